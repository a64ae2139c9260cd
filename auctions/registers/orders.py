from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from django.utils import timezone

from auctions.models import Auction, Award, Bid, Offer
from auctions.services import orders
from certifications.models import Transfer
from certifications.registers.trades import TRADERS
from certifications.services import positions, selling
from core.models import Participant, Submission, User
from core.registers import Kind, Problem, Register, Section, register


class _Orders(Kind):
    series = positions.SERIES
    roles = TRADERS
    tabular = True
    reviewed = False
    filters = ("auction", "month")

    def may_withdraw(self, row: Any) -> bool:
        return orders.may_withdraw(row, timezone.now())

    def _awards(self, row: Any) -> list[Award]:
        own = Award.objects.filter(
            participant=row.participant_id, auction__auction=row.auction, auction__month=row.auction_month
        )
        return list(own.filter(order=f"{row._meta.model_name}:{row.pk}").order_by("pk"))

    def notes(self, row: Any) -> Iterator[str]:
        if row.status in Submission.LIVE and orders.unsettled(self.model.objects.filter(pk=row.pk)).exists():
            yield "It is sealed from other participants. To change it, withdraw it in the window and file another."
        elif Auction.objects.filter(auction=row.auction, month=row.auction_month, status="cancelled").exists():
            yield "Its auction was cancelled, so it has no effect."
        yield from dict.fromkeys(
            f"{f'Phase {each.phase}: ' * bool(each.phase)}{each.why}" for each in self._awards(row)
        )

    def sections(self, row: Any) -> Iterator[Section]:
        rows = [
            (each.phase or "", each.location, each.get_product_display(), each.mw, each.price)
            for each in self._awards(row)
        ]
        yield Section("Outcome", ("Phase", "Location", "Capacity from", "Awarded (MW)", "Price ($/kW-month)"), rows)


@register
class Offers(_Orders):
    model = Offer
    slug = "offers"
    title = "Offers"
    intro = "An offer holds its MW until the auction is posted. The calendar gives each auction's window."
    empty = "You have made no offers."
    fields = ("auction", "month", "location", "product", "mw", "price", "confirmation", "interface")
    shown = ("auction_month", "paid_at_most")
    columns = ("mw", "price", "auction", "month", "location", "product")

    def check(self, rows: Sequence[Any], participant: Participant, now: datetime) -> Iterator[Problem]:
        return orders.check_offers(rows, participant, now)

    def on_filed(self, user: User, rows: Sequence[Any], now: datetime) -> None:
        selling.record(
            (f"offer:{row.pk}", orders.hold_reference(row.auction, row.auction_month), month, move)
            for row in rows
            for month, move in row.moves
        )

    def on_ended(self, user: User, rows: Sequence[Any], now: datetime) -> None:
        selling.set_status(
            Transfer.objects.filter(origin__in=[f"offer:{row.pk}" for row in rows]), Transfer.Status.VOID
        )


@register
class Bids(_Orders):
    model = Bid
    slug = "bids"
    title = "Bids"
    intro = "Bids are for the strip and monthly auctions. When a month closes, the ISO bids for every LSE."
    empty = "You have made no bids."
    fields = ("auction", "month", "accepts", "mw", "price")
    shown = ("auction_month",)
    columns = ("mw", "price", "auction", "month", "accepts")

    def check(self, rows: Sequence[Any], participant: Participant, now: datetime) -> Iterator[Problem]:
        return orders.check_bids(rows, participant, now)


@register
class Awards(Register):
    model = Award
    slug = "awards"
    title = "Awards"
    intro = "What became of your orders, and what the auctions did on your behalf. A strip award is for six months."
    empty = "No posted auction concerns you yet."
    roles = TRADERS
    columns = ("side", "auction__auction", "month", "location", "mw", "price", "why")
    shown = ("participant", "auction", "order", "phase", "product", *columns)
    filters = ("auction", "month", "side", "location")
