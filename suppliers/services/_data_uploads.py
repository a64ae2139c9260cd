"""Staff's upload of what the ISO holds: check, preview, save, and take back."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime

from django.core.files import File
from django.db import transaction
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone

from core.bulk import update_rows
from core.models import Filing, Job, Participant, Submission, User
from core.services import _brought_in, _second_person, access, audit, filings, jobs, notifications, uploads
from core.services._rules import Rules, admin_url
from core.services._standings import _ids
from market.models import Due
from market.services import dues
from readers.findings import some
from suppliers.models import DataUpload
from suppliers.services import _held_data, _held_preview
from suppliers.services._held_data import RULES, Checked, Row
from tariff.errors import Refused

PERMISSION = "suppliers.add_dataupload"
_TRIES = 3

Status, Standing = DataUpload.Status, Submission.Status


@uploads._files_first
@transaction.atomic
def start(user: User, kind: str, source: str, file: File) -> DataUpload:
    access.require_staff(user, PERMISSION)
    held = DataUpload.objects.create(kind=kind, source=source, upload=uploads.store(user, None, f"held.{kind}", file))
    return _queue(user, held, _check, "Checking")


def save(user: User, held: DataUpload, *, replace_own: bool = False, valid_rows_only: bool = False) -> DataUpload:
    """A file that only fills gaps is a filing. One that replaces records is a correction, which may need two people."""
    held = DataUpload.objects.get(pk=held.pk)
    begin = _begin_correcting if held.corrected or (replace_own and held.contested) else _begin_saving
    return begin(user, held, replace_own, valid_rows_only)


@_second_person.guarded("Replace records with {held}", PERMISSION)
def _begin_correcting(user: User, held: DataUpload, replace_own: bool, valid_rows_only: bool) -> DataUpload:
    return _begin_saving(user, held, replace_own, valid_rows_only)


@transaction.atomic
def _begin_saving(user: User, held: DataUpload, replace_own: bool, valid_rows_only: bool) -> DataUpload:
    access.require_staff(user, PERMISSION)
    held = _locked(held)
    if not is_ready(held):
        raise Refused(f"This file cannot be saved. It stands as: {held.get_status_display().lower()}.")
    if held.faulty and not valid_rows_only:
        raise Refused(f"Rows with errors: {held.faulty:,}. Mend them, or choose to save the valid rows only.")
    held.status, held.replaced_own = Status.SAVING, replace_own
    return _queue(user, held, _save, "Saving")


@transaction.atomic
def discard(user: User, held: DataUpload) -> DataUpload:
    access.require_staff(user, PERMISSION)
    if not is_ready(held := _locked(held)):
        raise Refused("Only a file that waits to be saved can be discarded.")
    held.status = Status.DISCARDED
    held.save()
    audit.record(user, "discarded", held, f"Discarded {held}")
    return held


def is_ready(held: DataUpload) -> bool:
    """Also after saving broke down, which leaves nothing behind."""
    broke_down = held.job is not None and held.job.status == Job.Status.FAILED
    return held.status == Status.READY or (held.status == Status.SAVING and broke_down)


def _locked(held: DataUpload) -> DataUpload:
    return DataUpload.objects.select_for_update().get(pk=held.pk)


def _queue(user: User, held: DataUpload, work: jobs.Handler, verb: str) -> DataUpload:
    link = admin_url(DataUpload, "change", held.pk)
    held.job = jobs.enqueue(work, f"{verb} {held.upload.name}", user=user, link=link, upload_id=held.pk)
    held.save()
    return held


def _checked(job: Job, held: DataUpload) -> Checked:
    jobs.report(job, 15, "Reading and checking the file.")
    return _held_data.check(RULES[held.kind], uploads.source_of(held.upload), timezone.now())


@transaction.atomic
def _preview(held: DataUpload, checked: Checked) -> None:
    unchanged = DataUpload.objects.filter(pk=held.pk, status=held.status)
    if unchanged.update(status=Status.READY, **_held_preview.summary(checked)):
        held.upload.findings.all().delete()
        uploads.save_findings(held.upload, checked.findings)


@jobs.handler("suppliers.check-held-data", queue=jobs.FILES_QUEUE)
def _check(job: Job, *, upload_id: int) -> None:
    held = DataUpload.objects.get(pk=upload_id)
    try:
        if held.status in (Status.CHECKING, Status.FAILED):
            _preview(held, _checked(job, held))
    except Refused:
        DataUpload.objects.filter(pk=held.pk).update(status=Status.FAILED)
        raise


@jobs.handler("suppliers.save-held-data", queue=jobs.FILES_QUEUE)
def _save(job: Job, *, upload_id: int) -> str:
    """It checks with no lock. Under the lock it only makes sure that nothing was filed meanwhile, and writes."""
    assert job.requested_by is not None
    for _ in range(_TRIES):
        held = DataUpload.objects.get(pk=upload_id)
        if (held.status, held.job_id) != (Status.SAVING, job.pk):
            return ""
        checked = _checked(job, held)
        if checked.digest() != held.digest:
            _preview(held, checked)
            raise Refused("Nothing was saved: the records have changed since the preview. Look at it again.")
        rows, keys = _held_data.to_save(checked, timezone.now(), replace_own=held.replaced_own), checked.keys
        jobs.report(job, 70, f"Saving {len(rows):,} rows.")
        with filings.desk(checked.rules.series) as desk:
            if _locked(held).status != Status.SAVING:
                return ""
            stored = list(_held_data.on_file(checked.rules, keys).values_list("pk", "status", "participant", "subject"))
            if [each[:2] for each in stored] == checked.compared_with:
                return _write(job.requested_by, held, desk, rows, keys, stored)
    raise Refused("Nothing was saved: participants are filing for these months right now. Try again.")


def _write(
    user: User,
    held: DataUpload,
    desk: filings.Desk,
    rows: Sequence[Row],
    keys: set[_held_data.Key],
    stored: Iterable[tuple[int, str, int, str]],
) -> str:
    rules, given = RULES[held.kind], {(row.participant_id, row.subject) for row in rows}
    displaced: dict[str, list[int]] = defaultdict(list)
    for pk, status, *identity in stored:
        displaced[status] += [pk] * (tuple(identity) in given)
    late = Due.objects.filter(
        kind=rules.slug, status=Due.Status.MET, met_by__arrived_at__gt=F("due_at"), met_by__source=""
    )
    met_late = dict(late.values_list("pk", "met_by"))
    receipts = _brought_in.write(rules, desk, user, rows, held.source)
    unmet = Due.objects.filter(Q(status=Due.Status.OPEN) | Q(pk__in=late), kind=rules.slug)
    provided = _held_data.provided(rules, keys)
    left = [due for due in unmet.select_related("participant").order_by("pk") if due.subject in provided]
    receipts += _meet_without_rows(user, held, desk, left)

    held.receipts.set(receipts)
    taken_over = Due.objects.filter(met_by__in=receipts).values_list("pk", flat=True)
    held.displaced = {
        "rows": {status: audit.id_ranges(ids) for status, ids in displaced.items()},
        "dues": {pk: met_late[pk] for pk in taken_over if pk in met_late},
    }
    held.status, held.saved_by, held.saved_at = Status.SAVED, user, desk.now
    held.save()
    if not receipts:
        return "Nothing in it is new, so nothing was saved."
    outcome = f"Rows saved: {len(rows):,}. Participants told: {len({each.participant_id for each in receipts}):,}."
    audit.record(user, "saved", held, f"Saved {held}. {outcome}", replaced_own=held.replaced_own)
    return outcome


def _meet_without_rows(user: User, held: DataUpload, desk: filings.Desk, owed: Iterable[Due]) -> list[Filing]:
    """The dues that no row of their own participant met: its late filing stands, or it only bids for the resource."""
    by_owner: dict[Participant, list[Due]] = defaultdict(list)
    for due in owed:
        by_owner[due.participant].append(due)
    if not by_owner:
        return []
    title = f"{held.get_kind_display()} that the ISO holds"
    wanted = [
        _brought_in.Receipt(
            owner, "dues", title, {"Meets": "\n".join(map(str, own))}, reverse("dues", args=[owner.code])
        )
        for owner, own in by_owner.items()
    ]
    receipts = _brought_in.issue(desk, user, held.kind, held.source, wanted)
    dues._meet_all(
        held.kind, {(each.participant_id, due.subject): each for each in receipts for due in by_owner[each.participant]}
    )
    notifications.notify_all(map(notifications._receipt_message, receipts))
    return receipts


@_second_person.guarded("Take back {held}", PERMISSION)
def take_back(user: User, held: DataUpload, reason: str) -> DataUpload:
    """Its rows that still stand are withdrawn, and what they displaced stands again."""
    access.require_staff(user, PERMISSION)
    if not reason.strip():
        raise Refused("Give the reason: the participants read it.")
    rules = RULES[held.kind]
    with filings.desk(rules.series) as desk:
        if (held := _locked(held)).status != Status.SAVED:
            raise Refused("Only a file that is saved can be taken back.")
        receipts = list(held.receipts.select_related("participant").order_by("pk"))
        own = rules.model.objects.filter(filing__in=receipts)
        access._require_outsider(user, own)
        _require_last(held, set(own.values_list("pk", flat=True)))
        standing = list(own.filter(status=Standing.APPROVED).values_list("pk", "participant", "subject"))
        _set_standing(user, rules, Standing.WITHDRAWN, standing, reason)
        freed = {(owner, subject) for _, owner, subject in standing}
        in_review = set(rules.model.objects.filter(status=Standing.PENDING).values_list("participant", "subject"))
        for status, ranges in held.displaced["rows"].items():
            wanted = freed - in_review if status == Standing.PENDING else freed
            earlier = rules.model.objects.only("participant", "subject").in_bulk(_ids(ranges)).values()
            back = [(row.pk, row.participant_id, row.subject) for row in earlier]
            _set_standing(user, rules, status, [each for each in back if each[1:] in wanted], reason)
        _owe_again(held, receipts, reason, desk.now)
        held.status, held.reason = Status.TAKEN_BACK, reason
        held.save()
        audit.record(user, "took back", held, f"Took back {held}", reason=reason)
        body = f"Reason: {reason}\nWhat it replaced stands again. What is due shows anything that you now owe."
        notifications.notify_all(
            (
                each.participant,
                f"Staff took back receipt {each}: {each.title}",
                body,
                reverse("dues", args=[each.participant.code]),
            )
            for each in receipts
        )
    return held


def _require_last(held: DataUpload, row_ids: set[int]) -> None:
    """Otherwise taking back the later file would bring this one's rows to life again."""
    later = DataUpload.objects.filter(kind=held.kind, status=Status.SAVED, saved_at__gt=held.saved_at)
    if built_on := [
        each.upload.name
        for each in later.select_related("upload")
        if any(row_ids.intersection(_ids(ranges)) for ranges in each.displaced["rows"].values())
    ]:
        raise Refused(f"A later file corrected this one: {some(built_on, 3)}. Take that back first.")


def _set_standing(user: User, rules: Rules, status: str, rows: Sequence[tuple[int, int, str]], reason: str) -> None:
    by_owner: dict[int, list[int]] = defaultdict(list)
    for pk, owner, _ in rows:
        by_owner[owner].append(pk)
    why = {"reason": reason} if status == Standing.WITHDRAWN else {}
    update_rows(rules.model, [pk for pk, *_ in rows], status=status, **why)
    owners, events = Participant.objects.in_bulk(by_owner), []
    for owner, ids in by_owner.items():
        summary = f"{Standing(status).label}, since staff took back a file: {len(ids):,} of {rules.title.lower()}"
        details: dict[str, object] = {"rows": audit.id_ranges(ids), "reason": reason}
        events.append(audit._event(user, status, rules.model, summary, owners[owner], details))
    audit._record_all(events)


def _owe_again(held: DataUpload, receipts: Sequence[Filing], reason: str, now: datetime) -> None:
    """Whoever relied on the ISO's record gets the time that a rejection gives."""
    with filings.desk(dues._LOCK):
        met, refile_by = list(Due.objects.filter(met_by__in=receipts).order_by("pk")), dues._refile_by(now)
        lacking = [due for due in met if str(due.pk) not in held.displaced["dues"]]
        for due in met:
            due.met_by_id = held.displaced["dues"].get(str(due.pk))
        for due in lacking:
            due.status, due.due_at, due.reminded_at = Due.Status.OPEN, max(due.due_at, refile_by), None
            due.reason = f"Staff took back the data that had met this: {reason}"
        _held_data.mark_filed(RULES[held.kind], lacking)
        Due.objects.bulk_update(met, ["status", "met_by", "due_at", "reminded_at", "reason"], batch_size=500)
        dues.clock_changed.send(Due)
