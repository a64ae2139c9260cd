"""The month from which this instance runs the market, and the parallel run before staff go live."""

from datetime import date

from core.models import GoLive


def first_month() -> date | None:
    """Nothing before it is due, late or billed."""
    return GoLive.objects.values_list("month", flat=True).first()


def is_parallel_run() -> bool:
    return GoLive.objects.filter(went_live_at=None).exists()
