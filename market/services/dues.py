"""The register of what is due: who owes which filing by when, reminders, and what stops the clock."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import datetime, timedelta

from django.core.exceptions import ValidationError
from django.db.models import F, Q
from django.dispatch import Signal, receiver
from django.urls import reverse

from core.bulk import update_rows
from core.models import Filing, Participant, Submission, User
from core.services import _go_live, access, audit, filings, notifications, submissions
from core.services._rules import KINDS, M, Rules
from market.models import CalendarEvent, Due
from market.services import _early_dues, calendar, parameters
from readers.findings import some
from tariff.clock import DAY, clock_text, eastern, market_day
from tariff.errors import Refused
from tariff.late_information import Schedule
from tariff.parameters import sanctions
from tariff.parameters.calendar import DEADLINE_HOUR

REQUEST_KIND = "answers-to-staff"
# Dues are listed this far ahead, so that a portal that was down for days still knows what fell due meanwhile.
HORIZON = timedelta(days=45)
_LOCK = "DUES"
_FOLLOWED = ("due_at", "installed_mw", "schedule")
# A statement holds only so many values.
_MOST_LISTED = 10_000

Status = Due.Status

# Sent when a due that can be sanctioned is met late, reopened, moved or cancelled.
clock_changed = Signal()

Source = Callable[[Sequence[CalendarEvent]], Iterable[Due]]
_SOURCES: list[tuple[Collection[str], Source]] = []
_Made = Callable[[CalendarEvent], Iterable[Due]]
_MADE: dict[str, _Made] = {}


def from_calendar(*events: str) -> Callable[[Source], Source]:
    """Register a function that, given these events' coming dates, yields an unsaved Due for all who owe something.

    Each needs its participant, title, section, due_at, link, and the kind and subject of the filing that meets it.
    """

    def register(source: Source) -> Source:
        _SOURCES.append((events, source))
        return source

    return register


def _made_by_filings(event: str) -> Callable[[_Made], _Made]:
    """Register a function that finds, for a date of this event, the dues that late filings made for themselves."""

    def register(find: _Made) -> _Made:
        _MADE[event] = find
        return find

    return register


def refresh(now: datetime) -> None:
    """Bring the coming dues into line with the calendar and the market. Nothing is made due in the past."""
    with filings.desk(_LOCK):
        _early_dues.drop()
        first = _go_live.earliest()
        # An inactive participant cannot file.
        gone = set(Participant.objects.filter(is_active=False).values_list("pk", flat=True))
        coming = list(CalendarEvent.objects.filter(due_at__gt=now, due_at__lt=now + HORIZON))
        expected = {
            _identity(due): due
            for events, source in _SOURCES
            for due in source([event for event in coming if event.event in events])
            if due.due_at > now and not due.is_before(first) and due.participant_id not in gone
        }
        subjects = {subject for _, _, subject in expected}
        still_open = Q(status=Status.OPEN, due_at__gt=now, requested_by=None)
        recent = Q(due_at__gt=now - 4 * HORIZON, kind__in={kind for _, kind, _ in expected})
        known = set()
        for due in Due.objects.filter(still_open | recent):
            known.add(_identity(due))
            if due.status == Status.OPEN and not due.reason and (due.subject in subjects or due.due_at > now):
                _follow(due, expected.get(_identity(due)), now)
        new = [due for identity, due in expected.items() if identity not in known]
        _mark_already_filed(new)
        Due.objects.bulk_create(new, batch_size=1000)


def _follow_go_live(now: datetime) -> None:
    with filings.desk(_LOCK):
        waiting = set(map(_identity, Due.objects.filter(status=Status.OPEN)))
        again = {_identity(due): due for due in _early_dues.dropped_wrongly(now).order_by("pk")}
        required = [due for identity, due in again.items() if identity not in waiting]
        for due in required:
            due.status, due.reason = Status.OPEN, ""
        _mark_already_filed(required)
        Due.objects.bulk_update(required, ["status", "reason", "met_by"], batch_size=500)
        refresh(now)


def remind(now: datetime) -> None:
    """One message for each participant, at each of two points before a due date. A missed one is not sent twice."""
    if _go_live.is_parallel_run():
        return
    days, in_force = calendar.business_days(), parameters.in_force(market_day(now))
    first, last = in_force.whole(sanctions.REMINDER_DAYS), in_force.whole(sanctions.LAST_REMINDER_DAYS)
    with filings.desk(_LOCK):
        owed: dict[Participant, list[Due]] = defaultdict(list)
        coming = Due.objects.filter(status=Status.OPEN, due_at__gt=now, due_at__lt=now + HORIZON)
        for due in coming.select_related("participant").order_by("due_at", "pk"):
            day = market_day(due.due_at)
            points = [point for point in (eastern(day - first * DAY), eastern(days.add(day, -last))) if point <= now]
            if points and (due.reminded_at is None or due.reminded_at < max(points)):
                owed[due.participant].append(due)
        for participant, own in owed.items():
            lines = [
                f"{due}: due {clock_text(due.due_at)}.{' Lateness can be sanctioned.' * bool(due.schedule)}"
                for due in own
            ]
            body = "\n".join(lines[:30] + [f"And {len(lines) - 30:,} more."] * (len(lines) > 30))
            notifications.notify(
                participant, f"Reminder: {some(own, 1)}", body, reverse("dues", args=[participant.code])
            )
        update_rows(Due, [due.pk for own in owed.values() for due in own], reminded_at=now)


def request(user: User, participant: Participant, **terms: object) -> Due:
    """Staff ask a participant for information."""
    access.require_staff(user, "market.add_due")
    with filings.desk(_LOCK) as desk:
        due = Due(participant=participant, requested_by=user, kind=REQUEST_KIND, created_at=desk.now, **terms)
        if errors := _request_errors(due, desk.now):
            raise ValidationError(errors)
        due.save()
        due.subject = str(due.pk)
        due.link = f"{reverse(f'{REQUEST_KIND}-new', args=[participant.code])}?request={due.pk}"
        due.save(update_fields=["subject", "link"])
        audit.record_save(user, due, None)
        body = f"{due.details}\nIt is due by {clock_text(due.due_at)} ({due.section}).".strip()
        notifications.notify(participant, f"Staff request: {due}", body, _page(due))
    return due


def extend(user: User, due: Due, due_at: datetime, reason: str) -> str:
    if due_at <= due.due_at:
        raise Refused(f"An extension must be later than {clock_text(due.due_at)}.")
    changes = {"due_at": due_at, "others_due_at": None, "reason": reason, "reminded_at": None}
    _change(user, due, f"now due by {clock_text(due_at)}", **changes)
    return "The due date is extended."


def cancel(user: User, due: Due, reason: str) -> str:
    _change(user, due, "no longer required", status=Status.CANCELLED, reason=reason)
    return "It is no longer required."


def _reinstate(user: User, due: Due, due_at: datetime, reason: str) -> str:
    """The way back from dropping the wrong one."""
    access.require_staff(user, "market.change_due")
    with filings.desk(_LOCK) as desk:
        if due_at <= desk.now or due_at < due.due_at:
            raise ValidationError({"due_at": "It must be in the future, and no sooner than it was."})
        alike = Due.objects.filter(participant=due.participant_id, kind=due.kind, subject=due.subject)
        before = audit.snapshot(due)
        changes = {"status": Status.OPEN, "due_at": due_at, "others_due_at": None, "reminded_at": None}
        if why := _early_dues.refusal(Due(due_at=due_at, month=due.month)):
            raise Refused(why)
        is_last = not alike.filter(pk__gt=due.pk).exists()
        if not (is_last and alike.filter(pk=due.pk, status=Status.CANCELLED).update(**changes, reason=reason)):
            raise Refused("Only something that is no longer required can be required again.")
        due.refresh_from_db()
        _mark_already_filed([due])
        due.save()
        audit.record_save(user, due, before)
        notifications.notify(due.participant, f"{due}: required again, by {clock_text(due_at)}", reason, _page(due))
        clock_changed.send(Due)
    return "It is required again."


def meet(filing: Filing, kind: str, subjects: Collection[str]) -> None:
    """Stop the clock on what this filing provides. A kind's submissions do it by themselves."""
    _meet_all(kind, {(filing.participant_id, subject): filing for subject in subjects})


def _meet_all(kind: str, provided: Mapping[tuple[int, str], Filing]) -> None:
    """By participant and subject. The receipts are of one arrival."""
    if (first := next(iter(provided.values()), None)) is None:
        return
    # What staff bring in the ISO held already, so it also clears a filing that came late.
    bettered = Q(met_by__arrived_at__gt=F("due_at") if first.source else first.arrived_at, met_by__source="")
    waiting = Due.objects.filter(Q(status=Status.OPEN) | Q(bettered, status=Status.MET), kind=kind)
    met = [
        due
        for due in waiting.filter(participant__in={owner for owner, _ in provided})
        if (due.participant_id, due.subject) in provided
    ]
    was_late = any(due.schedule and (due.met_by_id or due.due_at <= first.arrived_at) for due in met)
    by_receipt: dict[Filing, list[int]] = defaultdict(list)
    for due in met:
        by_receipt[provided[due.participant_id, due.subject]].append(due.pk)
    for filing, ids in by_receipt.items():
        update_rows(Due, ids, status=Status.MET, met_by=filing)
    if was_late:
        clock_changed.send(Due)


@receiver(submissions.filed)
def _on_filed(kind: Rules[M], rows: Sequence[M], **_: object) -> None:
    _meet_all(kind.slug, {(row.participant_id, subject): row.filing for row in rows for subject in kind.meets(row)})


@receiver(submissions.ended)
def _on_ended(kind: Rules[M], rows: Sequence[M], now: datetime, **_: object) -> None:
    """A withdrawal starts the old clock again. A rejection gives a new due date, since review time is no lateness."""
    ended = {(row.participant_id, subject): row for row in rows for subject in kind.meets(row)}
    met = Due.objects.filter(kind=kind.slug, status=Status.MET, participant__in={owner for owner, _ in ended})
    latest = {
        (due.participant_id, due.subject): due
        for due in met.order_by("pk")
        if (due.participant_id, due.subject) in ended
    }
    standing = _standing(kind, latest)
    for identity, due in latest.items():
        if identity in standing:
            continue
        if ended[identity].status == Submission.Status.REJECTED:
            _again_after_rejection(due, ended[identity].filing, now)
        else:
            update_rows(Due, [due.pk], status=Status.OPEN, met_by=None)
        clock_changed.send(Due)


def _again_after_rejection(due: Due, rejected: Filing, now: datetime) -> None:
    """A new row, so that the one which was met in time stays so."""
    due.pk, due.created_at, due.reminded_at, due.status, due.met_by = None, now, None, Status.OPEN, None
    due.due_at, due.reason = max(due.due_at, _refile_by(now)), f"{rejected} was rejected, so it must be filed again."
    due.save()


def _refile_by(rejected_at: datetime) -> datetime:
    in_force = parameters.in_force(market_day(rejected_at))
    day = calendar.business_days().add(market_day(rejected_at), in_force.whole(sanctions.REFILING_DAYS))
    return eastern(day, in_force.whole(DEADLINE_HOUR))


def _standing(kind: Rules, wanted: Collection[tuple[int, str]]) -> dict[tuple[int, str], int]:
    """The receipt of each participant's subject that a pending or approved submission provides."""
    owners, subjects = {owner for owner, _ in wanted}, {subject for _, subject in wanted}
    live = kind.model._default_manager.filter(participant__in=owners, status__in=Submission.LIVE)
    if len(subjects) <= _MOST_LISTED:
        live = live.filter(kind.could_meet(subjects))
    return {(row.participant_id, subject): row.filing_id for row in live.iterator() for subject in kind.meets(row)}


def _mark_already_filed(new: Sequence[Due]) -> None:
    for slug in {due.kind for due in new}:
        own = [due for due in new if due.kind == slug]
        owners, kind = {due.participant_id for due in own}, KINDS.get(slug)
        if kind is not None:
            filed = _standing(kind, {(due.participant_id, due.subject) for due in own})
        else:
            named = Filing.objects.filter(kind=slug, participant__in=owners, subject__in={due.subject for due in own})
            receipts = named.values_list("participant", "subject", "pk")
            filed = {(owner, subject): pk for owner, subject, pk in receipts}
        for due in own:
            if receipt := filed.get((due.participant_id, due.subject)):
                due.status, due.met_by_id = Status.MET, receipt


def _follow(due: Due, expected: Due | None, now: datetime) -> None:
    if due.requested_by_id is not None:
        return
    if expected is None:
        if due.due_at > now:
            due.delete()
    elif any(getattr(due, name) != getattr(expected, name) for name in _FOLLOWED):
        terms = {name: getattr(expected, name) for name in _FOLLOWED}
        Due.objects.filter(pk=due.pk).update(**terms, reminded_at=None)


def _change(user: User, due: Due, outcome: str, **changes: object) -> None:
    access.require_staff(user, "market.change_due")
    with filings.desk(_LOCK):
        before = audit.snapshot(due)
        if not Due.objects.filter(pk=due.pk, status=Status.OPEN).update(**changes):
            raise Refused("Only something that is not yet filed can be extended or cancelled.")
        due.refresh_from_db()
        audit.record_save(user, due, before)
        notifications.notify(due.participant, f"{due}: {outcome}", due.reason, _page(due))
        clock_changed.send(Due)


def _request_errors(due: Due, now: datetime) -> dict[str, str]:
    errors, owner = {}, due.participant
    if due.due_at <= now:
        errors["due_at"] = "It must be in the future."
    elif why := _early_dues.refusal(due):
        errors["due_at"] = why
    if due.schedule == Schedule.TRANSMISSION_OWNER:
        if not owner.is_transmission_owner:
            errors["schedule"] = f"{owner} is not a Transmission Owner."
    elif due.schedule:
        if not (owner.is_supplier or owner.is_rip or owner.is_marketer):
            errors["schedule"] = f"{owner} is not a supplier, a RIP or a marketer."
        if due.installed_mw is None:
            errors["installed_mw"] = "A supplier's sanction depends on it."
    return errors


def _identity(due: Due) -> tuple[int, str, str]:
    return due.participant_id, due.kind, due.subject


def _page(due: Due) -> str:
    return reverse("dues-detail", args=[due.participant.code, due.pk])
