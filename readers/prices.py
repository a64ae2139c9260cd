"""NYISO's posted spot prices, and its real-time LBMPs as hourly prices."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import polars as pl

from readers import intervals, numbers, values
from readers.errors import ReadError
from readers.findings import Faults, quoted
from readers.intervals import HOUR
from readers.notes import Notes
from readers.records import Field, Problem, read_records
from readers.sources import Source
from readers.tables import Column, Table, find_tables
from tariff import _date_limits
from tariff.exact import round_half_up
from tariff.locations import AREA_TITLES, AREAS, PROXY_BUSES

_AREA_ALIASES = {"NYCA": ("ROS", "Rest of State"), "G-J": ("GHIJ", "LHV"), "NYC": (), "LI": ()}
_AREA_NAMES = {area: (AREA_TITLES[area], *_AREA_ALIASES[area]) for area in AREAS}
_AREAS = {values.squeeze(name): area for area in AREAS for name in (area, *_AREA_NAMES[area])}
_SPOT_FIELDS = (
    Field("month", "month", within=_date_limits.DELIVERY),
    Field("area", "text", ("locality", "location"), required=False),
    Field("price", "decimal", ("price_per_kw_month", "price ($/kW-month)", "spot price"), required=False),
    *(Field(area, "decimal", _AREA_NAMES[area], required=False) for area in AREAS),
)
_SPOT_LAYOUTS = "Use the columns month, nyca, gj, nyc and li, or else month, area and price."
_SPOT_CEILING = 10_000

_LBMP_COLUMNS = (
    Column("Time Stamp", ("date time", "hour", "hour beginning")),
    Column("Time Zone", ("tz",), required=False),
    Column("Name", ("Zone Name", "zone", "place")),
    Column("LBMP", ("LBMP ($/MWHr)", "LBMP ($/MWh)", "price_per_mwh")),
    Column("PTID", required=False),
    *(
        Column(f"Marginal Cost {part}", (f"Marginal Cost {part} ($/MWHr)",), required=False)
        for part in ("Losses", "Congestion")
    ),
)
_ROLES = {"Time Stamp": "stamp", "Time Zone": "timezone", "Name": "place", "LBMP": "price"}
_BUSES = {values.squeeze(name): area for area, bus in PROXY_BUSES.items() for name in (area, bus)}
_STEP = 300
_CENT = 10 ** (numbers.PLACES - 2)


@dataclass(frozen=True)
class PostedSpot:
    prices: dict[tuple[str, date], Decimal]
    notes: list[str]


@dataclass(frozen=True)
class HourlyLbmps:
    """``missing`` holds each run of hours without a price, as place, first hour and last hour."""

    cents: dict[tuple[str, datetime], int]
    missing: list[tuple[str, datetime, datetime]]
    notes: list[str]


def read_spot_prices(source: Source) -> PostedSpot:
    """A column for each area, or a row for each month and area. A blank gives no price."""
    read = read_records(source, _SPOT_FIELDS, ("month", "area"), check=_spot_problems)
    prices: dict[tuple[str, date], Decimal] = {}
    for record in read.rows:
        row = record.values
        for area, name in ((row.get("area"), "price"), *zip(AREAS, AREAS, strict=True)):
            price = row.get(name)
            if area and price is not None and prices.setdefault((area, row["month"]), price) != price:
                raise ReadError(
                    f"{record.sheet}, row {record.row}, gives a second {area} price for its month. Keep one."
                )
    if not prices:
        raise ReadError(f"{source.name} holds no spot prices. {_SPOT_LAYOUTS}")
    return PostedSpot(prices, read.notes)


def _spot_problems(row: dict[str, Any]) -> list[Problem]:
    problems = [
        Problem(name, f"{price} is not a price in whole cents from 0 to {_SPOT_CEILING:,}", "Give it in $/kW-month.")
        for name in ("price", *AREAS)
        if (price := row.get(name)) is not None
        and not (0 <= price <= _SPOT_CEILING and price == round_half_up(price, 2))
    ]
    if (name := row.get("area")) is not None:
        row["area"] = _AREAS.get(values.squeeze(name), name)
        if row["area"] not in AREAS:
            problems.append(Problem("area", f"{quoted(name)} is not an area", f"Use one of: {', '.join(AREAS)}."))
    elif row.get("price") is not None:
        problems.append(Problem("price", "The price has no area", _SPOT_LAYOUTS))
    return problems


def read_lbmps(source: Source) -> HourlyLbmps:
    notes = Notes()
    tables = find_tables(source, _LBMP_COLUMNS, notes)
    if ahead := [table.sheet.name for table in tables if "damlbmp" in table.sheet.name.lower()]:
        raise ReadError(f"{ahead[0]} is named as NYISO's day-ahead prices. Use its real-time prices by zone.")
    frame = _lbmp_rows(tables, notes)
    if frame["value"].count() == 0:
        raise ReadError(f"{source.name} holds no prices. Use NYISO's real-time LBMP files by zone.")
    is_hourly = _is_hourly(tables, frame)
    stamps = "the beginning of an hour" if is_hourly else "the end of an interval"
    notes.add("", f"Each time is read as {stamps}, in New York unless the file names a time zone.")
    # Each stamp is placed as it stands, so an interval's `start` holds its end until `_pieces`.
    frame = frame.with_columns(pl.col("tz").fill_null(intervals.NEW_YORK), back=0)
    frame = intervals.place(tables, frame, notes)
    frame = intervals.once(tables, frame, ("key", "start"), "place", notes)
    pieces = frame.select("key", "value", hour="start", seconds=HOUR) if is_hourly else _pieces(frame)
    weighted = pl.col("value") * pl.col("seconds").cast(pl.Int128)
    hourly = (
        pieces.drop_nulls("value")
        .group_by("key", "hour")
        .agg(pl.col("seconds").sum(), total=weighted.sum())
        .filter(pl.col("seconds") == HOUR)
        .select("key", "hour", cents=numbers.rounded(pl.col("total"), numbers.wide(HOUR * _CENT)))
        .sort("hour", "key")
    )
    hours = {hour: intervals.instant(hour) for hour in hourly["hour"].unique()}
    cents = {(place, hours[hour]): price for place, hour, price in hourly.iter_rows()}
    return HourlyLbmps(cents, _missing(pieces, hourly), notes.lines())


def _lbmp_rows(tables: Sequence[Table], notes: Notes) -> pl.DataFrame:
    faults = Faults()
    for table in tables:
        table.positions = {_ROLES[name]: at for name, at in table.positions.items() if name in _ROLES}
        table.report_overlong(faults)
    frame = intervals.stack(tables, ("stamp", "timezone", "place"))
    names = frame["place"].drop_nulls().unique()
    places = {name: values.parse_zone(name) or _BUSES.get(values.squeeze(name)) for name in names}
    prices = [intervals.read_values(table, "price", table.number_style(["price"], notes), faults) for table in tables]
    frame = intervals.read_walls(tables, frame, faults, notes).with_columns(
        key=pl.col("place").replace_strict(places, default=None, return_dtype=pl.String),
        value=pl.concat(prices),
        column=pl.lit("price"),
    )
    why, mend = "is neither a Load Zone nor a proxy bus", "Use the file by zone, not the one by generator."
    unknown = frame.filter(pl.col("key").is_null())
    intervals.report(tables, faults, unknown, "place", lambda text: f"{quoted(text)} {why}", mend)
    if frame["seconds"].count() == 0:
        mend = "Give the date and time in one column, like 2016-08-11 16:00."
        intervals.report(
            tables, faults, frame.head(1), "stamp", lambda text: f"{quoted(text)} has no time of day", mend
        )
    faults.refuse()
    return frame


def _is_hourly(tables: Sequence[Table], frame: pl.DataFrame) -> bool:
    kinds = dict(frame.group_by("table").agg((pl.col("wall") % HOUR == 0).all()).sort("table").iter_rows())
    names = {is_hourly: tables[index].sheet.name for index, is_hourly in kinds.items()}
    if len(names) > 1:
        raise ReadError(f"{names[True]} has hourly prices and {names[False]} has shorter intervals. Upload them apart.")
    return True in names


def _pieces(frame: pl.DataFrame) -> pl.DataFrame:
    """The seconds that each price holds in each hour."""
    end, start, hour = pl.col("end"), pl.col("start"), pl.col("hour")
    previous = end.shift().over("key")
    # A lost row leaves two steps or more. The price after it then reaches back only to the last 5-minute mark.
    reach = pl.when(end - previous < 2 * _STEP).then(previous).otherwise((end - 1) // _STEP * _STEP)
    spans = frame.select("key", "value", end=start, hour=(start - 1) // HOUR * HOUR).sort("key", "end")
    spans = spans.with_columns(start=reach)
    own = spans.select("key", "value", hour, seconds=end - pl.max_horizontal(start, hour))
    spilt = spans.filter(start < hour).select("key", "value", hour=hour - HOUR, seconds=hour - start)
    return pl.concat([own, spilt])


def _missing(pieces: pl.DataFrame, hourly: pl.DataFrame) -> list[tuple[str, datetime, datetime]]:
    """For each place in the file, the gaps between the file's first and last hour."""
    hour = pl.col("hour")
    edges = pieces.select(hour=pl.concat([hour.min() - HOUR, hour.max() + HOUR]))
    bounded = pl.concat([hourly.select("key", "hour"), pieces.select("key").unique().join(edges, how="cross")])
    runs = bounded.sort("key", "hour").select("key", first=hour.shift().over("key") + HOUR, last=hour - HOUR)
    gaps = runs.filter(pl.col("first") <= pl.col("last")).sort("first", "key")
    return [(place, intervals.instant(first), intervals.instant(last)) for place, first, last in gaps.iter_rows()]
