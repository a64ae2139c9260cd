"""Filling in a filing from the meters. It ends at the filing's own preview, so nothing is filed here."""

from collections.abc import Mapping
from datetime import date, datetime

from django.core.files import File
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from core.models import Job, Participant, Role, User
from core.services import access, audit, intakes, jobs, uploads
from core.services._rules import Rules
from enrollments.models import ScrCall
from enrollments.services import (
    _response_data,
    _settling,
    _verification_data,
    drafts,
    responses,
    template,
)
from enrollments.services.basis import Basis
from meters import hours
from meters.models import Fill, Measures, Trace
from meters.services import matching, scr_lists, tables
from meters.services.sums import Summed
from meters.services.tables import Filled
from readers.findings import some
from tariff.clock import clock_text
from tariff.errors import Refused

Table = Trace.Table
_RULES: dict[Table, Rules] = {
    Table.VERIFICATION: _verification_data.RULES,
    Table.RESPONSE: _response_data.RULES,
    Table.BASELINE: _settling.METER_DATA_RULES,
}


@uploads._files_first
@transaction.atomic
def enrollment(
    user: User, participant: Participant, month: date, scr_list: File | None = None, use_suggestions: bool = False
) -> Fill:
    """For the SCRs in ``scr_list``, or without one for those that the month's template would hold."""
    drafts.require_ready(user, participant, month, timezone.now())
    if scr_list is None and next(iter(template.latest_entries(participant, month)), None) is None:
        raise Refused("You have enrolled no SCR yet. Attach the month's template with your SCRs in it, without loads.")
    upload = None if scr_list is None else uploads.store(user, participant, "meters.scr-list", scr_list)
    fill = Fill(participant=participant, title=f"Enrollment for {month:%B %Y}", scr_list=upload)
    return _start(user, fill, _fill_enrollment, month=month, use_suggestions=use_suggestions)


@transaction.atomic
def verification_data(user: User, participant: Participant, corrections: bool = False) -> Fill:
    access.require_filer(user, participant, Role.RIP)
    if not tables.verification_owed(participant, timezone.now(), corrections=corrections):
        raise Refused("You owe no verification data whose peak hours are posted and whose deadline is ahead.")
    fill = Fill(participant=participant, title="ACL verification data")
    return _start(user, fill, _fill_verification, corrections=corrections)


def ended_calls(participant: Participant, now: datetime) -> QuerySet[ScrCall]:
    own = {"notices__participant": participant, "notices__scr_count__gt": 0}
    return ScrCall.objects.filter(state=ScrCall.State.CALLED, end__lte=now, **own)


@transaction.atomic
def call_data(user: User, participant: Participant, call: ScrCall, corrections: bool = False) -> Fill:
    """Two tables: the response, and the baseline days for its payment."""
    access.require_filer(user, participant, Role.RIP)
    now = timezone.now()
    if not ended_calls(participant, now).filter(pk=call.pk).exists():
        raise Refused(f"{call.code} has not ended, or called none of your SCRs.")
    if now >= (due := responses.Deadlines([call])._last(participant.pk, call)):
        raise Refused(f"Data for {call.code} was due by {clock_text(due)}, and what comes later does not count.")
    fill = Fill(participant=participant, title=f"Response data and baseline days for {call.code}")
    return _start(user, fill, _fill_call, call_id=call.pk, corrections=corrections)


def _start(user: User, fill: Fill, work: jobs.Handler, **arguments: object) -> Fill:
    fill.save()
    title, rip, link = f"Filling in: {fill}", fill.participant, fill.get_absolute_url()
    fill.job = jobs.enqueue(work, title, user=user, participant=rip, link=link, fill_id=fill.pk, **arguments)
    fill.save(update_fields=["job"])
    audit.record(user, "added", fill, f"Asked to fill in from meter data: {fill}", participant=fill.participant)
    return fill


def _begin(job: Job, fill_id: int) -> tuple[Fill, User]:
    jobs.report(job, 20, "Picking the hours out of your meters' data.")
    assert job.requested_by is not None
    return Fill.objects.select_related("participant").get(pk=fill_id), job.requested_by


@jobs.handler("meters.fill-enrollment", queue=jobs.FILES_QUEUE)
def _fill_enrollment(job: Job, *, fill_id: int, month: str, use_suggestions: bool) -> None:
    fill, user = _begin(job, fill_id)
    rip, basis = fill.participant, Basis.load(fill.participant, date.fromisoformat(month))
    if fill.scr_list:
        entries, notes = scr_lists.read(uploads.source_of(fill.scr_list), basis)
    else:
        entries, notes = list(template.latest_entries(rip, basis.month)), []
    matching.suggest(rip, [(each.fields["scr_id"] or "", each.fields["account"] or "") for each in entries])
    if use_suggestions:
        notes.append(matching.accept_suggestions(user, rip))
    _finish(fill, user, {Table.ENROLLMENT: tables.enrollment(basis, entries)}, notes, basis.month)


@jobs.handler("meters.fill-verification", queue=jobs.FILES_QUEUE)
def _fill_verification(job: Job, *, fill_id: int, corrections: bool) -> None:
    fill, user = _begin(job, fill_id)
    owed = tables.verification_owed(fill.participant, timezone.now(), corrections=corrections)
    notes = ["Meters give only the load. To add reductions or baselines, download the table, add them and upload it."]
    _finish(fill, user, {Table.VERIFICATION: tables.verification(fill.participant, owed)}, notes)


@jobs.handler("meters.fill-call", queue=jobs.FILES_QUEUE)
def _fill_call(job: Job, *, fill_id: int, call_id: int, corrections: bool) -> None:
    fill, user = _begin(job, fill_id)
    call = ScrCall.objects.get(pk=call_id)
    filled = {
        Table.RESPONSE: tables.response(fill.participant, call, corrections=corrections),
        Table.BASELINE: tables.baseline_days(fill.participant, call, timezone.now()),
    }
    notes = [] if filled[Table.RESPONSE].sums else ["Every called SCR's response is already filed."]
    _finish(fill, user, filled, notes)


@transaction.atomic
def _finish(
    fill: Fill, user: User, filled: Mapping[Table, Filled], notes: list[str], month: date | None = None
) -> None:
    now = timezone.now()
    if not Fill.objects.filter(pk=fill.pk, filled_at=None).update(filled_at=now):
        return
    for table, each in filled.items():
        if each.file and month:
            fill.draft = drafts.from_upload(user, fill.participant, month, each.file, now)
        elif each.file:
            intake = intakes.start(_RULES[table], user, fill.participant, each.file)
            setattr(fill, "baseline_intake" if table == Table.BASELINE else "intake", intake)
        notes += each.notes
    sums = [(table, summed) for table, each in filled.items() for summed in each.sums]
    traces = Trace.objects.bulk_create((_trace(fill, table, summed) for table, summed in sums), 1000)
    if disputed := list(dict.fromkeys(summed.need.scr_id for _, summed in sums if summed.is_disputed)):
        notes.append(
            f"Two files disagree on some hours of a meter, and the later upload was used, for {some(disputed)}."
        )
    fill.filled_at, fill.notes = now, notes
    fill.scr_count = len({trace.scr_id for trace in traces if trace.hours_filled})
    fill.missing_hours = sum(trace.missing_hours for trace in traces)
    fill.save()


def _trace(fill: Fill, table: Table, summed: Summed) -> Trace:
    need = summed.need
    lacking = hours.runs(hour for hour in need.hours if hour not in summed.watts)
    if not summed.sources:
        missing = f"No meter of {Measures(need.measures).label.lower()} is matched to this SCR."
    else:
        missing = f"No value from {some(summed.lacking_meters)} for {hours.text(lacking)}." if lacking else ""
    return Trace(
        participant_id=fill.participant_id,
        fill=fill,
        table=table,
        scr_id=need.scr_id[:40],
        measures=need.measures,
        sources=list(summed.sources.items()),
        wanted=hours.runs(need.hours),
        hours_filled=len(summed.watts),
        missing_hours=hours.count(lacking),
        is_complete=not lacking,
        missing=missing,
    )
