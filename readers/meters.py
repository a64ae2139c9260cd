"""Interval meter data, as each meter's mean watts by the hour."""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

import polars as pl

from readers import dates, hourly, intervals, limits, meter_clock, meter_data, meter_rows
from readers.errors import NeedsChoice, NotATable, ReadError
from readers.findings import quoted, some
from readers.green_button import is_green_button, read_green_button
from readers.intervals import HOUR
from readers.meter_blocks import cut_blocks
from readers.meter_data import ColumnChoice, MeterData, Options, Understood
from readers.meter_layout import Layout, find_layout
from readers.meter_words import UNIT_LIST, UNITS
from readers.notes import Notes
from readers.sheets import Sheet, read_sheets, stem_of
from readers.sieve import sift
from readers.sources import Source
from readers.tables import Header, Table
from tariff.clock import HOUR as ONE_HOUR
from tariff.clock import clock_text

__all__ = ["ColumnChoice", "MeterData", "Understood", "read_meters"]

_ENDINGS = {"beginning": False, "begin": False, "start": False, "ending": True, "end": True}
_COLUMNS = ("key", "channel", "row", "column", "start", "length", "step", "value")


class _Found(NamedTuple):
    table: Table
    layout: Layout | None  # None for Green Button


def read_meters(
    sources: Sequence[Source],
    *,
    unit: str | None = None,
    stamps: str | None = None,
    timezone: str | None = None,
    hours: Collection[datetime] | None = None,
    columns: ColumnChoice | None = None,
) -> MeterData:
    """Given ``hours``, only those are kept, and large text files are streamed."""
    options, notes = _options(unit, stamps, timezone, columns), Notes()
    wanted = None if hours is None else sorted({int(hour.timestamp()) for hour in hours})
    limits.check("The meter data", sum(source.size for source in sources), limits.MAX_INTERVAL_BYTES, "bytes")
    found, count = [], 0
    for each in (each for source in sources for each in _tables(source, options, wanted, notes)):
        count += len(each.table.rows) * len(each.layout.readings) if each.layout else len(each.table.sheet.xml) // 100
        limits.check("The meter data", count, limits.MAX_READINGS, "readings at once", "Give fewer meters or days.")
        found.append(each)
    if not found:
        raise ReadError("No meter file was given.")
    frames, described = [], []
    for index, ((table, layout), frame) in enumerate(zip(found, _readings(found, options, notes), strict=True)):
        meter_rows.refuse_too_large(table, frame)
        frames.append(frame.select(*_COLUMNS, table=index))
        described.append(_described(table, layout, frame))
    meters = pl.concat(described).group_by("key", maintain_order=True)
    spans = meters.agg(pl.exclude("first", "last").first(), pl.col("first").min(), pl.col("last").max())
    limits.check("The meter data", spans.height, limits.MAX_SCRS, "meters")
    readings = pl.concat(frames)
    means = hourly.whole_hours([table for table, _ in found], readings, "meter", notes)
    if wanted is not None:
        means = means.filter(pl.col("start").is_in(pl.Series(wanted, dtype=pl.Int64).implode()))
    means = hourly.net(means, readings, notes).select("key", "start", value=hourly.mean(0)).sort("key", "start")
    return _result(means, spans, wanted, notes)


def _options(unit: str | None, stamps: str | None, timezone: str | None, columns: ColumnChoice | None) -> Options:
    if unit and unit.lower() not in UNITS:
        raise NeedsChoice(f"{quoted(unit)} is not a unit. Give --unit as one of {UNIT_LIST}.", "unit")
    if stamps and stamps.lower() not in _ENDINGS:
        cause = f"{quoted(stamps)} does not say what a stamp marks. Give --stamps as beginning or ending."
        raise NeedsChoice(cause, "stamps")
    if timezone and dates.parse_timezone(timezone) is None:
        cause = f"{quoted(timezone)} is not a time zone. Give --timezone like America/New_York, UTC or EST."
        raise NeedsChoice(cause, "timezone")
    return Options(UNITS.get((unit or "").lower()), _ENDINGS.get((stamps or "").lower()), timezone or None, columns)


def _tables(source: Source, options: Options, wanted: list[int] | None, notes: Notes) -> Iterator[_Found]:
    def special(file: Source) -> Sheet | None:
        if is_green_button(file.data):
            limits.check(file.name, file.size, limits.MAX_BYTES, "bytes")
            return Sheet(file.name, stem=stem_of(file.name), xml=file.data)
        return None if wanted is None else sift(file, options, wanted)

    causes: list[ReadError] = []
    read = False
    for sheet in read_sheets(source, special, limits.MAX_INTERVAL_BYTES):
        if sheet.xml:
            nothing = pl.Series(dtype=pl.Int64)
            yield _Found(Table(sheet, Header(0, []), {}, sheet.frame, nothing, nothing), None)
        else:
            try:
                layout = find_layout(sheet, options)
            except NotATable as error:
                causes.append(ReadError(f"{sheet.name} cannot be read, as {error}"))
                notes.add(sheet.name, f"skipped, as {str(error).partition('. ')[0]}.")
                continue
            yield _Found(cut_blocks(sheet, layout, notes), layout)
        read = True
    if not read:
        raise causes[0] if causes else ReadError(f"{source.name} holds no table.")


def _readings(found: list[_Found], options: Options, notes: Notes) -> Iterator[pl.DataFrame]:
    tabs: dict[str, set[str]] = {}
    for table, _ in found:
        tabs.setdefault(table.sheet.stem, set()).add(table.sheet.tab)
    frames = []
    follows: dict[int, set[bool]] = {}
    shown: dict[str, set[bool]] = {}
    for index, (table, layout) in enumerate(found):
        sheet = table.sheet
        if layout is None:
            frames.append(read_green_button(sheet.name, sheet.stem, sheet.xml, options.unit, notes))
            continue
        # Tabs of one workbook would otherwise all be the same meter.
        name = f"{sheet.stem} [{sheet.tab}]" if len(tabs[sheet.stem]) > 1 else sheet.stem
        frames.append(frame := meter_rows.stamped(table, layout, name, options, notes))
        if len(zones := meter_clock.zones(layout, options)) > 1:
            follows[index] = meter_clock.clock_changes(frame, zones[0])
            for meter in frame["key"].unique():
                shown.setdefault(meter, set()).update(follows[index])
    for index, (table, layout) in enumerate(found):
        frame, zone = frames.pop(0), ""
        if layout and frame["tz"].has_nulls():
            # A file with no clock change in it goes by the same meter's other files.
            seen = follows.get(index) or {each for meter in frame["key"].unique() for each in shown.get(meter, ())}
            zone = meter_clock.timezone(table, layout, options, seen, notes)
        yield meter_rows.placed(table, frame, zone, notes) if layout else frame


def _described(table: Table, layout: Layout | None, frame: pl.DataFrame) -> pl.DataFrame:
    """A row for each meter, with the first fields of its Understood."""
    return frame.group_by("key", maintain_order=True).agg(
        source=pl.lit(table.sheet.name),
        layout=pl.lit(layout.name if layout else "Green Button"),
        unit=pl.col("unit").first(),
        minutes=pl.col("step").first() // 60,
        timezone=pl.col("tz").first(),
        stamps=pl.when(pl.col("back").first() > 0).then(pl.lit("ending")).otherwise(pl.lit("beginning")),
        first=pl.col("start").min() // HOUR * HOUR,
        last=((pl.col("start") + pl.col("length")).max() - 1) // HOUR * HOUR,
    )


def _result(means: pl.DataFrame, spans: pl.DataFrame, wanted: list[int] | None, notes: Notes) -> MeterData:
    instants = {start: intervals.instant(start) for start in means["start"].unique()}
    watts: dict[str, dict[datetime, int]] = {meter: {} for meter in spans["key"]}
    for meter, starts, values in means.group_by("key").agg("start", "value").iter_rows(buffer_size=50):
        watts[meter] = dict(zip(map(instants.__getitem__, starts), values, strict=True))
    gaps, flat = meter_data.gaps(means, spans, wanted), meter_data.flat_runs(means)
    understood = {
        meter: Understood._make(
            (*how, intervals.instant(first), intervals.instant(last), gaps.get(meter, []), flat.get(meter, []))
        )
        for meter, *how, first, last in spans.iter_rows()
    }
    _note_runs("Hours that are missing, or lack some of their intervals", gaps, notes)
    _note_runs("Hours in flat runs, which may be filled gaps", flat, notes)
    return MeterData(watts, notes.lines(), understood)


def _note_runs(what: str, by_meter: dict[str, list[meter_data.Run]], notes: Notes) -> None:
    listed = []
    for meter, runs in by_meter.items():
        count = sum((last - first) // ONE_HOUR + 1 for first, last in runs)
        listed.append(f"{meter} ({count:,}, the first at {clock_text(runs[0][0])})")
    if listed:
        notes.add("", f"{what}: {some(listed)}.")
