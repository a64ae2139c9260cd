"""A closed month is billed anew where its shares move."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet
from django.urls import reverse

from auctions.models import CLOSING_FORMS, Auction, Award, Form
from auctions.services import books, posting
from certifications.models import Transfer
from certifications.services import positions, selling
from core.models import Participant, User
from market.models import ParameterValue
from market.services import parameters, prices
from obligations.models import Requirement, Share
from settlement import charge_types
from settlement.resettling import Calculation, Figure, Outcome, Reads, calculation, common
from settlement.services import ledger
from tariff.auctions import _rebilling, book, closing
from tariff.auctions._rebilling import Duty
from tariff.exact import dollars, plain, to_units
from tariff.locations import AREAS, price_area
from tariff.parameters import InForce, Mark
from tariff.positions import Channel, Move
from tariff.working import Working

OBLIGATION_CHANGE = charge_types.define("obligation-change", "Change of obligation in a closed month")
POSTED_AUCTIONS = Reads(Auction, "month", only={"status": ["posted"]}, ignoring=["books", "results", "closed_out_at"])
SHARES = Reads(Share, "month", ignoring=["working", "auction_working"], many=True, derived=True)


class Rebilled(NamedTuple):
    duties: dict[int, tuple[Duty, Duty]]
    # So that each LSE's position still meets its obligation, with nothing left over.
    moves: list[Move]


def _closers() -> QuerySet[Auction]:
    return Auction.objects.filter(auction__in=CLOSING_FORMS, status=Auction.Status.POSTED)


@calculation
class ClosedMonths(Calculation[Rebilled]):
    name, title, posts_as = "closed-months", "Closed months' obligations", "closed-month:"
    corrects, locks = True, (positions.SERIES,)
    reads = (
        POSTED_AUCTIONS,
        SHARES,
        Reads(Requirement, "month", ignoring=["working", "auction_source"], derived=True),
        common.SPOT_PRICES,
    )
    # Codes are permanent, no parameter enters the change, and awards come with their auction's version.
    consults = (Participant, ParameterValue, Award)

    def months(self) -> Iterable[date]:
        return _closers().values_list("month", flat=True)

    def work_out(self, month: date, now: datetime) -> Outcome[Rebilled]:
        auction = _closers().filter(month=month).defer("results").latest("posted_at")
        entry = json.loads(auction.books)[month.isoformat()]
        lses = [closing.Lse._make(row) for row in entry["lses"]]
        billed = {lse.participant: lse.shares for lse in sorted(lses, key=lambda lse: (lse.code, lse.participant))}
        final: dict[int, dict[str, int]] = defaultdict(dict)
        shares = Share.objects.filter(month=month).values_list("participant__code", "participant", "area", "share_mw")
        for _, lse, area, mw in sorted(shares):
            final[lse][area] = to_units(mw, 1)
        totals = Requirement.objects.filter(month=month).values_list("area", "auction_mw")
        cleared = {area: to_units(mw, 1) for area, mw in totals if mw is not None}
        located = _left_with_lses(auction, lses) if auction.auction == Form.SPOT else {}
        everyone = _rebilling.then_and_now(billed, final, cleared, located)
        duties = {pk: pair for pk, pair in everyone.items() if pair[0] != pair[1]}
        people, spot, in_force = (
            Participant.objects.in_bulk(duties),
            prices.spot_prices([month]),
            parameters.in_force(month),
        )
        lines = [line for pk, pair in duties.items() for line in _lines(auction, people[pk], *pair, spot, in_force)]
        # A spot auction's obligations are what cleared, so only a deficiency auction leaves any unfilled.
        unfilled = books.clear(auction.auction, entry).still_short if duties and auction.auction != Form.SPOT else []
        held = _rebilling.held_now(duties, (short for short, _ in unfilled))
        moves = [move for pk, (then, _) in duties.items() for move in _moves(pk, then.by_location, held[pk])]
        return Outcome(Rebilled(duties, moves), {self._origin(month): lines})

    def store(self, month: date, result: Rebilled, user: User | None, now: datetime) -> None:
        if self._recorded(month) != Counter(result.moves):
            origin, reference = self._origin(month), f"Change of obligation for {month:%B %Y}"
            Transfer.objects.filter(origin=origin).update(status=Transfer.Status.VOID)
            selling.record((origin, reference, month, move) for move in result.moves)
            positions.write_commitments([month])

    def differences(self, month: date, result: Rebilled, participant_id: int | None) -> Iterator[str]:
        recorded, due = self._recorded(month), Counter(result.moves)
        wrong = {lse for move in (recorded - due) + (due - recorded) for lse in (move.seller, move.buyer) if lse}
        for lse in Participant.objects.filter(pk__in=wrong if participant_id is None else wrong & {participant_id}):
            yield f"the MW that moved with {lse.code}'s obligation are not those that the records give."

    def figures(self, result: Rebilled, participant_id: int, charge_type: str) -> Iterator[Figure]:
        then, now = result.duties[participant_id]
        is_short = charge_type == posting.DEFICIENCY
        was, has, noun = (then.short, now.short, "MW short") if is_short else (then.by_area, now.by_area, "obligation")
        for place in (place for place in was if was[place] != has[place]):
            yield Figure(
                f"{place} {noun}", *(f"{plain(book.mw(own[place]), 1, grouped=True)} MW" for own in (was, has))
            )

    def _origin(self, month: date) -> str:
        return f"{self.posts_as}{month:%Y-%m}"

    def _recorded(self, month: date) -> Counter[Move]:
        rows = Transfer.objects.filter(origin=self._origin(month)).exclude(status=Transfer.Status.VOID)
        return Counter(
            Move(seller, buyer, location, mw, channel=channel)
            for seller, buyer, location, mw, channel in rows.values_list("seller", "buyer", "location", "mw", "channel")
        )


def _left_with_lses(auction: Auction, lses: Iterable[closing.Lse]) -> Mapping[str, int]:
    """Tenths by location: what they certified, and what the spot auction settled for them."""
    held = sum((Counter(lse.certified) for lse in lses), Counter[str]())
    settled = auction.awards.filter(order__in=("obligation", book.SURPLUS))
    for side, location, mw in settled.values_list("side", "location", "mw"):
        held[location] += to_units(mw if side == book.PURCHASE else -mw, 1)
    return held


def _lines(
    auction: Auction, lse: Participant, then: Duty, now: Duty, spot: prices.SpotPrices, in_force: InForce
) -> Iterator[ledger.Charge]:
    changes: Iterable[tuple[str, Mapping[str, int], Mapping[str, int]]] = (
        (OBLIGATION_CHANGE, then.by_location, now.by_location),
        (posting.DEFICIENCY, then.short, now.short),
    )
    for charge_type, was, has in changes:
        title, total = charge_types.title(charge_type), Decimal("0.00")
        working = Working(title, _rebilling.SECTION, in_force)
        for area in filter(now.by_area.__contains__, AREAS):
            how = f"By your final share. The auction billed {book.mw(then.by_area[area])} MW"
            working.step(f"{area} obligation", how, book.mw(now.by_area[area]), "MW")
        for location in (each for each in book.INTERNAL if has[each] != was[each]):
            price = spot.at(price_area(location), auction.month)
            usd = posting.worth(has[location] - was[location], to_units(price, 2))
            how = f"({book.mw(has[location])} − {book.mw(was[location])} MW) × 1,000 × {dollars(price)}/kW-month"
            working.step(f"Change in {location}", how, usd, "$", Mark.ASSUMED)
            total += usd
        working.step("For the month", "their sum, at the month's posted prices", total, "$")
        link = f"{reverse('obligations', args=[lse.code])}?month={auction.month:%Y-%m}"
        terms = (_rebilling.SECTION, f"{title}, {auction.month:%B %Y}: shares have moved", auction, working.as_json())
        yield ledger.Charge(lse, auction.month, charge_type, total, *terms, account=ledger.Account.CAPACITY, link=link)


def _moves(lse: int, then: Counter[str], now: Counter[str]) -> Iterator[Move]:
    for location in book.INTERNAL:
        was, has = then[location], now[location]
        for channel, bought in (
            (Channel.CLOSING, max(has, 0) - max(was, 0)),
            (Channel.SURPLUS, min(has, 0) - min(was, 0)),
        ):
            if bought:
                seller, buyer = (None, lse) if bought > 0 else (lse, None)
                yield Move(seller, buyer, location, book.mw(abs(bought)), channel=channel)
