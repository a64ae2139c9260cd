"""What a Special Case Resource is paid for the energy that it did not draw in an event or a test."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariff._editions import Editions
from tariff.calls import CallKind
from tariff.clock import HOUR
from tariff.errors import Refused
from tariff.exact import Exact, dollars, plain
from tariff.parameters import InForce, Mark
from tariff.parameters.scr import NOMINATION_CAP
from tariff.parameters.scr_payments import MINIMUM_HOURS
from tariff.working import Answer, Working

SECTION = "MST 5.12.11.1"


class Hour(NamedTuple):
    label: str
    reduction_mwh: Exact
    lbmp: Decimal
    day_ahead_mwh: Exact = 0

    @property
    def paid_mwh(self) -> Fraction:
        """What was scheduled day-ahead settles in that market, so neither the LBMP nor the nomination applies."""
        return max(Fraction(self.reduction_mwh) - Fraction(self.day_ahead_mwh), Fraction(0))


class Payment(NamedTuple):
    """Dollars are not rounded here: the ledger line is."""

    mwh: Fraction
    energy: Fraction
    guarantee: Fraction


def paid_count(kind: str, called_hours: int, in_force: InForce) -> int:
    return called_hours if kind == CallKind.TEST else max(called_hours, in_force.whole(MINIMUM_HOURS))


def paid_hours(kind: str, called: Sequence[datetime], in_force: InForce) -> list[datetime]:
    """The called hours, and after a short event those that make up the minimum."""
    return [called[0] + count * HOUR for count in range(paid_count(kind, len(called), in_force))]


def reduction_mwh(baseline_watts: Fraction | None, metered_watts: int) -> Fraction:
    """With no baseline the meter is a Local Generator's, and its output is the reduction."""
    metered = Fraction(max(metered_watts, 0))
    return (metered if baseline_watts is None else max(baseline_watts - metered, Fraction(0))) / 10**6


def _generated_mwh(usual_watts: Fraction, output_watts: int) -> Fraction:
    return max(max(output_watts, 0) - usual_watts, Fraction(0)) / 10**6


def amounts(kind: str, nomination: Decimal, paid: Sequence[Hour], in_force: InForce | None = None) -> Payment:
    """The figures alone, for settling many SCRs. ``paid`` holds just the paid hours."""
    return _PAYMENT.of(in_force)(kind, nomination, paid)


def _energy_and_guarantee(kind: str, nomination: Decimal, paid: Sequence[Hour]) -> Payment:
    mwh = energy = Fraction(0)
    for hour in paid:
        each = hour.paid_mwh
        mwh, energy = mwh + each, energy + each * Fraction(hour.lbmp)
    short = Fraction(0) if kind == CallKind.TEST else Fraction(nomination) * mwh - energy
    return Payment(mwh, energy, max(short, Fraction(0)))


def _unscheduled_if_test(kind: str, paid: Sequence[Hour]) -> Sequence[Hour]:
    return [hour._replace(day_ahead_mwh=0) for hour in paid] if kind == CallKind.TEST else paid


def _with_tests_in_full(kind: str, nomination: Decimal, paid: Sequence[Hour]) -> Payment:
    return _energy_and_guarantee(kind, nomination, _unscheduled_if_test(kind, paid))


_PAYMENT = Editions("scr-payment", "SCR energy payment", _energy_and_guarantee)
_PAYMENT.add(_with_tests_in_full, "A day-ahead schedule comes off an event's payment, and not off a test's")


def _as_counted(kind: str, paid: Sequence[Hour], in_force: InForce) -> Sequence[Hour]:
    """With only the day-ahead schedules that come off the payment."""
    return paid if _PAYMENT.of(in_force) is _energy_and_guarantee else _unscheduled_if_test(kind, paid)


def payment(
    kind: str, called_hours: int, nomination: Decimal, hours: Sequence[Hour], in_force: InForce
) -> Answer[Payment]:
    """``hours`` run from the call's start. Those after the paid ones are left out."""
    working = Working("SCR energy payment", SECTION, in_force)
    if nomination > (cap := working.use(NOMINATION_CAP)):
        raise Refused(f"The nomination of {dollars(nomination)}/MWh is over the cap of {dollars(cap)}/MWh.")
    count = paid_count(kind, called_hours, in_force)
    if len(hours) < count:
        raise Refused(f"This {kind} is paid for {count} hours, and hours has only {len(hours)}.")
    return Answer(explain(working, kind, called_hours, nomination, hours[:count]), working)


def explain(working: Working, kind: str, called_hours: int, nomination: Decimal, paid: Sequence[Hour]) -> Payment:
    found = amounts(kind, nomination, paid, working.in_force)
    _PAYMENT.name_in(working)
    paid = _as_counted(kind, paid, working.in_force)
    if kind == CallKind.TEST:
        working.step("Paid hours", "A test is paid for its own hours", len(paid), "hours")
    else:
        how = f"The greater of the {called_hours} called and the minimum of {working.whole(MINIMUM_HOURS)}"
        working.step("Paid hours", how, len(paid), "hours")
    working.table(
        "Paid hours",
        ("Hour", "Reduction (MWh)", "Scheduled day-ahead (MWh)", "Paid (MWh)", "LBMP ($/MWh)", "Revenue ($)"),
        ((h.label, h.reduction_mwh, h.day_ahead_mwh, h.paid_mwh, h.lbmp, h.paid_mwh * Fraction(h.lbmp)) for h in paid),
    )
    if any(hour.day_ahead_mwh for hour in paid):
        how = "It settles in the market that scheduled it, and its nomination is zero"
        left_out = sum(Fraction(hour.reduction_mwh) for hour in paid) - found.mwh
        working.step("Reduction scheduled day-ahead", how, left_out, "MWh")
    working.step("Energy payment", "Each hour's paid MWh × its zonal real-time LBMP, summed", found.energy, "$")
    if kind == CallKind.TEST:
        working.step("Guarantee", "A test has none", 0, "$")
    else:
        how = f"{dollars(nomination)}/MWh × {plain(found.mwh)} MWh − {dollars(found.energy)}, not below zero"
        working.step("Guarantee", how, found.guarantee, "$", Mark.ASSUMED)
    return found
