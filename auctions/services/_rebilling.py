"""An auction posts its own lines, so it states them again when the go-live month moves across its months."""

from datetime import date

from auctions.models import Auction, months_sold
from auctions.services import clearing, posting
from core.models import Participant, User
from settlement.services import ledger
from tariff.periods import CapabilityPeriod


def between(user: User, first: date, end: date) -> None:
    """From the first month until the end, which is excluded. The caller holds the positions' lock."""
    since = first if first == date.min else CapabilityPeriod.containing(first).first_day
    people = Participant.objects.in_bulk()
    posted = Auction.objects.filter(status=Auction.Status.POSTED, month__lt=end).order_by("pk")
    # A monthly auction also sells the later months of its period.
    for auction in posted.filter(month__gte=since).iterator(chunk_size=10):
        cleared = clearing.outcomes(auction.auction, auction.books)
        if any(first <= month < end for each in cleared for month in months_sold(auction.auction, each)):
            ledger.post(user, auction.calculation, posting._charges(auction, cleared, people))
            ledger.transfer(user, auction.calculation, posting._excess(auction, cleared))
