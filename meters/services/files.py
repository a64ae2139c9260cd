"""Taking interval files, and correcting how they are read."""

import uuid
from collections.abc import Mapping, Sequence

from django.core.files import File
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from core.models import Job, Participant, Role, User
from core.services import access, audit, jobs, uploads
from meters.models import MeterFile, Series
from meters.services import reading
from readers import limits
from tariff.errors import Refused

PURPOSE = "meters.file"
MAX_BYTES = limits.MAX_INTERVAL_BYTES
TOO_LARGE = f"One upload holds at most {MAX_BYTES // 10**9} GB of interval data. Zip the files, or send them in parts."
CHOICES = {
    "unit": "Unit",
    "stamps": "Stamps",
    "timezone": "Time zone",
    "time_column": "Time column",
    "date_column": "Date column",
    "value_column": "Value column",
    "meter_column": "Meter column",
    "meter_name": "Meter's name",
}
State = MeterFile.State


@uploads._files_first
def upload(user: User, participant: Participant, files: Sequence[File], **choices: str) -> Job:
    access.require_filer(user, participant, Role.RIP)
    if (size := sum(file.size for file in files)) > MAX_BYTES:
        raise Refused(f"These files have {size:,} bytes. {TOO_LARGE}")
    batch = uuid.uuid4()
    shared = {"participant": participant, "batch": batch, "choices": _given(choices)}
    with transaction.atomic():
        stored = [uploads.store(user, participant, PURPOSE, file, MAX_BYTES) for file in files]
        MeterFile.objects.bulk_create(MeterFile(upload=each, name=each.name, **shared) for each in stored)
        rows = MeterFile.objects.filter(participant=participant, batch=batch)
        return _read(user, participant, rows, reverse("meter-files", args=[participant.code]))


@transaction.atomic
def correct(user: User, file: MeterFile, others_too: bool = False, **choices: str) -> Job:
    """Read it again with these choices in place of the earlier ones. What was filed from it stays as it is."""
    participant, given = file.participant, _given(choices)
    access.require_filer(user, participant, Role.RIP)
    if any(name.endswith("_column") for name in given) and not {"time_column", "value_column"} <= given.keys():
        raise Refused("To pick the columns, name both the time column and the value column.")
    if others_too and "meter_name" in given:
        raise Refused("A meter's name is for one file. Leave it empty, or correct this file alone.")
    rows = MeterFile.objects.filter(pk=file.pk)
    if others_too:
        if file.state == State.READING:
            raise Refused("This file is still being read. Wait for that, or correct it alone.")
        alike = {"batch": file.batch, "state": file.state, "headers": file.headers, "understood": file.understood}
        others = MeterFile.objects.filter(participant=participant, **alike).values_list("pk", "choices")
        rows = MeterFile.objects.filter(pk__in=[pk for pk, own in others if pk == file.pk or "meter_name" not in own])
    count = rows.update(choices=given)
    summary = f"Corrected how {file} is read" + (f", with {count - 1:,} more" if count > 1 else "")
    audit.record(user, "changed", file, summary, participant=participant, before=file.choices, after=given)
    return _read(user, participant, rows, reverse("meter-files-detail", args=[participant.code, file.pk]))


@transaction.atomic
def set_aside(user: User, file: MeterFile) -> MeterFile:
    access.require_filer(user, file.participant, Role.RIP)
    if (
        not MeterFile.objects.filter(pk=file.pk)
        .exclude(state__in=(State.SET_ASIDE, State.READING))
        .update(state=State.SET_ASIDE)
    ):
        raise Refused(f"{file} is still being read, or is already set aside.")
    Series.objects.filter(file=file).update(in_use=False)
    audit.record(user, "changed", file, f"Set aside {file}", participant=file.participant)
    return file


def _given(choices: Mapping[str, str]) -> dict[str, str]:
    return {name: choices[name] for name in CHOICES if choices.get(name)}


def _read(user: User, participant: Participant, rows: QuerySet[MeterFile], link: str) -> Job:
    job = jobs.enqueue(reading.read_files, "Reading interval files", user=user, participant=participant, link=link)
    rows.update(state=State.READING, job=job)
    return job
