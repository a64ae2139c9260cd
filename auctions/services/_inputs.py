"""A posted auction's books on today's inputs. Its orders, and what everyone held when it cleared, stay as they were."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import partial

from django.db.models import Q, QuerySet

from auctions.models import CLOSING_FORMS, Auction, Award, Form, months_sold
from auctions.services import _curves, _supply, books, rules
from auctions.services._paid import least_paid
from certifications.models import Transfer
from certifications.services import positions
from core.models import AuditEvent, Participant
from imports.models import Hold, ImportRequest, Interface, Limit, Step
from obligations.models import Allocation
from obligations.services import _allocating, obligations
from tariff import import_rights
from tariff.auctions import _limits, book, closing
from tariff.auctions.flows import ALL_IMPORTS
from tariff.errors import Refused
from tariff.exact import dollars, plain, round_half_up
from tariff.locations import AREA_TITLES, LOCATION_TITLES
from tariff.parameters import CATALOGUE, InForce
from tariff.periods import CapabilityPeriod
from tariff.positions import NONE, Move, Product

Limits = Mapping[import_rights.Limit, Decimal]
_OLD_CAP = re.compile(
    r" ?((The In-City price|Your External CRIS offer) cap has since become|What you paid for it was corrected to)"
    r" \$[\d.]+\."
)


def corrected(auction: Auction, limits: Limits, cuts: Mapping[str, int]) -> str:
    """``limits`` stand in for those that are posted, and ``cuts`` are tenths by an offer's key."""
    stored, in_force = json.loads(auction.books), rules.in_force(auction.month)
    kept = auction.corrections.filter(version=2, status="posted").values_list("earlier_books", flat=True).first()
    as_first_cleared = json.loads(kept or auction.books)
    for name, entry in stored.items():
        month, first = date.fromisoformat(name), as_first_cleared[name]
        entry["parameters"] = books._parameters(in_force)
        _amend(entry, first, _Caps(auction, month, in_force), cuts)
        if auction.auction in CLOSING_FORMS:
            _require(entry, auction, month)
        else:
            months = months_sold(auction.auction, month)
            entry["headroom"] = first["headroom"] | _headroom(auction, months, limits)
            is_moved = first["city_short"] is not None and _city_requirement_moved(auction, months)
            held = partial(_positions_then, auction)
            entry["city_short"] = books._city_short(months, held) if is_moved else first["city_short"]
    if "short_in_coming_month" in stored[auction.month.isoformat()]:
        books._note_coming_month(stored, auction.month)
    return json.dumps(stored, separators=(",", ":"))


def with_resales_recapped(auction: Auction, stored_books: str, months: Collection[date]) -> str:
    """In these months, each resale is held to what its seller has now paid. Nothing else moves."""
    stored, bought = json.loads(stored_books), Award.objects.filter(auction__in=_earlier(auction))
    for name, entry in stored.items():
        offers, amended = books._filed(entry)
        month, resales = date.fromisoformat(name), [offer for offer in offers if offer.resale]
        if resales and set(months_sold(auction.auction, month)) <= set(months):
            paid = _supply.least_paid(bought, month)
            for offer in resales:
                terms = amended.get(offer.key, _limits.Amendment(offer.tenths, offer.cents, offer.paid_at_most, ""))
                if offer.seller in paid and paid[offer.seller] != terms.paid_at_most:
                    entry.setdefault("amended", {})[offer.key] = _recapped(offer, terms, paid[offer.seller])
    return json.dumps(stored, separators=(",", ":"))


def cuts_of(auction: Auction) -> dict[str, int]:
    return auction.corrections.filter(version=auction.version).values_list("cuts", flat=True).first() or {}


def changes(earlier: str, later: str) -> list[tuple[str, str, str, str]]:
    """The month, the input, and its two values. No participant is named."""
    was, now = json.loads(earlier), json.loads(later)
    return [
        (f"{date.fromisoformat(month):%B %Y}", label, old.get(label, "None"), new.get(label, "None"))
        for month in sorted(was)
        for old, new in [(dict(_stated(was[month])), dict(_stated(now[month])))]
        for label in {**old, **new}
        if old.get(label) != new.get(label)
    ]


def _earlier(auction: Auction) -> QuerySet[Auction]:
    before = Q(posted_at__lt=auction.posted_at) | Q(posted_at=auction.posted_at, pk__lt=auction.pk)
    return Auction.objects.filter(before, status=Auction.Status.POSTED)


class _Caps:
    def __init__(self, auction: Auction, month: date, in_force: InForce) -> None:
        self._in_force, earlier = in_force, _earlier(auction)
        self.external_cris = _supply.cris_caps(months_sold(auction.auction, month))
        # What a reseller paid can have moved only with a correction.
        is_moved = earlier.filter(version__gt=1).exists()
        self._paid = least_paid(Award.objects.filter(auction__in=earlier), month) if is_moved else {}

    def now(self, owner: int, was: int | None, is_resale: bool) -> int | None:
        if was is None:
            return None
        return self._paid.get(owner, was) if is_resale else _supply.city_cap(self._in_force)


def _amend(entry: books.Book, first: books.Book, caps: _Caps, cuts: Mapping[str, int]) -> None:
    amended, first_amended = {}, books._filed(first)[1]
    for at, offer in enumerate(books._filed(entry)[0]):
        as_filed = _limits.Amendment(offer.tenths, offer.cents, offer.paid_at_most, "")
        terms = first_amended.get(offer.key, as_filed)
        cap = caps.now(offer.seller, terms.paid_at_most, offer.resale) if offer.product == Product.MITIGATED else None
        if cap is not None and not offer.key.startswith("offer:"):
            entry["offers"][at] = offer._replace(paid_at_most=cap)
        elif cap is not None and cap != terms.paid_at_most:
            terms = _recapped(offer, terms, cap)
        most = caps.external_cris.get((offer.seller, offer.confirmation))
        if most is not None and min(offer.cents, most) != terms.cents:
            news = f"Your External CRIS offer cap was corrected to ${book.price(most)}."
            why = f"{_OLD_CAP.sub('', terms.why)} {news}"
            terms = terms._replace(cents=min(offer.cents, most), why=why.strip())
        if (tenths := cuts.get(offer.key, terms.tenths)) < terms.tenths:
            why = f"{terms.why} ISO staff cut it to {book.mw(tenths)} MW in correcting the auction."
            terms = terms._replace(tenths=tenths, why=why.strip())
        if terms != as_filed:
            amended[offer.key] = terms
    entry.pop("amended", None)
    entry |= {"amended": amended} if amended else {}
    for at, own in enumerate(map(_limits.Cap._make, entry.get("caps", ()))):
        entry["caps"][at] = own._replace(cents=caps.now(own.participant, own.cents, own.resale) or 0)


def _recapped(offer: book.Offer, terms: _limits.Amendment, cap: int) -> _limits.Amendment:
    name = "What you paid for it" if offer.resale else "The In-City price cap"
    why = f"{_OLD_CAP.sub('', terms.why)} {name} was corrected to ${book.price(cap)}."
    return _limits.Amendment(terms.tenths, min(offer.cents, cap), cap, why.strip())


def _required(entry: books.Book) -> Counter[str]:
    return sum((Counter(closing.Lse._make(row).shares) for row in entry["lses"]), Counter[str]())


def _require(entry: books.Book, auction: Auction, month: date) -> None:
    """Shares that have only moved between LSEs are billed anew already, and change no price."""
    if not (required := obligations.requirements(month)):
        raise Refused(f"No requirement is allocated for {month:%B %Y}.")
    totals = Counter[str]()
    for (_, area), mw in obligations.shares(month).items():
        totals[area] += int(mw * 10)
    if +totals != _required(entry):
        shares: dict[int, dict[str, int]] = defaultdict(dict)
        then = _allocating.shares(CapabilityPeriod.containing(month), shifted_by=auction.cleared_at)
        for row in sorted((row for row in then if row.month == month), key=lambda row: row.area):
            shares[row.participant_id][row.area] = int(row.share_mw * 10)
        certified = {lse.participant: lse.certified for lse in map(closing.Lse._make, entry["lses"])}
        codes = dict(Participant.objects.values_list("pk", "code"))
        entry["lses"] = [
            closing.Lse(lse, shares[lse], certified.get(lse, {}), codes[lse]) for lse in sorted({*shares, *certified})
        ]
    if auction.auction == Form.SPOT:
        entry.pop("translations", None)
        entry |= _curves.for_book(required, month)


def _headroom(auction: Auction, months: list[date], given: Limits) -> dict[str, int]:
    """Under each limit that has changed, what was left when the auction was first posted."""
    steps = Step.objects.filter(action=Step.Action.LIMIT, month__in=months, at__gte=auction.cleared_at)
    changed = {*steps.values_list("interface", flat=True), *(where for where, month in given if month in months)}
    if not changed:
        return {}
    left = defaultdict[import_rights.Limit, Decimal](lambda: NONE)
    left |= {(row.interface_id, row.month): row.mw for row in Limit.objects.filter(month__in=months)} | dict(given)
    for interface, month, mw in _taken_before(auction, months):
        for where in (interface, None):
            left[where, month] -= mw
    codes: dict[int | None, str] = {None: ALL_IMPORTS, **dict(Interface.objects.values_list("pk", "code"))}
    return {codes[pk]: max(int(min(left[pk, month] for month in months) * 10), 0) for pk in codes if pk in changed}


def _taken_before(auction: Auction, months: list[date]) -> Iterator[tuple[int, date, Decimal]]:
    posted = Auction.objects.filter(status=Auction.Status.POSTED).only("auction", "month")
    since = [str(each) for each in posted.exclude(pk__in=_earlier(auction))]
    for hold in Hold.objects.filter(month__in=months).exclude(kind=Hold.Kind.AUCTION, source__in=since):
        yield hold.interface_id, hold.month, hold.mw - hold.released_mw
    in_line = (*ImportRequest.UNDECIDED, *ImportRequest.AWARDED, ImportRequest.Status.REJECTED)
    arrived = ImportRequest.objects.filter(status__in=in_line, arrived_at__lte=auction.posted_at)
    for request in arrived.filter(first_month__lte=max(months), last_month__gte=min(months)).defer("working"):
        was_undecided = request.answered_at is None or request.answered_at > (auction.posted_at or auction.cleared_at)
        for month in set(months) & set(request.months):
            yield request.interface_id, month, request.mw if was_undecided else request.held_mw(month)


def _city_requirement_moved(auction: Auction, months: list[date]) -> bool:
    """A forward auction's book holds no requirement, but the audit trail has each that was allocated."""
    events = AuditEvent.objects.order_by("pk")
    posting = events.filter(object_type=Auction._meta.label_lower, object_id=auction.pk, action="posted").first()
    allocation = Allocation.objects.filter(first_month__lte=months[0]).order_by("first_month").last()
    if posting is None or allocation is None:
        return False
    allocated = events.filter(object_type=Allocation._meta.label_lower, object_id=allocation.pk, action="allocated")
    then = allocated.filter(pk__lt=posting.pk).values_list("details", flat=True).last() or {}
    return any(
        Decimal(then.get("ucap_mw", {}).get(f"{month:%Y-%m} NYC", 0)) != obligations.requirements(month).get("NYC", 0)
        for month in months
    )


def _positions_then(auction: Auction, month: date) -> positions.Positions:
    """With today's shares, and without what this auction and later sales moved."""
    everyone = positions.of_month(month)
    since = Q(origin=auction.calculation) | Q(made_at__gte=auction.posted_at)
    for row in Transfer.objects.filter(since, month=month, status=Transfer.Status.FIRM).exclude(channel="export"):
        move = Move(row.seller_id, row.buyer_id, row.location, -row.mw, row.product, row.channel)
        for party in filter(None, {row.seller_id, row.buyer_id}):
            everyone[party].moves.append(replace(move, confirmation=row.confirmation, imported_mw=-row.imported_mw))
    for (lse, area), mw in obligations.shares(month).items():
        everyone[lse].obligations = {**everyone[lse].obligations, area: mw}
    return everyone


def _stated(entry: books.Book) -> Iterator[tuple[str, str]]:
    def mw(tenths: int) -> str:
        return f"{plain(book.mw(tenths), 1, grouped=True)} MW"

    def rate(price: Fraction) -> str:
        return f"{dollars(round_half_up(price, 2))}/kW-month of UCAP"

    values = InForce.from_json(entry["parameters"]).values
    for key, parameter in CATALOGUE.items():
        # A book from before a parameter existed cleared on its first value.
        if key.startswith(books._PREFIXES) and (dated := values.get(key) or parameter.first_value):
            yield parameter.title, f"{plain(dated.value)} {parameter.unit}"
    for area, curve in books.curves_of(entry).items():
        yield f"{AREA_TITLES[area]}: reference price", rate(curve.reference_price)
        yield f"{AREA_TITLES[area]}: maximum price", rate(curve.max_price)
        yield f"{AREA_TITLES[area]}: zero crossing", plain(curve.zero_crossing, 4)
    if "lses" in entry:
        yield from ((f"{AREA_TITLES[area]}: requirement", mw(tenths)) for area, tenths in _required(entry).items())
        held = sum((Counter(closing.Lse._make(row).certified) for row in entry["lses"]), Counter[str]())
        yield from ((f"Held by LSEs in {LOCATION_TITLES[where]}", mw(tenths)) for where, tenths in held.items())
    for code, tenths in entry.get("headroom", {}).items():
        yield f"Import headroom, {'all interfaces' if code == ALL_IMPORTS else code}", mw(tenths)
    if entry.get("city_short"):
        yield "Lacking in New York City", mw(sum(max(tenths, 0) for _, tenths in entry["city_short"]))
    offers = list(_limits.entering(*books._filed(entry)))
    yield "Offered", mw(sum(offer.tenths for offer in offers))
    if imported := [offer.cents for offer in offers if offer.confirmation]:
        yield "Highest offer under import rights", f"{dollars(book.price(max(imported)))}/kW-month"
    if resales := [offer.paid_at_most or 0 for offer in offers if offer.resale]:
        yield "Highest cap on a resale", f"{dollars(book.price(max(resales)))}/kW-month"
