from core.registry import Link, PortalApp
from tariff.calendar import Event


class SuppliersConfig(PortalApp):
    name = "suppliers"
    default = True
    verbose_name = "Resources"
    calendar_links = {
        Event.AFFILIATES: Link("Affiliate statements", "affiliate-statements"),
        Event.EXTERNAL_OPERATING_DATA: Link("Operating histories", "external-operating-histories", ("supplier",)),
    }
