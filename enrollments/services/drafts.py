"""Starting a draft, checking it in the background, and putting it away."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

import polars as pl
from django.core.files import File
from django.core.files.base import ContentFile
from django.db import transaction

from core.bulk import insert_frame
from core.models import Job, Participant, Role, User
from core.services import access, audit, jobs, uploads
from enrollments.models import Draft, Line
from enrollments.services import _parameters, template
from enrollments.services.basis import Basis, live
from enrollments.services.preview import Preview, preview
from market.services import calendar, peak_hours
from readers.sources import Source
from tariff._editions import snapshot
from tariff.calendar import Event
from tariff.clock import add_months, clock_text
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod

PURPOSE = "enrollments.file"
ABANDONED_AFTER = timedelta(days=60)
OPEN = (Draft.Status.CHECKING, Draft.Status.READY)


def require_ready(user: User, participant: Participant, month: date, now: datetime) -> None:
    access.require_filer(user, participant, Role.RIP)
    calendar.require_open(Event.ENROLLMENT, month, now, participant)
    peak_hours.for_acls_in(CapabilityPeriod.containing(month))


def from_upload(user: User, participant: Participant, month: date, file: File, now: datetime) -> Draft:
    require_ready(user, participant, month, now)
    return _start(user, participant, month, Draft.Source.UPLOAD, file)


def carry_forward(user: User, participant: Participant, month: date, now: datetime) -> Draft:
    require_ready(user, participant, month, now)
    last_month, period = add_months(month, -1), CapabilityPeriod.containing(month)
    if month == period.first_day:
        raise Refused(
            f"{month:%B %Y} begins {period}, which has its own peak hours, so last month's loads do not apply. "
            "Download the template: it lists your SCRs, ready for the new loads."
        )
    if not live(participant, last_month).exists():
        raise Refused(f"There is nothing to carry forward: no SCR is enrolled for {last_month:%B %Y}.")
    return _start(user, participant, month, Draft.Source.CARRIED, None)


def from_entries(
    user: User,
    participant: Participant,
    month: date,
    entries: Sequence[template.Entry],
    now: datetime,
    replacing: str = "",
) -> Draft:
    """Add or correct some SCRs and leave the month's others alone. They take the same path as a file."""
    require_ready(user, participant, month, now)
    file = _entries_file(Basis.load(participant, month), entries)
    return _start(user, participant, month, Draft.Source.ENTRY, file, replacing)


def try_entry(participant: Participant, month: date, entry: template.Entry, replacing: str = "") -> Preview:
    """Check one SCR at once and save nothing, so that a form can show its findings beside its fields."""
    basis = Basis.load(participant, month)
    return preview(Source("The form", _entries_file(basis, [entry]).read()), basis, only_replacing=replacing)


def check_again(user: User, draft: Draft, now: datetime) -> Draft:
    """Check the same file against the portal as it now stands."""
    require_ready(user, draft.participant, draft.month, now)
    file = None
    if draft.upload and draft.source != Draft.Source.CARRIED:
        file = ContentFile(uploads.source_of(draft.upload).data, draft.upload.name)
    with uploads._written_first(file), transaction.atomic():
        discard(user, draft)
        return _start(user, draft.participant, draft.month, draft.source, file, draft.replaces_account_key)


def discard(user: User, draft: Draft) -> None:
    access.require_filer(user, draft.participant, Role.RIP)
    if not _discard(user, draft):
        raise Refused("This draft has already been submitted or discarded.")


def discard_abandoned(now: datetime) -> None:
    for draft in Draft.objects.filter(status__in=OPEN, created_at__lt=now - ABANDONED_AFTER):
        _discard(None, draft)


@transaction.atomic
def _discard(user: User | None, draft: Draft) -> bool:
    """The preview goes; the file stays."""
    if not Draft.objects.filter(pk=draft.pk, status__in=OPEN).update(status=Draft.Status.DISCARDED):
        return False
    # No enrollment can point at an unsubmitted line, so Django need not load 50,000 of them to find out.
    lines = Line.objects.filter(draft=draft)
    lines._raw_delete(lines.db)
    if draft.upload:
        draft.upload.findings.all().delete()
    audit.record(user, "discarded", draft, f"Discarded a draft: {draft}", participant=draft.participant)
    return True


def _entries_file(basis: Basis, entries: Sequence[template.Entry]) -> File:
    for entry in entries:
        zone = entry.fields["zone"]
        if strays := sorted(hour for _, hour in entry.hourly if hour not in basis.hours[zone]):
            raise Refused(f"SCR {entry.fields['scr_id']}: {clock_text(strays[0])} is not a peak hour of zone {zone}.")
    return template.as_file(f"entry-{basis.month:%Y-%m}", basis, entries)


@uploads._files_first
@transaction.atomic
def _start(
    user: User, participant: Participant, month: date, source: str, file: File | None, replacing: str = ""
) -> Draft:
    upload = None if file is None else uploads.store(user, participant, PURPOSE, file)
    draft = Draft.objects.create(
        participant=participant,
        month=month,
        source=source,
        created_by=user,
        upload=upload,
        replaces_account_key=replacing,
    )
    title = f"Checking {participant.code}'s enrollment for {month:%B %Y}"
    link = draft.get_absolute_url()
    draft.job = jobs.enqueue(_check, title, user=user, participant=participant, link=link, draft_id=draft.pk)
    draft.save(update_fields=["job"])
    return draft


@jobs.handler("enrollments.check", queue=jobs.FILES_QUEUE)
def _check(job: Job, *, draft_id: int) -> None:
    draft = Draft.objects.select_related("participant", "upload").get(pk=draft_id)
    checking = Draft.objects.filter(pk=draft_id, status=Draft.Status.CHECKING)
    if draft.status != Draft.Status.CHECKING:
        return
    basis = Basis.load(draft.participant, draft.month)
    upload = draft.upload
    if upload is None:
        jobs.report(job, 5, "Copying last month's SCRs.")
        file = template.carried_file(f"carried-forward-{draft.month:%Y-%m}", basis, add_months(draft.month, -1))
        upload = uploads.store(draft.created_by, draft.participant, PURPOSE, file)

    jobs.report(job, 20, "Reading the file, computing each ACL and checking every row.")
    only_replacing = None if draft.is_whole_month else draft.replaces_account_key
    found = preview(uploads.source_of(upload), basis, only_replacing=only_replacing)

    jobs.report(job, 70, f"Saving the preview of {len(found.lines):,} SCRs.")
    with transaction.atomic():
        # The claim that makes a second delivery of this job, or a discard meanwhile, write nothing.
        if not checking.update(
            status=Draft.Status.READY,
            upload=upload,
            peak_list=basis.peak_list,
            parameters=snapshot(basis.in_force, _parameters.LISTED),
            basis=basis.digest(),
            counts=found.counts,
            notes=found.notes,
        ):
            return
        insert_frame(Line, found.lines.with_columns(draft=pl.lit(draft_id)))
        uploads.save_findings(upload, found.findings)
