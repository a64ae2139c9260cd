"""Exact arithmetic. Steps are fractions; only a final figure is rounded."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from math import floor
from typing import TypeVar

Exact = Decimal | Fraction | int
K = TypeVar("K")


def from_units(units: int, places: int) -> Decimal:
    """A count of 10^-places steps as a decimal: ``from_units(1500, 3)`` is 1.500."""
    return Decimal(f"{units}E-{places}")


def to_units(value: Exact, places: int) -> int:
    """The nearest count of 10^-places steps. A half goes away from zero."""
    scaled = Fraction(value) * 10**places
    units = floor(abs(scaled) + Fraction(1, 2))
    return -units if scaled < 0 else units


def round_half_up(value: Exact, places: int) -> Decimal:
    return from_units(to_units(value, places), places)


def round_down(value: Exact, places: int) -> Decimal:
    return from_units(floor(Fraction(value) * 10**places), places)


def kilowatts(watts: int) -> Decimal:
    """Loads are kept to 0.001 kW, so bulk code carries them as whole watts."""
    return from_units(watts, 3)


def plain(value: Exact, min_places: int = 0, *, grouped: bool = False) -> str:
    """A number without exponent or idle zeros. One that needs over ten places is cut there and ends in '…'."""
    above, below = Fraction(value).as_integer_ratio()
    units, cut = divmod(abs(above) * 10**10, below)
    whole, part = divmod(units, 10**10)
    digits = f"{part:010d}…" if cut else f"{part:010d}".rstrip("0").ljust(min_places, "0")
    return ("-" if above < 0 else "") + (f"{whole:,}" if grouped else str(whole)) + (f".{digits}" if digits else "")


def dollars(value: Exact) -> str:
    return ("-$" if value < 0 else "$") + plain(abs(Fraction(value)), 2, grouped=True)


def apportion(total: Exact, weights: Mapping[K, Exact], places: int) -> dict[K, Decimal]:
    """Shares in 10^-places steps that add up to the total: largest remainder, the earlier key on a tie."""
    units, whole = to_units(total, places), sum((Fraction(each) for each in weights.values()), Fraction(0))
    ideal = {key: units * Fraction(weight) / whole if whole else Fraction(0) for key, weight in weights.items()}
    shares = {key: floor(share) for key, share in ideal.items()}
    for key in sorted(ideal, key=lambda key: shares[key] - ideal[key])[: units - sum(shares.values()) if whole else 0]:
        shares[key] += 1
    return {key: from_units(share, places) for key, share in shares.items()}
