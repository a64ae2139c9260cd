"""A published list of each zone's peak hours."""

from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from readers.errors import ReadError
from readers.records import Field, Problem, Record, read_records
from readers.sources import Source
from tariff import _date_limits
from tariff.clock import clock_text

FIELDS = (
    Field("zone", "zone", ("load zone",)),
    Field("rank", "integer", required=False),
    Field(
        "hour_beginning", "instant", ("hour", "peak hour", "hb", "time stamp", "date time"), within=_date_limits.NEAR
    ),
    Field("nyca_load_mw", "decimal", ("nyca load", "load mw", "load", "mw"), required=False),
)


class ListedHour(NamedTuple):
    hour: datetime
    nyca_load_mw: Decimal | None


def read_peak_hours(source: Source) -> tuple[dict[str, list[ListedHour]], list[str]]:
    """Each zone's hours by rank, or in the file's order where it gives no ranks."""
    records = read_records(source, FIELDS, check=_check, unique=[("zone", "hour_beginning"), ("zone", "rank")])
    if not records.rows:
        raise ReadError(f"{source.name} lists no hours. Add a row for each zone and peak hour.")
    zones: dict[str, list[ListedHour]] = {}
    for record in sorted(records.rows, key=_order):
        listed = ListedHour(record.values["hour_beginning"], record.values.get("nyca_load_mw"))
        zones.setdefault(record.values["zone"], []).append(listed)
    return zones, records.notes


def _order(record: Record) -> tuple[str, bool, int]:
    values = record.values
    return values["zone"], values.get("rank") is None, values.get("rank") or 0


def _check(values: dict[str, Any]) -> list[Problem]:
    hour = values["hour_beginning"]
    problems = []
    if hour.minute or hour.second:
        problems.append(Problem("hour_beginning", f"{clock_text(hour)} is not on the hour", "Give its beginning."))
    if values.get("rank") is not None and values["rank"] < 1:
        problems.append(Problem("rank", f"The rank is {values['rank']}", "Count from 1."))
    return problems
