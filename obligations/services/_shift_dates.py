"""When a load shift moves its obligation (MST 5.11.1, 5.11.3)."""

from datetime import date

from market.models import CalendarEvent
from obligations.models import LoadShift
from tariff import load_shifts
from tariff.calendar import Event
from tariff.clock import add_months, market_day
from tariff.errors import Refused


class MonthlyAuctions:
    """The days of their results, read once."""

    def __init__(self) -> None:
        held = CalendarEvent.objects.filter(event=Event.MONTHLY_RESULTS).order_by("due_at")
        self._days = [market_day(instant) for instant in held.values_list("due_at", flat=True)]

    def after(self, day: date) -> date:
        following = next((each for each in self._days if each > day), None)
        if following is None or following >= add_months(day, 2):
            raise Refused(f"The calendar has no Monthly Auction that follows {day}. Ask ISO staff.")
        return following


def moves_from(row: LoadShift, auctions: MonthlyAuctions, accepted: date) -> date:
    """Between LSEs the obligation moves when the payment ends, so that no day is paid for twice."""
    if row.is_between_lses:
        return load_shifts.paid_until(auctions.after(row.day))
    return add_months(max(row.day, accepted), 1)


def as_it_stands(row: LoadShift, auctions: MonthlyAuctions) -> date | None:
    """By today's calendar. Where that has lost the auction, the month that was last worked out."""
    accepted = row.accepted_on or (row.reviewed_at and market_day(row.reviewed_at)) or row.day
    try:
        return moves_from(row, auctions, accepted)
    except Refused:
        return row.moves_from
