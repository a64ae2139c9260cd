from datetime import date, timedelta
from urllib.parse import urlsplit

import pytest
from django.test import Client
from django.utils import timezone
from icalendar import Calendar

from core.services import members
from market.models import Due
from tariff.calendar import Event
from tests import factories


@pytest.fixture
def analyst(db):
    return factories.member(factories.participant("RIP", "rip"), "viewer")


def subscribe(user):
    return urlsplit(factories.browser_of(user).post("/p/RIP/calendar-feed/").context["address"]).path


def dates(address):
    return {str(event["summary"]): event.start for event in Calendar.from_ical(Client().get(address).content).events}


def test_a_feed_holds_its_own_dues_and_its_roles_dates(analyst):
    window = factories.open_window(Event.ENROLLMENT, date(2027, 6, 1))
    factories.open_window(Event.LOAD_SHIFTS, date(2027, 6, 1))
    rip, at = analyst.memberships.get().participant, timezone.now().replace(microsecond=0) - timedelta(days=90)
    for owner, title, status in (
        (rip, "Loads; late,\nby far", "open"),
        (rip, "Filed", "met"),
        (factories.participant("OTHER", "rip"), "Another's", "open"),
    ):
        Due.objects.create(participant=owner, title=title, status=status, due_at=at)
    assert dates(subscribe(analyst)) == {
        "To file: Loads; late,\nby far": at,
        "Opens: SCR enrollment for June 2027": window.opens_at.replace(microsecond=0),
        "Closes: SCR enrollment for June 2027": window.due_at.replace(microsecond=0),
    }
    assert sorted(summary.partition(":")[0] for summary in dates("/calendar.ics")) == ["Closes"] * 2 + ["Opens"] * 2


@pytest.mark.parametrize("how", ["replaced", "revoked", "removed", "deactivated"])
def test_an_address_ends(analyst, how):
    address, membership = subscribe(analyst), analyst.memberships.get()
    assert Client().get(address).status_code == 200
    if how == "replaced":
        assert Client().get(subscribe(analyst)).status_code == 200
    elif how == "revoked":
        factories.browser_of(analyst).post("/p/RIP/calendar-feed/revoke/")
    elif how == "removed":
        members.set_level(factories.member(membership.participant, "administrator"), membership, None)
        analyst.memberships.create(participant=membership.participant, level="viewer")
    else:
        analyst.is_active = False
        analyst.save()
    assert Client().get(address).status_code == 404
