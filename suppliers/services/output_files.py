"""Hourly output: a file's rows of one hour each, packed into one row for each resource and month."""

import re
from collections import defaultdict
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal

from readers.findings import Finding, some
from readers.records import Field, Record, Scan, scan_records
from readers.sources import Source
from tariff import _date_limits
from tariff.clock import HOUR, clock_text, eastern, market_day
from tariff.ucap_windows import month_hours

FIELDS = [
    Field("resource", "text"),
    Field("hour", "instant", ("hour beginning",), within=_date_limits.NEAR),
    Field("output_mw", "decimal", ("net output (MW)", "output", "MW", "MWh")),
]
FIGURE = re.compile(r"-?\d{1,5}(\.\d{1,3})?", re.ASCII)
FIGURE_MEND = "Write MW under 100,000 with at most three decimal places, like 12.5."


def scan(source: Source, in_service: Mapping[str, date | None]) -> Scan:
    """``in_service`` is by lower-case code. A month with a bad or missing hour is left out whole."""
    hourly = scan_records(source, FIELDS)
    months: dict[tuple[str, date], list[Record]] = defaultdict(list)
    for record in hourly.rows:
        months[record.values["resource"].casefold(), market_day(record.values["hour"]).replace(day=1)].append(record)
    rows, findings = [], list(hourly.findings)
    for (code, month), records in months.items():
        figures, faults = _figures(hourly, records)
        start = eastern(max(month, in_service.get(code) or month))
        first = records[0]
        if not faults and (absent := [hour for hour in month_hours(month) if hour >= start and hour not in figures]):
            message = (
                f"{first.values['resource']} lacks {len(absent):,} of the hours of {month:%B %Y}: "
                f"{some([clock_text(hour) for hour in absent], 3)}"
            )
            faults.append(hourly.finding(first, "hour", "missing-hours", message, "Give each hour, with 0 if idle."))
        findings += faults
        if not faults:
            packed = " ".join(figures.get(hour, "0") for hour in month_hours(month))
            values = {"resource": first.values["resource"], "month": month, "hourly_mw": packed}
            rows.append(Record(first.sheet, first.row, values))
    renamed = {"hour": "month", "output_mw": "hourly_mw"}
    places = hourly.places | {(sheet, renamed.get(name, name)): place for (sheet, name), place in hourly.places.items()}
    notes = [*hourly.notes, "Hours are gathered into one row for each resource and month, named by its first line."]
    return Scan(rows, notes, findings, hourly.unreadable + len(months) - len(rows), places)


def _figures(hourly: Scan, records: list[Record]) -> tuple[dict[datetime, str], list[Finding]]:
    figures: dict[datetime, str] = {}
    faults = []
    for record in records:
        hour, output = record.values["hour"], record.values["output_mw"]
        figure = f"{Decimal(output).normalize():f}"
        if (hour - eastern(date(2000, 1, 1))) % HOUR:
            fault = "hour", "not-an-hour", f"{clock_text(hour)} is not the start of an hour", "Give hourly figures."
        elif not FIGURE.fullmatch(figure):
            fault = "output_mw", "value", f"{figure[:30]} cannot be kept exactly", FIGURE_MEND
        elif figures.setdefault(hour, figure) != figure:
            mend = "Keep one. On the night the clocks go back, add EDT or EST to each 01:00."
            fault = "hour", "duplicate", f"{clock_text(hour)} is given twice with different output", mend
        else:
            continue
        faults.append(hourly.finding(record, *fault))
    return figures, faults[:20]
