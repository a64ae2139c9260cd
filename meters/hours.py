"""Hours as whole numbers since 1970, and sets of them as runs: [[first, last], ...]."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from functools import lru_cache

from core.services.audit import id_ranges
from tariff.clock import clock_text

Runs = Sequence[Sequence[int]]


def number(hour: datetime) -> int:
    return int(hour.timestamp()) // 3600


@lru_cache(maxsize=1 << 15)
def instant(hour: int) -> datetime:
    return datetime.fromtimestamp(hour * 3600, UTC)


def runs(hours: Iterable[int]) -> Runs:
    return id_ranges(hours)


def spread(found: Runs) -> list[int]:
    return [hour for first, last in found for hour in range(first, last + 1)]


def count(found: Runs) -> int:
    return sum(last - first + 1 for first, last in found)


def text(found: Runs) -> str:
    spans = (dict.fromkeys(clock_text(instant(hour)) for hour in run) for run in found)
    return "; ".join(" to ".join(span) for span in spans)
