"""UDRs: the lines, who holds their rights, the one-time election, the confirmation and outage data."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from fractions import Fraction
from typing import Any

from django.db.models import QuerySet

from core.models import Participant, Role
from core.registers import Act, ActForm, Kind, Problem, Register, Section, inputs, register
from suppliers.models import UdrConfirmation, UdrElection, UdrHolding, UdrLine, UdrOutage
from suppliers.registers.resource_kind import AboutResource
from suppliers.services import ratings, udrs
from tariff.clock import HOUR, add_months, eastern, market_day
from tariff.exact import round_half_up
from tariff.resource_rules import capability_year_start

_TERMS = ("code", "name", "participant", "control_area", "location", "udr_mw", "dissimilar_year")
_OWNERS = (*AboutResource.roles, Role.TRANSMISSION_OWNER)


def _offer_owners(form: Any, *args: Any, **kwargs: Any) -> None:
    ActForm.__init__(form, *args, **kwargs)
    form.fields["participant"].offer(Participant.objects.filter(is_active=True))


@register
class UdrLines(Register):
    model = UdrLine
    slug = "udr-lines"
    title = "UDR lines"
    intro = "Transmission projects of yours to which the ISO has granted Unforced Capacity Deliverability Rights."
    empty = "ISO staff have recorded no line of yours."
    roles = _OWNERS
    in_menu = False
    columns = ("code", "name", "control_area", "location", "udr_mw")
    shown = _TERMS
    tools = (
        Act(
            "record",
            "Record a line's UDRs",
            udrs.record_line,
            inputs.model_form(UdrLine, _TERMS, __init__=_offer_owners),
            intro="Give a known code to change that line.",
            permission=udrs.LINE_PERMISSION,
        ),
    )

    def sections(self, row: UdrLine) -> Iterator[Section]:
        reports = ratings.approved(UdrOutage).filter(line=row).order_by("-month")[:12]
        lines = [(f"{each.month:%B %Y}", each.outage_hours, each.availability) for each in reports]
        yield Section("Approved outage data", ("Month", "Hours out of service", "Availability"), lines)


@register
class UdrHoldings(AboutResource):
    model = UdrHolding
    slug = "udr-holdings"
    title = "UDR holdings"
    intro = "Combine a resource with UDRs that you hold, and up to their MW it counts in the line's Locality."
    key = ("resource", "first_month")
    columns = ("resource", "line", "udr_mw", "first_month")
    fields = (*columns, "evidence")

    def choices(self, name: str, participant: Participant) -> QuerySet:
        return UdrLine.objects.all() if name == "line" else super().choices(name, participant)

    def check(self, rows: Sequence[Any], participant: Participant, now: datetime) -> Iterator[Problem]:
        for row in rows:
            if row.resource.control_area != row.line.control_area:
                message = (
                    f"{row.line} starts in {row.line.control_area or 'the NYCA'}, and {row.resource} is not there."
                )
                yield Problem(row, "line", "elsewhere", message)
            if row.first_month <= market_day(now):
                yield Problem(row, "first_month", "begun", "A holding starts or changes in a month that has not begun.")
        yield from self.conflicts(rows)

    def conflicts(self, rows: Sequence[Any]) -> Iterator[Problem]:
        most = udrs.most_held(rows)
        for row in rows:
            if most[row.line_id] > row.line.udr_mw:
                message = f"With this, more would be held than the {row.line.udr_mw} MW granted to {row.line}."
                yield Problem(row, "udr_mw", "over-line", message)


@register
class UdrElections(AboutResource):
    model = UdrElection
    slug = "udr-elections"
    title = "Capability year adjustment elections"
    intro = (
        "Where the line's Control Area has another capability year, you may elect once to leave MW out of May "
        "in the Capability Year of their first use (MST 5.11.4). An approved election is final."
    )
    key = ()
    fields = ("resource", "elected_mw", "contract")
    shown = ("line", "month")
    columns = ("resource", "line", "elected_mw", "month")

    def check(self, rows: Sequence[Any], participant: Participant, now: datetime) -> Iterator[Problem]:
        for row in rows:
            held = ratings.approved(UdrHolding).filter(resource=row.resource, udr_mw__gt=0)
            first = held.select_related("line").order_by("first_month").first()
            if first is None or not first.line.dissimilar_year:
                message = "It has no approved UDRs from a Control Area with another capability year."
                yield Problem(row, "resource", "no-udrs", message)
                continue
            row.line, row.month = first.line, capability_year_start(first.first_month)
            if row.month <= market_day(now):
                message = f"Its first Capability Year began in {row.month:%B %Y}, so the time to elect is over."
                yield Problem(row, "resource", "too-late", message)
            if row.elected_mw > first.udr_mw:
                yield Problem(row, "elected_mw", "over-holding", f"You hold only {first.udr_mw} MW for it.")
            yield from self.conflicts([row])

    def conflicts(self, rows: Sequence[Any]) -> Iterator[Problem]:
        return (Problem(row, "elected_mw", "elected", bar) for row in rows for bar in udrs.election_bars(row))


@register
class UdrConfirmations(AboutResource):
    model = UdrConfirmation
    slug = "udr-confirmations"
    title = "UDR confirmations"
    intro = "A holder of UDRs from an External Control Area confirms this by each certification (MST 5.12.4(b))."
    reviewed = False
    key = ("month",)
    search = ()
    fields = columns = ("month", "confirmed")

    def check(self, rows: Sequence[Any], participant: Participant, now: datetime) -> Iterator[Problem]:
        for row in rows:
            if not ratings.udrs_held(participant, row.month):
                yield Problem(row, "month", "no-udrs", f"You hold no UDRs from an External Control Area in {row}.")
            if not row.confirmed:
                yield Problem(row, "confirmed", "unconfirmed", "Confirm the statement, or speak to ISO staff.")


@register
class UdrOutages(Kind):
    model = UdrOutage
    slug = "udr-outage-reports"
    title = "UDR outage reports"
    intro = "A line's owner reports each month's outages, so that the ISO can determine its UDRs (MST 5.12.5.3)."
    series = AboutResource.series
    roles = _OWNERS
    in_menu = False
    tabular = True
    key = ("line", "month")
    fields = ("line", "month", "outage_hours", "remarks")
    shown = ("availability",)
    columns = ("line", "month", "outage_hours", "availability")

    def check(self, rows: Sequence[Any], participant: Participant, now: datetime) -> Iterable[Problem]:
        for row in rows:
            end = eastern(add_months(row.month, 1))
            hours = (end - eastern(row.month)) // HOUR
            if end > now:
                yield Problem(row, "month", "not-over", f"{row.month:%B %Y} is not over.")
            elif row.outage_hours > hours:
                yield Problem(row, "outage_hours", "too-many", f"{row.month:%B %Y} has only {hours} hours.")
            row.availability = round_half_up(1 - Fraction(row.outage_hours) / hours, 4)
