import logging

from celery import shared_task
from django.utils import timezone

from obligations.services import allocation
from tariff.errors import Refused

logger = logging.getLogger(__name__)


@shared_task(name="obligations.allocate")
def allocate() -> None:
    """A period that lacks an input stays in staff's queue, and is tried again."""
    for period in allocation.overdue(timezone.now()):
        try:
            allocation.allocate(None, period)
        except Refused as refusal:
            logger.info("%s cannot be allocated yet: %s", period, refusal)
