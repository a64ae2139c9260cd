from datetime import date
from decimal import Decimal as D

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tariff.calculators import CALCULATORS
from tariff.clock import HOUR, eastern
from tariff.errors import Refused
from tariff.non_delivery import Certified, Flow, charge, deficiencies
from tariff.parameters import Book

JUNE, JULY = date(2027, 6, 1), date(2027, 7, 1)
START, END = eastern(JUNE), eastern(date(2027, 8, 1))
CERTIFIED = dict.fromkeys((JUNE, JULY), Certified(D(100), D(100)))


def maximum(offered, day="2027-06-15", **more):
    given = {"day": day, "icap_equivalent_mw": "100.9", "spot_price": 6, "offered_mw": offered, **more}
    return D(CALCULATORS["bidding-sanction"].run(given, Book())["result"]["maximum"])


@settings(max_examples=25)
@given(st.lists(st.integers(0, 130), min_size=24, max_size=24))
def test_only_the_worst_hour_counts(offered):
    assert maximum(offered) == 300 * max(100 - min(offered), 0)


def test_curtailed_hours_and_short_days():
    assert maximum([90] * 24, curtailed=[{"hour": 1, "lbmp": 50}, {"hour": 2, "lbmp": -50}]) == 3000 + 500
    with pytest.raises(Refused, match="has 24 items, but 2027-03-14 has 23 hours"):
        maximum([100] * 24, "2027-03-14")


def flows(*rows):
    return [Flow(START + at * HOUR, D(scheduled), D(delivered)) for at, scheduled, delivered in rows]


@pytest.mark.parametrize(
    ("rows", "spans"),
    [
        ([(-5, 100, 100), (10, 100, 0)], [(100, 0, 1464)]),
        ([(3, 20, 20), (10, 100, 99), (12, 99, 99), (15, 100, 100)], [(1, 4, 15)]),
        ([(10, 150, 100), (-1, 100, 0), (1464, 100, 0)], []),
    ],
)
def test_the_span_of_a_deficiency(rows, spans):
    found = deficiencies(flows(*rows), CERTIFIED, END + 9 * HOUR)
    assert [(each.undelivered_mw, (each.start - START) / HOUR, (each.end - START) / HOUR) for each in found] == spans


def test_overlapping_failures_are_charged_once_by_month_and_grow_until_now():
    found = deficiencies(flows((5, 100, 90), (9, 100, 60)), CERTIFIED, eastern(JULY) + 372.5 * HOUR)
    assert all(each.ongoing for each in found)
    # 40 MW × 1.5 × $2,000 for all of June, and for half of July's 744 hours.
    assert charge(found, CERTIFIED, lambda month: D(2), Book().on).result == {JUNE: 120_000, JULY: 60_000}
