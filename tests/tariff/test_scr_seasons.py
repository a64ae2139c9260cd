"""Invariants of an aggregation's factors, and of a fall's versions."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from tariff import _scr_pooling
from tariff import scr_performance as rule
from tariff._falls import Fall, Version
from tariff.clock import add_months, eastern
from tariff.parameters import Book

JULY = date(2027, 7, 1)
IN_FORCE = Book(()).on(JULY)


def call(code, declared, *kw, permit=False):
    return rule.Performance(
        code, False, declared, [rule.Hour(f"{code} {at}", Fraction(each), "") for at, each in enumerate(kw)], permit
    )


def pooled(**members):
    return _scr_pooling.factors(members, IN_FORCE).result


def test_members_share_only_the_hours_in_which_they_were_measured():
    # Together in E1 they give 150 of 200 kW. Only B was in E2, where it gave nothing.
    found = pooled(A=[call("E1", 100, 150, 150)], B=[call("E1", 100, 0, 0), call("E2", 100, 0)])
    assert found == {"A": Decimal("0.75"), "B": Decimal("0.5")}


def test_the_hours_that_a_permit_spares_count_against_nobody():
    assert pooled(A=[call("E", 100, 100, 100, 100, 100)], B=[call("E", 900, 0, 900, 900, 0, permit=True)]) == {
        "A": 1,
        "B": 1,
    }


@given(
    st.lists(
        st.tuples(st.integers(1, 5000), st.lists(st.integers(0, 6000), min_size=1, max_size=6)), min_size=1, max_size=4
    )
)
def test_scrs_that_were_never_called_together_keep_their_own_factors(sites):
    members = {str(at): [call(f"E{at}", declared, *kw)] for at, (declared, kw) in enumerate(sites)}
    assert pooled(**members) == {key: rule.factor(calls, IN_FORCE).result for key, calls in members.items()}


@given(st.lists(st.tuples(st.integers(0, 150), st.integers(300, 1000), st.integers(0, 200)), min_size=2, max_size=5))
def test_a_later_version_changes_no_month_that_it_finds_delivered_and_reported(steps):
    versions = [
        Version(
            at, 1, "S1", "J", Decimal(kw), JULY, JULY + timedelta(lasts), eastern(date(2027, 6, 1) + timedelta(day), 9)
        )
        for at, (day, kw, lasts) in enumerate(sorted(steps))
    ]
    before, after = Fall(versions[:-1]), Fall(versions)
    for month in (add_months(JULY, n) for n in range(4)):
        assert after.lowers_kw(month) <= after.reported_kw(month)
        if eastern(month) <= versions[-1].reported_at:
            assert after.lowers_kw(month) == before.lowers_kw(month)
        if eastern(add_months(month, 1)) <= versions[-1].reported_at and before.reported_kw(month):
            assert after.reported_kw(month) == before.reported_kw(month)
