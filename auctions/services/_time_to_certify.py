"""Putting a certification deadline back when results come too close to it (2000 draft 5.13.1)."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from typing import NamedTuple

from django.db.models import Exists, Max, OuterRef, Q

from auctions.models import CLOSING_FORMS, Auction, Award, Form
from certifications.services._sales import TRADERS
from core.models import Participant
from core.services import audit, notifications
from market.models import CalendarEvent, SpotPrice
from market.services import calendar, parameters
from tariff.calendar import CLOSING_EVENTS, Event, _soonest_certification
from tariff.clock import add_months, clock_text, market_day
from tariff.periods import CapabilityPeriod

_SECTION = "2000 draft 5.13.1"


class PutBack(NamedTuple):
    deadline: CalendarEvent
    until: datetime
    auction: Auction


def find(month: date) -> PutBack | None:
    """After the latest results for the month, a correction's included."""
    sells_it = Q(month=month) | Q(auction__auction=Form.STRIP)
    posted = Auction.objects.filter(
        Exists(Award.objects.filter(sells_it, auction=OuterRef("pk"))),
        status=Auction.Status.POSTED,
        month__range=(CapabilityPeriod.containing(month).first_day, month),
    )
    rows = posted.exclude(auction__in=CLOSING_FORMS, month=month).annotate(corrected_at=Max("corrections__posted_at"))
    results = ((each.corrected_at or each.posted_at, each) for each in rows.defer("books", "results").order_by("pk"))
    found = (_after(auction, month, posted_at) for posted_at, auction in results if posted_at)
    return max(filter(None, found), key=lambda each: each.until, default=None)


def foreseen(auction: Auction, months: Iterable[date], now: datetime) -> Iterator[str]:
    """What posting it now would do."""
    for month in months:
        if not (auction.auction in CLOSING_FORMS and month == auction.month) and (found := _after(auction, month, now)):
            yield f"Posted today, it puts {found.deadline} back to {clock_text(found.until)} ({_SECTION})."


def _after(auction: Auction, month: date, posted_at: datetime) -> PutBack | None:
    until = _soonest_certification(posted_at, calendar.business_days(), parameters.in_force(month))
    deadline = CalendarEvent.objects.filter(event=Event.CERTIFICATION, month=month).first()
    if until is None or deadline is None or market_day(deadline.due_at) >= market_day(until):
        return None
    is_over = market_day(posted_at) >= add_months(month, 1) or SpotPrice.objects.filter(month=month).exists()
    return None if is_over else PutBack(deadline, until, auction)


def put_back(found: PutBack, now: datetime) -> None:
    """The month's last auction waits too, so that what was not sold can still be offered in it."""
    closing = CalendarEvent.objects.filter(event__in=CLOSING_EVENTS, month=found.deadline.month, due_at__lt=found.until)
    moved = [found.deadline, *closing]
    for event in moved:
        before = audit.snapshot(event)
        # So that the date rules leave it there.
        event.due_at, event.set_by_staff = found.until, True
        event.save(update_fields=["due_at", "set_by_staff"])
        audit.record_save(None, event, before)
    if found.until > now:
        subject = f"{found.deadline} is put back to {clock_text(found.until)}"
        lines = [f"The results of the {found.auction} must be known for some business days first ({_SECTION})."]
        body = "\n".join([*lines, *(f"{event}: {event.span}." for event in moved)])
        active = Participant.objects.filter(is_active=True).order_by("pk")
        notifications.notify_all((each, subject, body, "") for each in active if each.has_role(*TRADERS))
