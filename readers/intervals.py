"""From a table's stamps to instants, and what to do when two rows give the same one.

Times in these frames are whole seconds since 1970: ``wall`` as the file's clock shows them, ``start`` in UTC.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from functools import cache, lru_cache

import polars as pl

from readers import dates, numbers
from readers.findings import Faults, quoted
from readers.notes import Notes
from readers.tables import Table
from tariff.clock import clock_text

HOUR = 3600
DAY = 24 * HOUR
NEW_YORK = "America/New_York"
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_EPOCH_DAY = _EPOCH.toordinal()


def instant(seconds: int) -> datetime:
    return _EPOCH + timedelta(seconds=seconds)


def stack(tables: Sequence[Table], names: Sequence[str]) -> pl.DataFrame:
    """These columns of all the tables, with each row's ``table`` index and ``row`` number."""
    frames = [
        pl.DataFrame([table.rows.alias("row"), *(table.cells(name) for name in names if name in table.positions)])
        for table in tables
    ]
    frame = pl.concat(frames, how="diagonal")
    index = pl.concat(pl.repeat(index, part.height, dtype=pl.Int64, eager=True) for index, part in enumerate(frames))
    return frame.with_columns(
        *(pl.lit(None, pl.String).alias(name) for name in names if name not in frame), table=index
    )


def report(
    tables: Sequence[Table], faults: Faults, bad: pl.DataFrame, name: str, why: Callable[[str], str], mend: str
) -> None:
    """A finding for each row of a stacked frame, on the named column."""
    findings = (
        tables[table].finding(row, name, name, why(text) if text else "The value is missing", mend)
        for table, row, text in bad.select("table", "row", name).iter_rows()
    )
    faults.extend(findings, bad.height)


def read_values(table: Table, name: str, style: numbers.NumberStyle, faults: Faults) -> pl.Series:
    """A column of readings, as exact counts."""
    cells = table.number_cells(name)
    plain = numbers.plain_numbers(cells, style)
    if plain.null_count() > cells.null_count():
        bad = cells.is_not_null() & plain.is_null()
        table.report(faults, name, bad, "not-a-number", numbers.why_not_a_number, numbers.NUMBER_MEND)
    # No load is this large in any unit, and the bound keeps later sums within 128 bits.
    large = plain.cast(pl.Decimal(numbers.PLACES + 10, numbers.PLACES), strict=False).is_null() & plain.is_not_null()
    table.report(
        faults, name, large, "too-large", lambda text: f"{quoted(text)} is too large for a load", "Correct it."
    )
    return numbers.exact(plain)


def read_walls(tables: Sequence[Table], frame: pl.DataFrame, faults: Faults, notes: Notes) -> pl.DataFrame:
    """From ``stamp``, ``clock`` and ``timezone`` text, add ``wall``, ``seconds`` into the day, and ``tz`` if given."""
    # Files that prove nothing of their own follow the others: a zip of days has few that do.
    texts = frame.select("table", "stamp").drop_nulls().unique()
    days = texts.select("table", pl.col("stamp").str.extract(r"^(?:\pL+\.?,? )?([0-9./-]+)")).drop_nulls().unique()
    shared = dates.date_order(days["stamp"])
    orders = {
        table: dates.date_order(part["stamp"]) for (table,), part in days.partition_by("table", as_dict=True).items()
    }
    for table, own in orders.items():
        order = orders[table] = shared if own is dates.Order.UNPROVEN else own
        if order in dates.ORDER_NOTES:
            notes.add(tables[table].sheet.name, dates.ORDER_NOTES[order])
    parsed = pl.DataFrame(
        [
            (table, text, *_numbers(stamp))
            for table, text in texts.iter_rows()
            if (stamp := dates.parse_stamp(text, orders.get(table)))
        ],
        schema={"table": pl.Int64, "stamp": pl.String, "day": pl.Int64, "seconds": pl.Int64, "tz": pl.String},
        orient="row",
    )
    frame = frame.join(parsed, on=["table", "stamp"], how="left", maintain_order="left")
    bad = frame.filter(pl.col("day").is_null())
    report(tables, faults, bad, "stamp", dates.why_not_a_stamp, dates.STAMP_MEND)
    if any("clock" in table.positions for table in tables):
        frame = _with_clocks(tables, frame, faults)
    unknown = [text for text in frame["timezone"].drop_nulls().unique() if dates.parse_timezone(text) is None]
    bad = frame.filter(pl.col("timezone").is_in(unknown)) if unknown else frame.clear()
    mend = "Write EST, EDT, UTC, an offset such as -05:00, or a name such as America/New_York."
    report(tables, faults, bad, "timezone", lambda text: f"{quoted(text)} is not a time zone", mend)
    return frame.with_columns(wall=pl.col("day") + pl.col("seconds").fill_null(0), tz=pl.coalesce("tz", "timezone"))


def _numbers(stamp: dates.Stamp) -> tuple[int, int | None, str | None]:
    seconds = None if stamp.clock is None else stamp.clock // timedelta(seconds=1)
    return (stamp.day.toordinal() - _EPOCH_DAY) * DAY, seconds, stamp.zone or None


def parse_hour(text: str) -> tuple[timedelta, str] | None:
    """A cell in a column of times, where 14 and HE 14 are 14:00."""
    number = text.upper().removeprefix("HE").strip()
    return dates.parse_clock(f"{number}:00" if number.isdigit() else text)


def _with_clocks(tables: Sequence[Table], frame: pl.DataFrame, faults: Faults) -> pl.DataFrame:
    clocks = {text: clock for text in frame["clock"].drop_nulls().unique() if (clock := parse_hour(text))}
    seconds = {text: clock // timedelta(seconds=1) for text, (clock, _) in clocks.items()}
    zones = {text: zone for text, (_, zone) in clocks.items() if zone}
    frame = frame.with_columns(
        seconds=pl.col("clock").replace_strict(seconds, default=None, return_dtype=pl.Int64),
        tz=pl.coalesce(pl.col("clock").replace_strict(zones, default=None, return_dtype=pl.String), "tz"),
    )
    bad = frame.filter(pl.col("seconds").is_null())
    report(tables, faults, bad, "clock", lambda text: f"{quoted(text)} is not a time of day", "Write it like 16:00.")
    return frame


@lru_cache(maxsize=20_000)
def _steady_offset(day: int, tz: str) -> int | None:
    """A zone's offset through a whole day; None if its clocks change then."""
    ends = [(wall, _starts(wall, tz)) for wall in (day * DAY, (day + 1) * DAY)]
    offsets = {wall - starts[0] if len(starts) == 1 else None for wall, starts in ends}
    return offsets.pop() if len(offsets) == 1 else None


def clock_shift(day: int, tz: str) -> int:
    """The seconds by which a zone's clocks go forward during a day."""
    if _steady_offset(day, tz) is not None:
        return 0
    first, last = (_starts(wall, tz) for wall in (day * DAY, (day + 1) * DAY))
    return DAY - (last[0] - first[0]) if first and last else 0


def _starts(wall: int, tz: str) -> list[int]:
    zone = dates.parse_timezone(tz)
    assert zone is not None
    return [
        (found - _EPOCH) // timedelta(seconds=1) for found in dates.instants(instant(wall).replace(tzinfo=None), zone)
    ]


def place(tables: Sequence[Table], frame: pl.DataFrame, notes: Notes, series: Sequence[str] = ("key",)) -> pl.DataFrame:
    """Add ``start``, for each series and table apart. ``back`` is how far a stamp lies after its interval's start.

    Rows at a time that does not exist are left out, with a note.
    """
    frame = frame.with_columns(wall=pl.col("wall") - pl.col("back")).with_columns(day=pl.col("wall") // DAY)
    days = frame.select("day", "tz").unique()
    offsets = pl.Series([_steady_offset(day, tz) for day, tz in days.iter_rows()], dtype=pl.Int64)
    frame = frame.join(days.with_columns(offset=offsets), on=["day", "tz"], how="left", maintain_order="left")
    starts = frame["wall"] - frame["offset"]
    if not starts.has_nulls():
        return frame.with_columns(start=starts)
    newest_first = (pl.col("wall").diff().sign().sum() < 0).over("table", *series)
    nights = frame.with_row_index().with_columns(newest_first=newest_first).filter(pl.col("offset").is_null())
    placed: dict[int, int] = {}
    for (table, *_), night in nights.partition_by("table", *series, "day", "tz", as_dict=True).items():
        rows = night.reverse() if night["newest_first"][0] else night
        placed |= _place_night(rows, tables[table].sheet.name, notes)
    if placed:
        starts = starts.scatter(pl.Series(list(placed)), pl.Series(list(placed.values())))
    return frame.with_columns(start=starts).drop_nulls("start")


def _place_night(rows: pl.DataFrame, sheet: str, notes: Notes) -> dict[int, int]:
    """One meter's or zone's rows, oldest first, on a day when the clocks change."""
    tz, walls = rows["tz"][0], set(rows["wall"])
    starts_of = cache(lambda wall: _starts(wall, tz))
    seen: Counter[int] = Counter()
    repeated: list[int] = []
    placed = {}
    went_back = False
    for index, wall, back in rows.select("index", "wall", "back").iter_rows():
        # An end stamp may show the clock after it changed: 03:00 for 02:00 in spring, 01:00 for 02:00 in autumn.
        if back and not starts_of(wall) and starts_of(wall + back) and wall - HOUR not in walls:
            wall -= HOUR
        elif back and seen[wall] and len(starts_of(wall)) == 1 and len(starts_of(wall + back)) == 2:
            wall += HOUR
        # Some files label the hour after the spring change by the clock as it was.
        elif (
            not back
            and not starts_of(wall)
            and wall - wall % HOUR + HOUR not in walls
            and max(walls) >= wall + 2 * HOUR
        ):
            notes.add(
                sheet,
                f"{instant(wall):%Y-%m-%d} has the hour that the clocks left out in place of the next; it is moved.",
            )
            wall += HOUR
        starts = starts_of(wall)
        if len(starts) == 2:
            went_back = went_back or wall < max(repeated, default=wall)
            placed[index] = starts[seen[wall] % 2 or went_back]
            repeated.append(wall)
        elif starts:
            placed[index] = starts[0]
        else:
            notes.add(sheet, f"skipped readings on {instant(wall):%Y-%m-%d} in the hour that the clocks left out.")
        seen[wall] += 1
    if repeated:
        how = (
            "once; it is read as the first of the two" if len(set(repeated)) == len(repeated) else "twice, in row order"
        )
        notes.add(sheet, f"the hour that the clocks repeated on {instant(repeated[0]):%Y-%m-%d} appears {how}.")
    return placed


def once(tables: Sequence[Table], frame: pl.DataFrame, by: Sequence[str], what: str, notes: Notes) -> pl.DataFrame:
    """One row for each ``key`` and ``start``. Rows that disagree on ``value`` are refused, both by name."""
    if frame.select(pl.struct(by).n_unique()).item() == frame.height:
        return frame
    firsts = frame.with_columns(pl.col("table", "row", "value").first().over(by).name.prefix("first_"))
    clashes = firsts.filter(pl.col("value").ne_missing(pl.col("first_value")))
    faults = Faults()
    findings = (
        tables[row["table"]].finding(
            row["row"],
            row["column"],
            "duplicate",
            f"Row {row['first_row']} of {tables[row['first_table']].sheet.name} gives a different value "
            f"for {what} {row['key']} at {clock_text(instant(row['start']))}",
            "Keep one of the two rows.",
        )
        for row in clashes.iter_rows(named=True)
    )
    faults.extend(findings, clashes.height)
    faults.refuse()
    kept = frame.unique(by, keep="first", maintain_order=True)
    notes.add("", f"Skipped readings that repeat an earlier one exactly: {frame.height - kept.height:,}.")
    return kept
