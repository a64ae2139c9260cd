"""A late filing whose sanction is decided, one whose sanction a correction undoes, and one that is still growing."""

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
_UNDONE = "Faraway Station's metering diagram"


def plan(story: Story) -> None:
    due = eastern(story.past.months[1].replace(day=10), 17)
    story.at(due - 9 * DAY, _request, "DEMO-EXT", _DECIDED, due, 240)
    story.at(due + DAY, finding.refresh, late_information.KIND)
    story.at(due + 6 * DAY, _answer)
    story.at(due + 7 * DAY, _respond)
    story.at(due + 25 * DAY, _decide, _DECIDED, "One day only, in view of the storm.")

    due = eastern(story.past.months[2].replace(day=10), 17)
    story.at(due - 9 * DAY, _request, "DEMO-EXT", _UNDONE, due, 240)
    story.at(due + DAY, finding.refresh, late_information.KIND)
    story.at(due + 25 * DAY, _decide, _UNDONE, "One day for now, as nothing has come.")
    story.at(due + 25 * DAY, _drop)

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


def _case(title: str) -> Case:
    return Case.objects.get(title__endswith=title)


def _respond() -> None:
    process.respond(cast.user("external"), _case(_DECIDED), "Made up: a storm closed our office for three days.")


def _decide(title: str, reason: str) -> None:
    process.propose(cast.user("reviewer"), _case(title), Decimal(1200), reason)
    process.confirm(cast.user("settlement"), _case(title))


def _drop() -> None:
    dues.cancel(cast.user("reviewer"), Due.objects.get(title=_UNDONE), "Made up: the ISO had it all along.")
