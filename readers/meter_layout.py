"""What each column of a meter file is for."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from readers import dates
from readers.errors import NeedsChoice, NotATable, ReadError
from readers.findings import Faults, quoted, some
from readers.intervals import parse_hour
from readers.meter_data import ColumnChoice
from readers.sheets import Sheet
from readers.tables import Header, once_each, top_rows
from readers.values import squeeze


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


UNITS = {unit.lower(): unit for unit in ("kW", "kWh", "MW", "MWh", "W", "Wh")}
_ENDING = _set("end ending ends he to")
_BEGINNING = _set("start starting starts begin beginning hb from")
_ZONE_WORDS = _set("utc gmt est edt cst cdt mst mdt pst pdt")
_TIME_CORE = _set("date day time timestamp datetime stamp hour hr interval period ts") | _ENDING | _BEGINNING
_TIME_WORDS = _TIME_CORE | _ZONE_WORDS | _set("local eastern et ept prevailing read reading usage of and at")
_VALUE_WORDS = _set("value load usage demand consumption energy power reading quantity watts") | set(UNITS)
_FILLERS = _set("in avg average mean interval hourly metered meter electric electricity real net delivered import")
_CHANNELS = _set("received export exported generation generated")
# In the order that they are preferred, when a file has several
_METERS: tuple[str, ...] = (
    "meter",
    "meterid",
    "meternumber",
    "meterno",
    "metername",
    "scrid",
    "resourceid",
    "scr",
    "resource",
)
_METERS += ("account", "accountnumber", "siteid", "site", "building", "buildingid", "facility", "id", "name")
_ROLES = {"timezone": "timezone", "tz": "timezone", "utcoffset": "timezone", "offset": "timezone"}
_ROLES |= dict.fromkeys(("unit", "units", "uom", "unitofmeasure"), "unit")
_ASIDE = _set("type cost note notes comment comments quality status flag duration total temperature weekday year month")
_ASIDE |= _set("remark remarks description estimated source rate price")
_OTHER_UNITS = _set("kva kvah kvar kvarh mvar therm therms ccf btu mmbtu volts amps gw gwh")
_LAYOUTS = "Give a time column, with either a meter column and a value column, or a column for each meter."


class Reading(NamedTuple):
    """A column of values. ``meter`` is empty when the rows, or the file's name, say whose they are."""

    column: str
    meter: str
    unit: str | None


@dataclass(frozen=True)
class Layout:
    header: Header
    positions: dict[str, int]
    readings: list[Reading]
    ending: bool | None  # None when the header does not say
    zone_word: str
    title: str


def find_layout(sheet: Sheet, unit: str | None, columns: ColumnChoice | None = None) -> Layout:
    """Raises NotATable when the sheet has no interval data, and ReadError when it has some in a form not read."""
    rows = list(top_rows(sheet))
    for row in rows if columns else ():
        if columns and set(filter(None, columns)) <= set(row.cells):
            named = {
                "stamp": columns.date or columns.time,
                "clock": columns.date and columns.time,
                "value": columns.value,
                "meter": columns.meter,
            }
            positions = {role: row.cells.index(cell) for role, cell in named.items() if cell}
            return Layout(row, positions, [Reading("value", "", unit_in(columns.value))], None, "", "")
    header, below = _find_header(sheet, rows)
    times = _time_columns(sheet, header, below)
    rest = {
        at: cell for at, cell in enumerate(header.cells) if cell and not _is_time(cell) and at not in times.values()
    }
    _refuse_channels(sheet, header, rest)
    roles = [(_ROLES[squeeze(cell)], at) for at, cell in rest.items() if squeeze(cell) in _ROLES]
    meters = sorted((_METERS.index(squeeze(cell)), at) for at, cell in rest.items() if squeeze(cell) in _METERS)
    if meters:
        roles.append(("meter", meters[0][1]))
    rest = {at: cell for at, cell in rest.items() if squeeze(cell) not in (*_ROLES, *_METERS)}
    readings = _readings(sheet, header, rest, unit, long=bool(meters))
    faults = Faults()
    positions = times | once_each(sheet, header, roles + [(found.column, at) for at, found in readings], faults)
    faults.refuse()
    words = {word for at in times.values() for word in _words(header.cells[at])}
    label = _words(header.cells[times.get("clock", times["stamp"])])
    ending = True if label & _ENDING else False if label & _BEGINNING else None
    title = " ".join(cell for row in rows if row.row < header.row for cell in row.cells)
    return Layout(
        header, positions, [found for _, found in readings], ending, min(words & _ZONE_WORDS, default=""), title
    )


def _words(cell: str) -> set[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", cell).lower().replace("_", " ")
    # kWh is often retyped as K Wh or kW-h, and neither is Wh or kW.
    return set(re.findall(r"\w+", re.sub(r"\b([km])[ -]?w(?:[ ·-]?(h)r?)?\b", r"\1w\2", spaced)))


def _is_time(cell: str) -> bool:
    words = _words(cell)
    return bool(words & _TIME_CORE) and words <= _TIME_WORDS


def _any_stamp(cell: str) -> dates.Stamp | None:
    return dates.parse_stamp(cell) or dates.parse_stamp(cell, dates.Order.DAY_FIRST)


def _find_header(sheet: Sheet, rows: list[Header]) -> tuple[Header, list[Header]]:
    """The last row that names a time column before the first row with a date in that column."""
    header: Header | None = None
    for index, row in enumerate(rows):
        if header and any(
            _is_time(name) and _any_stamp(cell) for name, cell in zip(header.cells, row.cells, strict=True)
        ):
            return header, rows[index:]
        if sum(map(bool, row.cells)) > 1 and any(map(_is_time, row.cells)):
            header = row
    for row in rows:
        _refuse_row_per_day(sheet, row)
        if any(re.fullmatch(r".*\d:\d\d\sto\s.*\d:\d\d", cell) for cell in row.cells):
            raise _refusal(sheet, row, "times written as a range are not read yet", "Give each interval's start alone.")
    cause = sheet.skipped or ("no header names a time column with dates under it" if rows else "it is empty")
    raise NotATable(f"{cause}. {_LAYOUTS}")


def _refusal(sheet: Sheet, header: Header, cause: str, mend: str) -> ReadError:
    return ReadError(f"{sheet.name}, row {header.row}: {cause}. {mend}")


def _refuse_row_per_day(sheet: Sheet, header: Header) -> None:
    hours = {cell for cell in header.cells if re.fullmatch(r"(?i)(h[a-z]*[ _]?)?\d\d?(:\d\d)*( ?[ap]m)?", cell)}
    if len(hours) >= 23 and any(map(_is_time, header.cells)):
        raise _refusal(
            sheet, header, "a row per day, with a column for each hour or interval, is not read yet", _LAYOUTS
        )


def _time_columns(sheet: Sheet, header: Header, below: list[Header]) -> dict[str, int]:
    """One column of whole stamps, or one of dates and one of times. A start is preferred to an end, then UTC."""
    kinds: dict[str, list[int]] = {"stamp": [], "date": [], "clock": []}
    for at, name in enumerate(header.cells):
        if _is_time(name):
            cells = [row.cells[at] for row in below]
            if stamps := [stamp for cell in cells if (stamp := _any_stamp(cell))]:
                kinds["stamp" if any(stamp.clock for stamp in stamps) else "date"].append(at)
            elif squeeze(name) not in ("day", "interval", "period") and any(map(parse_hour, cells)):
                kinds["clock"].append(at)

    def rank(at: int) -> tuple[bool, bool, bool]:
        words = _words(header.cells[at])
        return bool(words & _ENDING), not words & {"utc", "gmt"}, not any(":" in row.cells[at] for row in below)

    if kinds["stamp"]:
        return {"stamp": min(kinds["stamp"], key=rank)}
    if kinds["clock"]:
        return {"stamp": min(kinds["date"], key=rank), "clock": min(kinds["clock"], key=rank)}
    _refuse_row_per_day(sheet, header)
    return {"stamp": min(kinds["date"], key=rank)}


def _refuse_channels(sheet: Sheet, header: Header, rest: dict[int, str]) -> None:
    for cell in rest.values():
        words = _words(cell)
        if squeeze(cell) in ("dir", "direction", "flowdirection", "channel") or (
            words & _CHANNELS and (words & set(UNITS) or words <= _CHANNELS | _VALUE_WORDS | _FILLERS)
        ):
            cause = f"delivered and received channels ({quoted(cell)}) are not read yet"
            raise _refusal(sheet, header, cause, "Give one net value for each meter and interval.")


def _readings(
    sheet: Sheet, header: Header, rest: dict[int, str], unit: str | None, *, long: bool
) -> list[tuple[int, Reading]]:
    rest = {at: cell for at, cell in rest.items() if not _is_aside(_words(cell))}
    plain = {
        at: next((UNITS[word] for word in sorted(words) if word in UNITS), "W" if "watts" in words else None)
        for at, cell in rest.items()
        if (words := _words(cell)) & _VALUE_WORDS and words <= _VALUE_WORDS | _FILLERS
    }
    if len(plain) > 1 and unit:
        plain = {at: found for at, found in plain.items() if found == unit} or plain
    if len(plain) == 1:
        return [(at, Reading("value", "", found)) for at, found in plain.items()]
    if plain or not rest or (long and len(rest) > 1):
        choice = some([quoted(rest[at]) for at in plain or rest])
        cause = (
            f"more than one column could hold the load: {choice}" if choice else "no column holds a load in kW or kWh"
        )
        raise NeedsChoice(f"{sheet.name}, row {header.row}: {cause}. Pick the columns.", "columns", header.cells)
    named = [(at, *_split_unit(cell)) for at, cell in rest.items()]
    return [(at, Reading(f"meter {name}", "" if long else name, found)) for at, name, found in named]


def _is_aside(words: set[str]) -> bool:
    return bool(words & _OTHER_UNITS) or (bool(words & _ASIDE) and words <= _ASIDE | _VALUE_WORDS | _FILLERS)


def _split_unit(cell: str) -> tuple[str, str | None]:
    """``Plant 1 (kWh)`` is the meter Plant 1. A bare W is a unit only in brackets: Tower W is a name."""
    found = re.fullmatch(r"(?is)(.+?)[ _-]*(?:[(\[]([km]?wh?)[)\]]|[ _-]([km]wh?|wh))", cell)
    return (found[1], UNITS[(found[2] or found[3]).lower()]) if found else (cell, unit_in(cell))


def unit_in(text: str) -> str | None:
    """The one unit that a text names, if it names just one."""
    units = {UNITS[word] for word in _words(text) - {"w"} if word in UNITS}
    return units.pop() if len(units) == 1 else None
