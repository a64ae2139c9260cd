"""Rows to CSV and XLSX. Exporters yield rows; only this module knows the formats."""

import csv
import io
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import IO

import xlsxwriter
from django.contrib.admin.utils import get_fields_from_path
from django.core.exceptions import FieldDoesNotExist
from django.db.models import Model, QuerySet
from django.http import FileResponse, Http404, HttpResponseBase, StreamingHttpResponse
from django.utils.http import content_disposition_header
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from core.bulk import in_stable_order
from core.cells import cell_text, csv_cell
from core.fields import MonthField

FORMATS = ("csv", "xlsx")
XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_SHEET_ROWS = 1_048_576


@dataclass(frozen=True)
class Export:
    name: str
    columns: Sequence[str]
    rows: Iterable[Sequence[object]]


def csv_chunks(export: Export) -> Iterator[bytes]:
    # Excel needs the byte-order mark to read UTF-8.
    buffer = io.StringIO()
    buffer.write("\ufeff")
    writer = csv.writer(buffer)
    writer.writerow(map(csv_cell, export.columns))
    for row in export.rows:
        writer.writerow([None if value is None else csv_cell(value) for value in row])
        if buffer.tell() > 1 << 16:
            yield buffer.getvalue().encode()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue().encode()


class Workbook:
    """A workbook written row by row in constant memory, in which text can never become a formula or a link."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115  (the response closes it)
        self.book = xlsxwriter.Workbook(self._file, {"constant_memory": True, "use_zip64": True})
        self.heading = self.book.add_format({"bold": True, "bg_color": "#E8EEF4", "text_wrap": True, "valign": "top"})
        self.text = self.book.add_format({"num_format": "@"})

    def sheet(self, title: str) -> Worksheet:
        name = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", title)[-26:].strip() or "Sheet"
        taken = {sheet.name.lower() for sheet in self.book.worksheets()} | {"history"}
        return self.book.add_worksheet(f"{name} {len(taken)}" if name.lower() in taken else name)

    def write(self, sheet: Worksheet, row: int, column: int, value: object, style: Format | None = None) -> None:
        if isinstance(value, Decimal | int) and not isinstance(value, bool):
            sheet.write_number(row, column, value, style)
        elif value is not None and value != "":
            sheet.write_string(row, column, cell_text(value), style or self.text)
        elif style is not None:
            sheet.write_blank(row, column, None, style)

    def add(self, export: Export, text_columns: Sequence[str] = (), width: int = 20) -> Worksheet:
        """``text_columns`` are formatted as text all the way down, so that what is typed there keeps its zeros."""
        sheet, at = self._headed_sheet(export, text_columns, width), 0
        for row in export.rows:
            at += 1
            if at == _SHEET_ROWS:
                sheet, at = self._headed_sheet(export, text_columns, width), 1
            for column, value in enumerate(row):
                if value is not None:
                    self.write(sheet, at, column, value)
        return sheet

    def _headed_sheet(self, export: Export, text_columns: Sequence[str], width: int) -> Worksheet:
        sheet = self.sheet(export.name)
        sheet.freeze_panes(1, 1)
        for column, name in enumerate(export.columns):
            sheet.set_column(column, column, width, self.text if name in text_columns else None)
            sheet.write_string(0, column, name, self.heading)
        return sheet

    def finish(self) -> IO[bytes]:
        self.book.close()
        self._file.seek(0)
        return self._file

    def response(self, name: str) -> FileResponse:
        return FileResponse(self.finish(), as_attachment=True, filename=f"{name}.xlsx", content_type=XLSX_TYPE)


def download(export: Export, file_format: str) -> HttpResponseBase:
    if file_format == "xlsx":
        workbook = Workbook()
        workbook.add(export)
        return workbook.response(export.name)
    if file_format != "csv":
        raise Http404("The formats are csv and xlsx.")
    disposition = content_disposition_header(True, f"{export.name}.csv")
    return StreamingHttpResponse(
        csv_chunks(export), content_type="text/csv; charset=utf-8", headers={"Content-Disposition": disposition}
    )


def of_queryset(name: str, queryset: QuerySet, columns: dict[str, str]) -> Export:
    """``columns`` maps each heading to its lookup. A month is written as 2017-05."""
    rows = in_stable_order(queryset).values_list(*columns.values()).iterator(chunk_size=2000)
    months = [at for at, lookup in enumerate(columns.values()) if _is_month(queryset.model, lookup)]
    if months:
        rows = ([f"{value:%Y-%m}" if at in months and value else value for at, value in enumerate(row)] for row in rows)
    return Export(name, list(columns), rows)


def _is_month(model: type[Model], lookup: str) -> bool:
    try:
        return isinstance(get_fields_from_path(model, lookup)[-1], MonthField)
    except FieldDoesNotExist:
        return False
