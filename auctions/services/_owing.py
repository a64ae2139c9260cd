"""What the ISO has collected at auction and must still pass on (2000 draft 5.14.1, 5.15)."""

from collections.abc import Iterator
from datetime import date, datetime

from auctions.models import Auction, Rebate
from auctions.services import aftermath, posting
from core.registry import Queue
from core.services._rules import admin_url
from settlement.services import ledger
from tariff.clock import eastern, market_day


def queues(now: datetime) -> Iterator[Queue]:
    held = ledger.standing("auction:").filter(charge_type__in=(posting.EXCESS, posting.DEFICIENCY)).order_by()
    lines = set(held.values_list("charge_type", "month", "source_id").distinct())
    begun = {(month, pk) for kind, month, pk in lines if kind == posting.EXCESS and month <= market_day(now)}
    if months := _unrebated(begun):
        named = f"Months whose Excess Amount awaits its rebate, from {min(months):%B %Y}"
        yield Queue(named, len(months), eastern(min(months)), admin_url(Auction, "rebate"))
    charged = Auction.objects.filter(pk__in={pk for kind, _, pk in lines if kind == posting.DEFICIENCY})
    open_ones = charged.filter(closed_out_at=None).defer("books", "results").order_by("month")
    if left := [auction for auction in open_ones if aftermath.unspent(auction)]:
        url = admin_url(Auction, "change", left[0].pk)
        yield Queue("Auctions whose charges on short LSEs are not spent or credited", len(left), left[0].posted_at, url)


def _unrebated(held: set[tuple[date, str]]) -> set[date]:
    paid = Rebate.objects.filter(month__in={month for month, _ in held}).values_list("month", "auction_ids")
    return {month for month, _ in held - {(month, pk) for month, own in paid for pk in own}}
