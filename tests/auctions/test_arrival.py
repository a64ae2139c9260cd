"""A month and an auction close only when all that arrived in time is recorded."""

from datetime import timedelta
from functools import partial

import pytest
from django.utils import timezone

from auctions.models import Auction
from auctions.services import clearing
from certifications.models import Closing, Trade
from certifications.services import trades
from core.embedded import run_due_jobs
from core.services import _arrivals, _filed_rows
from market.models import Due
from market.services import calendar
from tests.arrivals import kept_waiting
from tests.certifications.market import JUNE
from tests.certifications.test_certifying import certify

pytestmark = pytest.mark.django_db(transaction=True)
TICK = timedelta(microseconds=1)


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(_arrivals, "_PATIENCE_SECONDS", 0.1)


def test_a_month_waits_for_a_sale_and_a_certification_that_came_in_time(floor, gen, lse, monkeypatch):
    deadline = calendar.find("certification", JUNE).due_at
    floor.clock.move_to(deadline - TICK)
    sale = gen.offer(lse, 40)
    with (
        kept_waiting(monkeypatch, partial(certify, gen)) as certified,
        kept_waiting(monkeypatch, partial(trades.confirm, lse.user, sale)) as confirmed,
    ):
        floor.clock.shift(timedelta(days=1))
        trades.keep_current(timezone.now())
        assert not Closing.objects.filter(month=JUNE).exists()
    trades.keep_current(timezone.now())
    assert Closing.objects.filter(month=JUNE).exists()
    assert (confirmed.result().arrived_at, Trade.objects.get().state) == (deadline - TICK, "confirmed")
    assert (certified.result().late, certified.result().supplied_mw) == (False, 40)


def test_a_month_does_not_wait_for_what_came_too_late(floor, gen, lse, monkeypatch):
    floor.clock.move_to(calendar.find("certification", JUNE).due_at)
    with kept_waiting(monkeypatch, partial(certify, gen)) as certified:
        trades.keep_current(timezone.now())
        assert Closing.objects.filter(month=JUNE).exists()
    assert certified.result().late


def test_an_auction_waits_for_an_offer_that_came_in_time(floor, gen, lse, monkeypatch):
    floor.open("monthly")
    lse.bids(40, 3)
    floor.clock.move_to(floor.window.due_at - TICK)
    with kept_waiting(monkeypatch, partial(gen.asks, 30, 2)):
        floor.clock.shift(timedelta(seconds=8))
        clearing.start(floor.staff, "monthly", JUNE)
        run_due_jobs()
        assert not Auction.objects.exists()
    floor.clock.shift(timedelta(minutes=1))
    run_due_jobs()
    assert Auction.objects.get().traded_mw == 30


def test_a_correction_that_wins_the_lock_still_stands_and_is_not_late(floor, gen, monkeypatch):
    deadline = calendar.find("certification", JUNE).due_at
    due = Due.objects.create(
        participant=gen.participant, kind="supplier-certifications", subject=str(JUNE), due_at=deadline
    )
    floor.clock.move_to(deadline - TICK)
    with kept_waiting(monkeypatch, partial(certify, gen)) as mistaken:
        floor.clock.shift(timedelta(seconds=5))
        correction = certify(gen, attested_by="Corrected")
    for row in (correction, due):
        row.refresh_from_db()
    assert (mistaken.result().status, correction.status, correction.late) == ("superseded", "pending", False)
    assert due.met_by == mistaken.result().filing
    assert _filed_rows.verify().differences == []
