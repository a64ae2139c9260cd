"""The job that reads interval files. A file belongs to the last job that was queued for it."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from django.db import transaction

from core.models import Job, Upload
from core.services import jobs, uploads
from meters import hours
from meters.models import LONGEST_NAME, Meter, MeterFile, Series
from meters.services import _checksums, matching, passes, store
from readers import limits
from readers.errors import NeedsChoice, ReadError
from readers.findings import quoted, some
from readers.meters import ColumnChoice, Understood
from readers.sources import Source, is_zip, unpack
from tariff.errors import Refused

State = MeterFile.State
_OPTIONS = {"unit": "Unit", "stamps": "Stamps", "timezone": "Time zone"}
_UNREAD: dict[str, object] = {"notes": [], "understood": "", "meter_count": None, "missing_hours": None}


@jobs.handler("meters.read", queue=jobs.FILES_QUEUE)
def read_files(job: Job) -> str:
    own = MeterFile.objects.filter(job=job)
    sent = list(Upload.objects.filter(pk__in=own.values("upload")).order_by("uploaded_at"))
    for done, upload in enumerate(sent):
        for count, (file, source) in enumerate(_waiting(job, upload)):
            # A zip's number of files is not known until its end.
            start, end = ((done + at / (at + 20)) / len(sent) for at in (count, count + 1))
            end = end if count else (done + 1) / len(sent)
            progress = partial(_report, job, source.name, start, end)
            progress(0)
            _read(job, file, source, progress)
    if job.participant is not None:
        matching.suggest(job.participant)
    states = Counter(own.values_list("state", flat=True))
    unread = states[State.HELD] + states[State.FAILED]
    return f"Files read: {states[State.READ]:,}." + f" Files that need your attention: {unread:,}." * bool(unread)


def _report(job: Job, name: str, start: float, end: float, share: float) -> None:
    jobs.report(job, int(5 + 90 * (start + (end - start) * share)), f"Reading {name}.")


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
        whole = _source(upload)
        for source in unpack(whole, limits.MAX_INTERVAL_BYTES) if is_zip(passes.head(whole)) else [whole]:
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


def _source(upload: Upload) -> Source:
    """Left on disk where the storage has one, so that a large file can be streamed."""
    try:
        return Source(upload.name, b"", Path(upload.file.path))
    except NotImplementedError:
        return uploads.source_of(upload)


def _read(job: Job, file: MeterFile, source: Source, progress: Callable[[float], None]) -> None:
    chosen = file.choices
    picked = ColumnChoice(*(chosen.get(f"{role}_column", "") for role in ("time", "value", "meter", "date")))
    unit, stamps, timezone = map(chosen.get, _OPTIONS)
    columns = picked if picked.time else None
    try:
        shares, notes = passes.read(source, progress, unit=unit, stamps=stamps, timezone=timezone, columns=columns)
        names, series = _store(file, source.name, shares)
    except Refused as refusal:
        held = {"state": State.HELD, "headers": refusal.headers} if isinstance(refusal, NeedsChoice) else {}
        outcome = {"state": State.FAILED, **held, **_UNREAD}
        _finish(job, file, name=source.name, problem=_for_page(str(refusal)), **outcome)
    else:
        _keep(job, file, source.name, names, series, notes)


def _store(file: MeterFile, source: str, shares: Iterable[passes.Share]) -> tuple[list[str], list[Series]]:
    """Each meter's name, and its unsaved series."""
    names: list[str] = []
    series: list[Series] = []
    for meters, rows in shares:
        names += [name for name, _ in meters.values()]
        stored_as = store.save(rows)
        sha256 = _checksums.of_file(stored_as)
        series += [
            _series(how, file=file, stored_as=stored_as, place=at, checksum=_checksums.of_series(sha256, at))
            for at, (_, how) in meters.items()
        ]
    try:
        return _named(source, names, file.choices.get("meter_name", "")), series
    except Refused:
        store.discard(series)
        raise


def _named(source: str, names: list[str], chosen: str) -> list[str]:
    if not names:
        raise Refused(f"{source} has no readings.")
    if chosen and len(names) > 1:
        raise Refused(f"{source} has {len(names):,} meters. Leave the meter's name empty.")
    if not chosen and (unfit := [name for name in names if len(name) > LONGEST_NAME or "\0" in name]):
        raise Refused(f"{quoted(unfit[0])} is no meter's name. Give plain text of {LONGEST_NAME} characters at most.")
    return [chosen] if chosen else names


def _keep(job: Job, file: MeterFile, name: str, names: list[str], series: list[Series], notes: list[str]) -> None:
    ways = dict.fromkeys(f"{s.unit}, {s.interval_minutes} minutes, {s.stamps}, {s.clock}" for s in series)
    summary = {
        "notes": list(map(_for_page, notes)),
        "understood": some(list(ways), 2),
        "meter_count": len(series),
        "missing_hours": sum(each.missing_hours for each in series),
    }
    with transaction.atomic():
        if not _finish(job, file, name=name, state=State.READ, problem="", **summary):
            store.discard(series)
            return
        rip = file.participant_id
        Meter.objects.bulk_create((Meter(participant_id=rip, name=each) for each in names), 2000, ignore_conflicts=True)
        meters = Meter.objects.filter(participant=rip, **({"name__in": names} if len(names) < 1000 else {}))
        ids = dict(meters.values_list("name", "pk"))
        for meter, each in zip(names, series, strict=True):
            each.meter_id, each.participant_id = ids[meter], rip
        Series.objects.bulk_create(series, 1000)


def _series(how: Understood, **fields: object) -> Series:
    gaps, flat = ([list(map(hours.number, run)) for run in found] for found in (how.gaps, how.flat_runs))
    return Series(
        sheet=how.source,
        layout=how.layout,
        unit=how.unit,
        interval_minutes=how.interval_minutes,
        clock="the stamps' own offset" if how.timezone.startswith(("+", "-")) else how.timezone,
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
def _finish(job: Job, file: MeterFile, **outcome: object) -> bool:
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
