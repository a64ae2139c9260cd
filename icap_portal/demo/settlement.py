"""A batch early in each month that has something to close, a corrected load, and one that awaits review."""

from datetime import date
from decimal import Decimal

from django.utils import timezone

from core.models import Participant, User
from core.registry import SETTLEMENT
from core.services import submissions
from icap_portal.demo import cast
from icap_portal.demo.story import Story
from obligations.models import LseLoad
from obligations.registers import LseLoads
from obligations.services.districts import year_of
from settlement.services import adjustments, batches
from tariff.clock import eastern, market_day


def plan(story: Story) -> None:
    first = story.months[0]
    story.at(eastern(first.replace(day=2), 10), _adjust, first)
    for month in story.months:
        story.at(eastern(month.replace(day=5), 10), _close)
    story.at(eastern(story.months[-2].replace(day=3), 10), _correct_load, "DEMO-LSE", 42, approved=True)
    story.at(story.now, _correct_load, "DEMO-LSE2", 83, approved=False)


def _clerk() -> User:
    return User.objects.filter(is_demo=True, groups__name=SETTLEMENT).earliest("pk")


def _adjust(month: date) -> None:
    reason = "Made-up example: refund of a charge that was billed twice before the portal was in use."
    adjustments.adjust(_clerk(), Participant.objects.get(code="DEMO-RIP"), month, Decimal("-125.00"), "5.12.12", reason)


def _correct_load(lse: str, mw: int, *, approved: bool) -> None:
    """On Long Island, which has a price in every season."""
    today = market_day(timezone.now())
    values = {"capability_year": year_of(today), "location": "LI", "lse": cast.participant(lse), "provided_on": today}
    owner = cast.user("owner"), cast.participant("DEMO-TO")
    row = submissions.file_one(LseLoads.instance, *owner, {**values, "load_mw": Decimal(mw)})
    if approved:
        submissions.approve(LseLoads.instance, cast.user("reviewer"), LseLoad.objects.filter(pk=row.pk))


def _close() -> None:
    if preview := batches.preview():
        batches.close(_clerk(), preview.first_entry, preview.last_entry)
