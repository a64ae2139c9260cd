from collections.abc import Iterator, Mapping

from core.fields import MonthFormField
from core.models import Role
from core.registers.spec import Act, ActForm, Register, register
from obligations.models import Requirement, Share
from obligations.services import allocation


class AllocationForm(ActForm):
    month = MonthFormField(help_text="Any month of the Capability Period.")


@register
class Requirements(Register[Requirement]):
    model = Requirement
    slug = "requirements"
    title = "Requirements"
    intro = "The minimum capacity that LSEs must hold each month, in the NYCA and in each Locality (MST 5.10, 5.11.5)."
    empty = "No Capability Period is allocated yet."
    public = True
    columns = ("month", "area", "peak_mw", "icap_mw", "ucap_mw", "auction_mw")
    shown = (*columns, "auction_source")
    filters = ("month", "area")
    tools = (
        Act(
            "allocate",
            "Allocate a Capability Period",
            allocation.start,
            AllocationForm,
            "It needs every Transmission Owner's approved forecasts and LSE loads, and the year's IRM and LCRs. "
            "It replaces an earlier allocation.",
            permission=allocation.PERMISSION,
        ),
    )


@register
class Obligations(Register[Share]):
    model = Share
    slug = "obligations"
    title = "Obligations"
    intro = (
        "The UCAP that you must hold each month (MST 5.11.1). The NYCA figure includes those for G-J and Long Island, "
        "and the G-J figure includes New York City's."
    )
    empty = "Nothing is allocated to you yet. Your Transmission Owner files your load, and ISO staff then allocate."
    roles = (Role.LSE,)
    columns = ("month", "area", "load_mw", "share_mw", "obligation_mw")
    shown = ("participant", *columns)
    filters = ("month", "area")

    def notes(self, row: Share) -> Iterator[str]:
        if not row.auction_working:
            yield "Until the month's spot auction has run, the obligation is the share."

    def workings(self, row: Share) -> Iterator[Mapping[str, object]]:
        return filter(None, (row.working, row.auction_working))
