import base64
import re
import zlib

from core.pdf import Pdf


def pages(pdf):
    streams = re.findall(rb"/ASCII85Decode /FlateDecode \].*?stream\r?\n(.*?~>)", pdf.to_bytes(), re.DOTALL)
    return [zlib.decompress(base64.a85decode(stream, adobe=True)) for stream in streams]


def test_text_is_never_markup():
    pdf = Pdf("Title")
    pdf.paragraph("<b>A & B <unclosed 中 →")
    shown = b"".join(re.findall(rb"\((.*?)\) Tj", pages(pdf)[0]))
    assert b"<b>A & B <unclosed [U+4E2D]" in shown
    assert b"/Symbol" in pdf.to_bytes()


def test_long_tables_and_cells_run_over_pages_that_each_name_the_portal():
    pdf = Pdf("Title")
    pdf.table(("Number", "Text"), [(0, "word " * 3000 + "last-word"), *((at, f"row {at}") for at in range(150))])
    printed = pages(pdf)
    assert len(printed) > 3
    assert all(b"independent of NYISO" in page and b"Number" in page for page in printed)
    assert b"last-word" in b"".join(printed)
    assert b"row 149" in printed[-1]


def test_a_workings_results_have_thousands_separators():
    values = (("-1234567.80", "$"), ("1080", "MW"), ("1234.56789…", "kW"), ("0.12345", "MW"), ("2027", ""))
    steps = [{"label": "Step", "how": "", "value": value, "unit": unit} for value, unit in values]
    pdf = Pdf("Title")
    pdf.working({"title": "Made up", "steps": steps})
    for shown in (b"-$1,234,567.80", b"1,080 MW", b"1,234.56789", b"0.12345 MW", b"(2027)"):
        assert shown in pages(pdf)[0]
