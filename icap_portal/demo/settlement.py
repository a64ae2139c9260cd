"""A batch early in each month that has something to close."""

from datetime import date
from decimal import Decimal

from core.models import Participant, User
from core.registry import SETTLEMENT
from icap_portal.demo.story import Story
from settlement.services import adjustments, batches
from tariff.clock import eastern


def plan(story: Story) -> None:
    first = story.months[0]
    story.at(eastern(first.replace(day=2), 10), _adjust, first)
    for month in story.months:
        story.at(eastern(month.replace(day=5), 10), _close)


def _clerk() -> User:
    return User.objects.filter(is_demo=True, groups__name=SETTLEMENT).earliest("pk")


def _adjust(month: date) -> None:
    reason = "Made-up example: refund of a charge that was billed twice before the portal was in use."
    adjustments.adjust(_clerk(), Participant.objects.get(code="DEMO-RIP"), month, Decimal("-125.00"), "5.12.12", reason)


def _close() -> None:
    if preview := batches.preview():
        batches.close(_clerk(), preview.first_entry, preview.last_entry)
