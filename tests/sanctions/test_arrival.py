"""Nothing is noticed or imposed over the head of a filing that has arrived."""

from datetime import timedelta
from decimal import Decimal
from functools import partial

import pytest

from core.services import _arrivals, submissions
from market.registers.dues import AnswersToStaff
from sanctions.services import process
from tariff.clock import DAY, eastern
from tariff.errors import Refused
from tests.arrivals import kept_waiting
from tests.sanctions.late import DUE
from tests.sanctions.test_cases import case, ripe  # noqa: F401

pytestmark = pytest.mark.django_db(transaction=True)


def test_an_answer_that_waits_over_midnight_brings_no_notice(late, monkeypatch):
    late.clock.move_to(eastern(DUE + DAY) - timedelta(seconds=3))
    answer = {"request": late.due, "answer": "Here."}
    with kept_waiting(
        monkeypatch, partial(submissions.file_one, AnswersToStaff.instance, late.user, late.supplier, answer)
    ):
        late.day(1, 0)
    late.day(1, 1)
    assert not late.told("Notice")


def test_a_response_in_flight_is_heard_before_a_confirmation(ripe, monkeypatch):  # noqa: F811
    monkeypatch.setattr(_arrivals, "_PATIENCE_SECONDS", 0.1)
    process.propose(ripe.reviewer, case(), Decimal(1000), "For cause")
    with kept_waiting(monkeypatch, partial(process.respond, ripe.user, case(), "Our reasons")):
        ripe.clock.shift(timedelta(seconds=5))
        with pytest.raises(Refused, match="may still be waiting to be recorded"):
            process.confirm(ripe.second, case())
    with pytest.raises(Refused, match="No proposal awaits confirmation"):
        process.confirm(ripe.second, case())
