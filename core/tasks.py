from celery import shared_task
from django.core.management import call_command
from django.utils import timezone

from core.services import _approvals, idempotency, intakes, jobs, members, notifications, seals  # noqa: F401  (they register job handlers)


@shared_task(name="core.run_job")
def run_job(*, job_id: str) -> None:
    jobs.run(job_id)


@shared_task(name="core.sweep_jobs")
def sweep_jobs() -> None:
    jobs.sweep(timezone.now())


@shared_task(name="core.seal_audit_trail")
def seal_audit_trail() -> None:
    seals.seal()


@shared_task(name="core.tidy")
def tidy() -> None:
    idempotency.forget_old(timezone.now())
    call_command("clearsessions")
    _approvals.lapse_outdated()
