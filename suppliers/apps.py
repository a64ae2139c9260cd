from collections.abc import Iterator

from core.registry import REVIEWER, Link, PortalApp, Verified, editing
from tariff.calendar import Event


class SuppliersConfig(PortalApp):
    name = "suppliers"
    default = True
    verbose_name = "Resources"
    staff_permissions = {
        REVIEWER: (
            *editing("reserveweek"),
            "add_seasonalucap",
            "add_ucapfactor",
            "add_dataupload",
            "add_delivery",
            "add_operatingnotice",
            "add_recall",
        )
    }
    calendar_links = {
        Event.OUTAGE_SCHEDULES: Link("Outage schedules", "outages", ("supplier",)),
        Event.DAILY_BIDS: Link("Daily schedules and bids", "daily-bids", ("supplier",)),
        Event.DMNC_RESULTS: Link("DMNC tests", "dmnc-tests", ("supplier",)),
        Event.CRIS_TRANSFERS: Link("CRIS transfer notices", "cris-transfers", ("supplier",)),
        Event.AFFILIATES: Link("Affiliate statements", "affiliate-statements"),
        Event.EXTERNAL_OPERATING_DATA: Link("Operating histories", "external-operating-histories", ("supplier",)),
        Event.OPERATING_DATA: Link("Operating data", "operating-reports", ("supplier", "marketer", "lse")),
    }

    def verify(self) -> Iterator[Verified]:
        from suppliers.services import _dmnc, _life_rules, ucap

        yield _dmnc.verify()
        yield _life_rules.verify()
        yield ucap.verify()
