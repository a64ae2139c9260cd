"""Which SCR each meter counts toward. A match stays until the RIP changes it."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from django.core.files import File
from django.db import transaction
from django.db.models import F
from django.urls import reverse

from core.models import Job, Participant, Role, Upload, User
from core.services import access, audit, jobs, uploads
from enrollments.models import Enrollment
from enrollments.services.meter_data import GENERATOR_SUFFIX
from meters.models import Measures, Meter
from readers.enrollment_columns import LENGTHS
from readers.findings import quoted, some
from readers.records import Field, Problem, read_records
from readers.values import squeeze
from tariff.errors import Refused

State = Meter.State
# An SCR's ID and its utility account.
Scr = tuple[str, str]

_FIELDS = (
    Field("meter", "account", ("name", "meter name", "meter id", "meter number")),
    Field("scr_id", "account", ("scr",), required=False),
    Field("measures", "text", required=False),
)
_MEASURES = {squeeze(word): each.value for each in Measures for word in (each.value, each.label)}
# Within a longer name, a shorter run of digits is as likely a year or a count.
_FEWEST_DIGITS = 5
_MOST_WORDS = 8
_MATCH = ("state", "scr_id", "measures", "suggested_scr_id")


def known_scrs(participant: Participant) -> list[Scr]:
    live = Enrollment.objects.filter(participant=participant, status__in=Enrollment.LIVE).order_by()
    return list(live.values_list("line__scr_id", "line__account").distinct())


class Suggester:
    """Finds the one SCR whose ID or account is a meter's name, or the longest run of whole words in it."""

    def __init__(self, scrs: Iterable[Scr]) -> None:
        self._scrs: dict[str, dict[str, str]] = defaultdict(dict)
        for scr_id, account in scrs:
            for text in (scr_id, account):
                self._scrs["".join(_words(text)).lstrip("0")][scr_id.casefold()] = scr_id

    def __call__(self, name: str) -> str:
        words = _words(name.casefold().removesuffix(GENERATOR_SUFFIX))
        for length in dict.fromkeys((len(words), *range(min(len(words), _MOST_WORDS), 0, -1))):
            keys = ("".join(words[at : at + length]).lstrip("0") for at in range(len(words) - length + 1))
            telling = (key for key in keys if length == len(words) or not key.isdigit() or len(key) >= _FEWEST_DIGITS)
            if found := {scr_id for key in telling if key for scr_id in self._scrs.get(key, {}).values()}:
                return found.pop() if len(found) == 1 else ""
        return ""


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


@transaction.atomic
def suggest(participant: Participant, scrs: Sequence[Scr] | None = None) -> None:
    """From the enrolled SCRs, unless a list is given. A meter that the RIP has decided on is left alone."""
    suggester = Suggester(known_scrs(participant) if scrs is None else scrs)
    undecided = Meter.objects.filter(participant=participant, state__in=(State.UNMATCHED, State.PROPOSED))
    changed = []
    for meter in undecided.select_for_update():
        if (scr_id := suggester(meter.name)) and scr_id != meter.suggested_scr_id:
            is_generator = meter.name.casefold().endswith(GENERATOR_SUFFIX)
            meter.state, meter.suggested_scr_id = State.PROPOSED, scr_id
            meter.measures = Measures.GENERATOR if is_generator else Measures.LOAD
            changed.append(meter)
    _save(changed)


@transaction.atomic
def accept_suggestions(user: User, participant: Participant) -> str:
    access.require_filer(user, participant, Role.RIP)
    proposed = Meter.objects.filter(participant=participant, state=State.PROPOSED)
    matches = dict(proposed.select_for_update().values_list("name", "suggested_scr_id"))
    if not matches:
        return "No match is suggested."
    proposed.update(state=State.CONFIRMED, scr_id=F("suggested_scr_id"), suggested_scr_id="")
    summary = f"Accepted the suggested matches of meters to SCRs: {len(matches):,}"
    audit.record(user, "matched", Meter, summary, participant=participant, matches=matches)
    return f"{summary}."


@transaction.atomic
def match(user: User, meter: Meter, scr_id: str = "", measures: str = "") -> str:
    """With no SCR, the meter is not used, and no match is suggested for it again."""
    access.require_filer(user, meter.participant, Role.RIP)
    before = audit.snapshot(meter)
    _set(meter, scr_id, measures)
    meter.save(update_fields=_MATCH)
    audit.record_save(user, meter, before)
    if not scr_id:
        return f"{meter} is not used."
    return f"{meter} counts toward {scr_id}.{_unknown(meter.participant, [scr_id])}"


@uploads._files_first
@transaction.atomic
def upload_matches(user: User, participant: Participant, file: File) -> Job:
    access.require_filer(user, participant, Role.RIP)
    upload, link = uploads.store(user, participant, "meters.matches", file), reverse("meters", args=[participant.code])
    title = f"Matching meters from {upload.name}"
    return jobs.enqueue(_match_table, title, user=user, participant=participant, link=link, upload_id=upload.pk)


@jobs.handler("meters.match", queue=jobs.FILES_QUEUE)
def _match_table(job: Job, *, upload_id: str) -> str:
    """All of the table or none of it. A meter that it leaves out keeps its match."""
    upload = Upload.objects.get(pk=upload_id)
    assert upload.participant is not None
    meters = {meter.name: meter for meter in Meter.objects.filter(participant=upload.participant)}
    records = read_records(uploads.source_of(upload), _FIELDS, ("meter",), check=lambda row: _check(row, meters))
    if not records.rows or "scr_id" not in records.rows[0].values:
        raise Refused(f"{upload.name} needs the columns meter and scr_id, with a row for each meter.")
    changed = []
    for record in records.rows:
        meter, scr_id = meters[record.values["meter"]], record.values.get("scr_id") or ""
        measures = record.values.get("measures") or meter.measures
        if (scr_id, measures) != (meter.scr_id, meter.measures):
            _set(meter, scr_id, measures)
            changed.append(meter)
    summary = f"Changed the matches of meters to SCRs from {upload.name}: {len(changed):,}"
    with transaction.atomic():
        _save(changed)
        audit.record(job.requested_by, "matched", upload, summary, participant=upload.participant)
    return f"{summary}.{_unknown(upload.participant, [meter.scr_id for meter in changed])}"


def _check(row: dict[str, str | None], meters: dict[str, Meter]) -> list[Problem]:
    problems = []
    if (name := row["meter"] or "") not in meters:
        mend = (
            "Upload its interval file first, and write the name as the list of meters has it, with any leading zeros."
        )
        problems.append(Problem("meter", f"You have no meter {quoted(name)}", mend))
    if len(row.get("scr_id") or "") > LENGTHS["scr_id"]:
        problems.append(Problem("scr_id", "The SCR ID is too long", f"Shorten it to {LENGTHS['scr_id']} characters."))
    if word := row.get("measures"):
        row["measures"] = _MEASURES.get(squeeze(word))
        if row["measures"] is None:
            problems.append(
                Problem("measures", f"{quoted(word)} is not what a meter measures", "Write load or generator.")
            )
    return problems


def _set(meter: Meter, scr_id: str, measures: str) -> None:
    meter.state = State.CONFIRMED if scr_id else State.UNUSED
    meter.scr_id, meter.measures, meter.suggested_scr_id = scr_id, measures or meter.measures, ""


def _save(meters: list[Meter]) -> None:
    # As an upsert, which for thousands of rows is far quicker than bulk_update's CASE expressions.
    Meter.objects.bulk_create(meters, 2000, update_conflicts=True, update_fields=_MATCH, unique_fields=["id"])


def _unknown(participant: Participant, scr_ids: Iterable[str]) -> str:
    enrolled = {scr_id.casefold() for scr_id, _ in known_scrs(participant)}
    new = sorted({scr_id for scr_id in scr_ids if scr_id and scr_id.casefold() not in enrolled})
    return f" Not enrolled yet, so check the spelling: {some(new)}." if new else ""
