import threading
from itertools import combinations

import pytest
from django.db import transaction

from core import locks
from core.models import Series
from core.registers import REGISTERS, Kind
from core.services.filings import desk
from tariff.errors import Refused
from tests.threads import at_once


def test_two_locks_nest_only_in_their_declared_order(db):
    for first, second in combinations(("CASE", "POS", "OBL", "LED", "DUES"), 2):
        with desk(first), desk(second), desk(first):
            pass
        with pytest.raises(locks.OutOfOrder, match=f"Take {first} first"), desk(second), desk(first):
            pass


def test_a_lock_counts_as_held_after_its_own_desk_has_closed(db):
    with desk("POS"):
        with desk("LED"):
            pass
        with pytest.raises(locks.OutOfOrder, match="OBL comes before LED"), desk("OBL"):
            pass


def test_another_programs_series_nests_anywhere(db):
    with desk("MINE") as outer, desk("LED"), desk("THEIRS"):
        assert outer.next_number() == "MINE-000001"


def test_every_kind_of_filing_has_a_declared_lock():
    assert {kind.series for kind in REGISTERS.values() if isinstance(kind, Kind)} <= locks.LOCKS.keys()


def test_a_callers_transaction_may_string_services_in_any_order(transactional_db):
    with transaction.atomic():
        for name in ("LED", "OBL"):
            with desk(name) as each:
                each.next_number()
    assert dict(Series.objects.values_list("prefix", "last_number")) == {"LED": 1, "OBL": 1}


@pytest.mark.postgresql
def test_such_a_transaction_is_refused_where_it_would_deadlock(transactional_db):
    Series.objects.bulk_create([Series(prefix="LED"), Series(prefix="OBL")])
    both_hold_one = threading.Barrier(2)

    def take(first, second):
        with transaction.atomic():
            with desk(first):
                both_hold_one.wait(10)
            with desk(second):
                return "done"

    in_order, backward = at_once(lambda: take("OBL", "LED"), lambda: take("LED", "OBL"))
    assert in_order == "done"
    assert isinstance(backward, Refused)
