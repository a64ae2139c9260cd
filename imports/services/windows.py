"""Which window a request falls in (Manual 4.9.2)."""

from datetime import date, datetime

from django.db.models import QuerySet

from core._kept_sql import kept_sql
from imports.models import ImportRequest
from market.models import CalendarEvent
from market.services import _deadlines, parameters
from tariff.calendar import Event
from tariff.clock import clock_text, market_day, precise_text
from tariff.errors import Refused
from tariff.import_rights import resubmission_closes
from tariff.periods import CapabilityPeriod

EVENTS = (Event.INITIAL_IMPORT_REQUESTS, Event.MONTHLY_IMPORT_REQUESTS)


def serving(first_month: date) -> list[CalendarEvent]:
    """The period's initial window, and each monthly window that comes before this month begins."""
    return _between(CapabilityPeriod.containing(first_month).first_day, first_month)


@kept_sql
def _between(first: date, last: date) -> QuerySet[CalendarEvent]:
    return CalendarEvent.objects.filter(event__in=EVENTS, month__range=(first, last))


def grace_ends(request: ImportRequest) -> datetime | None:
    """Until when a returned initial request may come back."""
    if request.status != ImportRequest.Status.RETURNED or request.window.event != Event.INITIAL_IMPORT_REQUESTS:
        return None
    return resubmission_closes(request.window.due_at, parameters.in_force(market_day(request.window.due_at)))


def require_open(
    windows: list[CalendarEvent], now: datetime, resubmits: ImportRequest | None, participant_id: int | None = None
) -> CalendarEvent:
    # Only one who is late pays for the query, so the opening rush does not.
    if participant_id and not any(window.is_open(now) for window in windows):
        windows = _deadlines.of([participant_id], windows)
    if window := next((window for window in windows if window.is_open(now)), None):
        return window
    grace = grace_ends(resubmits) if resubmits and resubmits.window in windows else None
    if resubmits and grace and now < grace:
        return resubmits.window
    late = f" A returned request could come back until {clock_text(grace)}." if grace else ""
    raise Refused(f"No window for these months is open at {precise_text(now)}. {describe(windows, now)}{late}")


def describe(windows: list[CalendarEvent], now: datetime) -> str:
    closed = [f"The window for {window} ran {window.span}." for window in windows if window.due_at <= now]
    coming = [f"The window for {window} runs {window.span}." for window in windows if window.due_at > now]
    return " ".join(closed[-1:] + coming[:1]) or "The calendar has no window for them yet."
