"""A wide frame of text to CSV and XLSX, a column at a time. The cells come out as ``exports`` writes them."""

import re
import shutil
import tempfile
import zipfile
from collections.abc import Collection
from typing import IO

import polars as pl

from core.exports import Workbook
from readers.findings import column_letter

_ROWS_PER_SLICE = 10_000
_FIRST_SHEET = "xl/worksheets/sheet1.xml"
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"} | {
    chr(code): f"_x{code:04X}_" for code in (*range(9), *range(11, 32), 0xFFFE, 0xFFFF)
}


def as_csv(cells: pl.DataFrame, texts: Collection[str]) -> bytes:
    """``texts`` names the columns that are not numbers. An empty cell is null."""
    guarded = cells.with_columns(pl.col(texts).str.replace(r"^('*[=+\-@\t\r\n])", "'${1}"))
    return ("\ufeff" + guarded.write_csv(line_terminator="\r\n")).encode()


def finish_with_rows(workbook: Workbook, cells: pl.DataFrame, texts: Collection[str]) -> IO[bytes]:
    """The finished workbook, with these rows under the header that is all its first sheet holds so far."""
    file = tempfile.TemporaryFile()  # noqa: SIM115  (the response closes it)
    with (
        workbook.finish() as empty,
        zipfile.ZipFile(empty) as parts,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name in parts.namelist():
            with archive.open(name, "w") as part:
                if name == _FIRST_SHEET:
                    _write_sheet(part, parts.read(name).decode(), cells, texts, workbook.text.xf_index or 0)
                else:
                    shutil.copyfileobj(parts.open(name), part)
    file.seek(0)
    return file


def _write_sheet(part: IO[bytes], xml: str, cells: pl.DataFrame, texts: Collection[str], text_style: int) -> None:
    head, end, tail = xml.partition("</sheetData>")
    extent = f'<dimension ref="A1:{column_letter(cells.width - 1)}{cells.height + 1}"'
    part.write(re.sub(r'<dimension ref="[^"]*"', extent, head, count=1).encode())
    row, pieces = pl.col("row number"), []
    for position, column in enumerate(cells):
        value, opening, closing = pl.nth(position), '"><v>', "</v></c>"
        if column.name in texts:
            value = value.str.replace_all("(_x[0-9a-fA-F]{4}_)", "_x005F${1}").str.replace_many(_ESCAPES)
            opening, closing = f'" s="{text_style}" t="inlineStr"><is><t xml:space="preserve">', "</t></is></c>"
        if column.count():
            place = pl.lit(f'<c r="{column_letter(position)}')
            pieces.append(pl.concat_str(place, row, pl.lit(opening), value, pl.lit(closing)))
    line = pl.concat_str(pl.lit('<row r="'), row, pl.lit('">'), *pieces, pl.lit("</row>"), ignore_nulls=True)
    numbered = cells.with_columns(pl.int_range(2, pl.len() + 2).cast(pl.String).alias("row number"))
    for rows in numbered.iter_slices(_ROWS_PER_SLICE):
        part.write("".join(rows.select(line).to_series().to_list()).encode())
    part.write((end + tail).encode())
