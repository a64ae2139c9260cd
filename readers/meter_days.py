"""The header of a table with a row per day, and a column for each hour or shorter interval."""

import re
from collections import Counter
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

from readers import dates
from readers.intervals import DAY, HOUR

_UNIT = r"(?:[(\[]?[km]?wh?[)\]]?)?"
_LABEL = re.compile(
    rf"(?i){_UNIT}[ _]*(?P<word>h[ebr]?|hour[ _]?(?:end(?:ing)?|begin(?:ning)?)?|int(?:erval)?|period)?[ _.#]*"
    r"(?P<at>\d\d?(?::\d\d){0,2} ?[ap]m|\d\d?(?::\d\d){1,2}|\d{1,4})(?:\.0)?(?P<to> ?(?:-|–|to) ?\d[\d:]* ?(?:[ap]m)?)?"
    rf"(?P<again> ?(?:[*xbdr]|\(?dst\)?|\(2\)))?[ _]*{_UNIT}"
)
_STEP_OF_COUNT = {24: HOUR, 25: HOUR, 48: 1800, 50: 1800, 96: 900, 100: 900, 288: 300, 300: 300}


class Slots(NamedTuple):
    seconds: dict[int, int]  # by position: the time of day that heads the column
    spare: frozenset[int]  # the columns for the hour that only one day a year has
    step: int
    ending: bool | None


def find_slots(cells: list[str]) -> Slots | None:
    # A workbook holds 24:00 as the first day of its calendar.
    cells = [re.sub(r"^(?:1900-01-01|1899-12-31)(?: 00:00:00)?$", "24:00", " ".join(cell.split())) for cell in cells]
    labels = {at: found for at, cell in enumerate(cells) if (found := _LABEL.fullmatch(cell))}
    if len(labels) < 23:
        return None
    seconds = _seconds([found["at"] for found in labels.values()])
    if not seconds:
        return None
    if seconds[-1] == 0 and seconds[0] and seconds[-2] == max(seconds):
        seconds[-1] = DAY
    ordered = sorted(set(seconds))
    gaps = Counter(later - earlier for earlier, later in pairwise(ordered))
    step = min(gaps, default=0)
    if step not in _STEP_OF_COUNT.values() or gaps[step] < 21 or ordered[0] % step:
        return None
    first = next(iter(labels.values()))
    word = (first["word"] or "").lower()
    ending = True if word == "he" or "end" in word or (ordered[0] and ordered[-1] >= DAY) else None
    if word == "hb" or "begin" in word or first["to"]:
        ending = False
    spare = {at for index, at in enumerate(labels) if seconds[index] in seconds[:index] or labels[at]["again"]}
    return Slots(dict(zip(labels, seconds, strict=True)), frozenset(spare), step, ending)


def _seconds(labels: list[str]) -> list[int]:
    if all(map(str.isdigit, labels)):
        numbers = list(map(int, labels))
        return [numbered_seconds(number, max(numbers)) for number in numbers] if _count_up(numbers) else []
    clocks = [dates.parse_clock("0:00" if label == "25:00" else label) for label in labels]
    return [
        DAY + HOUR if label == "25:00" else clock[0] // timedelta(seconds=1)
        for label, clock in zip(labels, clocks, strict=True)
        if clock
    ] * all(clocks)


def _count_up(numbers: list[int]) -> bool:
    """Whether these number a whole day, unlike the figures in a row of data or meters called 1 to 30."""
    if max(numbers) >= 2300:
        return max(numbers) <= 2500 and all(number % 100 < 60 for number in numbers)
    return min(numbers) <= 1 and len(set(numbers)) == max(numbers) - min(numbers) + 1 in _STEP_OF_COUNT


def numbered_seconds(number: int, highest: int) -> int:
    """A time of day written as a bare number: the hour, the interval's place in the day, or HHMM."""
    if highest > max(_STEP_OF_COUNT):
        return number // 100 * HOUR + number % 100 * 60
    return number * next(step for count, step in _STEP_OF_COUNT.items() if highest <= count)
