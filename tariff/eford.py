"""The Equivalent Demand Forced Outage Rate (MST 5.12.6)."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariff.exact import Exact, plain, round_half_up
from tariff.parameters import Mark, ucap
from tariff.working import Working

SECTION = "MST 5.12.6.1"


class Hours(NamedTuple):
    """A unit's hours and counts, for one month or summed over several."""

    service_hours: Decimal = Decimal(0)
    reserve_shutdown_hours: Decimal = Decimal(0)
    available_hours: Decimal = Decimal(0)
    forced_outage_hours: Decimal = Decimal(0)
    equivalent_forced_derated_hours: Decimal = Decimal(0)
    forced_outages: Decimal = Decimal(0)
    actual_starts: Decimal = Decimal(0)
    attempted_starts: Decimal = Decimal(0)


HEADINGS = ("SH", "RSH", "AH", "FOH", "EFDH", "Forced outages", "Actual starts", "Attempted starts")


def contradictions(hours: Hours) -> Iterator[tuple[str, str]]:
    """The field and the fault, for figures that cannot all be true."""
    available = plain(hours.available_hours)
    if (used := hours.service_hours + hours.reserve_shutdown_hours) > hours.available_hours:
        yield "available_hours", f"is {available}, less than the {plain(used)} hours in service and reserve shutdown"
    if hours.equivalent_forced_derated_hours > hours.available_hours:
        yield "equivalent_forced_derated_hours", f"is more than the {available} available hours"
    if hours.actual_starts > hours.attempted_starts:
        yield "actual_starts", f"is more than the {plain(hours.attempted_starts)} attempted starts"


def eford(hours: Hours, working: Working) -> Decimal:
    """Adds its steps to the working."""
    service, reserve, available, forced, derated, outages, starts, attempts = hours
    rates = []
    for label, count, length in (
        ("1/r: forced outages ÷ FOH", outages, forced),
        ("1/T: attempted starts ÷ RSH", attempts, reserve),
        ("1/D: actual starts ÷ SH", starts, service),
    ):
        rates.append(_ratio(count, length))
        _show_ratio(working, label, count, length)
    least = working.use(ucap.LEAST_RESERVE_HOURS)
    label = "f: share of forced outage hours in demand"
    if reserve < least or not service or not any(rates):
        demand = Fraction(1)
        why = f"RSH is under {plain(least)}" if reserve < least else "All three rates are 0" if service else "SH is 0"
        working.step(label, why, demand, mark=Mark.ASSUMED)
    else:
        demand = (rates[0] + rates[1]) / sum(rates)
        working.step(label, "(1/r + 1/T) ÷ (1/r + 1/T + 1/D)", demand, mark=Mark.PUBLIC)
    out = demand * Fraction(forced)
    working.step("Forced out while in demand", f"f × {plain(forced)} FOH", out, "hours", Mark.PUBLIC)
    partly = _ratio(service, available) * Fraction(derated)
    how = f"({plain(service)} SH ÷ {plain(available)} AH) × {plain(derated)} EFDH"
    working.step("Derated while in demand", how, partly, "hours", Mark.PUBLIC)
    rate = round_half_up(_ratio(out + partly, Fraction(service) + out), 4)
    how = f"({plain(out)} + {plain(partly)}) ÷ ({plain(service)} + {plain(out)}), rounded half up to four places"
    working.step("EFORd", how, rate, mark=Mark.PUBLIC if service or out else Mark.ASSUMED)
    return rate


def _ratio(part: Exact, whole: Exact) -> Fraction:
    return Fraction(part) / Fraction(whole) if whole else Fraction(0)


def _show_ratio(working: Working, label: str, part: Decimal, whole: Decimal) -> None:
    how = f"{plain(part)} ÷ {plain(whole)}" + ("" if whole else ", taken as 0")
    working.step(label, how, _ratio(part, whole), "per hour", Mark.PUBLIC if whole else Mark.ASSUMED)
