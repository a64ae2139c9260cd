"""What a UDR line's outage data come to (MST 5.12.5.3)."""

from decimal import Decimal
from fractions import Fraction

from tariff.exact import round_half_up


def availability(outage_hours: Decimal, month_hours: int) -> Decimal:
    return round_half_up(1 - Fraction(outage_hours) / month_hours, 4)
