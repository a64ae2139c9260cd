from collections.abc import Iterator

from core.registry import SETTLEMENT, Link, PortalApp, Verified


class SettlementConfig(PortalApp):
    name = "settlement"
    default = True
    verbose_name = "Settlement"
    participant_links = (Link("Not yet billed", "unbilled"),)
    staff_permissions = {SETTLEMENT: ("add_entry", "add_batch")}

    def verify(self) -> Iterator[Verified]:
        from settlement.services import verification

        yield verification.books()
        yield verification.reversals()
        yield verification.batches()
