"""SCR seasons stay right when things change. docs/faults.md says how to run it longer."""

from collections import Counter

import pytest

from enrollments.services import payment_figures
from tests.history.histories import Mismatch
from tests.history.oracle.scr_records import DAY, at, months_of
from tests.history.seasons import call_steps, enrollment_steps, histories
from tests.history.test_histories import MINUTES, SEEDS, _asked_for, play_all, seeds_own_calendar  # noqa: F401

# A seed, the months enrolled in each period, the sites, and the steps that are not on the calendar.
BRIEF = (3, 3, 5, 50)
LEAST_DONE = {
    "moved to another RIP": 1,
    "moved to another aggregation": 3,
    "hours that two calls shared": 2,
    "Change of Status reported": 3,
    "second-test": 1,
    "rejected response": 1,
    "rejected verification": 1,
    "peak hours reposted": 1,
    "audit": 1,
    "case imposed": 5,
    "dispute": 1,
}
LEAST_RESETTLED = {"scr-energy": 5, "scr-shortfall": 1, "rip-portfolio-shortfall": 1}


def test_rips_are_paid_and_charged_what_the_rules_give(db, seeds_own_calendar):  # noqa: F811
    by_hand = bool(SEEDS or MINUTES)
    asked_for = ((seed, 3 + seed % 4, 5 + seed % 3, 70) for seed in _asked_for())
    total = play_all(histories.play, asked_for if by_hand else [BRIEF])
    assert total.resettled
    if not by_hand:
        assert Counter(LEAST_DONE) - total.done == Counter(LEAST_RESETTLED) - total.resettled == Counter()


def test_it_fails_when_a_short_event_no_longer_gives_up_its_hours(db, monkeypatch):
    with histories.begun(seed=1, sites=2) as history:
        p, month = history.p, months_of(histories.PERIODS[0])[3]
        p.wait_until(at(month - 28 * DAY))
        enrollment_steps.enroll(p, month, is_first=True)
        p.wait_until(at(month + 5 * DAY))
        for hours in (range(13, 15), range(15, 17)):
            call_steps.record(p, month + 3 * DAY, hours, "reserve-shortage", "JC")
        history.follow_agenda()
        history.check()
        monkeypatch.setattr(payment_figures, "_ceded", lambda *_: {})
        call_steps.correct_lbmp(p)
        with pytest.raises(Mismatch, match=r"MWh paid 20270804 TO:\d: the portal has"):
            history.check()
