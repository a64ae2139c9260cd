"""The NYCA's and the Localities' requirements (MST 5.10, 5.11.4 to 5.11.6)."""

from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariff._editions import Editions
from tariff.errors import Refused
from tariff.exact import Exact, plain, round_half_up
from tariff.parameters import InForce, Mark
from tariff.periods import CapabilityPeriod
from tariff.working import Answer, Working

SECTION = "MST 5.10, 5.11.5"


class SecurityLimit(NamedTuple):
    transmission_limit_mw: Exact
    derating_factor: Exact
    scr_mw: Exact


class Export(NamedTuple):
    """A generator's capacity sold out of an import-constrained Locality."""

    cris_mw: Exact
    dmnc_mw: Exact
    notice_mw: Exact
    exchange_factor: Exact


class Required(NamedTuple):
    icap_mw: Decimal
    ucap_mw: Decimal


# What a resource adds to the divisor of the UCAP-to-ICAP ratio, given its ICAP and its Adjusted Installed Capacity.
_DIVISOR: Editions[Callable[[Decimal, Decimal], Decimal]] = Editions(
    "requirement-ratio", "UCAP-to-ICAP ratio of the resources", lambda icap_mw, adjusted_mw: icap_mw
)
_DIVISOR.add(lambda icap_mw, adjusted_mw: adjusted_mw, "It divides by Adjusted ICAP: ICAP × duration factor")

# The months whose resources count in a month's NYCA ratio. A Locality's is always that month's (MST 5.11.5).
_NYCA_MONTHS: Editions[Callable[[date], list[date]]] = Editions(
    "nyca-ratio", "Resources in the NYCA's ratio", lambda month: [month]
)
_NYCA_MONTHS.add(lambda month: CapabilityPeriod.containing(month).months, "One ratio holds for the Capability Period")


def exchange_factor(interface_shift_factor: Exact, locality_shift_factor: Exact) -> Decimal:
    if not 0 <= interface_shift_factor <= locality_shift_factor or not locality_shift_factor:
        raise Refused("The shift factor from Rest of State must be above zero, and no less than the export's.")
    return round_half_up(Fraction(interface_shift_factor) / Fraction(locality_shift_factor), 4)


def requirement(
    in_force: InForce,
    peak_mw: Exact,
    requirement_ratio: Exact,
    ucap_to_icap_ratio: Exact,
    *,
    limit: SecurityLimit | None = None,
    udr_mw: Exact = 0,
    exports: Sequence[Export] = (),
    ratio_source: str = "As given",
) -> Answer[Required]:
    """``requirement_ratio`` is one plus the IRM, or the LCR."""
    working = Working("Minimum Unforced Capacity Requirement", SECTION, in_force)
    icap = Fraction(peak_mw) * Fraction(requirement_ratio)
    working.step("Peak load forecast × requirement", f"{plain(peak_mw)} × {plain(requirement_ratio)}", icap, "MW")
    if limit is not None:
        icap = max(icap, _floor(working, peak_mw, limit))
        working.step("With the floor", "The greater of the two", icap, "MW")
    if udr_mw:
        how = f"{plain(icap)} − {plain(udr_mw)}, not below 0"
        icap = max(icap - Fraction(udr_mw), Fraction(0))
        working.step("Without the UDRs of a one-time election", how, icap, "MW", Mark.ASSUMED)
    if exports:
        exchanged = sum(Fraction(min(each[:3])) * Fraction(each.exchange_factor) for each in exports)
        how = "Each export's least of CRIS, DMNC and noticed MW × its Locality Exchange Factor"
        working.step("Locality Exchange MW", how, exchanged, "MW")
        icap = max(icap - exchanged, Fraction(0))
    required = Required(round_half_up(icap, 1), round_half_up(icap * Fraction(ucap_to_icap_ratio), 1))
    working.step("ICAP requirement", f"{plain(icap)}, to 0.1 MW", required.icap_mw, "MW")
    working.step("UCAP-to-ICAP ratio", ratio_source, ucap_to_icap_ratio)
    working.step("UCAP requirement", f"{plain(icap)} × {plain(ucap_to_icap_ratio)}, to 0.1 MW", required.ucap_mw, "MW")
    return Answer(required, working)


def _floor(working: Working, peak_mw: Exact, limit: SecurityLimit) -> Fraction:
    transmission, derating, scrs = (Fraction(each) for each in limit)
    if derating >= 1:
        raise Refused("The derating factor must be under 1.")
    floor = (Fraction(peak_mw) - transmission) / (1 - derating) + scrs
    how = f"({plain(peak_mw)} − {plain(transmission)}) ÷ (1 − {plain(derating)}) + {plain(scrs)} of SCRs"
    working.step("Transmission-security floor", how, floor, "MW", Mark.PUBLIC)
    return floor
