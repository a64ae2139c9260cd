"""DMNC test periods, and the charge for an out-of-period claim that its test does not bear out (MST 5.12.8)."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariff.clock import DAY, add_months
from tariff.errors import Refused
from tariff.exact import round_half_up
from tariff.parameters import InForce, Mark
from tariff.parameters import resources as p
from tariff.periods import CapabilityPeriod
from tariff.working import Answer, Working

SECTION = "MST 5.12.8"
_KW_PER_MW = 1000


class Window(NamedTuple):
    """Both days are included."""

    first: date
    last: date

    def holds(self, day: date) -> bool:
        return self.first <= day <= self.last

    def __str__(self) -> str:
        return f"{self.first} to {self.last}"


class Supplied(NamedTuple):
    month: date
    ucap_mw: Decimal
    icap_equivalent_mw: Decimal
    price_per_kw_month: Decimal


def testing_window(period: CapabilityPeriod, in_force: InForce) -> Window:
    months, day = period.months, in_force.whole
    if period.is_summer:
        return Window(months[1].replace(day=day(p.SUMMER_TESTS_OPEN)), months[4].replace(day=day(p.SUMMER_TESTS_CLOSE)))
    return Window(months[0].replace(day=day(p.WINTER_TESTS_OPEN)), months[5].replace(day=day(p.WINTER_TESTS_CLOSE)))


def claim_window(period: CapabilityPeriod, in_force: InForce) -> Window:
    after = add_months(period.first_day, -2).replace(day=in_force.whole(p.CLAIMS_AFTER))
    return Window(after + DAY, testing_window(period, in_force).first - DAY)


def period_tested(day: date, in_force: InForce) -> CapabilityPeriod:
    period = CapabilityPeriod.containing(day)
    if not (window := testing_window(period, in_force)).holds(day):
        raise Refused(f"{day} is outside the DMNC test period of {period}, {window}.")
    return period


def period_claimed(tested: date, reported: date, in_force: InForce) -> CapabilityPeriod:
    period = CapabilityPeriod.containing(add_months(tested, 2))
    window = claim_window(period, in_force)
    if not (window.holds(tested) and window.holds(reported)):
        raise Refused(f"An out-of-period test for {period} must be both run and reported from {window}.")
    return period


def claim_charge(
    supplied: Sequence[Supplied], verified_mw: Decimal, previous_mw: Decimal, in_force: InForce
) -> Answer[dict[date, Decimal]]:
    """The charge by month, for the months that are short."""
    working = Working("Shortfall on an out-of-period DMNC claim", SECTION, in_force)
    multiple = Fraction(working.use(p.CLAIM_MULTIPLE))
    working.step("Verified DMNC", "the latest test of the test period, or 0 without one", verified_mw, "MW")
    working.step("Previous rating", "in the like period a year before, or 0 for a new unit", previous_mw, "MW")
    working.step("As UCAP", "each rating × the month's UCAP supplied ÷ its ICAP Equivalent", mark=Mark.ASSUMED)
    working.step("Charged MW", "the lesser of supplied − verified, and the cap of supplied − previous")
    charges, lines = {}, []
    for month, ucap_mw, icap_mw, price in supplied:
        ratio = Fraction(ucap_mw) / Fraction(icap_mw) if icap_mw else Fraction(0)
        short, cap = (max(Fraction(icap_mw - mw) * ratio, Fraction(0)) for mw in (verified_mw, previous_mw))
        charge = round_half_up(min(short, cap) * _KW_PER_MW * multiple * Fraction(price), 2)
        lines.append((f"{month:%Y-%m}", ucap_mw, icap_mw, short, cap, price, charge))
        if charge:
            charges[month] = charge
    columns = ("Month", "UCAP supplied (MW)", "ICAP Equivalent (MW)", "Short (MW)", "Cap (MW)", "$/kW-month", "$")
    working.table("By month", columns, lines)
    total = sum(charges.values(), Decimal("0.00"))
    working.step("Charge", "charged MW × 1,000 × the multiple × the spot price, by month", total, "$", Mark.ASSUMED)
    return Answer(charges, working)
