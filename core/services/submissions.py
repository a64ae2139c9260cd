"""Filing, reviewing and withdrawing submissions of any kind."""

import uuid
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.core.files import File
from django.db.models import QuerySet
from django.dispatch import Signal

from core import display, inputs
from core.bulk import update_rows
from core.models import Filing, Participant, Submission, Upload, User
from core.services import _arrivals, _row_digests, access, audit, filings, notifications, uploads
from core.services._rules import KINDS, M, Problem, Rules
from readers.findings import ERROR, some
from tariff.errors import Refused

Status = Submission.Status

# Sent with ``kind``, ``rows`` and ``now``, in the transaction, so that floors above can follow without being imported.
# The rows may be of several participants.
filed, ended = Signal(), Signal()


def build(kind: Rules[M], participant: Participant, values: Mapping[str, object]) -> M:
    row = kind.model(participant=participant, **inputs.given_only(kind.model, values))
    row.subject = kind.subject_of(row) if kind.key else uuid.uuid4().hex
    return row


@_arrivals.arriving()
@uploads._files_first
def file_one(kind: Rules[M], user: User, participant: Participant, values: Mapping[str, object]) -> M:
    """File one submission and return it. A document is a file, or the Upload of an earlier version.

    The rules' findings come as a ValidationError by field.
    """
    access.require_filer(user, participant, *kind.who_files)
    with filings.desk(kind.series) as desk:
        stored = {
            name: uploads.store(user, participant, kind.slug, file)
            for name in kind.documents
            if isinstance(file := values.get(name), File)
        }
        row = build(kind, participant, {**values, **stored})
        problems = list(kind.check([row], participant, desk.arrived_at))
        errors: dict[str, list[str]] = defaultdict(list)
        for problem in problems:
            if problem.severity == ERROR:
                errors[problem.field if problem.field in kind.fields else NON_FIELD_ERRORS].append(sentence(problem))
        if errors:
            raise ValidationError(dict(errors))
        contents = _contents(kind, row)
        contents["Warnings"] = "\n".join(map(sentence, problems))
        write(kind, desk, user, participant, [row], {label: text for label, text in contents.items() if text})
    return row


def sentence(problem: Problem) -> str:
    return f"{problem.message} {problem.mend}".strip()


def write(
    kind: Rules[M],
    desk: filings.Desk,
    user: User,
    participant: Participant,
    rows: Sequence[M],
    contents: Mapping[str, object],
    upload: Upload | None = None,
) -> Filing:
    """Save rows that passed ``kind.check`` under this desk, with one receipt."""
    filing = desk.file(
        user,
        participant,
        kind=kind.slug,
        subject="file" if upload else rows[0].subject,
        title=kind.title if upload else f"{kind.noun[0].upper()}{kind.noun[1:]}: {rows[0]}",
        contents=contents,
        upload=upload,
        link=kind.url(participant),
    )
    later = _arrived_later(kind, participant, desk.arrived_at)
    overtaken, standing = ([row for row in rows if (row.subject in later) == is_so] for is_so in (True, False))
    replaced = _earlier(
        kind, participant, standing, [Status.PENDING, Status.REJECTED] if kind.reviewed else Submission.LIVE
    )
    update_rows(kind.model, replaced, status=Status.SUPERSEDED)
    for row in rows:
        row.filing = filing
        row.status = Status.SUPERSEDED if row.subject in later else Status.PENDING if kind.reviewed else Status.APPROVED
    kind.model._default_manager.bulk_create(rows, batch_size=2000)
    replaced += [row.pk for row in overtaken]
    ids = {"rows": audit.id_ranges(row.pk for row in rows), "superseded": audit.id_ranges(replaced)}
    summary, filed_as = f"{filing}: {_counted(kind, rows)}", _row_digests.taken(kind.model, filing)
    audit.record(user, "submitted", kind.model, summary, participant=participant, **ids, **filed_as)
    if standing:
        kind.on_filed(user, standing, desk.arrived_at)
        if not kind.reviewed:
            kind.on_approved(user, standing, desk.arrived_at)
    if overtaken:
        kind.on_overtaken(overtaken)
    filed.send(kind.model, kind=KINDS.get(kind.slug, kind), rows=rows, now=desk.arrived_at)
    notifications.send_receipt(filing)
    return filing


def approve(kind: Rules[M], user: User, rows: QuerySet, reason: str = "") -> str:
    return _decide(kind, user, rows, Status.APPROVED, reason)


def reject(kind: Rules[M], user: User, rows: QuerySet, reason: str) -> str:
    if not reason.strip():
        raise Refused("A rejection needs a reason: the participant reads it.")
    return _decide(kind, user, rows, Status.REJECTED, reason)


@_arrivals.arriving()
def withdraw(kind: Rules[M], user: User, row: M) -> Filing:
    access.require_filer(user, row.participant)
    with filings.desk(kind.series) as desk:
        row = QuerySet[M](kind.model).get(pk=row.pk)
        if row.status not in Submission.LIVE or not kind.may_withdraw(row):
            raise Refused(f"This {kind.noun} can no longer be withdrawn.")
        row.status = Status.WITHDRAWN
        row.save(update_fields=["status"])
        filing = desk.file(
            user,
            row.participant,
            kind=kind.slug,
            subject=row.subject,
            title=f"Withdrawal of {kind.noun}: {row}",
            contents={"Withdraws": row.filing},
            link=kind.url(row.participant, row),
        )
        audit.record(user, "withdrew", row, f"{filing}: withdrew {row}", participant=row.participant)
        _end(kind, user, [row], desk.arrived_at)
        notifications.send_receipt(filing)
    return filing


def _decide(kind: Rules[M], user: User, rows: QuerySet, status: Submission.Status, reason: str) -> str:
    access.require_staff(user, kind.review_permission)
    with filings.desk(kind.series) as desk:
        rows = rows.filter(status=Status.PENDING)
        access._require_impartial(user, rows)
        pending = list(kind.for_review(rows).order_by("pk"))
        if not pending:
            raise Refused("None of these is awaiting review any more.")
        groups: dict[Participant, list[M]] = defaultdict(list)
        decision = {"status": status, "reviewed_by": user, "reviewed_at": desk.now, "reason": reason}
        for row in pending:
            groups[row.participant].append(row)
            for name, value in decision.items():
                setattr(row, name, value)
        for participant, own in groups.items():
            replaced = _earlier(kind, participant, own, [Status.APPROVED]) if status == Status.APPROVED else []
            update_rows(kind.model, replaced, status=Status.SUPERSEDED)
            update_rows(kind.model, [row.pk for row in own], **decision)
            summary = f"{status.label}: {_counted(kind, own)}"
            ids = {"rows": audit.id_ranges(row.pk for row in own), "superseded": audit.id_ranges(replaced)}
            audit.record(user, status.value, kind.model, summary, participant=participant, reason=reason, **ids)
            body = f"{some(own, 10)}." + (f"\nReason: {reason}" if reason else "")
            notifications.notify(participant, summary, body, kind.url(participant, own[0] if len(own) == 1 else None))
        if status == Status.APPROVED:
            kind.on_approved(user, pending, desk.now)
        else:
            _end(kind, user, pending, desk.now)
    return f"{status.label}: {_counted(kind, pending)}."


def _end(kind: Rules[M], user: User, rows: Sequence[M], now: datetime) -> None:
    kind.on_ended(user, rows, now)
    ended.send(kind.model, kind=KINDS.get(kind.slug, kind), rows=rows, now=now)


def _arrived_later(kind: Rules[M], participant: Participant, arrived_at: datetime) -> set[str]:
    """The subjects whose correction came while this filing waited, and won the lock."""
    if not kind.key:
        return set()
    live = kind.model._default_manager.filter(participant=participant, status__in=Submission.LIVE)
    # What staff brought in meanwhile corrects nothing that they could not see.
    live = live.filter(filing__source="")
    later = list(live.filter(filing__arrived_at__gt=arrived_at).order_by().values_list("subject", "filing__arrived_at"))
    meanwhile = set(filter(_arrivals.came_meanwhile, {at for _, at in later}))
    return {subject for subject, at in later if at in meanwhile}


def _earlier(kind: Rules[M], participant: Participant, rows: Sequence[M], statuses: Sequence[str]) -> list[int]:
    subjects = {row.subject for row in rows}
    stored = kind.model._default_manager.filter(participant=participant, status__in=statuses)
    if len(subjects) == 1:
        stored = stored.filter(subject__in=subjects)
    return [pk for pk, subject in stored.values_list("pk", "subject") if subject in subjects]


def _counted(kind: Rules[M], rows: Sequence[M]) -> str:
    return f"{len(rows):,} {kind.noun if len(rows) == 1 else kind.model._meta.verbose_name_plural}"


def _contents(kind: Rules[M], row: M) -> dict[str, str]:
    return {display.label(kind.model, name): _on_receipt(row, name) for name in kind.fields}


def _on_receipt(row: Submission, name: str) -> str:
    value = getattr(row, name)
    return (
        f"{value} (SHA-256 {value.sha256})"
        if isinstance(value, Upload)
        else display.text(value, display.field_at(type(row), name))
    )
