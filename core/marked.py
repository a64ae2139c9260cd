"""A user's own file given back as a workbook, with the faulty cells marked."""

from collections import defaultdict

from django.http import HttpResponseBase

from core.exports import Export, Workbook
from core.models import Finding, Upload
from core.services.uploads import source_of
from readers.sheets import read_sheets

# Excel grows slow with many notes. The colours and the Findings sheet have no such limit.
_MOST_NOTES = 5000
_COLOURS = {"error": "#FFC7CE", "warning": "#FFEB9C"}


def marked_workbook(upload: Upload) -> Workbook:
    findings = list(upload.findings.all())
    by_row: dict[tuple[str, int], dict[int, list[Finding]]] = defaultdict(lambda: defaultdict(list))
    for finding in findings:
        by_row[finding.sheet, finding.row][finding.position or 0].append(finding)

    workbook = Workbook()
    fills = {name: workbook.book.add_format({"bg_color": fill, "num_format": "@"}) for name, fill in _COLOURS.items()}
    notes = 0
    for original in read_sheets(source_of(upload)):
        sheet = workbook.sheet(original.name)
        sheet.set_column(0, 400, 16)
        for number, cells in original.rows():
            for column, text in enumerate(cells):
                workbook.write(sheet, number - 1, column, text)
            for column, here in by_row.get((original.name, number), {}).items():
                worst = "error" if any(finding.severity == "error" for finding in here) else "warning"
                workbook.write(sheet, number - 1, column, cells[column] if column < len(cells) else None, fills[worst])
                if (notes := notes + 1) <= _MOST_NOTES:
                    note = "\n".join(f"{finding.message} {finding.mend}" for finding in here)
                    sheet.write_comment(number - 1, column, note, {"x_scale": 2.5, "y_scale": 1.5})
    columns = ("severity", "sheet", "row", "cell", "column", "rule", "message", "mend")
    workbook.add(Export("Findings", columns, ([getattr(finding, name) for name in columns] for finding in findings)))
    return workbook


def marked_download(upload: Upload) -> HttpResponseBase:
    return marked_workbook(upload).response(f"{upload.name.partition('.')[0]}-marked")
