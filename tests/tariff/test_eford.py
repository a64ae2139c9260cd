from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tariff.calculators import CALCULATORS
from tariff.eford import Hours
from tariff.errors import Refused
from tariff.parameters import Book


def rate(*figures):
    return Decimal(CALCULATORS["eford"].run(dict(zip(Hours._fields, figures, strict=True)), Book())["result"]["eford"])


@pytest.mark.parametrize(
    ("figures", "expected"),
    [
        # 1/r = 1/T = 0.02 and 1/D = 0.04, so f = 0.5: (50 + 10) ÷ 1,050.
        ((1000, 2000, 3000, 100, 30, 2, 40, 40), "0.0571"),
        # One hour of reserve shutdown: f = 1.01 ÷ 1.011. Under one: f = 1.
        ((1000, 1, 1001, 1000, 0, 10, 1, 1), "0.4998"),
        ((1000, "0.99", 1001, 1000, 0, 10, 1, 1), "0.5000"),
        ((900, 100, 1000, 100, 0, 0, 0, 0), "0.1000"),
        ((0, 100, 100, 5, 0, 1, 0, 1), "1.0000"),
        ((0, 0, 0, 0, 0, 0, 0, 0), "0.0000"),
    ],
)
def test_eford(figures, expected):
    assert rate(*figures) == Decimal(expected)


def test_contradictions_name_the_field():
    with pytest.raises(Refused, match="available_hours is 9, less than the 10 hours"):
        rate(5, 5, 9, 0, 0, 0, 0, 0)
    with pytest.raises(Refused, match="forced_outages must be a whole number"):
        rate(5, 5, 10, 1, 0, "0.5", 0, 0)


@given(st.lists(st.integers(0, 4000), min_size=7, max_size=7))
def test_eford_is_a_share_that_derating_never_lowers(figures):
    service, reserve, forced, derated, outages, starts, failed = figures
    available = service + reserve
    clean, worse = (
        rate(service, reserve, available, forced, hours, outages, starts, starts + failed)
        for hours in (0, min(derated, available))
    )
    assert 0 <= clean <= worse <= 1
