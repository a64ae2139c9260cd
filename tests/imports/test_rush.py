"""The 8:00 rush, with the lock and, as a control, without it."""

import itertools
import json
import random
import threading
from collections import Counter
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from functools import partial

import pytest
from django.core.management import CommandError, call_command

from core.models import AuditEvent, Filing, Job, Notification
from core.services import filings
from imports.models import Hold, ImportRequest
from imports.services import rights, tally
from imports.tasks import tend_drafts
from tariff.errors import Refused
from tests import factories
from tests.imports import crowd
from tests.imports.line import MAY, Line
from tests.imports.serial import serial_awards
from tests.imports.unlocked import desk_without_lock
from tests.live import post_at_once
from tests.threads import at_once, started

MW = {"PJM": 250, "HQ": 200, None: 400}
LIMITS = {(where, month): Decimal(mw) for where, mw in MW.items() for month in crowd.SUMMER}


@pytest.fixture
def line(transactional_db):
    market = Line(factories.staff("Reviewer"), *MW.values())
    market.open()
    return market


def rush(server, ready):
    """Send every draft at once, and every tenth twice in a row. Returns (draft, answer) pairs."""
    sent = [each for number, each in enumerate(ready) for _ in range(1 if number % 10 else 2)]
    answers = post_at_once(server.port, [each.post for each in sent])
    return [(each.draft, answer) for each, answer in zip(sent, answers, strict=True)]


def assert_one_receipt_each(answered):
    """Returns the drafts in the order of the receipts that their senders were given."""
    assert Counter(answer.status for _, answer in answered) == {200: len(answered)}, "a request got no receipt"
    given = {(json.loads(answer.body)["receipt"], draft) for draft, answer in answered}
    drafts = {draft for draft, _ in answered}
    numbers = [f"IMP-{number:06d}" for number in range(1, len(drafts) + 1)]
    assert sorted(number for number, _ in given) == numbers

    receipts = list(Filing.objects.filter(series="IMP").order_by("received_at"))
    assert [receipt.number for receipt in receipts] == numbers
    assert len({receipt.received_at for receipt in receipts}) == len(numbers)
    stored = ImportRequest.objects.values_list("filing__number", "participant", "mw")
    assert sorted(stored) == sorted((number, draft.participant_id, draft.mw) for number, draft in given)
    assert AuditEvent.objects.filter(summary__startswith="Filed IMP-").count() == len(numbers)
    tend_drafts()
    assert Notification.objects.filter(subject__startswith="Receipt IMP-").count() == len(numbers)
    assert Job.objects.filter(kind="core.mail", title__contains="Receipt IMP-").count() == len(numbers)
    return [dict(given)[number] for number in numbers]


def totals(drafts, amounts):
    summed = Counter()
    for draft, mw in zip(drafts, amounts, strict=True):
        summed.update({(where, month): mw for month in draft.months for where in (draft.interface.code, None)})
    return summed


def import_holidays(line, until):
    """A heavy job, over and over."""
    staff, address = factories.browser_of(line.reviewer), "/admin/market/holiday/import-file/"
    for start in itertools.count(0, 300):
        rows = "".join(f"{date(2040, 1, 1) + timedelta(days=day)},Made up\n" for day in range(start, start + 300))
        preview = staff.post(address, {"answered": "yes", "file": factories.file(f"day,name\n{rows}")})
        assert "300 added" in staff.post(address, {"upload": preview.context["upload"].pk}, follow=True).text
        if until.is_set():
            return


@pytest.mark.live
def test_200_requests_at_once_are_served_in_the_order_of_their_arrival(stack, line):
    ready, server, over = crowd.prepare(line, 200), stack.gunicorn(), threading.Event()
    tend_drafts()
    heavy = started(partial(import_holidays, line, over))
    try:
        by_receipt = assert_one_receipt_each(rush(server, ready))
    finally:
        over.set()
        heavy.result()
    in_turn = ImportRequest.objects.order_by("arrived_at", "filing__number")
    drafts = [by_receipt[number - 1] for number in in_turn.values_list("filing__sequence", flat=True)]
    asked = totals(drafts, [draft.mw for draft in drafts])
    assert all(asked[key] > mw for key, mw in LIMITS.items() if key[0] is None)

    unreviewed = list(ImportRequest.objects.all())
    random.Random(3).shuffle(unreviewed)
    for start in range(0, 200, 25):
        line.complete(*unreviewed[start : start + 25])

    awards = list(in_turn.values_list("awarded_mw", flat=True))
    assert awards == serial_awards(LIMITS, [(d.interface.code, d.months, d.mw, d.accepts_part) for d in drafts])
    assert 0 < awards.count(0) < 200
    assert all(mw <= LIMITS[key] for key, mw in totals(drafts, awards).items())
    call_command("verify")


@pytest.mark.live
def test_the_rush_fails_with_the_lock_off(stack, line):
    # Only one of ten is sent twice, so of the three that meet, two must claim the same number.
    ready, server = crowd.prepare(line, 10), stack.gunicorn("tests.imports.unlocked_wsgi", threads=1)
    answered = rush(server, ready)
    with pytest.raises(AssertionError, match="a request got no receipt"):
        assert_one_receipt_each(answered)
    assert "IntegrityError" in server.log.read_text()


def race_for_holds(line, monkeypatch, patience):
    """Three holds of 100 MW on a limit of 250. Each, having read the tally, waits for the others to read it too."""
    usage, all_have_read = tally.usage, threading.Barrier(3)

    def read_and_wait(months):
        used = usage(months)
        with suppress(threading.BrokenBarrierError):
            all_have_read.wait(patience)
        return used

    terms = {"kind": "auction", "holder": line.buyer, "interface": line.interfaces["PJM"], "source": "Made up"}
    with monkeypatch.context() as patch:
        patch.setattr(tally, "usage", read_and_wait)
        return at_once(*[partial(rights.hold, None, months=[MAY], mw=Decimal(100), **terms)] * 3)


def test_concurrent_holds_cannot_oversell(line, monkeypatch):
    refusals = [str(each) for each in race_for_holds(line, monkeypatch, 1) if isinstance(each, Refused)]
    assert refusals == ["Only 50.0 MW are left on PJM tie in May 2027, not 100.0 MW."]
    assert sum(hold.mw for hold in Hold.objects.all()) == 200
    call_command("verify")


def test_concurrent_holds_oversell_with_the_lock_off(line, monkeypatch, capsys):
    monkeypatch.setattr(filings, "desk", desk_without_lock())
    race_for_holds(line, monkeypatch, 60)
    assert sum(hold.mw for hold in Hold.objects.all()) == 300
    with pytest.raises(CommandError, match="Differences found"):
        call_command("verify")
    assert "PJM in May 2027 is oversold by 50.0 MW." in capsys.readouterr().out
