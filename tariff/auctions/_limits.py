"""What a book says beyond its orders: offers that entered on other terms, and caps on what LSEs certified."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from tariff.auctions.book import PURCHASE, SALE, SURPLUS, Award, Bid, Offer, price, with_nested
from tariff.auctions.closing import Closed, Lse
from tariff.positions import Product

CITY = "NYC"


class Amendment(NamedTuple):
    """The terms on which a filed offer entered, and what its seller is told."""

    tenths: int
    cents: int
    paid_at_most: int | None
    why: str


class Cap(NamedTuple):
    """Mitigated MW among those that an LSE certified in New York City."""

    participant: int
    tenths: int
    cents: int
    resale: bool


def entering(offers: Iterable[Offer], amended: Mapping[str, Amendment]) -> Iterator[Offer]:
    for offer in offers:
        if (new := amended.get(offer.key)) is None:
            yield offer
        elif new.tenths:
            yield offer._replace(tenths=new.tenths, cents=new.cents, paid_at_most=new.paid_at_most)


def explained(closed: Closed, offers: Iterable[Offer], amended: Mapping[str, Amendment]) -> Closed:
    """An offer that was cut to nothing has an award too, so that its seller reads why."""
    awards = [
        each._replace(why=f"{amended[each.key].why} {each.why}") if each.key in amended else each
        for each in closed.cleared.awards
    ]
    phase = max(closed.cleared.prices)
    prices = closed.cleared.prices[phase]
    for offer in offers:
        if (new := amended.get(offer.key)) and not new.tenths:
            cents = prices.get(offer.node, 0)
            terms = (offer.product, phase, offer.interface, offer.confirmation)
            awards.append(Award(offer.key, offer.seller, SALE, offer.location, 0, cents, cents, new.why, *terms))
    return _with(closed, awards)


def left_out(closed: Closed, bids: Iterable[Bid], why: Mapping[str, str]) -> Closed:
    """So has a bid that did not enter."""
    awards, phase = list(closed.cleared.awards), max(closed.cleared.prices)
    for bid in bids:
        cents = closed.cleared.prices[phase][location := with_nested(bid.accepts)[0]]
        awards.append(Award(bid.key, bid.buyer, PURCHASE, location, 0, cents, cents, why[bid.key], phase=phase))
    return _with(closed, awards)


def capped(closed: Closed, lses: Sequence[Lse], caps: Iterable[Cap]) -> Closed:
    """Of what a spot auction sells for an LSE, its own mitigated MW go first, and those that it bought go last."""
    awards = list(closed.cleared.awards)
    certified = {lse.participant: lse.certified.get(CITY, 0) for lse in lses}
    for cap in sorted(caps, key=lambda cap: cap.resale):
        own = [each for each in awards if (each.participant, each.side) == (cap.participant, SALE)]
        sold = [each for each in own if (each.key, each.location) == ("obligation", CITY)]
        if cap.resale:
            left = sum(each.tenths for each in sold) - (certified[cap.participant] - cap.tenths)
            sold.reverse()
        else:
            left = cap.tenths
            sold += sorted((each for each in own if each.key == SURPLUS), key=lambda each: -each.cents)
        for award in sold:
            if (tenths := min(left, award.tenths)) > 0 and award.cents > cap.cents:
                at = awards.index(award)
                awards[at : at + 1] = _split(award, tenths, cap)
            left -= award.tenths
    return _with(closed, awards)


def _split(award: Award, tenths: int, cap: Cap) -> Iterator[Award]:
    limit = "what you paid for them" if cap.resale else "the In-City price cap"
    why = f"{award.why} These MW are mitigated, and are paid ${price(cap.cents)}, {limit}."
    product = Product.MITIGATED.value if award.location == CITY else award.product
    yield award._replace(tenths=tenths, cents=cap.cents, why=why, product=product)
    if tenths < award.tenths:
        yield award._replace(tenths=award.tenths - tenths)


def _with(closed: Closed, awards: list[Award]) -> Closed:
    return closed._replace(cleared=closed.cleared._replace(awards=awards))
