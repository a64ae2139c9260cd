"""Small reference tables, as typed values."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple, TypeVar

from readers import dates, limits, numbers, values
from readers.findings import ERROR, Faults, Finding, quoted, some
from readers.notes import Notes
from readers.sources import Source
from readers.tables import Column, Table, find_tables
from tariff._date_limits import BUILT, Limits

_T = TypeVar("_T")

_MENDS = {
    "text": "",
    "account": values.LOST_DIGITS_MEND,
    "decimal": numbers.NUMBER_MEND,
    "integer": "Write a whole number, like 12.",
    "boolean": "Write yes or no.",
    "date": "Write it like 2016-08-11.",
    "month": "Write it like 2016-08.",
    "instant": dates.STAMP_MEND,
    "zone": values.ZONE_MEND,
}


class Field(NamedTuple):
    """A required field needs its column, and a value in every row."""

    name: str
    kind: str
    aliases: Sequence[str] = ()
    required: bool = True
    # For a date that no model's field goes on to judge.
    within: Limits | None = None


class Record(NamedTuple):
    sheet: str
    row: int
    values: dict[str, Any]


@dataclass(frozen=True)
class Records:
    rows: list[Record]
    notes: list[str]


@dataclass(frozen=True)
class Scan(Records):
    """The rows that could be read, and findings on those that could not."""

    findings: list[Finding]
    unreadable: int
    # Header text and position, by sheet and field
    places: dict[tuple[str, str], tuple[str, int]]

    def finding(self, record: Record, field: str, rule: str, message: str, mend: str, severity: str = ERROR) -> Finding:
        header, position = self.places.get((record.sheet, field), (field, None))
        return Finding(severity, record.sheet, record.row, header, position, rule, message, mend)


class Problem(NamedTuple):
    field: str
    message: str
    mend: str


def read_records(
    source: Source,
    fields: Sequence[Field],
    key: Sequence[str] = (),
    *,
    check: Callable[[dict[str, Any]], list[Problem]] | None = None,
    unique: Sequence[tuple[str, ...]] = (),
) -> Records:
    """An exact repeat of a ``key`` is skipped; any repeat of the fields in ``unique`` is refused.

    ``check`` sees each row whose cells were all read, and may tidy its values before keys are compared.
    """
    notes, faults = Notes(), Faults()
    records: list[Record] = []
    seen: dict[tuple[object, ...], Record] = {}
    repeats: dict[str, list[int]] = {}
    for table in find_tables(source, [Column(field.name, field.aliases, field.required) for field in fields], notes):
        for record in _records(table, fields, faults, notes):
            for field, message, mend in check(record.values) if check else ():
                faults.add(table.finding(record.row, field, "value", message, mend))
            for names in unique:
                held = tuple(record.values.get(name) for name in names)
                if None not in held and (first := seen.setdefault((names, held), record)) is not record:
                    faults.add(_duplicate(table, first, record, names, ""))
            first = seen.setdefault(tuple(record.values.get(name) for name in key), record) if key else record
            if first is record:
                records.append(record)
            elif first.values == record.values:
                repeats.setdefault(record.sheet, []).append(record.row)
            else:
                faults.add(_duplicate(table, first, record, key, " with different values"))
    faults.refuse()
    for sheet, rows in repeats.items():
        notes.add(sheet, f"skipped rows that repeat an earlier row exactly: {some(rows)}.")
    return Records(records, notes.lines())


def scan_records(source: Source, fields: Sequence[Field]) -> Scan:
    """Like ``read_records``, but a bad cell costs only its own row."""
    notes, faults = Notes(), Faults(limits.MAX_FINDINGS)
    tables = find_tables(source, [Column(field.name, field.aliases, field.required) for field in fields], notes)
    total = sum(len(table.rows) for table in tables)
    limits.check(source.name, total, limits.MAX_RECORDS, "rows")
    records = [record for table in tables for record in _records(table, fields, faults, notes)]
    places = {
        (table.sheet.name, name): (table.header.cells[at], at)
        for table in tables
        for name, at in table.positions.items()
    }
    return Scan(records, notes.lines(), faults.in_order(), total - len(records), places)


def _duplicate(table: Table, first: Record, second: Record, names: Sequence[str], how: str) -> Finding:
    place = f"Row {first.row}" + ("" if first.sheet == second.sheet else f" of {first.sheet}")
    why = f"{place} has the same {' and '.join(names)}{how}"
    return table.finding(second.row, names[-1], "duplicate", why, "Keep one of the two rows.")


def _records(table: Table, fields: Sequence[Field], faults: Faults, notes: Notes) -> list[Record]:
    """The rows in which every cell could be read."""
    records = [Record(table.sheet.name, row, {}) for row in table.rows]
    bad = set(table.report_overlong(faults))
    style = table.number_style([field.name for field in fields if field.kind in ("decimal", "integer")], notes)
    for field in fields:
        if field.name not in table.positions:
            continue
        cells = table.cells(field.name) if field.kind in ("text", "account") else table.number_cells(field.name)
        parse = cache(_parser(table, field, style, notes))
        for index, (record, text) in enumerate(zip(records, cells, strict=True)):
            if text is None and field.required:
                faults.add(table.finding(record.row, field.name, "required", "The value is missing", "Fill it in."))
                bad.add(index)
            try:
                record.values[field.name] = value = None if text is None else parse(text)
                if field.within and isinstance(value, date) and (fault := field.within.fault(value)):
                    faults.add(table.finding(record.row, field.name, "year", fault, "Correct the cell."))
                    bad.add(index)
            except ValueError as error:
                faults.add(table.finding(record.row, field.name, field.kind, str(error), _MENDS[field.kind]))
                bad.add(index)
    return [record for index, record in enumerate(records) if index not in bad]


def _parser(table: Table, field: Field, style: numbers.NumberStyle, notes: Notes) -> Callable[[str], object]:
    """Reads one cell in the light of its whole column, or raises ValueError with the cause."""
    cells = table.cells(field.name).drop_nulls()
    match field.kind:
        case "text":
            return str
        case "account":
            table.note_number_cells(field.name, notes)
            return _account
        case "decimal" | "integer":
            plain = dict(zip(cells, numbers.plain_numbers(cells, style), strict=True))
            return lambda text: _number(text, plain[text], whole=field.kind == "integer")
        case "boolean":
            return lambda text: _known(values.parse_boolean(text), f"{quoted(text)} is neither yes nor no")
        case "zone":
            return lambda text: _known(values.parse_zone(text), values.why_not_a_zone(text))
    order = dates.date_order(cells)
    if order in dates.ORDER_NOTES:
        notes.add(table.sheet.name, dates.ORDER_NOTES[order])
    match field.kind:
        case "date":
            return lambda text: _day(text, order)
        case "month":
            return lambda text: _known(dates.parse_month(text, order), f"{quoted(text)} is not a month")
        case "instant":
            stamps = [stamp for text in cells if (stamp := dates.parse_stamp(text, order))]
            if any(not stamp.zone for stamp in stamps):
                notes.add(table.sheet.name, "times without an offset are read as New York time.")
            if any(stamp.clock is None for stamp in stamps):
                notes.add(table.sheet.name, "a date without a time is read as the midnight that begins it.")
            return lambda text: dates.parse_instant(text, order)
    raise LookupError(f"No field is of kind {field.kind!r}")


def _known(value: _T | None, cause: str) -> _T:
    if value is None:
        raise ValueError(cause)
    return value


def _account(text: str) -> str:
    if re.search(values.LOST_DIGITS, text):
        raise ValueError(values.why_lost_digits(text))
    return text


def _number(text: str, plain: str | None, *, whole: bool) -> Decimal | int:
    number = Decimal(_known(plain, numbers.why_not_a_number(text)))
    if whole and number != number.to_integral_value():
        raise ValueError(f"{quoted(text)} is not a whole number")
    return int(number) if whole else number


def _day(text: str, order: dates.Order | None) -> date:
    stamp = dates.parse_stamp(text, order, BUILT.first_year)
    if stamp is None and dates.parse_stamp(text, None, BUILT.first_year):
        raise ValueError(f"{quoted(text)} could be day first or month first")
    if stamp is None or stamp.clock:
        raise ValueError(f"{quoted(text)} is not a date" + (" alone: it has a time of day" if stamp else ""))
    return stamp.day
