"""What staff do for one participant, and put right after a slip. None of it moves a figure of the story."""

from datetime import date

from django.core.files.base import ContentFile

from core import embedded
from core.models import Participant
from core.services import _codes
from enrollments.models import Enrollment
from enrollments.services import _rescinding
from icap_portal.demo import cast
from icap_portal.demo.story import Story
from market.services import _extensions, calendar
from suppliers.models import DataUpload
from suppliers.services import _data_uploads
from tariff.calendar import Event
from tariff.clock import DAY, HOUR, add_months


def plan(story: Story) -> None:
    story.at(story.now - HOUR / 2, _slips, story.months[-1])


def _slips(month: date) -> None:
    reviewer = cast.user("reviewer")
    newcomer = Participant.objects.create(code="DEMO-NWE", name="Soon-to-Be Retail", is_lse=True)
    _codes.correct(reviewer, newcomer, "DEMO-NEW", "Made up: two letters were swapped.")

    window = calendar.find(Event.LOAD_SHIFTS, add_months(month, 2))
    why = "Made up: its billing system is being replaced."
    _extensions.grant(reviewer, cast.participant("DEMO-TO2"), window.event, window.month, window.due_at + 3 * DAY, why)

    site = Enrollment.objects.get(month=month, line__scr_id="S-021", status=Enrollment.Status.APPROVED)
    made = _rescinding.rescind(reviewer, site, "Made up: the utility lists this account under another RIP.")
    _rescinding.reinstate(reviewer, made, "Made up: the utility had two digits wrong.")

    _data_uploads.save(reviewer, _bids(month, "CITY-1,{day},401,401", "NEVER-1,{day},401,401"), replace_own=True)
    _bids(month, "CITY-1,{day},401,401", "ISLAND-1,{day},155,155", "NOWHERE-1,{day},10,10")


def _bids(day: date, *lines: str) -> DataUpload:
    table = "\n".join(["resource,day,bid_mw,in_day_bid_mw", *lines]).format(day=day)
    file = ContentFile(table.encode(), "made-up-market-bids.csv")
    held = _data_uploads.start(cast.user("reviewer"), DataUpload.Holds.BIDS, "Made-up day-ahead market records", file)
    embedded.run_due_jobs()
    return held
