from datetime import timedelta
from functools import partial
from unittest.mock import Mock

import pytest
import time_machine
from django.utils import timezone

from core import embedded
from core.models import AuditEvent, Job
from core.services import jobs, notifications
from tariff.errors import Refused
from tests import factories
from tests.threads import at_once


@pytest.fixture
def work(db, monkeypatch):
    work = Mock(return_value="Done.")
    monkeypatch.setitem(jobs._HANDLERS, "test", jobs.Handler("test", work, "default", attempts=2))
    return work


@pytest.fixture
def job(work):
    return jobs.enqueue(jobs._HANDLERS["test"], "A job")


def state(job):
    job.refresh_from_db()
    return job.status, job.attempts


def later(seconds):
    return time_machine.travel(timezone.now() + timedelta(seconds=seconds))


def test_a_job_delivered_many_times_runs_once(transactional_db, job, work):
    assert at_once(*[partial(jobs.run, job.pk)] * 4) == [None] * 4
    jobs.run(job.pk)
    assert (state(job), job.progress, job.message, work.call_count) == (("done", 1), 100, "Done.", 1)


def test_a_refusal_is_shown_and_not_retried(job, work, run_jobs):
    work.side_effect = Refused("The file is empty.")
    run_jobs()
    assert (state(job), job.message) == (("failed", 1), "The file is empty.")


def test_a_failing_job_waits_gives_up_and_can_be_run_again(job, work, run_jobs, reviewer):
    work.side_effect = [RuntimeError("internal"), RuntimeError("internal"), "Done."]
    assert (run_jobs(), state(job)) == (1, ("queued", 1))
    with later(16):
        assert (run_jobs(), state(job)) == (1, ("failed", 2))
    assert job.message.startswith("The portal could not finish this.")
    factories.browser_of(reviewer).post("/admin/core/job/", {"action": "run_again", "_selected_action": job.pk})
    assert (run_jobs(), state(job)) == (1, ("done", 3))
    assert AuditEvent.objects.get(action="retried").actor == reviewer


@pytest.mark.parametrize(("silent", "attempts", "status"), [(60, 1, "running"), (61, 1, "queued"), (61, 2, "failed")])
def test_the_sweep_finds_a_lost_worker(job, silent, attempts, status):
    now = timezone.now()
    Job.objects.update(status="running", attempts=attempts, heartbeat_at=now - timedelta(seconds=silent))
    jobs.sweep(now)
    assert state(job) == (status, attempts)


def test_a_worker_presumed_lost_cannot_overwrite_its_successor(job, work):
    def stall(_):
        work.side_effect = None
        jobs.sweep(timezone.now() + timedelta(minutes=5))
        jobs.run(job.pk)
        raise Refused("Too late.")

    work.side_effect = stall
    jobs.run(job.pk)
    assert (state(job), job.message) == (("done", 2), "Done.")


def test_the_sweep_sends_what_the_broker_missed(work, settings, monkeypatch, django_capture_on_commit_callbacks):
    send = Mock(side_effect=[OSError("down"), None])
    monkeypatch.setattr(jobs, "current_app", Mock(send_task=send))
    monkeypatch.setattr(jobs, "settings", Mock(CELERY_BROKER_URL="memory://"))
    with django_capture_on_commit_callbacks(execute=True):
        job = jobs.enqueue(jobs._HANDLERS["test"], "A job")
        assert not send.called
    jobs.sweep(timezone.now())
    assert [call.kwargs["kwargs"] for call in send.call_args_list] == [{"job_id": str(job.pk)}] * 2


def test_the_embedded_schedule_runs_each_task_at_start_and_then_when_due(settings, monkeypatch):
    assert all(entry["task"] in embedded.current_app.tasks for entry in settings.CELERY_BEAT_SCHEDULE.values())
    tasks = {name: Mock() for name in settings.CELERY_BEAT_SCHEDULE}
    monkeypatch.setattr(embedded, "current_app", Mock(tasks=tasks))
    schedule = embedded.Schedule()
    for second, runs in [(0, (1, 1)), (29, (1, 1)), (30, (2, 1)), (3600, (3, 2))]:
        schedule.run_due(partial(float, second))
        assert (tasks["core.sweep_jobs"].apply.call_count, tasks["core.tidy"].apply.call_count) == runs


def test_mail_is_retried_and_sent_once(db, run_jobs, mailoutbox, monkeypatch):
    acme = factories.participant("ACME", "rip")
    member = factories.member(acme)
    factories.user("left", is_active=False).memberships.create(participant=acme, level="filer")
    notifications.notify(acme, "Two\nlines", "Body")
    with monkeypatch.context() as patch:
        patch.setattr(notifications.EmailMessage, "send", Mock(side_effect=OSError("down")))
        run_jobs()
    assert mailoutbox == []
    with later(16):
        run_jobs()
        Job.objects.update(status="queued")
        run_jobs()
    assert [(mail.to, mail.subject) for mail in mailoutbox] == [([member.email], "[ICAP Portal] Two lines")]
