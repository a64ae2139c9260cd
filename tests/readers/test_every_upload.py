"""The columns of every declared upload and admin import, in each form in which people bring a table."""

import csv
import gzip
import io
from datetime import date
from decimal import Decimal

import pytest
from django.contrib import admin

from core.admin.reference import ReferenceAdmin
from core.registers import REGISTERS, Kind
from enrollments.services import response_files
from imports.services import rights
from meters.services import matching
from obligations.services import studies
from readers.records import read_records
from readers.sources import Source
from suppliers.services import deliveries, output_files
from tests.readers.files import refusal, utc, workbook, zipped

UPLOADS = {
    **{slug: kind.file_fields() for slug, kind in REGISTERS.items() if isinstance(kind, Kind) and kind.tabular},
    **{str(each): each.file_fields for each in admin.site._registry.values() if isinstance(each, ReferenceAdmin)},
    "hourly responses": response_files.FIELDS,
    "hourly output": output_files.FIELDS,
    "deliveries": deliveries._FIELDS,
    "meter matches": matching._FIELDS,
    "import limits": rights._FILE_FIELDS,
    "reserve margins": studies._COLUMNS,
}
# The value, then how it is written: plainly, as people type it, and with a decimal comma.
CELLS = {
    "text": ("=Café <b>", "=Café <b>", " =Café <b> ", "=Café <b>"),
    "account": ("012345678", "012345678", " 012345678", "012345678"),
    "decimal": (Decimal("1234.5"), "1234.5", " $1,234.50 ", "1234,5"),
    "integer": (12, "12", " 12 ", "12"),
    "boolean": (True, "true", "Yes", "TRUE"),
    "date": (date(2027, 6, 14), "2027-06-14", "6/14/27", "14 Jun 2027"),
    "month": (date(2027, 6, 1), "2027-06", "June 2027", "2027-06-01"),
    "instant": (utc(2027, 6, 14, 19), "2027-06-14T15:00:00-04:00", "6/14/27 3:00 PM", "2027-06-14 15:00"),
    "zone": ("J", "J", "Zone j", "N.Y.C."),
}


def written(rows, encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue().encode(encoding)


def as_text_cells(book):
    for cell in book.active[2]:
        cell.data_type = "s"
    book.create_sheet("Notes", 0).append(["Read me"])


def forms_of(fields):
    header = [field.name for field in fields]
    plain, typed, continental = ([CELLS[field.kind][way] for field in fields] for way in (1, 2, 3))
    loose = [f" {name.replace('_', ' ').upper()}" for name in header]
    clean = written([header, plain])
    yield "plain", 2, Source("f.csv", clean)
    yield "gzip", 2, Source("f.csv.gz", gzip.compress(clean))
    yield "zip", 2, zipped({"f.csv": clean, "__MACOSX/._f.csv": b"\0"})
    yield "with a mark", 2, Source("f.csv", written([header, typed], "utf-8-sig", lineterminator="\r"))
    yield "UTF-16", 2, Source("f.txt", written([header, plain], "utf-16", delimiter="\t"))
    yield "Windows", 2, Source("f.csv", written([header, continental], "cp1252", delimiter=";"))
    yield "second sheet", 2, workbook(header, plain, edit=as_text_cells)
    cluttered = [["Monthly report"], [], ["remark 1", *loose[::-1]], ["", *typed[::-1]], [], ["remark 1", *loose[::-1]]]
    yield "cluttered", 4, Source("f.csv", written(cluttered))


@pytest.mark.parametrize("fields", UPLOADS.values(), ids=UPLOADS)
def test_an_ordinary_file_reads_as_a_clean_one(fields):
    expected = {field.name: CELLS[field.kind][0] for field in fields}
    for form, row, source in forms_of(fields):
        assert [(each.row, each.values) for each in read_records(source, fields).rows] == [(row, expected)], form


@pytest.mark.parametrize("fields", UPLOADS.values(), ids=UPLOADS)
def test_nothing_is_misread(fields):
    header, plain = [field.name for field in fields], [CELLS[field.kind][1] for field in fields]
    assert "PDF" in refusal(read_records, Source("f.csv", b"%PDF-1.7\n"), fields)
    for at, field in enumerate(fields):
        source = Source("f.csv", written([header, plain, [*plain[:at], "N/A", *plain[at + 1 :]]]))
        if field.kind in ("decimal", "integer") and field.required:
            assert "row 3" in refusal(read_records, source, fields)
        elif field.kind in ("decimal", "integer"):
            assert read_records(source, fields).rows[1].values[field.name] is None
