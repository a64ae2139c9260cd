"""Offers and bids as kinds of filing. An offer holds its MW from its receipt until it is withdrawn or settled."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import TypeVar

from auctions.models import Bid, Offer, Order
from auctions.services import orders
from certifications.models import Transfer
from certifications.services import positions, selling
from certifications.services._sales import TRADERS
from core.models import Participant, User
from core.services import _arrivals
from core.services._rules import Problem, Rules

OrderT = TypeVar("OrderT", bound=Order)


class _OrderRules(Rules[OrderT]):
    series = positions.SERIES
    filer_roles = TRADERS
    reviewed = False

    def may_withdraw(self, row: OrderT) -> bool:
        return orders.may_withdraw(row, _arrivals.or_now())


class OfferRules(_OrderRules[Offer]):
    model = Offer
    slug = "offers"
    title = "Offers"
    fields = (
        "auction",
        "month",
        "location",
        "product",
        "mw",
        "price",
        "confirmation",
        "interface",
        "second_phase_price",
    )

    def check(self, rows: Sequence[Offer], participant: Participant, now: datetime) -> Iterator[Problem]:
        return orders.check_offers(rows, participant, now)

    def on_filed(self, user: User, rows: Sequence[Offer], now: datetime) -> None:
        selling.record(
            (f"offer:{row.pk}", orders.hold_reference(row.auction, row.auction_month), month, move)
            for row in rows
            for month, move in row.moves
        )

    def on_ended(self, user: User, rows: Sequence[Offer], now: datetime) -> None:
        selling.set_status(
            Transfer.objects.filter(origin__in=[f"offer:{row.pk}" for row in rows]), Transfer.Status.VOID
        )


class BidRules(_OrderRules[Bid]):
    model = Bid
    slug = "bids"
    title = "Bids"
    fields = ("auction", "month", "accepts", "mw", "price")
    respelled = ("accepts",)

    def check(self, rows: Sequence[Bid], participant: Participant, now: datetime) -> Iterator[Problem]:
        return orders.check_bids(rows, participant, now)


OFFERS = OfferRules()
BIDS = BidRules()
