"""Documents to print or forward. Text is always text: nothing that a user typed is read as markup."""

import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from django.conf import settings
from django.http import FileResponse
from reportlab.lib import colors
from reportlab.lib.pagesizes import letter
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import CondPageBreak, Flowable, LongTable, Paragraph, SimpleDocTemplate, Spacer

from core import display

_FOOTER = "The ICAP Portal is independent of NYISO."
_NUMBER = re.compile(r"-?\$?[\d,]+(\.\d+)?")
_WHOLE = re.compile(r"^-?\d{4,}(?=(\.\d+…?)?$)")
_MARGIN, _PADDING, _CELL_SIZE = 48, 4, 8
# The page's frame has 6 points of padding on each side.
_WIDTH = letter[0] - 2 * _MARGIN - 12
_RULE, _SHADE = colors.HexColor("#B8C2CC"), colors.HexColor("#E8EEF4")

# These ship with ReportLab and are embedded, so a document looks the same everywhere.
_REGULAR, _BOLD = TTFont("Vera", "Vera.ttf"), TTFont("VeraBd", "VeraBd.ttf")
pdfmetrics.registerFont(_REGULAR)
pdfmetrics.registerFont(_BOLD)

_TITLE = ParagraphStyle("title", fontName="VeraBd", fontSize=15, leading=19, spaceAfter=10)
_HEADING = ParagraphStyle("heading", fontName="VeraBd", fontSize=11, leading=14, spaceBefore=10, spaceAfter=5)
_BODY = ParagraphStyle("body", fontName="Vera", fontSize=9.5, leading=13, spaceAfter=6)
_CELL = ParagraphStyle("cell", fontName="Vera", fontSize=_CELL_SIZE, leading=10.5)
_LABEL = ParagraphStyle("label", _CELL, fontName="VeraBd")


class Pdf:
    def __init__(self, title: str) -> None:
        self.title = title
        # Laying out uses its parts up, so they are made anew for each call of ``to_bytes``.
        self._parts: list[Callable[[], Flowable]] = [lambda: _paragraph(title, _TITLE)]

    def heading(self, text: str) -> None:
        self._parts += [lambda: CondPageBreak(70), lambda: _paragraph(text, _HEADING)]

    def paragraph(self, text: str) -> None:
        self._parts.append(lambda: _paragraph(text, _BODY))

    def facts(self, pairs: Iterable[tuple[str, object]]) -> None:
        """A pair with no value is left out."""
        rows = [(label, text) for label, value in pairs if (text := _text(value))]
        widths = [_WIDTH * 0.3, _WIDTH * 0.7]
        if rows:
            self._add(lambda: _grid([[_paragraph(a, _LABEL), _paragraph(b, _CELL)] for a, b in rows], widths, []))

    def table(self, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """A cell may be a ``display.Link`` to a page of the portal."""
        texts = [[_text(cell) for cell in row] for row in rows]
        self._add(lambda: _table(columns, texts))

    def working(self, working: Mapping[str, Any]) -> None:
        self.heading(f"Working: {working['title']}" + (f" ({working['section']})" if working.get("section") else ""))
        for warning in working.get("warnings", ()):
            self.paragraph(warning)
        if steps := working.get("steps"):
            self.table(("Step", "How", "Result"), map(_step, steps))
        for table in working.get("tables", ()):
            self.heading(table["title"])
            self.table(table["columns"], table["rows"])
        for edition in working.get("editions", ()):
            self.paragraph(f"Formula: {edition['formula']}, edition {edition['number']}. {edition['change']}".strip())
        if parameters := working.get("parameters"):
            self.table(("Parameter", "Value", "Section", "In force from", "Source"), map(_parameter, parameters))
        if any(each.get("mark") for each in (*(steps or ()), *(parameters or ()))):
            self.paragraph("What is marked assumed is this portal's reading, not confirmed as NYISO's rule.")

    def to_bytes(self) -> bytes:
        buffer = io.BytesIO()
        margins = {f"{side}Margin": _MARGIN for side in ("left", "right", "top", "bottom")}
        document = SimpleDocTemplate(
            buffer, pagesize=letter, title=self.title, author="ICAP Portal", lang="en-US", invariant=True, **margins
        )
        document.build([make() for make in self._parts], onFirstPage=_footer, onLaterPages=_footer)
        return buffer.getvalue()

    def response(self, name: str) -> FileResponse:
        filename = f"{name.removesuffix('.pdf')}.pdf"
        content = io.BytesIO(self.to_bytes())
        return FileResponse(content, as_attachment=True, filename=filename, content_type="application/pdf")

    def _add(self, make: Callable[[], Flowable]) -> None:
        self._parts += [make, lambda: Spacer(0, 8)]


def _step(step: Mapping[str, str]) -> tuple[str, str, str]:
    how = f"{step['how']} [{step['mark']}]" if step.get("mark") else step["how"]
    # A figure without a unit may be a year or an ID.
    value = _WHOLE.sub(lambda digits: f"{int(digits[0]):,}", step["value"]) if step["unit"] else step["value"]
    result = f"${value}".replace("$-", "-$") if step["unit"] == "$" else f"{value} {step['unit']}"
    return step["label"], how, result.strip()


def _parameter(used: Mapping[str, Any]) -> tuple[str, ...]:
    since = f"{used.get('effective_from') or 'the start'}{', set by staff' * bool(used.get('set_by_staff'))}"
    return used["title"], f"{used['value']} {used['unit']}", used["section"], since, used["mark"]


class _Linked(str):
    url: str


def _text(value: object) -> str:
    if isinstance(value, display.Lines):
        return _text(value[0]) if len(value) == 1 else "\n".join(map(_text, value))
    if not isinstance(value, display.Link):
        return display.text(value)
    linked = _Linked(value.text)
    linked.url = settings.ICAP_BASE_URL + value.url
    return linked


def _glyph(character: str) -> str:
    """A letter that no font here has loses its accent; anything else is shown by its code point."""
    if character == "\n":
        return "<br/>"
    if character.isspace() or unicodedata.category(character) == "Cc":
        return " "
    if ord(character) in _REGULAR.face.charToGlyph:
        return escape(character)
    if character.encode("symbol", "ignore"):
        return f'<font name="Symbol">{character}</font>'
    base = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return escape(base) or f"[U+{ord(character):04X}]"


def _paragraph(text: str, style: ParagraphStyle) -> Paragraph:
    markup = "".join(map(_glyph, unicodedata.normalize("NFC", str(text))))
    if isinstance(text, _Linked):
        markup = f'<a href={quoteattr(text.url)} color="#0B5394">{markup}</a>'
    return Paragraph(markup, style)


def _widths(needed: Sequence[float]) -> list[float]:
    """Narrow columns get all that they need, and the wide ones share the rest."""
    if sum(needed) <= _WIDTH:
        return [width * _WIDTH / sum(needed) for width in needed]
    widths, left = list(needed), _WIDTH
    for done, at in enumerate(sorted(range(len(needed)), key=needed.__getitem__)):
        widths[at] = min(needed[at], left / (len(needed) - done))
        left -= widths[at]
    return widths


def _table(columns: Sequence[str], rows: list[list[str]]) -> LongTable:
    def needs(text: str, font: TTFont = _REGULAR) -> float:
        return float(font.stringWidth(text, _CELL_SIZE)) + 2 * _PADDING + 1

    def cell(text: str, width: float) -> str | Paragraph:
        # Plain strings lay out many times faster, but do not wrap.
        simple = type(text) is str and text.isascii() and text.isprintable()
        return text if simple and needs(text) <= width else _paragraph(text, _CELL)

    rows = [row + [""] * (len(columns) - len(row)) for row in rows]
    by_column = [[row[at] for row in rows] for at in range(len(columns))]
    widths = _widths([max([needs(name, _BOLD), *map(needs, by_column[at])]) for at, name in enumerate(columns)])
    style: list[tuple[object, ...]] = [("BACKGROUND", (0, 0), (-1, 0), _SHADE)]
    heads = []
    for at, texts in enumerate(by_column):
        numeric = any(texts) and all(map(_NUMBER.fullmatch, filter(None, texts)))
        style.append(("ALIGN", (at, 0), (at, -1), "RIGHT" if numeric else "LEFT"))
        heads.append(_paragraph(columns[at], ParagraphStyle("head", _LABEL, alignment=2 if numeric else 0)))
    return _grid([heads, *(list(map(cell, row, widths)) for row in rows)], widths, style, repeat=1 if rows else 0)


def _grid(
    cells: Sequence[Sequence[str | Paragraph]],
    widths: list[float],
    style: Sequence[tuple[object, ...]],
    repeat: int = 0,
) -> LongTable:
    everywhere = ((0, 0), (-1, -1))
    common = [
        ("FONT", *everywhere, "Vera", _CELL_SIZE, _CELL.leading),
        ("VALIGN", *everywhere, "TOP"),
        ("LINEBELOW", *everywhere, 0.4, _RULE),
        ("LEFTPADDING", *everywhere, _PADDING),
        ("RIGHTPADDING", *everywhere, _PADDING),
    ]
    return LongTable(cells, widths, style=[*common, *style], repeatRows=repeat, splitInRow=30)


def _footer(canvas: Canvas, document: SimpleDocTemplate) -> None:
    canvas.setFont("Vera", 7.5)
    canvas.drawString(_MARGIN + 6, _MARGIN / 2, _FOOTER)
    canvas.drawRightString(letter[0] - _MARGIN - 6, _MARGIN / 2, f"Page {document.page}")
