"""A RIP with June and July 2027 open, and a way to write its files."""

import csv
import io
from datetime import date

from django.utils import timezone

from core.embedded import run_due_jobs
from enrollments.models import Enrollment
from enrollments.services import drafts, review, submission
from tariff.clock import EASTERN
from tests import factories

JUNE, JULY = date(2027, 6, 1), date(2027, 7, 1)


def scr(number, loads=(1000,) * 40, **fields):
    """One row. With the default loads its ACL is 1,000 kW. A series may be given as a list in rank order."""
    row = {
        "scr_id": f"S{number}",
        "name": f"Site {number}",
        "account": f"00{number}",
        "zone": "J",
        "transmission_owner": "WIRES",
        "response_type": "load",
        "aggregation": "CITY",
        "declared_kw": 400,
        "minimum_payment_nomination": 500,
        "load_kw": loads,
        **fields,
    }
    hours = factories.peak_hours_of(row.pop("year", 2026), row["zone"])
    for series in [name for name, value in row.items() if isinstance(value, list | tuple | range)]:
        for hour, kw in zip(hours, row.pop(series), strict=False):
            row[f"{series} {hour.astimezone(EASTERN):%Y-%m-%d %H:%M}"] = kw
    return row


def as_csv(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(name for row in rows for name in row)))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


class Rip:
    def __init__(self, code):
        self.participant = factories.participant(code, "rip")
        self.user = factories.member(self.participant)
        self.home = f"/p/{code}"

    def check(self, *rows, month=JUNE, content=None):
        file = factories.file(content or as_csv(rows), "scrs.csv")
        draft = drafts.from_upload(self.user, self.participant, month, file, timezone.now())
        run_due_jobs()
        draft.refresh_from_db()
        return draft

    def file(self, *rows, month=JUNE, approved_by=None, **options):
        filing = submission.submit(self.user, self.check(*rows, month=month), **options)
        if approved_by:
            review.approve(approved_by, self.enrollments(month))
        return filing

    def enrollments(self, month=JUNE):
        return Enrollment.objects.filter(participant=self.participant, month=month)

    def standing(self, month=JUNE):
        """(SCR ID, declared kW, status) of each version, oldest first."""
        return list(self.enrollments(month).values_list("line__scr_id", "line__declared_kw", "status"))


def findings(draft):
    return [(finding.row, finding.column.partition(" ")[0], finding.rule) for finding in draft.upload.findings.all()]
