"""The SCR enrollment file: one row for each SCR, read a column at a time."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Protocol

import polars as pl

from readers import dates, limits, numbers, values
from readers._enrollment_fields import FIELDS
from readers._field_kinds import Amount, Choice, Day, Field, Text, Zone
from readers.enrollment_columns import COLUMNS, FIXED, SERIES, hour_header, hourly_columns
from readers.enrollment_rows import HOURLY, EnrollmentRow, rows_of
from readers.errors import ReadError
from readers.findings import ERROR, Faults, Finding, quoted, some
from readers.notes import Notes
from readers.sources import Source
from readers.tables import Column, Table, find_tables
from readers.values import account_key
from tariff._date_limits import BUILT
from tariff.exact import from_units

__all__ = ["COLUMNS", "SERIES", "EnrollmentFile", "EnrollmentRow", "account_key", "hour_header", "read_enrollment"]

_REQUIRED = {column.name for column in FIXED if column.required}
_AMOUNTS = [each.name for each in FIELDS if isinstance(each.kind, Amount)]
_HOURLY_KW = Amount("kW", 3)
# Never negative, too large or finer than a watt, so a column of these needs no other check.
_PLAIN_KW = r"^[0-9]{1,7}(?:\.[0-9]{1,3})?$"
_WATTS = pl.List(pl.Int64)


class _Placed(Protocol):
    @property
    def sheet(self) -> str: ...
    @property
    def row(self) -> int: ...
    @property
    def zone(self) -> str: ...


@dataclass
class EnrollmentFile:
    frame: pl.DataFrame  # a column for each field of EnrollmentRow
    findings: list[Finding]
    notes: list[str]
    # Header text and position by sheet, zone ("" for any) and name
    _places: dict[tuple[str, str, str], tuple[str, int]] = field(default_factory=dict, repr=False)

    @cached_property
    def rows(self) -> list[EnrollmentRow]:
        return list(rows_of(self.frame))

    def finding(self, row: _Placed, column: str, rule: str, message: str, mend: str, severity: str = ERROR) -> Finding:
        """A finding on a row's cell. A series stands for the first of its columns that the row's zone uses."""
        place = self._places.get((row.sheet, row.zone, column)) or self._places.get((row.sheet, "", column))
        header, position = place or (column, None)
        return Finding(severity, row.sheet, row.row, header, position, rule, message, mend)


def read_enrollment(source: Source, peak_hours: Mapping[str, Sequence[datetime]]) -> EnrollmentFile:
    return _read(source, peak_hours, FIXED)


def _read(source: Source, peak_hours: Mapping[str, Sequence[datetime]], columns: Sequence[Column]) -> EnrollmentFile:
    """Further ``columns`` are the caller's to read."""
    notes, faults = Notes(), Faults(limits.MAX_FINDINGS)
    tables = find_tables(
        source, columns, notes, more_columns=lambda sheet, header: hourly_columns(sheet, header, notes)
    )
    limits.check(source.name, sum(len(table.rows) for table in tables), limits.MAX_SCRS, "SCRs")
    stamps = {hour: hour_header("", hour) for hour in {hour for hours in peak_hours.values() for hour in hours}}
    headers = {
        series: {zone: [series + stamps[hour] for hour in hours] for zone, hours in peak_hours.items() if hours}
        for series in SERIES
    }
    frames = []
    places: dict[tuple[str, str, str], tuple[str, int]] = {}
    for table in tables:
        _check_season(table, headers["load_kw"], notes)
        frames.append(_SheetReader(table, headers, faults, notes).frame())
        places |= _places(table, headers)
    if faults.count > faults.limit:
        notes.add("", f"Only {faults.limit:,} of {faults.count:,} findings are listed. Mend these to see the rest.")
    return EnrollmentFile(pl.concat(frames), faults.in_order(), notes.lines(), places)


def _check_season(table: Table, headers: dict[str, list[str]], notes: Notes) -> None:
    wanted = {name for names in headers.values() for name in names}
    given = [name for name in table.positions if name.startswith("load_kw ")]
    if not wanted.intersection(given) and (given or "provisional_acl_kw" not in table.positions):
        has = f"It has {some(given, 2)}, so it may be another season's file." if given else "It has no load columns."
        raise ReadError(
            f"{table.sheet.name}, row {table.header.row}: no load column is a peak hour of any zone. {has} "
            f"Use this period's template, which has {some(sorted(wanted), 2)}."
        )
    if idle := [name for name in given if name not in wanted]:
        notes.add(table.sheet.name, f"ignored load columns that are no zone's peak hour: {some(idle, 3)}.")


def _places(table: Table, headers: dict[str, dict[str, list[str]]]) -> dict[tuple[str, str, str], tuple[str, int]]:
    positions = {("", name): position for name, position in table.positions.items()}
    for series, zones in headers.items():
        for zone, names in [*zones.items(), ("", [name for own in zones.values() for name in own])]:
            if present := [table.positions[name] for name in names if name in table.positions]:
                positions[zone, series] = min(present)
    return {(table.sheet.name, *key): (table.header.cells[at], at) for key, at in positions.items()}


class _SheetReader:
    def __init__(self, table: Table, headers: dict[str, dict[str, list[str]]], faults: Faults, notes: Notes) -> None:
        self._table, self._headers, self._faults, self._notes = table, headers, faults, notes
        self._style = table.number_style([*_AMOUNTS, *(table.positions.keys() - COLUMNS)], notes)
        self._failed: dict[str, set[int]] = {}

    def frame(self) -> pl.DataFrame:
        table = self._table
        table.report_overlong(self._faults)
        table.note_number_cells("account", self._notes)
        columns = {each.attribute: self._read(each) for each in FIELDS}
        zones = columns["zone"]
        columns |= {each.attribute: columns[each.attribute].fill_null("") for each in FIELDS if each.blank == ""}
        columns["account_key"] = values.account_keys(columns["account"])
        columns |= {name: self._series(series, zones) for name, series in zip(HOURLY, SERIES, strict=True)}
        marks = (
            pl.when(pl.int_range(pl.len()).is_in(list(at))).then(pl.lit(name)) for name, at in self._failed.items()
        )
        return (
            pl.DataFrame({**columns, "row": table.rows, "faulty": table.overlong})
            .with_columns(
                sheet=pl.lit(table.sheet.name),
                unreadable=pl.concat_str(pl.lit(""), *marks, separator=" ", ignore_nulls=True),
            )
            .with_columns(pl.col("faulty") | (pl.col("unreadable") != ""))
            .select(EnrollmentRow._fields)
        )

    def _read(self, column: Field) -> pl.Series:
        match column.kind:
            case Text():
                return self._text(column.name, column.kind)
            case Choice(spellings):
                return self._choice(column.name, spellings)
            case Zone():
                return self._zones()
            case Day():
                return self._days(column.name)
            case Amount():
                return self._amount(column.name, self._table.number_cells(column.name), column.kind)

    def _refuse(self, cells: pl.Series, where: pl.Series, rule: str, why: Callable[[str], str], mend: str) -> pl.Series:
        """Report the marked cells, and give the column back without them."""
        marked = self._table.report(self._faults, cells.name, where, rule, why, mend)
        if marked.is_empty():
            return cells
        self._failed.setdefault(cells.name.partition(" ")[0], set()).update(marked)
        return cells.to_frame().select(pl.when(~where.fill_null(False)).then(cells).alias(cells.name)).to_series()

    def _require(self, cells: pl.Series) -> pl.Series:
        if cells.name in _REQUIRED:
            self._refuse(cells, cells.is_null(), "required", lambda _: "The value is missing", "Fill it in.")
        return cells

    def _text(self, name: str, kind: Text) -> pl.Series:
        cells, limit = self._require(self._table.cells(name)), kind.length
        if kind.is_code:
            lost = cells.str.contains(values.LOST_DIGITS)
            cells = self._refuse(cells, lost, "lost-digits", values.why_lost_digits, values.LOST_DIGITS_MEND)
        if name == "account":
            empty = ~cells.str.contains(r"[\pL\pN]")
            cells = self._refuse(cells, empty, "required", lambda text: f"{quoted(text)} is no account", "Fill it in.")
        return self._refuse(
            cells,
            cells.str.len_chars() > limit,
            "too-long",
            lambda text: f"{quoted(text)} has {len(text):,} characters",
            f"Shorten it to {limit}.",
        )

    def _look_up(
        self, name: str, parse: Callable[[str], str | None], why: Callable[[str], str], mend: str
    ) -> pl.Series:
        cells = self._require(self._table.cells(name))
        known = {text: value for text in cells.drop_nulls().unique() if (value := parse(text))}
        chosen = cells.replace_strict(known, default=None, return_dtype=pl.String)
        return self._refuse(chosen, cells.is_not_null() & chosen.is_null(), "unknown-choice", why, mend)

    def _choice(self, name: str, choices: Mapping[str, str]) -> pl.Series:
        return self._look_up(
            name,
            lambda text: choices.get(values.squeeze(text)),
            lambda text: f"{quoted(text)} is not a {name.replace('_', ' ')}",
            f"Write one of: {', '.join(dict.fromkeys(choices.values()))}.",
        )

    def _days(self, name: str) -> pl.Series:
        order = dates.date_order(self._table.cells(name).drop_nulls())
        if order in dates.ORDER_NOTES:
            self._notes.add(self._table.sheet.name, dates.ORDER_NOTES[order])

        def day(text: str) -> str | None:
            stamp = dates.parse_stamp(text, order)
            return stamp.day.isoformat() if stamp and not BUILT.fault(stamp.day) else None

        def why(text: str) -> str:
            stamp = dates.parse_stamp(text, order)
            return BUILT.fault(stamp.day) if stamp else _saying("is not a date")(text)

        days = self._look_up(name, day, why, "Write it like 2016-08-11.")
        return days.str.to_date("%Y-%m-%d")

    def _zones(self) -> pl.Series:
        zones = self._look_up("zone", values.parse_zone, values.why_not_a_zone, values.ZONE_MEND)
        return self._refuse(
            zones,
            ~zones.is_in(pl.Series(list(self._headers["load_kw"])).implode()),
            "no-peak-hours",
            lambda text: f"No peak hours are listed for zone {quoted(text)}",
            "Check the zone, or ask for its peak hours to be published.",
        )

    def _amount(self, name: str, cells: pl.Series, kind: Amount) -> pl.Series:
        """Whole counts of the last place, such as watts or cents."""
        self._require(cells)
        if not cells.count():
            return cells.cast(pl.Int64)
        plain = numbers.plain_numbers(cells, self._style)
        bad = cells.is_not_null() & plain.is_null()
        self._refuse(cells, bad, "not-a-number", numbers.why_not_a_number, numbers.NUMBER_MEND)
        unit, places = kind.unit, kind.places
        count, step = pl.first(), numbers.wide(10 ** (numbers.PLACES - places))
        found = (
            numbers.exact(plain)
            .to_frame()
            .select(
                amount=numbers.rounded(count, step),
                large=(count.abs() > numbers.wide(limits.MAX_KW * 10**numbers.PLACES)).fill_null(plain.is_not_null()),
                negative=count < 0,
                cut=pl.lit(False) if unit == "kW" else count % step != 0,
            )
        )
        checks = [("large", "too-large", f"is over {limits.MAX_KW:,} {unit}", f"Check that it is in {unit}.")]
        if not name.startswith("load_kw"):
            checks.append(("negative", "negative", "is negative", "Write zero or more."))
        finest = f"Give it to {from_units(1, kind.stored_places)} {unit}."
        if unit.startswith("$") and places == 2:
            checks.append(("cut", "too-precise", "has a fraction of a cent", "Give it to the cent."))
        else:
            checks.append(("cut", "too-precise", "has too many decimal places", finest))
        if kind.step > 1:
            found = found.with_columns(fine=pl.col("amount") % kind.step != 0)
            checks.append(("fine", "too-precise", f"is finer than {kind.noun} is kept", finest))
        amounts = found["amount"].alias(name)
        for index, (mark, rule, cause, mend) in enumerate(checks):
            where = found[mark] & amounts.is_not_null() if index else found[mark]  # one finding a cell
            amounts = self._refuse(amounts, where, rule, _saying(cause), mend)
        return amounts

    def _series(self, series: str, zones: pl.Series) -> pl.Series:
        """Each row's values at its own zone's hours, as a list. Faults in other cells are passed over."""
        table, present = self._table, set(zones.unique())
        headers = {zone: names for zone, names in self._headers[series].items() if zone in present}
        given = {
            name: table.frame.to_series(table.positions[name])
            for names in headers.values()
            for name in names
            if name in table.positions
        }
        given = {name: cells for name, cells in given.items() if cells.count()}
        watts = self._plain_watts(pl.DataFrame(given))
        for name in (name for name in given if name not in watts):
            users = [zone for zone, names in headers.items() if name in names]
            own = pl.select(pl.when(zones.is_in(users)).then(table.number_cells(name)).alias(name)).to_series()
            watts[name] = self._amount(name, own, _HOURLY_KW)
        if series != "load_kw" and not watts:
            return pl.Series(dtype=_WATTS).clear(len(zones))
        frame = pl.DataFrame({"zone": zones, **watts}).with_row_index()
        in_zone = frame.partition_by("zone", as_dict=True)
        parts = [pl.DataFrame(schema={"index": frame["index"].dtype, "hours": _WATTS})]
        for zone, names in headers.items():
            if series == "load_kw" and (absent := [name for name in names if name not in table.positions]):
                self._notes.add(table.sheet.name, f"zone {zone} has peak hours with no column: {some(absent, 3)}.")
            rows = in_zone[zone,]
            if series != "load_kw":
                rows = rows.filter(
                    pl.any_horizontal(False, *(pl.col(name).is_not_null() for name in names if name in watts))
                )
            blank = pl.repeat(None, pl.len(), dtype=pl.Int64)
            hours = pl.concat_arr(pl.col(name) if name in watts else blank for name in names)
            parts.append(rows.select("index", hours=hours.arr.to_list()))
        return frame.select("index").join(pl.concat(parts), "index", "left", maintain_order="left")["hours"]

    def _plain_watts(self, cells: pl.DataFrame) -> dict[str, pl.Series]:
        """The columns that hold nothing but plain kW, which is most of them, all in one pass."""
        if self._style.lone_point != "." or not cells.width:
            return {}
        is_plain = cells.select(pl.all().str.contains(_PLAIN_KW).all())
        plain = pl.DataFrame([column for column in cells if is_plain[column.name].item()])
        return plain.select(pl.all().cast(pl.Decimal(10, 3)).to_physical().cast(pl.Int64)).to_dict()


def _saying(cause: str) -> Callable[[str], str]:
    return lambda text: f"{quoted(text)} {cause}"
