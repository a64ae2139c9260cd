"""Work to interrupt, and what must be true afterwards."""

from django.core.management import call_command
from django.db.models import F
from django.utils import timezone

from core.models import Filing, Job
from core.services import jobs, seals
from enrollments.services import drafts
from tests import factories
from tests.enrollments.market import JUNE, Rip, as_csv, scr
from tests.live import wait_for


def enrolling_rip():
    factories.participant("WIRES", "transmission_owner")
    factories.posted_peak_hours(2026)
    factories.open_window("scr-enrollment", JUNE)
    return Rip("RIP")


def upload(rip):
    """Queue the check of three good rows and one that declares more than its ACL."""
    rows = [scr(1), scr(2), scr(3), scr(4, declared_kw=1001)]
    return drafts.from_upload(rip.user, rip.participant, JUNE, factories.file(as_csv(rows)), timezone.now())


def assert_checked_once(draft):
    draft.refresh_from_db()
    assert (draft.state, draft.lines.count()) == ("ready", 4)
    assert [finding.row for finding in draft.upload.findings.filter(severity="error")] == [5]


def age_heartbeats():
    """As if the running jobs had been silent for as long as the sweep allows."""
    Job.objects.filter(status="running").update(heartbeat_at=F("heartbeat_at") - jobs.PRESUMED_LOST)


def until_idle():
    wait_for(lambda: not Job.objects.filter(status__in=["queued", "running"]).exists(), "the jobs to end")


def receipts():
    return {filing.number: filing.digest for filing in Filing.objects.all()}


def assert_whole(given):
    """Exactly the receipts that were given stand, unchanged, and every stored figure recomputes."""
    assert given
    assert receipts() == given
    seals.seal()
    call_command("verify")
