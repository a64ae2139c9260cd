"""Running work a second time, as happens when a worker dies after its commit and before it marks the job done."""

from contextlib import contextmanager
from dataclasses import replace
from unittest import mock

from celery import current_app
from django.apps import apps
from django.conf import settings
from django.db import connection

from adoption.models import Adoption
from core.embedded import run_due_jobs
from core.models import AuditEvent, Upload, User
from core.services import jobs
from enrollments.models import CallSettlement
from settlement.models import Change
from tariff.periods import CapabilityPeriod


def _row_counts(*ignored):
    tables = [model._meta.db_table for model in apps.get_models(include_auto_created=True) if model not in ignored]
    with connection.cursor() as cursor:
        cursor.execute("SELECT " + ", ".join(f'(SELECT COUNT(*) FROM "{table}")' for table in tables))
        return dict(zip(tables, cursor.fetchone(), strict=True))


def _rows_added(work, *ignored):
    before = _row_counts(*ignored)
    work()
    return {table: count - before[table] for table, count in _row_counts(*ignored).items() if count != before[table]}


@contextmanager
def jobs_run_twice(each_kind=2):
    """Repeats the first jobs of each kind. Gives, by kind, the rows that each repeat added, or the error it raised."""
    repeats = {}

    def doubled(handler):
        def run(job, **arguments):
            message = handler.run(job, **arguments)
            if len(made := repeats.setdefault(handler.kind, [])) < each_kind:
                try:
                    # The audit trail may say, truly, that the work ran again, and a rewritten row is noted again.
                    made.append(_rows_added(lambda: handler.run(job, **arguments), AuditEvent, Change))
                except Exception as error:
                    made.append(error)
            return message

        return replace(handler, run=run)

    with mock.patch.dict(jobs._HANDLERS, {kind: doubled(handler) for kind, handler in jobs._HANDLERS.items()}):
        yield repeats


def queue_what_changes_no_longer_need():
    """Jobs that staff, or an earlier release, may have queued. The demo's own corrections go without them."""
    call = CallSettlement.objects.latest("run_at").call
    month = call.month.isoformat()
    unread = Adoption.objects.create(upload=Upload.objects.earliest("pk"), started_by=User.objects.earliest("pk"))
    for kind, arguments in {
        "adoption.load": {"adoption_id": unread.pk},
        "obligations.payments": {"months": [month]},
        "core.password-reset": {"user_id": User.objects.earliest("pk").pk},
        "suppliers.settle_recalls": {},
        "suppliers.ucap": {"month": None},
        "enrollments.settle-call": {"call_id": call.pk},
        "enrollments.performance": {"starts": [CapabilityPeriod.containing(call.month).first_day.isoformat()]},
    }.items():
        jobs.enqueue(jobs._HANDLERS[kind], kind, **arguments)


def harmful(repeats):
    return {kind: outcomes for kind, outcomes in repeats.items() if any(outcomes)}


def kinds_of_job():
    """The portal's own, without those that tests register."""
    return {kind for kind, handler in jobs._HANDLERS.items() if not handler.run.__module__.startswith("tests.")}


def scheduled_tasks_run_twice():
    """By task, the rows that its second run added."""
    repeats = {}
    for entry in settings.CELERY_BEAT_SCHEDULE.values():

        def run(name=entry["task"]):
            current_app.tasks[name].apply(throw=True)
            run_due_jobs()

        run()
        repeats[entry["task"]] = [_rows_added(run)]
    return repeats
