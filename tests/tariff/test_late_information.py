from datetime import date
from decimal import Decimal as D

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tariff.errors import Refused
from tariff.exact import apportion
from tariff.late_information import Schedule, accrue, days_late
from tariff.parameters import Book, DatedValue, Mark

IN_FORCE = Book().on(date.max)


@pytest.mark.parametrize(
    ("schedule", "mw", "days", "maximum"),
    [
        ("supplier", "100", 2, 0),
        ("supplier", "100", 3, 500),
        ("supplier", "99.9", 9, 7 * 500),
        ("supplier", "100.1", 9, 7 * D("500.5")),
        ("supplier", "99.9", 10, 7 * 500 + 1000),
        ("supplier", "100.1", 10, 7 * D("500.5") + 1001),
        ("supplier-documentation", "10", 1, 0),
        ("supplier-documentation", "10", 2, 500),
        ("supplier-documentation", "200", 10, 9 * 1000),
        ("transmission-owner", None, 2, 0),
        ("transmission-owner", None, 9, 7 * 5000),
        ("transmission-owner", None, 10, 7 * 5000 + 10_000),
    ],
)
def test_each_schedule_on_both_sides_of_its_steps(schedule, mw, days, maximum):
    answer = accrue(Schedule(schedule), days, mw and D(mw), IN_FORCE)
    assert answer.result.maximum == maximum
    assert len(answer.working.tables[0]["rows"]) == days


def test_a_supplier_needs_its_mw():
    with pytest.raises(Refused, match="needs installed_mw"):
        accrue(Schedule.SUPPLIER, 1, None, IN_FORCE)


def test_day_one_follows_the_due_date():
    assert [days_late(date(2027, 1, 28), date(2027, 1, day)) for day in (27, 28, 29)] == [0, 0, 1]


def test_each_day_takes_its_own_rate_and_month():
    book = Book([DatedValue("late.supplier_floor", date(2027, 2, 2), D(600), Mark.ASSUMED)])
    answer = accrue(Schedule.SUPPLIER, 6, D(1), IN_FORCE, date(2027, 1, 28), book.on)
    assert answer.result.by_month == {date(2027, 1, 1): 500, date(2027, 2, 1): 500 + 600 + 600}


@given(st.integers(0, 10**9), st.lists(st.integers(0, 10**6), min_size=1, max_size=8).filter(any))
def test_shares_add_up_and_stay_within_a_cent_of_the_ideal(cents, weights):
    shares = apportion(D(cents) / 100, dict(enumerate(weights)), 2)
    assert sum(shares.values()) * 100 == cents
    assert all(
        abs(shares[at] * 100 * sum(weights) - cents * weight) < sum(weights) for at, weight in enumerate(weights)
    )
