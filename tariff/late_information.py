"""The most that can be imposed for late information (MST 5.12.12.1)."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from tariff.clock import DAY
from tariff.errors import Refused
from tariff.exact import dollars, plain, round_half_up
from tariff.parameters import InForce, Mark, sanctions
from tariff.working import Answer, Working

SECTION = "MST 5.12.12.1"


class Schedule(StrEnum):
    SUPPLIER = "supplier"
    DOCUMENTATION = "supplier-documentation"
    TRANSMISSION_OWNER = "transmission-owner"


TITLES = {
    Schedule.SUPPLIER: "Supplier information (5.12.1.1 to .4, .7, .8; external certification)",
    Schedule.DOCUMENTATION: "Supplier documentation (5.12.1.5)",
    Schedule.TRANSMISSION_OWNER: "Transmission Owner's data (5.11.3)",
}


@dataclass(frozen=True)
class Accrual:
    maximum: Decimal
    # One ledger line for each month. Empty where the due date is not known.
    by_month: dict[date, Decimal]


def days_late(due: date, delivered_or_today: date) -> int:
    """Day 1 is the calendar day after the due date, and the day of delivery counts."""
    return max((delivered_or_today - due).days, 0)


def first_sanctionable_day(schedule: Schedule, in_force: InForce) -> int:
    return in_force.whole(
        sanctions.DOCUMENTATION_FIRST_DAY if schedule == Schedule.DOCUMENTATION else sanctions.FIRST_DAY
    )


def daily_maximum(schedule: Schedule, day: int, installed_mw: Decimal | None, working: Working) -> tuple[Fraction, str]:
    """One day's maximum, and how it comes about."""
    is_documentation = schedule == Schedule.DOCUMENTATION
    if day < working.whole(sanctions.DOCUMENTATION_FIRST_DAY if is_documentation else sanctions.FIRST_DAY):
        return Fraction(0), "no sanction yet"
    higher = not is_documentation and day >= working.whole(sanctions.HIGHER_FROM)
    if schedule == Schedule.TRANSMISSION_OWNER:
        return Fraction(
            working.use(sanctions.OWNER_HIGHER_DAILY if higher else sanctions.OWNER_DAILY)
        ), "a fixed amount"
    assert installed_mw is not None
    floor = working.use(sanctions.SUPPLIER_HIGHER_FLOOR if higher else sanctions.SUPPLIER_FLOOR)
    rate = working.use(sanctions.SUPPLIER_HIGHER_RATE if higher else sanctions.SUPPLIER_RATE)
    how = f"the higher of {dollars(floor)} and {dollars(rate)} × {plain(installed_mw)} MW"
    return max(Fraction(floor), Fraction(rate) * Fraction(installed_mw)), how


def accrue(
    schedule: Schedule,
    days: int,
    installed_mw: Decimal | None,
    in_force: InForce,
    due: date | None = None,
    in_force_on: Callable[[date], InForce] | None = None,
) -> Answer[Accrual]:
    """Day by day. With ``due`` and ``in_force_on``, each day has its date and the values in force on it."""
    if installed_mw is None and schedule != Schedule.TRANSMISSION_OWNER:
        raise Refused("A supplier's sanction needs installed_mw, the Installed Capacity that its resource can provide.")
    working = Working("Maximum sanction for late information", SECTION, in_force)
    working.step(
        "Days late", "from the day after the due date, the day of delivery included", days, "days", Mark.ASSUMED
    )
    months: dict[date | None, Fraction] = defaultdict(Fraction)
    lines = []
    for number in range(1, days + 1):
        day = due and due + number * DAY
        if day and in_force_on:
            working.in_force = in_force_on(day)
        amount, how = daily_maximum(schedule, number, installed_mw, working)
        months[day and day.replace(day=1)] += amount
        lines.append([number, *([day.isoformat()] if day else []), how, dollars(amount), dollars(sum(months.values()))])
    rounded = {month: round_half_up(amount, 2) for month, amount in months.items() if amount}
    maximum = round_half_up(sum(rounded.values()), 2)
    working.step("Maximum", "the sum of the days, rounded to the cent in each month", maximum, "$")
    working.table("Day by day", ["Day late", *(["Date"] if due else []), "How", "That day", "So far"], lines)
    return Answer(Accrual(maximum, {month: amount for month, amount in rounded.items() if month}), working)
