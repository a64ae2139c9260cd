"""What each column of a meter file is for."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from readers import dates
from readers import meter_words as vocabulary
from readers.errors import NeedsChoice, NotATable, ReadError
from readers.findings import Faults, quoted, some
from readers.intervals import parse_hour
from readers.meter_data import ColumnChoice, Options
from readers.meter_days import Slots, find_slots
from readers.meter_words import BEGINNING, ENDING, METERS, ROLES, channel_of, is_time, words
from readers.sheets import Sheet
from readers.tables import Header, once_each, top_rows
from readers.values import squeeze

RANGE = r"^(.*\d:\d\d.*?)(?:\s+(?:to|-|–)\s+|–)(.*\d:\d\d.*)$"
NUMBERED = r"(?i)^(?:he|hb|hr)?\s*([0-9]{1,4})(?:\.0+)?\s?[*xbdr]?$"
PICK = "Pick the columns (--time-column, --value-column, and if need be --date-column and --meter-column)."
_LAYOUTS = "Give a time column, with either a meter column and a value column, or a column for each meter."
_DATE_PARTS = ("year", "month", "day")


class Reading(NamedTuple):
    """A column of values. ``meter`` is empty when the rows, or the file's name, say whose they are."""

    column: str
    meter: str
    unit: str | None
    channel: int = 1


@dataclass(frozen=True)
class Layout:
    header: Header
    positions: dict[str, int]
    readings: list[Reading]
    ending: bool | None  # None when the header does not say
    zone_word: str
    title: str
    slots: Slots | None

    @property
    def name(self) -> str:
        return (
            "a row per day" if self.slots else "a column per meter" if self.readings[0].meter else "a row per reading"
        )


def find_layout(sheet: Sheet, options: Options) -> Layout:
    """Raises NotATable when the sheet has no interval data, and NeedsChoice when its columns are in doubt."""
    rows, choice = _with_units_rows(list(top_rows(sheet))), options.columns
    picked = choice and _picked(rows, choice)
    header, below = picked or _find_header(sheet, rows, choice)
    choice = choice if picked else None
    slots = None if choice else find_slots(header.cells)
    times = _time_columns(header, below, choice)
    if slots and times.keys() & {"clock", "number"}:
        slots = None
    rest = {at: cell for at, cell in enumerate(header.cells) if cell and at not in times.values()}
    roles = [(ROLES[squeeze(cell)], at) for at, cell in rest.items() if squeeze(cell) in ROLES]
    meters = sorted((METERS.index(squeeze(cell)), at) for at, cell in rest.items() if squeeze(cell) in METERS)
    if choice and choice.meter:
        meters = [(0, _position(header, choice.meter))]
    if meters:
        roles.append(("meter", meters[0][1]))
    if choice:
        cell = header.cells[at := _position(header, choice.value)]
        readings = [(at, Reading("value", "", vocabulary.split_unit(cell)[1]))]
    elif slots:
        readings = [(at, Reading(f"slot {at}", "", vocabulary.unit_in(rest[at]))) for at in slots.seconds]
    else:
        rest = {at: cell for at, cell in rest.items() if squeeze(cell) not in (*ROLES, *METERS) and not is_time(cell)}
        readings = _readings(sheet, header, rest, options.unit, long=bool(meters))
    faults = Faults()
    positions = times | once_each(sheet, header, roles + [(found.column, at) for at, found in readings], faults)
    faults.refuse()
    title = " ".join(cell for row in rows if row.row < header.row for cell in row.cells)
    label = words(header.cells[times.get("clock", times.get("number", times["stamp"]))])
    ending = False if label & BEGINNING else True if label & ENDING else None
    if slots:
        ending = slots.ending
    elif ending is None and re.search(r"(?i)\b(?:hour|interval|period)[ -]ending\b", title):
        ending = True
    said = {word for role, at in times.items() if role != "end" for word in words(header.cells[at])}
    zone = min(said & vocabulary.ZONE_WORDS, default="") or _titled_zone(title)
    return Layout(header, positions, [found for _, found in readings], ending, zone.upper(), title, slots)


def _with_units_rows(rows: list[Header]) -> list[Header]:
    """A row of units under a header is part of it."""
    for index, (above, row) in enumerate(pairwise(rows)):
        units = [cell.strip("()[]") if squeeze(cell) in vocabulary.UNITS else "" for cell in row.cells]
        if (
            any(units)
            and any(map(is_time, above.cells))
            and not re.search("[0-9]", "".join(row.cells + above.cells[:1]))
        ):
            if any(map(is_time, row.cells)) or not any(
                name and unit for name, unit in zip(above.cells, units, strict=True)
            ):
                continue
            cells = [f"{name} ({unit})" if unit else name for name, unit in zip(above.cells, units, strict=True)]
            return [*rows[:index], Header(row.row, cells), *rows[index + 2 :]]
    return rows


def _titled_zone(title: str) -> str:
    names = "|".join(sorted(vocabulary.ZONE_WORDS))
    found = re.search(rf"(?i)(?:time ?zone|times|time ?stamps|ending|beginning)\W+(?:are |in )*({names})\b", title)
    return found[1] if found else ""


def any_stamp(cell: str) -> dates.Stamp | None:
    """The stamp, or the start of the range, in either order of day and month."""
    cell = found[1] if (found := re.match(RANGE, cell[:200])) else cell
    return dates.parse_stamp(cell) or dates.parse_stamp(cell, dates.Order.DAY_FIRST)


def _position(header: Header, name: str) -> int:
    return header.cells.index(name) if name in header.cells else list(map(squeeze, header.cells)).index(squeeze(name))


def _picked(rows: list[Header], choice: ColumnChoice) -> tuple[Header, list[Header]] | None:
    """Files that lack the picked headers are left to be recognized, so one upload may hold several layouts."""
    names = {squeeze(name) for name in choice if name}
    for index, row in enumerate(rows):
        if choice.time and choice.value and names <= set(map(squeeze, row.cells)):
            return row, rows[index + 1 :]
    return None


def _date_parts(header: Header) -> dict[str, int]:
    names = list(map(squeeze, header.cells))
    parts = {part: names.index(part) for part in _DATE_PARTS if part in names}
    return {"year": parts["year"], "month": parts["month"], "stamp": parts["day"]} if len(parts) == 3 else {}


def _find_header(sheet: Sheet, rows: list[Header], choice: ColumnChoice | None) -> tuple[Header, list[Header]]:
    """The last row that names a time column before the first row with a date in that column."""
    header: Header | None = None
    for index, row in enumerate(rows):
        if header and (
            any(is_time(name) and any_stamp(cell) for name, cell in zip(header.cells, row.cells, strict=True))
            or ((parts := _date_parts(header)) and row.cells[parts["year"]].isdigit())
        ):
            return header, rows[index:]
        if sum(map(bool, row.cells)) > 1 and any(map(is_time, row.cells)):
            header = row
    # No header is known, but dates down a column show a table.
    dated = [
        index for index, row in enumerate(rows) if sum(map(bool, row.cells)) > 1 and any(map(any_stamp, row.cells))
    ]
    start = next((index for index in dated if index + 1 in dated or index + 1 == len(rows)), 0)
    if start and sum(map(bool, rows[start - 1].cells)) > 1:
        header = rows[start - 1]
        lacks = (
            f" It lacks some of the picked headers: {some([quoted(name) for name in choice if name])}."
            if choice
            else ""
        )
        cause = f"{sheet.name}, row {header.row}: no header names a time column with dates under it."
        raise NeedsChoice(f"{cause}{lacks} {PICK}", "columns", header.cells)
    if header and any(
        is_time(name) and re.fullmatch(r"[345]\d{4}([.,]\d+)?", cell)
        for name, cell in zip(header.cells, rows[-1].cells, strict=True)
    ):
        raise NotATable("its dates are a spreadsheet's serial numbers. Format the column as dates and save it again.")
    cause = sheet.skipped or ("no header names a time column with dates under it" if rows else "it is empty")
    raise NotATable(f"{cause}. {_LAYOUTS}")


def _time_columns(header: Header, below: list[Header], choice: ColumnChoice | None) -> dict[str, int]:
    """One column of whole stamps, or one of dates and one of times. A start is preferred to an end, then UTC."""

    def cells(at: int) -> list[str]:
        return [row.cells[at] for row in below if row.cells[at]]

    def clock_role(at: int) -> str:
        return "number" if any(re.match(NUMBERED, cell) for cell in cells(at)) else "clock"

    def rank(at: int) -> tuple[bool, bool, bool]:
        found = words(header.cells[at])
        return bool(found & ENDING), not found & {"utc", "gmt"}, not any(":" in cell for cell in cells(at))

    if choice:
        at = _position(header, choice.time)
        return {"stamp": _position(header, choice.date), clock_role(at): at} if choice.date else {"stamp": at}
    stamps, days, clocks = list[int](), list[int](), list[int]()
    for at, name in enumerate(header.cells):
        if not is_time(name):
            continue
        if found := [stamp for cell in cells(at) if (stamp := any_stamp(cell))]:
            (stamps if any(stamp.clock for stamp in found) else days).append(at)
        elif squeeze(name) in ("interval", "period") and len(set(cells(at))) < 3:
            continue  # the interval's length
        elif squeeze(name) != "day" and any(
            re.match(NUMBERED, c) or parse_hour(re.split("-|–| to ", c)[0]) for c in cells(at)
        ):
            clocks.append(at)
    # A first interval starts at midnight, which looks like a bare date beside its end.
    if stamps and rank(min(stamps, key=rank))[0] and not clocks:
        stamps += [at for at in days if words(header.cells[at]) & BEGINNING]
    if stamps:
        times = {"stamp": (first := min(stamps, key=rank))}
    else:
        times = {"stamp": min(days, key=rank)} if days else _date_parts(header)
        if not clocks:
            return times
        first = min(clocks, key=rank)
        times[clock_role(first)] = first
    ends = [at for at in stamps or clocks if rank(at)[:2] == (True, rank(first)[1])]
    return times | ({"end": ends[0]} if ends and not rank(first)[0] and "number" not in times else {})


def _readings(
    sheet: Sheet, header: Header, rest: dict[int, str], unit: str | None, *, long: bool
) -> list[tuple[int, Reading]]:
    rest = {at: cell for at, cell in rest.items() if not vocabulary.is_aside(cell)}
    if len(rest) > 1 and not any(vocabulary.is_value(cell) and "total" not in words(cell) for cell in rest.values()):
        rest = rest if long else {at: cell for at, cell in rest.items() if not vocabulary.is_value(cell)}
    plain = {at: vocabulary.value_unit(cell) for at, cell in rest.items() if vocabulary.is_value(cell)}
    if len(plain) > 1 and unit:
        plain = {at: found for at, found in plain.items() if found == unit} or plain
    out = [at for at in plain if channel_of(rest[at]) == -1]
    net = [at for at in plain if "net" in words(rest[at]) and at not in out]
    into = [at for at in plain if at not in out + net]
    if len(out) == len(into) == 1:
        return [
            (into[0], Reading("value", "", plain[into[0]] or plain[out[0]])),
            (out[0], Reading("received", "", plain[out[0]] or plain[into[0]], -1)),
        ]
    if len(plain) == 1 or (len(net) == 1 and not into):
        at = (net or list(plain))[0]
        return [(at, Reading("value", "", plain[at], -1 if at in out else 1))]
    place = f"{sheet.name}, row {header.row}"
    if not rest:
        raise ReadError(f"{place}: no column holds a load in kW or kWh. Give the meter's electric readings.")
    if plain or (long and len(rest) > 1):
        choice = some([quoted(rest[at]) for at in plain or rest])
        raise NeedsChoice(
            f"{place}: more than one column could hold the load: {choice}. {PICK}", "columns", header.cells
        )
    named = [(at, *vocabulary.split_unit(cell)) for at, cell in rest.items()]
    owners = {name: _without_channel(name) for _, name, _ in named}
    paired = {owner for name, owner in owners.items() if owner != name and channel_of(name) == -1}
    paired &= {owner for name, owner in owners.items() if channel_of(name) != -1}
    return [
        (at, Reading(f"meter {name}", owners[name], found, channel_of(name) or 1))
        if owners[name] in paired
        else (at, Reading(f"meter {name}", "" if long else name, found))
        for at, name, found in named
    ]


def _without_channel(name: str) -> str:
    found = re.fullmatch(r"(?s)(.+?)[ _:(-]+([A-Za-z]+)\)?", name)
    return found[1] if found and len(found[2]) > 1 and channel_of(found[2]) else name
