"""Small made-up files for the readers' tests."""

import zipfile
from datetime import UTC, datetime
from io import BytesIO

import openpyxl
import pytest

from readers.errors import ReadError
from readers.sources import Source


def text(*lines, name="f.csv"):
    return Source(name, "\n".join(lines).encode())


def zipped(members, name="f.zip"):
    data = BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for path, content in members.items():
            archive.writestr(path, content)
    return Source(name, data.getvalue())


def workbook(*rows, edit=None):
    book = openpyxl.Workbook()
    book.active.title = "Data"
    for row in rows:
        book.active.append(list(row))
    if edit:
        edit(book)
    data = BytesIO()
    book.save(data)
    return Source("f.xlsx", data.getvalue())


def with_xml(source, change, part="xl/worksheets/sheet1.xml"):
    with zipfile.ZipFile(BytesIO(source.data)) as archive:
        members = {path: archive.read(path) for path in archive.namelist()}
    return zipped(members | {part: change(members.get(part))}, source.name)


def refusal(read, *args, **options):
    with pytest.raises(ReadError) as caught:
        read(*args, **options)
    return str(caught.value)


def utc(*parts):
    return datetime(*parts, tzinfo=UTC)
