"""Derates for getting capacity to New York: possible curtailment, and a UDR line's outages (MST 5.12.2.1, 5.12.5.3)."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from tariff._editions import Editions
from tariff.exact import plain, round_half_up
from tariff.parameters import Mark
from tariff.working import Working

LINE_DERATE = Editions("udr-derate", "UCAP through a UDR line", False)
LINE_DERATE.add(True, "It is derated by the line's availability")

# A month's label, its hours, and the line's hours out of service, or None while they are not reported.
LineMonth = tuple[str, int, str | None]


def line_availability(line: str, months: Sequence[LineMonth], working: Working) -> Decimal:
    label = f"Availability of {line}"
    if not months:
        working.step(label, "No outage data is due for the months that count", 1, mark=Mark.ASSUMED)
        return Decimal("1.0000")
    hours = sum(count for _, count, _ in months)
    out = sum((Decimal(count if filed is None else filed) for _, count, filed in months), Decimal(0))
    rows = ((month, count, "No data: all of them" if filed is None else filed) for month, count, filed in months)
    working.table(f"Outages of {line}", ("Month", "Hours", "Hours out of service"), rows)
    if lacking := [month for month, _, filed in months if filed is None]:
        working.warnings.append(f"{line} counts as out until its owner's data is approved: {', '.join(lacking)}.")
    share = round_half_up(1 - Fraction(out) / hours, 4)
    working.step(label, f"1 − {plain(out)} ÷ {hours} hours, rounded half up to four places", share, mark=Mark.ASSUMED)
    return share


def delivered(ucap_mw: Fraction, curtailment_factor: Decimal | None, availability: Decimal | str | None) -> Fraction:
    """Before rounding. ``availability`` is None for MW that use no line."""
    for factor in (curtailment_factor, availability):
        ucap_mw *= Fraction(1 if factor is None else factor)
    return ucap_mw
