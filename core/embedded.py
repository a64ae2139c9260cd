"""The worker for an instance with no Redis: the same Celery tasks and schedule, on threads of the server."""

import logging
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import cast
from uuid import UUID

from celery import current_app
from django.conf import settings
from django.db import close_old_connections
from django.utils import timezone

from core.registry import portal_apps
from core.services import jobs
from core.tasks import run_job

logger = logging.getLogger(__name__)

# Jobs queued by another process cannot wake these threads, so they also look this often.
_POLL_SECONDS = 1.0


def run_due_jobs(queue: str | None = None) -> int:
    """Run jobs until none is due, and say how many ran."""
    count = 0
    while job_id := _next_job(queue) or _next_job(queue, ask_apps=True):
        run_job.apply(kwargs={"job_id": str(job_id)}, throw=True)
        count += 1
    return count


def _next_job(queue: str | None, *, ask_apps: bool = False) -> UUID | None:
    for app in portal_apps() if ask_apps else ():
        app.queue_work()
    due = jobs.due(timezone.now())
    return (due.filter(queue=queue) if queue else due).values_list("pk", flat=True).first()


class Schedule:
    """Celery beat's part. Every scheduled task is safe to repeat, so each also runs at start-up."""

    def __init__(self) -> None:
        self._next_at: dict[str, float] = {}

    def run_due(self, clock: Callable[[], float] = time.monotonic) -> None:
        for name, entry in settings.CELERY_BEAT_SCHEDULE.items():
            if name not in self._next_at or clock() >= self._next_at[name]:
                self._next_at[name] = clock() + cast(float, entry["schedule"])
                current_app.tasks[entry["task"]].apply()


def start() -> None:
    loops = {queue: (partial(run_due_jobs, queue), jobs.wake[queue]) for queue in jobs.QUEUES}
    for name, (step, wake) in {**loops, "schedule": (Schedule().run_due, threading.Event())}.items():
        threading.Thread(target=_forever, args=(step, wake), name=f"worker-{name}", daemon=True).start()


def _forever(step: Callable[[], object], wake: threading.Event) -> None:
    while True:
        wake.clear()
        try:
            close_old_connections()
            step()
        except Exception:
            logger.exception("The embedded worker hit an error and will carry on")
        wake.wait(_POLL_SECONDS)
