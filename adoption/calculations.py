"""Awards from before go-live are billed month by month, as those of the portal's own auctions are."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal

from django.db.models import QuerySet
from django.dispatch import receiver
from django.urls import reverse

from adoption.models import OpeningAward
from auctions.services import _paid, posting
from core.models import Participant
from settlement import charge_types
from settlement.resettling import APPROVED, Calculation, Outcome, Reads, calculation
from settlement.services import ledger
from tariff.auctions.book import PURCHASE, SALE
from tariff.clock import months_from
from tariff.exact import dollars, plain
from tariff.positions import Product

_SECTION = "2000 draft 5.13.2, 5.13.3"


@calculation
class OpeningAwards(Calculation[None]):
    name, title, posts_as = "opening-awards", "Awards from before go-live", "opening-awards:"
    reads = (Reads(OpeningAward, "first_month", "last_month", only=APPROVED, many=True),)
    # Only their codes.
    consults = (Participant,)

    def months(self) -> set[date]:
        spans = OpeningAward.objects.order_by().values_list("first_month", "last_month").distinct()
        return {month for first, last in spans for month in months_from(first, last)}

    def work_out(self, month: date, now: datetime) -> Outcome[None]:
        return Outcome(None, {f"{self.posts_as}{month:%Y-%m}": list(_charges(month))})


def _delivered_in(month: date) -> QuerySet[OpeningAward]:
    return OpeningAward.objects.filter(status="approved", first_month__lte=month, last_month__gte=month)


@receiver(_paid.asking)
def _paid_for_mitigated(month: date, found: list[tuple[int, Decimal]], **_: object) -> None:
    found += _delivered_in(month).filter(side=PURCHASE, product=Product.MITIGATED).values_list("participant", "price")


def _charges(month: date) -> Iterator[ledger.Charge]:
    lines: dict[tuple[Participant, str], list[OpeningAward]] = defaultdict(list)
    for award in _delivered_in(month).select_related("participant").order_by("pk"):
        lines[award.participant, award.side].append(award)
    for (participant, side), own in lines.items():
        charge_type, sign = (posting.SALES, -1) if side == SALE else (posting.PURCHASES, 1)
        steps = [
            (
                f"Award {each.reference}, {each.location}",
                f"{plain(each.mw, 1)} MW × 1,000 × {dollars(each.price)}/kW-month",
                each.mw * 1000 * each.price,
            )
            for each in own
        ]
        total, title = sum((usd for *_, usd in steps), Decimal(0)), f"{charge_types.title(charge_type)} before go-live"
        working = ledger.stated_working(title, _SECTION, [*steps, ("For the month", "their sum", total)])
        terms = (sign * total, _SECTION, title, own[0], working)
        link = reverse("opening-awards", args=[participant.code])
        yield ledger.Charge(participant, month, charge_type, *terms, account=ledger.Account.CAPACITY, link=link)
