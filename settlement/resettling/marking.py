"""From changes to the months that they make stale."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import cache

from django.db import connection
from django.db.models import F, Max, QuerySet
from django.db.models.expressions import RawSQL

from core.services import filings
from settlement.models import Change, Reckoning
from settlement.resettling.calculations import CALCULATIONS, Calculation
from settlement.resettling.causes import Cause, merged
from settlement.resettling.reads import EVERY_MONTH, Reads, Span

logger = logging.getLogger(__name__)

# A calculation's name, and one of its months.
Key = tuple[str, date]
_LOCK = "STALE"
_AT_ONCE = 20_000


def touched(changes: Sequence[Change], among: Iterable[Calculation] | None = None) -> dict[Key, list[Cause]]:
    by_watch = defaultdict(list)
    for change in changes:
        by_watch[change.watch].append(change)
    found: dict[Key, list[Cause]] = {}
    span_of = cache(_span)
    for each in CALCULATIONS.values() if among is None else among:
        own = [(reads, change) for reads in each.reads for change in by_watch.get(reads.watch, ())]
        spans = [(span, reads, change) for reads, change in own if (span := span_of(reads, change.place))]
        for month in set(each.months()) if spans else ():
            hits = [
                _causes(reads, change)
                for span, reads, change in spans
                if each.touches(month, span) and change.made_by != signature(each, month)
            ]
            if hits:
                found[each.name, month] = merged(*hits)
    return found


def take_in_changes() -> None:
    is_more = Change.objects.exists()
    while is_more:
        with filings.desk(_LOCK):
            changes = list(Change.objects.order_by("pk")[:_AT_ONCE])
            _mark(touched(changes))
            Change.objects.filter(pk__in=[change.pk for change in changes]).delete()
        is_more = len(changes) == _AT_ONCE


def mark(keys: Iterable[Key], causes: Sequence[Cause] = ()) -> None:
    with filings.desk(_LOCK):
        _mark({key: list(causes) for key in keys})


def signature(calculation: Calculation, month: date) -> str:
    return f"{calculation.name}:{month}"


def last_change() -> int:
    return Change.objects.aggregate(last=Max("pk"))["last"] or 0


def own_changes(after: int) -> QuerySet[Change]:
    """Those that this transaction has made. On SQLite nobody else can write meanwhile."""
    later = Change.objects.filter(pk__gt=after).order_by("pk")
    return later.filter(transaction_id=RawSQL("txid_current()", ())) if connection.vendor == "postgresql" else later


def _mark(stale: Mapping[Key, list[Cause]]) -> None:
    for (name, month), causes in sorted(stale.items()):
        row, is_new = Reckoning.objects.get_or_create(calculation=name, month=month, defaults={"causes": causes})
        if not is_new:
            marked = {"stale": True, "version": F("version") + 1, "causes": merged(row.causes, causes)}
            Reckoning.objects.filter(pk=row.pk).update(**marked)


def _span(reads: Reads, place: str) -> Span | None:
    try:
        return reads.months_at(place)
    except Exception:
        # One odd record must not hold up every other correction.
        logger.exception("A change to %s at %s cannot be placed, so it marks every month", reads.table, place)
        return EVERY_MONTH


def _causes(reads: Reads, change: Change) -> list[Cause]:
    if change.causes is not None or reads.derived:
        return change.causes or []
    return [(reads.model._meta.label_lower, "" if reads.many else change.record_id)]
