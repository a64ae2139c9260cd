"""Staff extend a window or a deadline for one participant, and may withdraw that. Its dues move with it."""

from collections.abc import Sequence
from datetime import date, datetime

from django.core.exceptions import ValidationError
from django.db.models import Exists, OuterRef, Q
from django.dispatch import Signal

from core.models import Participant, User
from core.services import _go_live, access, audit, filings, notifications
from core.services._rules import page_url
from market.models import CalendarEvent, Due, Extension
from market.services import _deadlines, calendar, dues
from tariff._extensions import MUST_END_BY
from tariff.calendar import Event
from tariff.clock import clock_text
from tariff.errors import Refused

PERMISSION, SLUG = "market.add_extension", "extensions"
# Auctions are posted under it, so none is posted while an extension is granted.
_LOCK = "POS"

# Sent with ``window`` before it is extended. A receiver raises Refused if what follows the window is final.
granting = Signal()


def grant(user: User, participant: Participant, event: str, month: date, due_at: datetime, reason: str) -> Extension:
    """It takes the place of any that the participant has for this window. An opening never moves."""
    _require_authority(user, participant, reason)
    if event not in MUST_END_BY:
        raise Refused("That date is the ISO's own, so it cannot be extended for a participant.")
    window = calendar.find(Event(event), month)
    owed = _owed_under(window)
    with filings.desk(_LOCK) as desk, filings.desk(dues._LOCK):
        if fault := _fault(participant, window, due_at, desk.now):
            raise ValidationError({"due_at": fault})
        granting.send(Extension, window=window)
        named = {"participant": participant, "event": event, "month": month}
        moved: dict[str, list[str]] = {}
        for earlier in Extension.objects.filter(**named).order_by("-pk"):
            moved |= earlier.moved
            if earlier.ends_at > desk.now:
                _end(user, earlier, window, "Another extension took its place.", desk.now)
        terms = {"due_at": due_at, "ends_at": due_at, "reason": reason, "granted_by": user, "granted_at": desk.now}
        granted = Extension.objects.create(**named, **terms, moved=moved)
        audit.record_save(user, granted, None)
        if window.due_at <= desk.now:
            _list_missing(participant, owed)
        _move_dues(granted, window, owed)
        _tell(granted, f"{granted}: extended for you to {clock_text(due_at)}", reason)
    return granted


def withdraw(user: User, granted: Extension, reason: str) -> Extension:
    """From now. What came under it until now stays in time."""
    _require_authority(user, granted.participant, reason)
    window = calendar.find(Event(granted.event), granted.month)
    with filings.desk(_LOCK) as desk, filings.desk(dues._LOCK):
        granted = Extension.objects.get(pk=granted.pk)
        if granted.ends_at <= desk.now:
            raise Refused(f"This extension ended at {clock_text(granted.ends_at)}.")
        _end(user, granted, window, reason, desk.now)
        body = f"Your deadline is {clock_text(max(window.due_at, desk.now))}.\nReason: {reason}"
        _tell(granted, f"{granted}: your extension is withdrawn", body)
    return granted


def follow(now: datetime) -> None:
    """For dues that were listed, and dates that were moved, since an extension was granted."""
    its_event = CalendarEvent.objects.filter(event=OuterRef("event"), month=OuterRef("month"))
    current = Extension.objects.filter(Q(ends_at__gt=now) | Exists(its_event.filter(due_at__gt=now)), Exists(its_event))
    current = current.filter(why_withdrawn="")
    for event, month in sorted(set(current.values_list("event", "month"))):
        window = calendar.find(Event(event), month)
        owed = _owed_under(window)
        with filings.desk(dues._LOCK):
            for granted in current.filter(event=event, month=month).order_by("pk"):
                _move_dues(granted, window, owed)


def _require_authority(user: User, participant: Participant, reason: str) -> None:
    access.require_staff(user, PERMISSION)
    access._require_outsider(user, Participant.objects.filter(pk=participant.pk))
    if not reason.strip():
        raise Refused("Give the reason: the participant reads it.")


def _fault(participant: Participant, window: CalendarEvent, due_at: datetime, now: datetime) -> str:
    if due_at <= max(now, window.due_at):
        return f"It must be in the future, and later than the calendar's {clock_text(window.due_at)}."
    following = CalendarEvent.objects.filter(event__in=MUST_END_BY[Event(window.event)], month=window.month)
    steps = _deadlines.of([participant.pk] * (window.event == Event.ENROLLMENT), following)
    # A period that changed its way of closing may have kept a date of the other way.
    step = max(steps, key=lambda each: each.due_at, default=None)
    if step and due_at > step.due_at:
        mend = "It is too late to extend this." if step.due_at <= now else "Give that time or an earlier one."
        return f"It must end by {clock_text(step.due_at)}, the time of {step}. {mend}"
    return ""


def _owed_under(window: CalendarEvent) -> list[Due]:
    """For everyone, and unsaved unless a filing made it. A source may also list a reminder that falls sooner."""
    listed = (due for events, source in dues._SOURCES if window.event in events for due in source([window]))
    made = dues._MADE[window.event](window) if window.event in dues._MADE else ()
    return [*(due for due in listed if due.due_at >= window.due_at), *made]


def _list_missing(participant: Participant, owed: Sequence[Due]) -> None:
    """Some rules take their date from a due, and the refresh lists none in the past. Nothing becomes sanctionable."""
    first = _go_live.earliest()
    own = [due for due in owed if due.participant_id == participant.pk and not (due.schedule or due.is_before(first))]
    listed = Due.objects.filter(participant=participant, kind__in={due.kind for due in own})
    known = set(listed.values_list("participant", "kind", "subject"))
    missing = list({dues._identity(due): due for due in own if dues._identity(due) not in known}.values())
    dues._mark_already_filed(missing)
    Due.objects.bulk_create(missing, batch_size=1000)


def _move_dues(granted: Extension, window: CalendarEvent, owed: Sequence[Due]) -> None:
    """Also those that were met late, which are then in time."""
    named, to = set(map(dues._identity, owed)), max(granted.ends_at, window.due_at)
    own = Due.objects.filter(participant=granted.participant_id, requested_by=None).exclude(status=Due.Status.CANCELLED)
    own = own.filter(Q(kind__in={due.kind for due in owed}) | Q(pk__in=granted.moved), due_at__lt=to)
    moved = [
        due
        for due in own
        if dues._identity(due) in named or due.due_at == window.due_at or str(due.pk) in granted.moved
    ]
    for due in moved:
        granted.moved.setdefault(str(due.pk), [due.due_at.isoformat(), due.reason])
        due.due_at, due.reason, due.reminded_at = to, f"Extended: {granted.reason}", None
    if moved:
        granted.save(update_fields=["moved"])
        _save(moved)


def _end(user: User, granted: Extension, window: CalendarEvent, reason: str, now: datetime) -> None:
    before = audit.snapshot(granted)
    # One that staff or a rejection has since moved further keeps its date.
    moved = list(Due.objects.filter(pk__in=granted.moved, due_at__lte=max(granted.ends_at, window.due_at)))
    for due in moved:
        was, why = granted.moved[str(due.pk)]
        if (least := max(datetime.fromisoformat(was), window.due_at) if why else window.due_at) < now:
            due.due_at, due.reason = now, f"Extended until the extension ended: {reason}"
        else:
            due.due_at, due.reason = least, why
    _save(moved)
    granted.ends_at, granted.why_withdrawn = now, reason
    granted.save()
    audit.record_save(user, granted, before)


def _save(moved: Sequence[Due]) -> None:
    Due.objects.bulk_update(moved, ["due_at", "reason", "reminded_at"], batch_size=500)
    dues.clock_changed.send(Due)


def _tell(granted: Extension, subject: str, body: str) -> None:
    notifications.notify(granted.participant, subject, body, page_url(SLUG, granted.participant, granted))
