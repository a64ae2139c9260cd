"""The blank opening records, with their guide: as a workbook, or as CSV files."""

import zipfile
from collections.abc import Iterator
from io import BytesIO
from typing import IO

from adoption.sheets import SHEETS
from core import exports
from readers._enrollment_fields import FIELDS
from readers._field_kinds import Text

_GENERAL = (
    "Fill in the sheets that your market needs, and leave out or leave empty the others.",
    "A sheet may be split: add to its name, as in operating-data-2026. One whose name begins with notes is not read.",
    "Load it again with corrections as often as you need until you go live. Unchanged rows are left alone.",
    "When you load again, a sheet that is left out changes nothing, but an empty one drops all of its earlier rows.",
)


def guide() -> exports.Export:
    rows = [("", "", "", text) for text in _GENERAL]
    for sheet in SHEETS:
        rows.append((sheet.name, "", "", f"{sheet.title.partition(' (')[0]}. {sheet.about}"))
        rows += ((sheet.name, name, "yes" if needed else "no", text) for name, needed, text in sheet.guide())
    return exports.Export("guide", ("sheet", "column", "needed", "what to enter"), rows)


def workbook() -> IO[bytes]:
    book = exports.Workbook()
    book.add(guide(), width=30).set_column(3, 3, 140)
    for sheet in SHEETS:
        texts = [each.name for each in sheet.columns if each.cell.kind in ("text", "account", "month")]
        texts += [each.name for each in FIELDS if isinstance(each.kind, Text)]
        for name, header in sheet.blanks():
            book.add(exports.Export(name, header, ()), texts)
    return book.finish()


def csv_files() -> Iterator[tuple[str, bytes]]:
    blanks = (exports.Export(name, header, ()) for sheet in SHEETS for name, header in sheet.blanks())
    return ((f"{each.name}.csv", b"".join(exports.csv_chunks(each))) for each in (guide(), *blanks))


def zipped() -> IO[bytes]:
    packed = BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in csv_files():
            archive.writestr(name, content)
    packed.seek(0)
    return packed


# As one file, by its extension.
WHOLE = {"xlsx": workbook, "zip": zipped}
