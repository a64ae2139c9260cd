import random
from datetime import date, timedelta
from decimal import Decimal

import pytest

from tariff import acl_changes
from tariff.calculators.verified_acl import VERIFIED_INCREMENTAL_ACL
from tariff.errors import Refused
from tariff.parameters import Book


def verified(months):
    return VERIFIED_INCREMENTAL_ACL.run({"monthly_acl_kw": months}, Book())["result"]["verified_acl_kw"]


@pytest.mark.parametrize(
    ("months", "kw"),
    [([700, 1000, 801], "900.5"), ([700, None, 1000, 800], "600.0"), ([640], "640.0"), ([None, None], "0.0"),
     ([0, 900], "450.0"), (["0.1", 0], "0.1")],
)  # fmt: skip
def test_verified_acl(months, kw):
    assert verified(months) == kw


@pytest.mark.parametrize(("months", "cause"), [([], "1 to 6"), ([1] * 7, "1 to 6"), ([-1], "at least 0")])
def test_verified_acl_refusals(months, cause):
    with pytest.raises(Refused, match=cause):
        verified(months)


@pytest.mark.parametrize(
    ("acl", "zone", "least"),
    [("499.9", "J", None), ("500", "J", 150), ("20000", "J", 5000), ("20000", "K", 6000), ("40000", "A", 10000)],
)
def test_least_fall(acl, zone, least):
    assert acl_changes.least_fall(Decimal(acl), zone, Book().on(date(2027, 5, 1))).result == least


def test_an_open_change_ends_once_the_acl_is_measured_after_it():
    months = [date(2027, 6, 1), date(2027, 7, 1), date(2028, 10, 1), date(2028, 11, 1)]
    assert [acl_changes.touches(date(2027, 7, 31), None, month) for month in months] == [False, True, True, False]


def test_the_greatest_total_equals_a_count_day_by_day():
    chance, days = random.Random(1), [date(2027, 6, 1) + timedelta(n) for n in range(15)]
    for _ in range(200):
        falls = [(*sorted(chance.choices(days, k=2)), Decimal(chance.randrange(9))) for _ in range(5)]
        expected = max(sum(kw for first, last, kw in falls if first <= day <= last) for day in days[4:9])
        assert acl_changes.greatest_total(falls, days[4], days[8]) == expected
