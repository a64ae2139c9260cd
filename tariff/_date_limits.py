"""How early and how late a date that someone enters can be, by what it means.

The first year is fixed and the last day moves with the clock, so what was once accepted always is.
"""

from dataclasses import dataclass
from datetime import UTC, date, datetime

from tariff.clock import market_day
from tariff.errors import Refused


@dataclass(frozen=True)
class Limits:
    first_year: int
    # Whole calendar years after this one. With 0, the last day is today.
    years_ahead: int

    def fault(self, value: date) -> str:
        """What is wrong with a day, a month's first day or an instant, or "" if it fits."""
        today = market_day(datetime.now(UTC))
        last_year = today.year + self.years_ahead
        # The very first and last years have no time in New York.
        day = market_day(value) if isinstance(value, datetime) and 1 < value.year < 9999 else value
        if not self.first_year <= day.year <= last_year + (not self.years_ahead):
            century = f" For {day.year - 100}, write all four digits." * (self.first_year <= day.year - 100 < 1970)
            return f"The year must be from {self.first_year} to {last_year}, and this is {day.year}.{century}"
        return "This has not come yet." if not self.years_ahead and day > today else ""

    def require(self, what: str, *values: date) -> None:
        for value in values:
            if fault := self.fault(value):
                raise Refused(f"{what}: {fault}")


# When a plant or a meter was, or will be, put in. New York's oldest running hydro units date from the 1890s.
BUILT = Limits(1880, 10)
# What has happened: a test, a month of operation.
PAST = Limits(1990, 0)
# The market's own business: a day that is bid, an hour that is called or priced, a deadline that staff set.
NEAR = Limits(1990, 2)
# A month for which capacity is bought or sold. The market opened in 1999.
DELIVERY = Limits(1999, 10)
# Outages, holidays and studies.
PLANNED = Limits(1990, 30)
# The end of a grandfathered right.
LONG_TERM = Limits(1999, 60)
# The start of a value that holds until the next one. An early year stands for "always".
IN_FORCE = Limits(1900, 30)
# A filter, which must find whatever is stored.
SOUGHT = Limits(1900, 200)
