"""A period's first deficiency auction, which also buys for its five later months (2000 draft 5.14.1)."""

from collections.abc import Mapping

from tariff.auctions.book import INTERNAL, OUTER, price, with_nested
from tariff.auctions.closing import Closed
from tariff.parameters import Mark


def ahead(closed: Closed) -> Closed:
    """Nobody is charged yet, since the month's own auction may still buy what is missing."""
    closed.working.step("LSEs still short", "are charged only when the month closes", mark=Mark.ASSUMED)
    return closed._replace(still_short=[], is_ahead=True)


def following(closed: Closed, initial_cents: Mapping[str, int]) -> Closed:
    """A month's own auction, after the first one bought for it. With no bid, it would price a location at nothing."""
    wanted = {location for bid in closed.bids for location in with_nested(bid.accepts)}
    standing = {location: initial_cents[location] for location in INTERNAL if location not in wanted}
    for location, cents in standing.items():
        how = "nobody is short here, so the price of the period's first deficiency auction stands"
        closed.working.step(f"Price for {location}", how, price(cents), "$/kW-month", Mark.ASSUMED)
    return closed._replace(standing_cents=standing)


def month_cents(prices: Mapping[int, Mapping[str, int]], standing: Mapping[str, int] | None = None) -> dict[str, int]:
    """One price for each location, from those of each phase."""
    cents = {location: prices[max(prices)][location] for location in INTERNAL}
    # With two phases, the In-City one is where New York City's own demand set a price.
    cents["NYC"] = max(own["NYC"] for own in prices.values())
    # The outermost come first, and no Locality is priced under the area around it.
    for location in INTERNAL if standing else ():
        cents[location] = max(cents[location], (standing or {}).get(location, 0), cents[OUTER.get(location, location)])
    return cents
