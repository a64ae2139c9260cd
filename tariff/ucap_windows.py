"""Which months and hours of operating data a Capability Period's UCAP rests on (MST 5.12.6.1)."""

from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache

from tariff.clock import EASTERN, HOUR, add_months, eastern, hours_touched, months_from
from tariff.parameters import InForce, ucap
from tariff.periods import CapabilityPeriod

# The calendar's deadline for a delivery month falls in the month before it, and takes the month before that.
REPORTING_LAG = 2


@lru_cache(maxsize=256)
def month_hours(month: date) -> tuple[datetime, ...]:
    return tuple(hours_touched(eastern(month), eastern(add_months(month, 1))))


def hours_in_service(month: date, in_service: date | None) -> int:
    start = max(month, in_service or month)
    return max((eastern(add_months(month, 1)) - eastern(start)) // HOUR, 0)


def last_due(today: date) -> date:
    """The latest month whose data was due before today's month began. No later one can count as missing."""
    return add_months(today, -REPORTING_LAG)


def last_month(period: CapabilityPeriod, in_force: InForce) -> date:
    return add_months(period.first_day, -in_force.whole(ucap.LAG))


def rolling_months(period: CapabilityPeriod, today: date, in_force: InForce) -> list[date]:
    last = min(last_month(period, in_force), last_due(today))
    return months_from(add_months(last, 1 - in_force.whole(ucap.MONTHS)), last)


def like_periods(period: CapabilityPeriod, today: date, count: int) -> list[CapabilityPeriod]:
    """The latest earlier periods of the same season whose data is all due, oldest first."""
    latest = period.prior_equivalent
    while latest.months[-1] > last_due(today):
        latest = latest.prior_equivalent
    return [latest.shifted(-2 * back) for back in reversed(range(count))]


def intermittent_hours(period: CapabilityPeriod, today: date, in_force: InForce) -> list[datetime]:
    first_month = in_force.whole(ucap.SUMMER_FIRST_MONTH if period.is_summer else ucap.WINTER_FIRST_MONTH)
    first_hour = in_force.whole(ucap.SUMMER_FIRST_HOUR if period.is_summer else ucap.WINTER_FIRST_HOUR)
    counted = range(first_hour, first_hour + in_force.whole(ucap.PEAK_HOURS))
    like = period.prior_equivalent
    while True:
        months = [month for month in like.months if (month.month - first_month) % 12 < in_force[ucap.PEAK_MONTHS]]
        if not months or months[-1] <= last_due(today):
            return [hour for month in months for hour in month_hours(month) if hour.astimezone(EASTERN).hour in counted]
        like = like.prior_equivalent


def highest_hours(loads: Mapping[datetime, Decimal], count: int) -> list[datetime]:
    """The earlier hour wins a tie."""
    return sorted(sorted(loads, key=lambda hour: (-loads[hour], hour))[:count])
