"""From a meter table in any layout to a row for each reading."""

from dataclasses import replace

import polars as pl

from readers import intervals, limits, meter_clock, numbers, values
from readers.errors import NeedsChoice, ReadError
from readers.findings import Faults, quoted, some
from readers.intervals import HOUR
from readers.meter_data import Options
from readers.meter_layout import Layout
from readers.meter_words import OTHER_UNITS, UNIT_LIST, UNITS, WATTS, channel_of, unit_in, value_unit
from readers.notes import Notes
from readers.tables import Table

_TEXTS = ("stamp", "clock", "number", "year", "month", "end", "duration", "timezone", "meter", "unit", "direction")


def stamped(table: Table, layout: Layout, name: str, options: Options, notes: Notes) -> pl.DataFrame:
    """A row for each meter (``key``), ``channel`` and stamp, on the file's own clock and in its own unit."""
    faults = Faults()
    table.report_overlong(faults)
    frame = meter_clock.with_walls(table, layout, intervals.stack([table], _TEXTS), faults, notes)
    frame = _with_names(table, frame, name, faults, notes)
    counts = _counts(table, layout, faults, notes)
    faults.refuse()
    frame = frame.select(
        "table", "row", "day", "seconds", "wall", "length", "tz", "end", "number", "key", "unit", "channel", "other"
    )
    frame = _for_each_column(table, layout, frame, counts).filter(~pl.col("other"))
    if frame.is_empty():
        raise ReadError(f"{table.sheet.name} has no readings under its header.")
    frame = meter_clock.with_intervals(table, layout, frame, options, notes)
    return _with_units(table, layout, frame, options, notes)


def placed(table: Table, frame: pl.DataFrame, zone: str, notes: Notes) -> pl.DataFrame:
    """Add each reading's ``start`` and ``length``, and make its ``value`` exact counts of watt-seconds."""
    frame = frame.with_columns(pl.col("tz").fill_null(zone), table=0)
    frame = meter_clock.with_lengths(intervals.place([table], frame, notes, series=meter_clock.SERIES))
    if (frame["length"] != frame["step"]).any() or (frame["start"] % frame["step"] != 0).any():
        notes.add(table.sheet.name, "some stamps are off the regular grid, so readings are weighted by time.")
    unit = pl.col("unit")
    seconds = pl.when(unit.str.ends_with("h")).then(HOUR).otherwise("length")
    scale = (unit.replace_strict(WATTS, return_dtype=pl.Int64) * seconds).cast(pl.Int128)
    return frame.with_columns(value=pl.col("value") * scale)


def _with_names(table: Table, frame: pl.DataFrame, name: str, faults: Faults, notes: Notes) -> pl.DataFrame:
    if "meter" in table.positions:
        table.note_number_cells("meter", notes)
        bad = frame.filter(pl.col("meter").str.contains(values.LOST_DIGITS).fill_null(True))
        mend = "Name the meter in every row, in a column formatted as text."
        intervals.report([table], faults, bad, "meter", values.why_lost_digits, mend)
    unit, other = pl.lit(None, pl.String), pl.lit(False)
    if "unit" in table.positions:
        units = {text: value_unit(text) or UNITS.get(text.lower()) for text in frame["unit"].drop_nulls().unique()}
        unit = pl.col("unit").replace_strict(units, default=None, return_dtype=pl.String)
        others = sorted(text for text in units if text.lower() in OTHER_UNITS)
        if others and any(units.values()):
            notes.add(table.sheet.name, f"skipped the rows in {some(others)}.")
            other = pl.col("unit").is_in(others).fill_null(False)
        bad, why = frame.filter(unit.is_null() & ~other), "is not a unit of electric load"
        intervals.report([table], faults, bad, "unit", lambda text: f"{quoted(text)} {why}", f"Use {UNIT_LIST}.")
    channel = pl.lit(None, pl.Int8)
    channels = {text: channel_of(text) for text in frame["direction"].drop_nulls().unique()}
    # A meter with a single channel may call it anything.
    if any(channels.values()) or (
        channels and frame.filter(~other).select(pl.col("direction").n_unique().over("meter").max()).item() > 1
    ):
        channel = pl.col("direction").replace_strict(channels, default=None, return_dtype=pl.Int8)
        bad, mend = frame.filter(channel.is_null() & ~other), "Write delivered (D) or received (R)."
        intervals.report([table], faults, bad, "direction", lambda text: f"{quoted(text)} is not a direction", mend)
    return frame.with_columns(key=pl.col("meter").fill_null(name), unit=unit, channel=channel, other=other)


def _counts(table: Table, layout: Layout, faults: Faults, notes: Notes) -> pl.Series:
    """The value columns, one after another. They are read as one, and apart only to name the faults."""
    names = [reading.column for reading in layout.readings]
    cells = pl.concat([table.frame.to_series(table.positions[name]) for name in names], rechunk=True)
    whole = replace(table, frame=cells.to_frame(), positions={"value": 0}, rows=pl.int_range(len(cells), eager=True))
    style, found = whole.number_style(["value"], notes), Faults(0)
    counts = intervals.read_values(whole, "value", style, found)
    for name in names if found.count else ():
        intervals.read_values(table, name, style, faults)
    return counts


def _for_each_column(table: Table, layout: Layout, frame: pl.DataFrame, counts: pl.Series) -> pl.DataFrame:
    slots, places = layout.slots, [table.positions[reading.column] for reading in layout.readings]
    columns = pl.DataFrame(
        [
            (
                reading.column,
                reading.meter or None,
                reading.unit,
                reading.channel,
                slots and slots.seconds[at],
                bool(slots and at in slots.spare),
            )
            for at, reading in zip(places, layout.readings, strict=True)
        ],
        schema={
            "column": pl.String,
            "owner": pl.String,
            "headed": pl.String,
            "side": pl.Int8,
            "slot": pl.Int64,
            "spare": pl.Boolean,
        },
        orient="row",
    )
    index = pl.int_range(len(counts), eager=True)
    frame = (
        frame[index % max(frame.height, 1)]
        .hstack(columns[index // max(frame.height, 1)])
        .with_columns(key=pl.coalesce("owner", "key"), channel=pl.coalesce("channel", "side"), value=counts)
    )
    if slots:
        frame = frame.with_columns(seconds="slot", wall=pl.col("day") + pl.col("slot"))
        first = pl.col("row").min().over("key")
        frame = frame.sort(first, "day", "row", maintain_order=True)
    return frame.drop("owner", "side", "slot")


def _with_units(table: Table, layout: Layout, frame: pl.DataFrame, options: Options, notes: Notes) -> pl.DataFrame:
    sheet, headers = table.sheet.name, layout.header.cells
    from_blocks = table.positions.get("unit", 0) >= len(headers)
    for stated in frame.select("unit", "headed").unique().rows():
        if len(units := {options.unit, *stated[: 1 if from_blocks else 2]} - {None}) > 1:
            both = " and ".join(sorted(map(str, units)))
            cause = f"{sheet}: the unit is given as both {both}. Make the header, unit column and --unit agree."
            raise NeedsChoice(cause, "unit", headers)
    frame = frame.with_columns(unit=pl.coalesce("unit", "headed", pl.lit(options.unit, pl.String)))
    if not frame["unit"].has_nulls():
        return frame
    if unit := unit_in(layout.title):
        notes.add(sheet, f"values are read as {unit}, which the title rows name. If they are not, use --unit.")
    elif (frame.filter(pl.col("unit").is_null())["step"] < HOUR).any():
        raise NeedsChoice(
            f"{sheet}: the readings are under an hour apart and name no unit, so kW and kWh would differ. "
            f"Give --unit ({UNIT_LIST}), or put the unit in the header.",
            "unit",
            headers,
        )
    else:
        notes.add(
            sheet, "no unit is named, so hourly values are read as kW, the same as kWh. If they are not, use --unit."
        )
    return frame.with_columns(pl.col("unit").fill_null(unit or "kW"))


def refuse_too_large(table: Table, frame: pl.DataFrame) -> None:
    most = numbers.wide(limits.MAX_METER_KW * 1000 * 10**numbers.PLACES) * pl.col("length").cast(pl.Int128)
    large, faults = frame.filter(pl.col("value").abs() > most).select("row", "column"), Faults()
    why = f"The load is over {limits.MAX_METER_KW:,} kW"
    faults.extend(
        (table.finding(row, column, "too-large", why, "Check the unit.") for row, column in large.iter_rows()),
        large.height,
    )
    faults.refuse()
