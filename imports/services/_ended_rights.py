"""Grandfathered rights end with their generator (MST 5.12.2.2).

Staff release the MW, since a retirement can be corrected and an award made from them could not be taken back.
"""

from collections.abc import Iterator
from datetime import datetime

from django.db.models import F, QuerySet

from core.registry import Queue
from core.services._rules import admin_url
from imports.models import Hold
from suppliers.services import _lives
from tariff.clock import market_day


def among(holds: QuerySet[Hold]) -> list[Hold]:
    if not (named := list(holds.exclude(resource=None))):
        return []
    service = _lives.Service()
    return [hold for hold in named if hold.resource_id and service.is_retired(hold.resource_id, hold.month)]


def queues(now: datetime) -> Iterator[Queue]:
    if ended := among(Hold.objects.filter(month__gt=market_day(now), released_mw__lt=F("mw"))):
        first = ended[0]
        title = f"Months of standing rights to release, since their generator retires: {first} comes first"
        yield Queue(title, len(ended), None, f"{admin_url(Hold, 'changelist')}?q={first.confirmation}")
