"""The calendar in force: generated from the date rules, except where staff have set a date."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import date, datetime
from functools import cache

from django.db import transaction
from django.db.models import Q, QuerySet

from core._kept_sql import kept_sql
from core.models import Participant, User
from core.services import audit, filings
from market.models import CalendarEvent, Holiday
from market.services import _deadlines, parameters
from tariff.business_days import BusinessDays, nerc_holidays
from tariff.calendar import _DATES, CLOSING_EVENTS, TITLES, Entry, Event, entries_for
from tariff.clock import add_months, clock_text, market_day
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod

_PERIODS_AHEAD = 2
_LOCK = "CALENDAR"


def business_days() -> BusinessDays:
    return BusinessDays(dict(_holidays()))


@kept_sql
def _holidays() -> QuerySet[Holiday, tuple[date, bool]]:
    return Holiday.objects.values_list("day", "observed")


def find(event: Event, month: date) -> CalendarEvent:
    if found := CalendarEvent.objects.filter(event=event, month=month).first():
        return found
    raise Refused(f"The calendar has no date yet for {TITLES[event]} for {month:%B %Y}. Ask ISO staff.")


def require_open(event: Event, month: date, now: datetime, participant: Participant | None = None) -> CalendarEvent:
    window = find(event, month)
    if participant and now >= window.due_at:
        window = _deadlines.own(participant.pk, window)
    if not window.is_open(now):
        state = "has closed" if now >= window.due_at else "has not opened"
        raise Refused(f"{window} {state}. It runs {window.span}, and it is now {clock_text(now)}.")
    return window


def open_now(event: Event, now: datetime) -> QuerySet[CalendarEvent]:
    return upcoming(now, event).filter(Q(opens_at=None) | Q(opens_at__lte=now)).order_by("month")


def upcoming(now: datetime, *events: str) -> QuerySet[CalendarEvent]:
    return CalendarEvent.objects.filter(event__in=events, due_at__gt=now)


def generate(user: User | None, periods: Iterable[CapabilityPeriod], now: datetime) -> int:
    """Add what the rules give for these periods and move what they now date otherwise. Returns how many changed.

    A date that staff set stays, and so does an instant that has passed: filings were judged against it.
    An event keeps to the edition of the rules that generated it, so an upgrade moves none.
    """
    months = sorted({month for period in periods for month in period.months})
    changed: list[dict[str, object]] = []
    with filings.desk(_LOCK):
        _list_holidays({month.year for month in months})
        stored = {(row.event, row.month): row for row in CalendarEvent.objects.filter(month__in=months)}
        rules, new = _Rules(months), []
        for month in months:
            for entry, edition in rules.entries(month):
                fields = _fields(entry)
                row = stored.pop((entry.event, month), None)
                if row is None:
                    new.append(row := CalendarEvent(event=entry.event, month=month, edition=edition, **fields))
                elif _must_move(row, fields := fields | _kept_opening(row, now), entry, now):
                    changed.append({"event": str(row), "was": row.span, **fields})
                    CalendarEvent.objects.filter(pk=row.pk).update(**fields)
                    row.due_at = entry.due_at
                rules.follow(row)
        for row in stored.values():
            if row.event in CLOSING_EVENTS and row.due_at > now and not row.set_by_staff:
                changed.append({"event": str(row), "was": row.span})
                row.delete()
        CalendarEvent.objects.bulk_create(new)
        if new or changed:
            summary = f"Generated the calendar: {len(new)} dates added, {len(changed)} moved"
            audit.record(user, "generated", CalendarEvent, summary, months=months, moved=changed)
    return len(new) + len(changed)


def _kept_opening(row: CalendarEvent, now: datetime) -> dict[str, object]:
    return {"opens_at": row.opens_at} if row.opens_at and row.opens_at <= now else {}


def _must_move(row: CalendarEvent, fields: dict[str, object], entry: Entry, now: datetime) -> bool:
    differs = any(getattr(row, name) != value for name, value in fields.items())
    return differs and not row.set_by_staff and now < min(row.due_at, entry.due_at)


def keep_current(user: User | None, now: datetime) -> None:
    current = CapabilityPeriod.containing(market_day(now))
    later = CalendarEvent.objects.filter(due_at__gt=now, set_by_staff=False).values_list("month", flat=True)
    ahead = {current.shifted(count) for count in range(_PERIODS_AHEAD + 1)}
    generate(user, ahead | {CapabilityPeriod.containing(month) for month in later}, now)


@transaction.atomic
def restore(user: User, rows: Iterable[CalendarEvent]) -> None:
    """Put dates that staff set back to what the rules give."""
    for row in rows:
        for entry, edition in _Rules([row.month]).entries(row.month):
            if entry.event == row.event:
                before = audit.snapshot(row)
                CalendarEvent.objects.filter(pk=row.pk).update(set_by_staff=False, edition=edition, **_fields(entry))
                row.refresh_from_db()
                audit.record_save(user, row, before)


class _Rules:
    """The date rules for these months, given the events that are stored."""

    def __init__(self, months: Collection[date]) -> None:
        self._days, self._book = business_days(), parameters.book()
        self._moved: dict[tuple[str, date], datetime] = {}
        self._editions: dict[tuple[str, date], int | None] = {}
        # A month's dates can follow those of the month before, and no earlier.
        for row in CalendarEvent.objects.filter(month__in={*months, *(add_months(month, -1) for month in months)}):
            self._editions[row.event, row.month] = row.edition
            self.follow(row)

    def follow(self, row: CalendarEvent) -> None:
        """Enrollment opens after the certification deadline as it stands, whoever or whichever edition set it."""
        if row.event == Event.CERTIFICATION:
            self._moved[row.event, row.month] = row.due_at
        elif row.set_by_staff:
            self._moved[row.event, row.month] = row.opens_at or row.due_at

    def entries(self, month: date) -> list[tuple[Entry, int]]:
        in_force = self._book.on(month)
        current = _DATES.current(in_force).number

        @cache
        def under(edition: int) -> dict[Event, Entry]:
            chosen = replace(in_force, editions={_DATES.key: edition})
            return {entry.event: entry for entry in entries_for(month, self._days, chosen, self._moved)}

        editions = {event: self._editions.get((event, month)) or current for event in under(current)}
        return [(under(edition).get(event, under(current)[event]), edition) for event, edition in editions.items()]


def _fields(entry: Entry) -> dict[str, object]:
    return {"opens_at": entry.opens_at, "due_at": entry.due_at, "section": entry.section, "mark": entry.mark.value}


def _list_holidays(years: Iterable[int]) -> None:
    """Give the default holidays rows, so that staff can see them and turn one off."""
    defaults = (Holiday(day=day, name=name) for year in years for day, name in nerc_holidays(year).items())
    Holiday.objects.bulk_create(defaults, ignore_conflicts=True)
