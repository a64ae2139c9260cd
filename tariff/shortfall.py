"""The charge for UCAP sold beyond what was qualified (MST 5.12.1.5.2, 5.14.2)."""

from decimal import Decimal
from fractions import Fraction

from tariff.exact import dollars, plain, round_half_up
from tariff.parameters import InForce, Mark, shortfalls
from tariff.working import Answer, Working

SECTION = "MST 5.14.2"


def charge(short_mw: Decimal, known_mw: Decimal, price: Decimal, in_force: InForce) -> Answer[Decimal]:
    """``known_mw`` was already short, and not covered, when the month's auction ran. The price is in $/kW-month."""
    working = Working("Supplier's shortfall", SECTION, in_force)
    working.step("Shortfall", "UCAP sold, less UCAP qualified and bought", short_mw, "MW")
    known, total = min(short_mw, known_mw), Fraction(0)
    for label, mw, parameter in (
        ("Known before the auction", known, shortfalls.KNOWN_MULTIPLE),
        ("Found afterwards", short_mw - known, shortfalls.FOUND_MULTIPLE),
    ):
        if mw:
            multiple = working.use(parameter)
            total += (part := Fraction(mw) * 1000 * Fraction(price) * Fraction(multiple))
            how = f"{plain(mw, 1)} MW × 1,000 × {dollars(price)}/kW-month × {plain(multiple)}"
            working.step(label, how, plain(part, 2), "$", Mark.ASSUMED)
    working.step("Maximum", "rounded half up to the cent", round_half_up(total, 2), "$")
    return Answer(round_half_up(total, 2), working)
