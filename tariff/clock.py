"""The market's clock. Instants are held in UTC, where the two 01:00 hours of an autumn night differ."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

EASTERN = ZoneInfo("America/New_York")
HOUR = timedelta(hours=1)
DAY = timedelta(days=1)


def eastern(day: date, hour: int = 0, minute: int = 0) -> datetime:
    """The instant, in UTC, at which New York's clocks show this time."""
    return datetime.combine(day, time(hour, minute), EASTERN).astimezone(UTC)


def market_day(instant: datetime) -> date:
    return instant.astimezone(EASTERN).date()


def iso(instant: datetime) -> str:
    """ISO 8601 in New York time with its offset: the form in every export."""
    return instant.astimezone(EASTERN).isoformat()


def clock_text(instant: datetime) -> str:
    """The form in pages and messages: ``2016-08-11 16:00 EDT``."""
    return instant.astimezone(EASTERN).strftime("%Y-%m-%d %H:%M %Z")


def precise_text(instant: datetime) -> str:
    """The form on a receipt, to the microsecond."""
    return instant.astimezone(EASTERN).strftime("%Y-%m-%d %H:%M:%S.%f %Z")


def hours_touched(start: datetime, end: datetime) -> Iterator[datetime]:
    """The beginning of each hour that overlaps [start, end)."""
    hour, end = start.astimezone(UTC).replace(minute=0, second=0, microsecond=0), end.astimezone(UTC)
    while hour < end:
        yield hour
        hour += HOUR


def add_months(day: date, count: int) -> date:
    """The first day of the month ``count`` months from this day's."""
    year, month = divmod(day.year * 12 + day.month - 1 + count, 12)
    return date(year, month + 1, 1)


def months_from(first: date, last: date) -> list[date]:
    """The first day of each month from one day's to another's, both included."""
    return [add_months(first, count) for count in range((last.year - first.year) * 12 + last.month - first.month + 1)]
