"""Nothing before the go-live month is due. What was listed already stays on record, as no longer required."""

from datetime import date, datetime

from django.db.models import Q, QuerySet

from core.services import _go_live
from market.models import Due
from tariff.clock import eastern

REASON = "It belongs to the time before the go-live month."
EXCUSED = "It fell due in the parallel run, when nobody at the participant could sign in to file it."


def is_excused(status: str, reason: str) -> bool:
    """Whether moving in dropped it, so that what it lacks counts against nobody."""
    return status == Due.Status.CANCELLED and reason in (REASON, EXCUSED)


def _before(month: date) -> Q:
    """As ``Due.is_before``."""
    return Q(due_at__lt=eastern(month)) | Q(month__lt=month)


def drop() -> None:
    if first := _go_live.first_month():
        Due.objects.filter(_before(first), status=Due.Status.OPEN).update(status=Due.Status.CANCELLED, reason=REASON)


def dropped_wrongly(now: datetime) -> QuerySet[Due]:
    """Under a go-live month that was too late. One whose date has passed meanwhile cannot be made late."""
    dropped = Due.objects.filter(status=Due.Status.CANCELLED, reason=REASON, due_at__gt=now)
    return dropped.exclude(_before(first)) if (first := _go_live.first_month()) else dropped


def refusal(due: Due) -> str:
    first = _go_live.earliest()
    return f"Nothing before the go-live month, {first:%B %Y}, can be due." if due.is_before(first) else ""
