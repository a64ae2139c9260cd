"""The response file has a row for each SCR and hour. What is filed is one row for each SCR and call."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime

from enrollments.models import CalledScr, ScrCall
from readers.findings import Finding
from readers.records import Field, Record, Scan, scan_records
from readers.sources import Source
from tariff import _date_limits
from tariff.clock import clock_text, iso

READINGS = ("load_kw", "output_kw")
FIELDS = [
    Field("call", "text"),
    Field("scr_id", "text", ("SCR ID",)),
    Field("hour", "instant", ("hour beginning",), within=_date_limits.NEAR),
    Field("load_kw", "decimal", ("metered load (kW)",), required=False),
    Field("output_kw", "decimal", ("generator output (kW)",), required=False),
]


def template_rows(listed: Iterable[CalledScr]) -> Iterator[tuple[str, ...]]:
    return ((each.call.code, each.scr_id, iso(hour), "", "") for each in listed for hour in each.call.hours)


def scan(source: Source, calls: Iterable[ScrCall]) -> Scan:
    hourly = scan_records(source, FIELDS)
    hours = {call.code.casefold(): call.hours for call in calls}
    groups: dict[tuple[str, str], list[Record]] = defaultdict(list)
    for record in hourly.rows:
        groups[record.values["call"].casefold(), record.values["scr_id"].casefold()].append(record)
    rows, findings, faulty, blank = [], list(hourly.findings), hourly.unreadable, 0
    for (code, _), records in groups.items():
        if all(record.values.get(name) is None for record in records for name in READINGS):
            blank += 1
        elif faults := list(_faults(hourly, records, hours.get(code))):
            findings += faults
            faulty += 1
        else:
            rows.append(_joined(records, hours.get(code, [])))
    if blank and not rows and not faulty:
        first = hourly.rows[0]
        findings.append(hourly.finding(first, "load_kw", "no-readings", "No row has a reading.", "Fill them in."))
        faulty = blank
    notes = [f"SCRs left out because their rows have no readings: {blank:,}."] * bool(blank)
    return replace(hourly, rows=rows, findings=findings, unreadable=faulty, notes=[*hourly.notes, *notes])


def _faults(hourly: Scan, records: Iterable[Record], hours: list[datetime] | None) -> Iterator[Finding]:
    seen: dict[datetime, Record] = {}
    for record in records:
        hour = record.values["hour"]
        first = seen.setdefault(hour, record)
        if hours is not None and hour not in hours:
            message = f"{clock_text(hour)} does not begin an hour of {record.values['call']}."
            mend = f"Its hours begin from {clock_text(hours[0])} to {clock_text(hours[-1])}."
            yield hourly.finding(record, "hour", "not-a-called-hour", message, mend)
        elif any(first.values.get(name) != record.values.get(name) for name in READINGS):
            message = f"Row {first.row} has the same SCR and hour with different readings."
            yield hourly.finding(record, "hour", "duplicate", message, "Keep one of them.")


def _joined(records: list[Record], hours: list[datetime]) -> Record:
    first, by_hour = records[0], {record.values["hour"]: record.values for record in records}
    values = {name: first.values[name] for name in ("call", "scr_id")}
    for name in READINGS:
        readings = [by_hour.get(hour, {}).get(name) for hour in hours]
        cells = ["" if kw is None else f"{kw:f}" for kw in readings]
        values[name] = "; ".join(cells) if any(cells) else ""
    return first._replace(values=values)
