"""The two ways to close a month: the spot auction, and the Deficiency Procurement Auction."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from tariff._editions import Editions
from tariff.auctions import curves, forward
from tariff.auctions.book import (
    INTERNAL,
    LOCATION_OF_AREA,
    PURCHASE,
    SALE,
    SURPLUS,
    Award,
    Bid,
    Offer,
    as_filed,
    mw,
    price,
    sale_of,
    share_out,
)
from tariff.errors import Refused
from tariff.exact import to_units
from tariff.locations import AREAS, areas_of, price_area
from tariff.parameters import InForce, Parameter, auctions
from tariff.working import Working

_MONTHS_A_PERIOD = 6


class Lse(NamedTuple):
    """In tenths: its share of each area's minimum requirement, and what it has certified at each internal location."""

    participant: int
    shares: Mapping[str, int]
    certified: Mapping[str, int]
    # Breaks ties between obligations, as it does between shares.
    code: str = ""


class Short(NamedTuple):
    participant: int
    location: str
    tenths: int


class Closed(NamedTuple):
    cleared: forward.Cleared
    # The LSEs' total obligation in each area, where the auction sets it.
    totals: dict[str, int]
    # LSEs that are still short, each with the exact cents that it pays on what is missing.
    still_short: list[tuple[Short, Fraction]]
    working: Working
    # Those that the ISO made for others.
    bids: Sequence[Bid] = ()
    # It is a later month of a period's first deficiency auction, and stays open.
    is_ahead: bool = False
    # Cents by location: what that auction paid for this month, where there was now nothing to bid for.
    standing_cents: Mapping[str, int] | None = None


def layers(by_area: Mapping[str, int]) -> dict[str, int]:
    """Nested figures as parts that do not overlap, by the least local location that can supply each."""
    city, valley, island, state = (by_area.get(area, 0) for area in ("NYC", "G-J", "LI", "NYCA"))
    valley = max(valley, city)
    return {"NYC": city, "GHI": valley - city, "LI": island, "ROS": max(state - valley - island, 0)}


def missing(shares: Mapping[str, int], held: Mapping[str, int]) -> dict[str, int]:
    """What an LSE must still buy, by location."""
    counted = _by_area(held)
    return layers({area: max(tenths - counted[area], 0) for area, tenths in shares.items()})


def spot(
    offers: Sequence[Offer],
    lses: Sequence[Lse],
    short: Sequence[Short],
    demand: Mapping[str, curves.Curve],
    in_force: InForce,
) -> Closed:
    """Certified capacity counts as offered at $0, less what short suppliers sold and do not have."""
    closed = _SPOT.of(in_force)(offers, lses, short, demand, in_force)
    _SPOT.name_in(closed.working)
    return closed


def _against_curves(
    offers: Sequence[Offer],
    lses: Sequence[Lse],
    short: Sequence[Short],
    demand: Mapping[str, curves.Curve],
    in_force: InForce,
    covering: Sequence[Offer] = (),
) -> Closed:
    lses = sorted(lses, key=lambda lse: (lse.code, lse.participant))
    held, prices, awards, working = _cross(offers, lses, short, demand, in_force, covering)
    totals = {area: tenths for area, tenths in _by_area(held).items() if any(lse.shares.get(area) for lse in lses)}
    if sum(held.values()) and "NYCA" not in totals:
        raise Refused("No LSE has a share of the NYCA requirement, so nobody can buy what would clear.")
    obligations = {
        area: share_out(total, {lse.participant: lse.shares.get(area, 0) for lse in lses})
        for area, total in totals.items()
    }
    must_hold = _must_hold(obligations, held)
    still_short = []
    for lse in lses:
        for location, cents in prices.items():
            awards += _settle(lse, location, must_hold[lse.participant][location], cents)
        lacking = layers(
            {area: max(lse.shares.get(area, 0) - own[lse.participant], 0) for area, own in obligations.items()}
        )
        still_short += [
            (Short(lse.participant, location, tenths), Fraction(prices[location]))
            for location, tenths in lacking.items()
            if tenths
        ]
    return Closed(forward.Cleared({0: prices}, awards), totals, still_short, working)


def _cross(
    offers: Sequence[Offer],
    lses: Sequence[Lse],
    short: Sequence[Short],
    demand: Mapping[str, curves.Curve],
    in_force: InForce,
    covering: Sequence[Offer],
) -> tuple[Counter[str], dict[str, int], list[Award], Working]:
    """What LSEs end up with and its price, by location. Cover comes from what they hold, and from ``covering``."""
    offers = sorted(offers, key=as_filed)
    held = Counter[str]()
    for lse in lses:
        held.update(lse.certified)
    available = held.copy()
    for offer in covering:
        available[offer.node] += offer.tenths
    covers = list(_coverable(short, available))
    for cover in covers:
        held[_node(cover.location)] -= cover.tenths
    levels = Counter[tuple[str, int]]()
    for offer in offers:
        levels[offer.node, offer.cents] += offer.tenths
    offered = {(node, Fraction(cents, 100)): Fraction(tenths, 10) for (node, cents), tenths in levels.items()}
    answer = curves.cross(
        demand, {location: Fraction(tenths, 10) for location, tenths in held.items()}, offered, in_force
    )
    prices = {location: to_units(answer.result.prices[price_area(location)], 2) for location in INTERNAL}
    part = {level: answer.result.accepted[exact] / offered[exact] for level, exact in zip(levels, offered, strict=True)}

    awards = []
    for offer in offers:
        share = part[offer.node, offer.cents]
        tenths = offer.tenths * share.numerator // share.denominator
        awards.append(sale_of(offer, tenths, prices[offer.node]))
        held[offer.node] += tenths
    for cover in covers:
        cents, why = prices[_node(cover.location)], "Bought for you, to cover UCAP that you sold and do not have."
        awards.append(
            Award("cover", cover.participant, PURCHASE, cover.location, cover.tenths, cents, cents, why, is_cover=True)
        )
    return held, prices, awards, answer.working


def _covering_from_offers(
    offers: Sequence[Offer],
    lses: Sequence[Lse],
    short: Sequence[Short],
    demand: Mapping[str, curves.Curve],
    in_force: InForce,
) -> Closed:
    """Missing MW are taken out of the supply whoever holds them, so long as enough clears at their location."""
    highest = {
        node: next((demand[area].max_price * 100 for area in areas_of(node) if area in demand), 0)
        for node in {_node(each.location) for each in short}
    }
    covering = [offer for offer in offers if offer.cents <= highest.get(offer.node, -1)]
    while covering:
        held, _, awards, _ = _cross(offers, lses, short, demand, in_force, covering)
        sold = {award.key: award.tenths for award in awards if award.side == SALE}
        failed = {offer for offer in covering if held[offer.node] < 0 and sold[offer.key] < offer.tenths}
        if not failed:
            break
        covering = [offer for offer in covering if offer not in failed]
    return _against_curves(offers, lses, short, demand, in_force, covering)


_Spot = Callable[[Sequence[Offer], Sequence[Lse], Sequence[Short], Mapping[str, curves.Curve], InForce], Closed]
_SPOT = Editions[_Spot]("spot-auction", "Spot auction", _against_curves)
_SPOT.add(_covering_from_offers, "A short supplier's cover is also bought from the offers that clear")


def deficiency(
    offers: Sequence[Offer],
    lses: Sequence[Lse],
    short: Sequence[Short],
    two_phases: bool,
    in_force: InForce,
    *,
    is_initial: bool = False,
    second_cents: Mapping[str, int] | None = None,
) -> Closed:
    """The ISO bids the draft's table for every deficient MW. An LSE still deficient pays that bid as a charge.

    The months of a period's initial auction have two phases even if no LSE is short in New York City.
    """
    closed = _DEFICIENCY.of(in_force)(offers, lses, short, two_phases, in_force, is_initial, second_cents)
    _DEFICIENCY.name_in(closed.working)
    return closed


def _against_flat_bids(
    offers: Sequence[Offer],
    lses: Sequence[Lse],
    short: Sequence[Short],
    two_phases: bool,
    in_force: InForce,
    is_initial: bool,
    second_cents: Mapping[str, int] | None,
) -> Closed:
    working = Working("Deficiency bids", "2000 draft 5.14.1", in_force)
    lacking = [
        Short(lse.participant, location, tenths)
        for lse in lses
        for location, tenths in missing(lse.shares, lse.certified).items()
        if tenths
    ]
    charge = {
        location: deficiency_charge(location, working)
        for location in sorted({_node(each.location) for each in (*lacking, *short)})
    }
    cents = {location: to_units(exact, 0) for location, exact in charge.items()}
    bids = [
        Bid(
            f"obligation:{each.participant}:{each.location}",
            each.participant,
            (each.location,),
            each.tenths,
            cents[each.location],
        )
        for each in lacking
    ]
    covers = [
        Bid(
            f"cover:{each.participant}:{each.location}",
            each.participant,
            (_node(each.location),),
            each.tenths,
            cents[_node(each.location)],
            each.location,
        )
        for each in short
    ]
    # What an LSE has offered was left out of what it holds, so selling it makes it no shorter.
    city_short = {
        each.participant: each.tenths - sum(o.tenths for o in offers if (o.seller, o.node) == (each.participant, "NYC"))
        for each in lacking
        if each.location == "NYC"
    }
    phased, always = city_short if two_phases else None, is_initial or bool(city_short)
    cleared = forward.clear(
        offers, [*bids, *covers], {}, phased, always_phased=always, working=working, second_cents=second_cents
    )
    bought = Counter[str]()
    for award in cleared.awards:
        bought[award.key] += award.tenths * (award.side == PURCHASE)
    still_short = [
        (each._replace(tenths=left), charge[each.location])
        for each, bid in zip(lacking, bids, strict=True)
        if (left := bid.tenths - bought[bid.key])
    ]
    return Closed(cleared, {}, sorted(still_short), working, [*bids, *covers])


_DEFICIENCY = Editions("deficiency-auction", "Deficiency Procurement Auction", _against_flat_bids)


def deficiency_charge(location: str, working: Working) -> Fraction:
    """In exact cents a kW-month. The bid is this to the cent, since it can become a clearing price."""
    table: Mapping[str, Parameter] = (
        auctions.END_STATE_BIDS if working.whole(auctions.END_STATE) else auctions.INTERIM_BIDS
    )
    per_period = working.use(table.get(location, table["other"]))
    cents = Fraction(per_period) * 100 / _MONTHS_A_PERIOD
    working.step(
        f"Bid for {location}",
        f"${per_period}/kW ÷ {_MONTHS_A_PERIOD}, to the cent",
        price(to_units(cents, 0)),
        "$/kW-month",
    )
    return cents


def _node(location: str) -> str:
    return LOCATION_OF_AREA[price_area(location)]


def _by_area(by_location: Mapping[str, int]) -> dict[str, int]:
    return {
        area: sum(tenths for location, tenths in by_location.items() if area in areas_of(location)) for area in AREAS
    }


def _coverable(short: Sequence[Short], held: Mapping[str, int]) -> Iterator[Short]:
    """No more is replaced at a location than there is."""
    by_node: dict[str, dict[Short, int]] = defaultdict(dict)
    for each in sorted(short):
        by_node[_node(each.location)][each] = each.tenths
    for node, own in by_node.items():
        shares = share_out(min(sum(own.values()), held.get(node, 0)), own)
        yield from (each._replace(tenths=tenths) for each, tenths in shares.items() if tenths)


def _must_hold(obligations: Mapping[str, Mapping[int, int]], cleared: Mapping[str, int]) -> dict[int, Counter[str]]:
    """Each LSE's obligations as parts that do not overlap, by location. The parts at a location add up to what cleared.

    A part is negative where a long Locality gives an LSE more than it needs in the area around it.
    """
    must_hold: dict[int, Counter[str]] = defaultdict(Counter)
    for area, own in obligations.items():
        home = LOCATION_OF_AREA[area]
        outer = next((LOCATION_OF_AREA[each] for each in areas_of(home)[1:] if each in obligations), None)
        for pk, tenths in own.items():
            must_hold[pk][home] += tenths
            if outer:
                must_hold[pk][outer] -= tenths
    # Capacity in a Locality in which nobody has load meets the obligations of the area around it.
    for location in (each for each in INTERNAL if cleared.get(each) and price_area(each) not in obligations):
        outer = next(LOCATION_OF_AREA[area] for area in areas_of(location) if area in obligations)
        weights = {pk: max(own_parts[outer], 0) for pk, own_parts in must_hold.items()}
        for pk, tenths in share_out(cleared[location], weights).items():
            must_hold[pk][location] += tenths
            must_hold[pk][outer] -= tenths
    return must_hold


def _settle(lse: Lse, location: str, part: int, cents: int) -> Iterator[Award]:
    needed, has = max(part, 0), lse.certified.get(location, 0)
    if needed != has:
        why = f"Your obligation here is {mw(needed)} MW, and you had certified {mw(has)} MW."
        side = PURCHASE if needed > has else SALE
        yield Award("obligation", lse.participant, side, location, abs(needed - has), cents, cents, why)
    if part < 0:
        why = f"Your Locality obligations give you {mw(-part)} MW more than you need here, which other LSEs pay for."
        yield Award(SURPLUS, lse.participant, SALE, location, -part, cents, cents, why)
