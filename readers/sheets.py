"""Any source as sheets of text cells."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import polars as pl

from readers import limits
from readers.delimited import Delimited, read_delimited
from readers.errors import NotATable
from readers.numbers import Habit, number_style
from readers.sources import Source, unpack
from readers.workbooks import is_workbook, read_tabs


@dataclass(eq=False)
class Sheet:
    """``frame`` has a column of strings for each position, and its first row is the sheet's row 1."""

    name: str
    frame: pl.DataFrame = field(default_factory=pl.DataFrame)
    stem: str = ""
    tab: str = ""
    habit: Habit = Habit.UNKNOWN
    widths: pl.Series | None = None  # cells in each row of a text file
    number_columns: frozenset[int] = frozenset()
    encoding: str = ""
    skipped: str = ""  # why it has no cells, when it was left unread
    numbers: pl.Series | None = None  # the file's own row numbers, when only some rows were kept
    xml: bytes = field(default=b"", repr=False)  # a document of readings, in place of cells

    def number(self, row: int) -> int:
        return row if self.numbers is None else int(self.numbers[row - 1])

    def rows(self) -> Iterator[tuple[int, Sequence[str | None]]]:
        return enumerate(self.frame.iter_rows(), 1)

    @cached_property
    def decimal_comma(self) -> bool:
        return number_style(self.frame, self.habit, workbook=bool(self.tab)).decimal_comma


@dataclass(frozen=True)
class _Opened(Source):
    """Sheets that are already read, so that each of a workbook's can go to its own reader."""

    sheets: Sequence[Sheet] = ()


def read_sheets(
    source: Source, special: Callable[[Source], Sheet | None] = lambda _: None, allowance: int | None = None
) -> Iterator[Sheet]:
    """``special`` may read a file in its own way. ``allowance`` replaces the limit on unpacked bytes."""
    if isinstance(source, _Opened):
        yield from source.sheets
        return
    if streamed := special(source):
        yield streamed
        return
    names: set[str] = set()
    cells = 0
    for file in unpack(source, allowance):
        own = None if file is source else special(file)
        for sheet in [own] if own else _sheets_in(file, alone=file.name == source.name):
            cells += sheet.frame.height * sheet.frame.width
            limits.check(source.name, cells, limits.MAX_CELLS, "cells")
            name, copy = sheet.name, 1
            while name in names:
                copy += 1
                name = f"{sheet.name} ({copy})"
            names.add(name)
            yield replace(sheet, name=name)


def stem_of(name: str) -> str:
    return re.sub(r"(?i)(\.(csv|tsv|txt|xlsx|xlsm|xls|xml|gz))+$", "", name)


def delimited_sheet(name: str, text: Delimited) -> Sheet:
    habit = {",": Habit.POINT, ";": Habit.COMMA}.get(text.delimiter, Habit.UNKNOWN)
    return Sheet(name, text.frame, stem_of(name), habit=habit, widths=text.widths, encoding=text.encoding)


def _sheets_in(file: Source, *, alone: bool) -> Iterator[Sheet]:
    limits.check(file.name, file.size, limits.MAX_BYTES, "bytes")
    stem = stem_of(file.name)
    try:
        if is_workbook(file.data):
            for tab in read_tabs(file):
                name = f"{file.name} [{tab.name}]"
                if tab.frame is None:
                    yield Sheet(name, skipped="it is hidden")
                else:
                    habit = Habit.POINT if tab.has_point_text else Habit.UNKNOWN
                    yield Sheet(name, tab.frame, stem, tab.name, habit, number_columns=tab.number_columns)
        else:
            yield delimited_sheet(file.name, read_delimited(file))
    except NotATable as error:
        if alone:
            raise
        yield Sheet(file.name, skipped="it" + str(error).removeprefix(file.name).partition(". ")[0])
