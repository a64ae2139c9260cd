"""What a bid or an offer must meet."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import TypeVar

from django.db.models import Exists, OuterRef, Q, QuerySet

from auctions.models import (
    CLOSING_FORMS,
    WINDOWS,
    Auction,
    Award,
    Bid,
    CreditStanding,
    Form,
    Offer,
    Order,
    auction_name,
)
from auctions.services import _mitigated, _papers, rules
from auctions.services._paid import least_paid
from certifications.services import selling
from core.models import Participant, Submission
from core.services._rules import Problem
from imports.models import CrisAward, CrisRequest
from imports.services import cris
from market.models import CalendarEvent
from market.services import _deadlines
from readers.findings import WARNING
from tariff.auctions._limits import CITY
from tariff.auctions.book import INTERNAL
from tariff.clock import clock_text
from tariff.errors import Refused
from tariff.exact import dollars, from_units, plain, round_down
from tariff.parameters import auctions
from tariff.periods import CapabilityPeriod
from tariff.positions import NONE, Channel, Move, Position, Product
from tariff.zones import CONTROL_AREAS

_Order = TypeVar("_Order", bound=Order)


def hold_reference(form: str, month: date) -> str:
    return f"Offer in the {auction_name(form, month).replace(form.capitalize(), form, 1)}"


def window_of(form: str, month: date, now: datetime, participant_id: int | None = None) -> CalendarEvent:
    """The open window of the auction that sells this delivery month."""
    period = CapabilityPeriod.containing(month)
    if form == Form.STRIP and month != period.first_day:
        raise Refused(f"The strip sells all of {period}. Give its first month, {period.first_day:%Y-%m}.")
    if form in CLOSING_FORMS and form != (closing := rules.closing_form(rules.in_force(month))):
        raise Refused(f"{period} closes its months by {closing} auction.")
    first = period.first_day if form == Form.MONTHLY else month
    held_for = Q(month__range=(first, month)) | Q(month=rules._initial_month(form, month) or month)
    held = CalendarEvent.objects.filter(held_for, event=WINDOWS[form])
    windows = _deadlines.of([participant_id] if participant_id else [], held)
    done = set(
        Auction.objects.filter(auction=form).exclude(status=Auction.Status.CLEARED).values_list("month", flat=True)
    )
    if found := next((window for window in windows if window.is_open(now) and window.month not in done), None):
        return found
    nearest = next((window for window in windows if window.due_at > now), windows[-1] if windows else None)
    when = f"{nearest}: {nearest.span}." if nearest else "The calendar has none yet."
    raise Refused(f"No {form} auction takes orders for {month:%B %Y} at {clock_text(now)}. {when}")


def may_withdraw(order: Order, now: datetime) -> bool:
    window = CalendarEvent.objects.filter(event=WINDOWS[order.auction], month=order.auction_month)
    is_open = any(now < each.due_at for each in _deadlines.of([order.participant_id], window))
    finished = Auction.objects.filter(auction=order.auction, month=order.auction_month).exclude(status="cleared")
    return order.status in Submission.LIVE and is_open and not finished.exists()


def unsettled(orders: QuerySet[_Order]) -> QuerySet[_Order]:
    finished = Auction.objects.filter(auction=OuterRef("auction"), month=OuterRef("auction_month")).exclude(
        status="cleared"
    )
    return orders.filter(~Exists(finished), status__in=Submission.LIVE)


def check_bids(rows: Sequence[Bid], participant: Participant, now: datetime) -> Iterator[Problem]:
    limit = _credit(participant).limit_usd
    committed = sum(map(_worth, unsettled(Bid.objects.filter(participant=participant))), Decimal(0))
    problems: list[Problem] = []
    for row, _ in _in_window(rows, now, problems):
        named = {
            "ROS" if name == "NYCA" else "GHI" if name == "G-J" else name
            for name in re.split(r"[\s,;+/]+", row.accepts.upper())
            if name
        }
        row.accepts = " ".join(location for location in INTERNAL if location in named)
        if row.auction in CLOSING_FORMS:
            yield Problem(row, "auction", "no-bids", f"In a {row.auction} auction the ISO bids for every LSE.")
        elif not named or not named <= set(INTERNAL):
            yield Problem(row, "accepts", "locations", f"Name one or more of {', '.join(INTERNAL)}.")
        elif limit is not None and committed + _worth(row) > limit:
            left = max(limit - committed, Decimal(0))
            message = f"This bid could cost {dollars(_worth(row))}, and {dollars(left)} of your credit limit is left."
            yield Problem(row, "mw", "credit", message, "Bid less, or ask ISO staff to raise the limit.")
        else:
            committed += _worth(row)
    yield from problems


def check_offers(rows: Sequence[Offer], participant: Participant, now: datetime) -> Iterator[Problem]:
    """Leaves on each good row the ``moves`` that will hold its MW."""
    _credit(participant)
    problems: list[Problem] = []
    timely = list(_in_window(rows, now, problems))
    caps, papers = _Caps(participant), _papers.Papers(participant)
    months = {month for row, _ in timely for month in row.months}
    seller = selling.Seller(participant.pk, months, imports=any(row.confirmation for row, _ in timely))
    for row, window in timely:
        row.confirmation = row.confirmation.upper()
        field = "location"
        try:
            _require_route(row)
            papers.require(row, seller.positions[row.month], window.opens_at or now)
            field = "price"
            caps.apply(row, seller)
            field = "second_phase_price"
            caps.require_second_phase(row, seller.positions[row.month])
            field = "mw"
            move = Move(
                participant.pk, None, row.location, row.mw, row.product, Channel.AUCTION, False, row.confirmation
            )
            # An auction has no one buyer to be the RIP that a resale of SCR capacity needs, so the seller must be.
            row.moves = seller.sell(row.months, move, buyer_is_rip=participant.is_rip)
            if row.resale:
                caps.resold(row.month)[participant.pk] += row.mw
            closes = row.auction in CLOSING_FORMS and row.month == row.auction_month
            if closes and row.confirmation and row.price and not caps.has_cris_cap(row):
                message = "Whatever of it no LSE holds will go in at $0, not at this price (Manual 4.9.2)."
                problems.append(Problem(row, "price", "price-taker", message, severity=WARNING))
        except Refused as refusal:
            problems.append(Problem(row, field, "not-for-sale", str(refusal)))
    yield from problems


def _in_window(
    rows: Sequence[_Order], now: datetime, problems: list[Problem]
) -> Iterator[tuple[_Order, CalendarEvent]]:
    @cache
    def window(form: str, month: date, participant_id: int) -> CalendarEvent | Refused:
        try:
            return window_of(form, month, now, participant_id)
        except Refused as refusal:
            return refusal

    for row in rows:
        if isinstance(found := window(row.auction, row.month, row.participant_id), Refused):
            problems.append(Problem(row, "month", "window", str(found)))
        else:
            row.auction_month = found.month
            yield row, found


def _credit(participant: Participant) -> CreditStanding:
    if standing := CreditStanding.objects.filter(participant=participant, creditworthy=True).first():
        return standing
    raise Refused(
        f"ISO staff have not found {participant} creditworthy, so it cannot bid or offer (2000 draft 5.13.1)."
    )


def _worth(bid: Bid) -> Decimal:
    return bid.mw * 1000 * bid.price * len(bid.months)


def _require_route(offer: Offer) -> None:
    if offer.location not in CONTROL_AREAS:
        if offer.interface:
            raise Refused("Only external capacity comes over an interface.")
    elif bool(offer.interface) == bool(offer.confirmation):
        raise Refused("External capacity gives its import confirmation number, or else the interface it would use.")
    elif offer.interface and offer.auction in CLOSING_FORMS:
        raise Refused(f"In a {offer.auction} auction, external capacity needs its own import rights.")
    elif offer.interface and offer.interface.control_area != offer.location:
        raise Refused(f"{offer.interface} does not join {offer.location}.")


class _Caps:
    def __init__(self, participant: Participant) -> None:
        self._rules, self.resold = cache(rules.in_force), cache(_mitigated.resold)
        self._cris_cap = cache(lambda month: cris.offer_cap(participant, month))
        capped = CrisAward.objects.filter(
            participant=participant, request__commitment=CrisRequest.Commitment.NON_CONTRACT
        )
        self._cris_rights = {confirmation for award in capped for confirmation in award.confirmations if confirmation}
        bought = Award.objects.filter(participant=participant)
        self._paid = cache(lambda month: least_paid(bought, month).get(participant.pk))

    def has_cris_cap(self, offer: Offer) -> bool:
        return offer.confirmation in self._cris_rights

    def apply(self, offer: Offer, seller: selling.Seller) -> None:
        if self.has_cris_cap(offer):
            for month in offer.months:
                if (cap := self._cris_cap(month)) is not None and offer.price > cap:
                    raise Refused(
                        f"Your External CRIS offers are capped at {dollars(cap)} for {month:%B %Y} (MST 5.12.2.4)."
                    )
        if offer.product != Product.MITIGATED or not self._rules(offer.month)[auctions.TWO_PHASES]:
            return
        position = seller.positions[offer.month]
        cents = self._paid(offer.month)
        paid = cents is not None
        own = _mitigated.own_left(position, self.resold(offer.month)[position.participant] if paid else NONE)
        offer.resale = own is None or bool(paid and not own)
        if paid and own and offer.mw > own:
            raise Refused(
                f"Only {plain(own, 1)} MW of your own mitigated units are left. Offer what you bought separately, "
                "at no more than you paid for it (2000 draft 5.11.4)."
            )
        if offer.resale:
            if cents is None:
                raise Refused(f"You have no mitigated In-City unit, and bought no such UCAP for {offer.month:%B %Y}.")
            offer.paid_at_most, name = from_units(cents, 2), "what you paid for it"
        else:
            offer.paid_at_most, name = (
                round_down(self._rules(offer.month)[auctions.IN_CITY_CAP], 2),
                "the In-City price cap",
            )
        if offer.price > offer.paid_at_most:
            raise Refused(f"It may be offered at {dollars(offer.paid_at_most)} at most, {name} (2000 draft 5.11.4).")

    def require_second_phase(self, offer: Offer, position: Position) -> None:
        """No cap limits that price, since a mitigated unit is paid in full there (2000 draft 5.13.2)."""
        if offer.second_phase_price is None:
            return
        in_force, period = self._rules(offer.month), CapabilityPeriod.containing(offer.month)
        if offer.auction == Form.SPOT or not in_force[auctions.TWO_PHASES]:
            raise Refused(f"A {offer.auction} auction of {period} has no second phase. Leave this empty.")
        if not in_force[auctions.SEPARATE_OFFERS]:
            raise Refused(f"In {period} one price serves both phases, unless ISO staff allow two. Leave this empty.")
        generates = any((each.location, each.product) == (CITY, offer.product) for each in position.sources)
        if offer.location != CITY or offer.product == Product.SCR or offer.resale or not generates:
            raise Refused("Only an In-City generator's own capacity takes a second price (2000 draft 5.13.2).")
