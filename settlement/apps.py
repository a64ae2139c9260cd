from core.registry import SETTLEMENT, PortalApp


class SettlementConfig(PortalApp):
    name = "settlement"
    default = True
    verbose_name = "Settlement"
    staff_permissions = {SETTLEMENT: ("add_entry", "add_batch")}
