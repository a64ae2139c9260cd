from datetime import date

import pytest

from suppliers.models import Resource, ResourceKind
from suppliers.services.ratings import must_bid_daily, ratings
from tests import factories
from tests.suppliers.builders import qualified_external, rated

pytestmark = pytest.mark.django_db


def test_every_kind_is_rated_in_a_fixed_number_of_queries(django_assert_num_queries):
    owner = factories.participant("GEN", "supplier")
    for number, kind in enumerate(ResourceKind.values):
        rated(owner, f"R{number}", kind=kind, zone="H", mw=50)
    far = qualified_external(owner, "FAR")
    with django_assert_num_queries(8):
        found = ratings(date(2027, 1, 1))
    assert found.pop(far.pk)[1:] == ("PJM", None, 100, False, [])
    assert [rating[1:] for rating in found.values()] == [("GHI", 50, 50, False, [])] * 10
    assert list(ratings(date(2016, 7, 1), [far])) == [far.pk]


def test_who_need_not_bid_daily():
    exempt = {kind for kind in ResourceKind.values if not must_bid_daily(Resource(kind=kind))}
    assert exempt == {"wind", "solar", "municipal"}
