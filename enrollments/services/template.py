"""The enrollment file as the portal writes it: templates, carried-forward months and single entries."""

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

import polars as pl
from django.core.files.base import ContentFile
from django.db.models import F, Max
from django.http import FileResponse, Http404, HttpResponseBase

from core import exports, frame_exports
from core.bulk import read_frame
from core.models import Participant
from enrollments import hourly as packing
from enrollments.models import Enrollment, Line
from enrollments.services.basis import Basis, live
from enrollments.services.figures import PLACES, SCHEMA, line_lookups
from market.models import PeakHourList
from readers._enrollment_fields import FIELDS, SERIES_GUIDE
from readers._field_kinds import Text
from readers.enrollment import COLUMNS, SERIES, hour_header
from tariff.exact import kilowatts
from tariff.periods import CapabilityPeriod

_TEXT_COLUMNS = tuple(field.name for field in FIELDS if isinstance(field.kind, Text))
_NOT_NUMBERS = [name for name in COLUMNS if name not in PLACES]
_FOR_ONE_PERIOD = tuple(field.name for field in FIELDS if field.for_one_period)
GUIDE = {field.name: field.guide for field in FIELDS} | SERIES_GUIDE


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


def _hourly_headers(basis: Basis) -> dict[tuple[str, datetime], str]:
    """Columns are named by hour, not by rank, so that another season's file cannot be misread."""
    zones_of: dict[datetime, str] = {}
    for zone, hours in basis.hours.items():
        zones_of.update({hour: zones_of.get(hour, "") + zone for hour in hours})
    return {(series, hour): hour_header(series, hour, zones_of[hour]) for series in SERIES for hour in sorted(zones_of)}


def _filed_cells(basis: Basis, month: date) -> pl.DataFrame:
    """The latest version of each SCR that is pending or approved for ``month``, as the text of ``basis``'s file."""
    names, headers = (*COLUMNS, "account_key", "hourly"), _hourly_headers(basis)
    rows = live(basis.participant, month).order_by().values_list("pk", "line__draft__peak_list", *line_lookups(names))
    lines = read_frame(rows, {"pk": pl.Int64, "list": pl.Int64, **{name: SCHEMA[name] for name in names}})
    lines = lines.sort("pk").filter(pl.col("account_key").is_last_distinct())
    used = PeakHourList.objects.filter(pk__in=lines["list"].unique().to_list()).defer("working")
    hours = {peak_list.pk: peak_list.by_zone() for peak_list in used}
    fixed = [
        _number(pl.col(name), PLACES[name]) if name in PLACES else pl.col(name).cast(pl.String).replace("", None)
        for name in COLUMNS
    ]
    parts = [pl.DataFrame(schema={"pk": pl.Int64})]
    for (list_id, zone), members in lines.group_by("list", "zone"):
        part = members.select("pk")
        for series, packed in zip(SERIES, members["hourly"].str.split_exact(";", 3).struct.unnest(), strict=True):
            if (packed != "").any():
                own = hours[list_id][zone]
                ranked = packed.str.split_exact(",", len(own) - 1).struct.unnest()
                part = part.hstack(
                    ranked.select(
                        _number(pl.nth(rank).replace("", None), 3).alias(headers[series, hour])
                        for rank, hour in enumerate(own)
                        if (series, hour) in headers
                    )
                )
        parts.append(part)
    hourly = pl.concat(parts, how="diagonal").sort("pk")
    blank = pl.Series(dtype=pl.String).clear(lines.height)
    return lines.select(fixed).hstack([hourly.get_column(name, default=blank).alias(name) for name in headers.values()])


def _number(units: pl.Expr, places: int) -> pl.Expr:
    """Whole counts of the last place, written as ``_tidy`` would."""
    exact = units.cast(pl.Decimal(18, 0)) * pl.lit(Decimal(1).scaleb(-places))
    return exact.cast(pl.String).str.strip_chars_end("0").str.strip_suffix(".")


def carried_file(name: str, basis: Basis, month: date) -> ContentFile:
    return ContentFile(frame_exports.as_csv(_filed_cells(basis, month), _NOT_NUMBERS), f"{name}.csv")


def as_export(name: str, basis: Basis, entries: Iterable[Entry]) -> exports.Export:
    cells = _hourly_headers(basis)
    columns = [*COLUMNS, *cells.values()]
    places = {cell: at for at, cell in enumerate(cells, len(COLUMNS))}

    def row_of(entry: Entry) -> list[object]:
        # Most hourly cells are empty, so only those that the entry has are visited.
        row = [_tidy(entry.fields.get(column)) for column in COLUMNS] + [None] * len(cells)
        for cell, kw in entry.hourly.items():
            if at := places.get(cell):
                row[at] = _tidy(kw)
        return row

    return exports.Export(name, columns, map(row_of, entries))


def as_file(name: str, basis: Basis, entries: Iterable[Entry]) -> ContentFile:
    return ContentFile(b"".join(exports.csv_chunks(as_export(name, basis, entries))), f"{name}.csv")


def _latest_month(participant: Participant, month: date) -> date:
    """The latest month, up to this one, in which the RIP has SCRs, or this one if it has none."""
    filed = Enrollment.objects.filter(participant=participant, month__lte=month, status__in=Enrollment.LIVE)
    return filed.aggregate(latest=Max("month"))["latest"] or month


def latest_entries(participant: Participant, month: date) -> Iterator[Entry]:
    latest = _latest_month(participant, month)
    entries = entries_of(participant, latest)
    if latest < CapabilityPeriod.containing(month).first_day:
        return (each._replace(fields={**each.fields, **dict.fromkeys(_FOR_ONE_PERIOD)}) for each in entries)
    return entries


def download(participant: Participant, month: date, file_format: str) -> HttpResponseBase:
    basis, latest = Basis.load(participant, month), _latest_month(participant, month)
    name = f"enrollment-{participant.code}-{month:%Y-%m}"
    cells = _filed_cells(basis, latest)
    if latest < CapabilityPeriod.containing(month).first_day:
        cells = cells.with_columns(pl.lit(None, pl.String).alias(column) for column in _FOR_ONE_PERIOD)
    if file_format == "csv":
        text = io.BytesIO(frame_exports.as_csv(cells, _NOT_NUMBERS))
        return FileResponse(text, as_attachment=True, filename=f"{name}.csv", content_type="text/csv; charset=utf-8")
    if file_format != "xlsx":
        raise Http404("The formats are csv and xlsx.")
    workbook = exports.Workbook()
    workbook.add(exports.Export("SCRs", cells.columns, ()), _TEXT_COLUMNS)
    hours = basis.peak_list.hours.values_list("zone", "rank", "hour")
    workbook.add(exports.Export("Peak hours", ("zone", "rank", "hour_beginning"), hours), width=26)
    owners = f"One of: {', '.join(sorted(set(basis.owners.values())))}."
    guide = exports.Export("Guide", ("column", "what to enter"), {**GUIDE, "transmission_owner": owners}.items())
    workbook.add(guide, width=30).set_column(1, 1, 110)
    file = frame_exports.finish_with_rows(workbook, cells, _NOT_NUMBERS)
    return FileResponse(file, as_attachment=True, filename=f"{name}.xlsx", content_type=exports.XLSX_TYPE)


def _tidy(value: object) -> object:
    """Without idle zeros, which in a file could be taken for a thousands group: 1.5, not 1.500."""
    return value.normalize() if isinstance(value, Decimal) else value
