"""What cancelling an auction touches, and undoing it."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from django.db.models import Count, Q, QuerySet, Sum
from django.urls import reverse
from django.utils import timezone

from auctions.models import CLOSING_FORMS, WINDOWS, Auction, Bid, CreditStanding, Offer, auction_name, months_sold
from auctions.services import orders, rules
from certifications.models import Transfer
from certifications.services import positions
from core.display import Section
from core.models import Participant, Submission, User
from core.services import access, audit, filings, notifications
from market.models import CalendarEvent
from market.services import calendar
from readers.findings import some
from tariff.clock import clock_text
from tariff.errors import Refused


def touched_by_cancelling(auction: str, month: date, **_: object) -> Iterator[Section]:
    window, now = calendar.find(WINDOWS[auction], month), timezone.now()
    row = Auction.objects.filter(auction=auction, month=month).only("status").first()
    if row and row.status != Auction.Status.CLEARED:
        raise Refused("This auction is already posted or cancelled.")
    state = "is open" if window.is_open(now) else "has passed" if window.due_at <= now else "has not opened"
    effects = [f"Its window {state}: {window.span}. It takes no further orders."]
    effects += ["It has cleared, and that result is thrown away."] * bool(row)
    if auction in CLOSING_FORMS:
        effects.append(
            f"Nothing else closes {month:%B %Y}. LSEs buy nothing for it, and whatever needs its spot prices waits."
        )
    effects.append("It can be reinstated until one of its months is closed by another auction.")
    yield Section(f"Cancelling the {auction_name(auction, month)}", ("Effect",), [(each,) for each in effects])
    yield _orders("Orders that lose their effect", auction, month)


def touched_by_reinstating(auction: Auction) -> Iterator[Section]:
    window, now = _window_of(auction), timezone.now()
    if _ends(window, auction, now) != window.due_at:
        effect = "The cancellation took time from its window. It gets that back, unless you give another end."
    else:
        effect = f"Its window stays, unless you give another end: {window.span}."
    effects = [effect, "An offer whose MW have been sold meanwhile is cut as the auction clears."]
    yield Section("Reinstating it", ("Effect",), [(each,) for each in effects])
    yield _orders("Orders that have effect again", auction.auction, auction.month)


def reinstate(user: User, auction: Auction, reason: str, orders_until: datetime | None = None) -> str:
    """It is then as if it had never been cancelled, and clears when its window has closed."""
    access.require_staff(user, rules.RUN)
    if not reason.strip():
        raise Refused("Give a reason. Participants read it.")
    with filings.desk(positions.SERIES) as desk, filings.desk(calendar._LOCK):
        if (row := Auction.objects.filter(pk=auction.pk).first()) is None:
            raise Refused(f"The {auction} is not cancelled.")
        window = _window_of(row)
        if orders_until and orders_until <= max(desk.now, window.due_at):
            raise Refused(f"Give an end after {clock_text(max(desk.now, window.due_at))}, or none.")
        ends = orders_until or _ends(window, row, desk.now)
        if is_moved := ends != window.due_at:
            before = audit.snapshot(window)
            window.due_at, window.set_by_staff = ends, True
            window.save()
            audit.record_save(user, window, before)
        live = _live(Offer, row.auction, row.month).values_list("pk", flat=True)
        holds = Transfer.objects.filter(reference=orders.hold_reference(row.auction, row.month))
        own = set(map("offer:{}".format, live))
        freed = [pk for pk, origin in holds.values_list("pk", "origin") if origin in own]
        Transfer.objects.filter(pk__in=freed).update(status=Transfer.Status.HELD)
        audit.record(user, "reinstated", row, f"Reinstated: {row}", reason=reason)
        Auction.objects.filter(pk=row.pk).delete()

        news = f"It takes orders {window.span}." if ends > desk.now else "Its window has passed, so it will now clear."
        told = {
            pk
            for model in (Offer, Bid)
            for pk in _live(model, row.auction, row.month).values_list("participant", flat=True)
        }
        told |= set(
            CreditStanding.objects.filter(creditworthy=True).values_list("participant", flat=True) if is_moved else ()
        )
        body = f"{reason}\nOrders that were filed for it stand again. {news}"
        notifications.notify_all(
            (each, f"Reinstated: {row}", body, reverse("offers", args=[each.code]))
            for each in Participant.objects.filter(pk__in=told).order_by("pk")
        )
    return f"Reinstated: {row}. {news}"


def _live(model: type[Offer | Bid], form: str, month: date) -> QuerySet:
    return model.objects.filter(auction=form, auction_month=month, status__in=Submission.LIVE).order_by()


def _window_of(auction: Auction) -> CalendarEvent:
    """Refused if it cannot be reinstated."""
    form, month = auction.auction, auction.month
    if auction.status != Auction.Status.CANCELLED:
        raise Refused(f"The {auction} is not cancelled.")
    if form in CLOSING_FORMS and form != rules.closing_form(rules.in_force(month)):
        raise Refused(f"{month:%B %Y} does not close by {form} auction.")
    firsts = {each for model in (Offer, Bid) for each in _live(model, form, month).values_list("month", flat=True)}
    months = {each for first in firsts or {month} for each in months_sold(form, first)}
    closers = Auction.objects.filter(auction__in=CLOSING_FORMS, status=Auction.Status.POSTED, month__in=months)
    if closer := closers.only("auction", "month").order_by("month").first():
        raise Refused(f"The {auction} cannot be reinstated: the {closer} has closed {closer.month:%B %Y}.")
    offered, bid = (Q(pk__in=_live(model, form, month).values("participant")) for model in (Offer, Bid))
    if gone := list(Participant.objects.filter(offered | bid, is_active=False).order_by("code")):
        raise Refused(
            f"Orders for the {auction} would bind participants that are inactive: {some(gone)}. "
            "Make them active first, and reinstate it with a window in which they can withdraw those orders."
        )
    return calendar.find(WINDOWS[form], month)


def _ends(window: CalendarEvent, auction: Auction, now: datetime) -> datetime:
    """Participants get back the time for which the window stood cancelled."""
    lost = min(now, window.due_at) - max(auction.cleared_at, window.opens_at or auction.cleared_at)
    return max(now, window.due_at) + lost if lost > timedelta(0) else window.due_at


def _orders(title: str, form: str, month: date) -> Section:
    rows = [
        (f"{name} ({code})", noun, count, mw)
        for model, noun in ((Offer, "Offers"), (Bid, "Bids"))
        for code, name, count, mw in sorted(
            _live(model, form, month)
            .values_list("participant__code", "participant__name")
            .annotate(Count("pk"), Sum("mw"))
        )
    ]
    return Section(title, ("Participant", "Side", "Orders", "UCAP (MW)"), rows or [("None", "", "", "")])
