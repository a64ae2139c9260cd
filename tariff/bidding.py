"""The daily duty to schedule, bid or declare unavailable, its sanctions, and the price of recalled energy."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import floor

from tariff.clock import DAY, add_months, clock_text, eastern, hours_touched
from tariff.errors import Refused
from tariff.exact import dollars, plain, round_half_up
from tariff.parameters import InForce, Mark
from tariff.parameters.bidding import BIDDING_MULTIPLE
from tariff.working import Answer, Working

SECTION = "MST 5.12.12.2"
RECALL_SECTION = "2000 draft 5.12.7"
KW_PER_MW = 1000
_FIGURE = re.compile(r"\d{1,6}(\.\d{1,3})?|\.\d{1,3}", re.ASCII)
_ZERO = Decimal(0)


@lru_cache(maxsize=1024)
def hours_of(day: date) -> tuple[datetime, ...]:
    return tuple(hours_touched(eastern(day), eastern(day + DAY)))


def days_from(first: date, last: date) -> list[date]:
    return [first + count * DAY for count in range((last - first).days + 1)]


def days_of(month: date) -> list[date]:
    return days_from(month.replace(day=1), add_months(month, 1) - DAY)


def unpack(packed: str, day: date) -> list[Decimal]:
    """MW for each hour of the day, from one figure for all of them or one for each. No figure is zero."""
    figures, count = packed.replace(";", " ").split() or ["0"], len(hours_of(day))
    for place, figure in enumerate(figures, 1):
        if not _FIGURE.fullmatch(figure):
            raise Refused(
                f"Figure {place}, '{figure[:20]}', is not MW from 0 to 999999 with at most three decimal places. "
                "Put spaces between the figures, and use no commas."
            )
    if len(figures) not in (1, count):
        raise Refused(f"{day} has {count} hours, so give 1 figure or {count}, not {len(figures)}.")
    return [Decimal(figure) for figure in figures] * (count // len(figures))


def day_ahead_short(icap_equivalent_mw: Decimal, offered_mw: Sequence[Decimal]) -> list[Decimal]:
    required = floor(icap_equivalent_mw)
    return [max(required - offered, _ZERO) for offered in offered_mw]


@dataclass(frozen=True)
class Offer:
    """One day's MW, by hour. ``in_day`` is None where no in-day bid can be required."""

    scheduled: Sequence[Decimal]
    bid: Sequence[Decimal]
    unavailable: Sequence[Decimal]
    in_day: Sequence[Decimal] | None = None

    def short(self, icap_equivalent_mw: Decimal, evaluated: Collection[int] = ()) -> list[Decimal]:
        """The MW missing in each hour. In the ``evaluated`` hours an in-day bid must stand in for the bid as well."""
        bids = list(self.bid)
        if self.in_day is not None:
            for hour in evaluated:
                bids[hour] = min(bids[hour], self.in_day[hour])
        offered = [a + b + c for a, b, c in zip(self.scheduled, bids, self.unavailable, strict=True)]
        return day_ahead_short(icap_equivalent_mw, offered)


@dataclass(frozen=True)
class MissedDay:
    day: date
    short_mw: Sequence[Decimal]
    # The proxy bus LBMP of each curtailed hour, by the hour's place in the day, from 0.
    curtailed: Mapping[int, Decimal]
    in_force: InForce


def sanction(icap_equivalent_mw: Decimal, spot_price: Decimal, missed: Sequence[MissedDay]) -> Answer[Decimal]:
    """The most that can be imposed for days of one month. Each day is a sanction, and is rounded to the cent."""
    working = Working("Sanction for failing to schedule or bid", SECTION, missed[0].in_force)
    working.use(BIDDING_MULTIPLE)
    how = f"the ICAP Equivalent of {plain(icap_equivalent_mw)} MW, rounded down"
    working.step("Required in each hour", how, floor(icap_equivalent_mw), "MW")
    total, days, hourly = Decimal("0.00"), len(days_of(missed[0].day)), []
    for each in missed:
        worst, multiple, hours = max(each.short_mw), each.in_force[BIDDING_MULTIPLE], hours_of(each.day)
        daily = round_half_up(Fraction(multiple) * Fraction(spot_price) * KW_PER_MW * Fraction(worst) / days, 2)
        rate = f"{plain(multiple)} × {dollars(spot_price)}/kW-month × {KW_PER_MW:,} kW/MW ÷ {days} days"
        working.step(str(each.day), f"{plain(worst)} MW short in the worst hour × {rate}", daily, "$")
        total += daily
        for at, lbmp in sorted(each.curtailed.items()):
            extra = round_half_up(Fraction(each.short_mw[at]) * Fraction(max(lbmp, _ZERO)), 2)
            how = f"{plain(each.short_mw[at])} MW short × {dollars(lbmp)}/MWh at the proxy bus"
            how += ", but not below zero" * (lbmp < 0)
            working.step(f"Curtailed hour {clock_text(hours[at])}", how, extra, "$", Mark.ASSUMED if lbmp < 0 else "")
            total += extra
        if worst:
            count = sum(short > 0 for short in each.short_mw)
            hourly.append((str(each.day), count, clock_text(hours[each.short_mw.index(worst)]), worst))
    working.step("Maximum", "the sum of the amounts above", total, "$")
    if hourly:
        working.table("Days missed", ("Day", "Hours short", "Worst hour begins", "Short then (MW)"), hourly)
    return Answer(total, working)


def recall_payment(mw: Decimal, recall_bid: Decimal, lbmp: Decimal, in_force: InForce) -> Answer[Decimal]:
    """For one hour of recalled energy."""
    working, price = Working("Payment for recalled energy", RECALL_SECTION, in_force), max(recall_bid, lbmp)
    how = f"the higher of the recall bid, {dollars(recall_bid)}, and the proxy bus LBMP, {dollars(lbmp)}"
    working.step("Price", how, price, "$/MWh")
    payment = round_half_up(Fraction(mw) * Fraction(price), 2)
    working.step("Payment", f"{plain(mw)} MW × 1 hour × {dollars(price)}/MWh", payment, "$")
    return Answer(payment, working)
