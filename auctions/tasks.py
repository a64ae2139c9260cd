from celery import shared_task
from django.utils import timezone

from auctions.services import clearing


@shared_task(name="auctions.clear_due")
def clear_due() -> None:
    clearing.start_due(timezone.now())
