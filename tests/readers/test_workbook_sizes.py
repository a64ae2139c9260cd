from io import BytesIO

import pytest
import xlwt

from readers import limits
from readers.sheets import read_sheets
from readers.sources import Source
from tests.readers.files import refusal, with_xml, workbook

MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'


def sheets(source):
    return list(read_sheets(source))


def xls(cells):
    book, data = xlwt.Workbook(), BytesIO()
    sheet = book.add_sheet("Data")
    for (row, column), value in cells.items():
        sheet.write(row, column, value)
    book.save(data)
    return Source("f.xls", data.getvalue())


def test_an_xls_with_a_far_corner():
    assert "It reaches row 65,536 and column 256" in refusal(sheets, xls({(0, 0): "a", (65_535, 255): 1}))
    assert sheets(xls({(0, 0): "a", (999, 9): 1}))[0].frame.shape == (1000, 10)


def test_the_text_in_an_xls_is_counted_for_each_use(monkeypatch):
    source = xls(
        {(row, column): word for row in range(10) for column, word in enumerate(["é" * 9000, "Ω" * 9000, "a"])}
    )
    monkeypatch.setattr(limits, "MAX_WORKBOOK_TEXT", 180_010)
    assert sheets(source)[0].frame.shape == (10, 3)
    monkeypatch.setattr(limits, "MAX_WORKBOOK_TEXT", 180_009)
    assert "characters of text" in refusal(sheets, source)


@pytest.mark.parametrize("repeated", [0, 1])
def test_an_xlsx_that_repeats_one_huge_text(repeated):
    cells = "".join(
        f'<row r="{row}"><c r="A{row}" t="s"><v>{repeated if row > 1 else 1}</v></c></row>' for row in range(1, 1001)
    )
    source = with_xml(workbook(["a"]), lambda _: f"<worksheet {MAIN}><sheetData>{cells}</sheetData></worksheet>")
    strings = f"<sst {MAIN}><si><t>a</t></si><si><t>{'x' * 10**6}</t></si></sst>"
    source = with_xml(source, lambda _: strings, "xl/sharedStrings.xml")
    if repeated:
        assert "over the limit of 500,000,000 characters of text" in refusal(sheets, source)
    else:
        assert sheets(source)[0].frame.height == 1000
