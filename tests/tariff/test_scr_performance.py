from datetime import date, timedelta
from decimal import Decimal as D

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tariff import scr_notices, second_test
from tariff.calculators.scr_performance import PERFORMANCE_FACTOR
from tariff.clock import HOUR, eastern
from tariff.errors import Refused
from tariff.parameters import Book

IN_FORCE = Book(()).on(date(2027, 7, 1))
EVE, DAY, TICK = date(2027, 7, 13), date(2027, 7, 14), timedelta(seconds=1)
AUGUST, SEPTEMBER, OCTOBER = (date(2027, month, 1) for month in (8, 9, 10))


@pytest.mark.parametrize(
    ("advised", "start", "ahead", "mandatory"),
    [
        (eastern(EVE, 15), eastern(DAY, 12), 2 * HOUR, True),
        (eastern(EVE, 15), eastern(DAY, 12), 2 * HOUR - TICK, False),
        (eastern(EVE, 14) + TICK, eastern(DAY, 11), 2 * HOUR, False),
        (eastern(EVE, 15) + TICK, eastern(DAY, 15), 2 * HOUR, False),
        (eastern(EVE, 16), eastern(DAY, 16), 2 * HOUR, True),
        (None, eastern(DAY, 16), 30 * HOUR, False),
        # The clocks go forward that night, so 20 hours pass.
        (eastern(date(2027, 3, 13), 15), eastern(date(2027, 3, 14), 12), 2 * HOUR, False),
    ],
)
def test_the_notices_decide(advised, start, ahead, mandatory):
    assert scr_notices.is_mandatory(start, advised, start - ahead, IN_FORCE).result is mandatory


def factor(*calls, declared_kw=400):
    answer = PERFORMANCE_FACTOR.run({"acl_kw": 1000, "declared_kw": declared_kw, "calls": list(calls)}, Book(()))
    return D(answer["result"]["performance_factor"])


def test_hours_are_capped_and_the_best_four_run_together():
    assert factor({"kind": "event", "loads_kw": [0, 1200, 800, 800, 700, 600]}) == D("0.6875")
    assert factor({"kind": "event", "outputs_kw": [100, 500]}, {"kind": "test", "loads_kw": [None]}) == D("0.4167")


@given(st.lists(st.none() | st.integers(-100, 1500), min_size=1, max_size=9))
def test_an_event_against_plain_arithmetic(loads):
    kw, count = [0 if load is None else min(max(1000 - load, 0), 400) for load in loads], min(4, len(loads))
    best = max(sum(kw[at : at + count]) for at in range(len(kw)))
    assert abs(factor({"kind": "event", "loads_kw": loads}) - D(best) / 400 / count) <= D("0.00005")


@pytest.mark.parametrize(
    ("calls", "declared", "message"),
    [
        ([], 1, "calls must have at least one"),
        ([{"kind": "test", "loads_kw": [1]}], 0, "declared_kw must be more than 0"),
        ([{"kind": "test"}], 1, r"calls\[0\] must have either"),
        ([{"kind": "test", "loads_kw": []}], 1, "from 1 to 25 hours"),
    ],
)
def test_refusals(calls, declared, message):
    with pytest.raises(Refused, match=message):
        factor(*calls, declared_kw=declared)


@pytest.mark.parametrize(
    ("icap", "last_day", "owed"),
    [
        ({SEPTEMBER: 400, OCTOBER: D("100.001")}, None, True),
        ({SEPTEMBER: 400, OCTOBER: 100}, None, False),
        ({}, None, False),
        ({SEPTEMBER: 400, OCTOBER: 400}, date(2027, 10, 19), False),
        ({SEPTEMBER: 400, OCTOBER: 400}, date(2027, 10, 20), True),
    ],
)
def test_the_exceptions_after_a_change_of_status(icap, last_day, owed):
    verdict = second_test.after_change_of_status(
        fall_kw=D(300),
        months=[SEPTEMBER, OCTOBER],
        reported=date(2027, 9, 2),
        last_day=last_day,
        first_test=date(2027, 8, 18),
        second_test=date(2027, 10, 20),
        icap_kw={AUGUST: D(400), **icap},
    )
    assert verdict.owed is owed


@pytest.mark.parametrize(("later", "owed"), [(D(400), False), (D("400.001"), True)])
def test_an_increment_needs_a_second_test_only_with_more_icap(later, owed):
    icap = {AUGUST: D(400), OCTOBER: later}
    assert second_test.after_incremental(date(2027, 8, 18), icap, {OCTOBER: D(300)}).owed is owed
