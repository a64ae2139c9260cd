"""An enrollment file whose loads are still to come. A cell that is wrong is kept, for the usual check to find."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from decimal import Decimal

from enrollments.services.basis import Basis
from enrollments.services.template import Entry
from readers import limits, numbers
from readers._enrollment_fields import FIELDS
from readers._field_kinds import Amount
from readers.enrollment_columns import COLUMNS, FIXED, SERIES, hour_header, hourly_columns
from readers.findings import Faults
from readers.notes import Notes
from readers.sources import Source
from readers.tables import Table, find_tables

_NUMBERS = {field.name for field in FIELDS if isinstance(field.kind, Amount)}


def read(source: Source, basis: Basis) -> tuple[list[Entry], list[str]]:
    """Its SCRs, and notes on how it was read."""
    notes = Notes()
    tables = find_tables(source, FIXED, notes, more_columns=lambda sheet, header: hourly_columns(sheet, header, notes))
    limits.check(source.name, sum(len(table.rows) for table in tables), limits.MAX_SCRS, "SCRs")
    peak_hours = {hour for own in basis.hours.values() for hour in own}
    hourly = {hour_header(series, hour): (series, hour) for series in SERIES for hour in peak_hours}
    return [entry for table in tables for entry in _entries(table, hourly, notes)], notes.lines()


def _entries(table: Table, hourly: Mapping[str, tuple[str, datetime]], notes: Notes) -> Iterator[Entry]:
    faults = Faults()
    table.report_overlong(faults)
    faults.refuse()
    table.note_number_cells("account", notes)
    amounts = [name for name in table.positions if name in _NUMBERS or name in hourly]
    style = table.number_style(amounts, notes)
    columns: dict[str, list[str | Decimal | None]] = {name: table.cells(name).to_list() for name in COLUMNS}
    for name in amounts:
        if (cells := table.number_cells(name)).count():
            read = zip(cells, numbers.plain_numbers(cells, style), strict=True)
            columns[name] = [text if plain is None else Decimal(plain) for text, plain in read]
    given = [(hourly[name], cells) for name, cells in columns.items() if name in hourly]
    for at in range(len(table.rows)):
        figures = {cell: cells[at] for cell, cells in given if cells[at] is not None}
        yield Entry({name: columns[name][at] for name in COLUMNS}, figures)
