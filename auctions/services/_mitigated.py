"""Which of an owner's mitigated MW are its own, and which it bought (2000 draft 5.11.4)."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from django.db.models import Q

from auctions.models import Auction, Award, Form, Offer
from core.models import Submission
from tariff.auctions.book import SALE
from tariff.periods import CapabilityPeriod
from tariff.positions import NONE, Position, Product

# Begins the key of the ISO's offer of idle MW that an owner bought.
IDLE_BOUGHT = "idle-bought:"


def resold(month: date, but_for: tuple[str, date] | None = None) -> dict[int, Decimal]:
    """By seller, the MW sold or still offered as resales. ``but_for`` is an auction's form and month."""
    period = CapabilityPeriod.containing(month)
    finished = Auction.objects.filter(month__in=period.months).exclude(status=Auction.Status.CLEARED)
    over = {*finished.values_list("auction", "month"), but_for}
    offers = Offer.objects.filter(Q(month=month) | Q(month=period.first_day, auction=Form.STRIP), resale=True)
    found: dict[int, Decimal] = defaultdict(lambda: NONE)
    keys = set()
    for offer in offers.filter(status__in=Submission.LIVE):
        keys.add(f"offer:{offer.pk}")
        if (offer.auction, offer.auction_month) not in over:
            found[offer.participant_id] += offer.mw
    sales = Award.objects.filter(month__in=(month, period.first_day), side=SALE, product=Product.MITIGATED)
    columns = ("participant", "order", "month", "mw", "auction__auction", "auction__month")
    for seller, key, first, mw, form, held_for in sales.values_list(*columns):
        if (key in keys or (key.startswith(IDLE_BOUGHT) and first == month)) and (form, held_for) != but_for:
            found[seller] += mw
    return found


def own_left(position: Position, resold_mw: Decimal) -> Decimal | None:
    """None if it has no such unit. Whatever it sold or holds other than as a resale was its own."""
    if not (units := [each.ucap_mw for each in position.sources if each.product == Product.MITIGATED]):
        return None
    sold = (move for move in position.moves if move.seller == position.participant)
    gone = sum((move.mw for move in sold if move.product == Product.MITIGATED), NONE)
    return max(sum(units, NONE) - max(gone - resold_mw, NONE), NONE)
