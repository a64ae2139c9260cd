"""What a small workbook would grow to once opened. Calamine spends the memory first, so this is measured before."""

import re
import struct
from collections import Counter
from collections.abc import Iterator
from io import BytesIO

import olefile
import polars as pl

from readers import limits

_MEND = "Save the table as CSV."
_BOF, _DIMENSIONS, _RUN_OF_NUMBERS, _STRINGS, _CONTINUE, _SHARED, _PASSWORD = 0x809, 0x200, 0xBD, 0xFC, 0x3C, 0xFD, 0x2F
_CELLS = {0x06, 0xD6, 0x203, 0x204, 0x205, 0x27E, _SHARED, _RUN_OF_NUMBERS}
_SHARED_CELL = r"""\st\s*=\s*["']s["'][^>]*>\s*(?:<[^>]*>\s*)*?[0-9]+"""


def check_shared_strings(name: str, parts: dict[str, bytes]) -> None:
    """An XLSX stores a text once, and each cell that uses it gets a copy."""
    table = b"".join(xml for path, xml in parts.items() if path.lower().endswith("sharedstrings.xml"))
    sheets = [xml for xml in parts.values() if b"sheetData" in xml]
    sizes = [len(text) for text in re.split(rb"</(?:\w+:)?si\s*>|<(?:\w+:)?si\s*/>", table)]
    if b"<!" in table:  # a comment or CDATA could hide where a text ends
        sizes = [len(table)] * len(sizes)
    # A cell takes at least 16 bytes, so most workbooks need no count.
    if max(sizes) * sum(map(len, sheets)) // 16 <= limits.MAX_WORKBOOK_TEXT:
        return
    total, lengths = 0, pl.Series(sizes)
    for xml in sheets:
        cells = pl.Series([xml.decode(errors="replace")]).str.extract_all(_SHARED_CELL)[0]
        used = cells.str.extract("([0-9]+)$").cast(pl.Int64)
        total += int(lengths.gather(used.filter(used < len(sizes))).sum())
    limits.check(name, total, limits.MAX_WORKBOOK_TEXT, "characters of text", _MEND)


def check_xls(name: str, data: bytes) -> None:
    """Every sheet of an XLS is laid out in full as it opens, up to its furthest cell."""
    corners, uses = [[0, 0, 0]], Counter[int]()
    strings: list[bytes] = []
    last = 0
    for kind, body in _records(data):
        corner = corners[-1]
        if kind == _PASSWORD:
            return
        if kind == _BOF:
            corners.append([0, 0, 0])
        elif kind == _STRINGS or (kind, last) == (_CONTINUE, _STRINGS):
            strings.append(body)
        elif kind == _DIMENSIONS and len(body) == 14:
            _, rows, _, columns = struct.unpack_from("<IIHH", body)
            limits.check_shape(name, rows, columns, limits.MAX_WORKBOOK_CELLS)
        elif kind in _CELLS:
            row, column = struct.unpack_from("<HH", body)
            count = (len(body) - 6) // 6 if kind == _RUN_OF_NUMBERS else 1
            corner[:] = max(corner[0], row + 1), max(corner[1], column + count), corner[2] + count
            if kind == _SHARED:
                uses[struct.unpack_from("<I", body, 6)[0]] += 1
        last = last if kind == _CONTINUE else kind
    spare = limits.MAX_EMPTY_XLS_CELLS
    for rows, columns, filled in corners:
        limits.check_shape(name, rows, columns, min(limits.MAX_WORKBOOK_CELLS, spare + 10 * filled))
        spare -= max(rows * columns - 10 * filled, 0)
    text = sum(length * uses[index] for index, length in enumerate(_string_lengths(strings)))
    limits.check(name, text, limits.MAX_WORKBOOK_TEXT, "characters of text", _MEND)


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    with olefile.OleFileIO(BytesIO(data)) as file:
        for title in filter(file.exists, ("Workbook", "Book")):
            if file.get_size(title) > len(data):
                raise ValueError("A stream is longer than its file.")
            stream, at = file.openstream(title).read(), 0
            while at + 4 <= len(stream):
                kind, size = struct.unpack_from("<HH", stream, at)
                at += 4 + size
                yield kind, stream[at - size : at]


def _string_lengths(records: list[bytes]) -> Iterator[int]:
    """The characters in each shared text. One that runs into the next record says its width again there."""
    rest = iter(records)
    body, at = next(rest, b""), 8
    while body:
        if at >= len(body):
            body, at = next(rest, b""), at - len(body)
            continue
        left, flags = struct.unpack_from("<HB", body, at)
        yield left
        runs = struct.unpack_from("<H", body, at + 3)[0] if flags & 8 else 0
        at += 5 if flags & 8 else 3
        extra = struct.unpack_from("<I", body, at)[0] if flags & 4 else 0
        at += 4 if flags & 4 else 0
        width = 1 + (flags & 1)
        while left * width > len(body) - at:
            left -= (len(body) - at) // width
            body, at = next(rest), 1
            width = 1 + (body[0] & 1)
        at += left * width + 4 * runs + extra
