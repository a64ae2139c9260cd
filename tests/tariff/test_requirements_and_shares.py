from datetime import date
from decimal import Decimal as D
from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tariff import load_shifts, lse_shares, requirements
from tariff.errors import Refused
from tariff.parameters import Book

IN_FORCE = Book().on(date(2027, 5, 1))
LSES = st.sampled_from("ABCDE")
MW = st.decimals("0.001", 5000, places=3)
LOADS = st.dictionaries(LSES, MW, min_size=1)
SHIFTS = st.lists(st.builds(lse_shares.Shift, st.none() | LSES, st.none() | LSES, MW), max_size=12)


@given(st.decimals(0, 40_000, places=1), LOADS)
def test_shares_add_up_and_each_is_within_a_step_of_its_proportion(total, loads):
    shares = lse_shares.shares(IN_FORCE, total, loads).result
    assert sum(shares.values()) == total
    assert all(abs(F(shares[lse]) - F(total) * F(mw) / F(sum(loads.values()))) < F(1, 10) for lse, mw in loads.items())
    assert shares == lse_shares.spread(total, dict(reversed(loads.items())))


@given(MW, LOADS, st.dictionaries(st.sampled_from(["", "A", "F"]), MW), SHIFTS)
def test_no_series_of_shifts_changes_a_districts_total(adjusted, loads, generated, shifts):
    district = lse_shares.district({"NYCA": adjusted}, D("0.02"), loads, generated)
    forecasts = district.shifted(shifts).forecasts("NYCA")
    assert sum(forecasts.values()) == F(adjusted + sum(generated.values())) * F(102, 100)
    assert min(forecasts.values()) >= 0


@given(LOADS, MW)
def test_a_shift_between_two_lses_leaves_the_others_alone(loads, mw):
    district = lse_shares.district({"NYCA": 100}, 0, loads, {})
    before, after = district.forecasts("NYCA"), district.shifted([lse_shares.Shift("A", "B", mw)]).forecasts("NYCA")
    assert all(after[lse] == before[lse] for lse in loads.keys() - {"A", "B"})


@pytest.mark.parametrize(("limit", "icap"), [(298, "800.0"), (297, "801.1"), (299, "800.0")])
def test_the_security_floor_binds_only_above_the_lcr(limit, icap):
    floor = requirements.SecurityLimit(limit, D("0.1"), 20)
    assert requirements.requirement(IN_FORCE, 1000, D("0.8"), 1, limit=floor).result.icap_mw == D(icap)


def test_elected_udrs_and_the_least_of_an_exports_three_figures_come_off():
    exports = [requirements.Export(*mws, D("0.5")) for mws in ((10, 50, 50), (50, 20, 50), (50, 50, 30))]
    assert requirements.requirement(IN_FORCE, 1000, D("0.8"), D("0.9"), udr_mw=70, exports=exports).result == (700, 630)


def test_a_payment_is_not_negative_and_needs_a_following_auction():
    day, layers = date(2027, 12, 31), [load_shifts.Layer("NYCA", 1, D("3.1"))]
    assert load_shifts.payment(IN_FORCE, day, date(2028, 1, 14), layers, 0).result == 3200
    assert load_shifts.payment(IN_FORCE, day, date(2028, 1, 14), layers, 3201).result == 0
    with pytest.raises(Refused, match="cannot be before the shift"):
        load_shifts.payment(IN_FORCE, day, date(2027, 12, 30), layers, 0)


def test_an_outer_area_adds_only_what_the_inner_ones_do_not_cover():
    assert load_shifts.beyond_inner({"NYC": 8, "G-J": 7, "NYCA": 11}) == {"NYC": 8, "G-J": 0, "NYCA": 3}
