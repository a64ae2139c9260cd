"""What the gaining LSE pays the losing one, until the obligation itself moves (MST 5.11.3)."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariff._editions import Editions
from tariff.clock import add_months, months_from
from tariff.errors import Refused
from tariff.exact import Exact, dollars, plain, round_half_up
from tariff.parameters import InForce, Mark
from tariff.working import Answer, Working

SECTION = "MST 5.11.3"
_KW_PER_MW = 1000


class Layer(NamedTuple):
    """Obligation that is bought at one price, in $/kW-month."""

    name: str
    obligation_mw: Exact
    spot_price: Exact


def paid_until(next_monthly_auction: date) -> date:
    return add_months(next_monthly_auction, 1)


def beyond_inner(nested_mw: Mapping[str, Fraction]) -> dict[str, Fraction]:
    """Of obligations given innermost area first, what each adds to those inside it."""
    added, covered = {}, Fraction(0)
    for area, mw in nested_mw.items():
        added[area], covered = max(mw - covered, Fraction(0)), max(mw, covered)
    return added


def _as_billed(nested_mw: Mapping[str, Fraction]) -> dict[str, Fraction]:
    """The same, but negative where a long Locality gives the load more than it needs in the area around it."""
    inside = [Fraction(0), *nested_mw.values()]
    return {area: mw - inner for (area, mw), inner in zip(nested_mw.items(), inside, strict=False)}


_LAYERS = Editions("load-shift", "Price of shifted load", beyond_inner)
_LAYERS.add(_as_billed, "A long Locality's surplus is credited, as in the spot auction's bill")


def payment(
    in_force: InForce,
    shift_date: date,
    next_monthly_auction: date,
    layers: Sequence[Layer],
    rebate: Exact,
    *,
    until: date | None = None,
) -> Answer[Decimal]:
    """``until`` is the day from which the obligation has moved, if that is sooner than the auction gives."""
    if next_monthly_auction < shift_date:
        raise Refused(f"The next Monthly Auction, {next_monthly_auction}, cannot be before the shift, {shift_date}.")
    working = Working("Load-shift payment", SECTION, in_force)
    end = paid_until(next_monthly_auction)
    why = f"The 1st after the Monthly Auction of {next_monthly_auction}"
    if until and until < end:
        end, why = until, "The day from which the filed loads include the shift"
    working.step("Paid until", f"{why}, excluded", str(end))
    parts = [
        ((add_months(month, 1) - max(month, shift_date)).days, (add_months(month, 1) - month).days)
        for month in months_from(shift_date.replace(day=1), add_months(end, -1))
    ]
    months = sum(Fraction(*part) for part in parts)
    how = " + ".join(f"{days}/{length}" for days, length in parts)
    working.step("Months", f"{how}, from {shift_date}, included", months, "", Mark.ASSUMED)
    total = Fraction(0)
    for name, mw, price in layers:
        cost = Fraction(mw) * _KW_PER_MW * Fraction(price) * months
        working.step(name, f"{plain(mw)} MW × 1,000 × {dollars(price)} × {plain(months)}", cost, "$")
        total += cost
    owed = round_half_up(max(total - Fraction(rebate), Fraction(0)), 2)
    working.step("Payment", f"{dollars(total)} − {dollars(rebate)} of rebate, not below 0, to the cent", owed, "$")
    return Answer(owed, working)
