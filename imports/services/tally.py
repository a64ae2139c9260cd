"""What is left of each limit."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db.models import Case, Sum, When

from imports.models import Hold, ImportRequest, Interface, Limit
from tariff import import_rights
from tariff.clock import months_from
from tariff.import_rights import NONE

ALL = "ALL"
_HELD = {kind.value: f"{kind.value.replace('-', '_')}_mw" for kind in Hold.Kind if kind != Hold.Kind.WON}
COLUMNS = (
    *("month", "interface", "control_area", "limit_mw", *_HELD.values()),
    *("allocated_mw", "left_mw", "requested_mw", "auction_headroom_mw"),
)


@dataclass
class Usage:
    limit: Decimal | None = None
    held: dict[str, Decimal] = field(default_factory=lambda: dict.fromkeys(_HELD, NONE))
    allocated: Decimal = NONE
    requested: Decimal = NONE

    @property
    def taken(self) -> Decimal:
        return sum(self.held.values(), self.allocated)

    @property
    def free(self) -> Decimal:
        return (self.limit or NONE) - self.taken


def usage(months: Collection[date]) -> dict[import_rights.Limit, Usage]:
    """By interface and month, in three queries. The interface None is all of them together."""
    used: dict[import_rights.Limit, Usage] = defaultdict(Usage)
    if not months:
        return used
    for limit in Limit.objects.filter(month__in=months):
        used[limit.interface_id, limit.month].limit = limit.mw
    holds = Hold.objects.filter(month__in=months).order_by().values_list("interface", "month", "kind")
    for interface, month, kind, mw, released in holds.annotate(Sum("mw"), Sum("released_mw")):
        for where in (interface, None):
            if kind == Hold.Kind.WON:
                used[where, month].allocated += mw - released
            else:
                used[where, month].held[kind] += mw - released
    live = ImportRequest.objects.filter(
        status__in=[*ImportRequest.UNDECIDED, *ImportRequest.AWARDED],
        first_month__lte=max(months),
        last_month__gte=min(months),
    )
    # Each request that kept a closed month is a group of its own.
    apart = Case(When(kept_mw__isnull=False, then="pk"))
    spans = live.order_by().values_list("interface", "first_month", "last_month", "status", "kept_mw", apart)
    for interface, first, last, status, kept, _, asked, awarded in spans.annotate(Sum("mw"), Sum("awarded_mw")):
        for key in (
            (where, month) for month in months_from(first, last) if month in months for where in (interface, None)
        ):
            if status in ImportRequest.AWARDED:
                used[key].allocated += Decimal(kept.get(key[1].isoformat(), awarded)) if kept else awarded
            else:
                used[key].requested += asked
    return used


def headroom(months: Collection[date]) -> dict[import_rights.Limit, Decimal]:
    """What an auction may buy under each limit: what is left, less all that undecided requests ask."""
    return {key: max(each.free - each.requested, NONE) for key, each in usage(months).items()}


def table(first_month: date, last_month: date | None = None) -> list[dict[str, object]]:
    """The public tally. What is left on an interface is never more than what is left on all together."""
    posted = Limit.objects.filter(month__gte=first_month, month__lte=last_month or date.max)
    months = sorted(set(posted.values_list("month", flat=True)))
    used = usage(months)
    places = [*Interface.objects.values_list("pk", "code", "control_area"), (None, ALL, "")]
    rows = []
    for month, (interface, code, area) in ((month, place) for month in months for place in places):
        own, total = used[interface, month], used[None, month]
        if own.limit is not None:
            left = max(min(own.free, total.free), NONE)
            room = max(min(own.free - own.requested, total.free - total.requested), NONE)
            figures = (own.limit, *own.held.values(), own.allocated, left, own.requested, room)
            rows.append(dict(zip(COLUMNS, (month, code, area, *figures), strict=True)))
    return rows
