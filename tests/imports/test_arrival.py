"""Arrival decides the window and the place in line, whoever then wins the lock."""

from datetime import timedelta
from decimal import Decimal
from functools import partial

import pytest
import time_machine
from django.core.management import CommandError, call_command
from django.utils import timezone

from core.embedded import run_due_jobs
from core.models import Filing, Job
from core.services import _arrivals
from imports.models import ImportRequest, Limit
from imports.services import allocation, requests
from suppliers.models import ExternalQualification
from tariff.errors import Refused
from tests import factories
from tests.arrivals import kept_waiting
from tests.imports.line import Line
from tests.tampering import unguarded

TICK, WAIT = timedelta(microseconds=1), timedelta(seconds=8)


@pytest.fixture
def clock():
    with time_machine.travel(timezone.now(), tick=False) as traveller:
        yield traveller


@pytest.fixture
def line(transactional_db, clock):
    market = Line(factories.staff("Reviewer"))
    market.window = market.open()
    return market


def test_the_window_is_judged_at_arrival_and_the_receipt_has_both_times(line, clock, monkeypatch):
    opens, closes = line.window.opens_at, line.window.due_at
    for at, is_taken in ((opens - TICK, False), (opens, True), (closes - TICK, True), (closes, False)):
        clock.move_to(at)
        with kept_waiting(monkeypatch, partial(requests.send, line.user, line.draft(1))) as sent:
            clock.shift(WAIT)
        if is_taken:
            assert (sent.result().arrived_at, sent.result().received_at) == (at, at + WAIT)
        else:
            assert "No window for these months is open" in str(sent.exception())
    listed = factories.api_of(line.user).get("/api/v1/import-requests/").json()["results"]
    assert [each["arrived_at"] for each in listed] == [
        timezone.localtime(at).isoformat() for at in (opens, closes - TICK)
    ]


def test_nothing_is_decided_while_an_earlier_request_is_in_flight(line, clock, monkeypatch, capsys):
    monkeypatch.setattr(_arrivals, "_PATIENCE_SECONDS", 0.1)
    with kept_waiting(monkeypatch, partial(requests.send, line.user, line.draft(70))) as first:
        clock.shift(timedelta(seconds=1))
        second = line.send(60, part=True)
        line.complete(second)
        assert ImportRequest.objects.get().status == "complete"
        assert Job.objects.filter(kind="imports.allocate").values_list("status", "attempts").get() == ("queued", 0)
    clock.shift(timedelta(minutes=1))
    run_due_jobs()
    line.complete(ImportRequest.objects.get(filing=first.result()))
    # Of 100 MW, the first to arrive gets its 70, though it has the second receipt.
    awards = ImportRequest.objects.order_by("filing__number").values_list("mw", "awarded_mw")
    assert list(awards) == [(60, 30), (70, 70)]
    call_command("verify")

    with unguarded():
        ImportRequest.objects.filter(pk=second.pk).update(arrived_at=second.arrived_at + TICK)
        Filing.objects.filter(pk=first.result().pk).update(arrived_at=first.result().received_at)
    with pytest.raises(CommandError):
        call_command("verify")
    report = capsys.readouterr().out
    assert "IMP-000001 does not have the arrival time of its receipt" in report
    assert report.count("IMP-000002") >= 2


def test_a_request_that_came_after_the_review_holds_up_nothing(line, clock, monkeypatch):
    line.send(70)
    allocation.mark_complete(line.reviewer, ImportRequest.objects.all())
    clock.shift(WAIT)
    with kept_waiting(monkeypatch, partial(requests.send, line.user, line.draft(60))):
        run_due_jobs()
        assert ImportRequest.objects.get().awarded_mw == 70


def test_a_resubmission_that_came_before_the_review_is_not_overtaken_by_the_award(line, clock, monkeypatch):
    monkeypatch.setattr(_arrivals, "_PATIENCE_SECONDS", 0.1)
    first = line.send(70)
    smaller = requests.draft_resubmission(line.user, first, **line.contents(7))
    clock.shift(WAIT)
    with kept_waiting(monkeypatch, partial(requests.send, line.user, smaller)):
        clock.shift(WAIT)
        line.complete(first)
    assert list(ImportRequest.objects.values_list("mw", "status")) == [(70, "superseded"), (7, "pending")]


def test_a_placeholder_cannot_be_filled_in_while_it_waits(line, clock):
    placeholder = line.draft(1)
    with _arrivals.arriving():
        clock.shift(WAIT)
        filled_in = requests.edit(line.user, placeholder, mw=Decimal(90))
        with pytest.raises(Refused, match="was changed or discarded a moment ago"):
            requests.send(line.user, filled_in)
    assert requests.send(line.user, filled_in).arrived_at == timezone.now()


def test_a_decision_stands_if_the_clock_is_set_back(line, clock):
    line.complete(line.send(70))
    clock.shift(-WAIT)
    line.complete(line.send(60, part=True))
    assert list(ImportRequest.objects.order_by("pk").values_list("awarded_mw", flat=True)) == [70, 30]
    call_command("verify")


@pytest.mark.postgresql
@pytest.mark.parametrize("seconds", [-30, 30])
def test_a_host_with_a_wrong_clock_does_not_move_the_arrival(db, reviewer, monkeypatch, seconds):
    market, true_time = Line(reviewer), timezone.now
    market.open()
    ready, before = market.draft(1), true_time()
    monkeypatch.setattr(timezone, "now", lambda: true_time() + timedelta(seconds=seconds))
    filing = requests.send(market.user, ready)
    assert before <= filing.arrived_at <= min(true_time(), filing.received_at)


def test_a_rival_learns_nothing_of_a_resources_qualification(db, reviewer):
    market = Line(reviewer)
    market.open()
    rival = factories.member(market.buyer)
    drafts = [requests.draft(rival, market.buyer, **market.contents(mw)) for mw in (1, Decimal(20_000))]

    def shown():
        return factories.api_of(rival).get(f"/api/v1/import-drafts/{drafts[0].pk}/working/").json()

    with pytest.raises(Refused) as too_much:
        requests.send(rival, drafts[1])
    qualified = shown()
    ExternalQualification.objects.update(status="rejected")
    assert shown() == qualified
    with pytest.raises(Refused) as unqualified:
        requests.send(rival, drafts[0])
    assert str(unqualified.value) == str(too_much.value)
    Limit.objects.filter(interface=None).delete()
    with pytest.raises(Refused) as bound_to_fail:
        requests.send(rival, drafts[0])
    assert str(bound_to_fail.value) == "Staff have not posted the import limits of PJM tie for May 2027."
    assert "rejected" in " ".join(requests.obstacles(market.draft(1), timezone.now()))
