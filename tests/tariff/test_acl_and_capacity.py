from datetime import date
from decimal import ROUND_HALF_UP, Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tariff.acl import AclRule, HourlyLoads, TooFewHours
from tariff.parameters import CATALOGUE, Book, DatedValue, InForce, Mark, scr
from tariff.scr_capacity import Factors, Totals, explain_aggregation, offerable_mw

IN_FORCE = Book().on(date(2017, 5, 1))
RULE = AclRule(IN_FORCE)
LABELS = [str(number) for number in range(40)]


@pytest.mark.parametrize(
    ("load", "to", "dadrp", "dsasp", "watts"),
    [
        (1049, 0, 0, 0, 1000),
        (1050, 0, 0, 0, 1100),
        (-5000, 300, 0, 0, 300),
        (1000, 0, 0, 900, 1000),
        (1000, 200, 400, 1100, 1700),
    ],
)
def test_rounding_and_adjustments(load, to, dadrp, dsasp, watts):
    assert RULE.watts(HourlyLoads(*([value] * 40 for value in (load, to, dadrp, dsasp)))) == (watts, 40)


@pytest.mark.parametrize(("reported", "warnings"), [(20, 1), (39, 1), (40, 0)])
def test_twenty_hours_are_enough(reported, warnings):
    answer = RULE.explain(HourlyLoads([5000] * reported + [None] * (40 - reported)), LABELS)
    assert (str(answer.result), len(answer.working.warnings)) == ("5.0", warnings)
    assert [row[-1] for row in answer.working.tables[0]["rows"]] == ["yes"] * 20 + ["no"] * 20


def test_an_adjustment_does_not_stand_in_for_a_missing_load():
    with pytest.raises(TooFewHours, match=r"Only 19 .* Provisional ACL"):
        RULE.watts(HourlyLoads([5000] * 19 + [None] * 21, [1] * 40, [1] * 40, [1] * 40))


@settings(max_examples=30)
@given(st.lists(st.integers(-(10**6), 10**9), min_size=21, max_size=40))
def test_acl_is_the_mean_of_the_highest_twenty_and_a_missing_hour_never_raises_it(loads):
    mean = Decimal(sum(max(load, 0) for load in sorted(loads)[-20:])) / 20_000
    watts = RULE.watts(HourlyLoads(loads))[0]
    assert watts == mean.quantize(Decimal("0.1"), ROUND_HALF_UP) * 1000
    assert RULE.watts(HourlyLoads([None, *loads[1:]]))[0] <= watts


@pytest.mark.parametrize(
    ("watts", "factors", "icap", "ucap"),
    [
        (100_000, "0 1 1", "100", "100"),
        (200_000, "0.035 0.9 0.5", "207", "93.15"),
        (1001, "0.0999 0.9999 1", "1.100", "1.100"),  # 1100.9999 W, then 1100.8898 W
        (100_000, "0.1 0 1", "110", "0"),
    ],
)
def test_icap_and_ucap(watts, factors, icap, ucap):
    assert Factors(*map(Decimal, factors.split())).explain(watts, IN_FORCE).result == (Decimal(icap), Decimal(ucap))


@pytest.mark.parametrize(
    ("declared", "ucap", "mw"),
    [("99.999", "105", "0"), ("100", "100", "0.1"), ("100", "99.999", "0"), ("300", "299.999", "0.2")],
)
def test_what_an_aggregation_may_offer(declared, ucap, mw):
    assert offerable_mw(Decimal(declared), Decimal(ucap), IN_FORCE) == Decimal(mw)


@pytest.mark.parametrize("count", [0, 1, 2])
def test_an_aggregation_sums_its_members(count):
    member = Totals(*map(Decimal, ("70.1", "50", "52.5", "47.25")))
    answer = explain_aggregation([member] * count, IN_FORCE)
    assert answer.result == tuple(kw * count for kw in member)
    assert any("less than 100 kW" in warning for warning in answer.working.warnings) == (count < 2)


def test_dated_values():
    day = date(2020, 5, 1)
    book = Book(DatedValue(scr.ACL_HOURS.key, day, Decimal(value), Mark.ASSUMED, True) for value in (10, 15))
    assert (book.on(date(2020, 4, 30))[scr.ACL_HOURS], book.on(day)[scr.ACL_HOURS]) == (20, 15)
    assert InForce.from_json(book.on(day).as_json(map(CATALOGUE.get, book.on(day).values))) == book.on(day)


def test_shipped_values_are_within_their_own_bounds():
    for value in Book().history:
        CATALOGUE[value.key].check(value.value)
