from datetime import date
from decimal import Decimal as D

import pytest

from obligations.services import obligations
from tariff.errors import Refused
from tests import factories
from tests.obligations.builders import obligated

JULY = date(2027, 7, 1)


def test_an_auctions_totals_are_spread_by_share(reviewer):
    a, b = factories.participant("A", "lse"), factories.participant("B", "lse")
    assert obligations.for_month(JULY) == {}
    obligated(JULY, {a: {"NYCA": 75, "NYC": 10}, b: {"NYCA": 25}})
    assert obligations.requirements(JULY) == {"NYCA": 100, "NYC": 10}
    obligations.set_by_auction(reviewer, JULY, {"NYCA": D("110.2")}, "Spot auction")
    assert obligations.for_month(JULY) == {(a.pk, "NYCA"): D("82.7"), (b.pk, "NYCA"): D("27.5"), (a.pk, "NYC"): 10}
    assert obligations.shares(JULY, [b.pk]) == {(b.pk, "NYCA"): 25}
    with pytest.raises(Refused, match="No LI requirement is allocated for July 2027"):
        obligations.set_by_auction(reviewer, JULY, {"LI": 1}, "Spot auction")
    obligations.set_by_auction(None, JULY, {}, "Annulled")
    assert obligations.for_month(JULY) == obligations.shares(JULY)
