from decimal import Decimal as D
from fractions import Fraction

import pytest

from tariff import _exports
from tariff.errors import Refused
from tariff.positions import Channel, Move, Position, Product, Source


def unit(key, mw, product=Product.GENERAL):
    return Source(key, key, "NYC", product, D(mw), Fraction(9, 10))


@pytest.mark.parametrize(("icap", "ucap"), [("0", "0"), ("50", "45"), ("33.3", "30"), ("33.4", "30.1"), ("150", "90")])
def test_a_notice_in_ucap_is_rounded_up_and_capped(icap, ucap):
    assert _exports.noticed_ucap(unit("A", 90), D(icap)) == D(ucap)


def test_noticed_mw_are_not_self_supplied():
    own = Position(1, [unit("A", 90), unit("B", 30)], obligations={"NYCA": D(100)})
    noticed = _exports.with_notice(own, own.sources[0], "PJM", D(80))
    assert (noticed.areas()["NYCA"], noticed.supplied_by_source({})) == ((100, 48), {"A": 18, "B": 30})


def test_what_an_exported_unit_loses_comes_off_no_other():
    abroad = Move(1, None, "NYC", D(90), channel=Channel.EXPORT, source="A", control_area="PJM")
    own = Position(1, [unit("A", 50), unit("B", 30)], [abroad, Move(1, 2, "NYC", D(30))])
    assert (own.holdings()["NYC"].shortfall, own.supplied_by_source({})) == (0, {"B": 30})


def test_a_notice_is_no_way_round_mitigation():
    own = Position(1, [source := unit("A", 90, Product.MITIGATED)])
    _exports.require_free(own, _exports.with_notice(own, source, "PJM", D(0)), source, "June")
    with pytest.raises(Refused, match="must be offered at auction"):
        _exports.require_free(own, _exports.with_notice(own, source, "PJM", D("0.1")), source, "June")
