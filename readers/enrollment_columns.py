"""The headers of an SCR enrollment file. Its fixed columns are declared in ``_enrollment_fields``."""

import re
from datetime import datetime

from readers import dates
from readers._enrollment_fields import FIELDS, SERIES_GUIDE
from readers._field_kinds import Choice, Text
from readers.findings import ERROR, Faults, Finding, quoted
from readers.notes import Notes
from readers.sheets import Sheet
from readers.tables import Column, Header, once_each
from readers.values import squeeze
from tariff.clock import EASTERN

FIXED = tuple(Column(field.name, field.aliases, field.required) for field in FIELDS)
COLUMNS = tuple(column.name for column in FIXED)
SERIES = tuple(SERIES_GUIDE)

LENGTHS = {field.name: field.kind.length for field in FIELDS if isinstance(field.kind, Text)}
_SPELLINGS = {field.name: dict(field.kind.spellings) for field in FIELDS if isinstance(field.kind, Choice)}
VOLTAGE_LEVELS = _SPELLINGS["voltage_level"]
RESPONSE_TYPES = _SPELLINGS["response_type"]
PROVISIONAL_REASONS = _SPELLINGS["provisional_reason"]

_LABELS = {squeeze(name): series for series in SERIES for name in (series, series.removesuffix("_kw"))}
_LABELS |= {"": "load_kw", "kw": "load_kw"}
_HINT = re.compile(r"[\[(][\s_]*zones?(?![a-z])[^\])]*[\])]\s*$", re.IGNORECASE)
_TIME_OR_DATE = re.compile(r"\d:\d\d|\d\s*[ap]m\b|\d[-/.]\d\d?[-/.]\d.*\d\d?\s\d|^\d+[-/.]\d+[-/.]\d", re.IGNORECASE)


def hour_header(series: str, hour: datetime, zones: str = "") -> str:
    local = hour.astimezone(EASTERN)
    twice = len(dates.instants(local.replace(tzinfo=None), EASTERN)) > 1
    return (
        f"{series} {local:%Y-%m-%d %H:%M}" + (f" {local:%Z}" if twice else "") + (f" [zones {zones}]" if zones else "")
    )


def hourly_columns(sheet: Sheet, header: Header, notes: Notes) -> dict[str, int]:
    """The position of each hourly column, under the name that ``hour_header`` gives it."""
    order = dates.date_order(header.cells)
    if order in dates.ORDER_NOTES:
        notes.add(sheet.name, dates.ORDER_NOTES[order])
    faults = Faults()
    named = []
    for position, cell in enumerate(header.cells):
        try:
            if name := _hourly_name(cell, order):
                named.append((name, position))
        except ValueError as error:
            mend = f"Head it like load_kw 2016-08-11 16:00. The series are {', '.join(SERIES)}."
            faults.add(Finding(ERROR, sheet.name, header.row, cell, position, "header", str(error), mend))
    positions = once_each(sheet, header, named, faults)
    faults.refuse()
    return positions


def _hourly_name(cell: str, order: dates.Order | None) -> str | None:
    text = _HINT.sub("", cell[:200]).strip(" _")
    for start in (word.start() for word in re.finditer(r"(?<![^\W_])[^\W_]", text)):
        series = _LABELS.get(squeeze(text[:start]))
        stamp = dates.parse_stamp(text[start:], order) if series else None
        if series and stamp and stamp.clock is not None:
            hour = dates.parse_instant(text[start:], order)
            if hour.minute or hour.second:
                raise ValueError(f"{quoted(text[start:])} is not on the hour")
            return hour_header(series, hour)
    if _TIME_OR_DATE.search(text) or squeeze(text).startswith(tuple(map(squeeze, SERIES))):
        raise ValueError("The header looks hourly, but is not a series followed by a date and an hour")
    return None
