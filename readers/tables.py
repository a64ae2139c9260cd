"""The table in a sheet: where its header is, and which rows are data."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, takewhile
from typing import NamedTuple

import polars as pl

from readers import limits, numbers
from readers.errors import ReadError
from readers.findings import ERROR, Faults, Finding, column_letter, quoted, some
from readers.notes import Notes
from readers.sheets import Sheet, read_sheets
from readers.sources import Source
from readers.values import MISSING_NUMBER, MISSING_TEXT, SPACE, squeeze

EXTRA_CELLS = "The row has more cells than the header, so its values may be in the wrong columns"
EXTRA_CELLS_MEND = "Put quotation marks round any value that holds the delimiter, or take out the extra cells."
_TOTAL = r"(?i)^(?:(?:grand |sub-? ?)?totals?|sum):?$"


class Column(NamedTuple):
    name: str
    aliases: Sequence[str] = ()
    required: bool = True


class Header(NamedTuple):
    row: int
    cells: list[str]


@dataclass(eq=False)
class Table:
    """The data rows under a header, trimmed. ``positions`` says which column goes by which name."""

    sheet: Sheet
    header: Header
    positions: dict[str, int]
    frame: pl.DataFrame
    rows: pl.Series  # the sheet's own numbers
    overlong: pl.Series  # rows with more cells than the header

    def cells(self, name: str, missing: str = MISSING_TEXT) -> pl.Series:
        """A column, null where a value is missing, and all null when the file lacks the column."""
        if name not in self.positions:
            return pl.repeat(None, len(self.rows), dtype=pl.String, eager=True).alias(name)
        cells = self.frame.to_series(self.positions[name]).alias(name)
        absent = cells.str.contains(missing)
        return cells.set(absent.fill_null(False), None) if absent.any() else cells

    def number_cells(self, name: str) -> pl.Series:
        return self.cells(name, MISSING_NUMBER)

    def number_style(self, names: Sequence[str], notes: Notes) -> numbers.NumberStyle:
        cells = pl.DataFrame([self.frame.to_series(self.positions[name]) for name in names if name in self.positions])
        style = numbers.number_style(cells, self.sheet.habit, workbook=bool(self.sheet.tab))
        if style.decimal_comma and numbers.any_cell(cells, ","):
            notes.add(self.sheet.name, "numbers are read with decimal commas, so 1,5 is one and a half.")
        return style

    def finding(self, row: int, name: str, rule: str, message: str, mend: str, severity: str = ERROR) -> Finding:
        position = self.positions.get(name)
        column = name if position is None else self.header.cells[position]
        return Finding(severity, self.sheet.name, row, column, position, rule, message, mend)

    def report(
        self, faults: Faults, name: str, where: pl.Series, rule: str, why: Callable[[str], str], mend: str
    ) -> pl.Series:
        """Add a finding for each marked cell of a column. Returns their indices."""
        marked = where.arg_true()
        if len(marked):
            texts = self.frame.to_series(self.positions[name]).gather(marked) if name else [""] * len(marked)
            cells = zip(self.rows.gather(marked), texts, strict=True)
            faults.extend((self.finding(row, name, rule, why(text or ""), mend) for row, text in cells), len(marked))
        return marked

    def report_overlong(self, faults: Faults) -> pl.Series:
        return self.report(faults, "", self.overlong, "extra-cells", lambda _: EXTRA_CELLS, EXTRA_CELLS_MEND)

    def note_number_cells(self, name: str, notes: Notes) -> None:
        if self.positions.get(name) in self.sheet.number_columns:
            notes.add(self.sheet.name, f"{name} has number cells, which drop leading zeros. Format the column as text.")

    def note_unused(self, notes: Notes) -> None:
        used = set(self.positions.values())
        unused = [
            quoted(cell) if cell else f"{column_letter(position)} (no header)"
            for position, cell in enumerate(self.header.cells)
            if position not in used and (cell or self.frame.to_series(position).count())
        ]
        if unused:
            notes.add(self.sheet.name, f"ignored columns: {some(unused, 10)}.")


def top_rows(sheet: Sheet) -> Iterator[Header]:
    """The first rows that hold anything: those among which a header is looked for."""
    rows = ((row, cells) for row, cells in enumerate(sheet.frame.iter_rows(buffer_size=32), 1) if any(cells))
    for row, cells in islice(rows, limits.HEADER_ROWS):
        yield Header(row, [(cell or "").strip(SPACE) for cell in cells])


def find_tables(
    source: Source,
    columns: Sequence[Column],
    notes: Notes,
    *,
    more_columns: Callable[[Sheet, Header], dict[str, int]] | None = None,
    explain: Callable[[Sheet], str | None] | None = None,
) -> list[Table]:
    """Every sheet that has the required columns. ``explain`` may say what a sheet without them is instead."""
    names = {squeeze(alias): column.name for column in columns for alias in column.aliases}
    names |= {squeeze(column.name): column.name for column in columns}
    required = [column.name for column in columns if column.required]
    tables = []
    misses: list[tuple[int, str]] = []
    for sheet in read_sheets(source):
        header, found = _closest_header(sheet, names, required)
        missing = ", ".join(name for name in required if name not in found)
        if header and not missing:
            positions = _positions(sheet, header, names) | (more_columns(sheet, header) if more_columns else {})
            tables.append(cut_table(sheet, header, positions, notes))
            tables[-1].note_unused(notes)
            continue
        wanted = missing or ", ".join(column.name for column in columns)
        if explained := sheet.skipped or (explain and explain(sheet)):
            cause, mend, rank = explained, "", 0 if sheet.skipped else len(columns)
        elif header:
            cause, rank = f"the closest thing to a header, row {header.row}, lacks these columns: {wanted}", len(found)
            mend = " Add them, or correct their names."
        else:
            cause = "it has no header row" if any(top_rows(sheet)) else "it is empty"
            mend, rank = f" Start the table with a row that names these columns: {wanted}.", 0
        notes.add(sheet.name, f"skipped, as {cause}.")
        misses.append((rank, f"{sheet.name} cannot be read, as {cause}.{mend}"))
    if not tables:
        raise ReadError(max(misses, key=lambda miss: miss[0])[1] if misses else f"{source.name} holds no table.")
    return tables


def _closest_header(sheet: Sheet, names: dict[str, str], required: Sequence[str]) -> tuple[Header | None, set[str]]:
    best: tuple[Header | None, set[str]] = (None, set())
    for header in top_rows(sheet):
        found = {names[key] for cell in header.cells if (key := squeeze(cell)) in names}
        if found and found.issuperset(required):
            return header, found
        if len(found) > len(best[1]):
            best = (header, found)
    return best


def _positions(sheet: Sheet, header: Header, names: dict[str, str]) -> dict[str, int]:
    named = [(names[key], position) for position, cell in enumerate(header.cells) if (key := squeeze(cell)) in names]
    faults = Faults()
    positions = once_each(sheet, header, named, faults)
    faults.refuse()
    return positions


def once_each(sheet: Sheet, header: Header, named: Sequence[tuple[str, int]], faults: Faults) -> dict[str, int]:
    positions: dict[str, int] = {}
    for name, position in named:
        if (first := positions.setdefault(name, position)) != position:
            why = f"Column {column_letter(first)} is {name} too"
            mend = "Delete or rename one of the two."
            faults.add(Finding(ERROR, sheet.name, header.row, header.cells[position], position, "header", why, mend))
    return positions


def cut_table(sheet: Sheet, header: Header, positions: dict[str, int], notes: Notes) -> Table:
    """The rows under a header, less blank rows, repeats of the header and totals."""
    body = sheet.frame.slice(header.row)
    if numbers.any_cell(body, rf"^[{SPACE}]|[{SPACE}]$|^$|\xa0"):
        body = body.select(pl.all().str.strip_chars(SPACE).str.replace_all("\xa0", " ").replace("", None))
    rows = pl.int_range(header.row + 1, sheet.frame.height + 1, eager=True)
    if sheet.numbers is not None:
        rows = sheet.numbers.slice(header.row)
    first = body.select(pl.coalesce(pl.all())).to_series()
    title = next(cell for cell in header.cells if cell)
    like_header = "(?i)^[\\W_]*" + "[\\W_]*".join(squeeze(title)[:100]) + "[\\W_]*$"
    skipped = {
        "title rows": [top.row for top in takewhile(lambda top: top.row < header.row, top_rows(sheet))],
        "blank rows": rows.filter(first.is_null()).to_list(),
        "repeats of the header": _matching(body, rows, first, like_header, lambda cells: _repeats(cells, header)),
        "totals rows": _matching(body, rows, first, _TOTAL, _is_total),
    }
    for what, numbered in skipped.items():
        if numbered:
            notes.add(sheet.name, f"skipped {what}: {some(numbered)}.")
    if sheet.encoding == "cp1252":
        notes.add(sheet.name, "not UTF-8, so read as Windows-1252. Check any accented letters.")
    if dropped := [row for numbered in skipped.values() for row in numbered]:
        keep = ~rows.is_in(dropped)
        body, rows = body.filter(keep), rows.filter(keep)
    return Table(sheet, header, positions, body, rows, _overlong(sheet, header, body, rows, notes))


def _matching(
    body: pl.DataFrame, rows: pl.Series, first: pl.Series, pattern: str, test: Callable[[Sequence[str | None]], bool]
) -> list[int]:
    """The rows whose first value matches the pattern and whose cells pass the test."""
    marked = first.str.contains(pattern).arg_true()
    if marked.is_empty():
        return []
    return [row for row, cells in zip(rows.gather(marked), body[marked].iter_rows(), strict=True) if test(cells)]


def _repeats(cells: Sequence[str | None], header: Header) -> bool:
    return all(squeeze(cell or "") == squeeze(title) for cell, title in zip(cells, header.cells, strict=True))


def _is_total(cells: Sequence[str | None]) -> bool:
    """Only a bare label followed by nothing but figures. Any word or date makes the row data."""
    return all(re.fullmatch(r"[-+($ ]*[\d,. ]*\)?", cell) for cell in [cell for cell in cells if cell][1:])


def _overlong(sheet: Sheet, header: Header, body: pl.DataFrame, rows: pl.Series, notes: Notes) -> pl.Series:
    none = rows.is_null()
    if sheet.widths is None or rows.is_empty():
        return none
    width, widths = sheet.widths[header.row - 1], sheet.widths.gather(rows - 1)
    if short := rows.filter(widths < width).to_list():
        notes.add(sheet.name, f"rows with fewer cells than the header, whose last values are missing: {some(short)}.")
    if width == body.width:
        return none
    spilt = body[:, width:].select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    # A delimiter at the end of every row is a habit. On some rows only, it betrays a split value.
    return spilt | ((widths > width) & (widths > widths.min()))
