"""Capability Periods: Summer is May to October, Winter is November to April."""

import re
from dataclasses import dataclass
from datetime import date, datetime

from tariff.clock import add_months, eastern, hours_touched
from tariff.errors import Refused

_NAME = re.compile(r"(summer|winter)[-_ ]?((?:19|20|21)\d\d)(?:[-/](\d\d|\d{4}))?")
_MONTH = re.compile(r"((?:19|20|21)\d\d)-(0[1-9]|1[0-2])(?:-01)?")


@dataclass(frozen=True, order=True)
class CapabilityPeriod:
    first_day: date

    @classmethod
    def containing(cls, day: date) -> "CapabilityPeriod":
        return cls(add_months(day, -((day.month - 5) % 6)))

    @classmethod
    def parse(cls, name: str) -> "CapabilityPeriod":
        """From ``summer-2016`` or ``winter-2016-17``. A Winter may be named by its first year alone."""
        if match := _NAME.fullmatch(name.strip().lower()):
            season, year, second_year = match[1], int(match[2]), match[3]
            if season == "summer" and second_year is None:
                return cls(date(year, 5, 1))
            if season == "winter" and second_year in (None, str(year + 1), str(year + 1)[2:]):
                return cls(date(year, 11, 1))
        raise Refused(f"'{name}' is not a Capability Period. Write it as summer-2016 or winter-2016-17.")

    @property
    def is_summer(self) -> bool:
        return self.first_day.month == 5

    @property
    def slug(self) -> str:
        year = self.first_day.year
        return f"summer-{year}" if self.is_summer else f"winter-{year}-{(year + 1) % 100:02d}"

    @property
    def months(self) -> list[date]:
        return [add_months(self.first_day, count) for count in range(6)]

    @property
    def start(self) -> datetime:
        return eastern(self.first_day)

    @property
    def end(self) -> datetime:
        return self.shifted(1).start

    @property
    def prior_equivalent(self) -> "CapabilityPeriod":
        return self.shifted(-2)

    @property
    def next_equivalent(self) -> "CapabilityPeriod":
        return self.shifted(2)

    def shifted(self, periods: int) -> "CapabilityPeriod":
        return CapabilityPeriod(add_months(self.first_day, 6 * periods))

    def hours(self) -> list[datetime]:
        return list(hours_touched(self.start, self.end))

    def __str__(self) -> str:
        return self.slug.replace("-", " ", 1).capitalize()


def parse_month(text: str) -> date:
    """The first day of a month written ``2017-05``."""
    if match := _MONTH.fullmatch(text.strip()):
        return date(int(match[1]), int(match[2]), 1)
    raise Refused(f"'{text}' is not a month. Write it as 2017-05.")
