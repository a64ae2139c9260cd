"""Deadlines as iCalendar feeds: the market's for anyone, and a participant's own at a member's secret address."""

import hashlib
import secrets
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from urllib.parse import urlsplit

import icalendar
from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from core.models import Level, Participant, User
from core.registry import portal_apps
from core.services import access, audit
from market.models import CalendarEvent, CalendarFeed, Due, Extension
from market.services import _deadlines

_LOOKS_BACK = timedelta(days=30)
_REFRESH = timedelta(hours=1)


def event_pages(participant: Participant) -> dict[str, str]:
    """The calendar events that concern its roles or are extended for it, each with the page on which it is met."""
    extended = Extension.objects.of(participant).filter(ends_at__gt=timezone.now()).values_list("event", flat=True)
    return dict.fromkeys(extended, reverse("extensions", args=[participant.code])) | {
        event: reverse(link.url_name, args=[participant.code])
        for app in portal_apps()
        for event, link in app.calendar_links.items()
        if participant.has_role(*link.roles)
    }


def feed_of(user: User, participant: Participant) -> QuerySet[CalendarFeed]:
    return CalendarFeed.objects.filter(membership__user=user, membership__participant=participant)


@transaction.atomic
def issue(user: User, participant: Participant, now: datetime) -> str:
    """A new address, which ends the user's earlier one. It cannot be shown again."""
    access.require_level(user, participant, Level.VIEWER)
    secret, membership = secrets.token_urlsafe(32), access.membership_of(user, participant)
    CalendarFeed.objects.update_or_create(
        membership=membership, defaults={"digest": _digest(secret), "created_at": now}
    )
    audit.record(user, "feed issued", user, "Made a calendar feed address", participant=participant)
    return settings.ICAP_BASE_URL + reverse("feed-ics", args=[secret])


@transaction.atomic
def revoke(user: User, participant: Participant) -> None:
    if feed_of(user, participant).delete()[0]:
        audit.record(user, "feed revoked", user, "Revoked a calendar feed address", participant=participant)


def participant_at(secret: str) -> Participant | None:
    feeds = CalendarFeed.objects.filter(digest=_digest(secret), membership__user__is_active=True)
    feed = feeds.select_related("membership__participant").first()
    return feed.membership.participant if feed else None


def public(now: datetime) -> bytes:
    events, page = CalendarEvent.objects.filter(due_at__gt=now - _LOOKS_BACK), reverse("calendar")
    return _calendar("ICAP market calendar", (entry for event in events for entry in _dates(event, page, now)))


def private(participant: Participant, now: datetime) -> bytes:
    """What it has not filed, however late, and the market's dates for its roles."""
    pages = event_pages(participant)
    events = _deadlines.upcoming(participant.pk, now - _LOOKS_BACK, *pages)
    entries = [entry for event in events for entry in _dates(event, pages[event.event], now)]
    for due in Due.objects.of(participant).filter(status=Due.Status.OPEN):
        page = reverse("dues-detail", args=[participant.code, due.pk])
        entries.append(_entry(f"due-{due.pk}", f"To file: {due}", due.due_at, due.section, page, now))
    return _calendar(f"ICAP deadlines: {participant}", entries)


def _dates(event: CalendarEvent, page: str, now: datetime) -> Iterable[icalendar.Event]:
    """A window is two instants, so that it does not fill the reader's days."""
    key, about = f"{event.event}-{event.month:%Y-%m}", f"{event.section}. It runs {event.span}."
    if event.opens_at:
        yield _entry(f"{key}-opens", f"Opens: {event}", event.opens_at, about, page, now)
    yield _entry(key, f"{'Closes' if event.opens_at else 'Due'}: {event}", event.due_at, about, page, now)


def _entry(key: str, summary: str, at: datetime, about: str, page: str, now: datetime) -> icalendar.Event:
    entry = icalendar.Event()
    entry.add("uid", f"{key}@{urlsplit(settings.ICAP_BASE_URL).hostname}")
    entry.add("dtstamp", now.astimezone(UTC))
    entry.add("dtstart", at.astimezone(UTC))
    entry.add("summary", summary)
    entry.add("description", about)
    entry.add("url", settings.ICAP_BASE_URL + page)
    entry.add("transp", "TRANSPARENT")
    return entry


def _calendar(name: str, entries: Iterable[icalendar.Event]) -> bytes:
    calendar = icalendar.Calendar()
    calendar.add("prodid", "-//ICAP Portal//Deadlines//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", " ".join(name.split()))
    calendar.add("refresh-interval", icalendar.vDuration(_REFRESH), {"value": "DURATION"})
    for entry in entries:
        calendar.add_component(entry)
    return calendar.to_ical()


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
