"""From staff's files to the sheets that they hold."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from io import BytesIO

from django.core.files import File
from django.core.files.base import ContentFile

from adoption.sheets import SHEETS
from adoption.sheets.base import Run, Sheet
from readers import limits, sheets
from readers.findings import WARNING
from readers.sources import Source
from tariff.errors import Refused

# Sheets whose names begin so are for people.
_ASIDE = ("guide", "notes", "readme", "findings")


def as_one(files: Sequence[File]) -> File:
    """Several are zipped, so that a run has one file."""
    if len(files) == 1:
        return files[0]
    if not files:
        raise Refused("There is no file to read.")
    limits.check("The upload", sum(file.size for file in files), limits.MAX_BYTES, "bytes", "Load it in parts.")
    names = [file.name for file in files]
    if twice := sorted({name or "" for name in names if names.count(name) > 1}):
        raise Refused(f"Two files are named {twice[0]}. Rename one of them.")
    packed = BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for file in sorted(files, key=lambda file: file.name or ""):
            archive.writestr(file.name or "file", b"".join(file.chunks()))
    return ContentFile(packed.getvalue(), "opening-records.zip")


def sheets_in(run: Run, source: Source) -> Iterator[Sheet]:
    """In the order of loading, and not yet read."""
    tables: dict[type[Sheet], list[sheets.Sheet]] = {each: [] for each in SHEETS}
    for table in sheets.read_sheets(source):
        if table.skipped:
            if not _words(table.name.rpartition("/")[2]).startswith(_ASIDE):
                run.say(table.name, "skipped", f"It is not read, as {table.skipped}.", severity=WARNING)
            continue
        # A workbook of one sheet may carry the name itself.
        names = [_words(name) for name in (table.tab, table.stem.rpartition("/")[2]) if name]
        if names[0].startswith(_ASIDE) or table.frame.is_empty():
            continue
        if known := next(filter(None, map(_named, names)), None):
            tables[known].append(table)
        else:
            mend = "Name it as the template does, or begin its name with “notes”."
            run.say(table.name, "unknown-sheet", "This is no sheet of the opening records.", mend)
    if not any(tables.values()) and not run.has_errors:
        raise Refused(f"{source.name} holds no sheet of the opening records. Start from the template.")
    return (sheet(run, own) for sheet, own in tables.items() if own)


def _words(name: str) -> str:
    return "-".join(re.findall(r"[^\W_]+", name.casefold()))


def _named(words: str) -> type[Sheet] | None:
    """More may follow a sheet's name, so that a large one can be split."""
    return max(
        (each for each in SHEETS if f"{words}-".startswith(f"{each.name}-")),
        key=lambda each: len(each.name),
        default=None,
    )
