"""The capability behind import rights, which they may never exceed (Manual 4.9.2, item 6)."""

from collections.abc import Collection, Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple


class Pool(NamedTuple):
    """One resource in a month, or several where other rights rest on their supplier and name none of them."""

    resources: tuple[int, ...]
    month: date

    def backs(self, resource: int | None, months: Collection[date]) -> bool:
        return resource in self.resources and self.month in months


def less_awards(
    capability: Mapping[Pool, Decimal], awards: Iterable[tuple[int, Collection[date], Decimal]]
) -> dict[Pool, Decimal]:
    """Each award is (resource, months, MW)."""
    spare = dict(capability)
    for resource, months, mw in awards:
        for pool in (pool for pool in capability if pool.backs(resource, months)):
            spare[pool] -= mw
    return spare
