"""A 250 MW supplier that owes information by Friday 22 January 2027, 17:00."""

from datetime import date, timedelta
from decimal import Decimal

from core.embedded import run_due_jobs
from core.services import submissions
from market.registers.dues import AnswersToStaff
from market.services import dues
from market.tasks import track_dues
from sanctions.services import finding
from tariff.clock import eastern
from tests import factories

DUE = date(2027, 1, 22)


class Late:
    def __init__(self, clock, reviewer):
        self.clock, self.reviewer = clock, reviewer
        self.second = factories.staff("Settlement")
        self.supplier = factories.participant("GEN", "supplier")
        self.user = factories.member(self.supplier)
        self.go_to(-20)
        self.due = self.ask()

    def ask(self, **changes):
        terms = {"title": "Unit <b>ratings</b>", "section": "MST 5.12.1.1", "due_at": eastern(DUE, 17)}
        return dues.request(
            self.reviewer, self.supplier, **terms | {"schedule": "supplier", "installed_mw": Decimal(250)} | changes
        )

    def go_to(self, days_late, hour=9):
        self.clock.move_to(eastern(DUE + timedelta(days_late), hour))

    def day(self, days_late, hour=9):
        """The scheduled tasks run on this day."""
        self.go_to(days_late, hour)
        track_dues()
        finding.find()
        run_due_jobs()

    def answer(self):
        row = submissions.file_one(
            AnswersToStaff.instance, self.user, self.supplier, {"request": self.due, "answer": "Here."}
        )
        run_due_jobs()
        return row

    def told(self, start):
        return [each.subject for each in self.supplier.notifications.order_by("pk") if each.subject.startswith(start)]
