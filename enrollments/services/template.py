"""The enrollment file as the portal writes it: templates, carried-forward months and single entries."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.core.files.base import ContentFile
from django.db.models import F, Max
from django.http import HttpResponseBase

from core import exports
from core.models import Participant
from enrollments import hourly as packing
from enrollments.models import Enrollment, Line
from enrollments.services.basis import Basis, live
from market.models import PeakHourList
from readers.enrollment import COLUMNS, SERIES, hour_header
from tariff.exact import kilowatts
from tariff.periods import CapabilityPeriod

_TEXT_COLUMNS = ("scr_id", "name", "address", "account", "transmission_owner", "generator_type", "aggregation")
_FOR_ONE_PERIOD = ("provisional_acl_kw", "provisional_reason", "incremental_acl_kw")
GUIDE = {
    "scr_id": "Your own reference for the SCR, unique in the file.",
    "name": "The site's name.",
    "address": "Optional.",
    "account": "The utility account number, as text.",
    "zone": "A to K.",
    "transmission_owner": "Its code.",
    "voltage_level": "transmission, subtransmission, primary or secondary. It decides the loss factor.",
    "response_type": "load, generator or both.",
    "generator_type": "With a Local Generator: what kind it is.",
    "generator_nameplate_kw": "With a Local Generator: its rating.",
    "generator_peak_output_kw": "With a Local Generator: its output in the NYCA or Locality peak hour, even if 0.",
    "aggregation": "Your name for the aggregation. It lies in one zone.",
    "declared_kw": "The reduction offered, at most the Net ACL.",
    "edrp_kw": "Optional: further kW committed to the Emergency Demand Response Program.",
    "minimum_payment_nomination": "In $/MWh.",
    "lse": "Optional: the code of the LSE that serves the SCR. Local Generator output is added to its load.",
    "provisional_acl_kw": "Optional: your forecast of the ACL, in place of loads. It holds for the whole period.",
    "provisional_reason": "With a Provisional ACL: new (never enrolled in this season), few-hours (its meter covered "
    "too few peak hours a year ago) or no-data (another RIP had it, and its meter data cannot be obtained).",
    "meter_installed": "With a Provisional ACL: the interval meter's date. Blank means before the period began.",
    "incremental_acl_kw": "Optional: a lasting increase in load, not due to weather. One amount for the period.",
    "load_kw": "Metered load from the grid, without behind-the-meter supply. Fill the columns that name the zone.",
    "to_reduction_kw": "Optional: verified reduction in a Transmission Owner's program.",
    "dadrp_reduction_kw": "Optional: verified reduction under a DADRP schedule.",
    "dsasp_baseline_kw": "Optional: the baseline at the start of the dispatch, in hours with a non-zero base point.",
}


class Entry(NamedTuple):
    """One SCR: its fixed columns by name, and its hourly kW by series and hour."""

    fields: Mapping[str, Any]
    hourly: Mapping[tuple[str, datetime], Any]


def entry_of(line: Line, hours: Mapping[str, Sequence[datetime]]) -> Entry:
    figures = {
        (name, hour): kilowatts(watts)
        for name, series in zip(SERIES, packing.unpack(line.hourly), strict=True)
        for hour, watts in zip(hours.get(line.zone, ()), series or (), strict=False)
        if watts is not None
    }
    return Entry({name: getattr(line, name) for name in COLUMNS}, figures)


def entries_of(participant: Participant, month: date) -> Iterator[Entry]:
    """The latest version of each SCR that is pending or approved for the month."""
    enrollments = live(participant, month)
    latest = dict(enrollments.values_list("account_key", "pk"))
    used = PeakHourList.objects.filter(pk__in=enrollments.values("line__draft__peak_list")).defer("working")
    hours = {peak_list.pk: peak_list.by_zone() for peak_list in used}
    with_lists = enrollments.select_related("line").annotate(peak_list_id=F("line__draft__peak_list"))
    for enrollment in with_lists.iterator(chunk_size=2000):
        if latest.get(enrollment.account_key) == enrollment.pk:
            yield entry_of(enrollment.line, hours[enrollment.peak_list_id])


def as_export(name: str, basis: Basis, entries: Iterable[Entry]) -> exports.Export:
    """Columns are named by hour, not by rank, so that another season's file cannot be misread."""
    zones_of: dict[datetime, str] = {}
    for zone, hours in basis.hours.items():
        zones_of.update({hour: zones_of.get(hour, "") + zone for hour in hours})
    cells = [(series, hour) for series in SERIES for hour in sorted(zones_of)]
    columns = [*COLUMNS, *(hour_header(series, hour, zones_of[hour]) for series, hour in cells)]
    places = {cell: at for at, cell in enumerate(cells, len(COLUMNS))}

    def row_of(entry: Entry) -> list[Any]:
        # Most hourly cells are empty, so only those that the entry has are visited.
        row = [_tidy(entry.fields.get(column)) for column in COLUMNS] + [None] * len(cells)
        for cell, kw in entry.hourly.items():
            if at := places.get(cell):
                row[at] = _tidy(kw)
        return row

    return exports.Export(name, columns, map(row_of, entries))


def as_file(name: str, basis: Basis, entries: Iterable[Entry]) -> ContentFile:
    return ContentFile(b"".join(exports.csv_chunks(as_export(name, basis, entries))), f"{name}.csv")


def latest_entries(participant: Participant, month: date) -> Iterator[Entry]:
    """Those of the latest month, up to this one, in which the RIP has SCRs."""
    filed = Enrollment.objects.filter(participant=participant, month__lte=month, status__in=Enrollment.LIVE)
    latest = filed.aggregate(latest=Max("month"))["latest"]
    entries = entries_of(participant, latest) if latest else iter(())
    if latest and latest < CapabilityPeriod.containing(month).first_day:
        return (each._replace(fields={**each.fields, **dict.fromkeys(_FOR_ONE_PERIOD)}) for each in entries)
    return entries


def download(participant: Participant, month: date, file_format: str) -> HttpResponseBase:
    basis = Basis.load(participant, month)
    name = f"enrollment-{participant.code}-{month:%Y-%m}"
    export = as_export(name, basis, latest_entries(participant, month))
    if file_format != "xlsx":
        return exports.download(export, file_format)
    workbook = exports.Workbook()
    workbook.add(exports.Export("SCRs", export.columns, export.rows), _TEXT_COLUMNS)
    hours = basis.peak_list.hours.values_list("zone", "rank", "hour")
    workbook.add(exports.Export("Peak hours", ("zone", "rank", "hour_beginning"), hours), width=26)
    owners = f"One of: {', '.join(sorted(set(basis.owners.values())))}."
    guide = exports.Export("Guide", ("column", "what to enter"), {**GUIDE, "transmission_owner": owners}.items())
    workbook.add(guide, width=30).set_column(1, 1, 110)
    return workbook.response(name)


def _tidy(value: Any) -> Any:
    """Without idle zeros, which in a file could be taken for a thousands group: 1.5, not 1.500."""
    return value.normalize() if isinstance(value, Decimal) else value
