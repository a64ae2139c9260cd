from collections.abc import Iterator

from auctions.models import Auction, Award, Bid, Offer
from auctions.services import _order_rules, orders
from auctions.services._order_rules import OrderT
from certifications.services._sales import TRADERS
from core.models import Submission
from core.registers import Kind, Register, Section, register


class _Orders(Kind[OrderT]):
    roles = TRADERS
    tabular = True
    filters = ("auction", "month")

    def _awards(self, row: OrderT) -> list[Award]:
        own = Award.objects.filter(
            participant=row.participant_id, auction__auction=row.auction, auction__month=row.auction_month
        )
        return list(own.filter(order=f"{row._meta.model_name}:{row.pk}").order_by("pk"))

    def notes(self, row: OrderT) -> Iterator[str]:
        if row.status in Submission.LIVE and orders.unsettled(self.model.objects.filter(pk=row.pk)).exists():
            yield "It is sealed from other participants. To change it, withdraw it in the window and file another."
        elif Auction.objects.filter(auction=row.auction, month=row.auction_month, status="cancelled").exists():
            yield "Its auction was cancelled, so it has no effect."
        yield from dict.fromkeys(
            f"{f'Phase {each.phase}: ' * bool(each.phase)}{each.why}" for each in self._awards(row)
        )

    def sections(self, row: OrderT) -> Iterator[Section]:
        rows = [
            (each.phase or "", each.location, each.get_product_display(), each.mw, each.price)
            for each in self._awards(row)
        ]
        yield Section("Outcome", ("Phase", "Location", "Capacity from", "Awarded (MW)", "Price ($/kW-month)"), rows)


@register
class Offers(_Orders[Offer]):
    rules = _order_rules.OFFERS
    intro = "An offer holds its MW until the auction is posted. The calendar gives each auction's window."
    empty = "You have made no offers."
    shown = ("auction_month", "paid_at_most")
    columns = ("mw", "price", "auction", "month", "location", "product")


@register
class Bids(_Orders[Bid]):
    rules = _order_rules.BIDS
    intro = "Bids are for the strip and monthly auctions. When a month closes, the ISO bids for every LSE."
    empty = "You have made no bids."
    shown = ("auction_month",)
    columns = ("mw", "price", "auction", "month", "accepts")


@register
class Awards(Register[Award]):
    model = Award
    slug = "awards"
    title = "Awards"
    intro = "What became of your orders, and what the auctions did on your behalf. A strip award is for six months."
    empty = "No posted auction concerns you yet."
    roles = TRADERS
    columns = ("side", "auction__auction", "month", "location", "mw", "price", "why")
    shown = ("participant", "auction", "order", "phase", "product", *columns)
    filters = ("auction", "month", "side", "location")
