from celery import shared_task
from django.utils import timezone

from certifications.services import _resource_changes, trades  # noqa: F401  (the first connects its signals)


@shared_task(name="certifications.keep_current")
def keep_current() -> None:
    trades.keep_current(timezone.now())
