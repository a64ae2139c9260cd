"""Dates, times and time zones as people write them."""

import calendar
import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from enum import Enum
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from readers.findings import quoted
from tariff.clock import EASTERN

STAMP_MEND = "Write it like 2016-08-11 16:00, or with its offset, like 2016-08-11T16:00-04:00."

# A spreadsheet puts a bare time in 1900, and shows an empty date as one of these days.
_FIRST_YEAR, _NO_DATE = 1901, ((1899, 12, 30), (1899, 12, 31))
_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: number for number, name in enumerate(_NAMES.split(), 1) for size in (3, 4, 9)}
_OFFSETS = {"UTC": 0, "GMT": 0, "Z": 0, "EDT": -4, "EST": -5, "CDT": -5, "CST": -6}
_OFFSETS |= {"MDT": -6, "MST": -7, "PDT": -7, "PST": -8}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +", re.IGNORECASE)
_YEAR = r"(?P<y>\d{4}|\d\d)"
_DAY = r"(?P<d>\d\d?)(?:st|nd|rd|th)?"
_DATES = [
    re.compile(pattern + r"(?:(?:T|_|,? at |,? - |,? )(?P<rest>.+))?", re.IGNORECASE | re.ASCII)
    for pattern in (
        r"(?P<y>\d{4})[-/. ](?P<m>\d\d?|[a-z]{3})[-/. ](?P<d>\d\d?)",
        rf"(?P<m>\d\d?)(?P<mark>[-/.])(?P<d>\d\d?)(?P=mark){_YEAR}",
        rf"(?P<m>[a-z]+)\.?[- ]{_DAY}(?:, ?|[- ]){_YEAR}",
        rf"{_DAY}\.?[- /]?(?P<m>[a-z]+)\.?,?[- /]?{_YEAR}",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)",
    )
]
_CLOCK = re.compile(r"(\d\d?)(?::(\d\d)(?::(\d\d)(?:[.,]0+)?)?)? ?(?:([ap])\.?m\.?)? ?(.*)", re.IGNORECASE | re.ASCII)


class Order(Enum):
    MONTH_FIRST = "month first"
    DAY_FIRST = "day first"
    UNPROVEN = "unproven"


class Stamp(NamedTuple):
    day: date
    clock: timedelta | None  # since midnight, up to 24:00
    zone: str = ""

    @property
    def wall(self) -> datetime:
        return datetime.combine(self.day, datetime.min.time()) + (self.clock or timedelta())


def date_order(texts: Iterable[str]) -> Order | None:
    """What a column's dates such as 8/11/2016 prove. None if it has none that could be turned round."""
    pairs = {
        (int(found[1]), int(found[2]))
        for text in texts
        if (found := re.search(r"(?<![-/.\d])(\d\d?)[-/.](\d\d?)[-/.]\d\d", text))
    }
    if any(first <= 12 < second for first, second in pairs):
        return Order.MONTH_FIRST
    if any(second <= 12 < first for first, second in pairs):
        return Order.DAY_FIRST
    return Order.UNPROVEN if any(first != second for first, second in pairs) else None


ORDER_NOTES = {
    Order.DAY_FIRST: "dates are read day first, as some of them cannot be month first.",
    Order.UNPROVEN: "dates are read month first, so 8/11 is August 11.",
}


@lru_cache(maxsize=1024)
def parse_timezone(text: str) -> tzinfo | None:
    """An abbreviation or an offset is fixed; a name such as America/Chicago follows its clock changes."""
    name = text.upper().strip("()")
    if name in ("ET", "EPT", "EASTERN", "EASTERN TIME", "AMERICA/NEW_YORK", "US/EASTERN"):
        return EASTERN
    if name in _OFFSETS:
        return timezone(timedelta(hours=_OFFSETS[name]))
    if found := re.fullmatch(r"(?:UTC|GMT)? ?([-+−])(1[0-4]|0?\d)(?::?([0-5]\d))?", name):
        return timezone(timedelta(hours=int(found[2]), minutes=int(found[3] or 0)) * (1 if found[1] == "+" else -1))
    try:
        return ZoneInfo(text) if re.fullmatch(r"\w+(/[-+\w]+)+", text) else None
    except (KeyError, ValueError, OSError):
        return None


@lru_cache(maxsize=4096)
def parse_clock(text: str) -> tuple[timedelta, str] | None:
    """A time of day, and the zone written after it."""
    found = _CLOCK.fullmatch(" ".join(text.split()))
    if not found or not (found[2] or found[4]) or (found[5] and parse_timezone(found[5]) is None):
        return None
    hour, minute, second = (int(part or 0) for part in found.groups()[:3])
    if found[4]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if found[4] in "pP" else 0)
    clock = timedelta(hours=hour, minutes=minute, seconds=second)
    return (clock, found[5]) if minute < 60 and second < 60 and clock <= timedelta(days=1) else None


@lru_cache(maxsize=20_000)
def parse_stamp(text: str, order: Order | None = None, first_year: int = _FIRST_YEAR) -> Stamp | None:
    text = _WEEKDAY.sub("", " ".join(text.split()))
    found = next(filter(None, (pattern.fullmatch(text) for pattern in _DATES)), None)
    if not found:
        return None
    month, day, mark = found["m"], found["d"], found.groupdict().get("mark")
    if mark == "." and order is Order.UNPROVEN:
        return None  # 01.02.2016 is day first nearly everywhere it is written
    if mark and order is Order.DAY_FIRST:
        month, day = day, month
    if not (named := _date(found["y"], month, day, first_year)):
        return None
    if not found["rest"]:
        return Stamp(named, None)
    clock = parse_clock(found["rest"])
    return Stamp(named, *clock) if clock else None


def parse_month(text: str, order: Order | None = None) -> date | None:
    if found := re.fullmatch(r"(\d{4})[-/ ]?(\d\d?)", text, re.ASCII):
        return _date(found[1], found[2], "1")
    if found := re.fullmatch(r"([A-Za-z]+|\d\d?(?=.\d{4}))[-/., ]+(\d{4}|\d\d)", text, re.ASCII):
        return _date(found[2], found[1], "1")
    stamp = parse_stamp(text, order)
    return stamp.day if stamp and stamp.day.day == 1 and not stamp.clock else None


@lru_cache(maxsize=4096)
def _date(year: str, month: str, day: str, first_year: int = _FIRST_YEAR) -> date | None:
    number = int(month) if month.isdigit() else _MONTHS.get(month.lower(), 0)
    full = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 70 else 1900)
    if (full, number, int(day)) in _NO_DATE:
        return None
    if first_year <= full < 3000 and 1 <= number <= 12 and 1 <= int(day) <= calendar.monthrange(full, number)[1]:
        return date(full, number, int(day))
    return None


def instants(wall: datetime, zone: tzinfo) -> tuple[datetime, ...]:
    """When a zone's clocks show this time, in UTC: never, once or twice."""
    first, second = (wall.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    return (first,) if first == second else (first, second) if first < second else ()


def why_not_a_stamp(text: str) -> str:
    return quoted(text) + (" could be day first or month first" if parse_stamp(text) else " is not a date and time")


def parse_instant(text: str, order: Order | None = None) -> datetime:
    """A stamp that stands alone, in UTC. Raises ValueError with the cause."""
    if not (stamp := parse_stamp(text, order)):
        raise ValueError(why_not_a_stamp(text))
    found = instants(stamp.wall, parse_timezone(stamp.zone) or EASTERN)
    if not found:
        raise ValueError(f"{quoted(text)} does not exist, as the clocks went forward that night")
    if len(found) > 1:
        raise ValueError(f"{quoted(text)} happened twice, as the clocks went back that night")
    # People write EST all year for New York time, and meters mean it to the letter.
    if stamp.zone.upper() in ("EST", "EDT") and (shown := found[0].astimezone(EASTERN).tzname()) != stamp.zone.upper():
        raise ValueError(f"{quoted(text)} is in doubt by an hour, as New York was on {shown} then")
    return found[0]
