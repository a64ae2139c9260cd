"""``verify``'s check of each filed row's status, by playing the audit trail again."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from django.db.models import QuerySet

from core.models import AuditEvent, Submission
from core.services._rules import M, Rules
from readers.findings import some

Status = Submission.Status


def differences(kind: Rules[M], rows: QuerySet[M], since: int = 0) -> Iterator[tuple[str, str]]:
    """By receipt number. A row that the trail never filed is left to the check of receipts.

    ``since`` is the audit event that filed the first of them.
    """
    due, wrong = _replayed(kind, since), defaultdict[tuple[str, str, str], list[int]](list)
    for pk, number, status in rows.order_by("pk").values_list("pk", "filing__number", "status").iterator():
        if due.get(pk, status) != status:
            wrong[number, status, due[pk]].append(pk)
    for (number, has, was), ids in wrong.items():
        yield number, f"row {some(ids, 3)} stands as {has}, and the audit trail leaves it {was}."


def _replayed(kind: Rules[M], since: int = 0) -> dict[int, str]:
    """Every change of status is made under the kind's lock, so the events' order is theirs."""
    status: dict[int, str] = {}
    at_once = set(kind.approved_on_receipt())
    events = AuditEvent.objects.filter(object_type=kind.model._meta.label_lower, pk__gte=since).order_by("pk")
    for action, pk, details in events.values_list("action", "object_id", "details").iterator():
        ids = _ids(details.get("rows", ())) if action in ("submitted", *Status.values) else []
        if action == "submitted":
            status |= dict.fromkeys(ids, Status.PENDING if kind.reviewed else Status.APPROVED)
            for row in QuerySet[M](kind.model).filter(pk__in=own) if (own := at_once.intersection(ids)) else ():
                versions = QuerySet[M](kind.model).filter(participant=row.participant_id, subject=row.subject)
                stood = [old for old in versions.values_list("pk", flat=True) if status.get(old) == Status.APPROVED]
                status |= dict.fromkeys(stood, Status.SUPERSEDED) | {row.pk: Status.APPROVED}
        elif action == "withdrew" and pk:
            status[int(pk)] = Status.WITHDRAWN
        else:
            status |= dict.fromkeys(ids, action)
        status |= dict.fromkeys(_ids(details.get("superseded", ())), Status.SUPERSEDED)
    return status


def _ids(ranges: Iterable[list[int]]) -> list[int]:
    return [pk for first, last in ranges for pk in range(first, last + 1)]
