"""An import window opens on the business day after the ISO has posted what it waits for (Manual 4.9.2)."""

from datetime import date, datetime

from auctions.models import Auction, Bid, Form, Offer, auction_name
from auctions.services import orders
from core.models import AuditEvent, Participant
from core.services import audit, filings, notifications
from core.services._rules import page_url
from imports.models import Interface, RequestDraft, Step
from imports.services import windows
from market.models import CalendarEvent
from market.services import calendar
from tariff.calendar import Event
from tariff.clock import DAY, EASTERN, add_months, clock_text, eastern, market_day
from tariff.periods import CapabilityPeriod


def hold(now: datetime) -> None:
    """Put today's openings off to the next business day, if need be. One that has passed, or is the last day, stays."""
    today = market_day(now)
    coming = CalendarEvent.objects.filter(event__in=windows.EVENTS, opens_at__gt=now, opens_at__lt=eastern(today + DAY))
    for pk in coming.values_list("pk", flat=True):
        with filings.desk(calendar._LOCK):
            window = coming.filter(pk=pk).first()
            if window and window.opens_at and not _is_staffs(window) and (awaited := _awaited(window, eastern(today))):
                opens_at = eastern(calendar.business_days().add(today, 1), window.opens_at.astimezone(EASTERN).hour)
                if opens_at < window.due_at:
                    _put_off(window, opens_at, awaited)


def _is_staffs(window: CalendarEvent) -> bool:
    """Dated by staff, and not by putting it off."""
    changes = AuditEvent.objects.filter(object_type=window._meta.label_lower, object_id=window.pk).order_by("pk")
    return window.set_by_staff and "awaited" not in (changes.values_list("details", flat=True).last() or {})


def _awaited(window: CalendarEvent, midnight: datetime) -> str:
    """What had not been posted when today began."""
    period = CapabilityPeriod.containing(window.month)
    if window.event == Event.INITIAL_IMPORT_REQUESTS:
        limits = Step.objects.filter(action=Step.Action.LIMIT, month__in=period.months, at__lt=midnight)
        is_awaited = period.is_summer and not limits.exists() and Interface.objects.exists()
        return f"the import limits for {period}" * is_awaited
    form, month = _auction_before(window.month)
    held = {"auction": form, "auction_month": month}
    is_awaited = any(orders.unsettled(rows.filter(**held)).exists() for rows in (Offer.objects, Bid.objects))
    is_awaited |= Auction.objects.filter(auction=form, month=month, posted_at__gte=midnight).exists()
    return f"the results of the {auction_name(form, month)}" * is_awaited


def _auction_before(month: date) -> tuple[Form, date]:
    is_first = month == CapabilityPeriod.containing(month).first_day
    return (Form.STRIP, month) if is_first else (Form.MONTHLY, add_months(month, -1))


def _put_off(window: CalendarEvent, opens_at: datetime, awaited: str) -> None:
    before = audit.snapshot(window)
    # So that the date rules leave it there.
    window.opens_at, window.set_by_staff = opens_at, True
    window.save(update_fields=["opens_at", "set_by_staff"])
    audit.record_save(None, window, before, awaited=awaited)
    unsent = RequestDraft.objects.filter(sent_as=None, first_month__in=CapabilityPeriod.containing(window.month).months)
    subject = f"{window}: the opening is put off to {clock_text(opens_at)}"
    body = f"It opens on the business day after {awaited} are posted (Manual 4.9.2)."
    ready = Participant.objects.filter(pk__in=unsent.values("participant")).order_by("pk")
    notifications.notify_all((each, subject, body, page_url("import-drafts", each)) for each in ready)
