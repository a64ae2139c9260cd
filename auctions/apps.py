from collections.abc import Iterator
from importlib import import_module

from django.urls import reverse
from django.utils import timezone

from core.registry import REVIEWER, SETTLEMENT, Link, PortalApp, Queue, Verified, editing
from tariff.calendar import Event

_OFFERS = Link("Offers", "offers", ("supplier", "rip", "lse", "marketer"))


class AuctionsConfig(PortalApp):
    name = "auctions"
    default = True
    calendar_links = dict.fromkeys(
        (Event.STRIP_OFFERS, Event.MONTHLY_OFFERS, Event.SPOT_OFFERS, Event.DEFICIENCY_OFFERS), _OFFERS
    )
    setup_records = ("creditstanding",)
    staff_permissions = {
        REVIEWER: ("change_auction", *editing("demandcurve", "creditstanding")),
        SETTLEMENT: ("change_auction", *editing("creditstanding")),
    }

    def ready(self) -> None:
        import_module("auctions.services._begun")
        import_module("auctions.services._curves")
        import_module("auctions.services._extended")

    def queues(self) -> Iterator[Queue]:
        from auctions.services import _owing, _schedule

        yield from _owing.queues(timezone.now())
        if stalled := _schedule.stalled(timezone.now()):
            url = f"{reverse('admin:core_job_changelist')}?status__exact=failed&q=Clearing"
            yield Queue(
                "Auctions that lack something to clear", len(stalled), min(job.created_at for job in stalled), url
            )

    def verify(self) -> Iterator[Verified]:
        from auctions.services import _verifying_transfers, verification

        yield verification.verify()
        yield _verifying_transfers.of_orders()
