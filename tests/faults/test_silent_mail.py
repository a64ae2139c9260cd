"""A mail server that takes the connection and says nothing."""

import socket
from datetime import timedelta

import pytest
from django.utils import timezone

from core.models import Job, Notification
from core.services import notifications
from imports.models import ImportRequest
from imports.services import allocation
from tests import factories
from tests.faults.servers import Deployment, MailServer
from tests.imports.line import Line
from tests.live import wait_for

pytestmark = [pytest.mark.live, pytest.mark.postgresql]


@pytest.mark.parametrize("workers", [{"default": 1, "mail": 1}, {"default,files": 2}], ids=["own worker", "released"])
def test_it_holds_up_no_allocation_and_the_mail_goes_later(transactional_db, tmp_path, workers):
    line = Line(factories.staff("Reviewer"))
    line.open()
    line.send(10)
    deployment, mail = Deployment(tmp_path), Job.objects.filter(kind="core.mail")
    deployment.smtp = smtp = MailServer()
    deployment.env["EMAIL_URL"] = f"smtp://127.0.0.1:{smtp.port}"
    try:
        with socket.create_server(("127.0.0.1", smtp.port)):
            deployment.redis()
            for queues, processes in workers.items():
                deployment.worker(processes, queues)
            for number in range(8):
                notifications.notify(line.supplier, f"Notice {number}", "")
            for pk in mail.values_list("pk", flat=True):
                deployment.send("core.run_job", "mail" if "mail" in workers else "default", job_id=str(pk))
            wait_for(mail.filter(status="running").exists, "the first mail")
            allocation.mark_complete(line.reviewer, ImportRequest.objects.all())
            deployment.sweep()
            wait_for(ImportRequest.objects.filter(status="accepted").exists, "the allocation")
            assert list(mail.exclude(attempts=0).values_list("status", "attempts")) == [("running", 1)]
        wait_for(lambda: not mail.filter(status="running").exists(), "the mail to fail")
        smtp.start()

        def all_sent():
            mail.filter(status="queued").update(run_after=timezone.now() - timedelta(seconds=1))
            deployment.sweep()
            return not Notification.objects.filter(mailed_at=None).exists()

        wait_for(all_sent, "the mail")
        assert smtp.count("Notice") == 8
    finally:
        deployment.stop()
