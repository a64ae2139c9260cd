from celery import shared_task
from django.utils import timezone

from suppliers.services import ucap


@shared_task(name="suppliers.compute_ucap")
def compute_ucap() -> None:
    ucap.recompute(ucap.open_periods(timezone.now()))
