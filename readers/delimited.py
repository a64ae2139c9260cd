"""CSV and its relatives: from bytes to a grid of text."""

import codecs
import re
from collections import Counter
from typing import NamedTuple

import polars as pl

from readers import limits
from readers.errors import NotATable, ReadError
from readers.sources import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_KINDS = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"GIF8": "a picture",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"{\\rtf": "a word-processor document",
}
SAVE_AS = "Save the table as CSV or XLSX."


class Delimited(NamedTuple):
    frame: pl.DataFrame
    widths: pl.Series
    delimiter: str
    encoding: str


def read_delimited(source: Source, delimiter: str = "") -> Delimited:
    if source.size > limits.MAX_ROWS and b'"' not in source.data:  # before any copy is made
        limits.check(source.name, source.data.count(b"\n"), limits.MAX_ROWS, "rows")
    text, encoding = _decode(source)
    _refuse_markup(source.name, text)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.endswith("\n"):
        text += "\n"
    if declared := re.match(r'"?sep=([,;\t|])"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        # The line is left blank, so that row numbers stay the file's.
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = delimiter or _sniff(text)
    text = _mend_quotes(source.name, text, delimiter)
    widths = _widths(source.name, text, delimiter)
    header = delimiter.join(map(str, range(max(widths))))
    frame = pl.read_csv(f"{header}\n{text}".encode(), separator=delimiter, infer_schema=False, null_values="")
    if '"' in text and '="' in text:  # one character is much quicker to look for
        frame = frame.select(pl.all().str.replace(r'^="([0-9]+)"$', "${1}"))  # Excel's idiom for keeping zeros
    if "'" in text and re.search(r"'[=+\-@\t\n]", text):
        frame = frame.select(pl.all().str.replace(r"^'('*[=+\-@\t\n])", "${1}"))  # an export's guard against formulas
    return Delimited(frame, pl.Series(widths), delimiter, encoding)


def _decode(source: Source) -> tuple[str, str]:
    data = source.data
    for start, kind in _OTHER_KINDS.items():
        if data.startswith(start):
            raise NotATable(f"{source.name} is {kind}, not a table. {SAVE_AS}")
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data[:400])
    for encoding in [marked] if marked else ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding).replace("\ufeff", "").rstrip("\x1a")
        except UnicodeDecodeError as error:
            if encoding == "utf-8" and re.search(rb"\xc3[\x80-\xbf]|\xe2\x80", data):
                line = data.count(b"\n", 0, error.start) + 1
                cause = "holds a character that is not UTF-8, though others are"
                raise ReadError(f"{source.name}, line {line}, {cause}. Type it again and save as CSV UTF-8.") from error
            continue
        if (at := text.find("\0")) >= 0:
            line = text.count("\n", 0, at) + 1
            raise ReadError(
                f"{source.name}, line {line}, holds a NUL character: the file is damaged or is not text. {SAVE_AS}"
            )
        return text, encoding
    raise ReadError(f"{source.name} is not text in UTF-8, UTF-16 or Windows-1252. Save it as CSV UTF-8 or XLSX.")


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 3 and min(even, odd) <= len(start) // 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_markup(name: str, text: str) -> None:
    start = text[:4000].lstrip().lower()
    if re.match(r"<(\?xml|!doctype|!--|html|table|(\w+:)?feed)", start):
        kind = "Green Button XML, which holds meter data" if "espi" in start else "XML or a web page, not a table"
        raise NotATable(f"{name} is {kind}. {SAVE_AS}")


def _sniff(text: str) -> str:
    """The delimiter that most lines hold equally often. Commas lose a tie, as they also occur in numbers."""
    lines = re.sub(r'"[^"]*"', "", text[:200_000]).split("\n")[:300]
    start = "".join(lines)

    def score(delimiter: str) -> int:
        counts = Counter(line.count(delimiter) for line in lines)
        return max(min(count, 3) * times for count, times in counts.items())

    return max((delimiter for delimiter in "\t;,|" if delimiter in start), key=score, default=",")


def _ends(delimiter: str) -> str:
    return re.escape(delimiter) + r"\n" if delimiter != "\t" else r"\t\n"


def is_well_quoted(text: str, delimiter: str) -> bool:
    strict = rf'\A(?:(?:"(?:[^"]|"")*"|[^"{_ends(delimiter)}]*)[{_ends(delimiter)}])*\z'
    return '"' not in text or bool(pl.Series([text]).str.contains(strict).item())


def _mend_quotes(name: str, text: str, delimiter: str) -> str:
    """Polars needs strict quoting; people type 5" pipe, or a space before a quoted cell."""
    if is_well_quoted(text, delimiter):
        return text
    ends = _ends(delimiter)

    def requote(cell: re.Match[str]) -> str:
        if cell[1]:
            return cell[1]
        if re.match(r' *"[^"]*$', cell[0]):
            line = text.count("\n", 0, cell.start()) + 1
            raise ReadError(f"{name}, line {line}: a quotation mark is never closed. Close it or take it out.")
        return '"' + cell[0].replace('"', '""') + '"'

    return re.sub(rf'(?<![^{ends}])(?: *+("(?:[^"]|"")*+") *(?=[{ends}])|[^"{ends}]*+"[^{ends}]*)', requote, text)


def _widths(name: str, text: str, delimiter: str) -> list[int]:
    """How many cells each row has."""
    bare = re.sub(r'"[^"]*"', "", text) if '"' in text else text
    limits.check(name, bare.count("\n"), limits.MAX_ROWS, "rows")
    widths = [line.count(delimiter) + 1 for line in bare.split("\n")[:-1]]
    limits.check_shape(name, len(widths), max(widths), limits.MAX_CELLS)
    return widths
