"""A large text table, a few megabytes at a time."""

import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import IO

import polars as pl

from readers import limits
from readers.delimited import Delimited, is_well_quoted, read_delimited
from readers.errors import NotATable, ReadError
from readers.sources import Source
from readers.tables import EXTRA_CELLS, EXTRA_CELLS_MEND
from readers.workbooks import is_workbook

SMALL_BYTES = 4_000_000
CHUNK_BYTES = 12_000_000
_LINE_BYTES = 1_000_000
_SAMPLE_LINES = 2 * limits.HEADER_ROWS


class Chunks:
    """Frames with a column of text for each position, and each row's number in ``row``."""

    def __init__(self, source: Source, sample: Delimited) -> None:
        self._source, self.sample, self.encoding = source, sample, sample.encoding
        self._width = sample.frame.width
        # More cells than any two rows of the sample have is a fault, even within the sample.
        self._most = int(sample.widths.top_k(3).min())  # type: ignore[arg-type]

    @classmethod
    def of(cls, source: Source) -> "Chunks | None":
        """None if the file is small, or its lines cannot be told apart as bytes."""
        with source.stream() as stream:
            start = stream.read(max(SMALL_BYTES + 1, _LINE_BYTES))
        if len(start) <= SMALL_BYTES or is_workbook(start) or b"\0" in start[:400] or start.startswith(b"\x1f\x8b"):
            return None
        lines = start.split(b"\n", _SAMPLE_LINES)[:-1]
        try:
            return cls(source, read_delimited(Source(source.name, b"\n".join(lines)))) if len(lines) > 1 else None
        except (NotATable, ReadError):
            return None  # the general reader says why

    def __iter__(self) -> Iterator[pl.DataFrame]:
        with self._source.stream() as stream, ThreadPoolExecutor(1) as ahead:
            frames = self._frames(stream)
            coming = ahead.submit(next, frames, None)
            while (frame := coming.result()) is not None:
                coming = ahead.submit(next, frames, None)
                yield frame

    def _frames(self, stream: IO[bytes]) -> Iterator[pl.DataFrame]:
        name, size, rows = self._source.name, 0, 0
        while data := stream.read(CHUNK_BYTES):
            rest = [stream.readline(_LINE_BYTES)]
            quotes = data.count(b'"') + rest[0].count(b'"') if b'"' in data or b'"' in rest[0] else 0
            while quotes % 2 and len(rest) < 100:  # a cell may hold a line break
                rest.append(stream.readline(_LINE_BYTES))
                quotes += rest[-1].count(b'"')
            limits.check(name, max(map(len, rest)), _LINE_BYTES - 1, "bytes in a line", "Save it again as CSV.")
            data = b"".join([data, *rest])
            size += len(data)
            limits.check(name, size, limits.MAX_INTERVAL_BYTES, "bytes when unpacked")
            frame = self._parse(data, rows)
            yield frame.with_columns(row=pl.int_range(rows + 1, rows + 1 + frame.height, dtype=pl.Int64))
            rows += frame.height
            limits.check(name, rows, limits.MAX_STREAMED_ROWS, "rows")

    def _parse(self, data: bytes, before: int) -> pl.DataFrame:
        """Plain text goes straight to Polars. Anything else is mended, or refused, by the general reader."""
        delimiter, names = self.sample.delimiter, list(map(str, range(self._width)))
        first = data[: data.find(b"\n")]
        plain = b"\0" not in data and self._most == self._width and not re.search(b"(?i)^\\W*sep=", first)
        try:
            if plain and (b'"' not in data or is_well_quoted(data.decode().replace("\r\n", "\n"), delimiter)):
                # Polars takes the width from the first line.
                headed = first.count(delimiter.encode()) + 1 != self._width or b'"' in first
                text = f"{delimiter.join(names)}\n".encode() + data.removeprefix(b"\xef\xbb\xbf") if headed else data
                return pl.read_csv(text, has_header=headed, separator=delimiter, schema=dict.fromkeys(names, pl.String))
        except (pl.exceptions.PolarsError, UnicodeDecodeError):
            pass
        try:
            table = read_delimited(Source(self._source.name, data), delimiter)
        except ReadError as error:
            raise ReadError(re.sub(r"(?<=, line )\d+", lambda line: str(int(line[0]) + before), str(error))) from error
        if len(long := (table.widths > self._most).arg_true()):
            raise ReadError(f"{self._source.name}, row {before + long[0] + 1}: {EXTRA_CELLS}. {EXTRA_CELLS_MEND}")
        self.encoding = table.encoding if table.encoding != "utf-8" else self.encoding
        return table.frame.select(
            name if name in table.frame else pl.lit(None, pl.String).alias(name) for name in names
        )
