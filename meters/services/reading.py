"""The job that reads interval files. A file belongs to the last job that was queued for it."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from django.db import transaction

from core.models import Job, Upload
from core.services import jobs, uploads
from meters import hours
from meters.models import LONGEST_NAME, Meter, MeterFile, Series
from meters.services import matching, store
from readers.errors import NeedsChoice, ReadError
from readers.findings import quoted, some
from readers.meters import ColumnChoice, MeterData, Understood, read_meters
from readers.sources import Source, unpack
from tariff.errors import Refused

State = MeterFile.State
_OPTIONS = {"unit": "Unit", "stamps": "Stamps", "timezone": "Time zone"}
_UNREAD: dict[str, Any] = {"notes": [], "understood": "", "meter_count": None, "missing_hours": None}


@jobs.handler("meters.read", queue=jobs.FILES_QUEUE)
def read_files(job: Job) -> str:
    own = MeterFile.objects.filter(job=job)
    sent = list(Upload.objects.filter(pk__in=own.values("upload")).order_by("uploaded_at"))
    for done, upload in enumerate(sent):
        for count, (file, source) in enumerate(_waiting(job, upload)):
            # A zip's number of files is not known until its end.
            jobs.report(job, int(5 + 90 * (done + count / (count + 20)) / len(sent)), f"Reading {source.name}.")
            _read(job, file, source)
    if job.participant is not None:
        matching.suggest(job.participant)
    states = Counter(own.values_list("state", flat=True))
    unread = states[State.HELD] + states[State.FAILED]
    return f"Files read: {states[State.READ]:,}." + f" Files that need your attention: {unread:,}." * bool(unread)


def _waiting(job: Job, upload: Upload) -> Iterator[tuple[MeterFile, Source]]:
    """The upload's files that wait for this job. Those of a zip get their rows as they are first met."""
    known = {file.position: file for file in MeterFile.objects.filter(upload=upload)}
    shared = {"participant_id": upload.participant_id, "batch": known[0].batch, "choices": known[0].choices, "job": job}

    def file_at(position: int, name: str) -> MeterFile:
        if position not in known:
            defaults = {**shared, "name": name}
            known[position] = MeterFile.objects.get_or_create(upload=upload, position=position, defaults=defaults)[0]
        return known[position]

    reached, cause = 0, f"{upload.name} holds no files."
    try:
        for source in unpack(uploads.source_of(upload)):
            source = replace(source, name="".join(filter(str.isprintable, source.name)))
            file = file_at(reached, source.name)
            reached += 1
            if file.job_id == job.pk and file.state == State.READING:
                yield file, source
    except ReadError as error:
        cause = str(error)
        file_at(reached, upload.name)
    for file in known.values():
        if file.position >= reached:
            _finish(job, file, state=State.FAILED, problem=cause, **_UNREAD)


def _read(job: Job, file: MeterFile, source: Source) -> None:
    try:
        read = _understand(source, file.choices)
    except NeedsChoice as choice:
        held = {"state": State.HELD, "headers": choice.headers}
        _finish(job, file, name=source.name, problem=_for_page(str(choice)), **held, **_UNREAD)
    except Refused as refusal:
        _finish(job, file, name=source.name, problem=_for_page(str(refusal)), state=State.FAILED, **_UNREAD)
    else:
        _keep(job, file, source.name, read)


def _understand(source: Source, chosen: dict[str, str]) -> MeterData:
    picked = ColumnChoice(*(chosen.get(f"{role}_column", "") for role in ("time", "value", "meter", "date")))
    options = {name: chosen.get(name) for name in _OPTIONS}
    read = read_meters([source], **options, hours=None, columns=picked if picked.time else None)
    if not read.understood:
        raise Refused(f"{source.name} has no readings.")
    if name := chosen.get("meter_name"):
        if len(read.understood) > 1:
            raise Refused(f"{source.name} has {len(read.understood):,} meters. Leave the meter's name empty.")
        ((own, how),) = read.understood.items()
        return MeterData({name: read.watts[own]}, read.notes, {name: how})
    if unfit := [name for name in read.understood if len(name) > LONGEST_NAME or "\0" in name]:
        raise Refused(
            f"{quoted(unfit[0])} cannot be a meter's name. Give plain text of {LONGEST_NAME} characters at most."
        )
    return read


def _keep(job: Job, file: MeterFile, name: str, read: MeterData) -> None:
    names = sorted(read.understood)
    stored_as = store.save(read.watts[each] for each in names)
    series = [_series(read.understood[each], file=file, stored_as=stored_as, place=at) for at, each in enumerate(names)]
    ways = dict.fromkeys(f"{s.unit}, {s.interval_minutes} minutes, {s.stamps}, {s.clock}" for s in series)
    summary = {
        "notes": list(map(_for_page, read.notes)),
        "understood": some(list(ways), 2),
        "meter_count": len(series),
        "missing_hours": sum(each.missing_hours for each in series),
    }
    with transaction.atomic():
        if not _finish(job, file, name=name, state=State.READ, problem="", **summary):
            store.discard(stored_as)
            return
        rip = file.participant_id
        Meter.objects.bulk_create((Meter(participant_id=rip, name=each) for each in names), 2000, ignore_conflicts=True)
        meters = Meter.objects.filter(participant=rip, **({"name__in": names} if len(names) < 1000 else {}))
        ids = dict(meters.values_list("name", "pk"))
        for meter, each in zip(names, series, strict=True):
            each.meter_id, each.participant_id = ids[meter], rip
        Series.objects.bulk_create(series, 1000)


def _series(how: Understood, **fields: Any) -> Series:
    gaps, flat = ([list(map(hours.number, run)) for run in found] for found in (how.gaps, how.flat_runs))
    return Series(
        sheet=how.source,
        layout=how.layout,
        unit=how.unit,
        interval_minutes=how.interval_minutes,
        clock=how.timezone,
        stamps=how.stamps,
        first_hour=how.first,
        last_hour=how.last,
        hours_read=hours.number(how.last) - hours.number(how.first) + 1 - hours.count(gaps),
        missing_hours=hours.count(gaps),
        flat_hours=hours.count(flat),
        gaps=gaps,
        flat_runs=flat,
        **fields,
    )


@transaction.atomic
def _finish(job: Job, file: MeterFile, **outcome: Any) -> bool:
    """False if a second delivery of the job, or a later correction, got there first."""
    if not MeterFile.objects.filter(pk=file.pk, job=job, state=State.READING).update(**outcome):
        return False
    Series.objects.filter(file=file).update(in_use=False)
    return True


def _for_page(text: str) -> str:
    """The reader names the command line's options."""
    return re.sub(
        r"--(unit|stamps|timezone)\b", lambda found: f"the “{_OPTIONS[found[1]]}” choice", text.replace("\0", "")
    )
