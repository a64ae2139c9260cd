"""A buyer's answer, and what staff record, correct or annul in a resource's life."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime

from django.db.models import QuerySet

from core.display import Section
from core.models import Filing, Participant, Submission, User
from core.services import _arrivals, _brought_in, _second_person, access, audit, filings, notifications, submissions
from core.services._rules import Problem
from readers.findings import ERROR
from suppliers.models import OwnerChange, Registration, Resource, ResourceKind, StatusChange
from suppliers.services import _history, _life_effects, _life_rules, ratings
from suppliers.services._life_effects import Event, Life, Prospect
from suppliers.services._life_rules import OWNER_CHANGES, STATUS_CHANGES, LifeRules
from suppliers.services._qualification import REGISTRATIONS
from suppliers.services.registration import SERIES
from tariff.errors import Refused

Status = Submission.Status


@_arrivals.arriving()
def answer(user: User, row: OwnerChange, accepted: bool) -> Filing:
    access.require_filer(user, row.buyer)
    with filings.desk(SERIES) as desk:
        row = OwnerChange.objects.get(pk=row.pk)
        if not _life_rules.awaits_answer(row):
            raise Refused("This change of owner no longer awaits an answer.")
        row.answer = row.Answer.ACCEPTED if accepted else row.Answer.DECLINED
        row.save(update_fields=["answer"])
        title, kind = f"Change of owner {row.answer}: {row}", f"{OWNER_CHANGES.slug}-answer"
        contents, link = {"Seller": row.participant}, OWNER_CHANGES.url(row.buyer, row)
        filing = desk.file(user, row.buyer, kind=kind, subject=str(row.pk), title=title, contents=contents, link=link)
        audit.record(user, row.answer, row, title, participant=row.buyer)
        if not accepted:
            _end(user, row, Status.REJECTED, f"{row.buyer} declined it.", None)
        body = f"{row.buyer} has {row.answer} it.{' ISO staff now review it.' * accepted}"
        notifications.notify(row.participant, title, body, OWNER_CHANGES.url(row.participant, row))
        notifications.send_receipt(filing)
    return filing


def annulling(row: Event) -> Prospect:
    life = Life.of(row.resource)
    return Prospect(life, life.without(row))


def foresee_annulment(row: Event, **_: object) -> list[Section]:
    return [_life_effects.section([annulling(row)])]


def _may_review(row: Submission, **_: object) -> str:
    return f"suppliers.change_{row._meta.model_name}"


@_second_person.guarded("Annul: {row}", _may_review, shows=foresee_annulment)
def annul(user: User, row: Event, reason: str) -> str:
    """As if it had never been approved."""
    access.require_staff(user, _may_review(row))
    if not reason.strip():
        raise Refused("Say why: its owners read the reason.")
    with filings.desk(SERIES):
        row.refresh_from_db()
        if row.status != Status.APPROVED:
            raise Refused("Only an approved record can be annulled.")
        prospect = annulling(row)
        if broken := _life_rules.break_in(prospect.then):
            raise Refused(f"{broken} Annul the later sale first.")
        _end(user, row, Status.WITHDRAWN, f"Annulled by ISO staff: {reason}", row.participant)
        _life_rules.describe_owner(prospect.then)
        _life_effects.announce(prospect, f"Annulled: {row}", reason)
    return f"Annulled: {row}. Positions, dues and bills follow."


def _end(user: User, row: Submission, status: Submission.Status, reason: str, shown_to: Participant | None) -> None:
    row.status, row.reason = status, reason
    row.save(update_fields=["status", "reason"])
    ended = {"rows": audit.id_ranges([row.pk]), "reason": reason}
    audit.record(user, status.value, type(row), f"{status.label}: {row}", participant=shown_to, **ended)


def foresee_approval(rows: QuerySet) -> Section:
    pending = list(rows.filter(status=Status.PENDING).order_by("pk"))
    is_registration = rows.model is Registration
    return _life_effects.section(
        (_life_effects.of_registrations if is_registration else _life_effects.of_rows)(pending)
    )


def _named(code: str) -> Resource:
    if found := ratings.registered().filter(code__iexact=code.strip()).first():
        return found
    raise Refused(f"No approved resource has the code '{code}'.")


def _refuse(problems: Iterable[Problem]) -> None:
    if errors := [each for each in problems if each.severity == ERROR]:
        raise Refused(" ".join(map(submissions.sentence, errors)))


def _drafted(rules: LifeRules[Event], terms: Mapping[str, object]) -> Event:
    """In the name of whoever filed what it corrects, or else of that month's owner."""
    found, month = _named(str(terms["resource"])), terms["first_month"]
    assert isinstance(month, date)
    receipt = str(terms.get("corrects", "")).strip().upper()
    mistaken = rules.model.objects.filter(resource=found, filing__number=receipt).first()
    owner = mistaken.participant if mistaken else Life.of(found).owner_in(month)
    row = submissions.build(rules, owner, {**terms, "resource": found})
    _refuse(rules.faults(row))
    return row


def foresee_status(source: str = "", **terms: object) -> list[Section]:
    return [_life_effects.section(_life_effects.of_rows([_drafted(STATUS_CHANGES, terms)]))]


def foresee_sale(source: str = "", **terms: object) -> list[Section]:
    return [_life_effects.section(_life_effects.of_rows([_drafted(OWNER_CHANGES, terms)]))]


def _record(rules: LifeRules[Event], user: User, source: str, terms: Mapping[str, object]) -> Event:
    access.require_staff(user, rules.review_permission)
    with filings.desk(SERIES) as desk:
        row = _drafted(rules, terms)
        _brought_in.write(rules, desk, user, [row], source)
    return row


@_second_person.guarded(
    "Record a change of status of {resource}", STATUS_CHANGES.review_permission, shows=foresee_status
)
def record_status(user: User, source: str, **terms: object) -> StatusChange:
    """``terms`` are the filing's fields, with the resource as its code."""
    return _record(STATUS_CHANGES, user, source, terms)


@_second_person.guarded("Record a sale of {resource}", OWNER_CHANGES.review_permission, shows=foresee_sale)
def record_sale(user: User, source: str, **terms: object) -> OwnerChange:
    """Staff's record needs no answer from the buyer."""
    return _record(OWNER_CHANGES, user, source, terms)


def _redescribed(now: datetime, resource: str, **mended: object) -> Registration:
    """A correction of the latest registration, in its filer's name."""
    latest = _history.statements(Registration).filter(code=_named(resource).code).last()
    assert latest is not None
    if pending := Registration.objects.filter(code=latest.code, status=Status.PENDING).first():
        raise Refused(f"Receipt {pending.filing} registers {latest.code} anew, and awaits review. Decide that first.")
    filed = {name: getattr(latest, name) for name in REGISTRATIONS.fields}
    if not (changes := {name: value for name, value in mended.items() if value and value != filed[name]}):
        raise Refused(f"That is how {latest.code} is registered already.")
    if changes.get("kind", ResourceKind.STORAGE) != ResourceKind.STORAGE:
        filed["duration_hours"] = None
    row = submissions.build(REGISTRATIONS, latest.participant, filed | changes | {"corrects": latest.filing.number})
    _refuse(REGISTRATIONS.check([row], latest.participant, now))
    return row


def foresee_description(resource: str, source: str = "", **mended: object) -> Iterator[Section]:
    row = _redescribed(_arrivals.or_now(), resource, **mended)
    was = _named(resource)
    lines = [
        ("Load Zone", was.zone, row.zone),
        ("Transmission Owner", str(was.transmission_owner or ""), str(row.transmission_owner or "")),
        ("Kind", was.get_kind_display(), row.get_kind_display()),
        ("Duration class (hours)", str(was.duration_hours or ""), str(row.duration_hours or "")),
    ]
    yield Section(f"Correction of {was}", ("What", "Now", "Then"), [line for line in lines if line[1] != line[2]])
    yield _life_effects.section(_life_effects.of_registrations([row]))


@_second_person.guarded("Correct {resource}", REGISTRATIONS.review_permission, shows=foresee_description)
def correct_description(user: User, resource: str, source: str, **mended: object) -> str:
    """A zone is mended for every month, and a kind from the start of the latest registration."""
    access.require_staff(user, REGISTRATIONS.review_permission)
    with filings.desk(SERIES) as desk:
        row = _redescribed(desk.now, resource, **mended)
        _brought_in.write(REGISTRATIONS, desk, user, [row], source)
    return f"{row} is corrected, under receipt {row.filing}. Positions, dues and bills follow."
