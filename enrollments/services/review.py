"""Staff's decisions, on one SCR or on 50,000 at once."""

from collections import defaultdict
from datetime import date

from django.db.models import QuerySet
from django.urls import reverse

from core.bulk import update_rows
from core.models import Participant, User
from core.services import access, audit, filings, notifications
from enrollments.models import Enrollment
from enrollments.services import aggregation_factors
from enrollments.services.basis import SERIES
from readers.findings import some
from tariff.errors import Refused

Status = Enrollment.Status


def approve(user: User, enrollments: QuerySet[Enrollment], reason: str = "") -> int:
    return _decide(user, enrollments, Status.APPROVED, reason)


def reject(user: User, enrollments: QuerySet[Enrollment], reason: str) -> int:
    if not reason.strip():
        raise Refused("A rejection needs a reason: the RIP reads it.")
    return _decide(user, enrollments, Status.REJECTED, reason)


def _decide(user: User, enrollments: QuerySet[Enrollment], status: Enrollment.Status, reason: str) -> int:
    """Decide those that await review and return their count. Each RIP gets one message for each month."""
    access.require_staff(user, "enrollments.change_enrollment")
    with filings.desk(SERIES) as desk:
        pending = enrollments.filter(status=Status.PENDING).order_by("pk")
        access._require_impartial(user, pending)
        groups: dict[tuple[int, date], list[tuple[int, str, str]]] = defaultdict(list)
        columns = ("participant_id", "month", "pk", "account_key", "line__scr_id")
        for rip, month, pk, account, scr_id in pending.values_list(*columns):
            groups[rip, month].append((pk, account, scr_id))
        if not groups:
            raise Refused("None of these is awaiting review any more.")
        for (rip, month), rows in groups.items():
            participant = Participant.objects.get(pk=rip)
            ids, accounts, names = (list(column) for column in zip(*rows, strict=True))
            superseded = _earlier_versions(participant, month, set(accounts)) if status == Status.APPROVED else []
            update_rows(Enrollment, superseded, status=Status.SUPERSEDED)
            update_rows(Enrollment, ids, status=status, reviewed_by=user, reviewed_at=desk.now, reason=reason)
            if status == Status.APPROVED:
                aggregation_factors.refresh(user, rip, month)

            summary = f"{len(ids):,} SCR{'s' * (len(ids) != 1)} {status.value} for {month:%B %Y}"
            changed = {"enrollments": audit.id_ranges(ids), "superseded": audit.id_ranges(superseded)}
            audit.record(user, status.value, Enrollment, summary, participant=participant, reason=reason, **changed)
            body = f"SCR IDs: {some(names, 20)}." + (f"\nReason: {reason}" if reason else "")
            link = f"{reverse('enrollment-month', args=[participant.code, month])}?status={status.value}"
            notifications.notify(participant, summary, body, link)
    return sum(map(len, groups.values()))


def _earlier_versions(participant: Participant, month: date, accounts: set[str]) -> list[int]:
    approved = Enrollment.objects.filter(participant=participant, month=month, status=Status.APPROVED)
    return [pk for pk, account in approved.values_list("pk", "account_key") if account in accounts]
