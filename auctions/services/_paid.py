"""What buyers of mitigated In-City UCAP paid, which caps what they may ask for it (2000 draft 5.11.4)."""

from datetime import date
from decimal import Decimal

from django.db.models import Min, QuerySet
from django.dispatch import Signal

from auctions.models import Award, months_sold
from tariff.auctions import book
from tariff.exact import to_units
from tariff.positions import Product

# Sent with ``month`` and ``found``, for the (buyer's id, price) of each purchase in an auction held before go-live.
asking = Signal()


def least_paid(awards: QuerySet[Award], month: date) -> dict[int, int]:
    """The least that each buyer of this month's mitigated MW paid, in cents."""
    bought = awards.filter(side=book.PURCHASE, product=Product.MITIGATED, mw__gt=0, month__lte=month)
    rows = bought.order_by().values_list("participant", "auction__auction", "month").annotate(least=Min("price"))
    found: list[tuple[int, Decimal]] = [
        (buyer, price) for buyer, form, first, price in rows if month in months_sold(form, first)
    ]
    asking.send(Award, month=month, found=found)
    return {buyer: to_units(price, 2) for buyer, price in sorted(found, reverse=True)}
