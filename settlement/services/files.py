"""A batch's files. The database formats the cells, in SQL that gives the same text on PostgreSQL and SQLite.

Manifests hold checksums of these bytes, so a change to them needs a new LAYOUT, with the old one kept.
"""

import csv
import hashlib
import io
import json
import tempfile
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import IO

from django.core.files.storage import default_storage
from django.db import connection

from core.exports import Export, Workbook
from settlement.models import Batch, Entry
from tariff.errors import Refused

LAYOUT = 1
FORMATS = ("csv", "xlsx", "json")
MANIFEST = "manifest"
_CHUNK_ROWS = 5000

_CELLS = {
    "batch": "CAST(%s AS TEXT)",
    "entry": "id",
    "posted_on": "CAST(posted_on AS TEXT)",
    "participant": "NULLIF(participant_code, '')",
    "service_month": "SUBSTR(CAST(month AS TEXT), 1, 7)",
    "charge_type": "charge_type",
    "amount_usd": "CASE WHEN amount_usd < 0 THEN '-' ELSE '' END || CAST(ABS(amount_usd) / 100 AS TEXT) || '.' "
    "|| SUBSTR(CAST(100 + ABS(amount_usd) %% 100 AS TEXT), 2)",
    "debit_account": "debit_account",
    "credit_account": "credit_account",
    "section": "NULLIF(section, '')",
    "description": "NULLIF(description, '')",
    "calculation": "calculation",
    "key": "NULLIF(\"key\", '')",
    "source_type": "source_type",
    "source_id": "source_id",
    "reverses_entry": "reverses_id",
}
COLUMNS = tuple(_CELLS)
_FREE_TEXT = ("section", "description", "key")


def name_of(batch: Batch, file_format: str) -> str:
    return f"{batch}.manifest.json" if file_format == MANIFEST else f"{batch}.{file_format}"


def make(batch: Batch, file_format: str) -> IO[bytes]:
    """A temporary file, written from the ledger in constant memory."""
    if file_format == "xlsx":
        return _workbook(batch)
    file = tempfile.TemporaryFile()  # noqa: SIM115  (the caller closes it)
    (_write_csv if file_format == "csv" else _write_json)(batch, file)
    file.seek(0)
    return file


def fingerprint(file: IO[bytes]) -> dict[str, int | str]:
    digest, size = hashlib.sha256(), 0
    while chunk := file.read(1 << 20):
        digest.update(chunk)
        size += len(chunk)
    file.seek(0)
    return {"bytes": size, "sha256": digest.hexdigest()}


def matches(batch: Batch, file_format: str, file: IO[bytes]) -> bool:
    return fingerprint(file).items() <= batch.manifest.content["files"][file_format].items()


def intact(batch: Batch, file_format: str) -> IO[bytes] | None:
    """The stored file, open, or None if it is missing or is not the one in the manifest."""
    try:
        file = default_storage.open(batch.manifest.stored[file_format])
    except OSError:
        return None
    if matches(batch, file_format, file):
        return file
    file.close()
    return None


def export(batch: Batch, file_format: str) -> IO[bytes]:
    """Only ever the bytes that the manifest names. A lost or damaged file is made again from the ledger."""
    if not batch.is_written:
        raise Refused(f"{batch} is closed, but its files are not written yet. Try again when its job is done.")
    if file_format == MANIFEST:
        return io.BytesIO(f"{json.dumps(batch.manifest.content, indent=2, sort_keys=True)}\n".encode())
    if (file := intact(batch, file_format)) is not None:
        return file
    if matches(batch, file_format, file := make(batch, file_format)):
        return file
    file.close()
    raise Refused(f"{name_of(batch, file_format)} no longer matches its manifest. Restore it from a backup.")


def _select(*, guarded: bool) -> str:
    """``guarded`` does what ``core.cells.csv_cell`` does: text that looks like a formula gets an apostrophe."""

    def guard(cell: str) -> str:
        return (
            f"CASE WHEN SUBSTR(LTRIM({cell}, ''''), 1, 1) IN ('=', '+', '-', '@') THEN '''' || {cell} ELSE {cell} END"
        )

    cells = ", ".join(guard(cell) if guarded and name in _FREE_TEXT else cell for name, cell in _CELLS.items())
    return f"SELECT {cells} FROM {Entry._meta.db_table} WHERE id BETWEEN %s AND %s AND month >= %s ORDER BY id"


def _chunks(batch: Batch, *, guarded: bool = False) -> Iterator[list[tuple[str | int | None, ...]]]:
    for first in range(batch.first_entry, batch.last_entry + 1, _CHUNK_ROWS):
        with connection.cursor() as cursor:
            last = min(first + _CHUNK_ROWS - 1, batch.last_entry)
            cursor.execute(_select(guarded=guarded), [batch.number, first, last, batch.from_month or date.min])
            rows = cursor.fetchall()
        if rows:
            yield rows


def _write_csv(batch: Batch, file: IO[bytes]) -> None:
    file.write(f"{','.join(COLUMNS)}\n".encode())
    if connection.vendor == "postgresql":
        statement = f"COPY ({_select(guarded=True)}) TO STDOUT (FORMAT csv)"
        bounds = [batch.number, batch.first_entry, batch.last_entry, batch.from_month or date.min]
        with connection.cursor() as cursor, cursor.cursor.copy(statement, bounds) as copy:
            file.writelines(copy)
        return
    for rows in _chunks(batch, guarded=True):
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(rows)
        file.write(text.getvalue().encode())


def _write_json(batch: Batch, file: IO[bytes]) -> None:
    encode, before = json.JSONEncoder(ensure_ascii=False).encode, "\n"
    file.write(f'{{"batch": "{batch}", "layout": {LAYOUT}, "entries": ['.encode())
    for rows in _chunks(batch):
        file.write((before + ",\n".join(encode(dict(zip(COLUMNS, row, strict=True))) for row in rows)).encode())
        before = ",\n"
    file.write(b"\n]}\n")


def _workbook(batch: Batch) -> IO[bytes]:
    at = COLUMNS.index("amount_usd")
    rows = ((*row[:at], Decimal(str(row[at])), *row[at + 1 :]) for rows in _chunks(batch) for row in rows)
    workbook = Workbook()
    workbook.book.set_properties({"created": batch.closed_at})
    workbook.add(Export(batch.number, COLUMNS, rows))
    return workbook.finish()
