"""Settling a call: a payment for each SCR, then the month's ledger lines."""

from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime
from fractions import Fraction

from django.db import connection, transaction
from django.db.models import QuerySet
from django.dispatch import receiver
from django.urls import reverse
from django.utils import timezone

from core.bulk import insert_rows
from core.models import Job, User
from core.services import access, audit, filings, jobs
from enrollments.models import CallSettlement, Enrollment, Response, ScrCall, ScrPayment
from enrollments.services import calls, payment_figures, payment_lines, recoveries, responses, verification
from enrollments.services.payment_figures import Basis, Evidence
from market.services import price_files
from market.services.prices import MissingPrice
from tariff import scr_payment
from tariff.clock import DAY, clock_text
from tariff.errors import Refused
from tariff.exact import to_units

PERMISSION = "enrollments.change_callsettlement"
# Wider than any baseline's look-back, and than any call's paid hours.
_REACH_BACK, _REACH_ON = 91 * DAY, 2 * DAY
_COLUMNS = (
    *("call", "month", "participant", "enrollment", "account_key", "scr_id", "state", "missing"),
    *("paid_mwh", "energy_usd", "guarantee_usd", "exact", "inputs", "recovery", "reason"),
)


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
    follow(_run_before().filter(start__range=(first - _REACH_ON, last + _REACH_BACK)))


def follow_enrollments(participant_id: int, month: date) -> None:
    """A correction can change a nomination or a response type after the month's calls were settled."""
    paid = ScrPayment.objects.filter(participant=participant_id, month=month)
    follow(ScrCall.objects.filter(pk__in=paid.values("call")))


def _run_before() -> QuerySet[ScrCall]:
    return ScrCall.objects.filter(pk__in=CallSettlement.objects.values("call"))


@receiver(price_files.lbmps_changed)
def _follow_prices(first: datetime, last: datetime, **_: object) -> None:
    follow(_run_before().filter(start__lte=last, end__gt=first - _REACH_ON))


@receiver(responses.changed)
def _follow_responses(calls: Iterable[ScrCall], **_: object) -> None:
    for call in calls:
        if call.state == ScrCall.State.CALLED and call.responses.filter(status=Response.Status.APPROVED).exists():
            follow(ScrCall.objects.filter(pk=call.pk))
        else:
            # Recording or cancelling a call also changes the event days in later calls' baselines.
            follow(_run_before().filter(start__range=(call.start, call.start + _REACH_BACK)))


@receiver(verification.changed)
def _follow_verification(participant_ids: Iterable[int], **_: object) -> None:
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
        called = calls.called(call)
        basis = Basis.load(call, {each.line.zone for each in called})
        run = CallSettlement.objects.filter(call=call).first() or CallSettlement(call=call)
        try:
            basis.load_prices()
        except MissingPrice as missing:
            run.state, run.outcome = CallSettlement.State.WAITING, str(missing)
        else:
            states = _store(call, basis, payment_figures.gather(call, basis, called), desk.now)
            posted = payment_lines.post(user, call.month)
            counts = "".join(f"{ScrPayment.State(state).label}: {count:,}. " for state, count in states.items())
            run.outcome = f"SCRs called: {len(called):,}. {counts}Ledger entries posted: {len(posted):,}."
            run.state, run.basis = CallSettlement.State.SETTLED, basis.as_json()
        run.run_at = desk.now
        run.save()
        audit.record(user, "settled", run, f"{call}: {run.outcome}")
    return run


def _store(call: ScrCall, basis: Basis, evidence: Iterable[tuple[Enrollment, Evidence]], now: datetime) -> Counter[str]:
    """Replace the call's payments. Each keeps its id, and so its address, and staff's decision on it."""
    month, stored = call.month, ScrPayment.objects.filter(call=call)
    earlier = {key: rest for key, *rest in stored.values_list("account_key", "pk", "recovery", "reason")}
    unverified = recoveries.undecided_accounts(month, now)
    shared = (call.pk, connection.ops.adapt_datefield_value(month))
    kept, new, states = [], [], Counter[str]()
    for enrollment, given in evidence:
        key = enrollment.account_key
        pk, recovery, reason = earlier.get(key, (None, "", ""))
        if recovery == ScrPayment.Recovery.RECOVERED and key not in unverified:
            recovery = reason = ""
        state, *figures = _figures(basis, enrollment, given)
        states[state] += 1
        who = (enrollment.participant_id, enrollment.pk, key, enrollment.line.scr_id)
        row = (*shared, *who, state, *figures, given.stored(), recovery, reason)
        if pk is None:
            new.append(row)
        else:
            kept.append((pk, *row))
    stored.delete()
    insert_rows(ScrPayment, ("id", *_COLUMNS), kept)
    insert_rows(ScrPayment, _COLUMNS, new)
    return states


def _figures(basis: Basis, enrollment: Enrollment, evidence: Evidence) -> tuple[str, str, int, int, int, str]:
    found = payment_figures.measure(basis, enrollment, evidence)
    mwh = energy = guarantee = Fraction(0)
    if found.state == ScrPayment.State.SETTLED:
        hours = payment_figures.priced_hours(basis, enrollment, evidence, found)
        nomination = payment_figures.nomination(enrollment)
        mwh, energy, guarantee = scr_payment.amounts(basis.kind, nomination, hours, basis.in_force)
    rounded = (to_units(mwh, 6), to_units(energy, 2), to_units(guarantee, 2))
    return str(found.state), found.missing, *rounded, f"{energy} {guarantee}"
