"""A payment as its table holds it, without the cost of a model instance."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from core.bulk import units
from enrollments.models import ScrPayment

# The places of each amount, which is a whole count of its last one.
PLACES = {"paid_mwh": 6, "energy_usd": 2, "guarantee_usd": 2}


class Paid(NamedTuple):
    call: int
    participant: int
    enrollment: int
    account_key: str
    scr_id: str
    state: str
    missing: str
    paid_mwh: int
    energy_usd: int
    guarantee_usd: int
    exact: str
    inputs: str
    recovery: str
    reason: str
    meter_check: str


def stored(call_ids: Collection[int]) -> dict[int, dict[str, Paid]]:
    """By call and account."""
    columns = (units(name) if name in PLACES else name for name in Paid._fields)
    found: dict[int, dict[str, Paid]] = defaultdict(dict)
    for row in map(Paid._make, ScrPayment.objects.filter(call__in=call_ids).order_by().values_list(*columns)):
        found[row.call][row.account_key] = row
    return found
