"""A late filing whose sanction is decided, and one that is still growing."""

from decimal import Decimal

from django.utils import timezone

from core.services import submissions
from icap_portal.demo import cast
from icap_portal.demo.story import Story
from market.models import Due
from market.registers.dues import AnswersToStaff
from market.services import dues
from sanctions.finders import late_information
from sanctions.models import Case
from sanctions.services import finding, process
from tariff.clock import DAY, eastern, market_day

_DECIDED, _GROWING = "Faraway Station's unit ratings", "Neverland Falls' expected return date"


def plan(story: Story) -> None:
    due = eastern(story.past.months[1].replace(day=10), 17)
    story.at(due - 9 * DAY, _request, "DEMO-EXT", _DECIDED, due, 240)
    story.at(due + DAY, finding.refresh, late_information.KIND)
    story.at(due + 6 * DAY, _answer)
    story.at(due + 7 * DAY, _respond)
    story.at(due + 25 * DAY, _decide)

    due = eastern(market_day(story.now) - 4 * DAY, 17)
    story.at(due - 9 * DAY, _request, "DEMO-EXT2", _GROWING, due, 400)
    story.at(due + DAY, finding.refresh, late_information.KIND)


def open_month(story: Story) -> None:
    dues.refresh(timezone.now())
    dues.remind(timezone.now())
    finding.find()


def _request(code: str, title: str, due_at: object, mw: int) -> None:
    terms = {"title": title, "section": "MST 5.12.1.1", "due_at": due_at, "schedule": "supplier"}
    dues.request(cast.user("reviewer"), cast.participant(code), installed_mw=Decimal(mw), **terms)


def _answer() -> None:
    values = {"request": Due.objects.get(title=_DECIDED), "answer": "Made up: two units of 120 MW."}
    row = submissions.file_one(AnswersToStaff.instance, cast.user("external"), cast.participant("DEMO-EXT"), values)
    submissions.approve(AnswersToStaff.instance, cast.user("reviewer"), type(row).objects.filter(pk=row.pk))


def _case() -> Case:
    return Case.objects.get(title__endswith=_DECIDED)


def _respond() -> None:
    process.respond(cast.user("external"), _case(), "Made up: a storm closed our office for three days.")


def _decide() -> None:
    process.propose(cast.user("reviewer"), _case(), Decimal(1200), "One day only, in view of the storm.")
    process.confirm(cast.user("settlement"), _case())
