"""The auctions that are cleared again with a corrected one: those that closed its months, or resold what it priced."""

import json
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import TypeVar

from django.db import transaction
from django.db.models import Exists, F, OuterRef

from auctions.models import CLOSING_FORMS, Auction, Offer
from auctions.services import books
from certifications.models import Transfer
from core.models import Submission
from obligations.models import Share
from tariff.auctions import _limits, book, closing

K = TypeVar("K")


def closers(auction: Auction, months: Collection[date]) -> list[Auction]:
    """Those that closed these months after it had sold them."""
    months = set(months) - ({auction.month} if auction.auction in CLOSING_FORMS else set())
    posted = Auction.objects.filter(auction__in=CLOSING_FORMS, status=Auction.Status.POSTED, month__in=months)
    return list(posted.exclude(books="").exclude(closed_again=True).order_by("month"))


def in_turn(auction: Auction, months: Collection[date]) -> list[Auction]:
    """The closers, and the later auctions with a resale of mitigated MW for these months."""
    own = {"auction": OuterRef("auction"), "auction_month": OuterRef("month"), "status__in": Submission.LIVE}
    resales = Offer.objects.filter(resale=True, month__in=months, **own)
    posted = Auction.objects.filter(Exists(resales), status=Auction.Status.POSTED, posted_at__gte=auction.posted_at)
    later = posted.exclude(pk=auction.pk).exclude(books="").exclude(closed_again=True)
    return sorted({*closers(auction, months), *later}, key=lambda each: (each.posted_at, each.pk))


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

    stored, was, now = (
        {(cap.participant, cap.resale): cap for cap in map(_limits.Cap._make, each.get("caps", ()))} for each in three
    )
    caps = {key: stored.get(key) if was.get(key) == now.get(key) else now.get(key) for key in {**stored, **now}}
    if any(caps.values()) or "caps" in entry:
        entry["caps"] = list(filter(None, caps.values()))
    return json.dumps(every_month, separators=(",", ":"))


def _shifted(stored_before_after: Iterable[Mapping[K, int]]) -> dict[K, int]:
    stored, before, after = stored_before_after
    total = Counter(stored)
    total.update(after)
    total.subtract(before)
    return dict(+total)


def corrected_shortfalls(month: date) -> list[tuple[int, str, Decimal]] | None:
    """What suppliers lacked as the month's auction cleared, if a correction has moved that from what was noted."""
    for closer in Auction.objects.filter(auction__in=CLOSING_FORMS, month=month, version__gt=1).only("books"):
        first = closer.corrections.values_list("earlier_books", flat=True).get(version=2)
        was, now = (json.loads(each)[month.isoformat()]["short"] for each in (first, closer.books))
        if was != now:
            return [(owner, location, book.mw(tenths)) for owner, location, tenths in now]
    return None
