"""Outage schedules (MST 5.12.1.3, 5.12.1.4 and 5.12.3), for the supplier and for the unit's Transmission Owner."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from functools import partial
from typing import Any

from django import forms
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from core.models import Filing, Participant, Role, User
from core.registers import Act, ActForm, Kind, Problem, Register, Section, register
from core.registers.inputs import model_form
from core.services import access, filings, submissions
from market.services import parameters
from readers.findings import WARNING, some
from suppliers.models import Outage, Rescheduling, ResourceKind
from suppliers.registers.qualification import Registrations
from suppliers.services import outages, rescheduling
from tariff.clock import market_day
from tariff.errors import Refused
from tariff.parameters.outages import SCHEDULE_YEARS

Extent = Outage.Extent

_TERMS = ("first_day", "return_day", "answer_by", "reason")


def _span(first_year: int, years: int) -> tuple[date, date]:
    return date(first_year, 1, 1), date(first_year + years, 1, 1)


def _date(row: Outage, today: date, years: int) -> None:
    """It may provide this year's schedule, or last year's late. "None planned" must span all of a schedule."""
    row.filed_on, row.schedule_years = today, []
    for year in (today.year, today.year + 1):
        first, end = _span(year, years)
        whole = row.first_day <= first and end <= row.return_day
        if whole or (row.extent != Extent.NONE and row.first_day < end and first < row.return_day):
            row.schedule_years.append(year)


class _YearForm(ActForm):
    first_year = forms.IntegerField(min_value=1990, max_value=2140, help_text="The first calendar year it covers.")

    def fit(self, subject: Any) -> None:
        self.fields["first_year"].initial = market_day(timezone.now()).year + 1


def state_none_planned(user: User, participant: Participant, first_year: int) -> Filing:
    """For each of the participant's resources that has no outage in a schedule's years."""
    kind = Outages.instance
    access.require_filer(user, participant, *kind.who_files)
    with filings.desk(kind.series) as desk:
        today = market_day(desk.now)
        if first_year not in (today.year, today.year + 1):
            raise Refused(f"Begin with {today.year} or {today.year + 1}.")
        years = parameters.in_force(today).whole(SCHEDULE_YEARS)
        first, end = _span(first_year, years)
        planned = outages.current(participant=participant, first_day__lt=end, return_day__gt=max(first, today))
        free = outages.scheduling_resources().filter(participant=participant)
        values = {"reference": f"None from {first_year}", "extent": Extent.NONE, "first_day": first, "return_day": end}
        rows = [
            submissions.build(kind, participant, {"resource": resource, **values})
            for resource in free.exclude(pk__in={row.resource_id for row in planned})
        ]
        if not rows:
            raise Refused("You have no approved resource without an outage in those years.")
        for row in rows:
            _date(row, today, years)
        contents = {"No outage is planned for": ", ".join(row.resource.code for row in rows)}
        return submissions.write(kind, desk, user, participant, rows, contents | {"Years": f"{first} until {end}"})


def _is_scheduled(row: Outage) -> bool:
    return row.status in Outage.LIVE and row.extent != Extent.NONE


@register
class Outages(Kind):
    model = Outage
    slug = "outages"
    series = outages.SERIES
    title = "Outage schedules"
    intro = (
        "By 1 July, file each resource's outages for the next three calendar years, or state that none is planned. "
        "Revise an outage whenever its return date moves. Only you, ISO staff and the unit's Transmission Owner see "
        "them (MST 5.12.3)."
    )
    empty = "You have filed no outage schedule."
    roles = Registrations.roles
    fields = ("resource", "reference", "extent", "first_day", "return_day", "out_mw", "cause")
    key = ("resource", "reference")
    columns = fields[:-1]
    search = ("resource__code", "reference")
    filters = ("extent",)
    tabular = True
    list_template = "suppliers/outages.html"
    tools = (
        Act(
            "none-planned",
            "State that none is planned",
            state_none_planned,
            _YearForm,
            intro="It covers each of your resources that has no outage on file in a schedule's years.",
        ),
    )
    acts = (
        Act(
            "request-move",
            "Request voluntary rescheduling",
            partial(rescheduling.ask, forced=False),
            model_form(Rescheduling, _TERMS),
            intro="For an outage in a week that is projected short of reserves. The supplier is free to refuse.",
            offered=_is_scheduled,
            permission=rescheduling.PERMISSION,
        ),
        Act(
            "force-move",
            "Force rescheduling",
            partial(rescheduling.ask, forced=True),
            model_form(Rescheduling, (*_TERMS, "newcomer")),
            intro="For when a voluntary request did not mend the shortage. A refusal bars the unit in those months.",
            offered=_is_scheduled,
            permission=rescheduling.PERMISSION,
        ),
    )

    def choices(self, name: str, participant: Participant) -> QuerySet:
        return super().choices(name, participant).exclude(kind=ResourceKind.CONTROL_AREA_SYSTEM_RESOURCE)

    def listed(self, rows: QuerySet) -> QuerySet:
        return super().listed(rows).order_by("-first_day", "-pk")

    def check(self, rows: Sequence[Any], participant: Participant, now: datetime) -> Iterator[Problem]:
        revised = {row.subject for row in rows}
        kept = [row for row in outages.current(participant=participant) if row.subject not in revised]
        by_unit = defaultdict(list)
        for row in (*kept, *rows):
            if row.extent != Extent.NONE:
                by_unit[row.resource_id].append(row)
        forced = set(self._forced().filter(participant=participant).values_list("outage__subject", flat=True))
        years = parameters.in_force(market_day(now)).whole(SCHEDULE_YEARS)
        for row in rows:
            _date(row, market_day(now), years)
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

    def meets(self, row: Any) -> list[str]:
        return [f"{row.resource_id}|{schedule}" for schedule in ("first", *row.schedule_years)]

    def may_withdraw(self, row: Any) -> bool:
        begun = row.status == Outage.Status.APPROVED and row.first_day <= market_day(timezone.now())
        return row.status in Outage.LIVE and not begun and not self._forced().filter(outage__subject=row.subject)

    def on_filed(self, user: User, rows: Sequence[Any], now: datetime) -> None:
        self._announce(rows, "filed or revised")

    def on_approved(self, user: User, rows: Sequence[Any], now: datetime) -> None:
        rescheduling.bars_changed.send(Outage, resource_ids={row.resource_id for row in rows})

    def on_ended(self, user: User, rows: Sequence[Any], now: datetime) -> None:
        self._announce(rows, rows[0].status)

    def staff_notes(self, row: Outage) -> Iterator[str]:
        if _is_scheduled(row):
            for week in outages.short_weeks(row)[:10]:
                yield f"The week of {week.forecast.monday} is projected {week.short_mw:,} MW short of reserves."

    def sections(self, row: Outage) -> Iterator[Section]:
        orders = Rescheduling.objects.filter(outage__subject=row.subject)
        lines = [(each.forced, each.first_day, each.return_day, each.get_status_display()) for each in orders]
        yield Section("Rescheduling", ("Forced", "New first day", "New return date", "Status"), lines)

    def _announce(self, rows: Sequence[Any], news: str) -> None:
        outages.tell_owners(rows, news)
        rescheduling.bars_changed.send(Outage, resource_ids={row.resource_id for row in rows})

    def _forced(self) -> QuerySet:
        standing = (Rescheduling.Status.OPEN, Rescheduling.Status.REFUSED)
        return Rescheduling.objects.filter(forced=True, status__in=standing)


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


@register
class DistrictOutages(Register):
    model = Outage
    slug = "district-outages"
    title = "Outages in your district"
    intro = "The newest outage schedules of the units on your system. They are confidential (MST 5.12.3)."
    empty = "No unit on your system has filed an outage schedule."
    roles = (Role.TRANSMISSION_OWNER,)
    owners = ("resource__transmission_owner",)
    in_admin = False
    columns = (*Outages.columns, "status")
    shown = ("resource", "reference", "extent", "first_day", "return_day", "out_mw", "cause", "filed_on", "status")
    search = Outages.search
    filters = ("extent", "status")

    def listed(self, rows: QuerySet) -> QuerySet:
        newer = Outage.objects.filter(subject=OuterRef("subject"), status__in=Outage.LIVE, pk__gt=OuterRef("pk"))
        return rows.filter(~Exists(newer), status__in=Outage.LIVE).order_by("-first_day", "-pk")
