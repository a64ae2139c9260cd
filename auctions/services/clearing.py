"""Clearing an auction for staff to inspect. Nothing here reaches a participant."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal
from itertools import accumulate

from django.db import transaction
from django.db.models import F, Q
from django.urls import reverse

from auctions.models import CLOSING_FORMS, WINDOWS, Auction, Bid, Form, Offer, auction_name, months_sold
from auctions.services import _schedule, books, orders, rules
from auctions.services._results import Drawn, MonthResult
from certifications.models import Transfer
from certifications.services import positions, trades
from core.models import Job, Participant, User
from core.services import _arrivals, access, audit, filings, jobs, notifications
from market.models import CalendarEvent
from market.services import calendar
from market.services._deadlines import last as _last_deadline
from obligations.services import _allocating
from tariff.auctions import _limits, book, closing, forward
from tariff.calendar import Event
from tariff.clock import clock_text
from tariff.errors import Refused
from tariff.locations import areas_of

Status = Auction.Status


def start(user: User, auction: str, month: date) -> Job:
    access.require_staff(user, rules.RUN)
    with filings.desk(positions.SERIES) as desk:
        require_clearable(auction, month, desk.now)
        return _enqueue(auction, month, user)


def start_due(now: datetime) -> None:
    """Clear each auction whose time has come. One that failed is tried again once its inputs have changed."""
    tried = _schedule.unfinished()
    if not (waiting := _schedule.due(now, tried)):
        return
    digest = _schedule.inputs(waiting)
    for (form, month), since in waiting.items():
        inputs = f"{digest} {since.isoformat()}"
        if (job := tried.get((form, month))) is None:
            _enqueue(form, month, None, inputs=inputs)
        elif job.status == Job.Status.FAILED and job.arguments.get("inputs") != inputs:
            with transaction.atomic():
                Job.objects.filter(pk=job.pk).update(arguments={**job.arguments, "inputs": inputs})
                jobs.retry(None, job)


def require_clearable(form: str, month: date, now: datetime) -> None:
    name = (
        auction_name(form, month) if form != Form.STRIP or month.month in (5, 11) else f"A strip auction for {month:%B}"
    )
    if form in CLOSING_FORMS and form != rules.closing_form(rules.in_force(month)):
        raise Refused(f"{month:%B %Y} does not close by {form} auction.")
    if Auction.objects.filter(auction=form, month=month).exclude(status=Status.CLEARED).exists():
        raise Refused(f"{name} is already posted or cancelled.")
    closers = Auction.objects.filter(auction__in=CLOSING_FORMS, month=month, status=Status.POSTED)
    if form in CLOSING_FORMS and (closer := closers.only("auction", "month").first()):
        raise Refused(f"A month closes once, and the {closer} is posted.")
    for deadline in _deadlines(form, month):
        if now < deadline.due_at:
            more = ", as extended for a participant" * deadline.is_extended
            raise Refused(f"{name} cannot clear before {clock_text(deadline.due_at)}, the end of {deadline}{more}.")
    _require_in_turn(name, form, month)


def _deadlines(form: str, month: date) -> Iterator[CalendarEvent]:
    events = (WINDOWS[form], *[Event.CERTIFICATION] * (form in CLOSING_FORMS))
    return (_last_deadline(calendar.find(event, month)) for event in events)


def _require_recorded(form: str, month: date) -> None:
    _arrivals.require_recorded(max(deadline.due_at for deadline in _deadlines(form, month)))


def _require_in_turn(name: str, form: str, month: date) -> None:
    """The strip comes before the monthly auctions, and the auction that closes a month is the last to move its MW."""
    closing_own_month = Q(auction__in=CLOSING_FORMS, month=F("auction_month"))
    waiting = {
        row
        for model in (Offer, Bid)
        for row in orders.unsettled(model.objects.exclude(closing_own_month).order_by())
        .values_list("auction", "auction_month", "month")
        .distinct()
    }
    is_initial = rules._initial_month(form, month) == month
    for other, held_for, first in sorted(waiting):
        months = months_sold(other, first)
        if month in months and (form in CLOSING_FORMS or (form, other) == (Form.MONTHLY, Form.STRIP)):
            raise Refused(f"{auction_name(other, held_for)} has orders for {month:%B %Y}. Post or cancel it first.")
        if is_initial and (other, held_for) == (Form.MONTHLY, month):
            raise Refused(f"{auction_name(other, held_for)} has orders for {first:%B %Y}. Post or cancel it first.")
        closers = Auction.objects.filter(auction__in=CLOSING_FORMS, month__in=months, status=Status.POSTED)
        if (other, held_for) == (form, month) and (closed := closers.first()):
            raise Refused(f"{name} has orders for {closed.month:%B %Y}, which is closed. It can only be cancelled.")


def cancel(user: User, auction: str, month: date, reason: str) -> str:
    """For an auction that will not run here. Its offers stop holding their MW."""
    access.require_staff(user, rules.RUN)
    calendar.find(WINDOWS[auction], month)
    with filings.desk(positions.SERIES) as desk:
        if Auction.objects.filter(auction=auction, month=month).exclude(status=Status.CLEARED).exists():
            raise Refused("This auction is already posted or cancelled.")
        state = {"status": Status.CANCELLED, "cleared_at": desk.now, "books": "", "results": {}}
        row, _ = Auction.objects.update_or_create(auction=auction, month=month, defaults=state)
        release_holds(row)
        audit.record(user, "cancelled", row, f"Cancelled: {row}", reason=reason)
        took_part = {
            pk
            for model in (Offer, Bid)
            for pk in model.objects.filter(auction=auction, auction_month=month).values_list("participant", flat=True)
        }
        for participant in Participant.objects.filter(pk__in=took_part):
            notifications.notify(participant, f"Cancelled: {row}", reason)
    return f"Cancelled: {row}."


def release_holds(auction: Auction) -> None:
    held = Transfer.objects.filter(
        reference=orders.hold_reference(auction.auction, auction.month), status=Transfer.Status.HELD
    )
    held.update(status=Transfer.Status.VOID)


def outcomes(form: str, stored_books: str) -> dict[date, tuple[books.Book, closing.Closed]]:
    return {
        date.fromisoformat(month): (entry, books.clear(form, entry))
        for month, entry in json.loads(stored_books).items()
    }


def public_results(cleared: Mapping[date, tuple[books.Book, closing.Closed]]) -> dict[str, MonthResult]:
    return {month.isoformat(): _public(*pair) for month, pair in cleared.items()}


def _traded(results: Mapping[str, MonthResult]) -> Decimal:
    return book.mw(sum(int(tenths) for each in results.values() for _, tenths in each["sold"]))


def _enqueue(form: str, month: date, user: User | None, **more: str) -> Job:
    link = reverse("admin:auctions_auction_changelist")
    title = f"Clearing: {auction_name(form, month)}"
    return jobs.enqueue(_clear, title, user=user, participant=None, link=link, form=form, month=month, **more)


@jobs.handler(_schedule.KIND)
def _clear(job: Job, *, form: str, month: str, inputs: str = "") -> str:
    """``inputs`` is the schedule's note of what it last tried this with."""
    first = date.fromisoformat(month)
    with filings.desk(positions.SERIES) as desk:
        require_clearable(form, first, desk.now)
        _require_recorded(form, first)
        if form in CLOSING_FORMS:
            _allocating.bring_up_to_date(first)
            trades.close(first)
    # With no lock. Posting gathers the books again, and refuses if they differ.
    gathered = books.gather(form, first)
    cleared = outcomes(form, gathered)
    results = public_results(cleared)
    with filings.desk(positions.SERIES) as desk:
        require_clearable(form, first, desk.now)
        state = {
            "status": Status.CLEARED,
            "cleared_at": desk.now,
            "books": gathered,
            "results": results,
            "traded_mw": _traded(results),
        }
        auction, _ = Auction.objects.update_or_create(auction=form, month=first, defaults=state)
        audit.record(job.requested_by, "cleared", auction, f"Cleared: {auction}")
    return f"{auction} is cleared. Inspect it, then post it."


def _public(entry: books.Book, closed: closing.Closed) -> MonthResult:
    """Prices, and supply and demand as running totals by price, with nobody named."""
    sold = Counter[str]()
    for award in closed.cleared.awards:
        sold[award.location] += award.tenths * (award.side == book.SALE)
    offers = list(_limits.entering(*books._filed(entry)))
    if 0 in closed.cleared.prices:
        offers = forward._in_second_phase(offers, entry.get("second_cents", {}))
    # What LSEs lack stays secret until the month's own deficiency auction (2000 draft 5.14.1).
    bids = () if closed.is_ahead else (*books._bids(entry), *closed.bids)
    curves: dict[str, Drawn] = {}
    for area, location in book.LOCATION_OF_AREA.items():
        supply, demand = Counter[int](), Counter[int]()
        for offer in offers:
            supply[offer.cents] += offer.tenths * (area in areas_of(offer.location))
        for _, _, accepts, tenths, cents, *_ in bids:
            demand[cents] += tenths * all(area in areas_of(each) for each in accepts)
        if "curves" in entry:
            supply[0] += sum(
                tenths for _, _, held, _ in entry["lses"] for where, tenths in held.items() if area in areas_of(where)
            )
            covers = (award for award in closed.cleared.awards if award.is_cover)
            supply[0] -= sum(award.tenths for award in covers if area in areas_of(award.location))
        if +supply or +demand:
            curves[area] = {
                "supply": _running(sorted((+supply).items())),
                "demand": _running(sorted((+demand).items(), reverse=True)),
                "curve": entry.get("curves", {}).get(area),
                "cents": closed.cleared.prices[max(closed.cleared.prices)][location],
            }
    return {
        "prices": [[phase, node, cents] for phase, own in closed.cleared.prices.items() for node, cents in own.items()],
        "sold": [[location, tenths] for location, tenths in sorted((+sold).items())],
        "curves": curves,
        "working": closed.working.as_json(),
    }


def _running(levels: list[tuple[int, int]]) -> list[list[int]]:
    return [
        [total, cents] for (cents, _), total in zip(levels, accumulate(tenths for _, tenths in levels), strict=True)
    ]
