"""Background jobs. A broker may deliver twice or never, so a job is claimed on its row and a sweep finds lost ones."""

import logging
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial

from celery import current_app
from django.conf import settings
from django.db import DatabaseError, connection, transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from core import tracing
from core.models import Job, Participant, User
from core.services import _arrivals, _mail_queue, audit, filings
from tariff.errors import Refused

logger = logging.getLogger(__name__)

# Files and mail have their own queues, so that neither a heavy file nor a silent server delays an allocation.
DEFAULT_QUEUE, FILES_QUEUE, MAIL_QUEUE = QUEUES = ("default", "files", _mail_queue.NAME)
HEARTBEAT = timedelta(seconds=10)
PRESUMED_LOST = timedelta(seconds=60)
_FIRST_RETRY, _LONGEST_RETRY = timedelta(seconds=15), timedelta(hours=1)

# Set when a job is queued with no broker, to wake the embedded worker.
wake = {queue: threading.Event() for queue in QUEUES}


@dataclass(frozen=True)
class Handler:
    """Called with the job and its arguments. It may run more than once, and returns what to tell the user."""

    kind: str
    run: Callable[..., str | None]
    queue: str
    attempts: int
    # False for one that a trial must leave alone, as when it sends mail.
    in_trials: bool = True


_HANDLERS: dict[str, Handler] = {}
_QUEUED_IN_TRIAL: ContextVar[list[Job] | None] = ContextVar("jobs", default=None)


def handler(
    kind: str, *, queue: str = DEFAULT_QUEUE, attempts: int = 3, in_trials: bool = True
) -> Callable[[Callable[..., str | None]], Handler]:
    def register(function: Callable[..., str | None]) -> Handler:
        _HANDLERS[kind] = Handler(kind, function, queue, attempts, in_trials)
        return _HANDLERS[kind]

    return register


def enqueue(
    work: Handler,
    title: str,
    *,
    user: User | None = None,
    participant: Participant | None = None,
    link: str = "",
    **arguments: object,
) -> Job:
    job = Job.objects.create(
        kind=work.kind,
        queue=work.queue,
        title=title,
        arguments=arguments,
        requested_by=user,
        participant=participant,
        link=link,
    )
    _send_on_commit(job)
    return job


def enqueue_all(work: Handler, titled_arguments: Iterable[tuple[str, Mapping[str, object]]]) -> None:
    """Many jobs of the portal's own, inserted together."""
    queued = Job.objects.bulk_create(
        Job(kind=work.kind, queue=work.queue, title=title, arguments=arguments) for title, arguments in titled_arguments
    )
    for job in queued:
        _send_on_commit(job)


def _send_on_commit(job: Job) -> None:
    transaction.on_commit(partial(_dispatch, job))
    if (queued := _QUEUED_IN_TRIAL.get()) is not None and _HANDLERS[job.kind].in_trials:
        queued.append(job)


@contextmanager
def _running_at_once() -> Iterator[None]:
    """For a trial, whose jobs no worker will ever see: they run at its end, in its transaction."""
    queued: list[Job] = []
    token = _QUEUED_IN_TRIAL.set(queued)
    try:
        yield
        while queued:
            # Read again, so that its arguments are as a worker gets them.
            job = Job.objects.get(pk=queued.pop(0).pk)
            _HANDLERS[job.kind].run(job, **job.arguments)
    finally:
        _QUEUED_IN_TRIAL.reset(token)


def report(job: Job, percent: int, message: str) -> None:
    _this_attempt(job).update(progress=percent, message=message, heartbeat_at=timezone.now())


def due(now: datetime) -> QuerySet[Job]:
    return Job.objects.filter(status=Job.Status.QUEUED, run_after__lte=now).order_by("run_after")


def run(job_id: str) -> None:
    now = timezone.now()
    # A worker whose clock is behind the web server's must still take a new job. One that was put back waits.
    is_time = Q(run_after__lte=now) | Q(attempts=0, message="")
    waiting = Job.objects.filter(is_time, pk=job_id, status=Job.Status.QUEUED)
    if (queue := waiting.values_list("queue", flat=True).first()) is None:
        return
    takes_turns = queue == MAIL_QUEUE and bool(settings.CELERY_BROKER_URL)
    with filings.desk("MAIL") if takes_turns else nullcontext():
        # One mail at a time, so that a worker which has other work too keeps its other processes.
        if takes_turns and Job.objects.filter(queue=queue, status=Job.Status.RUNNING).exists():
            return
        if not waiting.update(status=Job.Status.RUNNING, attempts=F("attempts") + 1, heartbeat_at=now, message=""):
            return
    with tracing.traced(f"job-{job_id}"):
        _attempt(Job.objects.get(pk=job_id))
    if takes_turns and (following := due(timezone.now()).filter(queue=queue).first()):
        _dispatch(following)


def _attempt(job: Job) -> None:
    logger.info("Running %s, attempt %s", job.kind, job.attempts)
    try:
        with _heartbeat(job):
            message = _arrivals.patiently(partial(_HANDLERS[job.kind].run, job, **job.arguments))
    except _arrivals.StillArriving:
        _put_off(_this_attempt(job), "Waiting for filings that arrived earlier.", attempts=job.attempts - 1)
    except Refused as refusal:
        _finish(job, Job.Status.FAILED, str(refusal))
    except Exception as error:
        logger.exception("Job %s (%s) failed on attempt %s", job.pk, job.kind, job.attempts)
        if not connection.in_atomic_block:
            connection.close_if_unusable_or_obsolete()
        delay = min(_FIRST_RETRY * 2 ** min(job.attempts - 1, 10), _LONGEST_RETRY)
        _retry_or_fail(job, timezone.now() + delay)
        if job.queue == MAIL_QUEUE and isinstance(error.__context__ or error, TimeoutError):
            _put_off(due(timezone.now()).filter(queue=MAIL_QUEUE), "Waiting for the mail server to answer.")
    else:
        _finish(job, Job.Status.DONE, message or "")


def _put_off(waiting: QuerySet[Job], why: str, **changes: object) -> None:
    """It spends none of their attempts."""
    waiting.update(status=Job.Status.QUEUED, run_after=timezone.now() + _FIRST_RETRY, message=why, **changes)


def sweep(now: datetime) -> None:
    """Requeue jobs whose worker went silent, and send again those that no worker has taken."""
    for job in Job.objects.filter(status=Job.Status.RUNNING, heartbeat_at__lt=now - PRESUMED_LOST):
        _retry_or_fail(job, job.run_after)
    # Each mail sends on the next, and a heap of them must not crowd out other work.
    for job in (*due(now).exclude(queue=MAIL_QUEUE)[:1000], *due(now).filter(queue=MAIL_QUEUE)[:1]):
        _dispatch(job)


@transaction.atomic
def retry(user: User | None, job: Job) -> None:
    failed = Job.objects.filter(pk=job.pk, status=Job.Status.FAILED)
    if failed.update(status=Job.Status.QUEUED, run_after=timezone.now(), finished_at=None, progress=0, message=""):
        audit.record(user, "retried", job, f"Ran again: {job}")
        transaction.on_commit(lambda: _dispatch(job))


def _dispatch(job: Job) -> None:
    logger.info("Queued %s as job-%s", job.kind, job.pk)
    if not settings.CELERY_BROKER_URL:
        wake[job.queue].set()
        return
    try:
        queue = DEFAULT_QUEUE if job.queue == MAIL_QUEUE and not _mail_queue.has_worker() else job.queue
        current_app.send_task("core.run_job", kwargs={"job_id": str(job.pk)}, queue=queue, retry=False)
    except Exception:
        logger.exception("Job %s did not reach the broker; the sweep will send it", job.pk)


def _this_attempt(job: Job) -> QuerySet[Job]:
    """An attempt that was presumed lost and then wakes up must not overwrite its successor's state."""
    return Job.objects.filter(pk=job.pk, status=Job.Status.RUNNING, attempts=job.attempts)


def _finish(job: Job, status: Job.Status, message: str) -> None:
    progress = 100 if status == Job.Status.DONE else F("progress")
    storable = message.replace("\0", "")
    _this_attempt(job).update(status=status, message=storable, progress=progress, finished_at=timezone.now())


def _retry_or_fail(job: Job, when: datetime) -> None:
    if job.kind in _HANDLERS and job.attempts < _HANDLERS[job.kind].attempts:
        _this_attempt(job).update(status=Job.Status.QUEUED, run_after=when, message="Interrupted. It will run again.")
    else:
        _finish(job, Job.Status.FAILED, "The portal could not finish this. ISO staff can see it and run it again.")


@contextmanager
def _heartbeat(job: Job) -> Iterator[None]:
    stop = threading.Event()

    def beat() -> None:
        while not stop.wait(HEARTBEAT.total_seconds()):
            try:
                _this_attempt(job).update(heartbeat_at=timezone.now())
            except DatabaseError:
                logger.warning("Job %s missed a heartbeat", job.pk)
            finally:
                connection.close()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        stop.set()
