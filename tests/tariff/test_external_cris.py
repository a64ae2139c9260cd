import json
import re
from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tariff.calculators import CALCULATORS
from tariff.errors import Refused
from tariff.external_cris import Conversion, Request, committed_months, default_terms
from tariff.parameters import Book

IN_FORCE = Book().on(date.max)


def convert(*rows, **more):
    requests = [dict(zip(("id", "mw", "years", "minimum_mw"), row, strict=True)) for row in rows]
    return CALCULATORS["cris-conversion"].run({"requests": requests, **more}, Book())


@pytest.mark.parametrize(
    ("rows", "awards"),
    [
        ([("a", 1000, 1, 0), ("b", 90, 20, 0)], ["1000.0", "90.0"]),
        ([("a", "1000.1", 1, 0), ("b", 90, 20, 0)], ["1000.0", "90.0"]),
        ([("a", 1000, 21, 0), ("b", 1000, 20, 545)], ["545.0", "545.0"]),
        ([("a", 1000, 19, 0), ("b", 1000, 20, 0)], ["531.0", "558.9"]),
        ([("a", 1000, 20, 0), ("b", 1000, 20, "545.1")], ["1000.0", "0.0"]),
        ([("a", 1000, 20, 600), ("b", 1000, 20, 600)], ["0.0", "0.0"]),
        ([], []),
    ],
)
def test_awards(rows, awards):
    assert list(convert(*rows)["result"]["awards_mw"].values()) == awards


def test_working_shows_the_literal_figure_beside_the_capped_one():
    table = convert(("a", 100, 20, 0), ("b", 600, 5, 0), limit_mw=500)["working"]["tables"][0]
    assert [row[4:6] for row in table["rows"]] == [["200", "100"], ["300", "400"]]


def test_winter_requests_that_never_meet_are_not_prorated():
    requests = [Request(name, Decimal(900), 5, Decimal(0), [month]) for name, month in (("a", 12), ("b", 1))]
    assert Conversion(requests, IN_FORCE).awards == {"a": 900, "b": 900}


def slow_awards(requests, limit):
    full = []
    while rest := [each for each in requests if each not in full]:
        weights = {each.id: Fraction(each.mw) * min(each.years, 20) for each in rest}
        left = Fraction(limit - sum(each.mw for each in full))
        shares = {name: left * weight / sum(weights.values()) for name, weight in weights.items()}
        if not (over := [each for each in rest if shares[each.id] > each.mw]):
            break
        full += over
    tenths = {each.id: int((each.mw if each in full else shares[each.id]) * 10) for each in requests}
    kept = [each for each in requests if tenths[each.id] >= each.minimum_mw * 10]
    return tenths if kept == requests else slow_awards(kept, limit)


@given(
    st.lists(st.tuples(st.integers(1, 10900), st.integers(1, 30), st.integers(0, 5000)), max_size=7),
    st.integers(1, 2000),
)
def test_awards_match_repeated_capping_in_any_order(rows, limit):
    requests = [
        Request(f"requester-{at}", Decimal(mw) / 10, years, Decimal(min(mw, least)) / 10)
        for at, (mw, years, least) in enumerate(rows)
    ]
    conversion = Conversion(requests, IN_FORCE, Decimal(limit))
    assert sum(conversion.awards.values()) <= limit
    assert conversion.awards == Conversion(requests[::-1], IN_FORCE, Decimal(limit)).awards
    expected = slow_awards(requests, limit)
    for request in requests:
        award, own = conversion.awards[request.id], conversion.working_of(request.id).as_json()
        assert award * 10 == expected.get(request.id, 0)
        assert award == 0 or request.minimum_mw <= award <= request.mw
        assert own["steps"][-1]["value"] == str(award)
        assert "requester-" not in json.dumps(own)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("a", 1, 1, 0), ("a", 1, 1, 0)], "requests[1].id repeats 'a'"),
        ([("a", 1, 0, 0)], "requests[0].years must be at least 1"),
        ([("a", 1, 1, "1.1")], "requests[0].minimum_mw must be at most 1"),
    ],
)
def test_refused_requests(rows, message):
    with pytest.raises(Refused, match=re.escape(message)):
        convert(*rows)


@pytest.mark.parametrize(("external", "cap"), [("6.49", "5.50"), ("6.51", "5.51"), ("0.10", "5.50")])
def test_offer_cap_is_the_higher_figure(external, cap):
    document = {"curve_price": 5, "external_price": external, "reservation_cost": 1}
    assert CALCULATORS["external-offer-cap"].run(document, Book())["result"] == {"offer_cap": cap}


def test_external_price_needs_its_cost():
    with pytest.raises(Refused, match="reservation_cost is missing"):
        CALCULATORS["external-offer-cap"].run({"curve_price": 5, "external_price": 6}, Book())


def test_terms_and_months():
    limit, deadline, period = default_terms(IN_FORCE)
    assert (limit, deadline, period.slug) == (1090, datetime(2010, 2, 1, 22, tzinfo=UTC), "winter-2010-11")
    assert committed_months(period.first_day, 2, [1]) == [date(2011, 1, 1), date(2012, 1, 1)]
