import sys

import pytest

from core.embedded import run_due_jobs
from core.models import Job
from tests.enrollments.market import scr
from tests.faults import scenes
from tests.live import wait_for

pytestmark = [pytest.mark.live, pytest.mark.sqlite]


def test_the_embedded_server_is_killed_during_a_job(stack):
    rip = scenes.enrolling_rip()
    rip.file(scr(1))
    run_due_jobs()
    given, draft = scenes.receipts(), scenes.upload(rip)
    job = Job.objects.filter(pk=draft.job_id)

    server = stack.spawn(sys.executable, "-m", "tests.faults.stalled_server", "serve", "--port", "0")
    stack.kill(stack.until_logged(server, "Stalled before the commit."))
    assert (job.get().status, draft.lines.count()) == ("running", 0)
    scenes.assert_whole(given)

    # The server sweeps as it starts.
    scenes.age_heartbeats()
    stack.serve()
    wait_for(job.filter(status="done", attempts=2).exists, "the second attempt")
    scenes.assert_checked_once(draft)
    scenes.assert_whole(given)
