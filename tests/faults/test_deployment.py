"""Faults in a running deployment. docs/faults.md says what each should lead to."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from django.utils import timezone

from core.embedded import run_due_jobs
from core.models import Filing, Finding, Job, Notification
from core.services import jobs, notifications, tokens
from enrollments.models import Enrollment, Line
from imports.models import ImportRequest
from imports.services import allocation
from settlement.models import Manifest, Statement
from settlement.services import batches, ledger
from tests import factories
from tests.enrollments.market import scr
from tests.faults import scenes
from tests.faults.servers import Deployment, drop_held_connection, held_writers, writes_held
from tests.imports import line as import_rights
from tests.live import wait_for
from tests.settlement.books import charge

pytestmark = [pytest.mark.live, pytest.mark.postgresql]


@pytest.fixture(scope="module")
def deployment(django_db_setup, tmp_path_factory):
    started = Deployment(tmp_path_factory.mktemp("deployment"))
    try:
        started.start()
        yield started
    finally:
        started.stop()


@pytest.fixture
def rip(transactional_db, deployment):
    deployment.smtp.subjects.clear()
    return scenes.enrolling_rip()


@pytest.fixture
def submitter(rip, deployment):
    """``submitter(n)`` checks a file of n SCRs, and gives the call that submits it to the web server."""
    token = tokens.issue(rip.user, 1)

    def checked(count):
        draft = rip.check(*map(scr, range(1, count + 1)))
        return lambda: deployment.post(f"enrollment-drafts/{draft.pk}/submit/", token, f"draft-{draft.pk}")

    return checked


def receipt_from(answer):
    status, body = answer
    assert status == 201, body
    return {body["number"]: Filing.objects.get(number=body["number"], received_at=body["received_at"]).digest}


def test_a_worker_is_killed_during_an_import_an_allocation_and_a_batch(deployment, rip, reviewer):
    line, clerk = import_rights.Line(reviewer), factories.staff("Settlement")
    line.open()
    line.send(60), line.send(60, part=True)
    ledger.post(None, "made-up", [charge(rip.participant, "1234.50"), charge(line.buyer, "-0.05")])
    run_due_jobs()
    given = scenes.receipts()

    draft, on_its_last_attempt = scenes.upload(rip), scenes.upload(rip)
    Job.objects.filter(pk=on_its_last_attempt.job_id).update(attempts=2)
    allocation.mark_complete(reviewer, ImportRequest.objects.all())
    batches.close(clerk, *batches.preview()[:2])
    # By then an import has written its lines, the allocation an award, and the batch its files and statements.
    with writes_held(Finding, Notification):
        deployment.sweep()
        held_writers(4)
        deployment.kill(deployment.celery)
    deployment.start_worker()
    assert Job.objects.filter(status="running").count() == 4
    assert (Line.objects.count(), Manifest.objects.count(), Statement.objects.count()) == (0, 0, 0)
    assert import_rights.awards() == ["complete", "complete"]
    scenes.assert_whole(given)

    scenes.age_heartbeats()
    deployment.sweep()
    scenes.until_idle()
    scenes.assert_checked_once(draft)
    awards = ImportRequest.objects.order_by("filing__number").values_list("awarded_mw", "confirmation")
    assert list(awards) == [(60, "CONF-000001"), (40, "CONF-000002")]
    assert sorted(map(str, Statement.objects.values_list("net_usd", flat=True))) == ["-0.05", "1234.50"]
    # Only the RIP has a user to tell of its statement.
    assert (deployment.smtp.count("Import request IMP-"), deployment.smtp.count("Your statement")) == (2, 1)

    failed = Job.objects.get(status="failed")
    shown = factories.api_of(rip.user).get(f"/api/v1/enrollment-drafts/{on_its_last_attempt.pk}/").json()
    assert (shown["status"], shown["job"]["message"][:33]) == ("failed", "The portal could not finish this.")
    jobs.retry(reviewer, failed)
    deployment.sweep()
    scenes.until_idle()
    scenes.assert_checked_once(on_its_last_attempt)
    scenes.assert_whole(given)


def test_redis_restarts_with_tasks_waiting(deployment, rip, submitter):
    submit = submitter(2)
    with deployment.worker_paused():
        waiting = [scenes.upload(rip) for _ in range(3)]
        deployment.sweep()
        for draft in waiting:
            deployment.send("core.run_job", job_id=str(draft.job_id))
        assert deployment.messages_waiting() >= 3
        deployment.kill(deployment.broker)
        given = receipt_from(submit())
        deployment.broker = deployment.redis()
        assert deployment.messages_waiting() == 0
    deployment.sweep()
    scenes.until_idle()
    for draft in waiting:
        scenes.assert_checked_once(draft)
    assert set(Job.objects.values_list("status", "attempts")) == {("done", 1)}
    assert deployment.smtp.count("Receipt ENR-000001") == 1
    scenes.assert_whole(given)


def test_a_task_is_delivered_again_while_it_runs_and_after(deployment, rip, submitter):
    given = receipt_from(submitter(2)())
    draft = scenes.upload(rip)

    def deliver_again():
        """The one queue is read in order, so the notice's mail shows that the message before it was taken."""
        deployment.send("core.run_job", job_id=str(draft.job_id))
        sent = deployment.smtp.count("A marker")
        notifications.notify(rip.participant, "A marker", "")
        deployment.sweep(), deployment.sweep()
        wait_for(lambda: deployment.smtp.count("A marker") > sent, "the marker")

    with writes_held(Finding):
        deployment.send("core.run_job", job_id=str(draft.job_id))
        held_writers(1)
        deliver_again()
    scenes.until_idle()
    deliver_again()
    scenes.until_idle()
    scenes.assert_checked_once(draft)
    assert set(Job.objects.values_list("status", "attempts")) == {("done", 1)}
    assert (deployment.smtp.count("Receipt"), deployment.smtp.count("A marker")) == (1, 2)
    scenes.assert_whole(given)


def test_the_database_connection_drops_during_a_submit_and_during_a_job(deployment, rip, submitter):
    given = receipt_from(submitter(1)())
    scenes.until_idle()
    submit = submitter(3)
    # The notice is a submit's last write: its receipt and enrollments are already in the transaction.
    with ThreadPoolExecutor(1) as pool, writes_held(Notification):
        answer = pool.submit(submit)
        drop_held_connection()
        status, body = answer.result()
    assert (status, "repeat the call with the same Idempotency-Key" in body["detail"]) == (503, True)
    assert (scenes.receipts(), Enrollment.objects.count()) == (given, 1)
    given |= receipt_from(submit())
    given |= receipt_from(submit())
    assert (sorted(given), Enrollment.objects.count()) == (["ENR-000001", "ENR-000002"], 3)
    scenes.until_idle()

    draft = scenes.upload(rip)
    job = Job.objects.filter(pk=draft.job_id)
    with writes_held(Finding):
        deployment.sweep()
        drop_held_connection()
    wait_for(job.filter(status="queued", message="Interrupted. It will run again.").exists, "the job to be put back")
    job.update(run_after=timezone.now())
    deployment.sweep()
    scenes.until_idle()
    scenes.assert_checked_once(draft)
    assert deployment.smtp.count("Receipt ENR-000002") == 1
    scenes.assert_whole(given)


def test_the_mail_server_stops(deployment, rip, submitter, reviewer):
    submit = submitter(2)
    mail = Job.objects.filter(kind="core.mail")
    deployment.smtp.stop()
    try:
        given = receipt_from(submit())
        wait_for(mail.filter(status="queued", attempts=1).exists, "the mail to be put back")
        assert "Receipt ENR-000001" in factories.browser_of(rip.user).get(f"{rip.home}/notifications/").text
        mail.update(attempts=notifications.MAIL_ATTEMPTS - 1, run_after=timezone.now())
        deployment.sweep()
        scenes.until_idle()
        assert (mail.get().status, Notification.objects.get().mailed_at) == ("failed", None)
    finally:
        deployment.smtp.start()
    jobs.retry(reviewer, mail.get())
    deployment.sweep()
    scenes.until_idle()
    assert deployment.smtp.count("Receipt ENR-000001") == 1
    scenes.assert_whole(given)
