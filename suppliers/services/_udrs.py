"""Filing UDR holdings, the one-time election, the monthly confirmation and a line's outage data."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime

from django.db.models import QuerySet

from core.models import Participant, Role
from core.services._rules import Problem, Rules
from suppliers.models import UdrConfirmation, UdrElection, UdrHolding, UdrLine, UdrOutage
from suppliers.services import _lives, ratings, udrs
from suppliers.services._corrections import OnFile, own_month
from suppliers.services._resource_rules import RESOURCE_OWNERS, CorrectableRules, ResourceRules
from suppliers.services.registration import SERIES
from tariff._udrs import availability
from tariff.clock import HOUR, add_months, eastern, market_day
from tariff.resource_rules import capability_year_start

LINE_OWNERS = (*RESOURCE_OWNERS, Role.TRANSMISSION_OWNER)


class UdrHoldingRules(CorrectableRules[UdrHolding]):
    model = UdrHolding
    slug = "udr-holdings"
    title = "UDR holdings"
    key = ("resource", "first_month")
    fields = ("resource", "line", "udr_mw", "first_month", "evidence", "corrects")

    def choices(self, name: str, participant: Participant) -> QuerySet:
        return UdrLine.objects.all() if name == "line" else super().choices(name, participant)

    def month_owned(self, row: UdrHolding) -> date | None:
        return own_month(row)

    def check(self, rows: Sequence[UdrHolding], participant: Participant, now: datetime) -> Iterator[Problem]:
        on_file = OnFile(rows)
        for row in rows:
            yield from on_file.link(row, "first_month")
            if row.resource.control_area != row.line.control_area:
                message = (
                    f"{row.line} starts in {row.line.control_area or 'the NYCA'}, and {row.resource} is not there."
                )
                yield Problem(row, "line", "elsewhere", message)
            if row.first_month <= market_day(now) and not row.replaces_id:
                yield Problem(row, "first_month", "begun", "A holding starts or changes in a month that has not begun.")
        yield from _lives.not_theirs(rows, own_month)
        yield from self.conflicts(rows)

    def conflicts(self, rows: Sequence[UdrHolding]) -> Iterator[Problem]:
        most = udrs.most_held(rows)
        for row in rows:
            if most[row.line_id] > row.line.udr_mw:
                message = f"With this, more would be held than the {row.line.udr_mw} MW granted to {row.line}."
                yield Problem(row, "udr_mw", "over-line", message)


HOLDINGS = UdrHoldingRules()


class UdrElectionRules(CorrectableRules[UdrElection]):
    model = UdrElection
    slug = "udr-elections"
    title = "Capability year adjustment elections"
    key = ()
    fields = ("resource", "elected_mw", "contract", "corrects")

    def month_owned(self, row: UdrElection) -> date | None:
        return None if row.replaces_id else row.month

    def check(self, rows: Sequence[UdrElection], participant: Participant, now: datetime) -> Iterator[Problem]:
        on_file = OnFile(rows)
        for row in rows:
            yield from on_file.link(row)
            held = ratings.approved(UdrHolding).filter(resource=row.resource, udr_mw__gt=0)
            first = held.select_related("line").order_by("first_month").first()
            if first is None or not first.line.dissimilar_year:
                message = "It has no approved UDRs from a Control Area with another capability year."
                yield Problem(row, "resource", "no-udrs", message)
                continue
            row.line, row.month = first.line, capability_year_start(first.first_month)
            if row.month <= market_day(now) and not row.replaces_id:
                message = f"Its first Capability Year began in {row.month:%B %Y}, so the time to elect is over."
                yield Problem(row, "resource", "too-late", message)
            if row.elected_mw > first.udr_mw:
                yield Problem(row, "elected_mw", "over-holding", f"You hold only {first.udr_mw} MW for it.")
            yield from _lives.not_theirs([row], self.month_owned)
            yield from self.conflicts([row])

    def conflicts(self, rows: Sequence[UdrElection]) -> Iterator[Problem]:
        return (Problem(row, "elected_mw", "elected", bar) for row in rows for bar in udrs.election_bars(row))


ELECTIONS = UdrElectionRules()


class UdrConfirmationRules(ResourceRules[UdrConfirmation]):
    model = UdrConfirmation
    slug = "udr-confirmations"
    title = "UDR confirmations"
    reviewed = False
    key = ("month",)
    fields = ("month", "confirmed")

    def check(self, rows: Sequence[UdrConfirmation], participant: Participant, now: datetime) -> Iterator[Problem]:
        for row in rows:
            if not ratings.udrs_held(participant, row.month):
                yield Problem(row, "month", "no-udrs", f"You hold no UDRs from an External Control Area in {row}.")
            if not row.confirmed:
                yield Problem(row, "confirmed", "unconfirmed", "Confirm the statement, or speak to ISO staff.")


CONFIRMATIONS = UdrConfirmationRules()


class UdrOutageRules(Rules[UdrOutage]):
    model = UdrOutage
    slug = "udr-outage-reports"
    title = "UDR outage reports"
    series = SERIES
    key = ("line", "month")
    fields = ("line", "month", "outage_hours", "remarks")
    filer_roles = LINE_OWNERS

    def check(self, rows: Sequence[UdrOutage], participant: Participant, now: datetime) -> Iterable[Problem]:
        for row in rows:
            end = eastern(add_months(row.month, 1))
            hours = (end - eastern(row.month)) // HOUR
            if end > now:
                yield Problem(row, "month", "not-over", f"{row.month:%B %Y} is not over.")
            elif row.outage_hours > hours:
                yield Problem(row, "outage_hours", "too-many", f"{row.month:%B %Y} has only {hours} hours.")
            row.availability = availability(row.outage_hours, hours)


OUTAGES = UdrOutageRules()
