"""The staff home's list of what a new instance lacks."""

import re
from dataclasses import replace
from datetime import date

import pytest
from django.utils import timezone

from core.models import GoLive
from icap_portal import checklist
from icap_portal.services import _going_live
from tests import factories

# Each step, and the button on its page that does it.
BUTTONS = {
    "Add a reviewer": "Add user",
    "Add settlement staff": "Add user",
    "Set the second-person sum": "Set the sum",
    "Set the go-live month": "Set the go-live month",
    "Bring in the opening records": "Bring in opening records",
    "Generate the calendar": "Generate a period",
    "Add the Transmission Owners": "Add participant",
    "Add the other participants": "Import a file",
    "Invite each participant's administrator": "Invite someone",
    "Enter credit standings": "Add credit standing",
    "Enter loss factors": "Add loss factor",
    "Upload hourly zone load": "Load hourly files and calls",
    "Post the peak hours": "Compute from stored load",
    "Enter the IRM and LCRs": "Enter a year",
    "Load accreditation factors": "Import accreditation factors",
    "Enter requirement factors": "Enter factors",
    "Add the import interfaces": "Add interface",
    "Set import limits": "Post a limit",
    "Enter demand curves": "Add demand curve",
    "Enter past spot prices": "Upload spot prices",
    "Go live": "Go live",
}


@pytest.fixture
def root(db):
    return factories.user("root", is_staff=True, is_superuser=True)


def titles(**state):
    return [step.title for step in checklist.steps() if all(getattr(step, name) == is_ for name, is_ in state.items())]


def test_every_step_leads_to_a_page_where_it_can_be_done(root):
    client = factories.browser_of(root)
    _going_live.set_month(root, timezone.localdate().replace(day=1))
    steps = client.get("/admin/").context["steps"]
    assert [step.title for step in steps] == list(BUTTONS)
    for step in steps:
        content = client.get(step.url).text.partition('id="content"')[2]
        found = re.search(rf'<a [^>]*href="([^"]+)"[^>]*>\s*{BUTTONS[step.title]}\s*</a>', content)
        assert found, step.title
        form = client.get(found[1]).text.partition('id="content"')[2]
        assert 'type="submit"' in form, step.title
        assert 'type="file"' in form or not step.title.startswith("Upload"), step.title


def test_steps_follow_the_data_and_optional_ones_are_not_counted(root, monkeypatch):
    client = factories.browser_of(root)
    optional = {"Set the go-live month", "Enter loss factors", "Enter requirement factors", "Enter past spot prices"}
    optional |= {"Load accreditation factors", "Bring in the opening records"}
    assert (titles(done=True), set(titles(optional=True))) == ([], {*optional, "Go live"})
    assert "Setting up: 0 of 14 steps done" in client.get("/admin/").text
    factories.member(factories.participant("WIRES", "transmission_owner"), "administrator")
    assert titles(done=True) == ["Add the Transmission Owners", "Invite each participant's administrator"]
    factories.participant("RIP", "rip")
    assert titles(done=True) == ["Add the Transmission Owners", "Add the other participants"]

    # NYISO's own list makes the load needless, and a go-live month makes going live a must.
    factories.posted_peak_hours(2026)
    GoLive.objects.create(pk=1, month=date(2027, 5, 1))
    assert set(titles(optional=True)) == {*optional, "Upload hourly zone load"}
    assert "Setting up: 3 of 14 steps done" in client.get("/admin/").text

    finished = [replace(step, done=not step.optional) for step in checklist.steps()]
    monkeypatch.setattr(checklist, "steps", lambda: finished)
    assert "Setting up" not in client.get("/admin/").text
