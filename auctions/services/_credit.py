"""Only the creditworthy take part in an auction (2000 draft 5.13.1), so credit is checked again as it clears."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date

from auctions.models import CreditStanding, months_sold
from tariff.auctions import book
from tariff.exact import dollars

WITHDRAWN = "It was left out, since ISO staff no longer found you creditworthy when the auction cleared."


def withdrawn() -> set[int]:
    return set(CreditStanding.objects.filter(creditworthy=False).values_list("participant", flat=True))


def barred_bids(form: str, bids: Mapping[date, Sequence[book.Bid]]) -> dict[str, str]:
    """Why, by key. Under a limit that has come down, the earlier bids come first."""
    if not any(bids.values()):
        return {}
    limits = dict(CreditStanding.objects.values_list("participant", "limit_usd"))
    gone, used, barred = withdrawn(), Counter[int](), {}
    lengths = {month: len(months_sold(form, month)) for month in bids}
    # A tenth of a MW at a cent a kW is one dollar.
    worth = {bid: bid.tenths * bid.cents * lengths[month] for month, own in bids.items() for bid in own}
    for bid in sorted(worth, key=book.as_filed):
        if bid.buyer in gone:
            barred[bid.key] = WITHDRAWN
        elif (limit := limits.get(bid.buyer)) is not None and used[bid.buyer] + worth[bid] > limit:
            barred[bid.key] = f"It was left out, since it no longer fitted your credit limit of {dollars(limit)}."
        else:
            used[bid.buyer] += worth[bid]
    return barred
