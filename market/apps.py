from collections.abc import Iterator

from django.db.models.signals import post_migrate
from django.urls import reverse
from django.utils import timezone

from core.registry import REVIEWER, SETTLEMENT, Link, NewRule, PortalApp, Queue, Verified, editing
from tariff.clock import eastern, market_day


class MarketConfig(PortalApp):
    name = "market"
    default = True
    public_links = (Link("Calendar", "calendar"), Link("Peak hours", "peak-hours"), Link("Parameters", "parameters"))
    setup_records = ("due", "extension", "lossfactor")
    staff_permissions = {
        REVIEWER: (
            *editing("calendarevent", "holiday", "call", "peakhourlist", "due", "lossfactor"),
            *("add_parametervalue", "delete_call", "add_extension"),
            *("add_spotprice", "add_lbmp", "add_accreditationfactor"),
        ),
        SETTLEMENT: (*editing("lossfactor"), "add_parametervalue", "add_spotprice", "add_lbmp"),
    }

    def ready(self) -> None:
        from market.services import _feed_revoking, _rule_starts  # noqa: F401  (the first connects its receiver)

        post_migrate.connect(_rule_starts.after_migration, sender=self)

    def new_rules(self) -> Iterator[NewRule]:
        from market.services import _rule_starts

        return _rule_starts.later_editions()

    def verify(self) -> Iterator[Verified]:
        from market.services import _verifying

        yield _verifying.entered_prices()
        yield _verifying.accreditation_factors()

    def queues(self) -> Iterator[Queue]:
        from market.services import _accreditation, peak_hours

        due = peak_hours.postings_due(timezone.now())
        url = reverse("admin:market_peakhourlist_changelist")
        yield Queue("Peak-hour lists to post", len(due), min(due, default=None), url)
        years, regions = _accreditation.lacking(market_day(timezone.now()))
        url, since = reverse("admin:market_accreditationfactor_changelist"), eastern(min(years)) if years else None
        yield Queue("Capability Years with no accreditation factors in force", len(years), since, url)
        yield Queue("Regions with no accreditation factor for SCRs", len(regions), None, url)
