"""A file of daily bids may have a row for each hour. Those rows are packed into one for the day."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from readers.findings import some
from readers.records import Field, Record, Scan, scan_records
from readers.sources import Source
from suppliers.models import DailyBid
from tariff._operating_limits import by_variable
from tariff.bidding import hours_of
from tariff.errors import Refused

_HOUR = Field("hour", "integer", ("hour ending",), required=False)


def scan(source: Source, fields: Sequence[Field]) -> Scan:
    read = scan_records(source, [*fields, _HOUR])
    rows, findings, unreadable = [], list(read.findings), read.unreadable
    days: dict[tuple[str, date, date | None], dict[int, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for record in read.rows:
        values = record.values
        if (hour := values.pop("hour", None)) is None or not 1900 < values["day"].year < 2200:
            rows.append(record)
        else:
            days[values["resource"].casefold(), values["day"], values.get("last_day")][hour].append(record)
    for (_, day, _), hours in days.items():
        records = [record for hour in sorted(hours) for record in hours[hour]]
        if fault := _fault(hours, len(hours_of(day))):
            mend = f"Give {day} one row for each hour from 1 to {len(hours_of(day))}."
            findings.append(read.finding(records[0], "hour", "hours", fault, mend))
            unreadable += len(records)
        else:
            rows.append(_packed(records))
    return replace(read, rows=rows, findings=findings, unreadable=unreadable)


def _fault(hours: dict[int, list[Record]], count: int) -> str:
    wanted = range(1, count + 1)
    cells = {
        hour: [str(record.values.get(name) or "") for record in records for name in DailyBid.HOURLY]
        for hour, records in hours.items()
    }
    excuses = Counter(record.values.get("excuse") for records in hours.values() for record in records)
    schedules = {record.values.get("limit_schedule") for records in hours.values() for record in records} - {None}
    given = {hour: _stated(records[0]) for hour, records in hours.items()}
    needed = {name for own in given.values() for name in own or ()}
    faults = {
        "Hours that the day does not have": [hour for hour in hours if hour not in wanted],
        "Hours missing": [hour for hour in wanted if hour not in hours],
        "Hours given twice": [hour for hour, records in hours.items() if len(records) > 1],
        "Hours with several figures in a cell": [
            hour for hour, texts in cells.items() if any(len(text.replace(";", " ").split()) > 1 for text in texts)
        ],
        "The day has several excuses": list(filter(None, excuses)) if len(excuses.keys() - {None}) > 1 else [],
        "The day has several limit schedules": sorted(map(str, schedules)) if len(schedules) > 1 else [],
        "Hours whose readings are not one figure for each variable": [h for h, own in given.items() if own is None],
        "Hours without a limit or a reading that other hours have": [
            hour for hour, own in given.items() if own is not None and own != needed
        ],
    }
    return " ".join(f"{what}: {some(which)}." for what, which in faults.items() if which)


def _readings(record: Record) -> dict[str, str]:
    return by_variable(record.values.get("readings") or "")


def _stated(record: Record) -> set[str] | None:
    """The limits and variables that an hour gives, since an empty one is not 0. None if they cannot be read."""
    try:
        readings = _readings(record)
    except Refused:
        return None
    if any(" " in figures for figures in readings.values()):
        return None
    return {*readings, *(name for name in DailyBid.LIMITS if record.values.get(name))}


def _packed(records: Sequence[Record]) -> Record:
    values = dict(records[0].values)
    for name in DailyBid.HOURLY:
        if any(cells := [record.values.get(name) for record in records]):
            figures = [cell or "0" for cell in cells]
            values[name] = " ".join(figures[:1] if len(set(figures)) == 1 else figures)
    for name in ("excuse", "limit_schedule"):
        values[name] = next(filter(None, (record.values.get(name) for record in records)), None)
    read = [_readings(record) for record in records]
    values["readings"] = "; ".join(f"{name}: {' '.join(hour[name] for hour in read)}" for name in read[0]) or None
    return records[0]._replace(values=values)
