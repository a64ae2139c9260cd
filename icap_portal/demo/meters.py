"""Made-up interval files in three layouts, from which a RIP can fill in the coming month's enrollment."""

import io
import random
import zipfile
from collections.abc import Sequence
from datetime import datetime, timedelta

from django.core.files.base import ContentFile

from core import embedded
from enrollments.services.basis import Basis
from icap_portal.demo import cast, scrs
from icap_portal.demo.story import Story
from meters.models import Meter, MeterFile
from meters.services import files, fills, matching
from tariff.clock import EASTERN, HOUR, eastern, hours_touched, iso, market_day

_QUARTER = timedelta(minutes=15)


def plan(story: Story) -> None:
    """It has no past: the files belong to the month that is open."""


def open_month(story: Story) -> None:
    user, rip = cast.user("rip"), cast.participant("DEMO-RIP")
    if MeterFile.objects.filter(participant=rip).exists():
        return
    peaks = Basis.load(rip, story.coming).hours["J"]
    span = list(hours_touched(eastern(market_day(min(peaks))), max(peaks) + HOUR))
    local = [hour.astimezone(EASTERN) for hour in span]
    by_account = [f"{scrs.account(1)},{iso(hour)},{_kw(1, hour)}" for hour in span if hour != peaks[5]]
    two_meters = [f"{iso(hour)},{_kw(6, hour) * 2 // 3},{_kw(6, hour) // 3}" for hour in span]
    quarters = [f"{hour + at * _QUARTER:%m/%d/%Y,%H:%M},{_kw(4, hour) // 4}" for hour in local[:48] for at in range(4)]
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("made-up-accounts.csv", _table("Account,Interval start,kWh", by_account))
        archive.writestr("made-up-campus.csv", _table("Timestamp,S-006 north (kW),S-006 south (kW)", two_meters))
        archive.writestr("made-up-no-unit.csv", _table("Date,Time,Usage", quarters))
    files.upload(user, rip, [ContentFile(packed.getvalue(), "made-up-interval-data.zip")])
    embedded.run_due_jobs()
    matching.match(user, Meter.objects.get(participant=rip, name=scrs.account(1)), "S-001")
    fills.enrollment(user, rip, story.coming, use_suggestions=True)


def _table(header: str, rows: Sequence[str]) -> str:
    return "\n".join([header, *rows])


def _kw(number: int, hour: datetime) -> int:
    day = hour.astimezone(EASTERN)
    share = random.Random(f"{number} {iso(hour)}").randrange(850, 1000)
    return scrs.size_kw(number) * (share if 8 <= day.hour < 21 else share // 2) // 1000
