"""Posting a cleared auction, once: awards to positions, money to the ledger, prices to the market."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.db import connection
from django.urls import reverse

from auctions.models import CLOSING_FORMS, Auction, Award, Form, months_sold
from auctions.services import books, clearing, rules
from certifications.services import _closed, positions, selling, trades
from core.bulk import insert_rows
from core.display import Section
from core.models import Participant, User
from core.services import _second_person, access, audit, filings, notifications
from imports.models import Hold, Interface
from imports.services import allocation, rights
from market.services import prices
from obligations.models import SERIES as OBLIGATIONS
from obligations.services import _allocating, obligations
from settlement import charge_types
from settlement.services import ledger
from tariff.auctions import _initial, book, closing
from tariff.errors import Refused
from tariff.exact import dollars, plain, round_half_up
from tariff.parameters import Mark
from tariff.positions import NONE, Channel, Move
from tariff.working import Working
from tariff.zones import CONTROL_AREAS

SALES = charge_types.define("auction-sale", "Capacity sold at auction")
PURCHASES = charge_types.define("auction-purchase", "Capacity bought at auction")
DEFICIENCY = charge_types.define("lse-deficiency", "Charge on an LSE that is still short")
EXCESS = charge_types.define("excess-amount", "Excess Amount held for rebate")

_SECTIONS = {
    Form.STRIP: "2000 draft 5.13.2",
    Form.MONTHLY: "2000 draft 5.13.3",
    Form.SPOT: "MST 5.11.1, 5.14.1",
    Form.DEFICIENCY: "2000 draft 5.14.1",
}
Cleared = Mapping[date, tuple[books.Book, closing.Closed]]


def worth(tenths: int, cents: int) -> Decimal:
    """A tenth of a MW at a cent a kW is one dollar."""
    return Decimal(tenths * cents).quantize(Decimal("0.01"))


def _shown_first(auction: Auction) -> Iterator[Section]:
    # Imported late, since the review works out what this module would post.
    from auctions.services import _review

    return _review.of_auction(auction)


@_second_person.guarded("Post the results: {auction}", rules.RUN, shows=_shown_first)
def post(user: User, auction: Auction) -> str:
    access.require_staff(user, rules.RUN)
    inspected, solved = auction.cleared_at, auction.books
    cleared = clearing.outcomes(auction.auction, solved or "{}")
    with filings.desk(positions.SERIES) as desk, filings.desk(OBLIGATIONS), filings.desk(allocation.SERIES):
        auction = Auction.objects.get(pk=auction.pk)
        if auction.status != Auction.Status.CLEARED:
            raise Refused(f"{auction} is already {auction.status}.")
        clearing.require_clearable(auction.auction, auction.month, desk.now)
        clearing._require_recorded(auction.auction, auction.month)
        if auction.auction in CLOSING_FORMS:
            _allocating.bring_up_to_date(auction.month)
            # It may have reopened since it cleared.
            trades.close(auction.month)
        is_same = (auction.cleared_at, auction.books) == (inspected, solved)
        if not is_same or books.gather(auction.auction, auction.month) != solved:
            raise Refused("Orders, positions, limits or curves have changed since it cleared. Clear it again.")
        auction.status, auction.posted_at, auction.posted_by = Auction.Status.POSTED, desk.now, user
        auction.save(update_fields=["status", "posted_at", "posted_by"])
        people = Participant.objects.in_bulk()

        insert_rows(Award, ("auction", *AWARD_FIELDS), ((auction.pk, *row) for row in award_rows(cleared, stored=True)))
        clearing.release_holds(auction)
        selling.record(list(_moves(user, auction, cleared, people)))
        ledger.post(user, auction.calculation, _charges(auction, cleared, people))
        ledger.transfer(user, auction.calculation, _excess(auction, cleared))
        if auction.auction in CLOSING_FORMS:
            entry, closed = cleared[auction.month]
            _closed.note_shortfalls(auction.month, [(owner, where, book.mw(n)) for owner, where, n in entry["short"]])
            prices.post_spot(user, auction.month, _spot_prices(closed), str(auction))
            if totals := _totals(auction, entry, closed):
                obligations.set_by_auction(user, auction.month, totals, str(auction))
            # Self-supply follows the obligations, which were set after the MW moved.
            positions.write_commitments([auction.month])
        audit.record(user, "posted", auction, f"Posted: {auction}")
        for pk in sorted({award.participant for _, each in cleared.values() for award in each.cleared.awards}):
            link = f"{reverse('awards', args=[people[pk].code])}?auction={auction.pk}"
            notifications.notify(people[pk], f"Results: {auction}", "Your awards say what cleared, and why.", link)
    return f"Posted: {auction}."


AWARD_FIELDS = ("participant", "order", "month", "phase", "side", "location", "product", "mw", "price", "why")


def award_rows(cleared: Cleared, *, stored: bool = False) -> Iterator[tuple[object, ...]]:
    for month, (_, closed) in cleared.items():
        day = connection.ops.adapt_datefield_value(month) if stored else month
        for each in closed.cleared.awards:
            yield (
                each.participant,
                each.key,
                day,
                each.phase,
                each.side,
                each.location,
                each.product,
                each.tenths,
                each.cents,
                each.why,
            )


def _totals(auction: Auction, entry: books.Book, closed: closing.Closed) -> dict[str, Decimal]:
    """All LSEs' obligations by area, which the month then keeps. A deficiency auction's are the shares it ran on."""
    totals = Counter(closed.totals)
    if auction.auction == Form.DEFICIENCY:
        for lse in map(closing.Lse._make, entry["lses"]):
            totals.update({area: tenths for area, tenths in lse.shares.items() if tenths})
    return {area: book.mw(tenths) for area, tenths in totals.items()}


def _spot_prices(closed: closing.Closed) -> dict[str, Decimal]:
    final = _initial.month_cents(closed.cleared.prices, closed.standing_cents)
    return {area: book.price(final[location]) for area, location in book.LOCATION_OF_AREA.items()}


class _Lot(NamedTuple):
    """Awards on like terms, which make one transfer a month."""

    owner: int
    side: str
    location: str
    product: str
    interface: str
    confirmation: str
    channel: Channel
    is_unused_rights: bool


def _lots(auction: Auction, closed: closing.Closed) -> dict[_Lot, Decimal]:
    totals = Counter[_Lot]()
    for each in closed.cleared.awards:
        terms = (each.participant, each.side, each.location, each.product, each.interface, each.confirmation)
        totals[_Lot(*terms, _channel(auction, closed, each), each.key.startswith(books.UNUSED_RIGHTS))] += each.tenths
    return {lot: book.mw(tenths) for lot, tenths in (+totals).items()}


def _moves(
    user: User, auction: Auction, cleared: Cleared, people: Mapping[int, Participant]
) -> Iterator[tuple[str, str, date, Move]]:
    interfaces = Interface.objects.in_bulk(field_name="code")
    for first, (_, closed) in cleared.items():
        lots, months = _lots(auction, closed), months_sold(auction.auction, first)
        # Tells a resale of external capacity from a first import.
        before = {month: positions.of_month(month) for month in months if any(lot.confirmation for lot in lots)}
        for (owner, side, location, product, interface, confirmation, channel, is_unused), mw in lots.items():
            if side == book.PURCHASE and interface:
                confirmation = rights.hold(
                    user,
                    kind=Hold.Kind.AUCTION,
                    holder=people[owner],
                    interface=interfaces[interface],
                    months=months,
                    mw=mw,
                    source=str(auction),
                )
            seller, buyer = (owner, None) if side == book.SALE else (None, owner)
            for month in months:
                imported = mw if location in CONTROL_AREAS and channel != Channel.COVER else NONE
                if side == book.SALE and confirmation and not is_unused:
                    imported = max(mw - before[month][owner].resellable(confirmation), NONE)
                yield (
                    auction.calculation,
                    str(auction),
                    month,
                    Move(seller, buyer, location, mw, product, channel, True, confirmation, imported),
                )


def _channel(auction: Auction, closed: closing.Closed, award: book.Award) -> Channel:
    if auction.auction not in CLOSING_FORMS or closed.is_ahead:
        return Channel.AUCTION
    return Channel.COVER if award.is_cover else Channel.SURPLUS if award.key == book.SURPLUS else Channel.CLOSING


def _charges(auction: Auction, cleared: Cleared, people: Mapping[int, Participant]) -> Iterator[ledger.Charge]:
    section, in_force = _SECTIONS[Form(auction.auction)], rules.in_force(auction.month)
    for first, (_, closed) in cleared.items():
        lines: dict[tuple[int, str], Counter[tuple[str, int | Fraction]]] = defaultdict(Counter)
        for each in closed.cleared.awards:
            lines[each.participant, SALES if each.side == book.SALE else PURCHASES][each.location, each.cents] += (
                each.tenths
            )
        for short, charge in closed.still_short:
            lines[short.participant, DEFICIENCY][short.location, charge] += short.tenths
        for (owner, charge_type), parts in lines.items():
            working = Working(charge_types.title(charge_type), section, in_force)
            mark = Mark.PUBLIC if charge_type == DEFICIENCY and auction.auction == Form.SPOT else ""
            for (location, cents), tenths in (+parts).items():
                rate = (
                    dollars(Fraction(cents, 100)) if cents == int(cents) else f"${plain(Fraction(cents * 6, 100))} ÷ 6"
                )
                how = f"{book.mw(tenths)} MW × 1,000 × {rate}/kW-month"
                working.step(location, how, round_half_up(tenths * cents, 2), "$", mark)
            total = round_half_up(sum(tenths * cents for (_, cents), tenths in parts.items()), 2)
            working.step("For the month", "their sum", total, "$")
            link = f"{reverse('awards', args=[people[owner].code])}?auction={auction.pk}"
            for month in months_sold(auction.auction, first):
                terms = (section, f"{auction}: {charge_types.title(charge_type)}", auction, working.as_json())
                usd = -total if charge_type == SALES else total
                yield ledger.Charge(
                    people[owner], month, charge_type, usd, *terms, account=ledger.Account.CAPACITY, link=link
                )


def _excess(auction: Auction, cleared: Cleared) -> Iterator[ledger.Transfer]:
    """What buyers paid beyond what capped sellers received."""
    for first, (_, closed) in cleared.items():
        usd = sum((worth(each.tenths, each.clearing_cents - each.cents) for each in closed.cleared.awards), worth(0, 0))
        steps = [("Excess Amount", "the clearing price less what capped sellers were paid, on their MW", usd)]
        working = ledger.stated_working("Excess Amount", "2000 draft 5.15", steps)
        for month in months_sold(auction.auction, first) if usd else ():
            accounts = (ledger.Account.CAPACITY, ledger.Account.REBATES)
            yield ledger.Transfer(*accounts, month, EXCESS, usd, "2000 draft 5.15", str(auction), auction, working)
