"""UDRs: the lines, who holds their rights, the one-time election, the confirmation and outage data."""

from collections.abc import Iterator

from core.models import Participant
from core.registers import Act, Kind, Register, Section, register
from suppliers.models import UdrConfirmation, UdrElection, UdrHolding, UdrLine, UdrOutage
from suppliers.registers.forms import tool_form
from suppliers.registers.resource_kind import AboutResource
from suppliers.services import _udrs, ratings, udrs

_TERMS = ("code", "name", "participant", "control_area", "location", "udr_mw", "dissimilar_year")


@register
class UdrLines(Register[UdrLine]):
    model = UdrLine
    slug = "udr-lines"
    title = "UDR lines"
    intro = "Transmission projects of yours to which the ISO has granted Unforced Capacity Deliverability Rights."
    empty = "ISO staff have recorded no line of yours."
    roles = _udrs.LINE_OWNERS
    in_menu = False
    columns = ("code", "name", "control_area", "location", "udr_mw")
    shown = _TERMS
    tools = (
        Act(
            "record",
            "Record a line's UDRs",
            udrs.record_line,
            tool_form(UdrLine, _TERMS, participant=lambda: Participant.objects.filter(is_active=True)),
            intro="Give a known code to change that line.",
            permission=udrs.LINE_PERMISSION,
        ),
    )

    def sections(self, row: UdrLine) -> Iterator[Section]:
        reports = ratings.approved(UdrOutage).filter(line=row).order_by("-month")[:12]
        lines = [(f"{each.month:%B %Y}", each.outage_hours, each.availability) for each in reports]
        yield Section("Approved outage data", ("Month", "Hours out of service", "Availability"), lines)


@register
class UdrHoldings(AboutResource[UdrHolding]):
    rules = _udrs.HOLDINGS
    intro = "Combine a resource with UDRs that you hold, and up to their MW it counts in the line's Locality."
    columns = ("resource", "line", "udr_mw", "first_month")


@register
class UdrElections(AboutResource[UdrElection]):
    rules = _udrs.ELECTIONS
    intro = (
        "Where the line's Control Area has another capability year, you may elect once to leave MW out of May "
        "in the Capability Year of their first use (MST 5.11.4). An approved election is final."
    )
    shown = ("line", "month")
    columns = ("resource", "line", "elected_mw", "month")


@register
class UdrConfirmations(AboutResource[UdrConfirmation]):
    rules = _udrs.CONFIRMATIONS
    intro = "A holder of UDRs from an External Control Area confirms this by each certification (MST 5.12.4(b))."
    search = ()
    columns = rules.fields


@register
class UdrOutages(Kind[UdrOutage]):
    rules = _udrs.OUTAGES
    intro = (
        "A line's owner reports each month's outages (MST 5.12.5.3). The UCAP that comes through the line is derated "
        "by its availability in the months whose reports are approved."
    )
    roles = _udrs.LINE_OWNERS
    in_menu = False
    tabular = True
    shown = ("availability",)
    columns = ("line", "month", "outage_hours", "availability")
