"""Undoing what a certification deadline did, once it is put back to a later time."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import NamedTuple

from django.db.models import QuerySet

from certifications.models import Closing, Export, LseCertification, SupplierCertification, Trade, Transfer
from certifications.models.certifications import Certification
from certifications.services import _closed, selling, trades
from core.models import Submission
from core.services import audit
from market.models import CalendarEvent, Due, SpotPrice
from market.services import _deadlines, dues
from tariff.calendar import Event
from tariff.clock import clock_text
from tariff.errors import Refused
from tariff.positions import Move

_FORMS: tuple[type[SupplierCertification | LseCertification], ...] = (SupplierCertification, LseCertification)
_DUE_AT_THE_DEADLINE = ("supplier-certifications", "lse-certifications", "udr-confirmations")


class Undoing(NamedTuple):
    # The last that anyone has.
    deadline: datetime
    # The month's closing, if it is to reopen.
    closing: Closing | None
    not_late: list[Certification]
    due_too_soon: list[Due]
    on_calendar: datetime


def months() -> set[date]:
    judged = (Closing.objects.all(), *(form.objects.filter(late=True) for form in _FORMS))
    subjects = _dues().order_by().values_list("subject", flat=True).distinct()
    return {
        *(month for rows in judged for month in rows.order_by().values_list("month", flat=True).distinct()),
        *map(date.fromisoformat, subjects),
    }


def find(month: date, now: datetime) -> Undoing | None:
    event = CalendarEvent.objects.filter(event=Event.CERTIFICATION, month=month).first()
    if event is None:
        return None
    deadline = _deadlines.last(event).due_at
    early = Closing.objects.filter(month=month, closed_at__lt=deadline).exclude(deadline=deadline).first()
    posted = SpotPrice.objects.filter(month=month, origin=SpotPrice.Origin.CLEARED)
    return Undoing(
        deadline,
        early if early and now < deadline and not posted.exists() else None,
        list(_not_late(month, event.due_at)),
        list(_dues().filter(subject=month.isoformat(), due_at__lt=event.due_at)),
        event.due_at,
    )


def undo(found: Undoing, now: datetime) -> None:
    for row in found.not_late:
        row.late = False
        row.save(update_fields=["late"])
        summary = f"{row.filing} is not late by its deadline as that now stands"
        audit.record(None, "found on time", row, summary, participant=row.participant)
    if found.due_too_soon:
        Due.objects.filter(pk__in=[due.pk for due in found.due_too_soon]).update(
            due_at=found.on_calendar, reminded_at=None
        )
        dues.clock_changed.send(Due)
    if closing := found.closing:
        audit.record(None, "reopened", closing, f"Reopened {closing} to trades until {clock_text(found.deadline)}")
        closing.shortfalls.all().delete()
        Closing.objects.filter(pk=closing.pk).delete()
        ended = Export.objects.filter(first_month__lte=closing.month, last_month__gte=closing.month)
        for export in ended.exclude(status__in=Submission.LIVE):
            if closing.month.isoformat() in export.kept_months:
                _closed.release(export, now)
        lapsed = Trade.objects.filter(state=Trade.State.LAPSED, first_month__lte=closing.month).order_by("pk")
        for trade in lapsed.filter(first_month__in=_open_months(now)):
            if not _closed.among(trade.months, now, _closed.parties_of(trade)):
                _revive(trade, closing)


def _dues() -> QuerySet[Due]:
    return Due.objects.filter(kind__in=_DUE_AT_THE_DEADLINE).exclude(status=Due.Status.CANCELLED)


def _open_months(now: datetime) -> QuerySet[CalendarEvent, date]:
    deadlines = CalendarEvent.objects.filter(event=Event.CERTIFICATION).alias(last=_deadlines.last_due_at())
    return deadlines.filter(last__gt=now).values_list("month", flat=True)


def _not_late(month: date, deadline: datetime) -> Iterator[Certification]:
    """Those filed in time after all, and later corrections of them."""
    extended = _deadlines.extended_to(Event.CERTIFICATION, month)
    for form in _FORMS:
        late = list(form.objects.filter(month=month, late=True).select_related("filing", "participant"))
        timely = [
            row
            for row in late
            if not _deadlines.is_late(row.filing.arrived_at, max(deadline, extended.get(row.participant_id, deadline)))
        ]
        ended = (Submission.Status.REJECTED, Submission.Status.WITHDRAWN)
        # A rejected form is superseded by the next, and only its reason then tells it from a corrected one.
        stood = {row.participant_id for row in timely if row.status not in ended and not row.reason}
        yield from (row for row in late if row in timely or row.participant_id in stood)


def _revive(trade: Trade, closing: Closing) -> None:
    transfers = Transfer.objects.filter(origin=trade.origin)
    try:
        _require_free(trade, transfers)
    except Refused:
        more = f"{closing} has reopened, but its MW are no longer free as they were. The seller may file another."
        news = "still lapsed"
    else:
        transfers.update(status=Transfer.Status.HELD)
        trade.state = Trade.State.PROPOSED
        trade.save(update_fields=["state"])
        news, more = "please confirm", f"{closing} has reopened, so the sale awaits the buyer again."
    for party in {trade.participant, trade.buyer}:
        audit.record(None, "reopened", trade, f"{trade.filing}: {more}", participant=party)
        trades.tell(party, trade, news, more)


def _require_free(trade: Trade, transfers: QuerySet[Transfer]) -> None:
    seller = selling.Seller(trade.participant_id, trade.months, imports=bool(trade.confirmation))
    terms = (trade.participant_id, trade.buyer_id, trade.location, trade.mw, trade.product)
    move = Move(*terms, firm=False, confirmation=trade.confirmation)
    moves = seller.sell(trade.months, move, buyer_is_rip=trade.buyer.is_rip or trade.participant.is_rip)
    if {month: each.imported_mw for month, each in moves} != dict(transfers.values_list("month", "imported_mw")):
        raise Refused("It would now draw on other MW.")
