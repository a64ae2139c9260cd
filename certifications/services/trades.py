"""What happens to a bilateral sale after it is proposed, and the close of a month."""

from collections.abc import Collection
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from functools import partial

from django.db.models import Exists, OuterRef, Q
from django.urls import reverse
from django.utils import timezone

from certifications.models import Closing, Trade, Transfer
from certifications.services import _closed, positions, selling
from certifications.services.positions import SERIES
from core.models import Filing, Participant, User
from core.services import _arrivals, access, audit, filings, notifications
from market.models import CalendarEvent
from market.services import _deadlines, calendar
from settlement.resettling import runner
from tariff.calendar import Event
from tariff.clock import add_months, clock_text, market_day
from tariff.errors import Refused
from tariff.exact import plain
from tariff.positions import NONE

State = Trade.State


def require_tradable(month: date, now: datetime, parties: Collection[int] = ()) -> None:
    """An extension for either party to a sale holds for both."""
    deadline = _deadlines.of(parties, [calendar.find(Event.CERTIFICATION, month)])[0].due_at
    if now >= deadline:
        raise Refused(f"{month:%B %Y} closed to trades at its certification deadline, {clock_text(deadline)}.")
    if closing := Closing.objects.filter(month=month).first():
        raise Refused(
            f"{closing} closed to trades at {clock_text(closing.closed_at)}. "
            "A later deadline reopens it within a minute, unless its auction is posted."
        )


@_arrivals.arriving()
def confirm(user: User, trade: Trade) -> Filing:
    access.require_filer(user, trade.buyer)
    with filings.desk(SERIES) as desk:
        for month in trade.months:
            require_tradable(month, desk.arrived_at, _closed.parties_of(trade))
        trade = _proposed(trade)
        selling.set_status(Transfer.objects.filter(origin=trade.origin), Transfer.Status.FIRM)
        # The seller's UCAP may have fallen since it proposed.
        for month in trade.months:
            here = positions.of_month(month, [trade.participant_id])[trade.participant_id].holdings()[trade.location]
            if here.shortfall:
                raise Refused(f"The seller no longer has this UCAP for {month:%B %Y}, so the sale cannot be confirmed.")
        return _answer(user, trade, State.CONFIRMED, desk, "")


@_arrivals.arriving()
def decline(user: User, trade: Trade, reason: str) -> Filing:
    access.require_filer(user, trade.buyer)
    with filings.desk(SERIES) as desk:
        trade = _proposed(trade)
        selling.set_status(Transfer.objects.filter(origin=trade.origin), Transfer.Status.VOID)
        return _answer(user, trade, State.DECLINED, desk, reason)


def void(user: User, trade: Trade, reason: str) -> str:
    """Staff undo a sale in its open months, unless its buyer has sold the MW on."""
    access.require_staff(user, "certifications.change_trade")
    with filings.desk(SERIES) as desk:
        trade = Trade.objects.get(pk=trade.pk)
        if not trade.is_voidable:
            raise Refused(f"This sale stands as: {trade.get_state_display()}.")
        live = Transfer.objects.filter(origin=trade.origin).exclude(status=Transfer.Status.VOID)
        months, parties = set(live.values_list("month", flat=True)), _closed.parties_of(trade)
        if trade.state != State.PROPOSED and not (months := months - _closed.among(months, desk.now, parties)):
            raise Refused("Every month in which this sale stands has closed, so it can no longer be voided.")
        before = {month: _overdrawn(trade, month) for month in sorted(months)}
        end(user, trade, State.VOIDED, reason)
        for month, was in before.items():
            if _overdrawn(trade, month) > was:
                raise Refused(f"{trade.buyer} has sold these MW on for {month:%B %Y}. Void those sales first.")
    return trade.kept_note or "The sale is void."


def end(user: User | None, trade: Trade, state: Trade.State, reason: str = "", undone: Collection[date] = ()) -> None:
    """Free a sale's MW and tell both sides. Call it under the lock."""
    _closed.release(trade, timezone.now(), undone)
    trade.state, trade.reason = state, reason
    trade.save(update_fields=["state", "reason"])
    for party in {trade.participant, trade.buyer}:
        summary = f"{trade.filing}: {state.label}"
        audit.record(user, state.value, trade, summary, participant=party, reason=reason, kept=trade.kept_months)
        tell(party, trade, state.label, f"{trade.kept_note} {reason}".strip())


def tell(party: Participant, trade: Trade, news: str, more: str = "") -> None:
    body = f"{trade.participant} to {trade.buyer}: {trade}. {more}".strip()
    notifications.notify(
        party, f"Bilateral sale {trade.filing}: {news}", body, reverse("trades-detail", args=[party.code, trade.pk])
    )


def close(month: date) -> None:
    """Let unconfirmed sales lapse, and note who is short before the auction. Safe to repeat.

    While a participant's extension runs, the month stays open, and only the sales of others lapse.
    """
    with filings.desk(SERIES) as desk:
        if Closing.objects.filter(month=month).exists():
            return
        deadlines = CalendarEvent.objects.filter(event=Event.CERTIFICATION).annotate(last=_deadlines.last_due_at())
        usual, deadline = deadlines.filter(month=month).values_list("due_at", "last").first() or (None, None)
        if usual and deadline and max(usual, desk.now) < deadline:
            _lapse_unextended(month, usual, desk.now)
            return
        if deadline and deadline <= desk.now:
            _arrivals.require_recorded(deadline)
        overdue = Q(first_month__in=deadlines.filter(last__lte=desk.now).values("month"))
        proposed = Trade.objects.filter(state=State.PROPOSED, first_month__lte=month)
        for trade in proposed.filter(Q(last_month__gte=month) | overdue):
            end(None, trade, State.LAPSED)
        closing = Closing.objects.create(month=month, closed_at=desk.now, deadline=deadline)
        short = [
            (owner, location, here.shortfall)
            for owner, position in positions.of_month(month).items()
            for location, here in position.holdings().items()
            if here.shortfall
        ]
        _closed.note_shortfalls(month, short)
        positions.write_commitments([month])
        total = plain(sum(mw for _, _, mw in short), 1)
        audit.record(None, "closed", closing, f"Closed {closing} to trades, with suppliers {total} MW short")


def _lapse_unextended(month: date, deadline: datetime, now: datetime) -> None:
    if now < deadline:
        return
    ends = _deadlines.extended_to(Event.CERTIFICATION, month).items()
    _arrivals.require_recorded(max([deadline, *(at for _, at in ends if at <= now)]))
    extended = [pk for pk, at in ends if at > now]
    proposed = Trade.objects.filter(state=State.PROPOSED, first_month__lte=month, last_month__gte=month)
    for trade in proposed.exclude(Q(participant__in=extended) | Q(buyer__in=extended)).order_by("pk"):
        end(None, trade, State.LAPSED)


def keep_current(now: datetime) -> None:
    """Close the months that are due, and bring commitments up to date."""
    this_month = add_months(market_day(now), 0)
    passed = CalendarEvent.objects.filter(
        Q(month__gte=this_month) | Exists(Transfer.objects.filter(month=OuterRef("month"))),
        ~Exists(Closing.objects.filter(month=OuterRef("month"))),
        event=Event.CERTIFICATION,
        due_at__lte=now,
    )
    for month in passed.order_by("month").values_list("month", flat=True):
        # One that must wait longer closes on the next run.
        with suppress(_arrivals.StillArriving):
            _arrivals.patiently(partial(close, month))
    runner.sweep("commitments")


def _proposed(trade: Trade) -> Trade:
    trade = Trade.objects.get(pk=trade.pk)
    if trade.state != State.PROPOSED:
        raise Refused(f"This sale no longer awaits an answer. It stands as: {trade.get_state_display()}.")
    return trade


def _answer(user: User, trade: Trade, state: Trade.State, desk: filings.Desk, reason: str) -> Filing:
    filing = desk.file(
        user,
        trade.buyer,
        kind="trade-answer",
        subject=str(trade.pk),
        title=f"{state.label} purchase of {trade}",
        contents={"Seller": trade.participant, "Its receipt": trade.filing, **({"Reason": reason} if reason else {})},
        link=reverse("trades-detail", args=[trade.buyer.code, trade.pk]),
    )
    trade.state, trade.answer, trade.reason = state, filing, reason
    trade.save(update_fields=["state", "answer", "reason"])
    notifications.send_receipt(filing)
    tell(trade.participant, trade, state.label, reason)
    return filing


def _overdrawn(trade: Trade, month: date) -> Decimal:
    """How far the buyer's sales go beyond what it has."""
    position = positions.of_month(month, [trade.buyer_id])[trade.buyer_id]
    here = position.holdings()[trade.location]
    beyond_rights = -position.resellable(trade.confirmation) if trade.confirmation else NONE
    return max(here.on_hold - here.balance - here.covering, beyond_rights, NONE)
