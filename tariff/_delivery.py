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
    """Over the months that are reported. MST 5.12.6.2 deems only a Resource to be out for want of data."""
    label, reported = f"Availability of {line}", [(count, Decimal(out)) for _, count, out in months if out is not None]
    rows = ((month, count, "No data: left out" if out is None else out) for month, count, out in months)
    working.table(f"Outages of {line}", ("Month", "Hours", "Hours out of service"), rows)
    if lacking := [month for month, _, out in months if out is None]:
        told = ", ".join(lacking)
        working.warnings.append(f"Left out of the availability of {line} until its owner's data is approved: {told}.")
    if not reported:
        working.step(label, "No month is reported", 1, mark=Mark.ASSUMED)
        return Decimal("1.0000")
    hours, out_hours = sum(count for count, _ in reported), sum((out for _, out in reported), Decimal(0))
    share = round_half_up(1 - Fraction(out_hours) / hours, 4)
    how = f"1 − {plain(out_hours)} ÷ {hours} hours, rounded half up to four places"
    working.step(label, how, share, mark=Mark.ASSUMED)
    return share


def delivered(ucap_mw: Fraction, curtailment_factor: Decimal | None, availability: Decimal | str | None) -> Fraction:
    """Before rounding. ``availability`` is None for MW that use no line."""
    for factor in (curtailment_factor, availability):
        ucap_mw *= Fraction(1 if factor is None else factor)
    return ucap_mw
