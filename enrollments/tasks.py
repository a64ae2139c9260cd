from celery import shared_task
from django.utils import timezone

from enrollments.services import drafts, standings


@shared_task(name="enrollments.discard_abandoned_drafts")
def discard_abandoned_drafts() -> None:
    drafts.discard_abandoned(timezone.now())


@shared_task(name="enrollments.work_out_performance")
def work_out_performance() -> None:
    standings.keep_current(timezone.now())
