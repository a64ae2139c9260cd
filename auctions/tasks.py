from celery import shared_task
from django.utils import timezone

from auctions.services import _import_openings, clearing


@shared_task(name="auctions.clear_due")
def clear_due() -> None:
    _import_openings.hold(timezone.now())
    clearing.start_due(timezone.now())
