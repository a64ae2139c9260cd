"""Taking payments back: those made in error (MST 5.12.11.1), and those on unverified ACLs (MST 5.12.12.2)."""

from collections import defaultdict
from datetime import date, datetime

from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from core.bulk import update_rows
from core.models import User
from core.services import _second_person, access, audit, filings, notifications
from enrollments.models import ScrPayment
from enrollments.services import payment_lines, verification
from readers.findings import some
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod

PERMISSION = "enrollments.change_scrpayment"
Recovery = ScrPayment.Recovery


def unverified_accounts(month: date, now: datetime) -> set[str]:
    """The SCRs whose verification data for this month is past due and unreported."""
    found = verification.verified(CapabilityPeriod.containing(month), now)
    return {each.account_key for each in found if each.is_final and month in each.unreported}


def undecided_accounts(month: date, now: datetime) -> set[str]:
    """The SCRs for which a recovery still stands: data that only awaits review does not lift one."""
    found = verification.verified(CapabilityPeriod.containing(month), now)
    return {each.account_key for each in found if month in (each.unreported if each.is_final else each.months)}


@_second_person.guarded("Recover the unverified SCR payments of {month:%B %Y}", PERMISSION)
def recover_month(user: User, month: date, reason: str) -> str:
    access.require_staff(user, PERMISSION)
    payments = ScrPayment.objects.filter(month=month, account_key__in=unverified_accounts(month, timezone.now()))
    if not payments.exists():
        raise Refused(f"No SCR with a payment in {month:%B %Y} has verification data overdue for that month.")
    return recover(user, payments, reason)


@_second_person.guarded("Void SCR payments", PERMISSION)
def void(user: User, payments: QuerySet[ScrPayment], reason: str) -> str:
    return _decide(user, payments.filter(recovery=""), Recovery.VOIDED, reason)


@_second_person.guarded("Recover SCR payments", PERMISSION)
def recover(user: User, payments: QuerySet[ScrPayment], reason: str) -> str:
    return _decide(user, payments.filter(recovery=""), Recovery.RECOVERED, reason)


@_second_person.guarded("Reinstate SCR payments", PERMISSION)
def reinstate(user: User, payments: QuerySet[ScrPayment], reason: str) -> str:
    return _decide(user, payments.exclude(recovery=""), "", reason)


def _decide(user: User, payments: QuerySet[ScrPayment], recovery: str, reason: str) -> str:
    access.require_staff(user, PERMISSION)
    if not reason.strip():
        raise Refused("Give a reason: the RIP reads it.")
    done = Recovery(recovery).label if recovery else "Reinstated"
    with filings.desk(payment_lines.LOCK) as desk:
        chosen = list(payments.select_related("participant", "call"))
        if not chosen:
            raise Refused(f"Nothing to do: these payments {'were already taken back' if recovery else 'stand'}.")
        months = sorted({payment.month for payment in chosen})
        if recovery == Recovery.RECOVERED:
            unverified = {month: unverified_accounts(month, desk.now) for month in months}
            if others := [each for each in chosen if each.account_key not in unverified[each.month]]:
                raise Refused(f"No verification data is overdue for the month of: {some(others, 3)}.")
        update_rows(ScrPayment, [payment.pk for payment in chosen], recovery=recovery, reason=reason)
        by_rip = defaultdict(list)
        for payment in chosen:
            by_rip[payment.participant].append(payment)
        for rip, own in by_rip.items():
            summary = f"{done}: {len(own):,} of the SCR energy payments"
            ids = audit.id_ranges(payment.pk for payment in own)
            audit.record(user, recovery or "reinstated", ScrPayment, summary, participant=rip, reason=reason, rows=ids)
            link = reverse("scr-payments", args=[rip.code])
            notifications.notify(rip, summary, f"{some(own, 10)}.\nReason: {reason}", link)
        posted = sum(len(payment_lines.post(user, month)) for month in months)
    return f"{done}: {len(chosen):,}. Ledger entries posted: {posted:,}."
