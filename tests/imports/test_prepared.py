"""What the 8:00 path does beforehand and afterwards changes no answer."""

from contextvars import copy_context
from datetime import timedelta
from types import SimpleNamespace

import pytest
import time_machine
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from core.models import AuditEvent, Notification, Participant
from core.services import _arrivals
from imports.models import ImportRequest, Limit, RequestDraft
from imports.services import _prepared, requests
from imports.tasks import tend_drafts
from market.models import CalendarEvent, Holiday
from settlement.resettling import CALCULATIONS
from suppliers import registers as r
from suppliers.models import ExternalQualification
from tariff.clock import eastern
from tariff.errors import Refused
from tests import factories
from tests.certifications.market import Party
from tests.imports.line import MAY, Line
from tests.settlement.reading import undeclared
from tests.suppliers import lives

TUESDAY = MAY.replace(month=2, day=16)
OPENS = eastern(TUESDAY, 8)


@pytest.fixture
def clock():
    with time_machine.travel(OPENS - timedelta(days=1), tick=False) as moved:
        yield moved


@pytest.fixture
def line(reviewer, clock):
    market = Line(reviewer)
    CalendarEvent.objects.filter(pk=market.open().pk).update(opens_at=OPENS, due_at=eastern(TUESDAY, 17))
    return market


def prepared(line, **changes):
    draft = line.draft(10, **changes)
    tend_drafts()
    return RequestDraft.objects.get(pk=draft.pk)


def test_a_prepared_draft_is_sent_without_its_checks_and_gets_the_same_receipt(line, clock):
    ready, last_minute = prepared(line), line.draft(10)
    assert undeclared(CALCULATIONS[_prepared.NAME]) == set()
    clock.move_to(OPENS - timedelta(microseconds=1))
    with pytest.raises(Refused, match="No window"):
        requests.send(line.user, ready)
    clock.move_to(OPENS)
    with CaptureQueriesContext(connection) as asked:
        quick = requests.send(line.user, ready)
    assert not [each for each in asked if "imports_limit" in each["sql"].partition("WHERE")[0]]
    slow = requests.send(line.user, last_minute)
    assert quick.contents == slow.contents
    assert {each.response_due for each in ImportRequest.objects.all()} == {eastern(TUESDAY.replace(day=17), 12)}


@pytest.mark.parametrize("tended", [False, True])
@pytest.mark.parametrize(
    ("change", "refusal"),
    [
        (lambda: Limit.objects.filter(interface=None).delete(), "not posted the import limits"),
        (lambda: ExternalQualification.objects.update(status="withdrawn"), "was withdrawn"),
        (lambda: CalendarEvent.objects.filter(opens_at=OPENS).update(opens_at=eastern(TUESDAY, 9)), "No window"),
    ],
)
def test_what_changes_after_the_preparation_counts_at_once(line, clock, change, refusal, tended):
    ready = prepared(line)
    change()
    if tended:
        tend_drafts()
    clock.move_to(OPENS)
    with pytest.raises(Refused, match=refusal):
        requests.send(line.user, ready)


def test_a_preparation_lasts_its_hour_and_follows_names_holidays_and_edits(line, clock):
    morning, noon, edited = (prepared(line) for _ in range(3))
    Participant.objects.filter(pk=line.buyer.pk).update(name="Renamed")
    Holiday.objects.create(day=TUESDAY.replace(day=17), name="Made up")
    tend_drafts()
    clock.move_to(OPENS)
    assert ["Buyer", "Renamed"] in requests.send(line.user, RequestDraft.objects.get(pk=morning.pk)).contents
    with pytest.raises(Refused, match="can support"):
        requests.send(line.user, requests.edit(line.user, edited, mw=20_000))
    assert "Renamed" not in str(list(AuditEvent.objects.values_list("details")))
    clock.move_to(eastern(TUESDAY, 12))
    requests.send(line.user, RequestDraft.objects.get(pk=noon.pk))
    thursday = TUESDAY.replace(day=18)
    assert [each.response_due for each in ImportRequest.objects.all()] == [eastern(thursday, 12), eastern(thursday, 17)]


def test_in_a_rush_the_notices_follow_once(line, clock):
    buyers_user = factories.member(line.buyer)
    ready = requests.draft(buyers_user, line.buyer, **line.contents(10))
    clock.move_to(OPENS)
    rush = copy_context()
    rush.run(_arrivals.others_wait.set, True)
    receipt = rush.run(requests.send, buyers_user, ready)
    notices = Notification.objects.filter(created_at__gte=timezone.now()).order_by("pk")
    assert not notices.exists()
    tend_drafts()
    tend_drafts()
    assert list(notices.values_list("participant__code", "subject")) == [
        ("LSE", f"Receipt {receipt}: Import request for 10.0 MW for May 2027"),
        ("EXT", f"Import request {receipt} names PJM-1"),
    ]


@pytest.mark.parametrize("step", ["retired", "sold"])
def test_a_retirement_or_a_sale_outdates_a_preparation(line, clock, reviewer, step):
    ready, staff = prepared(line), SimpleNamespace(staff=reviewer)
    owner, unit = Party("", participant=line.supplier, user=line.user), ready.resource
    assert _prepared.standing(ready, OPENS)
    if step == "sold":
        lives.sell(staff, owner, Party("NEXT", "supplier"), unit, MAY)
    else:
        lives.approve(staff, r.StatusChanges, owner.file(r.StatusChanges, resource=unit, change=step, first_month=MAY))
    assert _prepared.standing(ready, OPENS) is None
    tend_drafts()
    clock.move_to(OPENS)
    ready = RequestDraft.objects.get(pk=ready.pk)
    if step == "sold":
        assert ["Supplier", "NEXT Example"] in requests.send(line.user, ready).contents
    else:
        with pytest.raises(Refused, match="is retired in May 2027"):
            requests.send(line.user, ready)
