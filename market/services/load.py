"""Taking in NYISO's hourly load and a season's calls."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from django.core.files import File
from django.db import connection, transaction
from django.urls import reverse

from core.bulk import insert_rows
from core.models import Job, Upload, User
from core.services import access, audit, filings, jobs, uploads
from market.models import Call, ZoneLoad
from market.services import peak_hours
from readers.calls import read_calls
from readers.load import read_load
from tariff import _date_limits, calls
from tariff.clock import iso
from tariff.errors import Refused
from tariff.exact import from_units
from tariff.peak_hours import ZonalLoad, periods_of

_BATCH = 500


@transaction.atomic
def upload_season(user: User, load_files: Sequence[File], calls_file: File | None) -> Job:
    access.require_staff(user, "market.add_peakhourlist")
    return jobs.enqueue(
        _take_in,
        "Reading load files and ranking the peak hours",
        user=user,
        link=reverse("admin:market_peakhourlist_changelist"),
        load_ids=[uploads.store(user, None, "market.load", file).pk for file in load_files],
        calls_id=uploads.store(user, None, "market.call", calls_file).pk if calls_file else None,
    )


@jobs.handler("market.load", queue=jobs.FILES_QUEUE)
def _take_in(job: Job, *, load_ids: list[str], calls_id: str | None) -> str:
    jobs.report(job, 10, "Reading the files.")
    files = list(Upload.objects.filter(pk__in=load_ids).order_by("uploaded_at"))
    sources = [uploads.source_of(upload) for upload in files]
    # Read together first, so that two files which disagree are refused and not settled by their order.
    load = read_load(sources)
    each = [load] if len(sources) == 1 else [read_load([source]) for source in sources]
    called, call_notes = read_calls(uploads.source_of(Upload.objects.get(pk=calls_id))) if calls_id else ([], [])

    jobs.report(job, 50, "Saving the load and ranking the hours.")
    with filings.desk(peak_hours.LOCK):
        counts = [_save_load(job.requested_by, upload, part.kw) for upload, part in zip(files, each, strict=True)]
        _save_calls(job.requested_by, called)
        added, changed = (sum(column) for column in zip(*counts, strict=True))
        lines = [f"Zone-hours of load: {added:,} added, {changed:,} changed. Calls read: {len(called)}."]
        for period in periods_of(load.kw):
            try:
                lines.append(f"Ready to check and post: {peak_hours.compute(job.requested_by, period)}.")
            except Refused as refusal:
                lines.append(f"No list for {period} yet. {refusal}")
    return "\n".join([*lines, *load.notes, *call_notes])


def _save_load(user: User | None, upload: Upload, load: ZonalLoad) -> tuple[int, int]:
    """A later file corrects an earlier one's values, but its blanks erase nothing."""
    given = {key: kw for key, kw in load.items() if kw is not None}
    hours: list[datetime] = sorted({hour for hour, _ in given})
    if not hours:
        return 0, 0
    _date_limits.NEAR.require(f"An hour of {upload.name}", hours[0], hours[-1])
    rows = ZoneLoad.objects.filter(hour__range=(hours[0], hours[-1])).values_list("hour", "zone", "load_mw", "pk")
    stored = {(hour, zone): (mw, pk) for hour, zone, mw, pk in rows}
    fresh = {key: kw for key, kw in given.items() if key not in stored or stored[key][0] != from_units(kw, 3)}
    replaced = [key for key in fresh if key in stored]
    for at in range(0, len(replaced), _BATCH):
        ZoneLoad.objects.filter(pk__in=[stored[key][1] for key in replaced[at : at + _BATCH]]).delete()

    stamp = {hour: connection.ops.adapt_datetimefield_value(hour) for hour in hours}
    source = ZoneLoad._meta.get_field("upload").get_db_prep_save(upload.pk, connection)
    fields = ("hour", "zone", "load_mw", "upload")
    insert_rows(ZoneLoad, fields, ((stamp[hour], zone, kw, source) for (hour, zone), kw in fresh.items()))
    added = len(fresh) - len(replaced)
    if fresh:
        was = [[iso(hour), zone, stored[hour, zone][0]] for hour, zone in replaced]
        summary = f"Loaded {upload.name}: {added:,} zone-hours added, {len(replaced):,} changed"
        audit.record(user, "loaded", ZoneLoad, summary, upload=upload.pk, replaced=was)
    return added, len(replaced)


def _save_calls(user: User | None, called: Iterable[calls.Call]) -> None:
    for call in called:
        zone, kind, start = call.zone, call.kind.value, call.start
        earlier = Call.objects.filter(zone=zone, kind=kind, start=start).first()
        row, _ = Call.objects.update_or_create(zone=zone, kind=kind, start=start, defaults={"end": call.end})
        audit.record_save(user, row, audit.snapshot(earlier) if earlier else None)
