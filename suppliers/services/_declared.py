"""What the outage schedule declares unavailable on each day (MST 5.12.7)."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from market.services import parameters
from suppliers.models import Outage
from suppliers.services import _lives
from tariff._daily_duty import DUTY
from tariff.bidding import days_from
from tariff.clock import DAY, add_months

_ZERO = Decimal(0)


class Out(NamedTuple):
    is_full: bool = False
    mw: Decimal = _ZERO

    def of(self, required_mw: Decimal) -> Decimal:
        """A full outage covers all that is required, even above the nameplate."""
        return max(self.mw, required_mw) if self.is_full else self.mw


class Declared:
    """The outages of some resources and months, read once."""

    def __init__(self, resource_ids: Collection[int], months: Collection[date]) -> None:
        self._versions: dict[tuple[int, date], dict[str, list[Outage]]] = defaultdict(lambda: defaultdict(list))
        if not (resource_ids and months):
            return
        first, end = min(months), add_months(max(months), 1)
        near = Outage.objects.filter(resource__in=resource_ids, first_day__lt=end, return_day__gt=first)
        near = near.filter(status__in=(*Outage.LIVE, Outage.Status.SUPERSEDED)).exclude(extent=Outage.Extent.NONE)
        if not (rows := list(near.select_related("resource__participant", "filing").order_by("pk"))):
            return
        owners, book = _lives.Owners.of(row.resource for row in rows), parameters.book()
        self._counts_in = cache(lambda month: DUTY.of(book.on(month)))
        for row in rows:
            for day in days_from(max(row.first_day, first), min(row.return_day, end) - DAY):
                if owners.owns(row.participant_id, row.resource, day):
                    self._versions[row.resource_id, day][row.subject].append(row)

    def is_listed(self, resource_id: int, day: date) -> bool:
        """Whether an outage gives a return date for this day, however late it was filed."""
        listed = self._versions.get((resource_id, day), {}).values()
        return any(row.status in Outage.LIVE for versions in listed for row in versions)

    def on(self, resource_id: int, day: date) -> Out:
        listed = self._versions.get((resource_id, day))
        if not listed or not self._counts_in(day.replace(day=1)):
            return Out()
        each = [_counted(versions, day) for versions in listed.values()]
        return Out(any(out.is_full for out in each), sum((out.mw for out in each), _ZERO))


def _counted(versions: Sequence[Outage], day: date) -> Out:
    """What still stands of one outage, as far as the ISO had been told by that day."""

    def most(rows: Sequence[Outage]) -> Out:
        return max((Out(row.extent == Outage.Extent.FULL, row.out_mw or _ZERO) for row in rows), default=Out())

    told = [row for row in versions if row.filed_on <= day or row.filing.source]
    return min(most([row for row in versions if row.status in Outage.LIVE]), most(told))
