import csv
import gzip
import re
from datetime import date, datetime, time
from io import BytesIO, StringIO

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.styles import Font

from core.cells import csv_cell
from readers import limits
from readers.findings import ERROR, Finding, column_letter
from readers.sheets import read_sheets
from readers.sources import Source
from tests.readers.files import refusal, text, with_xml, workbook, zipped

CSV = "name,kw\nCafé,1.5\n"
CELLS = [["name", "kw"], ["Café", "1.5"]]


def cells(source):
    return [list(row) for sheet in read_sheets(source) for _, row in sheet.rows()]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, end):
    assert cells(Source("f", CSV.replace("\n", end).encode(encoding))) == CELLS


@pytest.mark.parametrize("delimiter", ",;\t|")
def test_delimiters(delimiter):
    assert cells(text(CSV.replace(",", delimiter))) == CELLS


def test_rows_keep_their_numbers_and_cells_their_positions():
    (sheet,) = read_sheets(text("sep=;", "title", "", 'a;"x\ny"', ";;z"))
    assert list(sheet.rows())[3:] == [(4, ("a", "x\ny", None)), (5, (None, None, "z"))]
    assert cells(workbook([], [None, "x"])) == [[None, None], [None, "x"]]


def test_archives_are_told_by_content_and_litter_is_left_out():
    assert cells(Source("f.csv", gzip.compress(CSV.encode()))) == CELLS
    inner = zipped({"a.csv": CSV}).data
    source = zipped({"a.csv": CSV, "__MACOSX/._a.csv": b"\0\5", "in.zip": inner, "b.xlsx": workbook(["x"]).data})
    assert [sheet.name for sheet in read_sheets(source)] == ["a.csv", "a.csv (2)", "b.xlsx [Data]"]


def test_xls():
    book = pytest.importorskip("xlwt").Workbook()
    sheet = book.add_sheet("Data")
    for row, values in enumerate([["name", "kw"], ["Café", 1.5]]):
        for column, value in enumerate(values):
            sheet.write(row, column, value)
    book.save(data := BytesIO())
    assert cells(Source("f.xls", data.getvalue())) == CELLS


def test_workbook_cells_are_what_excel_shows():
    row = [1.4, 0.1 + 0.2, 5.0, 1e-7, 10**15 - 1, 10**15, True, date(2016, 8, 11), time(16, 30), "#DIV/0!"]
    shown = ["1.4", "0.3", "5", "0.0000001", "9" * 15, "1e+15", "TRUE", "2016-08-11", "16:30:00", "#DIV/0!"]
    assert cells(workbook([*row, datetime(2016, 8, 11, 15, 59, 59, 999000)])) == [[*shown, "2016-08-11 16:00:00"]]


def test_a_formatted_empty_cell_far_away_costs_nothing_and_a_value_there_is_refused():
    assert cells(workbook(*CELLS, edit=lambda book: setattr(book.active["XFD1048576"], "font", Font(b=True)))) == CELLS
    far = workbook(*CELLS, edit=lambda book: book.active.cell(1048576, 4000, "x"))
    assert "limit of 20,000,000 cells. It reaches row 1,048,576 and column 4,000" in refusal(cells, far)


def test_cells_that_do_not_give_their_place():
    assert cells(with_xml(workbook(*CELLS), lambda xml: re.sub(rb' r="\w+"', b"", xml))) == CELLS


def test_loose_quotes():
    assert cells(text('5" pipe, "a, b" ,="007"')) == [['5" pipe', "a, b", "007"]]
    assert "line 2: a quotation mark is never closed" in refusal(cells, text("a,b", '"x,1', "y,2"))


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.lists(st.text("'=+-@\t\n,;\"<b>é ", min_size=1, max_size=6), min_size=1, max_size=4))
def test_guarded_exports_come_back_as_they_were(names):
    guarded = [csv_cell(name) for name in names]
    out = StringIO()
    csv.writer(out).writerows([["id", "name", "kw"], *(["1", name, "-1"] for name in guarded)])
    assert [row[1:] for row in cells(text(out.getvalue()))[1:]] == [[name, "-1"] for name in names]


def encrypted():
    data = bytearray(zipped({"a.csv": CSV}).data)
    data[data.index(b"PK\x01\x02") + 8] |= 1
    return bytes(data)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"%PDF-1.7\n", "f.csv is a PDF, not a table"),
        (b'<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><a/>', "is XML or a web page"),
        (with_xml(workbook(["x"]), lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml).data, "declares XML entities"),
        (b"name,kw\nSome name\0,1\n", "line 2, holds a NUL"),
        (workbook(["a_x0000_b"]).data, "row 1, column A holds a NUL"),
        (b"a\x81\x8d", "is not text in UTF-8"),
        ("Café\n".encode() + b"Caf\xe9", "line 2, holds a character that is not UTF-8"),
        (encrypted(), "protected by a password"),
        (gzip.compress(CSV.encode())[:-9], "damaged or cut short"),
        (zipped({"a.csv": CSV}).data[:-30], "damaged or cut short"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "is not an Excel workbook"),
        (zipped({"[Content_Types].xml": "", "word/document.xml": ""}).data, "a format that is not read"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_table(data, message):
    assert message in refusal(cells, Source("f.csv", data))


@pytest.mark.parametrize(
    ("limit", "size", "source", "what"),
    [
        ("MAX_BYTES", 3, text("a,b"), "bytes"),
        ("MAX_UNPACKED_BYTES", 3, Source("f", gzip.compress(b"a,b")), "bytes when unpacked"),
        ("MAX_UNPACKED_BYTES", 4, zipped({"a": "ab", "b": "cd"}), "bytes when unpacked"),
        ("MAX_MEMBERS", 2, zipped({"a": "a", "b": "b"}), "files in a zip"),
        ("MAX_NESTING", 2, zipped({"a": gzip.compress(b"a")}), "archives inside"),
        ("MAX_ROWS", 2, text(CSV), "rows"),
        ("MAX_ROWS", 2, workbook(*CELLS), "rows"),
        ("MAX_COLUMNS", 2, text(CSV), "columns"),
        ("MAX_CELLS", 8, zipped({"a": CSV, "b": CSV}), "cells"),
        ("MAX_WORKBOOK_CELLS", 4, workbook(*CELLS), "cells"),
    ],
)
def test_limits_on_both_sides(monkeypatch, limit, size, source, what):
    monkeypatch.setattr(limits, limit, size)
    assert cells(source)
    monkeypatch.setattr(limits, limit, size - 1)
    assert f"over the limit of {size - 1} {what}" in refusal(cells, source)


def test_from_path(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"x")
    assert Source.from_path(tmp_path / "a.csv") == Source("a.csv", b"x")
    assert "cannot be opened" in refusal(Source.from_path, tmp_path / "b.csv")


def test_a_finding_names_its_place():
    assert [column_letter(at) for at in (0, 25, 26, 701, 702)] == ["A", "Z", "AA", "ZZ", "AAA"]
    assert str(Finding(ERROR, "f.csv", 3, "kW", 27, "r", "Bad", "Mend it.")) == (
        "f.csv, row 3, column AB (kW): Bad. Mend it."
    )
