"""Auctions from their orders to each participant's MW. Participants go by name, and nobody is capped or imports."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from tariff.auctions import _initial, closing, curves, forward
from tariff.auctions.book import INTERNAL, PURCHASE, SALE, Bid, Offer, mw, price
from tariff.calculators.base import Calculator
from tariff.calculators.inputs import Value
from tariff.calculators.spot_auction import _curve
from tariff.exact import to_units
from tariff.locations import AREAS
from tariff.parameters import InForce
from tariff.working import Answer, Working


class _Orders:
    def __init__(self, given: Value) -> None:
        self.given = given
        self._numbers: dict[str, int] = {}

    def _participant(self, name: str) -> int:
        return self._numbers.setdefault(name, len(self._numbers))

    def offers(self) -> list[Offer]:
        return [Offer(f"offer:{at}", *self._terms(each, "seller")) for at, each in enumerate(self.given["offers"])]

    def bids(self) -> list[Bid]:
        terms = enumerate(self._terms(each, "buyer") for each in self.given["bids"])
        return [Bid(f"bid:{at}", buyer, (where,), tenths, cents) for at, (buyer, where, tenths, cents) in terms]

    def _terms(self, order: Value, party: str) -> tuple[int, str, int, int]:
        return *self._placed(order, party), _steps(order["price"], 2)

    def _placed(self, order: Value, party: str) -> tuple[int, str, int]:
        if not (tenths := _steps(order["mw"], 1)):
            raise order["mw"].refuse("must be more than 0")
        return self._participant(order[party].text()), order["location"].choice(INTERNAL), tenths

    def lses(self) -> list[closing.Lse]:
        return [
            closing.Lse(
                self._participant(name), _by(each["shares_mw"], AREAS), _by(each["certified_mw"], INTERNAL), name
            )
            for name, each in self.given["lses"].entries().items()
        ]

    def short(self) -> list[closing.Short]:
        missing = Counter[tuple[int, str]]()
        for each in self.given["short"] if self.given["short"].given else ():
            supplier, location, tenths = self._placed(each, "supplier")
            missing[supplier, location] += tenths
        return [closing.Short(*key, tenths) for key, tenths in missing.items()]

    def answer(self, cleared: forward.Cleared, working: Working) -> Answer[dict[str, object]]:
        names, awards = list(self._numbers), cleared.awards
        rows = (
            (names[each.participant], each.side.title(), each.location, mw(each.tenths), price(each.cents), each.why)
            for each in awards
        )
        working.table("Awards", ("Participant", "Side", "Location", "MW", "$/kW-month", "Why"), rows)
        cents = _initial.month_cents(cleared.prices)
        result: dict[str, object] = {"prices": {where: price(cents[where]) for where in INTERNAL}}
        for field, side in (("sold_mw", SALE), ("bought_mw", PURCHASE)):
            result[field] = self._totals((each.participant, each.tenths) for each in awards if each.side == side)
        working.step("Traded", "the sum of the sales", mw(sum(a.tenths for a in awards if a.side == SALE)), "MW")
        return Answer(result, working)

    def closed(self, closed: closing.Closed) -> Answer[dict[str, object]]:
        answer = self.answer(closed.cleared, closed.working)
        short = self._totals((each.participant, each.tenths) for each, _ in closed.still_short)
        return Answer({**answer.result, "still_short_mw": short}, answer.working)

    def _totals(self, parts: Iterable[tuple[int, int]]) -> dict[str, Decimal]:
        totals = Counter[int]()
        for participant, tenths in parts:
            totals[participant] += tenths
        return {name: mw(totals[number]) for name, number in self._numbers.items() if totals[number]}


def _steps(given: Value, places: int) -> int:
    number = given.number(most=1_000_000)
    if number.scaleb(places) != (steps := to_units(number, places)):
        raise given.refuse(f"must be in steps of {Decimal(1).scaleb(-places)}, not {number}")
    return steps


def _by(given: Value, places: Sequence[str]) -> Mapping[str, int]:
    return {place: _steps(given[place], 1) for place in places if given.given and given[place].given}


def _matching(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    orders, working = _Orders(given), Working("Strip or monthly auction", "2000 draft 5.13", in_force)
    is_short = bool(given["coming_month_short_mw"].number()) if given["coming_month_short_mw"].given else None
    offers, bids = orders.offers(), orders.bids()
    cleared = forward.clear(
        offers, bids, {}, None if is_short is None else {}, working=working, short_in_coming_month=is_short
    )
    return orders.answer(cleared, working)


def _spot(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    orders, each = _Orders(given), given["curves"]
    demand = {area: _curve(each[area]) for area in AREAS if area == "NYCA" or each[area].given}
    return orders.closed(closing.spot(orders.offers(), orders.lses(), orders.short(), demand, in_force))


def _deficiency(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    orders = _Orders(given)
    return orders.closed(closing.deficiency(orders.offers(), orders.lses(), orders.short(), False, in_force))


_OFFERS = {"offers": "Each with seller, location (ROS, GHI, NYC or LI), mw and price in $/kW-month"}
_CLOSING = {
    **_OFFERS,
    "lses.LSE.shares_mw": "Its share of each requirement, under NYCA, G-J, NYC or LI",
    "lses.LSE.certified_mw": "Optional: what it has certified, under each location",
    "short": "Optional: UCAP that was sold and is not there, each with supplier, location and mw",
}
MONTHLY_AUCTION = Calculator(
    name="monthly-auction",
    title="Strip or monthly auction",
    section="2000 draft 5.13",
    fields={
        **_OFFERS,
        "bids": "Each with buyer, location, mw and price. It also takes what is nested in its location",
        "coming_month_short_mw": "Optional, for a later month under the In-City form in which no LSE is short: "
        "what LSEs lack in New York City for the coming month",
    },
    rule=_matching,
)
SPOT_AWARDS = Calculator(
    name="spot-awards",
    title="Spot auction, with what each LSE and short supplier buys",
    section=curves.SECTION,
    fields={"curves": "As for the spot auction's calculator", **_CLOSING},
    rule=_spot,
)
DEFICIENCY_AUCTION = Calculator(
    name="deficiency-auction",
    title="Deficiency Procurement Auction",
    section="2000 draft 5.14.1",
    fields={**_CLOSING, "as_of": "A day of the Capability Period, which picks the ISO's bids"},
    rule=_deficiency,
)
