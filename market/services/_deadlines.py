"""The calendar as it holds for a participant, with its extensions, and for a closing, which waits for everyone's."""

from collections.abc import Collection, Iterable
from copy import copy
from datetime import date, datetime

from django.db.models import Exists, Max, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce, Greatest

from core.services import _go_live
from market.models import CalendarEvent, Extension
from tariff.clock import market_day


def of(participant_ids: Collection[int], events: Iterable[CalendarEvent]) -> list[CalendarEvent]:
    """Each with the latest deadline that any of these participants has."""
    if not (events := list(events)) or not participant_ids:
        return events
    return _extended(events, Extension.objects.filter(participant__in=participant_ids))


def own(participant_id: int, event: CalendarEvent) -> CalendarEvent:
    return of([participant_id], [event])[0]


def is_late(arrived: datetime, due_at: datetime) -> bool:
    """A deadline before the go-live month makes nothing late."""
    return arrived >= due_at and market_day(due_at) >= _go_live.earliest()


def last(event: CalendarEvent) -> CalendarEvent:
    """With the deadline after which nobody can file."""
    return _extended([event], Extension.objects.all())[0]


def last_due_at() -> Greatest:
    """The same, in a query of calendar events."""
    alike = Extension.objects.filter(event=OuterRef("event"), month=OuterRef("month")).order_by("-ends_at")
    return Greatest("due_at", Coalesce(Subquery(alike.values("ends_at")[:1]), "due_at"))


def extended_to(event: str, month: date) -> dict[int, datetime]:
    """By participant. Its deadline is the later of this and the calendar's."""
    rows = Extension.objects.filter(event=event, month=month).order_by()
    return dict(rows.values_list("participant").annotate(Max("ends_at")))


def upcoming(participant_id: int, now: datetime, *events: str) -> list[CalendarEvent]:
    """Soonest first."""
    mine = Extension.objects.filter(participant=participant_id, event=OuterRef("event"), month=OuterRef("month"))
    rows = CalendarEvent.objects.filter(Q(due_at__gt=now) | Exists(mine.filter(ends_at__gt=now)), event__in=events)
    return sorted(of([participant_id], rows), key=lambda each: (each.due_at, each.event))


def open_now(participant_id: int, event: str, now: datetime) -> list[CalendarEvent]:
    return sorted(
        (each for each in upcoming(participant_id, now, event) if each.is_open(now)), key=lambda each: each.month
    )


def _extended(events: list[CalendarEvent], granted: QuerySet[Extension]) -> list[CalendarEvent]:
    granted = granted.filter(event__in={each.event for each in events}, month__in={each.month for each in events})
    ends = {
        (event, month): at
        for event, month, at in granted.order_by().values_list("event", "month").annotate(Max("ends_at"))
    }
    found = []
    for each in events:
        if (at := ends.get((each.event, each.month))) and at > each.due_at:
            each = copy(each)
            each.due_at, each.is_extended = at, True
        found.append(each)
    return found
