"""``verify``: each posted auction is cleared again from its books, and compared with all that it wrote."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from decimal import Decimal

from django.db.models import QuerySet

from auctions.models import CLOSING_FORMS, Auction, Award, Correction, Form, months_sold
from auctions.services import _verifying_transfers, books, clearing, posting
from auctions.services._results import MonthResult
from auctions.services._verifying_transfers import is_in_scope
from core.bulk import units
from core.models import Participant
from core.registry import Verified
from core.verifying import scope
from market.models import SpotPrice
from obligations.models import Requirement
from readers.findings import some
from settlement import charge_types
from settlement.resettling.posting import gaps
from settlement.services import ledger
from tariff.auctions import closing
from tariff.exact import dollars
from tariff.periods import CapabilityPeriod


def verify() -> Verified:
    only, people = scope(), Participant.objects.in_bulk()
    posted = _posted()
    if only.month:
        posted = posted.filter(month__range=(CapabilityPeriod.containing(only.month).first_day, only.month))
        posted = posted.exclude(auction=Form.SPOT, month__lt=only.month)
    count, differences = posted.count(), list(_stray_lines())
    for done, auction in enumerate(posted.iterator(chunk_size=10)):
        only.progress("Auctions", done, count)
        differences += (f"{auction}: {each}" for each in _differences(auction, people))
    return Verified(f"{count:,} posted auctions, cleared again", differences)


def _posted() -> QuerySet[Auction]:
    return Auction.objects.filter(status=Auction.Status.POSTED)


def _stray_lines() -> Iterator[str]:
    known = [f"auction:{pk}" for pk in _posted().values_list("pk", flat=True)]
    lines = (
        ledger.standing("auction:").exclude(calculation__in=known).values_list("calculation", "month", "participant")
    )
    for name in sorted({name for name, month, owner in lines if is_in_scope(month, owner)}):
        yield f"The ledger has lines under {name}, which is no posted auction."


def _differences(auction: Auction, people: Mapping[int, Participant]) -> Iterator[str]:
    if scope().month and auction.auction in CLOSING_FORMS and str(scope().month) not in auction.results:
        return
    cleared = clearing.outcomes(auction.auction, auction.books)
    offers, bids = books.order_rows(auction.auction, auction.month)
    filed = [order for by_month in (offers, bids) for own in by_month.values() for order in own]
    second = {month: entry["second_cents"] for month, (entry, _) in cleared.items() if "second_cents" in entry}
    is_same = second == books._second_cents(auction.auction, auction.month)
    if not is_same or sorted(map(json.dumps, filed)) != _orders_in(auction.books):
        yield "the orders that were filed are not those that it cleared."
    yield from _published(auction.results, auction.traded_mw, cleared)
    yield from _awards(auction, auction.version, cleared)
    yield from _earlier_versions(auction)
    yield from _verifying_transfers.of_auction(auction, cleared)
    yield from _lines(auction, cleared, people)
    if auction.auction in CLOSING_FORMS:
        yield from _month(auction, *cleared[auction.month])


def _earlier_versions(auction: Auction) -> Iterator[str]:
    later, corrections = (auction.books, auction.results), auction.corrections.filter(status=Correction.Status.POSTED)
    if sorted(corrections.values_list("version", flat=True)) != list(range(2, auction.version + 1)):
        yield f"its corrections do not lead to version {auction.version}."
    for each in corrections.order_by("-version"):
        if (each.books, each.results) != later:
            yield f"version {each.version} is not the one that its correction cleared."
        version, cleared = each.version - 1, clearing.outcomes(auction.auction, each.earlier_books)
        if _orders_in(each.earlier_books) != _orders_in(each.books):
            yield f"version {each.version} cleared other orders than version {version}."
        found = (
            *_published(each.earlier_results, each.earlier_traded_mw, cleared),
            *_awards(auction, version, cleared),
        )
        yield from (f"in version {version}, {difference}" for difference in found)
        later = each.earlier_books, each.earlier_results


def _orders_in(stored_books: str) -> list[str]:
    rows = (row for entry in json.loads(stored_books).values() for row in (*entry["offers"], *entry["bids"]))
    return sorted(json.dumps(row) for row in rows if row[0].startswith(("offer:", "bid:")))


def _published(results: Mapping[str, MonthResult], traded_mw: Decimal, cleared: posting.Cleared) -> Iterator[str]:
    published, replayed = [each for _, each in sorted(results.items())], clearing.public_results(cleared)
    if [each["prices"] for each in published] != [each["prices"] for each in replayed.values()]:
        yield "its published prices differ."
    is_same = [each["sold"] for each in published] == [each["sold"] for each in replayed.values()]
    if not is_same or traded_mw != clearing._traded(replayed):
        yield "its published MW differ."


def _awards(auction: Auction, version: int, cleared: posting.Cleared) -> Iterator[str]:
    columns = [units(name) if name in ("mw", "price") else name for name in posting.AWARD_FIELDS]
    stored, replayed = (
        Counter(row[:-1] for row in rows)
        for rows in (
            Award.of_every_version.filter(auction=auction, version=version).values_list(*columns),
            posting.award_rows(cleared),
        )
    )
    only = scope()
    months = [first for first in cleared if only.month in (None, *months_sold(auction.auction, first))]
    wrong = {
        str(order)
        for owner, order, first, *_ in (stored - replayed) + (replayed - stored)
        if (only.month is None or first in months) and only.participant_id in (None, owner)
    }
    if wrong:
        yield f"the awards of {some(sorted(wrong))} differ."


def _lines(auction: Auction, cleared: posting.Cleared, people: Mapping[int, Participant]) -> Iterator[str]:
    due: list[ledger.Charge | ledger.Transfer] = [
        *posting._charges(auction, cleared, people),
        *posting._excess(auction, cleared),
    ]
    for total, (has, owed) in gaps({auction.calculation: due}).items():
        if is_in_scope(total.month, total.participant_id):
            who = people[total.participant_id].code if total.participant_id else "the ISO"
            what = f"{charge_types.title(total.charge_type)} for {total.month:%B %Y}"
            yield f"{who} has {dollars(has)} of {what} in the ledger, and its awards give {dollars(owed)}."


def _month(auction: Auction, entry: books.Book, closed: closing.Closed) -> Iterator[str]:
    """A month that was closed twice has the later auction's prices, and the spot auction's totals."""
    other = _posted().filter(auction__in=CLOSING_FORMS, month=auction.month).exclude(pk=auction.pk)
    if not other.filter(closed_again=True).exists():
        rows = SpotPrice.objects.filter(month=auction.month)
        stored = dict(rows.filter(origin=SpotPrice.Origin.CLEARED).values_list("area", "price_per_kw_month"))
        for area, price in posting._spot_prices(closed).items():
            if (has := stored.get(area)) != price:
                shown = "missing or not marked as cleared" if has is None else dollars(has)
                yield f"the {area} spot price is {shown}, but it cleared at {dollars(price)}."
    if closed.totals or not other.exists():
        totals: dict[str, Decimal | None] = dict(
            Requirement.objects.filter(month=auction.month).values_list("area", "auction_mw")
        )
        due = posting._totals(auction, entry, closed)
        for area, has in totals.items():
            if has != due.get(area):
                yield f"the {area} obligations total {_total(has)}, but it set {_total(due.get(area))}."


def _total(mw: Decimal | None) -> str:
    return "no figure" if mw is None else f"{mw} MW"
