from core.registry import REVIEWER, Link, PortalApp, editing
from tariff.calendar import Event


class SuppliersConfig(PortalApp):
    name = "suppliers"
    default = True
    verbose_name = "Resources"
    staff_permissions = {REVIEWER: editing("reserveweek")}
    calendar_links = {
        Event.OUTAGE_SCHEDULES: Link("Outage schedules", "outages", ("supplier",)),
        Event.AFFILIATES: Link("Affiliate statements", "affiliate-statements"),
        Event.EXTERNAL_OPERATING_DATA: Link("Operating histories", "external-operating-histories", ("supplier",)),
    }
