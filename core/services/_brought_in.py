"""The one way in which staff record something for participants. Its receipt names where they had it from."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from django.core.exceptions import PermissionDenied
from django.db.models import Count

from core.bulk import update_rows
from core.models import AuditEvent, Filing, Participant, Submission, User
from core.services import _row_digests, audit, filings, notifications, submissions
from core.services._rules import KINDS, M, Rules
from readers.findings import some
from tariff.errors import Refused

Status = Submission.Status

LONGEST_SOURCE = 200
# A statement holds only so many values.
_MOST_LISTED = 10_000


class Receipt(NamedTuple):
    """What one will state."""

    participant: Participant
    subject: str
    title: str
    contents: Mapping[str, object]
    link: str = ""


def issue(desk: filings.Desk, user: User, kind: str, source: str, wanted: Sequence[Receipt]) -> list[Filing]:
    """Receipts alone, for records that are no ``Submission``. None links to a file, which would show others' rows."""
    source, owners = " ".join(source.split()), {each.participant.pk for each in wanted}
    if not user.is_staff:
        raise PermissionDenied("Only ISO staff can bring in a participant's records.")
    if not 0 < len(source) <= LONGEST_SOURCE:
        raise Refused(f"Say where these records come from, in {LONGEST_SOURCE} characters at most.")
    if own := list(user.memberships.filter(participant__in=owners).values_list("participant__code", flat=True)):
        raise Refused(f"You belong to {some(sorted(own))}, so someone else must bring in its records.")
    earlier = Filing.objects.filter(kind=kind, participant__in=owners).order_by()
    if len(wanted) <= _MOST_LISTED:
        earlier = earlier.filter(subject__in={each.subject for each in wanted})
    versions = defaultdict(
        int, {(a, b): n for a, b, n in earlier.values_list("participant", "subject").annotate(Count("pk"))}
    )
    arrived_at, made = desk.arrived_at, []
    for participant, subject, title, contents, link in wanted:
        versions[participant.pk, subject] += 1
        filing = Filing(participant=participant, submitted_by=user, kind=kind, subject=subject, title=title, link=link)
        filing.contents = [[label, str(value)] for label, value in contents.items() if value != ""]
        filing.source, filing.version = source, versions[participant.pk, subject]
        desk.now = max(desk.now, arrived_at)
        filing.number, filing.series, filing.sequence = desk._advance(), desk.series.prefix, desk.series.last_number
        filing.arrived_at, filing.received_at = arrived_at, desk.now
        made.append(filing)
    desk.series.save(update_fields=["last_number", "last_at"])
    Filing.objects.bulk_create(made, batch_size=2000)
    audit._record_all(
        [
            audit._event(user, "filed", each, f"Filed {each}: {each.title}", each.participant, {"sha256": each.digest})
            for each in made
        ]
    )
    return made


def write(
    kind: Rules[M],
    desk: filings.Desk,
    user: User,
    rows: Iterable[M],
    source: str,
    contents: Mapping[str, object] | None = None,
    *,
    reason: str = "",
    tell: bool = True,
) -> list[Filing]:
    """Save checked rows of any participants as approved, with one receipt for each participant.

    Build them with ``submissions.build``, and hold the kind's desk. The caller checks the staff permission. They
    supersede every version of their subjects, meet their dues however late, and run the kind's hooks as filing and
    then approval would. ``contents`` is added to each receipt, and ``tell`` sends it.
    """
    groups: dict[Participant, list[M]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.participant_id):
        groups[row.participant].append(row)
    if not (rows := [row for own in groups.values() for row in own]):
        return []
    replaced = _versions(kind, rows)
    wanted = [_receipt(kind, participant, own, contents or {}) for participant, own in groups.items()]
    receipts = issue(desk, user, kind.slug, source, wanted)
    now = receipts[0].arrived_at

    # A reviewed kind's hooks expect the approved version to stand until its successor is approved.
    at_once = (Status.PENDING, Status.REJECTED) if kind.reviewed else Submission.LIVE
    _supersede(kind, replaced, at_once)
    for filing, own in zip(receipts, groups.values(), strict=True):
        for row in own:
            row.filing, row.status = filing, Status.PENDING if kind.reviewed else Status.APPROVED
            row.reason = reason
    kind.model._default_manager.bulk_create(rows, batch_size=2000)
    digests = _row_digests.taken_of_all(kind.model, receipts)
    audit._record_all([_event(kind, "submitted", own, replaced, at_once, digests) for own in groups.values()])
    kind.on_brought_in(user, rows, now)
    if kind.reviewed:
        _supersede(kind, replaced, [Status.APPROVED])
        update_rows(
            kind.model, [row.pk for row in rows], status=Status.APPROVED, reviewed_by=user, reviewed_at=desk.now
        )
        for row in rows:
            row.status, row.reviewed_by, row.reviewed_at = Status.APPROVED, user, desk.now
        audit._record_all([_event(kind, "approved", own, replaced, [Status.APPROVED], {}) for own in groups.values()])
        kind.on_approved(user, rows, desk.now)
    else:
        for own in groups.values():
            kind.on_approved(user, own, now)
    submissions.filed.send(kind.model, kind=KINDS.get(kind.slug, kind), rows=rows, now=now)
    if tell:
        notifications.notify_all(map(notifications._receipt_message, receipts))
    return receipts


# The ids of earlier versions, by participant and status.
_Versions = Mapping[tuple[int, str], Sequence[int]]


def _versions(kind: Rules[M], rows: Sequence[M]) -> _Versions:
    given: set[tuple[int, str]] = set()
    for row in rows:
        if (row.participant_id, row.subject) in given:
            raise Refused(f"{row} is given twice. Keep one.")
        given.add((row.participant_id, row.subject))
    found: dict[tuple[int, str], list[int]] = defaultdict(list)
    stored = kind.model._default_manager.filter(
        participant__in={owner for owner, _ in given}, status__in=(*Submission.LIVE, Status.REJECTED)
    )
    subjects = sorted({subject for _, subject in given}) if kind.key else []
    for at in range(0, len(subjects), _MOST_LISTED):
        alike = stored.filter(subject__in=subjects[at : at + _MOST_LISTED]).order_by()
        for pk, owner, subject, status in alike.values_list("pk", "participant", "subject", "status"):
            if (owner, subject) in given:
                found[owner, status].append(pk)
    return found


def _supersede(kind: Rules[M], versions: _Versions, statuses: Sequence[str]) -> None:
    ids = [pk for (_, status), own in versions.items() if status in statuses for pk in own]
    update_rows(kind.model, ids, status=Status.SUPERSEDED)


def _receipt(kind: Rules[M], participant: Participant, rows: Sequence[M], more: Mapping[str, object]) -> Receipt:
    if len(rows) > 1:
        return Receipt(participant, "file", kind.title, {"Rows filed": f"{len(rows):,}", **more}, kind.url(participant))
    title = f"{kind.noun[0].upper()}{kind.noun[1:]}: {rows[0]}"
    return Receipt(
        participant, rows[0].subject, title, {**submissions._contents(kind, rows[0]), **more}, kind.url(participant)
    )


def _event(
    kind: Rules[M],
    action: str,
    rows: Sequence[M],
    versions: _Versions,
    superseded: Sequence[str],
    digests: Mapping[int, Mapping[str, object]],
) -> AuditEvent:
    """As filing and review write them, so that ``verify`` plays these rows like any others."""
    filing = rows[0].filing
    replaced = (pk for status in superseded for pk in versions.get((filing.participant_id, status), ()))
    ids = {"rows": audit.id_ranges(row.pk for row in rows), "superseded": audit.id_ranges(replaced)}
    summary = (
        f"{filing if action == 'submitted' else 'Approved'}: {submissions._counted(kind, rows)}, brought in by staff"
    )
    details = {**ids, **digests.get(filing.pk, {}), "reason": rows[0].reason}
    return audit._event(filing.submitted_by, action, kind.model, summary, filing.participant, details)
