"""A resource's CRIS, and notices of its transfer."""

from core.registers import Act, register
from suppliers.models import CrisGrant, CrisTransfer
from suppliers.registers.resource_kind import AboutResource
from suppliers.services import _cris, cris


@register
class CrisGrants(AboutResource[CrisGrant]):
    rules = _cris.GRANTS
    intro = "A resource in the NYCA supplies no more than its Capacity Resource Interconnection Service (MST 5.12.1)."
    tabular = True
    columns = ("resource", "cris_mw", "first_month")


@register
class CrisTransfers(AboutResource[CrisTransfer]):
    rules = _cris.TRANSFERS
    intro = (
        "Give notice before the 1 March that precedes the transfer's Capability Year (MST 5.12.1.8). "
        "Once staff approve it, the CRIS moves from its first month."
    )
    empty = "You have given no notice. If you plan no transfer, say so and the reminders stop."
    shown = ("due_at",)
    columns = ("resource", "to_code", "transferred_mw", "first_month")
    tools = (Act("none", "We plan no transfer", cris.state_no_transfer, intro="This answers the coming deadline."),)
