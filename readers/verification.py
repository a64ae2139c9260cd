"""ACL verification data: a row for each SCR and hour in a file, kept as one text for each SCR and list of hours."""

import re
from collections import defaultdict
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache

from readers import dates, limits
from readers.enrollment_columns import SERIES
from readers.errors import ReadError
from readers.findings import quoted, some
from readers.records import Field, Record, Scan, scan_records
from readers.sources import Source
from tariff import _date_limits
from tariff.clock import clock_text, iso
from tariff.exact import to_units

FIELDS = [
    Field("scr_id", "text", ("scr",)),
    Field("month", "month", within=_date_limits.NEAR),
    Field("hour_beginning", "instant", ("hour",), within=_date_limits.NEAR),
    *(Field(name, "decimal", (name.removesuffix("_kw"),), required=False) for name in SERIES),
]
_NUMBER = re.compile(r"-?[0-9]{1,20}(\.[0-9]{1,30})?")
_instant = lru_cache(maxsize=4096)(dates.parse_instant)


def scan(source: Source) -> Scan:
    """One record for each SCR and month, placed at its first row. Those with no load at all are left out."""
    found = scan_records(source, FIELDS)
    groups: dict[tuple[str, date], list[Record]] = defaultdict(list)
    for record in found.rows:
        groups[record.values["scr_id"], record.values["month"]].append(record)
    records, blank = [], []
    for (scr_id, month), rows in groups.items():
        if lines := [_line(row) for row in rows if row.values.get("load_kw") is not None]:
            records.append(rows[0]._replace(values={"scr_id": scr_id, "month": month, "loads": "\n".join(lines)}))
        else:
            blank.append(f"{scr_id} for {month:%B %Y}")
    if blank and not records:
        raise ReadError(f"{source.name} has no value under load_kw. Fill in the metered loads.")
    notes = found.notes + [f"No loads are given, so nothing is filed, for {some(blank)}."] * bool(blank)
    places = {(sheet, "loads"): place for (sheet, name), place in found.places.items() if name == "load_kw"}
    return replace(found, rows=records, notes=notes, places=found.places | places)


def _line(record: Record) -> str:
    values = record.values
    hour = values["hour_beginning"]
    figures = ("" if values.get(name) is None else f"{values[name]:f}" for name in SERIES)
    return ", ".join((iso(hour) if hour.second else clock_text(hour), *figures)).rstrip(", ")


def parse_loads(text: str) -> dict[datetime, list[int | None]]:
    """Each hour's four series in watts. Raises ValueError with the cause."""
    found: dict[datetime, list[int | None]] = {}
    for line in filter(str.strip, text.splitlines()):
        stamp, *cells = (cell.strip() for cell in line.replace("\t", ",").split(","))
        hour = _instant(stamp)
        if not 1 <= len(cells) <= len(SERIES) or not cells[0]:
            raise ValueError(f"{quoted(line)} is not an hour followed by its load and up to three adjustments")
        watts = [_watts(cell, name, hour) for cell, name in zip(cells + [""] * len(SERIES), SERIES, strict=False)]
        if found.setdefault(hour, watts) != watts:
            raise ValueError(f"{clock_text(hour)} is given twice with different values")
    return found


def _watts(cell: str, name: str, hour: datetime) -> int | None:
    if not cell:
        return None
    if not _NUMBER.fullmatch(cell):
        cause = "is not a number"
    elif abs(kw := Decimal(cell)) > limits.MAX_KW:
        cause = f"is over {limits.MAX_KW:,} kW"
    elif kw < 0 and name != "load_kw":
        cause = "is negative"
    else:
        return to_units(kw, 3)
    raise ValueError(f"The {name} of {clock_text(hour)}, {quoted(cell)}, {cause}")
