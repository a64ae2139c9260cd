"""Upper operating limits, as figures or as a schedule by temperature, pondage or the like (MST 2.48a, 2.118a)."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from tariff.bidding import hours_of, unpack
from tariff.errors import Refused
from tariff.exact import plain, round_down

SCHEDULE_FORM = "temperature: 60=100 90=92; pondage: 20=40 80=100"
READINGS_FORM = "temperature: 85; pondage: 70"
_READING = r"-?\d{1,6}(?:\.\d{1,3})?"
_POINT = re.compile(rf"({_READING})=(\d{{1,6}}(?:\.\d)?)", re.ASCII)

# By variable: (reading, MW), from the lowest reading.
Schedule = Mapping[str, Sequence[tuple[Decimal, Decimal]]]


class Stated(NamedTuple):
    """Limits as a bid or a registered limitation gives them. Each may be empty."""

    normal: str = ""
    emergency: str = ""
    schedule: str = ""


class Limits(NamedTuple):
    normal_mw: Decimal | None
    emergency_mw: Decimal | None
    # Where the normal limit comes from.
    source: str


def by_variable(text: str, form: str = READINGS_FORM) -> dict[str, str]:
    parts: dict[str, str] = {}
    for part in filter(str.strip, re.split(r"[;\n]", text)):
        name, _, figures = (" ".join(each.split()) for each in part.casefold().partition(":"))
        if not (name and figures):
            raise Refused(f"'{part.strip()[:40]}' needs a variable's name, a colon and its figures, as in: {form}")
        if name in parts:
            raise Refused(f"The variable {name[:40]} is given twice.")
        parts[name] = figures
    return parts


def read_schedule(text: str) -> Schedule:
    schedule = {}
    for name, figures in by_variable(text, SCHEDULE_FORM).items():
        points = []
        for word in re.sub(r" ?= ?", "=", figures).replace(", ", " ").split():
            if not (point := _POINT.fullmatch(word)):
                raise Refused(f"'{word[:20]}', under {name[:40]}, is not a reading and its MW, like 90=92.5.")
            points.append((Decimal(point[1]), Decimal(point[2])))
        if len(points) < 2 or len(dict(points)) < len(points):
            raise Refused(f"The variable {name[:40]} needs two points or more, each at a different reading.")
        schedule[name] = sorted(points)
    return schedule


def read_readings(text: str, day: date) -> dict[str, list[Decimal]]:
    readings, count = {}, len(hours_of(day))
    for name, figures in by_variable(text).items():
        words = figures.split()
        if odd := [word for word in words if not re.fullmatch(_READING, word, re.ASCII)]:
            raise Refused(f"'{odd[0][:20]}', under {name[:40]}, is not a number. Put spaces between the readings.")
        if len(words) not in (1, count):
            raise Refused(f"{day} has {count} hours, so give {name[:40]} 1 reading or {count}, not {len(words)}.")
        readings[name] = [Decimal(word) for word in words] * (count // len(words))
    return readings


def highest(schedule: Schedule) -> Decimal:
    """The most that any readings could give."""
    return min(max(mw for _, mw in points) for points in schedule.values())


def limit_at(schedule: Schedule, readings: Mapping[str, Decimal]) -> Decimal:
    """The lowest that any variable allows, rounded down to 0.1 MW."""
    return round_down(min(_along(points, readings[name]) for name, points in schedule.items()), 1)


def _along(points: Sequence[tuple[Decimal, Decimal]], reading: Decimal) -> Fraction:
    """A straight line between two points, and level beyond the ends."""
    for (low, low_mw), (high, high_mw) in pairwise(points):
        if low <= reading <= high:
            return Fraction(low_mw) + Fraction(high_mw - low_mw) * Fraction(reading - low) / Fraction(high - low)
    return Fraction(points[0 if reading < points[0][0] else -1][1])


def schedule_used(bid: Stated, registered: Stated) -> Schedule:
    return read_schedule(bid.schedule or ("" if bid.normal else registered.schedule))


def by_hour(day: date, bid: Stated, readings: str, registered: Stated) -> list[Limits]:
    """What the bid leaves out is taken from the registered limitation, and never contradicts what the bid states."""
    count, schedule, read = len(hours_of(day)), schedule_used(bid, registered), read_readings(readings, day)
    normal, emergency = (
        unpack(text, day) if text else [None] * count
        for text in (bid.normal or registered.normal, bid.emergency or registered.emergency)
    )
    hours = []
    for at, (low, high) in enumerate(zip(normal, emergency, strict=True)):
        source, is_own = "The bid" if bid.normal else "As registered" if low is not None else "", bool(bid.normal)
        if schedule and schedule.keys() <= read.keys():
            now = {name: read[name][at] for name in schedule}
            low, is_own = limit_at(schedule, now), bool(bid.schedule)
            told = " and ".join(f"{name} {plain(reading)}" for name, reading in now.items())
            source = f"The {'bid' if is_own else 'registered'} schedule, at {told}"
        if low is not None and high is not None and low > high and not (is_own and bid.emergency):
            low, high = (low, low) if is_own else (high, high)
        hours.append(Limits(low, high, source))
    return hours
