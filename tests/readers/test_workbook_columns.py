"""The quick ways through a workbook give what the slow ones give."""

import io
import random
import zipfile
from decimal import Decimal

import pytest

from readers import limits
from readers.errors import ReadError
from readers.sheets import read_sheets
from readers.sources import Source
from tests.readers.files import workbook


def test_number_cells_read_as_excel_shows_them():
    chance = random.Random(8)
    numbers = [
        round(chance.uniform(-10, 10), chance.randrange(17)) * 10.0 ** chance.randrange(-7, 13) for _ in range(400)
    ]
    numbers += [0, 100, 0.1 + 0.2, 10**14, 10**15 - 1]
    sheet = next(read_sheets(workbook(["kw"], *([number] for number in numbers))))
    stored = (float(f"{number:.16g}") for number in numbers)
    assert sheet.frame.to_series().to_list()[1:] == [f"{Decimal(f'{number:.15g}'):f}" for number in stored]


@pytest.mark.parametrize("place", ['r="B900"', 'r="BZ2"', "r='B900'", 's="0" r="B900"'])
def test_a_sheet_is_not_trusted_about_its_size(place, monkeypatch):
    monkeypatch.setattr(limits, "MAX_WORKBOOK_CELLS", 100)
    monkeypatch.setattr("readers.workbooks._read_tab", lambda *_: pytest.fail("Calamine laid the sheet out."))
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook([1, 2], [3, 4]).data)) as parts, zipfile.ZipFile(changed, "w") as copy:
        for name in parts.namelist():
            copy.writestr(name, parts.read(name).replace(b'r="B2"', place.encode()))
    with pytest.raises(ReadError, match="over the limit of 100 cells"):
        list(read_sheets(Source("f.xlsx", changed.getvalue())))
