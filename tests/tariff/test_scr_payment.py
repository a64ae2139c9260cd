from datetime import date
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tariff import cbl
from tariff.calculators.scr_payment import SCR_ENERGY_PAYMENT
from tariff.clock import EASTERN, eastern
from tariff.errors import Refused
from tariff.parameters import Book, InForce
from tariff.parameters.scr_payments import FOR_PAYMENTS

BOOK = Book()
FRIDAY = date(2027, 7, 30)


def baseline(by_day, usual=100, day=FRIDAY, barred=None, morning=None, **options):
    """Two called hours from 14:00, four paid. Days are flat, but for ``morning`` on the call's own."""

    def meter(hour):
        local = hour.astimezone(EASTERN)
        return morning if local.date() == day else by_day.get(local.day, usual)

    hours = [eastern(day, hour) for hour in range(14, 18)]
    return cbl.baseline(cbl.Frame(hours[:2], hours, barred or {}, BOOK.on(day)), meter, **options)


def chosen(found):
    return sorted(day.day for day in found.chosen)


def test_the_highest_five_of_ten_weekdays_from_two_days_before():
    # The ten are 28, 27, 26, 23, 22, 21, 20, 19, 16 and 15 July.
    found = baseline({29: 400, 25: 400, 14: 400, 15: 150, 19: 140, 22: 131})
    assert chosen(found) == [15, 19, 22, 27, 28]
    assert found.watts == [Fraction(621, 5)] * 4


def test_a_barred_day_makes_room_for_an_earlier_one():
    found = baseline({28: 400, 14: 200}, barred={date(2027, 7, 28): "Holiday"})
    assert chosen(found) == [14, 22, 23, 26, 27]
    assert found.days[1] == (date(2027, 7, 28), None, "Holiday")


@pytest.mark.parametrize(("watts", "is_skipped"), [(49, True), (50, False)])
def test_a_day_under_a_quarter_of_the_mean_so_far_is_skipped(watts, is_skipped):
    assert (14 in chosen(baseline({28: 300, 26: watts, 14: 500}))) is is_skipped


@pytest.mark.parametrize(("watts", "is_skipped"), [(99, True), (100, False)])
def test_the_first_day_is_held_to_a_quarter_of_the_highest_hour(watts, is_skipped):
    """That is on Sunday the 4th. Skipping the 28th lets the 14th in."""
    assert (14 in chosen(baseline({28: watts, 14: 300, 4: 400}, usual=200))) is is_skipped


def test_the_first_edition_keeps_the_first_day_whatever_its_use():
    hours = [eastern(FRIDAY, 14)]
    frame = cbl.Frame(hours, hours, {}, InForce.from_json(BOOK.on(FRIDAY).as_json(FOR_PAYMENTS)))
    found = cbl.baseline(frame, lambda hour: 0 if hour.day == 28 else 100)
    assert found.days[1] == (date(2027, 7, 28), 0, "")


@pytest.mark.parametrize(
    ("fifth", "missing"), [(30, ""), (29, "A baseline needs 5 eligible days, and the meter data has 4.")]
)
def test_five_days_within_thirty(fifth, missing):
    # 30 June is 30 days back. 29 June is 31, and 29 July is too close.
    assert baseline(dict.fromkeys((1, 2, 6, 7, fifth), 100), usual=None).missing == missing


def test_a_weekend_takes_the_higher_two_of_three_like_days():
    found = baseline({24: 80, 17: 10, 10: 120, 3: 900, 25: 900}, day=date(2027, 7, 31))
    assert (chosen(found), found.watts[0]) == ([10, 24], 100)


def test_days_are_compared_by_the_wall_clock_across_a_clock_change():
    day = date(2027, 11, 9)
    frame = cbl.Frame([eastern(day, 14)], [eastern(day, 14)], {}, BOOK.on(day))
    assert cbl.baseline(frame, lambda hour: hour.astimezone(EASTERN).hour).watts == [14]


@pytest.mark.parametrize(("morning", "watts"), [(79, 80), (81, 81), (119, 119), (121, 120)])
def test_the_weather_adjustment_is_held_within_its_bounds(morning, watts):
    assert baseline({}, morning=morning, weather_adjusted=True).watts == [watts] * 4


def test_the_weather_adjustment_names_the_reading_that_it_lacks():
    assert "hour beginning 2027-07-30 10:00 EDT" in baseline({}, weather_adjusted=True).missing


@given(st.dictionaries(st.integers(1, 30), st.integers(0, 10**6)))
def test_no_eligible_day_is_higher_than_a_chosen_one(by_day):
    found = baseline(by_day)
    uses = sorted(day.use for day in found.days if not day.skipped)
    assert found.missing or found.watts[0] * 2 * 5 == sum(uses[-5:])


def calculate(kind="event", called_hours=2, nomination=300, count=5, **first):
    hours = [{"reduction_mwh": 2, "lbmp": lbmp} for lbmp in (100, 400, -20, 50, 1000)[:count]]
    hours[0] |= first
    document = {"kind": kind, "called_hours": called_hours, "nomination": nomination, "hours": hours}
    return tuple(SCR_ENERGY_PAYMENT.run(document, BOOK)["result"].values())


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, ("1060.00", "1340.00")),
        ({"called_hours": 5}, ("3060.00", "0.00")),
        ({"nomination": 500}, ("1060.00", "2940.00")),
        ({"kind": "test", "called_hours": 1}, ("200.00", "0.00")),
        ({"day_ahead_mwh": "0.5"}, ("1010.00", "1240.00")),
        ({"day_ahead_mwh": 3}, ("860.00", "940.00")),
    ],
)
def test_energy_and_guarantee(options, expected):
    assert calculate(**options) == expected


def test_refusals():
    with pytest.raises(Refused, match=r"\$500.01/MWh is over the cap"):
        calculate(nomination="500.01")
    with pytest.raises(Refused, match="paid for 4 hours, and hours has only 3"):
        calculate(count=3)
