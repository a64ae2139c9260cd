from celery import shared_task
from django.utils import timezone

from suppliers.services import recalls, ucap


@shared_task(name="suppliers.compute_ucap")
def compute_ucap() -> None:
    ucap.recompute(ucap.open_periods(timezone.now()))


@shared_task(name="suppliers.settle_recalls")
def settle_recalls() -> None:
    recalls.settle()
