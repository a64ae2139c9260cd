from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal

from auctions.models import Auction, Correction
from auctions.services import _following
from certifications.models import Closing, KnownShortfall
from certifications.services import positions
from core.models import Participant
from market.services import parameters, prices
from sanctions.finders.base import Breach, Report, Stalled, swept_finder
from sanctions.finders.sold import CONSULTED, SALES
from sanctions.services import scr_sales
from settlement.resettling import Reads, Span, between
from tariff import shortfall
from tariff.errors import Refused
from tariff.exact import plain
from tariff.locations import LOCATION_TITLES, price_area
from tariff.positions import NONE, Channel

# A correction comes with its auction's version.
_CLOSERS = Reads(Auction, "month", only={"status": ["posted"]}, ignoring=["books", "results", "closed_out_at"])


def _closed_months() -> Iterable[date]:
    return Closing.objects.values_list("month", flat=True)


def _month_closed(closing_id: int) -> Span | None:
    return between(Closing.objects.filter(pk=closing_id).values_list("month", flat=True).first())


@swept_finder(
    "supplier-shortfall",
    "Supplier's shortfall",
    reads=(*SALES, Reads(Closing, "month"), Reads(KnownShortfall, "closing", span=_month_closed, many=True), _CLOSERS),
    consults=(*CONSULTED, Correction),
    months=_closed_months,
)
def _sold_beyond_qualified(month: date, now: datetime) -> Iterator[Report]:
    if not Closing.objects.filter(month=month).exists():
        return
    spot, book, participants = prices.spot_prices([month]), parameters.book(), Participant.objects.in_bulk()
    if (at_closing := _following.corrected_shortfalls(month)) is None:
        at_closing = list(
            KnownShortfall.objects.filter(closing__month=month).values_list("participant", "location", "mw")
        )
    known: dict[tuple[int, str], Decimal] = defaultdict(lambda: NONE, {row[:2]: row[2] for row in at_closing})
    held = positions.of_month(month)
    scr_sales.restore_undercut(month, held)
    for owner, position in held.items():
        for here in (here for here in position.holdings().values() if here.shortfall):
            key, where = f"{owner}:{month}:{here.location}", f"{LOCATION_TITLES[here.location]}, {month:%B %Y}"
            covers = (move for move in position.moves if move.channel == Channel.COVER and move.buyer == owner)
            covered = sum((move.mw for move in covers if move.location == here.location), NONE)
            try:
                price = spot.at(price_area(here.location), month)
            except Refused as refusal:
                yield Stalled(key, f"{participants[owner].code} is short in {where}. {refusal}")
                continue
            answer = shortfall.charge(
                here.shortfall, max(known[owner, here.location] - covered, NONE), price, book.on(month)
            )
            figures = (
                ("UCAP qualified", here.qualified),
                ("Bought", here.purchases),
                ("Sold and exported", here.sales + here.exports),
            )
            facts = [(label, f"{plain(mw, 1)} MW") for label, mw in figures]
            title = f"UCAP sold beyond what was qualified in {where}"
            yield Breach(
                participants[owner],
                key,
                title,
                shortfall.SECTION,
                facts,
                {month: answer.result},
                answer.working.as_json(),
            )
