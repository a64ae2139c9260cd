"""Heavy work reads with no lock and writes in short steps, and what comes between is not lost."""

from datetime import date

import pytest
from django.db import connection

from core.embedded import run_due_jobs
from core.services import filings
from enrollments.models import Enrollment, ScrCall, ScrTestDuty
from enrollments.services import _storing, calls, rosters, standings
from tariff.clock import DAY, HOUR, eastern
from tariff.errors import Refused
from tests.enrollments.market import JUNE, scr
from tests.sanctions.test_rips import season  # noqa: F401

START = eastern(date(2027, 6, 15), 13)


@pytest.fixture
def world(season):  # noqa: F811
    season.on(2027, 5, 5)
    season.enroll(JUNE, *(scr(number) for number in range(1, 6)), sold=None)
    season.on(2027, 6, 20)
    return season


def record(user):
    return calls.record(user, "reserve-shortage", ["J"], START, START + 4 * HOUR, START - 2 * HOUR, START - DAY)


def test_a_call_lists_its_scrs_before_the_lock_and_again_if_another_came_between(world, reviewer, monkeypatch):
    depth, depths, listings = len(connection.savepoint_ids), [], rosters.listings

    def overtaken(call, reached):
        depths.append(len(connection.savepoint_ids))
        if len(depths) == 1:
            record(reviewer)
        return listings(call, reached)

    monkeypatch.setattr(rosters, "listings", overtaken)
    with pytest.raises(Refused, match="already called in these hours"):
        record(reviewer)
    assert depths == [depth, depth]
    assert ScrCall.objects.get().scrs.count() == 5


def test_a_refusal_that_raced_with_the_desk_is_judged_again_under_it(db):
    answers = iter([None, "The receipt"])

    def prepare():
        if (answer := next(answers)) is None:
            with filings.desk("ENR"):
                pass
            raise Refused("Out of date.")
        return answer

    with filings._prepared_desk("ENR", prepare) as (_, plan):
        assert plan == "The receipt"


def test_duties_are_stored_in_steps_and_follow_a_change_between_two(world, reviewer, monkeypatch):
    monkeypatch.setattr(_storing, "_ROWS_A_STEP", 2)
    run_due_jobs()
    store, steps = standings._store, []

    def counted(stored, fresh, identity):
        store(stored, fresh, identity)
        if stored.model is ScrTestDuty:
            steps.append(len(fresh))

    def withdraw():
        Enrollment.objects.filter(line__scr_id="S5").update(status="withdrawn")

    monkeypatch.setattr(standings, "_store", counted)
    monkeypatch.setattr("core.services._arrivals.give_way", withdraw)
    record(reviewer)
    run_due_jobs()
    assert steps == [2, 2, 0]
    assert list(ScrTestDuty.objects.values_list("scr_id", "first_test")) == [
        (f"S{number}", "not-required") for number in range(1, 5)
    ]
