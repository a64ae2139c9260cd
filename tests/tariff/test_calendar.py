import csv
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tariff.business_days import BusinessDays, nerc_holidays
from tariff.calendar import entries_for
from tariff.clock import DAY, clock_text, eastern, market_day, months_from
from tariff.errors import Refused
from tariff.parameters import ALWAYS, Book, DatedValue, Mark
from tariff.parameters import calendar as p
from tariff.periods import CapabilityPeriod
from tests.real_data import DATA, needs_real_data


def calendar(month):
    month = date.fromisoformat(month)
    return {entry.event: entry for entry in entries_for(month, BusinessDays(), Book().on(month))}


def test_nerc_holidays_move_off_a_sunday_only():
    # 1 January 2022 was a Saturday, and 25 December a Sunday.
    assert [f"{day:%m-%d}" for day in nerc_holidays(2022)] == ["01-01", "05-30", "07-04", "09-05", "11-24", "12-26"]
    assert date(2021, 12, 31) in BusinessDays()


def test_staff_changes_to_holidays():
    days = BusinessDays({date(2025, 7, 4): False, date(2025, 7, 7): True})
    assert [days.add(date(2025, 7, 3), count).day for count in (-1, 0, 1, 2)] == [2, 3, 4, 8]


@settings(max_examples=30)
@given(st.dates(date(2010, 1, 1), date(2040, 1, 1)), st.integers(-30, 30))
def test_adding_business_days_can_be_undone(day, count):
    days = BusinessDays()
    start = days.on_or_after(day)
    assert days.add(days.add(start, count), -count) == start


@pytest.mark.parametrize(
    ("month", "event", "opens", "due"),
    [
        ("2025-05-01", "scr-enrollment", "2025-03-22 08:00 EDT", "2025-04-08 17:00 EDT"),
        ("2025-07-01", "scr-enrollment", "2025-05-22 08:00 EDT", "2025-06-06 17:00 EDT"),
        ("2025-12-01", "scr-enrollment", "2025-10-24 08:00 EDT", "2025-11-07 17:00 EST"),
        ("2025-05-01", "peak-hours", None, "2025-01-31 17:00 EST"),
        ("2025-11-01", "peak-hours", None, "2025-08-03 17:00 EDT"),  # a Sunday: the tariff's date stands
        ("2025-05-01", "load-shifts", None, "2025-04-07 17:00 EDT"),
        ("2025-05-01", "operating-data", None, "2025-04-18 17:00 EDT"),
        ("2025-05-01", "monthly-results", None, "2025-04-15 17:00 EDT"),
        ("2025-06-01", "certification", None, "2025-05-21 17:00 EDT"),
        ("2025-05-01", "first-scr-test", "2025-08-15 00:00 EDT", "2025-09-08 00:00 EDT"),
        ("2025-11-01", "first-scr-test", "2026-02-15 00:00 EST", "2026-03-08 00:00 EST"),
        ("2025-05-01", "second-scr-test", "2025-10-01 00:00 EDT", "2025-11-01 00:00 EDT"),
        ("2025-05-01", "acl-verification", None, "2026-01-14 17:00 EST"),
    ],
)
def test_default_dates(month, event, opens, due):
    entry = calendar(month)[event]
    assert (entry.opens_at and clock_text(entry.opens_at), clock_text(entry.due_at)) == (opens, due)


@needs_real_data
def test_published_auction_dates():
    rows = list(csv.DictReader((DATA / "market" / "auction_dates.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        entries = calendar(row["delivery_start"])
        offers, results = entries[f"{row['auction']}-offers"], entries[f"{row['auction']}-results"]
        assert str(market_day(results.due_at)) == row["results_posted"]
        if row["offers_open"]:
            assert str(market_day(offers.opens_at)) == row["offers_open"]
            assert str(market_day(offers.due_at)) == row["offers_close"]


@pytest.mark.parametrize(
    ("day", "slug"),
    [
        ("2016-04-30", "winter-2015-16"),
        ("2016-05-01", "summer-2016"),
        ("2016-10-31", "summer-2016"),
        ("2016-11-01", "winter-2016-17"),
    ],
)
def test_period_edges(day, slug):
    assert CapabilityPeriod.containing(date.fromisoformat(day)) == CapabilityPeriod.parse(slug)


@pytest.mark.parametrize("name", ["winter-2016-18", "summer-2016-17", "spring-2016"])
def test_not_a_period(name):
    with pytest.raises(Refused, match="is not a Capability Period"):
        CapabilityPeriod.parse(name)


def test_the_tightest_values_that_staff_may_enter_still_leave_every_window_open():
    tightest = [(p.DEADLINE_HOUR, p.DEADLINE_HOUR.low), (p.OFFER_DAYS, 1), (p.ENROLLMENT_OPENS, 28)]
    book = Book(DatedValue(parameter.key, ALWAYS, value, Mark.ASSUMED) for parameter, value in tightest)
    month = date(2025, 5, 1)
    windows = [entry for entry in entries_for(month, BusinessDays(), book.on(month)) if entry.opens_at]
    assert [entry.event for entry in windows if entry.opens_at >= entry.due_at] == []


def test_every_month_runs_in_order_whichever_way_it_closes():
    for closes_by_deficiency in (0, 1):
        book = Book([DatedValue("auctions.closes_by_deficiency", ALWAYS, closes_by_deficiency, Mark.ASSUMED)])
        form, before = "deficiency" if closes_by_deficiency else "spot", None
        for month in months_from(date(2026, 1, 1), date(2033, 12, 1)):
            own = {entry.event: entry for entry in entries_for(month, BusinessDays(), book.on(month))}
            order = ("scr-enrollment", "monthly-results", "certification", f"{form}-results")
            assert [own[event].due_at for event in order] == sorted({own[event].due_at for event in order})
            assert closes_by_deficiency or own["certification"].due_at < own["spot-offers"].opens_at
            if before:
                assert own["scr-enrollment"].opens_at == eastern(market_day(before["certification"].due_at) + DAY, 8)
            before = own


@pytest.mark.parametrize("closes_by_deficiency", [0, 1])
def test_four_business_days_follow_every_months_results(closes_by_deficiency):
    days, moved = BusinessDays(), 0
    book = Book(
        [DatedValue("auctions.closes_by_deficiency", date(2000, 5, 1), Decimal(closes_by_deficiency), Mark.ASSUMED)]
    )
    for month in (date(year, number, 1) for year in range(2026, 2036) for number in range(1, 13)):
        due = {entry.event: entry.due_at.date() for entry in entries_for(month, days, book.on(month))}
        results, certification = due["monthly-results"], due["certification"]
        between = sum(results.replace(day=day) in days for day in range(results.day + 1, certification.day + 1))
        is_usual = results == days.on_or_before(results.replace(day=15))
        assert between >= 4 if is_usual else between == 4
        moved += not is_usual
    assert moved
