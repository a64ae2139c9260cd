"""Strip, monthly and deficiency auctions: bids meet offers (2000 draft 5.13, 5.14.1)."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from tariff._editions import Editions
from tariff.auctions import flows
from tariff.auctions.book import (
    INTERNAL,
    PURCHASE,
    SALE,
    Award,
    Bid,
    Offer,
    as_filed,
    price,
    sale_of,
    share_out,
    with_nested,
)
from tariff.auctions.flows import ALL_IMPORTS
from tariff.positions import Product
from tariff.working import Working

_CITY = "NYC"


class Cleared(NamedTuple):
    # Cents by location or interface, for each phase. The one phase of a plain auction is 0.
    prices: dict[int, dict[str, int]]
    awards: list[Award]


class _Lot(NamedTuple):
    """What a buyer receives."""

    location: str
    product: str
    interface: str


def clear(
    offers: Sequence[Offer],
    bids: Sequence[Bid],
    headroom: Mapping[str, int],
    city_short: Mapping[int, int] | None = None,
    *,
    always_phased: bool = False,
    working: Working | None = None,
    second_cents: Mapping[str, int] | None = None,
    short_in_coming_month: bool | None = None,
) -> Cleared:
    """``city_short`` turns on the In-City form: the tenths that each LSE lacks in New York City, negative if long.

    Once the period has begun, an auction has two phases only while an LSE is short there (5.13.3).
    ``working`` chooses the edition, and is told which.
    ``second_cents`` has, by key, what some offers ask in the second phase, or in an auction that has only that one.
    ``short_in_coming_month`` is whether an LSE is short in the city in a monthly auction's first month.
    """
    if working:
        _MATCHING.name_in(working)
    if working and short_in_coming_month is not None:
        _PHASING.name_in(working)
        always_phased |= short_in_coming_month and _PHASING.of(working.in_force)
    matching = _MATCHING.of(working.in_force if working else None)
    return matching(offers, bids, headroom, city_short, always_phased, second_cents or {})


def _in_second_phase(offers: Sequence[Offer], cents: Mapping[str, int]) -> list[Offer]:
    return [offer._replace(cents=cents[offer.key]) if offer.key in cents else offer for offer in offers]


def _by_gains_from_trade(
    offers: Sequence[Offer],
    bids: Sequence[Bid],
    headroom: Mapping[str, int],
    city_short: Mapping[int, int] | None,
    always_phased: bool,
    second_cents: Mapping[str, int],
) -> Cleared:
    offers, bids = sorted(offers, key=as_filed), sorted(bids, key=as_filed)
    if city_short is None or not (always_phased or any(tenths > 0 for tenths in city_short.values())):
        prices, awards = _phase(_in_second_phase(offers, second_cents), bids, headroom, 0, marks=city_short is not None)
        return Cleared({0: prices}, awards)

    in_city = (
        [offer for offer in offers if offer.node == _CITY],
        [bid for bid in bids if with_nested(bid.accepts) == (_CITY,)],
    )
    first_prices, first = _phase(*in_city, {}, 1, marks=True)
    filled, bought = Counter[tuple[str, str]](), Counter[int]()
    for award in first:
        filled[award.side, award.key] += award.tenths
        bought[award.participant] += award.tenths if award.side == PURCHASE else -award.tenths
    satisfied = all(bought[lse] >= tenths for lse, tenths in city_short.items())
    offers = [
        offer._replace(tenths=left)
        for offer in _in_second_phase(offers, second_cents)
        if (left := offer.tenths - filled[SALE, offer.key]) and (satisfied or offer.product != Product.MITIGATED)
    ]
    bids = [bid._replace(tenths=left) for bid in bids if (left := bid.tenths - filled[PURCHASE, bid.key])]
    second_prices, second = _phase(offers, bids, headroom, 2, marks=True)
    return Cleared({1: {_CITY: first_prices[_CITY]}, 2: second_prices}, first + second)


_MATCHING = Editions("matching", "Matching of bids and offers", _by_gains_from_trade)
# Whether a shortage in the coming month reaches the later ones.
_PHASING = Editions("phasing", "Phases of a monthly auction", False)
_PHASING.add(True, "An LSE that is short in New York City for the coming month gives every month two phases")


def _phase(
    offers: Sequence[Offer], bids: Sequence[Bid], headroom: Mapping[str, int], phase: int, *, marks: bool
) -> tuple[dict[str, int], list[Award]]:
    """With ``marks``, mitigated capacity stays marked in its buyer's hands."""
    selling: dict[tuple[str, int], dict[Offer, int]] = defaultdict(dict)
    buying: dict[tuple[tuple[str, ...], int], dict[Bid, int]] = defaultdict(dict)
    for offer in offers:
        selling[offer.node, offer.cents][offer] = offer.tenths
    for bid in bids:
        buying[with_nested(bid.accepts), bid.cents][bid] = bid.tenths
    found = flows.solve(
        {level: sum(own.values()) for level, own in selling.items()},
        {level: sum(own.values()) for level, own in buying.items()},
        headroom,
    )
    prices = {node: cents for node, cents in found.prices.items() if isinstance(node, str) and node != ALL_IMPORTS}

    awards: list[Award] = []
    lots: dict[str, Counter[_Lot]] = defaultdict(Counter)
    for level, own in sorted(selling.items()):
        for offer, tenths in share_out(found.sold[level], own).items():
            # A mitigated unit's own cap binds only in the first phase. A resale is always held to what was paid.
            awards.append(sale_of(offer, tenths, prices[offer.node], phase=phase, capped=phase == 1 or offer.resale))
            product = Product.MITIGATED if marks and offer.product == Product.MITIGATED else Product.GENERAL
            lot = _Lot(offer.location if offer.interface else offer.node, product.value, offer.interface)
            lots[ALL_IMPORTS if offer.interface else offer.node][lot] += tenths

    won: dict[tuple[str, ...], dict[Bid, int]] = defaultdict(dict)
    for (accepts, cents), wanted in sorted(buying.items()):
        won[accepts] |= share_out(found.bought[accepts, cents], wanted)
    for accepts, own_bids in won.items():
        received = Counter[_Lot]()
        for origin in (*accepts, *[ALL_IMPORTS] * (accepts == INTERNAL)):
            taken = share_out(found.delivered[origin, accepts], lots[origin])
            lots[origin].subtract(taken)
            received.update(taken)
        awards += _purchases(own_bids, received, prices, found.prices[accepts], phase)
    return prices, awards


def _purchases(
    won: Mapping[Bid, int], received: Mapping[_Lot, int], prices: Mapping[str, int], clearing: int, phase: int
) -> Iterator[Award]:
    """Winning bids of one class take like parts of each lot, and pay each lot's own price."""

    def award(bid: Bid, lot: _Lot, tenths: int, cents: int) -> Award:
        asked, cleared = f"${price(bid.cents)}", f"the clearing price of ${price(clearing)}"
        if bid.cents < clearing:
            why = f"Its {asked} is below {cleared}."
        elif won[bid] < bid.tenths:
            why = f"It is at {cleared}, where there was supply for only part of what was bid. Equal bids share that."
        else:
            why = f"Its {asked} is not below {cleared}."
        terms = (lot.product, phase, lot.interface, "", bool(bid.covers))
        return Award(bid.key, bid.buyer, PURCHASE, lot.location, tenths, cents, cents, why, *terms)

    left = {bid: tenths for bid, tenths in won.items() if tenths}
    for lot, total in sorted(received.items()):
        for bid, tenths in share_out(total, left).items():
            left[bid] -= tenths
            if tenths:
                yield award(bid, lot, tenths, prices[lot.interface or lot.location])
    for bid in (bid for bid, tenths in won.items() if not tenths):
        yield award(bid, _Lot(with_nested(bid.accepts)[0], Product.GENERAL.value, ""), 0, clearing)
