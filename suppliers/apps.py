from collections.abc import Iterator
from urllib.parse import urlencode

from django.db.models import Count, Min
from django.urls import reverse
from django.utils import timezone

from core.registry import REVIEWER, Link, PortalApp, Queue, Verified, editing
from tariff.calendar import Event
from tariff.clock import market_day
from tariff.periods import CapabilityPeriod


class SuppliersConfig(PortalApp):
    name = "suppliers"
    default = True
    verbose_name = "Resources"
    staff_permissions = {
        REVIEWER: (
            *editing("reserveweek"),
            "add_seasonalucap",
            "add_ucapfactor",
            "add_classassignment",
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

    def queues(self) -> Iterator[Queue]:
        from suppliers.models import Outage
        from suppliers.services import _classes, _coordination

        today = market_day(timezone.now())
        query = (
            "current__exact=1&accreditation_class__gt=&accreditation_factor__isnull=True"
            f"&period_start__gte={CapabilityPeriod.containing(today).first_day}"
        )
        url = f"{reverse('admin:suppliers_seasonalucap_changelist')}?{query}"
        yield Queue("UCAP values whose class has no factor", _classes.without_a_factor(today).count(), None, url)

        awaited = _coordination.awaited()
        asked = {name: ",".join(value) if isinstance(value, list) else str(value) for name, value in awaited.items()}
        url = f"{reverse('admin:suppliers_outage_changelist')}?{urlencode(asked)}"
        waiting = Outage.objects.filter(**awaited).aggregate(count=Count("pk"), oldest=Min("filing__received_at"))
        yield Queue("Outages to agree with another Control Area", url=url, **waiting)

    def verify(self) -> Iterator[Verified]:
        from suppliers.services import _dmnc, _life_rules, ucap

        yield _dmnc.verify()
        yield _life_rules.verify()
        yield ucap.verify()
