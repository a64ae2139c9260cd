"""A limited resource's daily imbalance charge and Day-Ahead Margin Assurance (MST of 2003, and its Attachment J)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from tariff.clock import DAY, clock_text, eastern, hours_touched
from tariff.errors import Refused
from tariff.exact import dollars, round_half_up
from tariff.parameters import InForce, Mark
from tariff.working import Answer, Working

IMBALANCE_SECTION = "MST of 2003, limited resources"
ASSURANCE_SECTION = "MST Attachment J"


class Service(StrEnum):
    ENERGY = "energy"
    RESERVE = "reserve"
    REGULATION = "regulation"


class Change(StrEnum):
    REQUESTED = "requested"
    SECURITY = "security"
    DISPATCH = "dispatch"


class Line(NamedTuple):
    """One service in one hour."""

    hour: datetime
    service: str
    upper_limit_mw: Decimal
    day_ahead_mw: Decimal
    day_ahead_price: Decimal
    day_ahead_cost_usd: Decimal
    real_time_mw: Decimal
    real_time_price: Decimal
    real_time_cost_usd: Decimal
    change: str = ""
    approved_mw: Decimal | None = None

    @property
    def buyout(self) -> Decimal:
        return (self.day_ahead_mw - self.real_time_mw) * self.real_time_price

    @property
    def day_ahead_margin(self) -> Decimal:
        return self.day_ahead_mw * self.day_ahead_price - self.day_ahead_cost_usd

    @property
    def total_margin(self) -> Decimal:
        return self.day_ahead_mw * self.day_ahead_price - self.buyout - self.real_time_cost_usd


class DayAmounts(NamedTuple):
    imbalance_usd: Decimal
    assurance_usd: Decimal


def settle_day(
    day: date, lines: Sequence[Line], in_force: InForce, *, energy_limited: bool, limited: bool = True
) -> Answer[DayAmounts]:
    """Otherwise it is capacity limited, if ``limited`` at all. Each service given needs every hour of the day."""
    lines = sorted(lines, key=lambda line: (line.hour, line.service))
    _require_whole(day, lines)
    working = Working(f"Imbalance and margin assurance, {day}", f"{IMBALANCE_SECTION}; {ASSURANCE_SECTION}", in_force)
    scheduled: dict[datetime, Decimal] = defaultdict(Decimal)
    for line in lines:
        scheduled[line.hour] += line.day_ahead_mw
    over = {line.hour for line in lines if scheduled[line.hour] > line.upper_limit_mw}
    lowered = {line.hour for line in lines if line.change == Change.REQUESTED}
    working.step("Hours over the limit", "Day-ahead schedules together exceed the bid-in upper limit", len(over))
    working.step("Hours lowered", "The ISO lowered the limit at the resource's request", len(lowered))
    if energy_limited:
        imbalance = _energy_imbalance(lines, working, applies=bool(over and lowered))
        assurance = _assurance(lines, working)
    else:
        if limited:
            imbalance = _capacity_imbalance([line for line in lines if line.hour in over & lowered], working)
        else:
            imbalance = _nothing(working, "Imbalance charge", "It is neither energy limited nor capacity limited")
        # Attachment J protects a derate that was asked for only when an Energy Limited Resource asked.
        assurance = _assurance([line for line in lines if line.hour not in lowered], working)
    working.table(
        "Hours",
        (
            *("Hour", "Service", "Day-ahead MW", "Day-ahead $/MWh", "Day-ahead bid $", "Real-time MW"),
            *("Real-time $/MWh", "Real-time bid $", "Buyout $", "Day-ahead margin $", "Total margin $"),
        ),
        (
            (
                *(clock_text(line.hour), line.service, line.day_ahead_mw, line.day_ahead_price),
                *(line.day_ahead_cost_usd, line.real_time_mw, line.real_time_price, line.real_time_cost_usd),
                *(line.buyout, line.day_ahead_margin, line.total_margin),
            )
            for line in lines
        ),
    )
    return Answer(DayAmounts(imbalance, assurance), working)


def month_total(title: str, section: str, days: Mapping[date, Decimal], in_force: InForce) -> Answer[Decimal]:
    working = Working(title, section, in_force)
    working.table("Days", ("Day", "Amount ($)"), ((day.isoformat(), days[day]) for day in sorted(days)))
    total = sum(days.values(), Decimal("0.00"))
    working.step("Total", "The sum of the days, each rounded to the cent", total, "$", Mark.ASSUMED)
    return Answer(total, working)


def _require_whole(day: date, lines: Sequence[Line]) -> None:
    given = {(line.hour, line.service) for line in lines}
    for service in sorted({line.service for line in lines}):
        if gaps := [hour for hour in hours_touched(eastern(day), eastern(day + DAY)) if (hour, service) not in given]:
            raise Refused(f"{day} lacks {len(gaps)} of its hours for {service}, first {clock_text(gaps[0])}.")
    limits = {line.hour: line.upper_limit_mw for line in lines}
    for line in lines:
        if line.upper_limit_mw != limits[line.hour]:
            raise Refused(f"The services of {clock_text(line.hour)} give different bid-in upper limits.")


def _energy_imbalance(lines: Sequence[Line], working: Working, *, applies: bool) -> Decimal:
    if not applies:
        return _nothing(working, "Imbalance charge", "The day needs a schedule over the limit and a granted request")
    charge = round_half_up(sum(line.buyout for line in lines), 2)
    how = "(Day-ahead MW − real-time MW) × real-time price, over all hours and services"
    working.step("Imbalance charge", how, charge, "$", Mark.ASSUMED)
    return charge


def _capacity_imbalance(lines: Sequence[Line], working: Working) -> Decimal:
    if not lines:
        return _nothing(working, "Imbalance charge", "No hour was both over the limit and lowered on request")
    total = Decimal(0)
    for line in lines:
        place = f"{clock_text(line.hour)}, {line.service}"
        if line.approved_mw is None:
            raise Refused(f"The ISO-approved schedule is missing for {place}.")
        charge = (line.day_ahead_mw - line.approved_mw) * line.real_time_price
        how = f"({line.day_ahead_mw} MW day-ahead − {line.approved_mw} MW approved) × {dollars(line.real_time_price)}"
        working.step(place, how, charge, "$")
        total += charge
    working.step("Imbalance charge", "The sum of those hours", round_half_up(total, 2), "$", Mark.ASSUMED)
    return round_half_up(total, 2)


def _assurance(lines: Sequence[Line], working: Working) -> Decimal:
    if not any(line.change for line in lines):
        return _nothing(working, "Margin assurance", "No change by the ISO makes the day eligible (Attachment J, 2.0)")
    if not any(line.real_time_mw < line.day_ahead_mw for line in lines):
        return _nothing(working, "Margin assurance", "No day-ahead schedule was bought out (Attachment J, 1.0)")
    promised, earned = sum(line.day_ahead_margin for line in lines), sum(line.total_margin for line in lines)
    working.step("Day-ahead margin", "Day-ahead revenue − day-ahead bid cost", promised, "$", Mark.ASSUMED)
    working.step("Total margin", "Day-ahead revenue − buyout − real-time bid cost", earned, "$", Mark.ASSUMED)
    payment = round_half_up(max(promised - earned, 0), 2)
    working.step("Margin assurance", "Day-ahead margin − total margin, not below zero", payment, "$", Mark.ASSUMED)
    return payment


def _nothing(working: Working, label: str, why: str) -> Decimal:
    working.step(label, why, Decimal("0.00"), "$")
    return Decimal("0.00")
