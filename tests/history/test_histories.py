"""The books follow the records, whatever the order in which those came. docs/faults.md says how to run it longer."""

import itertools
import os
import time
from collections import Counter
from fractions import Fraction

import pytest

from market.services import _rule_starts
from settlement.resettling import CALCULATIONS
from tests.history import histories, load_steps
from tests.summer import MAY

SEEDS, MINUTES = os.environ.get("ICAP_HISTORY_SEEDS", ""), os.environ.get("ICAP_HISTORY_MINUTES", "")
# Each is a seed, the months that it closes, and its steps in a month.
BRIEF = ((7, 3, 20), (3, 1, 12))
LEAST_RESETTLED = {
    "obligation-change": 30,
    "lse-deficiency": 6,
    "auction-rebate": 6,
    "load-shift": 2,
    "supplier-shortfall": 1,
}


@pytest.fixture
def seeds_own_calendar(monkeypatch):
    """Other dates give a seed another history, and the brief ones were chosen under the calendar's first edition."""
    recorded = _rule_starts.recorded
    if not (SEEDS or MINUTES):
        monkeypatch.setattr(
            _rule_starts, "recorded", lambda: {rule: day for rule, day in recorded().items() if "calendar" not in rule}
        )


def _report(name, played):
    lines = ", ".join(f"{charge} {count}" for charge, count in sorted(played.resettled.items()))
    print(f"{name}: {played.steps} steps. Lines resettled: {lines}", flush=True)


def _together(played):
    steps, done, resettled = zip(*played, strict=True)
    return histories.Played(sum(steps), sum(done, Counter()), sum(resettled, Counter()))


def _asked_for():
    seeds = [int(seed) for seed in SEEDS.replace(",", " ").split()]
    if not MINUTES:
        return seeds
    end = time.monotonic() + 60 * float(MINUTES)
    return itertools.takewhile(lambda _: time.monotonic() < end, itertools.count(seeds[0] if seeds else 1))


def play_all(play, all_terms):
    played = []
    for terms in all_terms:
        played.append(play(*terms))
        _report(f"Seed {terms[0]}", played[-1])
    total = _together(played)
    _report(f"{len(played)} histories", total)
    print("Done:", ", ".join(f"{what} {count}" for what, count in sorted(total.done.items())))
    return total


def test_the_ledger_is_what_the_final_records_give(db, seeds_own_calendar):
    by_hand = bool(SEEDS or MINUTES)
    total = play_all(histories.play, ([seed] for seed in _asked_for()) if by_hand else BRIEF)
    assert total.resettled
    if not by_hand:
        assert total.resettled >= Counter(LEAST_RESETTLED)


def test_it_fails_when_closed_months_are_no_longer_billed_anew(db, monkeypatch):
    with histories.begun(seed=2, steps_a_month=0.01) as history:
        p = history.p
        history.close(MAY)
        lse = next(iter(p.records.loads["ROS"]))
        load_steps.file_load(p, "ROS", lse, Fraction(50), at_once=True)
        history.check()
        monkeypatch.setattr(CALCULATIONS["closed-months"], "reads", ())
        load_steps.file_load(p, "ROS", lse, Fraction(500), at_once=True)
        with pytest.raises(histories.Mismatch, match=f"Charge {lse} 2027-05-01 obligation-change: the portal has -"):
            history.check()
