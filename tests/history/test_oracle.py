"""The oracle itself, against figures worked by hand."""

import ast
import sys
from datetime import date
from fractions import Fraction as F
from pathlib import Path

from tests.history.oracle import books
from tests.history.oracle.records import Auction, Award, Decision, Rating, Records, Shift, Unit

JULY, AUGUST = date(2027, 7, 1), date(2027, 8, 1)


def market():
    """A has 600 MW of load and B 400. GEN sells all 1,080 MW at $8.00 in July and August."""
    records = Records({"NYCA": F("1.2")}, F("0.9"), monthly_results=[date(2027, 7, 15), date(2027, 8, 13)])
    records.forecasts["ROS"], records.loads["ROS"] = (F(1000), 0), {"A": F(600), "B": F(400)}
    records.units["GEN-1"] = Unit("GEN", "ROS", F(1080), 0, [Rating(date.min, F(1080))], [])
    shares = {"A": F(648), "B": F(432)}
    for month in (JULY, AUGUST):
        awards = [Award(code, month, code == "GEN", mw, 8, False) for code, mw in {**shares, "GEN": F(1080)}.items()]
        records.auctions.append(Auction("spot", month, month, awards, {"NYCA": 8}, {"NYCA": F(1080)}, {"NYCA": shares}))
        records.known_short[month] = {}
    return records


def test_a_shift_is_paid_by_the_day_and_then_by_the_month():
    records = market()
    records.shifts["R1"] = Shift("ROS", "A", "B", F(100), date(2027, 7, 10), date(2027, 8, 6), answered=True)
    moved = {key: usd for key, usd in books.charges(records).items() if not key[2].startswith("auction")}
    # 108 MW at $8.00 is $864,000.00 a month, of which July has 22 days in 31.
    assert moved == {
        ("A", JULY, "load-shift"): F("-613161.29"),
        ("B", JULY, "load-shift"): F("613161.29"),
        ("A", AUGUST, "obligation-change"): -864_000,
        ("B", AUGUST, "obligation-change"): 864_000,
    }
    assert books.accounts(records) == {}


def test_a_sanction_stands_no_higher_than_the_corrected_rating_gives():
    records = market()
    records.decisions.append(Decision("GEN", JULY, maximum=F(960_000), amount=F(500_000)))
    stands = []
    for mw in (1000, 1070, 1080):
        records.units["GEN-1"].tests[0].mw = F(mw)
        stands.append(books.charges(records).get(("GEN", JULY, "supplier-shortfall")))
    # A missing MW costs 1.5 × $8,000.
    assert stands == [500_000, 120_000, None]


def test_it_imports_nothing_of_the_portal():
    trees = [ast.parse(path.read_text()) for path in Path(books.__file__).parent.glob("*.py")]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    assert {name for name in modules if not name.startswith("tests.history.oracle")} <= sys.stdlib_module_names
