"""A month that has closed on MW from a corrected auction is cleared again with it."""

import json
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from typing import TypeVar

from django.db import transaction
from django.db.models import F

from auctions.models import CLOSING_FORMS, Auction
from auctions.services import books
from certifications.models import Transfer
from obligations.models import Share
from tariff.auctions import _limits, book, closing

K = TypeVar("K")


def closers(auction: Auction, months: Collection[date]) -> list[Auction]:
    """Those that closed these months after it had sold them."""
    months = set(months) - ({auction.month} if auction.auction in CLOSING_FORMS else set())
    posted = Auction.objects.filter(auction__in=CLOSING_FORMS, status=Auction.Status.POSTED, month__in=months)
    return list(posted.exclude(books="").exclude(closed_again=True).order_by("month"))


def as_if_open(closer: Auction) -> books.Book:
    """Its book if it were gathered today. Only the difference between two of these means anything."""
    with transaction.atomic():
        own = (closer.calculation, f"closed-month:{closer.month:%Y-%m}")
        Transfer.objects.filter(origin__in=own).update(status=Transfer.Status.VOID)
        Share.objects.filter(month=closer.month).update(obligation_mw=F("share_mw"))
        gathered = books.gather(closer.auction, closer.month)
        transaction.set_rollback(True)
    return json.loads(gathered)[closer.month.isoformat()]


def moved(closer: Auction, before: books.Book, after: books.Book) -> str:
    """Its books, with what LSEs held, what suppliers lacked and what the ISO offered moved by that difference."""
    every_month = json.loads(closer.books)
    entry = every_month[closer.month.isoformat()]
    three = (entry, before, after)
    if "initial_cents" in entry and before["initial_cents"] != after["initial_cents"]:
        entry["initial_cents"] = after["initial_cents"]

    held = [{lse.participant: lse.certified for lse in map(closing.Lse._make, each["lses"])} for each in three]
    entry["lses"] = [
        lse._replace(certified=_shifted(own.get(lse.participant, {}) for own in held))
        for lse in map(closing.Lse._make, entry["lses"])
    ]
    short = _shifted({(owner, where): tenths for owner, where, tenths in each["short"]} for each in three)
    entry["short"] = [closing.Short(*key, tenths) for key, tenths in short.items()]

    offers = [{offer.key: offer for offer in map(book.Offer._make, each["offers"])} for each in three]
    terms = {**offers[2], **offers[0]}
    sizes = _shifted({key: offer.tenths for key, offer in own.items()} for own in offers)
    entry["offers"] = [terms[key]._replace(tenths=tenths) for key, tenths in sizes.items() if key in terms]

    stored, was, now = ({cap[0]: _limits.Cap._make(cap) for cap in each.get("caps", ())} for each in three)
    caps = {lse: stored.get(lse) if was.get(lse) == now.get(lse) else now.get(lse) for lse in {**stored, **now}}
    if any(caps.values()) or "caps" in entry:
        entry["caps"] = list(filter(None, caps.values()))
    return json.dumps(every_month, separators=(",", ":"))


def _shifted(stored_before_after: Iterable[Mapping[K, int]]) -> dict[K, int]:
    stored, before, after = stored_before_after
    total = Counter(stored)
    total.update(after)
    total.subtract(before)
    return dict(+total)
