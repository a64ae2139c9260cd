"""NYISO's hourly integrated load by zone."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import polars as pl

from readers import intervals, numbers, values
from readers.errors import ReadError
from readers.findings import Faults, quoted
from readers.notes import Notes
from readers.sheets import Sheet
from readers.sources import Source
from readers.tables import Column, Table, find_tables, top_rows

_COLUMNS = (
    Column("Time Stamp", ("Eastern Date Hour", "hour beginning", "date time")),
    Column("Time Zone", ("tz",), required=False),
    Column("Name", ("Zone Name", "zone")),
    Column("PTID", ("Zone PTID",), required=False),
    Column("Integrated Load", ("TWI Actual Load", "Integrated Load MW", "Integrated Load MWh", "load mw")),
)
_ROLES = {"Time Stamp": "stamp", "Time Zone": "timezone", "Name": "zone", "Integrated Load": "load"}
_USE = "Use NYISO's hourly integrated load files by zone (palIntegrated)"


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
        value=_kilowatts(tables, faults, notes),
        column=pl.lit("load"),
        back=0,
    )
    unknown = frame.filter(pl.col("key").is_null())
    intervals.report(tables, faults, unknown, "zone", values.why_not_a_zone, values.ZONE_MEND)
    odd = frame.filter(pl.col("wall") % intervals.HOUR != 0)
    why = "is not on the hour, so this looks like 5-minute load"
    intervals.report(tables, faults, odd.head(1), "stamp", lambda text: f"{quoted(text)} {why}", f"{_USE}.")
    faults.refuse()
    for index in frame.filter(pl.col("tz").is_null())["table"].unique().sort():
        notes.add(tables[index].sheet.name, "times without a time zone are read as New York time, hour beginning.")
    frame = intervals.place(tables, frame.with_columns(pl.col("tz").fill_null(intervals.NEW_YORK)), notes)
    frame = intervals.once(tables, frame, ("key", "start"), "zone", notes)
    hours = {start: intervals.instant(start) for start in frame["start"].unique()}
    kw = {(hours[start], zone): value for start, zone, value in frame.select("start", "key", "value").iter_rows()}
    return ZonalLoad(kw, notes.lines())


def _kilowatts(tables: Sequence[Table], faults: Faults, notes: Notes) -> pl.Series:
    counts = pl.concat(
        intervals.read_values(table, "load", table.number_style(["load"], notes), faults) for table in tables
    )
    return counts.to_frame().select(numbers.rounded(pl.first(), numbers.wide(10 ** (numbers.PLACES - 3)))).to_series()


def _other_load(sheet: Sheet) -> str | None:
    for header in top_rows(sheet):
        names = set(map(values.squeeze, header.cells))
        if {"hr1", "hr24"} <= names:
            return f"it is the statewide load, a row per day (Hr1 to Hr25), with no zones. {_USE}"
        if {"timestamp", "name", "load"} <= names or "rtdactualload" in names:
            return f"it is NYISO's 5-minute load (pal). {_USE}"
    return None
