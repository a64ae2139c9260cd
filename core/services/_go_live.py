"""The month from which this instance runs the market, and the parallel run before staff go live.

Each guard asks here. ``icap_portal.services._going_live`` has staff's steps.
"""

from datetime import date, datetime

from django.db.models import Exists, OuterRef, QuerySet

from core._kept_sql import kept_sql
from core.models import GoLive


@kept_sql
def _state() -> QuerySet[GoLive, tuple[date, datetime | None, int]]:
    """Every page and every posting asks."""
    return GoLive.objects.values_list("month", "went_live_at", "last_unmailed")


def first_month() -> date | None:
    """Nothing before it is due, late or billed."""
    return next((month for month, _, _ in _state()), None)


def earliest() -> date:
    """The same, to compare with."""
    return first_month() or date.min


def is_after(field: str) -> Exists:
    """Within a query: that the row's month comes before the go-live month."""
    return Exists(GoLive.objects.filter(month__gt=OuterRef(field)))


def is_parallel_run() -> bool:
    return any(went_live_at is None for _, went_live_at, _ in _state())


def keeps_unmailed(notification_id: int) -> bool:
    return any(went_live_at is None or notification_id <= last for _, went_live_at, last in _state())
