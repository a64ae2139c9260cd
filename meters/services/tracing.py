"""From a value to the meters and files that gave it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple
from uuid import UUID

from django.db.models import Model
from django.urls import reverse

from core.display import Link, Section
from enrollments import hourly
from enrollments.models import AclVerification, Line, MeterData, Response
from enrollments.services.meter_data import Readings
from meters import hours
from meters.models import Series, Trace
from meters.services import store
from readers.verification import parse_loads
from tariff.clock import HOUR, hours_touched
from tariff.exact import kilowatts

Table = Trace.Table
_FILLS_TRIED = 12


class Part(NamedTuple):
    """One meter's share of an hour. Without a series, it had no value."""

    meter: str
    series: Series | None
    watts: int | None


class _Filed(NamedTuple):
    participant_id: int
    scr_id: str
    table: str
    watts: dict[int, int]
    at: datetime
    upload_id: UUID | None


def parts_of(trace: Trace) -> dict[int, list[Part]]:
    """Each hour that was asked for, from the series as they were read then."""
    named = Series.objects.filter(pk__in=[pk for _, ids in trace.sources for pk in ids])
    series = named.select_related("participant", "file__upload").defer("gaps", "flat_runs").in_bulk()
    wanted = hours.spread(trace.wanted)
    watts = store.by_series(series.values(), wanted)

    def part(meter: str, ids: Sequence[int], hour: int) -> Part:
        found = (Part(meter, series[pk], watts[pk][hour]) for pk in ids if hour in watts[pk])
        return next(found, Part(meter, None, None))

    return {hour: [part(meter, ids, hour) for meter, ids in trace.sources] for hour in wanted}


def sections(parts: Mapping[int, Sequence[Part]], filed: Mapping[int, int] | None = None) -> Iterator[Section]:
    """With ``filed``, an hour whose value is not the meters' sum says so, and names no file."""
    rows: list[list[object]] = []
    used = {}
    for hour, shares in parts.items():
        total = _total(shares)
        if filed is not None and filed.get(hour) != total:
            rows.append([hours.instant(hour), _kw(filed.get(hour)), "Not from meter data", "", ""])
            continue
        for at, (meter, series, watts) in enumerate(shares):
            source: list[object] = [meter, "Missing", ""]
            if series:
                used[series.file_id] = series
                source = [Link(meter, _url("meter-series", series, series.pk)), _kw(watts), _file(series)]
            rows.append([*((hours.instant(hour), _kw(total)) if at == 0 else ("", "")), *source])
    files = [(_file(each), each.file.upload, each.file.upload.sha256) for each in used.values()]
    yield Section("Interval files behind these values", ("File", "Download", "SHA-256 of the download"), files)
    columns = ("Hour beginning", "SCR (kW)", "Meter", "Meter (kW)", "File")
    yield Section("Where each value came from", columns, rows)


def of_record(row: Model) -> Iterator[Section]:
    """Traced by its values, so that a month carried forward, or a table mended by hand, keeps its sources."""
    if (filed := _filed(row)) is None or not filed.watts:
        return
    earlier = Trace.objects.filter(
        participant=filed.participant_id, scr_id=filed.scr_id, table=filed.table, fill__created_at__lte=filed.at
    )
    traces = earlier.filter(hours_filled__gt=0).select_related("fill__draft", "fill__intake", "fill__baseline_intake")
    overlapping = [trace for trace in traces if not filed.watts.keys().isdisjoint(hours.spread(trace.wanted))]
    best: dict[int, list[Part]] = {}
    most = 0
    for trace in sorted(overlapping, key=lambda trace: not _made(trace, filed.upload_id))[:_FILLS_TRIED]:
        parts = parts_of(trace)
        if (same := sum(_total(parts.get(hour, ())) == watts for hour, watts in filed.watts.items())) > most:
            best, most = parts, same
        if most == len(filed.watts):
            break
    if best:
        # A meter record holds one month of a longer trace.
        span = range(min(filed.watts), max(filed.watts) + 1) if filed.table == Table.BASELINE else best
        yield from sections({hour: best.get(hour, []) for hour in sorted({*span, *filed.watts})}, filed.watts)


def _made(trace: Trace, upload_id: UUID | None) -> bool:
    fill = trace.fill
    return any(each and each.upload_id == upload_id for each in (fill.draft, fill.intake, fill.baseline_intake))


def _filed(row: Model) -> _Filed | None:
    values: Iterable[tuple[datetime, int | None]]
    if isinstance(row, Line) and (draft := row.draft).peak_list:
        values = zip(draft.peak_list.by_zone()[row.zone], hourly.unpack(row.hourly)[0], strict=False)
        watts = _numbered(values)
        return _Filed(draft.participant_id, row.scr_id, Table.ENROLLMENT, watts, draft.created_at, draft.upload_id)
    if isinstance(row, AclVerification):
        table, values = Table.VERIFICATION, ((hour, series[0]) for hour, series in parse_loads(row.loads).items())
    elif isinstance(row, Response):
        table, values = Table.RESPONSE, zip(row.call.hours, row.loads if row.load_kw else row.outputs, strict=True)
    elif isinstance(row, MeterData):
        read = Readings([row], {})
        table, values = Table.BASELINE, ((at, read(at)) for at in hours_touched(row.first_hour, row.last_hour + HOUR))
    else:
        return None
    return _Filed(
        row.participant_id, row.scr_id, table, _numbered(values), row.filing.received_at, row.filing.upload_id
    )


def _numbered(values: Iterable[tuple[datetime, int | None]]) -> dict[int, int]:
    return {hours.number(hour): watts for hour, watts in values if watts is not None}


def _total(shares: Sequence[Part]) -> int | None:
    watts = [share.watts for share in shares if share.watts is not None]
    return sum(watts) if shares and len(watts) == len(shares) else None


def _kw(watts: int | None) -> Decimal | str:
    return "Missing" if watts is None else kilowatts(watts)


def _url(slug: str, series: Series, pk: int) -> str:
    return reverse(f"{slug}-detail", args=[series.participant.code, pk])


def _file(series: Series) -> Link:
    return Link(series.file.name, _url("meter-files", series, series.file_id))
