"""XLSX and XLS: from bytes to grids of text."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from decimal import Decimal
from io import BytesIO
from itertools import islice
from typing import NamedTuple

import polars as pl
from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from readers import limits, numbers, workbook_sizes
from readers.delimited import SAVE_AS
from readers.errors import NotATable, ReadError
from readers.findings import column_letter
from readers.sources import Source, is_zip, read_member

_FILLED_CELL = r"<(?:[a-zA-Z0-9]+:)?c(?:\s[^>]*[^/>])?>\s*<[^/]"
_NO_CELL = "[/?]|(?:[a-zA-Z0-9]+:)?(?:[abd-zA-Z]|[a-zA-Z][a-zA-Z0-9]+)[ />]"
_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c\s[^<>]*)t="e"')


class Tab(NamedTuple):
    name: str
    frame: pl.DataFrame | None  # None when hidden
    number_columns: frozenset[int] = frozenset()
    has_point_text: bool = False


def is_workbook(data: bytes) -> bool:
    return is_zip(data) or data.startswith(b"\xd0\xcf\x11\xe0")


def read_tabs(source: Source) -> Iterator[Tab]:
    try:
        if not is_zip(source.data):
            workbook_sizes.check_xls(source.name, source.data)
        book = CalamineWorkbook.from_filelike(BytesIO(_vetted(source) if is_zip(source.data) else source.data))
        for tab in book.sheets_metadata:
            if tab.visible != SheetVisibleEnum.Visible:
                yield Tab(tab.name, None)
            elif tab.typ == SheetTypeEnum.WorkSheet:
                yield _read_tab(f"{source.name} [{tab.name}]", book.get_sheet_by_name(tab.name))
    except PasswordError as error:
        raise ReadError(f"{source.name} is protected by a password. Save it without one.") from error
    except (ReadError, GeneratorExit, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise ReadError(f"{source.name} is damaged or is not an Excel workbook. {SAVE_AS}") from error


def _vetted(source: Source) -> bytes:
    """The workbook once its XML is known to be safe to hand to calamine."""
    with zipfile.ZipFile(BytesIO(source.data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise NotATable(f"{source.name} is a document in a format that is not read. {SAVE_AS}")
        parts = {member.filename: read_member(archive, member) for member in archive.infolist()}
    for path, xml in parts.items():
        if path.endswith((".xml", ".rels")) and _declares_entities(xml):
            raise ReadError(f"{source.name} declares XML entities, which no workbook needs. Save it again from Excel.")
        if b"sheetData" in xml and not _is_surely_small(xml):
            limits.check_shape(source.name, *_extent(xml), limits.MAX_WORKBOOK_CELLS)
    workbook_sizes.check_shared_strings(source.name, parts)
    if not any(b't="e"' in xml for xml in parts.values()):
        return source.data
    # Calamine gives #DIV/0! as an empty cell. As text, it is reported instead.
    copy = BytesIO()
    with zipfile.ZipFile(copy, "w") as archive:
        for path, xml in parts.items():
            archive.writestr(path, _ERROR_CELL.sub(rb'\1t="str"', xml))
    return copy.getvalue()


def _declares_entities(xml: bytes) -> bool:
    return b"!" in xml and bool(re.search(rb"<!(DOCTYPE|ENTITY)", xml.replace(b"\0", b"")))


def _is_surely_small(xml: bytes) -> bool:
    """Whether the size that the sheet claims, rounded up, is within the limits, and one pass shows that it is true."""
    claim = re.search(rb'<dimension ref="\w+:([A-Z]?)[A-Z]([1-9])([0-9]{0,6})"', xml[:4000])
    if not claim:
        return False
    letter, digit, more = claim[1].decode(), int(claim[2]), len(claim[3])
    rows, columns = (digit + 1) * 10**more, 26 * (ord(letter) - 63 if letter else 1)
    if rows > limits.MAX_ROWS or columns > limits.MAX_COLUMNS or rows * columns > limits.MAX_WORKBOOK_CELLS:
        return False
    place = (f"[A-{letter}]?" if letter else "") + f"[A-Z][1-{digit}]?[0-9]{{0,{more}}}"
    cell = f'c r="{place}"(?: [st]="[a-zA-Z0-9]+")*/?>'
    return bool(
        pl.Series([xml.decode(errors="replace")]).str.contains(rf"\A[^<]*(?:<(?:{cell}|{_NO_CELL})[^<]*)*\z").item()
    )


def _extent(xml: bytes) -> tuple[int, int]:
    """The last row and column with a value. Calamine allocates every cell up to there."""
    whole = pl.Series([xml.decode(errors="replace")])
    places = whole.str.extract_all(_FILLED_CELL)[0].str.extract(r"""\sr\s*=\s*["']([A-Za-z]+[0-9]+)""")
    digits = "0123456789"
    letters = places.drop_nulls().str.strip_chars_end(digits).str.to_uppercase().unique()
    rows = places.str.replace("^[A-Za-z]+", "").cast(pl.Int64).max() or 0
    columns = max((sum((ord(c) - 64) * 26**i for i, c in enumerate(name[::-1])) for name in letters), default=0)
    if places.has_nulls():  # cells may leave out their place and simply follow one another
        lines = re.split(rb"<(?:\w+:)?row\b", xml)[1:]
        numbered = [int(found[1]) for line in lines if (found := re.match(rb"""[^>]*\sr=["'](\d+)""", line))]
        rows = max(rows, *numbered, 0) + len(lines) - len(numbered)
        columns += max((len(re.findall(rb"<(?:\w+:)?c\b", line)) for line in lines), default=0)
    return rows, columns


def _read_tab(name: str, sheet: CalamineSheet) -> Tab:
    if sheet.end is None:
        return Tab(sheet.name, pl.DataFrame())
    height, width = sheet.end[0] + 1, sheet.end[1] + 1
    limits.check_shape(name, height, width, limits.MAX_WORKBOOK_CELLS)
    rows = iter(sheet.to_python(skip_empty_area=False))
    texts: list[pl.DataFrame] = []
    others: list[pl.DataFrame] = []
    number_columns: set[int] = set()
    # The header goes in a small batch, which leaves the others' columns with one kind of cell.
    while batch := list(islice(rows, 10_000 if texts else limits.HEADER_ROWS)):
        nothing = pl.Series(dtype=pl.String).clear(len(batch))
        text, other = {}, {}
        for position, cells in enumerate(zip(*batch, strict=True)):
            kinds = set(map(type, cells))
            text[str(position)], other[str(position)] = _typed_and_computed(cells, kinds, nothing)
            if kinds & {int, float}:
                number_columns.add(position)
        texts.append(pl.DataFrame(text))
        others.append(_numbers_as_text(pl.DataFrame(other)))
    typed, computed = pl.concat(texts), pl.concat(others)
    _refuse_nul(name, typed)
    if numbers.any_cell(typed, numbers.COMMA_NUMBER):
        # Among decimal commas the text 1.234 is in doubt. A number cell never is, and 1.2340 shows it.
        computed = computed.select(pl.all().str.replace(f"({numbers.LONE_POINT})", "${1}0"))
    frame = typed.select(pl.col(column.name).fill_null(column) for column in computed)
    return Tab(sheet.name, frame, frozenset(number_columns), numbers.any_cell(typed, numbers.PROVES_POINT))


def _typed_and_computed(cells: Sequence[object], kinds: set[type], nothing: pl.Series) -> tuple[pl.Series, pl.Series]:
    """A column's text cells, and its other cells: floats if all are, or else as text."""
    if kinds == {float}:
        return nothing, pl.Series(cells, dtype=pl.Float64)
    if kinds == {str} and not any(cells):  # most adjustment columns
        return nothing, nothing
    typed = pl.Series([cell or None if type(cell) is str else None for cell in cells], dtype=pl.String)
    if kinds == {str}:
        return typed, nothing
    if kinds == {str, float}:
        return typed, pl.Series([None if type(cell) is str else cell for cell in cells], dtype=pl.Float64)
    return typed, pl.Series([_cell_text(cell) for cell in cells], dtype=pl.String)


def _numbers_as_text(cells: pl.DataFrame) -> pl.DataFrame:
    """As ``_cell_text``. The shortest text of a number is what Excel shows, unless it is long, huge or tiny."""
    floats = cells.select(pl.col(pl.Float64))
    texts = floats.select(pl.all().cast(pl.String).str.strip_suffix(".0"))
    long = texts.select(pl.all().str.len_bytes() > 15)
    extreme = floats.select((pl.all() != 0) & ~pl.all().abs().is_between(1e-4, 1e14))
    columns = cells.to_dict()
    for text, number, is_long, is_extreme in zip(texts, floats, long, extreme, strict=True):
        if (odd := is_long | is_extreme).any():
            at = odd.arg_true()
            text.scatter(at, [_cell_text(each) for each in number.gather(at).to_list()])
        columns[text.name] = text
    return pl.DataFrame(columns)


def _refuse_nul(name: str, frame: pl.DataFrame) -> None:
    if not numbers.any_cell(frame, "\0"):
        return
    for position, cells in enumerate(frame):
        if len(found := cells.str.contains("\0", literal=True).arg_true()):
            place = f"{name}, row {found[0] + 1}, column {column_letter(position)}"
            raise ReadError(f"{place} holds a NUL character. Type the cell again.")


def _cell_text(cell: object) -> str | None:
    if type(cell) is str:
        return None
    if type(cell) in (float, int):
        text = f"{cell:.15g}"  # what Excel shows; from 16 digits on, the exponent tells that some are lost
        return f"{Decimal(text):f}" if "e-" in text else text
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, datetime):  # stored as a fraction of a day, so 16:00 may be 15:59:59.999
        return (cell + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
