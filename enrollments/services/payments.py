"""Staff's requests to settle a call. ``enrollments.calculations`` keeps a settled call in step with its records."""

from collections.abc import Iterable
from datetime import date, datetime

from django.db import transaction
from django.db.models import QuerySet
from django.dispatch import receiver
from django.urls import reverse
from django.utils import timezone

from core.models import Job, User
from core.services import access, filings, jobs
from enrollments.models import CallSettlement, ScrCall, ScrPayment
from enrollments.services import payment_lines, verification
from settlement.resettling import runner
from tariff.clock import clock_text
from tariff.errors import Refused

PERMISSION = "enrollments.change_callsettlement"
_AS_BILLED = "This month is left as it was billed before an upgrade."


@transaction.atomic
def request(user: User, call: ScrCall) -> Job:
    access.require_staff(user, PERMISSION)
    if call.state == ScrCall.State.ADVISED:
        raise Refused(f"{call} had only its advance notice, so there is nothing to settle.")
    if call.end > timezone.now():
        raise Refused(f"This call ends {clock_text(call.end)}. Settle it after that.")
    link = reverse("admin:enrollments_callsettlement_changelist")
    return jobs.enqueue(_settle, f"Settling {call}", user=user, link=link, call_id=call.pk)


def follow(affected: QuerySet[ScrCall]) -> None:
    """Queue a run for each of these calls that has ended."""
    ended = affected.filter(end__lte=timezone.now())
    jobs.enqueue_all(_settle, [(f"Settling {call}", {"call_id": call.pk}) for call in ended])


def follow_meter_data(first: datetime, last: datetime) -> None:
    runner.request()


def follow_enrollments(participant_id: int, month: date) -> None:
    runner.request()


@receiver(verification.changed)
def _follow_verification(participant_ids: Iterable[int], sender: object = None, **_: object) -> None:
    """For a program that says so itself. The portal's own changes to verification data are noted like any others."""
    if sender is not None:
        return
    recovered = ScrPayment.objects.filter(participant__in=participant_ids, recovery=ScrPayment.Recovery.RECOVERED)
    follow(ScrCall.objects.filter(pk__in=recovered.values("call")))


@jobs.handler("enrollments.settle-call", queue=jobs.FILES_QUEUE)
def _settle(job: Job, *, call_id: int) -> str:
    run = settle(job.requested_by, ScrCall.objects.get(pk=call_id))
    # A run that nobody asked for has not failed: it waits in staff's queue, and the price starts it again.
    if run.state == CallSettlement.State.WAITING and job.requested_by:
        raise Refused(run.outcome)
    return run.outcome


def settle(user: User | None, call: ScrCall) -> CallSettlement:
    """For a caller that has checked authority. Without every price, the payments stay as they were."""
    with filings.desk(payment_lines.LOCK) as desk:
        # With no outcome, the run is stored and audited even if no figure moves.
        asked = {"state": CallSettlement.State.WAITING, "outcome": "", "run_at": desk.now}
        CallSettlement.objects.bulk_create(
            [CallSettlement(call=call, **asked)],
            update_conflicts=True,
            unique_fields=["call"],
            update_fields=["outcome"],
        )
        posted = payment_lines._settle(user, call.month, [call.pk])
        run = CallSettlement.objects.get(call=call)
        if run.state == CallSettlement.State.SETTLED:
            run.outcome = f"{run.outcome or _AS_BILLED} Ledger entries posted: {len(posted):,}."
            run.save(update_fields=["outcome"])
    return run
