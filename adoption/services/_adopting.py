"""Loading the opening records: all or nothing, as often as needed, until staff go live."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from datetime import date

from django.core.files import File
from django.db import transaction
from django.utils import timezone

from adoption.models import Adoption
from adoption.services import _opening, _readiness, _totals
from adoption.sheets import STAGES
from adoption.sheets.base import OUTCOMES, Run
from core import locks
from core.models import GoLive, Job, User
from core.services import _progress, access, audit, filings, jobs, uploads
from core.services._rules import admin_url
from market.services import calendar
from obligations.models import Forecast
from obligations.services import allocation, districts
from readers import limits
from readers.findings import ERROR, WARNING
from settlement.resettling import runner
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod

PERMISSION = "adoption.add_adoption"
State = Adoption.State
# Takes a percentage, and what is going on.
Progress = Callable[[int, str], None]

# Mail and the audit trail's seals go on meanwhile.
_LOCKS = [name for name in locks.LOCKS if name not in ("SEAL", "MAIL")]


@transaction.atomic
def start(user: User, files: Sequence[File], **choices: object) -> Adoption:
    return _queue(user, receive(user, files, **choices))


def receive(user: User, files: Sequence[File], **choices: object) -> Adoption:
    """``choices`` are an adoption's source, dropped and check_only."""
    access.require_staff(user, PERMISSION)
    _go_live_month()
    upload = uploads.store(user, None, "adoption", _opening.as_one(files))
    return Adoption.objects.create(
        upload=upload, started_by=user, **{name: value for name, value in choices.items() if value}
    )


@transaction.atomic
def load(user: User, adoption: Adoption, dropped: str = "") -> Adoption:
    """A file that was only checked, or that was refused, is checked again and loaded."""
    access.require_staff(user, PERMISSION)
    _go_live_month()
    if Adoption.objects.filter(pk__gt=adoption.pk, state=State.LOADED).exists():
        raise Refused(
            "A later file has been loaded since, and this would undo it. Upload this one again if you mean that."
        )
    waiting = Adoption.objects.filter(pk=adoption.pk, state__in=(State.CHECKED, State.REFUSED))
    if not waiting.update(state=State.WORKING, check_only=False, dropped=dropped or adoption.dropped, started_by=user):
        raise Refused("This file is loaded already, or is being worked on.")
    return _queue(user, adoption)


def can_be_loaded(adoption: Adoption) -> bool:
    return adoption.state in (State.CHECKED, State.REFUSED)


def work_on(adoption: Adoption, progress: Progress = lambda percent, what: None) -> Adoption:
    """Check it, load it if it may be, and work out what follows. Safe to repeat."""
    if adoption.state == State.WORKING:
        take_in(adoption, progress)
    if adoption.state == State.LOADED:
        progress(85, "Loaded. Working out requirements, factors and bills.")
        follow(adoption)
    return adoption


def take_in(adoption: Adoption, progress: Progress = lambda percent, what: None) -> None:
    run = Run(adoption, adoption.started_by, date.max, timezone.now())
    progress(2, "Opening the file.")
    with run.refusals(adoption.upload.name):
        _go_live_month()
        run.sheets = {each.name: each for each in _opening.sheets_in(run, uploads.source_of(adoption.upload))}
    for done, sheet in enumerate(run.sheets.values()):
        progress(5 + 25 * done // len(run.sheets), f"Reading: {sheet.title}.")
        sheet.read()
    progress(30, "Checking every row against the others.")
    is_loaded = False
    try:
        with run.refusals(adoption.upload.name):
            is_loaded = bool(run.sheets) and _all_or_nothing(run, progress)
    finally:
        for upload in () if is_loaded else run.files:
            upload.file.delete(save=False)
    if not is_loaded:
        _conclude(run, State.REFUSED if run.has_errors else State.CHECKED)
    adoption.refresh_from_db()


def follow(adoption: Adoption) -> None:
    """The schedule would come to all this by itself, but staff are waiting to compare."""
    month, notes = GoLive.objects.get().month, []
    calendar.keep_current(adoption.started_by, timezone.now())
    has_changed = any(new or changed or removed for _, new, changed, _, _, removed in adoption.counts)
    if (
        has_changed
        and not adoption.followed
        and Forecast.objects.filter(capability_year=districts.year_of(month)).exists()
    ):
        try:
            notes.append(allocation.allocate(adoption.started_by, CapabilityPeriod.containing(month)))
        except Refused as refusal:
            notes.append(f"{CapabilityPeriod.containing(month)} cannot be allocated yet. {refusal}")
    runner.catch_up()
    if not adoption.followed:
        adoption.notes, adoption.totals = [*notes, *adoption.notes], [*adoption.totals, *_totals.of_requirements(month)]
        adoption.followed = True
        adoption.save(update_fields=["notes", "totals", "followed"])


def outcome(adoption: Adoption) -> str:
    found = f"Errors: {adoption.errors:,}. Warnings: {adoption.warnings:,}."
    return {
        State.LOADED.value: f"Loaded. {found} Compare the control totals with the old system.",
        State.CHECKED.value: f"Checked, and nothing is loaded yet. {found}",
        State.REFUSED.value: f"Nothing was loaded. {found} Mend the errors, and send the records again.",
    }.get(adoption.state, "It is being worked on.")


def _go_live_month(*, locked: bool = False) -> date:
    found = (GoLive.objects.select_for_update() if locked else GoLive.objects).first()
    if found is None:
        raise Refused("Set the go-live month first: opening records come in only during the parallel run.")
    if found.went_live_at:
        raise Refused(
            "The portal is live, so opening records can no longer be loaded. Correct each record on its page."
        )
    return found.month


def _all_or_nothing(run: Run, progress: Progress) -> bool:
    """Each sheet is checked against those before it as they are written. A check is the same work, undone."""
    adoption = run.adoption
    with transaction.atomic(), ExitStack() as held:
        for name in _LOCKS:
            held.enter_context(filings.desk(name))
        if not Adoption.objects.filter(pk=adoption.pk, state=State.WORKING).exists():
            return False
        run.go_live, run.now = _go_live_month(locked=True), timezone.now()
        for done, (what, stage) in enumerate(STAGES):
            progress(30 + 12 * done, what)
            stage(run)
        if not run.has_errors:
            progress(78, "Adding up the control totals.")
            adoption.totals = _totals.of_records(run.go_live, _readiness.report(run))
        is_loaded = not (run.has_errors or adoption.check_only)
        if is_loaded:
            _conclude(run, State.LOADED)
            audit.record(
                run.user, "loaded", adoption, f"Loaded {adoption.upload.name}: {run.source}", counts=adoption.counts
            )
        else:
            held.close()
            transaction.set_rollback(True)
    return is_loaded


@transaction.atomic
def _conclude(run: Run, state: State) -> None:
    adoption = run.adoption
    findings = sorted(run.findings, key=lambda finding: finding.severity != ERROR)
    adoption.counts = [[sheet.title, *(sheet.counts[each] for each in OUTCOMES)] for sheet in run.sheets.values()]
    results = {
        "errors": sum(finding.severity == ERROR for finding in findings),
        "warnings": sum(finding.severity == WARNING for finding in findings),
        "counts": adoption.counts,
        "totals": [] if state == State.REFUSED else adoption.totals,
        "left_out": run.left_out,
        "notes": list(dict.fromkeys(run.notes)),
    }
    if Adoption.objects.filter(pk=adoption.pk, state=State.WORKING).update(state=state, **results):
        adoption.upload.findings.all().delete()
        uploads.save_findings(adoption.upload, findings[: limits.MAX_FINDINGS])


def _queue(user: User, adoption: Adoption) -> Adoption:
    link = admin_url(Adoption, "change", adoption.pk)
    job = jobs.enqueue(_work, f"Opening records: {adoption.upload.name}", user=user, link=link, adoption_id=adoption.pk)
    Adoption.objects.filter(pk=adoption.pk).update(job=job)
    return Adoption.objects.get(pk=adoption.pk)


@jobs.handler("adoption.load", queue=jobs.FILES_QUEUE, in_trials=False)
def _work(job: Job, *, adoption_id: int) -> str:
    with _progress.reporting(job) as progress:
        return outcome(work_on(Adoption.objects.get(pk=adoption_id), progress))
