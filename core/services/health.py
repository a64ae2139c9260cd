"""Whether the instance can do its work. The answers are public, so they name no host and no job."""

import logging
from collections.abc import Callable
from datetime import timedelta

from celery import current_app
from django.conf import settings
from django.db import connection
from django.db.models import Min
from django.utils import timezone

from core.models import Job
from core.services import jobs

logger = logging.getLogger(__name__)

LONGEST_WAIT = {
    jobs.DEFAULT_QUEUE: timedelta(minutes=5),
    jobs.FILES_QUEUE: timedelta(minutes=30),
    jobs.MAIL_QUEUE: timedelta(minutes=5),
}
Result = dict[str, object]


def check() -> dict[str, Result]:
    return {"database": _tried(_database), "broker": _tried(_broker), "jobs": _tried(_jobs)}


def _tried(probe: Callable[[], Result]) -> Result:
    try:
        return probe()
    except Exception as error:
        logger.warning("A health check failed: %r", error)
        return {"ok": False}


def _database() -> Result:
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1")
    return {"ok": True}


def _broker() -> Result:
    if settings.CELERY_BROKER_URL:
        with current_app.connection_for_write(settings.CELERY_BROKER_URL) as broker:
            broker.ensure_connection(max_retries=0)
    return {"ok": True, "embedded": not settings.CELERY_BROKER_URL}


def _jobs() -> Result:
    now = timezone.now()
    oldest = dict(jobs.due(now).order_by().values_list("queue").annotate(Min("run_after")))
    waited = {queue: now - oldest.get(queue, now) for queue in jobs.QUEUES}
    # The sweep requeues these within a minute, so an old one means that the scheduler is down.
    stuck = Job.objects.filter(status=Job.Status.RUNNING, heartbeat_at__lt=now - LONGEST_WAIT[jobs.DEFAULT_QUEUE])
    return {
        "ok": all(waited[queue] <= LONGEST_WAIT[queue] for queue in waited) and not stuck.exists(),
        "oldest_waiting_seconds": {queue: int(wait.total_seconds()) for queue, wait in waited.items()},
    }
