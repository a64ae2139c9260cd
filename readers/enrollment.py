"""The SCR enrollment file: one row for each SCR, read a column at a time."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, NamedTuple

import polars as pl

from readers import dates, limits, numbers, values
from readers.enrollment_columns import (
    COLUMNS,
    FIXED,
    LENGTHS,
    PROVISIONAL_REASONS,
    RESPONSE_TYPES,
    SERIES,
    VOLTAGE_LEVELS,
    hour_header,
    hourly_columns,
)
from readers.errors import ReadError
from readers.findings import ERROR, Faults, Finding, quoted, some
from readers.notes import Notes
from readers.sources import Source
from readers.tables import Table, find_tables
from readers.values import account_key

__all__ = ["COLUMNS", "SERIES", "EnrollmentFile", "EnrollmentRow", "account_key", "hour_header", "read_enrollment"]

_REQUIRED = {column.name for column in FIXED if column.required}
_ACL_COLUMNS = ("provisional_acl_kw", "incremental_acl_kw")
_KW_COLUMNS = ("generator_nameplate_kw", "generator_peak_output_kw", "declared_kw", "edrp_kw", *_ACL_COLUMNS)
_NOMINATION = "minimum_payment_nomination"
_NOTHING: frozenset[str] = frozenset()


class EnrollmentRow(NamedTuple):
    sheet: str
    row: int
    scr_id: str
    name: str
    address: str
    account: str
    account_key: str
    zone: str
    transmission_owner: str
    voltage_level: str
    response_type: str
    generator_type: str
    aggregation: str
    lse: str
    generator_nameplate_w: int | None
    generator_peak_output_w: int | None
    declared_w: int | None
    edrp_w: int | None
    nomination_cents: int | None
    provisional_acl_w: int | None
    provisional_reason: str
    meter_installed: date | None
    incremental_acl_w: int | None
    loads: list[int | None]
    to_reductions: list[int | None] | None
    dadrp_reductions: list[int | None] | None
    dsasp_baselines: list[int | None] | None
    faulty: bool
    unreadable: frozenset[str]


@dataclass
class EnrollmentFile:
    rows: list[EnrollmentRow]
    findings: list[Finding]
    notes: list[str]
    # Header text and position by sheet, zone ("" for any) and name
    _places: dict[tuple[str, str, str], tuple[str, int]] = field(default_factory=dict, repr=False)

    def finding(
        self, row: EnrollmentRow, column: str, rule: str, message: str, mend: str, severity: str = ERROR
    ) -> Finding:
        """A finding on a row's cell. A series stands for the first of its columns that the row's zone uses."""
        place = self._places.get((row.sheet, row.zone, column)) or self._places.get((row.sheet, "", column))
        header, position = place or (column, None)
        return Finding(severity, row.sheet, row.row, header, position, rule, message, mend)


def read_enrollment(source: Source, peak_hours: Mapping[str, Sequence[datetime]]) -> EnrollmentFile:
    notes, faults = Notes(), Faults(limits.MAX_FINDINGS)
    tables = find_tables(source, FIXED, notes, more_columns=lambda sheet, header: hourly_columns(sheet, header, notes))
    limits.check(source.name, sum(len(table.rows) for table in tables), limits.MAX_SCRS, "SCRs")
    headers = {
        series: {zone: [hour_header(series, hour) for hour in hours] for zone, hours in peak_hours.items() if hours}
        for series in SERIES
    }
    rows: list[EnrollmentRow] = []
    places: dict[tuple[str, str, str], tuple[str, int]] = {}
    for table in tables:
        _check_season(table, headers["load_kw"], notes)
        rows += _SheetReader(table, headers, faults, notes).rows()
        places |= _places(table, headers)
    if faults.count > faults.limit:
        notes.add("", f"Only {faults.limit:,} of {faults.count:,} findings are listed. Mend these to see the rest.")
    return EnrollmentFile(rows, faults.in_order(), notes.lines(), places)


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
        self._style = table.number_style([*_KW_COLUMNS, _NOMINATION, *(table.positions.keys() - COLUMNS)], notes)
        self._failed: dict[str, set[int]] = {}

    def rows(self) -> list[EnrollmentRow]:
        table = self._table
        overlong = set(table.report_overlong(self._faults))
        table.note_number_cells("account", self._notes)
        texts = {name: self._text(name) for name in LENGTHS}
        zones = self._zones()
        texts["zone"] = zones
        texts["voltage_level"] = self._choice("voltage_level", VOLTAGE_LEVELS)
        texts["response_type"] = self._choice("response_type", RESPONSE_TYPES)
        texts["provisional_reason"] = self._choice("provisional_reason", PROVISIONAL_REASONS)
        columns: dict[str, list[Any]] = {name: cells.fill_null("").to_list() for name, cells in texts.items()}
        columns["account_key"] = [account_key(account) for account in columns["account"]]
        columns["meter_installed"] = self._days("meter_installed")
        for name in _KW_COLUMNS:
            columns[name.removesuffix("kw") + "w"] = self._amount(name, table.number_cells(name)).to_list()
        columns["nomination_cents"] = self._amount(_NOMINATION, table.number_cells(_NOMINATION)).to_list()
        for name, series in zip(("loads", "to_reductions", "dadrp_reductions", "dsasp_baselines"), SERIES, strict=True):
            columns[name] = self._series(series, zones)
        columns["loads"] = [loads or [] for loads in columns["loads"]]
        unreadable = [_NOTHING] * len(table.rows)
        for name, indices in self._failed.items():
            for index in indices:
                unreadable[index] |= {name}
        columns["unreadable"] = unreadable
        columns["faulty"] = [bool(names) or index in overlong for index, names in enumerate(unreadable)]
        columns["sheet"], columns["row"] = [table.sheet.name] * len(table.rows), table.rows.to_list()
        return list(map(EnrollmentRow._make, zip(*(columns[name] for name in EnrollmentRow._fields), strict=True)))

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

    def _text(self, name: str) -> pl.Series:
        cells, limit = self._require(self._table.cells(name)), LENGTHS[name]
        if name in ("account", "scr_id", "aggregation"):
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

    def _choice(self, name: str, choices: dict[str, str]) -> pl.Series:
        return self._look_up(
            name,
            lambda text: choices.get(values.squeeze(text)),
            lambda text: f"{quoted(text)} is not a {name.replace('_', ' ')}",
            f"Write one of: {', '.join(dict.fromkeys(choices.values()))}.",
        )

    def _days(self, name: str) -> list[date | None]:
        order = dates.date_order(self._table.cells(name).drop_nulls())
        if order in dates.ORDER_NOTES:
            self._notes.add(self._table.sheet.name, dates.ORDER_NOTES[order])

        def day(text: str) -> str | None:
            stamp = dates.parse_stamp(text, order)
            return stamp.day.isoformat() if stamp else None

        days = self._look_up(name, day, _saying("is not a date"), "Write it like 2016-08-11.")
        return [date.fromisoformat(text) if text else None for text in days]

    def _zones(self) -> pl.Series:
        zones = self._look_up("zone", values.parse_zone, values.why_not_a_zone, values.ZONE_MEND)
        return self._refuse(
            zones,
            ~zones.is_in(pl.Series(list(self._headers["load_kw"])).implode()),
            "no-peak-hours",
            lambda text: f"No peak hours are listed for zone {quoted(text)}",
            "Check the zone, or ask for its peak hours to be published.",
        )

    def _amount(self, name: str, cells: pl.Series) -> pl.Series:
        """Whole watts, or cents for the nomination."""
        self._require(cells)
        if not cells.count():
            return cells.cast(pl.Int64)
        plain = numbers.plain_numbers(cells, self._style)
        bad = cells.is_not_null() & plain.is_null()
        self._refuse(cells, bad, "not-a-number", numbers.why_not_a_number, numbers.NUMBER_MEND)
        unit, places = ("$/MWh", 2) if name == _NOMINATION else ("kW", 3)
        count, step = pl.first(), numbers.wide(10 ** (numbers.PLACES - places))
        found = (
            numbers.exact(plain)
            .to_frame()
            .select(
                amount=numbers.rounded(count, step),
                large=(count.abs() > numbers.wide(limits.MAX_KW * 10**numbers.PLACES)).fill_null(plain.is_not_null()),
                negative=count < 0,
                cut=count % step != 0 if name == _NOMINATION else pl.lit(False),
            )
        )
        checks = [("large", "too-large", f"is over {limits.MAX_KW:,} {unit}", f"Check that it is in {unit}.")]
        if not name.startswith("load_kw"):
            checks.append(("negative", "negative", "is negative", "Write zero or more."))
        checks.append(("cut", "too-precise", "has a fraction of a cent", "Give it to the cent."))
        if name in _ACL_COLUMNS:
            found = found.with_columns(fine=pl.col("amount") % 100 != 0)
            checks.append(("fine", "too-precise", "is finer than an ACL is kept", "Give it to 0.1 kW."))
        amounts = found["amount"].alias(name)
        for index, (mark, rule, cause, mend) in enumerate(checks):
            where = found[mark] & amounts.is_not_null() if index else found[mark]  # one finding a cell
            amounts = self._refuse(amounts, where, rule, _saying(cause), mend)
        return amounts

    def _series(self, series: str, zones: pl.Series) -> list[list[int | None] | None]:
        """Each row's values at its own zone's hours. Other cells are not even parsed."""
        table = self._table
        headers = {zone: names for zone, names in self._headers[series].items() if zone in set(zones.unique())}
        watts = {}
        for name in dict.fromkeys(name for names in headers.values() for name in names):
            if name in table.positions and (cells := table.number_cells(name)).count():
                users = [zone for zone, names in headers.items() if name in names]
                own = pl.select(pl.when(zones.is_in(users)).then(cells).alias(name)).to_series()
                watts[name] = self._amount(name, own)
        frame = pl.DataFrame({"zone": zones, **watts}).with_row_index()
        if series != "load_kw":
            frame = frame.filter(pl.any_horizontal(False, *(pl.col(name).is_not_null() for name in watts)))
        lists: list[list[int | None] | None] = [None] * len(zones)
        for zone, names in headers.items():
            if series == "load_kw" and (absent := [name for name in names if name not in table.positions]):
                self._notes.add(table.sheet.name, f"zone {zone} has peak hours with no column: {some(absent, 3)}.")
            rows = frame.filter(pl.col("zone") == zone)
            blank = [None] * rows.height
            hours = [rows[name].to_list() if name in watts else blank for name in names]
            for index, *row in zip(rows["index"].to_list(), *hours, strict=True):
                lists[index] = row
        return lists


def _saying(cause: str) -> Callable[[str], str]:
    return lambda text: f"{quoted(text)} {cause}"
