from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal as D

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tariff.business_days import BusinessDays
from tariff.calendar import Event, entries_for
from tariff.import_rights import Claim, allocate, response_due, resubmission_closes
from tariff.parameters import Book
from tests.imports.serial import serial_awards

IN_FORCE = Book().on(date.max)
MONTHS = [date(2027, month, 1) for month in (5, 6, 7)]
tenths = st.integers(1, 600).map(lambda count: D(count) / 10)
spans = st.tuples(st.integers(0, 2), st.integers(0, 2)).map(lambda ends: MONTHS[min(ends) : max(ends) + 1])
limits = st.fixed_dictionaries(
    {(where, month): tenths.map(lambda mw: mw * 2) for where in (1, 2, None) for month in MONTHS}
)


@settings(max_examples=300)
@given(
    limits,
    st.lists(st.tuples(st.sampled_from([1, 2]), spans, tenths, st.booleans(), st.booleans()), max_size=12),
    st.randoms(),
)
def test_any_order_of_review_gives_the_serial_awards(posted, asked, chance):
    line = {at: Claim(at, *row[:4], complete=False) for at, row in enumerate(asked)}
    free, awards = dict(posted), {}
    for at in chance.sample(list(line), len(line)):
        if asked[at][4]:
            line[at] = replace(line[at], complete=True)
        else:
            del line[at]
        for decision in allocate(free, line.values()):
            awards[line.pop(decision.claim.id).id] = decision.mw
            for limit in decision.claim.limits:
                free[limit] -= decision.mw
    assert [awards[at] for at in sorted(awards)] == serial_awards(posted, [row[:4] for row in asked if row[4]])
    assert min(free.values()) >= 0


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def windows(month, days=None, moved=None):
    return {
        entry.event: (entry.opens_at, entry.due_at)
        for entry in entries_for(month, days or BusinessDays(), IN_FORCE, moved)
    }


def test_summers_initial_window_spans_the_spring_clock_change():
    # Limits on Monday 15 February 2027. Strip results on 1 April, so its offers open on Monday 29 March.
    assert windows(date(2027, 5, 1))[Event.INITIAL_IMPORT_REQUESTS] == (
        utc("2027-02-16 13:00"),
        utc("2027-03-24 21:00"),
    )


def test_a_monthly_window_spans_the_autumn_clock_change():
    # November's results on Friday 15 October 2027. December's on Monday 15 November, with offers from the 10th.
    # Daylight time ends on the 7th, after the close; in 2026 it ends on the 1st, before the close.
    assert windows(date(2027, 12, 1))[Event.MONTHLY_IMPORT_REQUESTS] == (
        utc("2027-10-18 12:00"),
        utc("2027-11-05 21:00"),
    )
    assert windows(date(2026, 12, 1))[Event.MONTHLY_IMPORT_REQUESTS] == (
        utc("2026-10-16 12:00"),
        utc("2026-11-05 22:00"),
    )


def test_winters_initial_window_opens_on_the_first_business_day_thirty_days_before_the_auction():
    # Strip results on Friday 1 October 2027, offers from Tuesday 28 September; 30 days before is Sunday 29 August.
    assert windows(date(2027, 11, 1))[Event.INITIAL_IMPORT_REQUESTS] == (
        utc("2027-08-30 12:00"),
        utc("2027-09-23 21:00"),
    )


def test_a_holiday_moves_a_windows_close_and_its_opening():
    # October 2026's offers open on Thursday 10 September. Three business days before, past Labor Day, is the 4th.
    assert windows(date(2026, 10, 1))[Event.MONTHLY_IMPORT_REQUESTS][1] == utc("2026-09-04 21:00")
    days = BusinessDays({date(2027, 2, 16): True})
    assert windows(date(2027, 5, 1), days)[Event.INITIAL_IMPORT_REQUESTS][0] == utc("2027-02-17 13:00")


def test_windows_follow_an_auction_that_staff_moved():
    may = date(2027, 5, 1)
    moved = windows(
        may,
        moved={(Event.STRIP_OFFERS, may): utc("2027-03-22 14:00"), (Event.STRIP_RESULTS, may): utc("2027-03-26 21:00")},
    )
    assert moved[Event.INITIAL_IMPORT_REQUESTS][1] == utc("2027-03-17 21:00")
    assert moved[Event.MONTHLY_IMPORT_REQUESTS][0] == utc("2027-03-29 12:00")


@pytest.mark.parametrize(
    ("received", "due"),
    [
        ("2027-03-01 16:59:59.999999", "2027-03-02 17:00"),
        ("2027-03-01 17:00", "2027-03-02 22:00"),
        ("2027-03-01 21:59:59", "2027-03-02 22:00"),
        ("2027-03-01 22:00", "2027-03-03 17:00"),
        ("2027-03-12 14:00", "2027-03-15 16:00"),
        ("2027-03-13 14:00", "2027-03-16 16:00"),
        ("2026-09-04 19:00", "2026-09-08 21:00"),
    ],
    ids=["before noon", "noon", "before five", "five", "Friday, then spring", "Saturday", "before Labor Day"],
)
def test_when_the_answer_is_due(received, due):
    assert response_due(utc(received), BusinessDays(), IN_FORCE) == utc(due)


def test_the_grace_is_twenty_four_real_hours():
    assert resubmission_closes(utc("2027-03-13 22:00"), IN_FORCE) - utc("2027-03-13 22:00") == timedelta(hours=24)
