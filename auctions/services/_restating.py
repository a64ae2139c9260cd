"""Making a correction its auction's version: awards, MW, rights, money and prices. The caller holds the locks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal

from django.db.models import Sum
from django.urls import reverse

from auctions.models import CLOSING_FORMS, Auction, Award, CorrectedAwards, Correction, months_sold
from auctions.services import aftermath, posting
from certifications.models import Transfer
from certifications.services import positions, selling
from core.bulk import insert_rows
from core.models import Participant, User
from core.services import audit, filings, notifications
from imports.models import Hold, Interface
from imports.services import allocation, rights
from market.services import prices
from obligations.services import obligations
from settlement.models import Entry
from settlement.resettling import Calculation, Outcome, runner
from settlement.resettling import posting as resettled
from settlement.services import ledger
from tariff.auctions import book
from tariff.errors import Refused
from tariff.exact import dollars
from tariff.positions import NONE, Channel, Move
from tariff.zones import CONTROL_AREAS

# A buyer's id, an interface's code and a month.
_Bought = tuple[int, str, date]
_LATER_FIRST = "Rights that were given after this auction go first: revoke those awards, or correct that auction."


class _Rebilled(Calculation[None]):
    """Not registered: it only tells the ledger's notes that even a first line is a correction."""

    corrects = True


def restate(user: User, correction: Correction, cleared: posting.Cleared, now: datetime) -> None:
    correction.status, correction.posted_at, correction.posted_by = Correction.Status.POSTED, now, user
    correction.save()
    latest = {name: getattr(correction, name) for name in ("version", "books", "results", "traded_mw")}
    Auction.objects.filter(pk=correction.auction_id).update(**latest)
    auction, people = Auction.objects.get(pk=correction.auction_id), Participant.objects.in_bulk()
    rows = ((auction.pk, auction.version, *row) for row in posting.award_rows(cleared, stored=True))
    insert_rows(Award, ("auction", "version", *posting.AWARD_FIELDS), rows)
    _move(auction, cleared, _reserve(user, correction, cleared, people))

    was = _billed(auction)
    lines: list[ledger.Charge | ledger.Transfer] = [
        *posting._charges(auction, cleared, people),
        *posting._excess(auction, cleared),
    ]
    made = resettled.post(user, {auction.calculation: lines})
    resettled.note_resettlements(_Rebilled(), Outcome(None), made, [(Correction._meta.label_lower, str(correction.pk))])
    if auction.auction in CLOSING_FORMS:
        entry, closed = cleared[auction.month]
        prices.post_spot(user, auction.month, posting._spot_prices(closed), str(correction))
        obligations.set_by_auction(user, auction.month, posting._totals(auction, entry, closed), str(auction))
        aftermath._hold_to_the_highest_price(auction)
        # It moves MW too, and positions must add up before anyone reads them.
        runner.settle_now("closed-months", [auction.month], user)
        positions.write_commitments([auction.month])
    audit.record(user, "corrected", auction, f"Posted: {correction}", reason=correction.reason)
    notifications.notify_all(_notices(correction, was, _billed(auction), people))


def _billed(auction: Auction) -> dict[int, Decimal]:
    lines = Entry.objects.filter(calculation=auction.calculation).exclude(participant=None).order_by()
    return defaultdict(lambda: Decimal("0.00"), lines.values_list("participant").annotate(Sum("amount_usd")))


def _notices(
    correction: Correction, was: Mapping[int, Decimal], now: Mapping[int, Decimal], people: Mapping[int, Participant]
) -> list[tuple[Participant, str, str, str]]:
    awards = Award.of_every_version.filter(auction=correction.auction_id, version__gte=correction.version - 1)
    rows = CorrectedAwards.objects.bulk_create(
        CorrectedAwards(
            correction=correction,
            participant=people[pk],
            old_usd=was[pk],
            new_usd=now[pk],
            difference_usd=now[pk] - was[pk],
        )
        for pk in sorted({*was, *now, *awards.order_by().values_list("participant", flat=True).distinct()})
    )
    return [
        (
            row.participant,
            f"Corrected: {correction.auction}",
            f"{correction.reason}\nWhat you owe for it was {dollars(row.old_usd)}, and is now {dollars(row.new_usd)}. "
            "A negative amount is paid to you. The difference will be on your next statement.",
            reverse("corrected-awards-detail", args=[row.participant.code, row.pk]),
        )
        for row in rows
    ]


def _lots(auction: Auction, cleared: posting.Cleared) -> Iterator[tuple[date, posting._Lot, Decimal]]:
    for first, (_, closed) in cleared.items():
        for lot, mw in posting._lots(auction, closed).items():
            yield from ((month, lot, mw) for month in months_sold(auction.auction, first))


def held_rights(auction: Auction) -> dict[_Bought, list[Hold]]:
    held = defaultdict(list)
    for hold in Hold.objects.filter(kind=Hold.Kind.AUCTION, source=str(auction)).select_related("interface"):
        held[hold.participant_id, hold.interface.code, hold.month].append(hold)
    return held


def _reserve(
    user: User, correction: Correction, cleared: posting.Cleared, people: Mapping[int, Participant]
) -> dict[_Bought, list[Hold]]:
    """A buyer keeps its confirmation number for what it still has, and gets a new one for any more."""
    auction, lacking = correction.auction, defaultdict[_Bought, Decimal](lambda: NONE)
    for month, lot, mw in _lots(auction, cleared):
        if lot.side == book.PURCHASE and lot.interface:
            lacking[lot.owner, lot.interface, month] += mw
    with filings.desk(allocation.SERIES) as desk:
        releases = []
        for key, holds in held_rights(auction).items():
            for hold in holds:
                keeps = min(has := hold.mw - hold.released_mw, lacking[key])
                lacking[key] -= keeps
                if keeps < has:
                    Hold.objects.filter(pk=hold.pk).update(released_mw=hold.mw - keeps)
                    releases.append((hold, keeps - has))
        rights._log(user, desk, releases)
        more: dict[tuple[int, str, Decimal], list[date]] = defaultdict(list)
        for (owner, code, month), mw in sorted(lacking.items()):
            more[owner, code, mw] += [month] * bool(mw)
        if correction.limits:
            rights._post(user, correction.limits, _LATER_FIRST)
        for (owner, code, mw), months in (pair for pair in more.items() if pair[1]):
            where, kind = Interface.objects.get(code=code), Hold.Kind.AUCTION
            try:
                rights.hold(
                    user, kind=kind, holder=people[owner], interface=where, months=months, mw=mw, source=str(auction)
                )
            except Refused as refusal:
                raise Refused(f"{refusal} {_LATER_FIRST}") from None
        if releases:
            allocation.run_soon()
    return held_rights(auction)


def _move(auction: Auction, cleared: posting.Cleared, held: Mapping[_Bought, list[Hold]]) -> None:
    """A transfer that is still right stays, so that it keeps its place among its seller's sales."""
    standing = defaultdict(list)
    for row in Transfer.objects.filter(origin=auction.calculation, status=Transfer.Status.FIRM):
        terms = (row.location, row.mw, row.product, row.channel, True, row.confirmation)
        standing[row.month, Move(row.seller_id, row.buyer_id, *terms)].append(row.pk)
    new = []
    for month, lot, total in _lots(auction, cleared):
        parts = [(lot.confirmation, total)]
        if lot.side == book.PURCHASE and lot.interface:
            parts = [(hold.confirmation, hold.mw - hold.released_mw) for hold in held[lot.owner, lot.interface, month]]
        seller, buyer = (lot.owner, None) if lot.side == book.SALE else (None, lot.owner)
        for number, mw in (part for part in parts if part[1]):
            move = Move(seller, buyer, lot.location, mw, lot.product, lot.channel, True, number)
            if standing[month, move]:
                standing[month, move].pop()
            else:
                new.append((month, lot, move))
    outdated = Transfer.objects.filter(pk__in=[pk for own in standing.values() for pk in own])
    selling.set_status(outdated, Transfer.Status.VOID)
    moves = [(month, replace(move, imported_mw=_imported(month, lot, move))) for month, lot, move in new]
    selling.record(((auction.calculation, str(auction), month, move) for month, move in moves), auction.posted_at)


def _imported(month: date, lot: posting._Lot, move: Move) -> Decimal:
    """What it first brings in, as against a resale."""
    if move.seller and move.confirmation and not lot.is_unused_rights:
        held = positions.of_month(month, [lot.owner])[lot.owner].resellable(move.confirmation)
        return max(move.mw - max(held, NONE), NONE)
    return move.mw if move.location in CONTROL_AREAS and move.channel != Channel.COVER else NONE
