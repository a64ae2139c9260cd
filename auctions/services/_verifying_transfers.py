"""``verify``: the MW and import rights that offers hold and that auctions moved."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet

from auctions.models import Auction, LatePurchase, Offer
from auctions.services import _restating, posting
from certifications.models import Transfer
from core.models import Submission
from core.registry import Verified
from core.verifying import scope
from readers.findings import some
from tariff.auctions import book
from tariff.periods import CapabilityPeriod
from tariff.positions import NONE, Channel
from tariff.zones import CONTROL_AREAS

Status = Transfer.Status
# Origin, month, seller, buyer, MW and status.
_Bought = tuple[str, date, int, int | None, Decimal, str]


class _Row(NamedTuple):
    """A transfer's columns."""

    origin: str
    month: date
    seller: int | None
    buyer: int | None
    location: str
    mw: Decimal
    product: str
    channel: str
    confirmation: str
    status: str


def is_in_scope(month: date, *parties: int | None) -> bool:
    only = scope()
    return only.month in (None, month) and only.participant_id in (None, *parties)


def of_auction(auction: Auction, cleared: posting.Cleared) -> Iterator[str]:
    held, is_corrected = _restating.held_rights(auction), auction.version > 1
    expected, without_rights = [], set()
    for month, lot, total in _restating._lots(auction, cleared):
        seller, buyer = (lot.owner, None) if lot.side == book.SALE else (None, lot.owner)
        parts = [(lot.confirmation, total)]
        if lot.side == book.PURCHASE and lot.interface:
            holds = held.pop((lot.owner, lot.interface, month), [])
            parts = [(hold.confirmation, hold.mw - hold.released_mw * is_corrected) for hold in holds]
            if sum(mw for _, mw in parts) != total:
                parts = [("", total)]
                without_rights.add((month, lot.owner))
        for number, mw in (part for part in parts if part[1]):
            terms = (lot.location, mw, lot.product, lot.channel, number, Status.FIRM)
            expected.append(_Row(auction.calculation, month, seller, buyer, *terms))
    left_over = (hold for holds in held.values() for hold in holds if hold.mw != hold.released_mw * is_corrected)
    without_rights |= {(hold.month, hold.participant_id) for hold in left_over}
    if months := sorted({month for month, holder in without_rights if is_in_scope(month, holder)}):
        yield f"the import rights that it gave for {_named(months)} differ from its awards."
    stored = Transfer.objects.filter(origin=auction.calculation)
    if wrong := _differing(stored.exclude(status=Status.VOID) if is_corrected else stored, expected):
        yield f"its transfers for {_named(sorted({row.month for row in wrong}))} differ from its awards."


def of_orders() -> Verified:
    """Each offer's hold, each late purchase, and that nothing else passes for an auction's transfer."""
    only = scope()
    finished = Auction.objects.filter(auction=OuterRef("auction"), month=OuterRef("auction_month"))
    offers = Offer.objects.annotate(is_over=Exists(finished.exclude(status=Auction.Status.CLEARED))).order_by()
    if only.month:
        offers = offers.filter(month__in=(only.month, CapabilityPeriod.containing(only.month).first_day))
    if only.participant_id:
        offers = offers.filter(participant=only.participant_id)
    posted = Auction.objects.filter(status=Auction.Status.POSTED).values_list("pk", flat=True)
    own = Q(origin__startswith="offer:") | Q(origin__startswith="auction:")
    stored = Transfer.objects.filter(own).exclude(origin__in=[f"auction:{pk}" for pk in posted])
    expected = (
        _Row(
            f"offer:{offer.pk}",
            month,
            *(offer.participant_id, None, offer.location, offer.mw, offer.product),
            *(Channel.AUCTION, offer.confirmation),
            Status.HELD if offer.status in Submission.LIVE and not offer.is_over else Status.VOID,
        )
        for offer in offers.iterator()
        for month in offer.months
    )
    origins = {row.origin for row in _differing(stored, expected)} | _late_purchases()
    differences = [f"The transfers of {origin} differ from what was filed or posted." for origin in sorted(origins)]
    return Verified(f"{offers.count():,} offers, against the MW that they hold", differences)


def _late_purchases() -> set[str]:
    bought = LatePurchase.objects.values_list("pk", "auction__month", "participant", "mw")
    expected = Counter[_Bought](
        (f"late-purchase:{pk}", month, seller, None, mw, Status.FIRM.value) for pk, month, seller, mw in bought
    )
    rows = Transfer.objects.filter(origin__startswith="late-purchase:")
    stored = Counter[_Bought](rows.values_list("origin", "month", "seller", "buyer", "mw", "status"))
    return {row[0] for row in (stored - expected) + (expected - stored) if is_in_scope(*row[1:4])}


def _differing(transfers: QuerySet[Transfer], expected: Iterable[_Row]) -> list[_Row]:
    only = scope()
    if only.month:
        transfers = transfers.filter(month=only.month)
    if only.participant_id:
        transfers = transfers.filter(Q(seller=only.participant_id) | Q(buyer=only.participant_id))
    surplus = Counter(row for row in expected if is_in_scope(row.month, row.seller, row.buyer))
    misstated = []
    for *columns, imported in transfers.order_by().values_list(*_Row._fields, "imported_mw").iterator():
        surplus[row := _Row._make(columns)] -= 1
        if not _may_import(row, imported):
            misstated.append(row)
    return [*misstated, *(row for row, count in surplus.items() if count)]


def _may_import(row: _Row, imported: Decimal) -> bool:
    """Only a sale under a confirmation number can be partly a resale, which turns on what was held that day."""
    if row.location not in CONTROL_AREAS or row.channel == Channel.COVER:
        return imported == NONE
    return NONE <= imported <= row.mw if row.seller and row.confirmation else imported == row.mw


def _named(months: Iterable[date]) -> str:
    return some([f"{month:%B %Y}" for month in months])
