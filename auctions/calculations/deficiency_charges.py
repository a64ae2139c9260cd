"""What became of the charges on short LSEs (2000 draft 5.14.1)."""

from collections.abc import Iterable
from datetime import date, datetime

from auctions.models import Auction, LatePurchase
from auctions.services import aftermath, posting
from core.models import Participant
from settlement import charge_types
from settlement.models import Entry
from settlement.resettling import Calculation, Outcome, Reads, Span, between, calculation
from settlement.services import ledger
from suppliers.models import Resource
from tariff.exact import dollars, plain

_SECTION = "2000 draft 5.14.1"


def _month_of(auction_id: int) -> Span | None:
    return between(Auction.objects.values_list("month", flat=True).get(pk=auction_id))


_PURCHASES = Reads(LatePurchase, "auction", span=_month_of)


@calculation
class LatePurchases(Calculation[None]):
    name, title, posts_as = "late-purchases", "Capacity bought with deficiency charges", "late-purchase:"
    reads = (_PURCHASES,)
    # Only their names.
    consults = (Auction, Participant, Resource)

    def months(self) -> Iterable[date]:
        return LatePurchase.objects.values_list("auction__month", flat=True)

    def work_out(self, month: date, now: datetime) -> Outcome[None]:
        rows = LatePurchase.objects.filter(auction__month=month).select_related("participant", "resource")
        return Outcome(None, {f"{self.posts_as}{row.pk}": [_payment(row, month)] for row in rows})


def _payment(row: LatePurchase, month: date) -> ledger.Charge:
    how, cost = f"{plain(row.mw, 1)} MW × 1,000 × {dollars(row.paid)}/kW-month", row.mw * 1000 * row.paid
    if row.cut_to is not None:
        how += f", the most that the corrected auction allows. It was bought at {dollars(row.price)}"
    steps = [(row.resource.code, how, cost)]
    terms = (
        _SECTION,
        str(row),
        row,
        ledger.stated_working(charge_types.title(aftermath.LATE_PURCHASE), _SECTION, steps),
    )
    return ledger.Charge(
        row.participant, month, aftermath.LATE_PURCHASE, -cost, *terms, account=ledger.Account.CAPACITY
    )


@calculation
class Unspent(Calculation[None]):
    name, title, posts_as = "unspent-charges", "Deficiency charges not spent", "unspent:"
    reads = (
        Reads(Auction, "month", only={"status": ["posted"]}, ignoring=["books", "results"]),
        Reads(Entry, "month", only={"charge_type": [posting.DEFICIENCY]}, many=True, derived=True),
        _PURCHASES,
    )

    def months(self) -> Iterable[date]:
        return Auction.objects.exclude(closed_out_at=None).values_list("month", flat=True)

    def work_out(self, month: date, now: datetime) -> Outcome[None]:
        closed_out = Auction.objects.filter(month=month).exclude(closed_out_at=None).defer("books", "results")
        return Outcome(None, {f"{self.posts_as}{auction.pk}": [_credit(auction)] for auction in closed_out})


def _credit(auction: Auction) -> ledger.Transfer:
    usd, accounts = aftermath._left(auction), (ledger.Account.CAPACITY, ledger.Account.RATE_SCHEDULE_1)
    working = ledger.stated_working(
        charge_types.title(aftermath.UNSPENT), _SECTION, [("Left", "charged less spent", usd)]
    )
    return ledger.Transfer(*accounts, auction.month, aftermath.UNSPENT, usd, _SECTION, str(auction), auction, working)
