from collections.abc import Iterable

from django.db.models import Q, QuerySet

from certifications.models import Export, Trade, Transfer
from certifications.services import _sales, trades
from certifications.services._sales import TRADERS
from core.models import Role
from core.registers import Act, Kind, Register, register
from core.registers.kinds import ReasonForm

State = Trade.State


@register
class Trades(Kind[Trade]):
    rules = _sales.TRADES
    intro = (
        "The seller files a sale, which holds its MW. It counts once the buyer confirms, by the certification deadline."
    )
    empty = "No trades yet. A seller starts one with 'New bilateral sale'."
    roles = TRADERS
    tabular = True
    unlisted = ("buyer",)
    columns = ("mw", "participant", "buyer", "location", "first_month", "last_month", "state")
    shown = ("state", "answer")
    search = ("filing__number", "confirmation")
    filters = ("state", "location", "first_month")
    shows_status = False
    acts = (
        Act(
            "confirm",
            "Confirm the purchase",
            trades.confirm,
            intro="It becomes final.",
            offered=_sales.is_proposed,
            party="buyer",
        ),
        Act("decline", "Decline", trades.decline, ReasonForm, offered=_sales.is_proposed, party="buyer"),
        Act(
            "void",
            "Void",
            trades.void,
            ReasonForm,
            intro="Months that have closed are left alone.",
            offered=lambda trade: trade.is_voidable,
            permission="certifications.change_trade",
        ),
    )

    def notes(self, row: Trade) -> Iterable[str]:
        return filter(None, [row.kept_note])


@register
class Exports(Kind[Export]):
    rules = _sales.EXPORTS
    intro = (
        "UCAP of your own resources that is sold for use outside the NYCA. It cannot also be sold here (MST 5.12.4)."
    )
    empty = "You export no capacity."
    roles = (Role.SUPPLIER,)
    tabular = True
    columns = rules.fields
    filters = ("first_month",)

    def notes(self, row: Export) -> Iterable[str]:
        return filter(None, [row.kept_note])


@register
class Transfers(Register[Transfer]):
    model = Transfer
    slug = "transfers"
    title = "Capacity transfers"
    intro = "Every month of every sale, purchase, export and offer. Your position is their sum."
    roles = TRADERS
    in_menu = False
    columns = ("month", "location", "channel", "seller", "buyer", "mw", "status", "reference")
    shown = (*columns, "product", "confirmation")
    search = ("reference", "confirmation")
    filters = ("month", "location", "channel", "status")

    def rows_of(self, participant_ids: Iterable[object]) -> QuerySet[Transfer]:
        """A buyer sees a transfer only once it is firm."""
        return super().rows_of(participant_ids).filter(Q(seller__in=participant_ids) | Q(status=Transfer.Status.FIRM))
