"""Numbers as people write them, a column at a time and without binary floats."""

import re
from enum import Enum
from typing import NamedTuple

import polars as pl

from readers.findings import quoted

PLACES = 18
_EXACT = pl.Decimal(38, PLACES)

_LEAD = r"^[-+−($ ]*"
_TAIL = r"[) ]*$"
_GROUP = "[1-9][0-9]{0,2}"
_GAP = r"[ \x{a0}\x{202f}'’]"
_EXPONENT = "(?:[eE][-+]?[0-9]{1,2})?"
LONE_POINT = rf"^-?{_GROUP}\.[0-9]{{3}}$"
_LONE_COMMA = rf"^-?{_GROUP},[0-9]{{3}}$"
COMMA_NUMBER = rf"{_LEAD}[0-9][0-9.]*,[0-9]+{_TAIL}"
_POINT_FORM = rf"^-?(?:(?:[0-9]+|{_GROUP}(?:,[0-9]{{3}})+)(?:\.[0-9]*)?|\.[0-9]+){_EXPONENT}$"
_COMMA_FORM = rf"^-?(?:[0-9]+|{_GROUP}(?:\.[0-9]{{3}})+)(?:,[0-9]+)?{_EXPONENT}$"


def _decimal_mark(mark: str) -> str:
    """A number in which this mark cannot be a thousands separator."""
    return rf"(?:[0-9]+{mark}(?:[0-9]{{1,2}}|[0-9]{{4,}})|(?:0|[0-9]{{4,}}){mark}[0-9]{{3}})"


_PROVES_COMMA = rf"{_LEAD}(?:{_decimal_mark(',')}|{_GROUP}(?:(?:\.|{_GAP})[0-9]{{3}})+,[0-9]+){_TAIL}"
_PROVES_GROUPING = rf"{_LEAD}{_GROUP}(?:,[0-9]{{3}})+(?:,[0-9]{{3}}|\.[0-9]+){_TAIL}"
PROVES_POINT = _LEAD + _decimal_mark(r"\.") + _TAIL


class Habit(Enum):
    """What the kind of file suggests where its numbers prove nothing."""

    POINT = "point"
    COMMA = "comma"
    UNKNOWN = "unknown"


class NumberStyle(NamedTuple):
    """Whether 12,5 is a number, and what replaces the mark in 1,234 and in 1.234. None refuses the cell."""

    decimal_comma: bool
    lone_comma: str | None
    lone_point: str | None


def any_cell(cells: pl.DataFrame, pattern: str) -> bool:
    filled = [column for column in cells if column.count()]
    return bool(filled) and pl.concat(filled).str.contains(pattern).any()


def number_style(cells: pl.DataFrame, habit: Habit, *, workbook: bool) -> NumberStyle:
    if habit is not Habit.COMMA and not any_cell(cells, ","):
        return NumberStyle(False, "", ".")
    comma = any_cell(cells, _PROVES_COMMA)
    # A workbook's number cells show points whatever its text cells use.
    point = any_cell(cells, _PROVES_GROUPING) or (not workbook and any_cell(cells, PROVES_POINT))
    if comma and point:
        return NumberStyle(False, None, None if workbook or habit is Habit.COMMA else ".")
    if comma and habit is Habit.POINT:
        return NumberStyle(True, None, None if workbook else ".")
    if comma:
        return NumberStyle(True, ".", "" if habit is Habit.COMMA else None)
    if point or habit is Habit.POINT:
        return NumberStyle(False, "", ".")
    return NumberStyle(True, ".", None) if habit is Habit.COMMA else NumberStyle(False, None, ".")


def plain_numbers(cells: pl.Series, style: NumberStyle) -> pl.Series:
    """Each cell as text that Decimal takes; null where it is missing, in doubt or not a number."""
    simple = r"^-?[0-9]{1,18}(?:\.[0-9]{1,18})?$" if style.lone_point == "." else "^-?[0-9]{1,18}$"
    odd = (~cells.str.contains(simple)).arg_true()
    if odd.is_empty():
        return cells
    bare = (
        pl.first()
        .str.replace(r"^\((.*)\)$", "-${1}")
        .str.replace("^−", "-")
        .str.replace(r"^(?:\+|(-?)\$ *|(-))", "${1}${2}")
    )
    text = pl.first()
    spaced = text.str.contains(rf"^-?{_GROUP}(?:{_GAP}[0-9]{{3}})+(?:[.,][0-9]+)?$")
    plain = (
        pl.when(text.str.contains(_LONE_COMMA))
        .then(None if style.lone_comma is None else text.str.replace(",", style.lone_comma, literal=True))
        .when(text.str.contains(LONE_POINT))
        .then(None if style.lone_point is None else text.str.replace(".", style.lone_point, literal=True))
        .when(text.str.contains(_POINT_FORM))
        .then(text.str.replace_all(",", "", literal=True))
        .when(text.str.contains(_COMMA_FORM) & style.decimal_comma)
        .then(text.str.replace_all(".", "", literal=True).str.replace(",", ".", literal=True))
        # Cut, not rounded, so that the one rounding comes later.
        .str.replace(rf"(\.[0-9]{{{PLACES}}})[0-9]+", "${1}")
    )
    mended = (
        cells.gather(odd)
        .to_frame()
        .select(bare)
        .select(pl.when(spaced).then(text.str.replace_all(_GAP, "")).otherwise(text))
        .select(plain)
    )
    return cells.clone().scatter(odd, mended.to_series())


def exact(plain: pl.Series) -> pl.Series:
    """Plain numbers as counts of 10^-PLACES; null from 10^20 up."""
    return plain.cast(_EXACT, strict=False).to_physical()


def rounded(counts: pl.Expr, divisor: pl.Expr) -> pl.Expr:
    """The whole quotient, a half going away from zero. The divisor is even."""
    size = (counts.abs() + divisor // 2) // divisor
    return size.cast(pl.Int64, strict=False) * pl.when(counts < 0).then(-1).otherwise(1)


def wide(number: int) -> pl.Expr:
    return pl.lit(number, pl.Int128)


def why_not_a_number(text: str) -> str:
    if found := re.fullmatch(rf"[-+$( ]*({_GROUP})[.,]([0-9]{{3}})\)?", text):
        whole, part = found.groups()
        return f"{quoted(text)} could be {whole}{part} or {whole}.{part}0, and the file does not show which"
    return f"{quoted(text)} is not a number"


NUMBER_MEND = "Write it like 1234.5, with no unit or thousands separator."
