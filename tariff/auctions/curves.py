"""Clearing against nested demand curves, in exact fractions (MST 5.11.1; the spot auction)."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from tariff.exact import plain, round_half_up
from tariff.locations import AREAS, PARENT, areas_of
from tariff.parameters import InForce, Mark
from tariff.working import Answer, Working

SECTION = "MST 5.11.1, 5.14.1"

# A location and an offer price.
Level = tuple[str, Fraction]


@dataclass(frozen=True)
class Curve:
    """In UCAP terms: MW, and $/kW-month."""

    requirement: Fraction
    reference_price: Fraction
    max_price: Fraction
    zero_crossing: Fraction

    @property
    def slope(self) -> Fraction:
        return self.reference_price / (self.requirement * (self.zero_crossing - 1))

    def price_at(self, mw: Fraction) -> Fraction:
        return max(min((self.requirement * self.zero_crossing - mw) * self.slope, self.max_price), Fraction(0))

    def takes(self, price: Fraction) -> Fraction:
        """The most MW that it buys at a price above zero."""
        return self.requirement * self.zero_crossing - price / self.slope if price <= self.max_price else Fraction(0)


@dataclass(frozen=True)
class Crossing:
    prices: dict[str, Decimal]
    # The MW accepted at each level.
    accepted: dict[Level, Fraction]


def cross(
    curves: Mapping[str, Curve], certified: Mapping[str, Fraction], offered: Mapping[Level, Fraction], in_force: InForce
) -> Answer[Crossing]:
    """Each area clears on its own curve, the innermost first. What it does not take is offered on in its parent."""
    working = Working("Spot auction prices", SECTION, in_force)
    accepted = dict.fromkeys(offered, Fraction(0))
    own: dict[str, Fraction] = {}
    for area in (area for area in reversed(AREAS) if area in curves):
        curve, inside = curves[area], [level for level in offered if area in areas_of(level[0])]
        supply = sum((mw for location, mw in certified.items() if area in areas_of(location)), Fraction(0))
        supply += sum(accepted[level] for level in inside)
        by_price: dict[Fraction, list[Level]] = {}
        for level in inside:
            by_price.setdefault(level[1], []).append(level)
        marginal = None
        for price in sorted(by_price):
            left = {level: offered[level] - accepted[level] for level in by_price[price]}
            if not (total := sum(left.values(), Fraction(0))):
                continue
            taken = min(total, max(curve.takes(price) - supply, Fraction(0))) if price else total
            for level, mw in left.items():
                accepted[level] += mw * taken / total
            supply += taken
            if taken < total:
                marginal = price if taken else None
                break
        own[area] = curve.price_at(supply) if marginal is None else marginal
        how = f"its curve at {plain(supply, 1, grouped=True)} MW" + (
            ", where it cuts an offer" * (marginal is not None)
        )
        working.step(f"{area} on its own", how, plain(own[area], 2), "$/kW-month", Mark.PUBLIC)

    exact: dict[str | None, Fraction] = {None: Fraction(0)}
    for area in AREAS:
        exact[area] = max(own.get(area, Fraction(0)), exact[PARENT[area]])
        how = "rounded to the cent" if area == "NYCA" else f"the higher of its own and {PARENT[area]}'s, to the cent"
        working.step(f"{area} price", how, round_half_up(exact[area], 2), "$/kW-month", Mark.PUBLIC)
    working.table(
        "Demand curves, in UCAP terms",
        ["Area", "Requirement (MW)", "Reference price", "Maximum price", "Zero crossing"],
        (
            [area, each.requirement, each.reference_price, each.max_price, each.zero_crossing]
            for area, each in curves.items()
        ),
    )
    return Answer(Crossing({area: round_half_up(exact[area], 2) for area in AREAS}, accepted), working)
