"""An adopted market, and the ways in which its people file."""

import csv
import io
import random
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path

from celery import current_app
from django.conf import settings
from django.core.files.base import ContentFile
from django.utils import timezone

from adoption.services import _adopting
from core.embedded import run_due_jobs
from core.models import GoLive, Invitation, Job, Participant, Submission
from core.services import intakes, jobs, members, submissions
from core.services._rules import KINDS
from icap_portal.services import _going_live
from suppliers.services import _data_uploads
from tariff.errors import Refused
from tests import factories, made_up_market

TODAY, GO_LIVE = date(2027, 3, 10), date(2027, 5, 1)
# Accreditation factors. Other classes have none.
FACTORS = {"scr": Decimal("0.9"), "solar": Decimal("0.15"), "non-firm-fuel": Decimal("0.95")}

Row = Mapping[str, object]


def table(name: str, rows: Sequence[Row]) -> ContentFile:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return ContentFile(text.getvalue().encode(), f"{name}.csv")


def accreditation(year: int) -> list[dict]:
    return [
        {"capability_year": year, "resource_class": name, "region": region, "factor": factor}
        for name, factor in FACTORS.items()
        for region in made_up_market.OWNERS
    ]


class Market:
    def __init__(self, size: made_up_market.Size, folder: Path) -> None:
        self.made, self.random = made_up_market.market(GO_LIVE, TODAY, size), random.Random(1)
        self.sheets, self.staff, self.clerk = (
            self.made.sheets,
            factories.staff("Reviewer"),
            factories.staff("Settlement"),
        )
        self.sheets["accreditation-factors"] = accreditation(GO_LIVE.year)
        for unit in [each for each in self.made.units if each.kind == "generator"][::10]:
            self.made.add("fuel-elections", resource=unit.code, capability_year=GO_LIVE.year, fuel="non-firm-fuel")
        self._paths = sorted(self.made.write(folder).iterdir())
        self.parties: dict[str, Participant] = {}
        self.users: dict = {}

    def adopt(self) -> None:
        _going_live.set_month(self.staff, GO_LIVE)
        files = [ContentFile(path.read_bytes(), path.name) for path in self._paths]
        adoption = _adopting.work_on(_adopting.receive(self.staff, files, source="The old system"))
        if adoption.state != "done":
            raise Refused(f"The market was not loaded: {list(adoption.upload.findings.all()[:5])}")

    def go_live(self) -> None:
        _going_live.release()
        _going_live.go_live(self.staff, GoLive.objects.get())
        for invitation in Invitation.objects.select_related("participant", "invited_by").order_by("pk"):
            code = invitation.participant.code
            self.parties[code], self.users[code] = invitation.participant, members.accept(invitation, timezone.now())
        self.run_schedule()

    def codes(self, *prefixes: str) -> list[str]:
        return [code for code in self.parties if code.startswith(prefixes)]

    def work(self) -> None:
        """As the workers would. Mail is queued, and then counted as sent."""
        while run_due_jobs(jobs.DEFAULT_QUEUE) + run_due_jobs(jobs.FILES_QUEUE):
            pass
        Job.objects.filter(queue=jobs.MAIL_QUEUE, status=Job.Status.QUEUED).update(status=Job.Status.DONE)

    def run_schedule(self, *names: str) -> None:
        for name in names or settings.CELERY_BEAT_SCHEDULE:
            current_app.tasks[name].apply(throw=True)
        self.work()

    def file(self, code: str, slug: str, /, **values: object):
        return submissions.file_one(KINDS[slug], self.users[code], self.parties[code], values)

    def upload(self, slug: str, rows: Iterable[tuple[str, Row]]) -> None:
        """One file from each participant that has rows."""
        own: dict[str, list[Row]] = {}
        for code, row in rows:
            own.setdefault(code, []).append(row)
        started = [intakes.start(KINDS[slug], self.users[c], self.parties[c], table(slug, own[c])) for c in own]
        self.work()
        for code, intake in zip(own, started, strict=True):
            intake.refresh_from_db()
            if errors := list(intake.upload.findings.filter(severity="error")[:3]):
                raise Refused(f"{code}, {slug}: {errors}")
            intakes.submit(self.users[code], intake)
        self.approve(slug)

    def approve(self, slug: str) -> None:
        if (pending := KINDS[slug].model.objects.filter(status=Submission.Status.PENDING)).exists():
            submissions.approve(KINDS[slug], self.staff, pending)

    def upload_for_all(self, slug: str, rows: Sequence[Row]) -> None:
        if not rows:
            return
        held = _data_uploads.start(self.staff, slug, "The ISO's systems", table(slug, rows))
        self.work()
        if errors := list(held.upload.findings.filter(severity="error")[:3]):
            raise Refused(f"{slug}: {errors}")
        _data_uploads.save(self.staff, held)
