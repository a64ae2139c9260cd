"""NYISO's load by zone, hourly or every five minutes."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import polars as pl

from readers import hourly, intervals, numbers, values
from readers.errors import ReadError
from readers.findings import Faults
from readers.intervals import HOUR
from readers.meter_clock import with_lengths, with_steps
from readers.notes import Notes
from readers.sheets import Sheet
from readers.sources import Source
from readers.tables import Column, Table, find_tables, top_rows

_COLUMNS = (
    Column("Time Stamp", ("Eastern Date Hour", "hour beginning", "date time")),
    Column("Time Zone", ("tz",), required=False),
    Column("Name", ("Zone Name", "zone")),
    Column("PTID", ("Zone PTID",), required=False),
    Column(
        "Integrated Load",
        ("TWI Actual Load", "Integrated Load MW", "Integrated Load MWh", "load mw", "Load", "RTD Actual Load"),
    ),
)
_ROLES = {"Time Stamp": "stamp", "Time Zone": "timezone", "Name": "zone", "Integrated Load": "load"}
_USE = "Use NYISO's load files by zone (palIntegrated or pal)"


@dataclass(frozen=True)
class ZonalLoad:
    kw: dict[tuple[datetime, str], int | None]
    notes: list[str]


def read_load(sources: Sequence[Source]) -> ZonalLoad:
    notes, faults = Notes(), Faults()
    tables = [table for source in sources for table in find_tables(source, _COLUMNS, notes, explain=_other_load)]
    if not any(len(table.rows) for table in tables):
        raise ReadError(f"{', '.join(source.name for source in sources) or 'The upload'} holds no load. {_USE}.")
    for table in tables:
        table.positions = {_ROLES[name]: at for name, at in table.positions.items() if name in _ROLES}
        table.report_overlong(faults)
    frame = intervals.stack(tables, ("stamp", "timezone", "zone"))
    zones = {text: values.parse_zone(text) for text in frame["zone"].drop_nulls().unique()}
    frame = intervals.read_walls(tables, frame, faults, notes).with_columns(
        key=pl.col("zone").replace_strict(zones, default=None, return_dtype=pl.String),
        value=pl.concat(
            intervals.read_values(table, "load", table.number_style(["load"], notes), faults) for table in tables
        ),
        column=pl.lit("load"),
        back=0,
    )
    unknown = frame.filter(pl.col("key").is_null())
    intervals.report(tables, faults, unknown, "zone", values.why_not_a_zone, values.ZONE_MEND)
    faults.refuse()
    for index in frame.filter(pl.col("tz").is_null())["table"].unique().sort():
        notes.add(tables[index].sheet.name, "times without a time zone are read as New York time, hour beginning.")
    frame = intervals.place(tables, frame.with_columns(pl.col("tz").fill_null(intervals.NEW_YORK)), notes)
    frame = _hourly(tables, frame, notes)
    hours = {start: intervals.instant(start) for start in frame["start"].unique()}
    kw = {(hours[start], zone): value for start, zone, value in frame.select("start", "key", "value").iter_rows()}
    return ZonalLoad(kw, notes.lines())


def _hourly(tables: Sequence[Table], frame: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Each zone's kW by the hour; null where a reading is missing. An hourly file is preferred to a 5-minute one."""
    hour = pl.col("start") // HOUR * HOUR
    short = (pl.col("start") != hour).any().over("table")
    whole = intervals.once(tables, frame.filter(~short), ("key", "start"), "zone", notes)
    whole = whole.select(
        "key", "start", value=numbers.rounded(pl.col("value"), numbers.wide(10 ** (numbers.PLACES - 3)))
    )
    if (frame := frame.filter(short)).is_empty():
        return whole
    notes.add(
        "", "5-minute load is averaged over each hour, weighted by time. NYISO's integrated load may differ slightly."
    )
    frame = with_lengths(with_steps(frame.with_columns(channel=1, length=pl.lit(None, pl.Int64))))
    frame = frame.with_columns(pl.col("value") * pl.col("length").cast(pl.Int128))
    means = hourly.whole_hours(tables, frame, "zone", notes).select("key", "start", value=hourly.mean(3))
    means = frame.select("key", hour).unique().join(means, on=["key", "start"], how="left")
    return (
        pl.concat([whole, means])
        .group_by("key", "start")
        .agg(pl.col("value").drop_nulls().first())
        .sort("start", "key")
    )


def _other_load(sheet: Sheet) -> str | None:
    for header in top_rows(sheet):
        names = set(map(values.squeeze, header.cells))
        if {"hr1", "hr24"} <= names:
            return f"it is the statewide load, a row per day (Hr1 to Hr25), with no zones. {_USE}"
    return None
