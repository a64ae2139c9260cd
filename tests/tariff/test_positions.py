from datetime import date
from decimal import Decimal as D
from fractions import Fraction

import pytest

from tariff import shortfall
from tariff.parameters import Book
from tariff.positions import Move, Position, Product, Source

ME, OTHER = 1, 2


def unit(key, location, mw):
    return Source(key, key, location, Product.GENERAL, D(mw), Fraction(1))


def sale(location, mw, **terms):
    return Move(ME, OTHER, location, D(mw), **terms)


def purchase(location, mw, **terms):
    return Move(OTHER, ME, location, D(mw), **terms)


def test_capacity_counts_toward_every_area_around_it_and_external_only_toward_the_nyca():
    moves = [purchase("NYC", 10), purchase("GHI", 20), purchase("LI", 40), purchase("PJM", 80, confirmation="C")]
    position = Position(ME, [unit("far", "Quebec", 500)], moves, dict.fromkeys(("NYCA", "G-J", "NYC", "LI"), D(0)))
    assert {area: has for area, (_, has) in position.areas().items()} == {"NYCA": 150, "G-J": 30, "NYC": 10, "LI": 40}


def test_self_supply_meets_only_what_purchases_leave():
    owed = {"NYCA": D(100), "G-J": D(50), "NYC": D(40)}
    position = Position(ME, [unit("city", "NYC", 100), unit("north", "ROS", 30)], [purchase("NYC", 15)], owed)
    held = position.holdings()
    # NYC: 25 for the city and 10 more for G-J. The NYCA's last 50 take the 30 upstate, then 20 of the city's.
    assert (held["NYC"].self_supply, held["ROS"].self_supply) == (55, 30)
    assert position.supplied_by_source({}) == {"city": 55, "north": 30}


@pytest.mark.parametrize(
    ("bought_in", "sold_in", "short"),
    [("NYC", "ROS", 0), ("NYC", "GHI", 0), ("ROS", "NYC", 10), ("LI", "NYC", 10), ("ROS", "PJM", 0)],
)
def test_only_capacity_that_counts_as_widely_covers_a_shortfall(bought_in, sold_in, short):
    position = Position(ME, [], [purchase(bought_in, 10), sale(sold_in, 10)])
    assert position.holdings()[sold_in].shortfall == short
    assert position.unsold(bought_in) == short


@pytest.mark.parametrize(
    ("sold", "allocated", "expected"),
    [
        ("100", {}, {"a": 25, "b": 75}),
        ("0.1", {}, {"b": D("0.1")}),
        ("100", {"a": D(60)}, {"a": 60, "b": 40}),
        ("50", {"a": D(60)}, {"a": 50}),
        ("350", {"a": D(0)}, {"a": 50, "b": 300}),
        ("440", {}, {"a": 110, "b": 330}),
    ],
)
def test_sales_are_spread_pro_rata_unless_allocated(sold, allocated, expected):
    position = Position(ME, [unit("a", "ROS", 100), unit("b", "ROS", 300)], [sale("ROS", sold)])
    assert position.supplied_by_source(allocated) == expected


def test_a_resale_commits_none_of_the_sellers_own_resources():
    position = Position(ME, [unit("a", "ROS", 100)], [purchase("ROS", 30), sale("ROS", 50)])
    assert position.supplied_by_source({}) == {"a": 20}


@pytest.mark.parametrize(("known", "usd"), [(0, "34965.00"), (4, "28305.00"), (7, "23310.00"), (9, "23310.00")])
def test_a_known_shortfall_costs_the_price_and_a_found_one_half_as_much_again(known, usd):
    assert shortfall.charge(D(7), D(known), D("3.33"), Book().on(date.max)).result == D(usd)
