"""What the books of a period say where its first deficiency auction buys for all six months (2000 draft 5.14.1)."""

from collections import defaultdict
from datetime import date

from auctions.models import Auction, Form
from market.models import SpotPrice
from tariff.auctions import _initial
from tariff.periods import CapabilityPeriod


def still_open(first: date) -> list[date]:
    months = CapabilityPeriod(first).months
    priced = set(SpotPrice.objects.filter(month__in=months).values_list("month", flat=True))
    return [month for month in months if month not in priced]


def terms(first: date, held_for: date, delivery: date) -> dict[str, object]:
    """Only the books of the first auction have ``is_ahead``."""
    if held_for != first:
        return {"initial_cents": _paid(first, delivery)}
    if delivery == first:
        return {"is_ahead": False}
    # A short supplier has until the month closes to find its own cover.
    return {"is_ahead": True, "short": [], "qualified": {}}


def _paid(first: date, month: date) -> dict[str, int]:
    """Cents by location, or nothing if the first auction bought nothing for the month."""
    posted = Auction.objects.filter(auction=Form.DEFICIENCY, month=first, status=Auction.Status.POSTED)
    result = (posted.values_list("results", flat=True).first() or {}).get(month.isoformat())
    if not result or not result["sold"]:
        return {}
    prices: dict[int, dict[str, int]] = defaultdict(dict)
    for phase, node, cents in result["prices"]:
        prices[phase][node] = cents
    return _initial.month_cents(prices)
