from datetime import date, datetime
from decimal import Decimal

import pytest

from readers.calls import read_calls
from readers.peak_hours import ListedHour, read_peak_hours
from readers.records import Field, read_records
from readers.sheets import read_sheets
from tariff.calls import Call, CallKind
from tests.readers.files import refusal, text, utc, workbook, zipped

FIELDS = [Field("name", "text"), Field("declared_kw", "decimal", ["kw"]), Field("note", "text", required=False)]


def column(kind, *cells, delimiter=","):
    rows = [("id", "x"), *((f"r{index}", cell) for index, cell in enumerate(cells))]
    source = workbook(*rows) if delimiter == "xlsx" else text(*(f'{key}{delimiter}"{cell}"' for key, cell in rows))
    return [row.values["x"] for row in read_records(source, [Field("x", kind, required=False)]).rows]


def test_clutter_is_skipped_and_listed_and_rows_keep_their_numbers():
    header = "Colour, DECLARED kW ,Name"
    records = read_records(text("Report", "", header, "red,1,A", ",,", header, ",2,Total Wine", "Total,3,"), FIELDS)
    assert [(row.row, row.values) for row in records.rows] == [
        (4, {"name": "A", "declared_kw": 1}),
        (7, {"name": "Total Wine", "declared_kw": 2}),
    ]
    assert records.notes == [
        "f.csv: skipped title rows: 1.",
        "f.csv: skipped blank rows: 5.",
        "f.csv: skipped repeats of the header: 6.",
        "f.csv: skipped totals rows: 8.",
        'f.csv: ignored columns: "Colour".',
    ]


def test_a_row_named_total_is_data_when_it_holds_more_than_figures():
    rows = read_records(text("name,kw,note", "Total,1,a firm", "Total Wine,2,"), FIELDS).rows
    assert [row.values["name"] for row in rows] == ["Total", "Total Wine"]


def test_other_sheets_are_listed():
    def add(book):
        for title in ("Second", "Old"):
            sheet = book.create_sheet(title)
            sheet.append(["name", "kw"])
            sheet.append([title, 1.4])
        sheet.sheet_state = "hidden"

    records = read_records(workbook(["Read me"], edit=add), FIELDS)
    assert records.rows == [("f.xlsx [Second]", 2, {"name": "Second", "declared_kw": Decimal("1.4")})]
    assert records.notes == [
        "f.xlsx [Data]: skipped, as it has no header row.",
        "f.xlsx [Old]: skipped, as it is hidden.",
    ]


def test_notes_are_summarised_over_a_zip():
    members = {f"{day}.csv": "Title\nname,kw\nA,1" for day in range(10)} | {"a.pdf": "%PDF"}
    assert read_records(zipped(members), FIELDS).notes == [
        "0.csv, 1.csv, 2.csv and 7 more: skipped title rows: 1.",
        "a.pdf: skipped, as it is a PDF, not a table.",
    ]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([""], "as it is empty"),
        (["Title", "name,power", "A,1"], "row 2, lacks these columns: declared_kw"),
        (["name,kw,declared kw"], "column C (declared kw): Column B is declared_kw too"),
        (["name,kw,note", "A,1,", "B,1,234.5,"], "row 3: The row has more cells than the header"),
        (["name,kw", "A,"], "row 2, column B (kw): The value is missing"),
        (["name,kw", *["A,x"] * 52], "And 2 more: 52 errors in all."),
    ],
)
def test_refused_tables(lines, message):
    assert message in refusal(read_records, text(*lines), FIELDS)


def test_the_same_key_twice():
    far = [f"N{index},1" for index in range(500)]
    message = refusal(read_records, text("name,kw", "A,1", *far, "A,2"), FIELDS, ["name"])
    assert "row 503, column A (name): Row 2 has the same name with different values" in message
    records = read_records(text("name,kw", "A,1", "A,1.0"), FIELDS, ["name"])
    assert (len(records.rows), records.notes) == (1, ["f.csv: skipped rows that repeat an earlier row exactly: 3."])


@pytest.mark.parametrize(
    ("delimiter", "cells", "expected"),
    [
        (",", ["1,234.5", " 1234.5 ", "$1.05", "-$2", "(5)", "1.5E+03", "1,234"], "1234.5 1234.5 1.05 -2 -5 1500 1234"),
        (";", ["1,5", "1.234,5", "1 234,5", "1,234", "1.234"], "1.5 1234.5 1234.5 1.234 1234"),
        (";", ["1.5", "1.234"], "1.5 1.234"),
        (";", ["1,045"], "1.045"),
        ("\t", ["1,5", "1,234"], "1.5 1.234"),
        ("xlsx", ["1,5", "1,234", 1.234, 2.5], "1.5 1.234 1.234 2.5"),
        ("xlsx", ["1.5", "1,234", 1.234], "1.5 1234 1.234"),
    ],
)
def test_numbers(delimiter, cells, expected):
    assert column("decimal", *cells, delimiter=delimiter) == [Decimal(number) for number in expected.split()]


@pytest.mark.parametrize(
    ("delimiter", "cells"),
    [
        (";", ["1.234"]),
        ("\t", ["1,234"]),
        (",", ["1,234", "1,5"]),
        ("xlsx", ["1,234", 2.5]),
        ("xlsx", ["1.234", "1,5"]),
        ("xlsx", ["1.234", "1,5", "2.5"]),
    ],
)
def test_a_mark_in_doubt_is_refused(delimiter, cells):
    assert "could be 1234 or 1.2340" in refusal(column, "decimal", *cells, delimiter=delimiter)


def test_a_sheet_tells_its_decimal_mark():
    sources = [text("a;b", "x;1,5"), text("a,b", "x,1.5")]
    assert [next(read_sheets(source)).decimal_comma for source in sources] == [True, False]


@pytest.mark.parametrize(
    ("kind", "cells", "expected"),
    [
        ("decimal", ["", "null", "N/A", "-"], None),
        ("text", ["Con Ed", " Con\xa0Ed\xa0"], "Con Ed"),
        ("integer", ["12", "12.0"], 12),
        ("boolean", ["yes", "TRUE", "1"], True),
        ("zone", ["J", "j", "Zone J", "N.Y.C."], "J"),
        ("account", ["012345678"], "012345678"),
        (
            "date",
            ["2016-08-11", "8/11/16", "Aug 11, 2016", "11-Aug-16", "Thursday, August 11, 2016"],
            date(2016, 8, 11),
        ),
        ("date", [date(2016, 8, 11), datetime(2016, 8, 11), 20160811], date(2016, 8, 11)),
        ("month", ["2017-05", "May 2017", "May-17", "5/2017", date(2017, 5, 1)], date(2017, 5, 1)),
        ("instant", ["8/11/2016 4:00 PM", "2016-08-11T20:00:00.000Z", datetime(2016, 8, 11, 16)], utc(2016, 8, 11, 20)),
        ("instant", ["2016-11-06 01:00 EST", "2016-11-06T01:00-05:00"], utc(2016, 11, 6, 6)),
        ("instant", ["8/11/16 12:00 AM", "8/10/16 24:00"], utc(2016, 8, 11, 4)),
    ],
)
def test_spellings(kind, cells, expected):
    assert column(kind, *cells, delimiter="xlsx") == [expected] * len(cells)


@pytest.mark.parametrize(
    ("kind", "cell", "message"),
    [
        *(("decimal", cell, "is not a number") for cell in ("5%", "1,2,3", "1 2", "inf", "5 kW", "--5", "1_000")),
        ("integer", "1.9", "is not a whole number"),
        ("boolean", "maybe", "is neither yes nor no"),
        ("zone", "L", "is not a Load Zone"),
        ("account", "7.10E+16", "its digits are lost"),
        ("date", "2/30/2016", "is not a date"),
        ("date", "01.02.2016", "could be day first or month first"),
        ("month", "2017-05-17", "is not a month"),
        ("instant", "2016-03-13 02:30", "does not exist"),
        ("instant", "2016-11-06 01:30", "happened twice"),
        ("instant", "2016-08-11 16:00 EST", "New York was on EDT"),
    ],
)
def test_bad_cells(kind, cell, message):
    assert message in refusal(column, kind, cell)


def test_day_first_only_when_proved_and_then_said():
    records = read_records(text("day", "1/2/2016", "13/2/2016"), [Field("day", "date")])
    assert [row.values["day"] for row in records.rows] == [date(2016, 2, 1), date(2016, 2, 13)]
    assert "read day first" in records.notes[0]
    assert '"13/2/2016" is not a date' in refusal(column, "date", "2/13/2016", "13/2/2016")


def test_calls():
    header = "zone,kind,start,end"
    assert read_calls(text(header)) == ([], [])
    calls, _ = read_calls(text(header, "j,EDRP,2016-08-12 13:00,2016-08-12 13:01"))
    assert calls == [Call("J", CallKind.EDRP, utc(2016, 8, 12, 17), utc(2016, 8, 12, 17, 1))]
    message = refusal(read_calls, text(header, "J,drill,2016-08-12 13:00,2016-08-12 13:00"))
    assert '"drill" is not a kind of call' in message
    assert "is not after the start" in message


def test_peak_hours():
    header, first = "zone,rank,hour_beginning", "J,2,2016-08-11 16:00"
    hours, _ = read_peak_hours(text(header, first, "J,1,2016-08-11 17:00"))
    assert hours == {"J": [ListedHour(utc(2016, 8, 11, 21), None), ListedHour(utc(2016, 8, 11, 20), None)]}
    assert "Row 2 has the same zone and hour_beginning" in refusal(read_peak_hours, text(header, first, first))
    assert "Row 2 has the same zone and rank" in refusal(read_peak_hours, text(header, first, "J,2,2016-08-11 17:00"))
    assert "is not on the hour" in refusal(read_peak_hours, text(header, "J,1,2016-08-11 16:30"))
    assert "lists no hours" in refusal(read_peak_hours, text(header))
