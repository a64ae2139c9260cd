"""A table of submissions: upload, check in the background, preview, submit."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from typing import Generic

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.utils import timezone

from core import display, inputs
from core.models import Filing, Intake, Job, Participant, User
from core.services import _arrivals, access, filings, jobs, submissions, uploads
from core.services._rules import KINDS, M, Problem, Rules
from readers.findings import ERROR, WARNING, Finding, some
from readers.records import Record, Scan
from tariff.errors import Refused

PREVIEW_ROWS = 200


@dataclass(frozen=True)
class _Checked(Generic[M]):
    valid: list[tuple[Record, M]]
    faulty: int
    findings: list[Finding]
    notes: list[str]

    def digest(self) -> str:
        return hashlib.sha256(repr([(record.sheet, record.row) for record, _ in self.valid]).encode()).hexdigest()


def kind_of(intake: Intake) -> Rules:
    return KINDS[intake.kind]


@uploads._files_first
@transaction.atomic
def start(kind: Rules[M], user: User, participant: Participant, file: File) -> Intake:
    access.require_filer(user, participant, *kind.who_files)
    upload = uploads.store(user, participant, kind.slug, file)
    intake = Intake.objects.create(participant=participant, kind=kind.slug, upload=upload)
    title, link = f"Checking {upload.name}", intake.get_absolute_url()
    intake.job = jobs.enqueue(_check_file, title, user=user, participant=participant, link=link, intake_id=intake.pk)
    intake.save(update_fields=["job"])
    return intake


@_arrivals.arriving()
def submit(user: User, intake: Intake, *, valid_rows_only: bool = False) -> Filing:
    """File the rows, checking them once more under the lock. Submitting again returns the same receipt."""
    kind, participant = kind_of(intake), intake.participant
    access.require_filer(user, participant, *kind.who_files)
    if intake.checked_at is None:
        raise Refused(f"This file is {intake.state}, so it cannot be submitted.")
    scan = kind.scan(uploads.source_of(intake.upload), participant)
    with filings.desk(kind.series) as desk:
        intake = Intake.objects.get(pk=intake.pk)
        if intake.filing is not None:
            return intake.filing
        checked = _check(kind, participant, scan, desk.arrived_at)
        if checked.digest() != intake.digest:
            causes = [finding.message for finding in checked.findings if finding.severity == ERROR]
            raise Refused(f"The preview is out of date, so upload the file again. {some(causes, 3)}".strip())
        if not checked.valid:
            raise Refused("No row is valid, so there is nothing to submit. Mend the file and upload it again.")
        if checked.faulty and not valid_rows_only:
            raise Refused(f"Rows with errors: {checked.faulty:,}. Mend them, or choose to submit the valid rows only.")
        contents = {"Rows filed": f"{len(checked.valid):,}", "Left out for errors": f"{checked.faulty:,}"}
        rows = [row for _, row in checked.valid]
        intake.filing = submissions.write(kind, desk, user, participant, rows, contents, intake.upload)
        intake.save(update_fields=["filing"])
    return intake.filing


@jobs.handler("core.intake", queue=jobs.FILES_QUEUE)
def _check_file(job: Job, *, intake_id: int) -> None:
    intake = Intake.objects.get(pk=intake_id)
    kind, participant, now = kind_of(intake), intake.participant, timezone.now()
    jobs.report(job, 15, "Reading the file.")
    scan = kind.scan(uploads.source_of(intake.upload), participant)
    jobs.report(job, 55, f"Checking {len(scan.rows):,} rows.")
    checked = _check(kind, participant, scan, now)

    filed = set(
        kind.model.objects.filter(participant=participant, status__in=kind.model.LIVE).values_list("subject", flat=True)
    )
    corrections = sum(row.subject in filed for _, row in checked.valid)
    counts = {
        "valid": len(checked.valid),
        "new": len(checked.valid) - corrections,
        "corrections": corrections,
        "error": checked.faulty,
        "warnings": sum(finding.severity == WARNING for finding in checked.findings),
    }
    fields = {name: display.field_at(kind.model, name) for name in kind.previewed()}
    preview = {
        "columns": ["Row", *(display.label(kind.model, name) for name in fields), "Effect"],
        "rows": [
            [
                record.row,
                *(display.text(display.value_at(row, name), field) for name, field in fields.items()),
                "Corrects an earlier filing" if row.subject in filed else "New",
            ]
            for record, row in checked.valid[:PREVIEW_ROWS]
        ],
    }
    with transaction.atomic():
        unchecked = Intake.objects.filter(pk=intake_id, checked_at=None)
        if unchecked.update(
            checked_at=now, counts=counts, notes=checked.notes, preview=preview, digest=checked.digest()
        ):
            uploads.save_findings(intake.upload, checked.findings)


def _check(kind: Rules[M], participant: Participant, scan: Scan, now: datetime) -> _Checked[M]:
    if not scan.rows and not scan.unreadable:
        raise Refused("The file has a header but no rows.")
    findings = list(scan.findings)
    built = _build(kind, participant, scan, findings)
    records = {id(row): record for record, row in built}
    rows, repeats, problems = _without_repeats(kind, built)
    # Leaving a row out can fail a rule that spans rows, so check what is left until it passes.
    while rows:
        found = list(kind.check(rows, participant, now))
        failed = {id(problem.row) for problem in found if problem.severity == ERROR}
        problems += [problem for problem in found if not failed or id(problem.row) in failed]
        rows = [row for row in rows if id(row) not in failed]
        if not failed:
            break
    findings += [scan.finding(records[id(problem.row)], *problem[1:]) for problem in problems]
    faulty = scan.unreadable + len(scan.rows) - len(rows) - repeats
    return _Checked([(records[id(row)], row) for row in rows], faulty, findings, scan.notes)


def _build(kind: Rules[M], participant: Participant, scan: Scan, findings: list[Finding]) -> list[tuple[Record, M]]:
    fields = inputs.kind_form(kind)(subject=participant).fields
    built = []
    for record in scan.rows:
        values, before = {}, len(findings)
        for name, cell in record.values.items():
            try:
                values[name] = inputs.clean_cell(fields[name], cell) if name in fields else cell
            except ValidationError as error:
                rule = error.error_list[0].code or "value"
                findings.append(scan.finding(record, name, rule, " ".join(error.messages), "Correct the cell."))
        if len(findings) == before:
            built.append((record, submissions.build(kind, participant, values)))
    return built


def _without_repeats(kind: Rules[M], built: list[tuple[Record, M]]) -> tuple[list[M], int, list[Problem]]:
    """One row for each subject, the count of exact repeats, and findings on those and on rows that disagree."""
    groups: dict[str, list[tuple[Record, M]]] = defaultdict(list)
    for record, row in built:
        groups[row.subject].append((record, row))
    rows, repeats, problems = [], 0, []
    for (first, row), *others in groups.values():
        if all(record.values == first.values for record, _ in others):
            rows.append(row)
            repeats += len(others)
            message = f"This row repeats row {first.row} exactly, and is skipped."
            problems += [
                Problem(other, kind.key[0], "repeated-row", message, "Delete it.", WARNING) for _, other in others
            ]
        else:
            places = some([first.row, *(record.row for record, _ in others[:8])], 8)
            message = f"Rows {places} have the same {' and '.join(kind.key)} with different values."
            clashing = (row, *(other for _, other in others))
            problems += [Problem(each, kind.key[0], "duplicate", message, "Keep one of them.") for each in clashing]
    return rows, repeats, problems
