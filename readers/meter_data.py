"""What the meter reader is told, and what it gives back."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

import polars as pl

from readers.intervals import HOUR, instant

FLAT_HOURS = 6

Run = tuple[datetime, datetime]


class ColumnChoice(NamedTuple):
    """Headers that the user picked. ``date`` is for a file that has dates and times apart."""

    time: str
    value: str
    meter: str = ""
    date: str = ""


class Options(NamedTuple):
    unit: str | None
    ending: bool | None
    timezone: str | None
    columns: ColumnChoice | None


class Understood(NamedTuple):
    """How a meter was read. Where only some hours were asked for, ``gaps`` and ``flat_runs`` cover those alone."""

    source: str
    layout: str
    unit: str
    interval_minutes: int
    timezone: str
    stamps: str
    first: datetime
    last: datetime
    gaps: list[Run]
    flat_runs: list[Run]


@dataclass(frozen=True)
class MeterData:
    watts: dict[str, dict[datetime, int]]
    notes: list[str]
    understood: dict[str, Understood] = field(default_factory=dict)


def gaps(hourly: pl.DataFrame, spans: pl.DataFrame, wanted: list[int] | None) -> dict[str, list[Run]]:
    """Each meter's runs of hours without a load. ``spans`` has its ``first`` and ``last`` hour."""
    have = hourly.select("key", "start")
    if wanted is not None:
        expected = spans.select("key").join(pl.Series("start", wanted, pl.Int64).to_frame(), how="cross")
        return _runs(expected.join(have, on=["key", "start"], how="anti").sort("key", "start"), pl.lit(True), 1)
    ends = [spans.select("key", start=edge) for edge in (pl.col("first") - HOUR, pl.col("last") + HOUR)]
    between = pl.concat([have, *ends]).sort("key", "start")
    between = between.select("key", first=pl.col("start").shift().over("key") + HOUR, last=pl.col("start") - HOUR)
    return _by_meter(between.filter(pl.col("first") <= pl.col("last")))


def flat_runs(hourly: pl.DataFrame) -> dict[str, list[Run]]:
    """Runs of one unchanging load, which is how gaps are often filled. The hours are sorted by meter and time."""
    return _runs(hourly, pl.col("value").diff() == 0, FLAT_HOURS)


def _runs(hours: pl.DataFrame, alike: pl.Expr, shortest: int) -> dict[str, list[Run]]:
    start = pl.col("start")
    goes_on = (alike & (start.diff() == HOUR) & (pl.col("key") == pl.col("key").shift())).fill_null(False)
    runs = hours.select(
        key=pl.col("key").filter(~goes_on),
        first=start.filter(~goes_on),
        last=start.filter(~goes_on.shift(-1, fill_value=False)),
    )
    return _by_meter(runs.filter(pl.col("last") - pl.col("first") >= (shortest - 1) * HOUR))


def _by_meter(runs: pl.DataFrame) -> dict[str, list[Run]]:
    found: dict[str, list[Run]] = {}
    for meter, first, last in runs.iter_rows():
        found.setdefault(meter, []).append((instant(first), instant(last)))
    return found
