"""Builds the demo once. On later starts it keeps the data and only opens the coming month."""

from django.db import transaction
from django.test import override_settings
from django.utils import timezone

from core import embedded
from core.models import User
from icap_portal.demo import (
    accreditation,
    acls,
    auctions,
    bidding,
    cast,
    certifications,
    comparisons,
    cris,
    events,
    external,
    imports,
    lives,
    market,
    meters,
    obligations,
    outages,
    payments,
    prices,
    resources,
    sanctions,
    scr_shortfalls,
    scrs,
    second_person,
    settlement,
    staff_slips,
    ucap,
)
from icap_portal.demo.story import Story
from market.services import calendar
from tariff.errors import Refused

# Each has ``plan(story)`` for the past, and may have ``open_month(story)``, which runs at every start.
_PARTS = (
    market,
    accreditation,
    prices,
    scrs,
    acls,
    external,
    resources,
    lives,
    ucap,
    imports,
    cris,
    bidding,
    obligations,
    outages,
    certifications,
    auctions,
    events,
    payments,
    meters,
    scr_shortfalls,
    sanctions,
    staff_slips,
    settlement,
    second_person,
    comparisons,
)


# Its jobs run here and now, and the mail of a made-up past goes nowhere.
@override_settings(CELERY_BROKER_URL="", EMAIL_BACKEND="django.core.mail.backends.dummy.EmailBackend")
@transaction.atomic
def build() -> None:
    story = Story(timezone.now())
    is_new = not User.objects.filter(is_demo=True).exists()
    if is_new and User.objects.exists():
        raise Refused("This database has real accounts. Give the demo its own, since its passwords are public.")
    cast.create()
    calendar.generate(None, story.periods, story.now)
    calendar.keep_current(None, story.now)
    if is_new:
        for part in _PARTS:
            part.plan(story)
        story.play()
    for part in _PARTS:
        if hasattr(part, "open_month"):
            part.open_month(story)
            embedded.run_due_jobs()
