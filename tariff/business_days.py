"""Business days: weekdays that are not holidays."""

from collections.abc import Mapping
from datetime import date
from functools import cache

import holidays

from tariff.clock import DAY

_NERC = {"New Year's Day", "Memorial Day", "Independence Day", "Labor Day", "Thanksgiving Day", "Christmas Day"}
_SATURDAY, _SUNDAY = 5, 6


@cache
def nerc_holidays(year: int) -> dict[date, str]:
    """The six NERC holidays. One on a Sunday is kept on the Monday; one on a Saturday is not moved."""
    federal = holidays.country_holidays("US", years=year, observed=False, language="en_US")
    return {
        day + DAY if day.weekday() == _SUNDAY else day: name for day, name in sorted(federal.items()) if name in _NERC
    }


class BusinessDays:
    def __init__(self, changes: Mapping[date, bool] | None = None) -> None:
        """``changes`` says, for days on which staff differ from NERC, whether the day is a holiday."""
        self._changes = changes or {}

    def is_holiday(self, day: date) -> bool:
        return self._changes.get(day, day in nerc_holidays(day.year))

    def __contains__(self, day: date) -> bool:
        return day.weekday() < _SATURDAY and not self.is_holiday(day)

    def add(self, day: date, count: int) -> date:
        """The business day ``count`` business days after this day, or before it if negative."""
        step = DAY if count > 0 else -DAY
        for _ in range(abs(count)):
            day += step
            while day not in self:
                day += step
        return day

    def on_or_before(self, day: date) -> date:
        return day if day in self else self.add(day, -1)

    def on_or_after(self, day: date) -> date:
        return day if day in self else self.add(day, 1)
