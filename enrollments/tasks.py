from celery import shared_task
from django.utils import timezone

from enrollments.services import drafts


@shared_task(name="enrollments.discard_abandoned_drafts")
def discard_abandoned_drafts() -> None:
    drafts.discard_abandoned(timezone.now())
