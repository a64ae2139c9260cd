"""The columns of an SCR enrollment file."""

import re
from datetime import datetime

from readers import dates
from readers.findings import ERROR, Faults, Finding, quoted
from readers.notes import Notes
from readers.sheets import Sheet
from readers.tables import Column, Header, once_each
from readers.values import squeeze
from tariff.clock import EASTERN

FIXED = (
    Column("scr_id", ("scr", "resource id", "scr number")),
    Column("name", ("scr name", "resource name", "facility name", "site name")),
    Column("address", ("service address", "street address", "site address"), required=False),
    Column("account", ("account number", "account no", "acct", "utility account", "to account", "to account number")),
    Column("zone", ("load zone", "nyiso zone")),
    Column("transmission_owner", ("to", "utility")),
    Column("voltage_level", ("voltage", "service voltage", "service voltage level"), required=False),
    Column("response_type", ("response",)),
    Column("generator_type", ("gen type",), required=False),
    Column("generator_nameplate_kw", ("generator nameplate", "nameplate kw", "nameplate"), required=False),
    Column("generator_peak_output_kw", ("generator peak output", "peak output kw"), required=False),
    Column("aggregation", ("aggregation id", "aggregation name")),
    Column("declared_kw", ("declared", "declared value", "declared value kw")),
    Column("edrp_kw", (), required=False),
    Column("minimum_payment_nomination", ("minimum payment nomination $/MWh", "nomination", "strike price", "mpn")),
    Column("lse", ("load serving entity", "lse code"), required=False),
    Column("provisional_acl_kw", ("provisional acl",), required=False),
    Column("provisional_reason", (), required=False),
    Column("meter_installed", ("meter installation date",), required=False),
    Column("incremental_acl_kw", ("incremental acl",), required=False),
)
COLUMNS = tuple(column.name for column in FIXED)
SERIES = ("load_kw", "to_reduction_kw", "dadrp_reduction_kw", "dsasp_baseline_kw")

LENGTHS = {
    "scr_id": 40,
    "name": 200,
    "address": 300,
    "account": 40,
    "transmission_owner": 40,
    "generator_type": 100,
    "aggregation": 40,
    "lse": 40,
}
VOLTAGE_LEVELS = {level: level for level in ("transmission", "subtransmission", "primary", "secondary")}
RESPONSE_TYPES = {
    **dict.fromkeys(("load", "l", "c", "curtailment", "loadcurtailment"), "load"),
    **dict.fromkeys(("generator", "g", "generation", "localgenerator"), "generator"),
    **dict.fromkeys(("both", "b"), "both"),
}
PROVISIONAL_REASONS = {squeeze(reason): reason for reason in ("new", "few-hours", "no-data")}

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
