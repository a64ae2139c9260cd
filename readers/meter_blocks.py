"""Tables written in blocks, each under a header and titles of its own that may name its channel, unit or meter."""

import re
from dataclasses import replace

import polars as pl

from readers import meter_words
from readers.findings import some
from readers.meter_layout import Layout, any_stamp
from readers.meter_words import DELIVERED, METERS, RECEIVED, UNITS, is_time, words
from readers.notes import Notes
from readers.sheets import Sheet
from readers.tables import Header, Table, cut_table
from readers.values import SPACE, squeeze

_MOST_TITLES = 30
_VARYING = DELIVERED | RECEIVED | set(UNITS)


def cut_blocks(sheet: Sheet, layout: Layout, notes: Notes) -> Table:
    """The data rows of all blocks. What differs between blocks becomes a column."""
    table = cut_table(sheet, layout.header, layout.positions, notes)
    table.note_unused(notes)
    headers = _headers(sheet, layout)
    titles = [_titles(sheet, layout, header.row - 1) for header in headers]
    footers = [row for row in _titles(sheet, layout, sheet.frame.height) if sum(map(bool, row.cells)) == 1]
    apart = [sheet.number(row.row) for rows in (headers[1:], *titles[1:], footers) for row in rows]
    keep = ~table.rows.is_in(apart)
    if not keep.all():
        notes.add(
            sheet.name,
            f"skipped the titles and headers of blocks, and footers: {some(table.rows.filter(~keep).to_list())}.",
        )
        table = replace(
            table, frame=table.frame.filter(keep), rows=table.rows.filter(keep), overlong=table.overlong.filter(keep)
        )
    at = layout.positions[layout.readings[0].column]
    captions = [" ".join(cell for row in rows for cell in row.cells) for rows in titles]
    said: dict[str, list[str | None]] = {"meter": [_meter(rows) for rows in titles]}
    if len(layout.readings) == 1 or layout.slots:
        said["unit"] = [
            meter_words.unit_in(header.cells[at]) or meter_words.unit_in(caption)
            for header, caption in zip(headers, captions, strict=True)
        ]
        said["direction"] = [_direction(header, caption) for header, caption in zip(headers, captions, strict=True)]
    block = pl.Series([sheet.number(header.row) for header in headers]).search_sorted(table.rows) - 1
    for role, named in said.items():
        if role not in table.positions and len(set(named) - {None}) > 1:
            column = pl.Series(role, named, pl.String).forward_fill().gather(block)
            table = replace(
                table,
                frame=table.frame.with_columns(column),
                header=Header(table.header.row, [*table.header.cells, role]),
                positions=table.positions | {role: table.frame.width},
            )
    return table


def _row(sheet: Sheet, row: int) -> Header:
    return Header(row, [(cell or "").strip(SPACE) for cell in sheet.frame.row(row - 1)])


def _headers(sheet: Sheet, layout: Layout) -> list[Header]:
    """The first header, and those below it that differ only in channel or unit."""
    cells = sheet.frame.to_series(layout.positions["stamp"]).slice(layout.header.row)
    worded = cells.filter(~cells.str.contains("[0-9]")).unique().head(1000)
    places = cells.is_in([text for text in worded if is_time(text)]).arg_true().to_list() if len(worded) else []
    shape = [words(cell) - _VARYING for cell in layout.header.cells]
    found = (_row(sheet, layout.header.row + index + 1) for index in places)
    return [layout.header, *(row for row in found if [words(cell) - _VARYING for cell in row.cells] == shape)]


def _titles(sheet: Sheet, layout: Layout, last: int) -> list[Header]:
    """The rows of words from this row up to the data or header above."""
    found = []
    for number in range(last, max(0, last - _MOST_TITLES), -1):
        row = _row(sheet, number)
        filled = [cell for cell in row.cells if cell]
        if number == layout.header.row or (filled and (filled[0][0].isdigit() or any_stamp(filled[0]))):
            break
        labelled = filled and (squeeze(filled[0]) in METERS or filled[0].endswith(":"))
        stamp = row.cells[layout.positions["stamp"]]
        if last >= layout.header.row and len(filled) > 1 and not labelled and re.search("[0-9]", stamp):
            break
        if filled:
            found.append(row)
    return found


def _meter(titles: list[Header]) -> str | None:
    named = []
    for row in titles:
        found = re.fullmatch(r"(?s)([^:#\t]+)[:#\t\s]*[:#\t]\s*([^\t]+).*", "\t".join(filter(None, row.cells))[:300])
        if found and squeeze(found[1]) in METERS:
            named.append((METERS.index(squeeze(found[1])), found[2]))
    return min(named)[1] if named else None


def _direction(header: Header, caption: str) -> str:
    found = words(" ".join(header.cells)) & (DELIVERED | RECEIVED) or words(caption)
    return "received" if found & RECEIVED and not found & DELIVERED else "delivered"
