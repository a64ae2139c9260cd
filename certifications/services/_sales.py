"""Bilateral sales and exports as kinds of filing. Each holds its MW from its receipt."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime
from functools import cache
from typing import TypeVar

from certifications.models import Export, Trade
from certifications.models.trades import Sale
from certifications.services import _closed, _exporting, positions, selling, trades
from core.models import Participant, Role, Submission, User
from core.services import _arrivals, notifications
from core.services._rules import Problem, Rules
from tariff.clock import market_day
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod
from tariff.positions import Move
from tariff.zones import CONTROL_AREAS

TRADERS = (Role.SUPPLIER, Role.RIP, Role.LSE, Role.MARKETER)
State = Trade.State
S = TypeVar("S", bound=Sale)
Moves = list[tuple[date, Move]]


def is_proposed(trade: Trade) -> bool:
    return trade.state == State.PROPOSED


class _Selling(Rules[S]):
    series = positions.SERIES

    def sell(
        self, rows: Sequence[S], participant: Participant, now: datetime, moves_of: Callable[[S, selling.Seller], Moves]
    ) -> Iterator[Problem]:
        """Leaves on each good row the ``moves`` that will hold its MW. ``moves_of`` may refuse a row."""

        @cache
        def why_closed(month: date, parties: tuple[int, ...] = ()) -> str:
            try:
                trades.require_tradable(month, now, parties)
            except Refused as refusal:
                return str(refusal)
            return ""

        sellable = []
        # A mistyped deadline can close a month before the one ahead of it.
        periods = {CapabilityPeriod.containing(row.first_month) for row in rows}
        later = _closed.among([month for period in periods for month in period.months], now)
        for row in rows:
            period = CapabilityPeriod.containing(row.first_month)
            if why_closed(row.first_month) and (why := why_closed(row.first_month, _closed.parties_of(row))):
                yield Problem(row, "first_month", "closed", why)
            elif row.last_month < row.first_month or row.last_month not in period.months:
                yield Problem(
                    row, "last_month", "months", f"Give a month from {row.first_month:%B %Y} to the end of {period}."
                )
            elif shut := later.intersection(row.months[1:]):
                yield Problem(row, "last_month", "closed", f"{min(shut):%B %Y} has closed to trades.")
            else:
                sellable.append(row)
        imports = any(getattr(row, "confirmation", "") for row in sellable)
        seller = selling.Seller(participant.pk, {month for row in sellable for month in row.months}, imports=imports)
        for row in sellable:
            try:
                row.moves = moves_of(row, seller)
            except Refused as refusal:
                yield Problem(row, "mw", "not-for-sale", str(refusal))

    def on_filed(self, user: User, rows: Sequence[S], now: datetime) -> None:
        selling.record((row.origin, row.filing.number, month, move) for row in rows for month, move in row.moves)


class TradeRules(_Selling[Trade]):
    model = Trade
    slug = "trades"
    title = "Bilateral trades"
    filer_roles = TRADERS
    fields = ("buyer", "location", "product", "mw", "first_month", "last_month", "confirmation")
    # The buyer's confirmation is its review. Staff can void it.
    reviewed = False

    def check(self, rows: Sequence[Trade], participant: Participant, now: datetime) -> Iterator[Problem]:
        return self.sell(rows, participant, now, self._moves_of)

    def _moves_of(self, row: Trade, seller: selling.Seller) -> Moves:
        is_own = row.buyer == row.participant
        if not row.buyer.has_role(*TRADERS):
            raise Refused(f"{row.buyer.code} does not trade capacity.")
        if is_own and not (row.location in CONTROL_AREAS and row.buyer.is_lse):
            raise Refused(
                "Only an LSE's external capacity needs a sale to itself. Its own UCAP in the NYCA counts already."
            )
        row.confirmation, row.state = row.confirmation.upper(), State.CONFIRMED if is_own else State.PROPOSED
        move = Move(
            row.participant_id,
            row.buyer_id,
            row.location,
            row.mw,
            row.product,
            firm=is_own,
            confirmation=row.confirmation,
        )
        return seller.sell(row.months, move, buyer_is_rip=row.buyer.is_rip or row.participant.is_rip)

    def on_filed(self, user: User, rows: Sequence[Trade], now: datetime) -> None:
        super().on_filed(user, rows, now)
        by_buyer = defaultdict(list)
        for trade in filter(is_proposed, rows):
            by_buyer[trade.buyer].append(trade)
        for buyer, own in by_buyer.items():
            more = f"{len(own) - 1:,} more came with it. " * (len(own) > 1)
            trades.tell(buyer, own[0], "please confirm", f"{more}It lapses at the certification deadline.")

    def may_withdraw(self, row: Trade) -> bool:
        return is_proposed(row)

    def on_ended(self, user: User, rows: Sequence[Trade], now: datetime) -> None:
        for trade in rows:
            trades.end(user, trade, State.WITHDRAWN)


class ExportRules(_Selling[Export]):
    model = Export
    slug = "capacity-exports"
    title = "Capacity exports"
    filer_roles = (Role.SUPPLIER,)
    fields = ("resource", "control_area", "mw", "first_month", "last_month")

    def check(self, rows: Sequence[Export], participant: Participant, now: datetime) -> Iterator[Problem]:
        return self.sell(rows, participant, now, self._moves_of)

    def _moves_of(self, row: Export, seller: selling.Seller) -> Moves:
        return _exporting.export(row, seller.positions)

    def may_withdraw(self, row: Export) -> bool:
        now = _arrivals.or_now()
        is_ahead = row.status in Submission.LIVE and row.first_month > market_day(now)
        return is_ahead and _closed.among(row.months, now, [row.participant_id]) != set(row.months)

    def on_ended(self, user: User, rows: Sequence[Export], now: datetime) -> None:
        for row in rows:
            _closed.release(row, now)
            if row.kept_months:
                link = self.url(row.participant, row)
                notifications.notify(row.participant, f"Capacity export {row.filing}", f"{row}. {row.kept_note}", link)


TRADES = TradeRules()
EXPORTS = ExportRules()
