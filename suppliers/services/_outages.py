"""Filing outage schedules, or stating that none is planned (MST 5.12.1.3, 5.12.1.4 and 5.12.3)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime

from django.db.models import QuerySet

from core.models import Filing, Participant, User
from core.services import _arrivals, access, filings, submissions
from core.services._rules import Problem, Rules
from market.services import parameters
from readers.findings import WARNING, some
from suppliers.models import Outage, Rescheduling, Resource
from suppliers.services import _lives, outages, rescheduling
from suppliers.services._resource_rules import RESOURCE_OWNERS
from tariff._outages import schedule_span, schedules_provided
from tariff.clock import DAY, market_day
from tariff.errors import Refused
from tariff.parameters.outages import SCHEDULE_YEARS

Extent = Outage.Extent


def _date(row: Outage, today: date, years: int) -> None:
    row.filed_on, planned = today, row.extent != Extent.NONE
    row.schedule_years = schedules_provided(row.first_day, row.return_day, today, years, planned=planned)


@_arrivals.arriving()
def state_none_planned(user: User, participant: Participant, first_year: int) -> Filing:
    """For each of the participant's resources that has no outage in a schedule's years."""
    access.require_filer(user, participant, *RULES.who_files)
    with filings.desk(RULES.series) as desk:
        today = market_day(desk.arrived_at)
        if first_year not in (today.year, today.year + 1):
            raise Refused(f"Begin with {today.year} or {today.year + 1}.")
        years = parameters.in_force(today).whole(SCHEDULE_YEARS)
        first, end = schedule_span(first_year, years)
        planned = outages.current(participant=participant, first_day__lt=end, return_day__gt=max(first, today))
        own = outages.scheduling_resources().filter(Resource.owned_by([participant.pk]))
        free = own.exclude(pk__in={row.resource_id for row in planned})
        owners, service = _lives.Owners.of(free), _lives.Service()
        values = {"reference": f"None from {first_year}", "extent": Extent.NONE, "first_day": first, "return_day": end}
        rows = [
            submissions.build(RULES, participant, {"resource": resource, **values})
            for resource in free
            if owners.owns(participant.pk, resource, today, end) and not service.has_left(resource.pk, today)
        ]
        if not rows:
            raise Refused("You have no approved resource without an outage in those years.")
        for row in rows:
            _date(row, today, years)
        contents = {"No outage is planned for": ", ".join(row.resource.code for row in rows)}
        return submissions.write(RULES, desk, user, participant, rows, contents | {"Years": f"{first} until {end}"})


def is_scheduled(row: Outage) -> bool:
    return row.status in Outage.LIVE and row.extent != Extent.NONE


class OutageRules(Rules[Outage]):
    model = Outage
    slug = "outages"
    series = outages.SERIES
    title = "Outage schedules"
    fields = ("resource", "reference", "extent", "first_day", "return_day", "out_mw", "cause")
    key = ("resource", "reference")
    filer_roles = RESOURCE_OWNERS

    def check(self, rows: Sequence[Outage], participant: Participant, now: datetime) -> Iterator[Problem]:
        revised = {row.subject for row in rows}
        kept = [row for row in outages.current(participant=participant) if row.subject not in revised]
        by_unit = defaultdict(list)
        for row in (*kept, *rows):
            if row.extent != Extent.NONE:
                by_unit[row.resource_id].append(row)
        forced = set(self._forced().filter(participant=participant).values_list("outage__subject", flat=True))
        years = parameters.in_force(market_day(now)).whole(SCHEDULE_YEARS)
        owners = _lives.Owners({row.resource_id for row in rows})
        for row in rows:
            _date(row, market_day(now), years)
            # A seller may still owe the schedule that fell due before the sale, and can only say that it plans none.
            span = (date.min, date.max) if row.extent == Extent.NONE else (row.first_day, row.return_day - DAY)
            if not owners.owns(participant.pk, row.resource, *span):
                yield _lives.other_owners_month(row, "first_day", row.resource, row.first_day)
            yield from _size_problems(row)
            if row.return_day <= row.first_day:
                yield Problem(row, "return_day", "order", "The return date must come after the first day.")
            elif row.return_day.year - row.first_day.year > 10:
                yield Problem(row, "return_day", "too-long", "This spans over ten years.", "Check the dates.")
            if row.extent == Extent.NONE and row.subject in forced:
                message = "This outage is under a forced rescheduling."
                yield Problem(row, "extent", "forced", message, "To cancel it, ask ISO staff to withdraw that.")
            others = [
                other
                for other in by_unit[row.resource_id]
                if other is not row and other.first_day < row.return_day and row.first_day < other.return_day
            ]
            if others and row.extent == Extent.NONE:
                message = f"An outage is planned in these dates: {some(others, 3)}."
                yield Problem(row, "extent", "planned", message, "Withdraw it, or change the dates.")
            elif others:
                mend = "To revise an outage, use its reference."
                yield Problem(row, "first_day", "overlap", f"This overlaps {some(others, 3)}.", mend, WARNING)

    def meets(self, row: Outage) -> list[str]:
        return [f"{row.resource_id}|{schedule}" for schedule in ("first", *row.schedule_years)]

    def may_withdraw(self, row: Outage) -> bool:
        begun = row.status == Outage.Status.APPROVED and row.first_day <= market_day(_arrivals.or_now())
        forced = self._forced().filter(participant=row.participant_id, outage__subject=row.subject)
        return row.status in Outage.LIVE and not begun and not forced

    def on_filed(self, user: User, rows: Sequence[Outage], now: datetime) -> None:
        self._announce(rows, "filed or revised")

    def on_approved(self, user: User, rows: Sequence[Outage], now: datetime) -> None:
        rescheduling.bars_changed.send(Outage, resource_ids={row.resource_id for row in rows})

    def on_ended(self, user: User, rows: Sequence[Outage], now: datetime) -> None:
        self._announce(rows, rows[0].status)

    def approved_on_receipt(self) -> list[int]:
        accepted = Rescheduling.objects.filter(status=Rescheduling.Status.ACCEPTED)
        return list(Outage.objects.filter(filing__in=accepted.values("filing")).values_list("pk", flat=True))

    def _announce(self, rows: Sequence[Outage], news: str) -> None:
        outages.tell_owners(rows, news)
        rescheduling.bars_changed.send(Outage, resource_ids={row.resource_id for row in rows})

    def _forced(self) -> QuerySet[Rescheduling]:
        standing = (Rescheduling.Status.OPEN, Rescheduling.Status.REFUSED)
        return Rescheduling.objects.filter(forced=True, status__in=standing)


RULES = OutageRules()


def _size_problems(row: Outage) -> Iterator[Problem]:
    nameplate = row.resource.nameplate_mw
    if row.extent == Extent.FULL and row.out_mw is None:
        row.out_mw = nameplate
    if row.extent == Extent.NONE:
        if row.out_mw is not None:
            yield Problem(row, "out_mw", "size", "With no outage planned, no capacity is out.", "Leave it empty.")
    elif not row.out_mw:
        yield Problem(row, "out_mw", "size", "Give the MW that will be out.")
    elif nameplate is not None and row.extent == Extent.FULL and row.out_mw != nameplate:
        yield Problem(row, "out_mw", "size", f"A full outage takes all {nameplate} MW.", "Leave it empty.")
    elif nameplate is not None and row.extent == Extent.PARTIAL and row.out_mw >= nameplate:
        yield Problem(row, "out_mw", "size", f"A partial outage takes less than the nameplate, {nameplate} MW.")
