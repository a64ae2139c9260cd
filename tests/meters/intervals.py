"""Made-up interval files, and the steps that take them in."""

import io
import zipfile
from datetime import timedelta

from core.embedded import run_due_jobs
from meters.models import Meter, MeterFile
from meters.services import files, matching
from tariff.clock import EASTERN, iso
from tests import factories

PEAKS = factories.peak_hours_of(2026)


def hourly(**meters):
    """Each meter's kW by the hour, a row for each."""
    rows = (f"{name},{iso(hour)},{kw}" for name, loads in meters.items() for hour, kw in loads.items())
    return "\n".join(["Meter,Interval start,kW", *rows])


def quarters(kwh, hours=PEAKS, header="Timestamp,Usage"):
    """One nameless meter, with bare stamps and by default no unit."""
    stamps = (hour.astimezone(EASTERN) + timedelta(minutes=minutes) for hour in hours for minutes in (0, 15, 30, 45))
    return "\n".join([header, *(f"{stamp:%m/%d/%Y %H:%M},{kwh}" for stamp in stamps)])


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def send(rip, content, name="meters.csv", **choices):
    """Returns the files that it held, in order."""
    job = files.upload(rip.user, rip.participant, [factories.file(content, name)], **choices)
    run_due_jobs()
    return list(MeterFile.objects.filter(job=job).order_by("position"))


def match(rip, measures="load", **scr_ids):
    for name, scr_id in scr_ids.items():
        matching.match(rip.user, Meter.objects.get(participant=rip.participant, name=name), scr_id, measures)


def done(row):
    run_due_jobs()
    row.refresh_from_db()
    return row
