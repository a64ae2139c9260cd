"""Interval meter data, as each meter's mean watts by the hour."""

import re
from collections.abc import Collection, Sequence
from datetime import datetime

import polars as pl

from readers import dates, intervals, limits, meter_data, numbers, values
from readers.errors import NeedsChoice, NotATable, ReadError
from readers.findings import Faults, quoted, some
from readers.intervals import DAY, HOUR
from readers.meter_data import ColumnChoice, MeterData, Options, Understood
from readers.meter_layout import UNITS, Layout, Reading, find_layout, unit_in
from readers.notes import Notes
from readers.sheets import read_sheets
from readers.sources import Source
from readers.tables import Table, cut_table
from tariff.clock import clock_text

_STEPS = (HOUR, 1800, 900, 300)
_WATTS = {"W": 1, "Wh": 1, "kW": 1000, "kWh": 1000, "MW": 10**6, "MWh": 10**6}
_ENDINGS = {"beginning": False, "begin": False, "start": False, "ending": True, "end": True}
_UNIT_LIST = ", ".join(UNITS.values())


__all__ = ["ColumnChoice", "MeterData", "Understood", "read_meters"]


def read_meters(
    sources: Sequence[Source],
    *,
    unit: str | None = None,
    stamps: str | None = None,
    timezone: str | None = None,
    hours: Collection[datetime] | None = None,
    columns: ColumnChoice | None = None,
) -> MeterData:
    options, notes = _options(unit, stamps, timezone)._replace(columns=columns), Notes()
    found = [pair for source in sources for pair in _tables(source, options, notes)]
    if not found:
        raise ReadError("No meter file was given.")
    tables = [table for table, _ in found]
    wanted = None if hours is None else {int(hour.timestamp()) for hour in hours}
    meters: dict[str, None] = {}
    frames = []
    for index, (table, layout) in enumerate(found):
        # Tabs of one workbook would otherwise all be the same meter.
        tabs = {other.sheet.tab for other in tables if other.sheet.stem == table.sheet.stem}
        name = f"{table.sheet.stem} [{table.sheet.tab}]" if len(tabs) > 1 else table.sheet.stem
        frame = _readings(table, layout, name, options, notes).with_columns(table=index)
        meters |= dict.fromkeys(frame["key"].unique(maintain_order=True))
        frames.append(frame)
    frame = pl.concat(frames).with_columns(hour=pl.col("start") // HOUR * HOUR)
    spans = frame.group_by("key").agg(
        first=pl.col("hour").min(),
        last=pl.col("hour").max(),
        how=pl.struct("table", "unit", "step", "tz", "back").first(),
    )
    frame = intervals.once(tables, frame.drop_nulls("value"), ("key", "start", "step"), "meter", notes)
    if wanted is not None:
        frame = frame.filter(pl.col("hour").is_in(pl.Series(list(wanted), dtype=pl.Int64).implode()))
    hourly = intervals.once(tables, _hourly(frame), ("key", "start"), "meter", notes).sort("start")
    instants = {start: intervals.instant(start) for start in hourly["start"].unique()}
    watts: dict[str, dict[datetime, int]] = {meter: {} for meter in meters}
    for meter, start, value in hourly.select("key", "start", "value").iter_rows():
        watts[meter][instants[start]] = value
    _note_missing(watts, spans.drop("how"), wanted, notes)
    gaps = meter_data.gaps(hourly, spans, None if wanted is None else list(wanted))
    flat = meter_data.flat_runs(hourly.sort("key", "start"))
    understood = {
        meter: Understood(
            tables[how["table"]].sheet.name,
            "a column per meter" if found[how["table"]][1].readings[0].meter else "a row per reading",
            how["unit"],
            how["step"] // 60,
            how["tz"],
            "ending" if how["back"] else "beginning",
            intervals.instant(first),
            intervals.instant(last),
            gaps.get(meter, []),
            flat.get(meter, []),
        )
        for meter, first, last, how in spans.iter_rows()
    }
    return MeterData(watts, notes.lines(), understood)


def _options(unit: str | None, stamps: str | None, timezone: str | None) -> Options:
    if unit and unit.lower() not in UNITS:
        raise ReadError(f"{quoted(unit)} is not a unit. Give --unit as one of {_UNIT_LIST}.")
    if stamps and stamps.lower() not in _ENDINGS:
        raise ReadError(f"{quoted(stamps)} does not say what a stamp marks. Give --stamps as beginning or ending.")
    if timezone and dates.parse_timezone(timezone) is None:
        raise ReadError(f"{quoted(timezone)} is not a time zone. Give --timezone like America/New_York, UTC or EST.")
    return Options(UNITS.get((unit or "").lower()), _ENDINGS.get((stamps or "").lower()), timezone or None, None)


def _tables(source: Source, options: Options, notes: Notes) -> list[tuple[Table, Layout]]:
    found, causes = [], []
    for sheet in read_sheets(source):
        try:
            layout = find_layout(sheet, options.unit, options.columns)
        except NotATable as error:
            causes.append(f"{sheet.name} cannot be read, as {error}")
            notes.add(sheet.name, f"skipped, as {str(error).partition('. ')[0]}.")
            continue
        table = cut_table(sheet, layout.header, layout.positions, notes)
        table.note_unused(notes)
        found.append((table, layout))
    if not found:
        raise ReadError(causes[0] if causes else f"{source.name} holds no table.")
    return found


def _readings(table: Table, layout: Layout, name: str, options: Options, notes: Notes) -> pl.DataFrame:
    """A row for each meter (``key``) and interval, with its mean power as exact counts of watts in ``value``."""
    faults = Faults()
    table.report_overlong(faults)
    style = table.number_style([reading.column for reading in layout.readings], notes)
    frame = intervals.stack([table], ("stamp", "clock", "timezone", "meter", "unit"))
    frame = intervals.read_walls([table], frame, faults, notes).with_row_index("at")
    frame = _with_meters_and_units(table, frame, name, faults, notes)
    counts = [intervals.read_values(table, reading.column, style, faults) for reading in layout.readings]
    faults.refuse()
    frame = _with_steps(table, frame)
    frame = (
        _as_ends(frame)
        if _is_ending(table, layout, frame, options, notes)
        else frame.with_columns(back=pl.lit(0, pl.Int64))
    )
    if frame["tz"].has_nulls():
        frame = frame.with_columns(pl.col("tz").fill_null(_timezone(table, layout, options, notes)))
    frame = intervals.place([table], frame, notes)
    parts = []
    for reading, count in zip(layout.readings, counts, strict=True):
        unit = _unit(table, layout, reading, frame, options, notes)
        per_hour = pl.when(unit.str.ends_with("h")).then(HOUR // pl.col("step")).otherwise(1)
        scale = (unit.replace_strict(_WATTS, return_dtype=pl.Int64) * per_hour).cast(pl.Int128)
        part = frame.with_columns(value=count.gather(frame["at"])).select(
            "row",
            "start",
            "step",
            "tz",
            "back",
            unit=unit,
            key=pl.lit(reading.meter) if reading.meter else "key",
            column=pl.lit(reading.column),
            value=pl.col("value") * scale,
        )
        large = part.filter(pl.col("value").abs() > numbers.wide(limits.MAX_KW * 1000 * 10**numbers.PLACES))["row"]
        why = f"The load is over {limits.MAX_KW:,} kW"
        faults.extend(
            (table.finding(row, reading.column, "too-large", why, "Check the unit.") for row in large), len(large)
        )
        parts.append(part)
    faults.refuse()
    return pl.concat(parts)


def _with_meters_and_units(table: Table, frame: pl.DataFrame, name: str, faults: Faults, notes: Notes) -> pl.DataFrame:
    if "meter" in table.positions:
        table.note_number_cells("meter", notes)
        bad = frame.filter(pl.col("meter").str.contains(values.LOST_DIGITS).fill_null(True))
        mend = "Name the meter in every row, in a column formatted as text."
        intervals.report([table], faults, bad, "meter", values.why_lost_digits, mend)
    unit = pl.col("unit").str.to_lowercase().replace_strict(UNITS, default=None, return_dtype=pl.String)
    if "unit" in table.positions:
        bad = frame.filter(unit.is_null())
        why = "is not a unit of electric load"
        intervals.report([table], faults, bad, "unit", lambda text: f"{quoted(text)} {why}", f"Use {_UNIT_LIST}.")
    return frame.with_columns(key=pl.col("meter").fill_null(name), unit=unit)


def _with_steps(table: Table, frame: pl.DataFrame) -> pl.DataFrame:
    """Add each meter's interval in seconds: the longest on whose grid all its stamps lie."""
    wall = pl.col("wall")
    gaps = frame["wall"].unique().sort().diff().drop_nulls()
    sparse = len(gaps) >= 3 and (gaps > HOUR).all() and (gaps.n_unique() == 1 or (gaps >= DAY - HOUR).all())
    if sparse or frame["seconds"].is_null().all() or (len(gaps) and (frame["wall"] % DAY == 0).all()):
        raise ReadError(
            f"{table.sheet.name} holds daily or other readings more than an hour apart. "
            "Give hourly, 30, 15 or 5-minute readings."
        )
    grid = pl.coalesce(pl.when(wall % step == 0).then(pl.lit(step, pl.Int64)) for step in _STEPS).fill_null(0)
    frame = frame.with_columns(grid=grid)
    gap = wall.unique().sort().diff()
    meters = frame.group_by("key").agg(step=pl.col("grid").min(), usual=gap.filter(gap <= HOUR).mode().min())
    # A meter with no two stamps close together shows no interval of its own.
    meters = meters.with_columns(step=pl.when(pl.col("usual").is_null()).then(pl.col("step").min()).otherwise("step"))
    frame = frame.join(meters, on="key", maintain_order="left")
    odd = frame.filter(
        (pl.col("grid") == 0) | ((pl.col("grid") == pl.col("step")) & (pl.col("usual") > pl.col("step")))
    )
    faults = Faults()
    column = "clock" if "clock" in table.positions else "stamp"
    why = "is not on a regular grid of 5, 15, 30 or 60 minutes"
    mend = "Give each meter one interval throughout, starting on the hour."
    intervals.report([table], faults, odd, column, lambda text: f"{quoted(text)} {why}", mend)
    faults.refuse()
    return frame


def _is_ending(table: Table, layout: Layout, frame: pl.DataFrame, options: Options, notes: Notes) -> bool:
    if None not in (layout.ending, options.ending) and layout.ending != options.ending:
        says = "ending" if layout.ending else "beginning"
        raise ReadError(f"{table.sheet.name}: the header says interval {says}, against --stamps. Correct one of them.")
    ending = options.ending if layout.ending is None else layout.ending
    if ending is None:
        ending = bool((frame["seconds"] == DAY).any() or frame["clock"].str.contains("(?i)^he").any())
        if not ending:
            notes.add(table.sheet.name, "stamps are read as each interval's beginning. If they end it, use --stamps.")
    if ending:
        notes.add(table.sheet.name, "stamps are read as each interval's end.")
    return ending


def _as_ends(frame: pl.DataFrame) -> pl.DataFrame:
    """A day's closing 0:00 may still carry that day's date. Then it lies next to the day's last but one stamp."""
    wall = pl.col("wall")
    last_but_one = wall + DAY - pl.col("step")
    beside = ((wall.shift(1) == last_but_one) | (wall.shift(-1) == last_but_one)).over("key")
    return frame.with_columns(wall=pl.when((wall % DAY == 0) & beside).then(wall + DAY).otherwise(wall), back="step")


def _timezone(table: Table, layout: Layout, options: Options, notes: Notes) -> str:
    """The clock of the stamps that name none."""
    titled = re.search(
        r"(?i)(?:time ?zone|times)\W+(?:are |in )*(utc|gmt|[ecmp][sd]t|central|mountain|pacific)\b", layout.title
    )
    said = (layout.zone_word or (titled[1] if titled else "")).upper()
    if said in ("UTC", "GMT") and (options.timezone or "UTC").upper() not in ("UTC", "GMT"):
        raise ReadError(f"{table.sheet.name}: the header says {said}, against --timezone. Correct one of them.")
    if options.timezone or said in ("UTC", "GMT"):
        zone = options.timezone or "UTC"
        notes.add(table.sheet.name, f"stamps without an offset are read as {zone}.")
        return zone
    if said:
        raise NeedsChoice(
            f"{table.sheet.name}: the header says {said}, which may or may not follow daylight saving time. "
            "Give --timezone, such as America/New_York if it does, or EST for UTC−5 all year.",
            "timezone",
            table.header.cells,
        )
    notes.add(table.sheet.name, "stamps without an offset are read as New York time. If they are not, use --timezone.")
    return intervals.NEW_YORK


def _unit(
    table: Table, layout: Layout, reading: Reading, frame: pl.DataFrame, options: Options, notes: Notes
) -> pl.Expr:
    sheet = table.sheet.name
    given = {unit for unit in (reading.unit, options.unit) if unit}
    stated = set(frame["unit"].drop_nulls().unique())
    if given and len(given | stated) > 1:
        units = " and ".join(sorted(given | stated))
        raise ReadError(f"{sheet}: the unit is given as both {units}. Make the header, unit column and --unit agree.")
    if stated:
        return pl.col("unit")
    if given:
        return pl.lit(given.pop())
    if titled := unit_in(layout.title):
        notes.add(sheet, f"values are read as {titled}, which the title rows name. If they are not, use --unit.")
        return pl.lit(titled)
    if (frame["step"] < HOUR).any():
        raise NeedsChoice(
            f"{sheet}: the readings are under an hour apart and name no unit, so kW and kWh would differ. "
            f"Give --unit ({_UNIT_LIST}), or put the unit in the header.",
            "unit",
            table.header.cells,
        )
    notes.add(sheet, "no unit is named, so hourly values are read as kW, the same as kWh. If they are not, use --unit.")
    return pl.lit("kW")


def _hourly(frame: pl.DataFrame) -> pl.DataFrame:
    """The mean of each hour that has all its intervals, rounded once."""
    hours = frame.group_by("key", "hour", "step", maintain_order=True).agg(
        pl.col("table", "row", "column").first(), pl.col("value").sum(), count=pl.len().cast(pl.Int64)
    )
    divisor = pl.col("count").cast(pl.Int128) * numbers.wide(10**numbers.PLACES)
    whole = hours.filter(pl.col("count") * pl.col("step") == HOUR)
    return whole.with_columns(start="hour", value=numbers.rounded(pl.col("value"), divisor))


def _note_missing(
    watts: dict[str, dict[datetime, int]], spans: pl.DataFrame, wanted: set[int] | None, notes: Notes
) -> None:
    gaps = []
    listed = sorted(wanted or ())
    for meter, first, last in spans.sort("key").iter_rows():
        expected = range(first, last + 1, HOUR) if wanted is None else listed
        if count := len(expected) - len(watts[meter]):
            hour = next(hour for hour in map(intervals.instant, expected) if hour not in watts[meter])
            gaps.append(f"{meter} ({count:,}, the first at {clock_text(hour)})")
    if gaps:
        notes.add("", f"Hours that are missing, or lack some of their intervals: {some(gaps)}.")
