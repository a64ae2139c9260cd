from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

from certifications.models import Closing, KnownShortfall
from certifications.services import positions
from core.models import Participant
from market.services import parameters, prices
from sanctions.finders.base import Breach, Stalled, finder
from sanctions.services import scr_sales
from tariff import shortfall
from tariff.errors import Refused
from tariff.exact import plain
from tariff.locations import LOCATION_TITLES, price_area
from tariff.positions import NONE, Channel


@finder("supplier-shortfall", "Supplier's shortfall")
def _sold_beyond_qualified(now: datetime) -> Iterator[Breach | Stalled]:
    months = list(Closing.objects.values_list("month", flat=True))
    spot, book, participants = prices.spot_prices(months), parameters.book(), Participant.objects.in_bulk()
    known: dict[tuple[object, ...], Decimal] = defaultdict(lambda: NONE)
    known |= {
        row[:3]: row[3] for row in KnownShortfall.objects.values_list("participant", "closing__month", "location", "mw")
    }
    for month in months:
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
                    here.shortfall, max(known[owner, month, here.location] - covered, NONE), price, book.on(month)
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
