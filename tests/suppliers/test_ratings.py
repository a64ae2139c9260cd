from datetime import date

import pytest

from suppliers.models import Limitation, Resource, ResourceKind
from suppliers.services.ratings import must_bid_daily, ratings
from tests import factories
from tests.suppliers.builders import qualified_external, rated

pytestmark = pytest.mark.django_db


def test_every_kind_is_rated_in_a_fixed_number_of_queries(django_assert_num_queries):
    owner = factories.participant("GEN", "supplier")
    for number, kind in enumerate(ResourceKind.values):
        rated(owner, f"R{number}", kind=kind, zone="H", mw=50)
    far = qualified_external(owner, "FAR")
    with django_assert_num_queries(9):
        found = ratings(date(2027, 1, 1))
    assert found.pop(far.pk)[1:] == ("PJM", None, 100, False, [])
    assert [rating[1:] for rating in found.values()] == [("GHI", 50, 50, False, [])] * 11
    assert list(ratings(date(2016, 7, 1), [far])) == [far.pk]


def test_who_need_not_bid_daily():
    exempt = {kind for kind in ResourceKind.values if not must_bid_daily(Resource(kind=kind))}
    assert exempt == {"wind", "solar", "municipal"}


def test_a_unit_that_becomes_energy_limited_must_state_its_sustained_output():
    unit = rated(factories.participant("GEN", "supplier"), "POND", kind="capacity-limited")
    earlier = Limitation.objects.get()
    Limitation.objects.update(status="superseded")
    earlier.pk = earlier.sustained_mw = earlier.sustained_hours = None
    Limitation.objects.bulk_create([earlier])
    assert ratings(date(2027, 1, 1))[unit.pk].missing == []
    Resource.objects.update(kind="energy-limited")
    assert ratings(date(2027, 1, 1))[unit.pk].missing == ["It has no approved operating limitation (MST 5.12.11.3)."]
