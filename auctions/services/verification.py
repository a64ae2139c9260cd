import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction

from django.db.models import Sum

from auctions.models import Auction, months_sold
from auctions.services import books, clearing, posting
from core.bulk import units
from core.registry import Verified
from readers.findings import some
from settlement.services import ledger
from tariff.auctions import book
from tariff.exact import dollars, round_half_up


def verify() -> Verified:
    posted = Auction.objects.filter(status=Auction.Status.POSTED)
    differences = [f"{auction}: {each}" for auction in posted.iterator() for each in _differences(auction)]
    return Verified(f"{posted.count():,} posted auctions, cleared again", differences)


def _differences(auction: Auction) -> Iterator[str]:
    cleared = clearing.outcomes(auction.auction, auction.books)
    offers, bids = books.order_rows(auction.auction, auction.month)
    filed = [order for by_month in (offers, bids) for own in by_month.values() for order in own]
    in_books = [
        row
        for entry, _ in cleared.values()
        for row in (*entry["offers"], *entry["bids"])
        if row[0].startswith(("offer:", "bid:"))
    ]
    if sorted(map(json.dumps, filed)) != sorted(map(json.dumps, in_books)):
        yield "the orders that were filed are not those that it cleared."
    if [each["prices"] for _, each in sorted(auction.results.items())] != [
        each["prices"] for each in clearing.public_results(cleared).values()
    ]:
        yield "its published prices differ."
    columns = [units(name) if name in ("mw", "price") else name for name in posting.AWARD_FIELDS]
    stored, replayed = (
        Counter(row[:-1] for row in rows)
        for rows in (auction.awards.values_list(*columns), posting.award_rows(cleared))
    )
    if wrong := (stored - replayed) + (replayed - stored):
        yield f"the awards of {some(sorted({str(row[1]) for row in wrong}))} differ."
    lines = ledger.standing().filter(calculation=auction.calculation).order_by()
    in_ledger = dict(lines.values_list("charge_type").annotate(Sum("amount_usd")))
    for side, charge_type, sign in ((book.SALE, posting.SALES, -1), (book.PURCHASE, posting.PURCHASES, 1)):
        usd = sum(
            posting.worth(each.tenths, each.cents) * len(months_sold(auction.auction, month))
            for month, (_, closed) in cleared.items()
            for each in closed.cleared.awards
            if each.side == side
        )
        if usd != (posted := sign * in_ledger.get(charge_type, 0)):
            yield f"its {side}s come to {dollars(usd)}, but the ledger has {dollars(posted)}."
    charged: dict[int, Fraction] = defaultdict(Fraction)
    for short, cents in (pair for _, closed in cleared.values() for pair in closed.still_short):
        charged[short.participant] += short.tenths * cents
    usd = sum(round_half_up(each, 2) for each in charged.values())
    if usd != (posted := in_ledger.get(posting.DEFICIENCY, 0)):
        yield f"its charges on short LSEs come to {dollars(usd)}, but the ledger has {dollars(posted)}."
