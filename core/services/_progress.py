"""Progress from inside a job's own transaction, where nobody would see what it writes to its row."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from django.conf import settings
from django.db import connection

from core.models import Job
from core.services import jobs


@contextmanager
def reporting(job: Job) -> Iterator[Callable[[int, str], None]]:
    """Gives what takes a percentage and a message, in a transaction or out of one."""
    is_alone, note = not connection.in_atomic_block, _note(job)

    def apart(percent: int, message: str) -> None:
        jobs.report(job, percent, message)
        connection.close()

    def report(percent: int, message: str) -> None:
        if not (is_alone and connection.in_atomic_block):
            jobs.report(job, percent, message)
        elif connection.vendor == "postgresql":
            (thread := threading.Thread(target=apart, args=(percent, message))).start()
            thread.join()
        else:
            # SQLite has no second writer.
            with suppress(OSError):
                note.parent.mkdir(exist_ok=True)
                (whole := note.with_suffix(".new")).write_text(f"{percent} {message}", encoding="utf-8")
                whole.replace(note)

    try:
        yield report
    finally:
        note.unlink(missing_ok=True)


def latest(job: Job) -> Job:
    """With what it has reported since its row was last written."""
    if job.status == Job.Status.RUNNING:
        with suppress(OSError, ValueError):
            percent, message = _note(job).read_text(encoding="utf-8").split(" ", 1)
            if int(percent) >= job.progress:
                job.progress, job.message = int(percent), message
    return job


def _note(job: Job) -> Path:
    return settings.ICAP_DATA_DIR / "progress" / str(job.pk)
