"""The pure rules behind the suppliers' filings, on both sides of each edge."""

from datetime import date
from decimal import Decimal as D

import pytest

from tariff._dmnc import first_month, month_compared
from tariff._outages import schedules_provided
from tariff._udrs import availability
from tariff.periods import CapabilityPeriod


@pytest.mark.parametrize(
    ("rated_mw", "month"), [(None, 9), (D("99.9"), 9), (D("100.0"), 7), (D("100.1"), 7), (D(0), 9)]
)
def test_only_a_first_or_higher_rating_waits_for_its_approval(rated_mw, month):
    dates = {"filed_on": date(2027, 6, 30), "approved_on": date(2027, 8, 1)}
    assert first_month(D(100), rated_mw, **dates) == date(2027, month, 1)


@pytest.mark.parametrize(
    ("approved_on", "month"),
    [
        (date(2027, 3, 15), date(2027, 5, 1)),
        (date(2027, 9, 30), date(2027, 10, 1)),
        (date(2027, 10, 1), date(2028, 5, 1)),
    ],
)
def test_a_summer_test_is_weighed_against_the_next_summer_month(approved_on, month):
    assert month_compared(CapabilityPeriod(date(2027, 5, 1)), approved_on) == month


@pytest.mark.parametrize(
    ("first_day", "return_day", "planned", "years"),
    [
        (date(2027, 12, 1), date(2028, 1, 1), True, [2027]),
        (date(2027, 12, 1), date(2028, 1, 2), True, [2027, 2028]),
        (date(2030, 12, 31), date(2031, 2, 1), True, [2028]),
        (date(2031, 1, 1), date(2031, 2, 1), True, []),
        (date(2028, 1, 1), date(2031, 1, 1), False, [2028]),
        (date(2028, 1, 2), date(2031, 1, 1), False, []),
        (date(2028, 1, 1), date(2030, 12, 31), False, []),
    ],
)
def test_an_outage_touches_a_schedule_but_none_planned_spans_it(first_day, return_day, planned, years):
    assert schedules_provided(first_day, return_day, date(2027, 6, 1), 3, planned=planned) == years


def test_a_lines_availability_rounds_half_up():
    assert [availability(D(hours), 720) for hours in ("0", "0.18", "0.19", "720")] == [1, D("0.9998"), D("0.9997"), 0]
