from collections.abc import Iterator

from django.db.models.signals import post_migrate
from django.urls import reverse
from django.utils import timezone

from core.registry import REVIEWER, SETTLEMENT, Link, NewRule, PortalApp, Queue, Verified, editing


class MarketConfig(PortalApp):
    name = "market"
    default = True
    public_links = (Link("Calendar", "calendar"), Link("Peak hours", "peak-hours"), Link("Parameters", "parameters"))
    setup_records = ("due", "extension", "lossfactor")
    staff_permissions = {
        REVIEWER: (
            *editing("calendarevent", "holiday", "call", "peakhourlist", "due", "lossfactor"),
            *("add_parametervalue", "delete_call", "add_extension"),
            *("add_spotprice", "add_lbmp"),
        ),
        SETTLEMENT: (*editing("lossfactor"), "add_parametervalue", "add_spotprice", "add_lbmp"),
    }

    def ready(self) -> None:
        from market.services import _rule_starts

        post_migrate.connect(_rule_starts.after_migration, sender=self)

    def new_rules(self) -> Iterator[NewRule]:
        from market.services import _rule_starts

        return _rule_starts.later_editions()

    def verify(self) -> Iterator[Verified]:
        from market.services import _verifying

        yield _verifying.entered_prices()

    def queues(self) -> Iterator[Queue]:
        from market.services import peak_hours

        due = peak_hours.postings_due(timezone.now())
        url = reverse("admin:market_peakhourlist_changelist")
        yield Queue("Peak-hour lists to post", len(due), min(due, default=None), url)
