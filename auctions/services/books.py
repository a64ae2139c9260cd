"""Gathering all that an auction clears into plain data, which is cleared, stored and replayed."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from auctions.models import CLOSING_FORMS, Bid, Form, Offer, months_sold
from auctions.services import _credit, _curves, _six_months, _supply, rules
from certifications.services import positions
from core.bulk import units
from core.models import Participant, Submission
from imports.models import Interface
from imports.services import tally
from obligations.services import obligations
from tariff._editions import snapshot
from tariff.auctions import _initial, _limits, book, closing, curves, forward
from tariff.auctions.flows import ALL_IMPORTS
from tariff.errors import Refused
from tariff.locations import price_area
from tariff.parameters import CATALOGUE, InForce, auctions
from tariff.periods import CapabilityPeriod
from tariff.positions import NONE, Holding, Position, Product
from tariff.working import Working

Book = dict[str, Any]
UNUSED_RIGHTS = _supply.UNUSED_RIGHTS
_PREFIXES = ("auctions.", "deficiency.")


def _tenths(mw: Decimal) -> int:
    return int(mw * 10)


def order_rows(form: str, month: date) -> tuple[dict[date, list[book.Offer]], dict[date, list[book.Bid]]]:
    live = {"auction": form, "auction_month": month, "status__in": Submission.LIVE}
    offers, bids = defaultdict(list), defaultdict(list)
    columns = ("participant", "location", units("mw"), units("price"), "product", "interface__code", "confirmation")
    for pk, delivery, *terms, interface, confirmation, cap, resale in (
        Offer.objects.filter(**live)
        .order_by("pk")
        .values_list("pk", "month", *columns, units("paid_at_most"), "resale")
    ):
        offers[delivery].append(book.Offer._make((f"offer:{pk}", *terms, interface or "", confirmation, cap, resale)))
    for pk, delivery, buyer, accepts, tenths, cents in (
        Bid.objects.filter(**live)
        .order_by("pk")
        .values_list("pk", "month", "participant", "accepts", units("mw"), units("price"))
    ):
        bids[delivery].append(book.Bid(f"bid:{pk}", buyer, tuple(accepts.split()), tenths, cents))
    return offers, bids


def _second_cents(form: str, month: date) -> dict[date, dict[str, int]]:
    """By delivery month and key, the prices that offers ask in the second phase."""
    live = Offer.objects.filter(auction=form, auction_month=month, status__in=Submission.LIVE).order_by("pk")
    found: dict[date, dict[str, int]] = defaultdict(dict)
    for pk, delivery, cents in live.exclude(second_phase_price=None).values_list(
        "pk", "month", units("second_phase_price")
    ):
        found[delivery][f"offer:{pk}"] = cents
    return found


def gather(form: str, month: date) -> str:
    """JSON text: a book for each delivery month. It is sure to be of one instant only under the positions' lock."""
    offers, bids = order_rows(form, month)
    in_force = rules.in_force(month)
    books, second, first = {}, _second_cents(form, month), rules._initial_month(form, month)
    barred = _credit.barred_bids(form, bids)
    for delivery in sorted({month, *offers, *bids, *(_six_months.still_open(month) if first == month else ())}):
        entry: Book = {"offers": offers[delivery], "bids": bids[delivery], "parameters": _parameters(in_force)}
        supply = _supply.Supply(form, month, delivery, offers[delivery], in_force)
        if supply.amended:
            entry["amended"] = supply.amended
        if left_out := {bid.key: barred[bid.key] for bid in bids[delivery] if bid.key in barred}:
            entry["barred"] = left_out
        if second[delivery]:
            entry["second_cents"] = second[delivery]
        if form in CLOSING_FORMS:
            entry["offers"] = [*offers[delivery], *supply.by_the_iso]
            entry |= _closing(form, delivery, supply)
            entry |= _six_months.terms(first, month, delivery) if first else {}
        else:
            months = months_sold(form, delivery)
            entry |= {
                "headroom": _headroom(months),
                "city_short": _city_short(months) if in_force[auctions.TWO_PHASES] else None,
                "before_period": month == CapabilityPeriod.containing(month).first_day,
            }
        books[delivery.isoformat()] = entry
    if form == Form.MONTHLY and in_force[auctions.TWO_PHASES]:
        _note_coming_month(books, month)
    return json.dumps(books, separators=(",", ":"))


def _note_coming_month(books: Mapping[str, Book], month: date) -> None:
    is_short = any(tenths > 0 for _, tenths in books[month.isoformat()]["city_short"])
    for entry in books.values():
        entry["short_in_coming_month"] = is_short


def _bids(entry: Book, *, barred: bool = False) -> list[book.Bid]:
    """Those that entered, or those that were left out."""
    rows = (row for row in entry["bids"] if (row[0] in entry.get("barred", ())) == barred)
    return [book.Bid(key, buyer, tuple(accepts), *rest) for key, buyer, accepts, *rest in rows]


def _parameters(in_force: InForce) -> Sequence[object]:
    own = (each for each in CATALOGUE.values() if each.key.startswith(_PREFIXES))
    return snapshot(in_force, [each for each in own if each.key in in_force.values])


def clear(form: str, entry: Book) -> closing.Closed:
    """It reads nothing but the book, whose offers are as they were filed. ``amended`` says which entered otherwise."""
    filed, amended = _filed(entry)
    closed = _limits.explained(_clear(form, entry, list(_limits.entering(filed, amended))), filed, amended)
    return _limits.left_out(closed, _bids(entry, barred=True), entry["barred"]) if "barred" in entry else closed


def _filed(entry: Book) -> tuple[list[book.Offer], dict[str, _limits.Amendment]]:
    amended = {key: _limits.Amendment._make(row) for key, row in entry.get("amended", {}).items()}
    return [book.Offer._make(row) for row in entry["offers"]], amended


def _clear(form: str, entry: Book, offers: list[book.Offer]) -> closing.Closed:
    in_force, second = InForce.from_json(entry["parameters"]), entry.get("second_cents")
    if form not in CLOSING_FORMS:
        short = None if entry["city_short"] is None else dict(entry["city_short"])
        working = Working("How prices are set", "2000 draft 5.13", in_force)
        working.use(auctions.TWO_PHASES)
        working.step("Trades", "those that give the greatest gains from trade, within the import headroom")
        working.step("Prices", "the lowest at which no order would rather have another outcome", mark="assumed")
        cleared = forward.clear(
            offers,
            _bids(entry),
            entry["headroom"],
            short,
            always_phased=entry["before_period"],
            working=working,
            second_cents=second,
            short_in_coming_month=entry.get("short_in_coming_month"),
        )
        return closing.Closed(cleared, {}, [], working)
    lses, shortfalls = (
        [closing.Lse._make(row) for row in entry["lses"]],
        [closing.Short._make(row) for row in entry["short"]],
    )
    if form == Form.DEFICIENCY:
        terms = (offers, lses, shortfalls, bool(in_force[auctions.TWO_PHASES]), in_force)
        closed = closing.deficiency(*terms, is_initial="is_ahead" in entry, second_cents=second)
        if entry.get("is_ahead"):
            return _initial.ahead(closed)
        return _initial.following(closed, entry["initial_cents"]) if entry.get("initial_cents") else closed
    closed = closing.spot(offers, lses, shortfalls, curves_of(entry), in_force)
    _curves.explain(entry.get("translations", {}), closed.working)
    return _limits.capped(closed, lses, map(_limits.Cap._make, entry.get("caps", ())))


def curves_of(entry: Book) -> dict[str, curves.Curve]:
    return {area: curves.Curve(*map(Fraction, figures)) for area, figures in entry.get("curves", {}).items()}


def _headroom(months: list[date]) -> dict[str, int]:
    room = tally.headroom(months)
    codes: dict[int | None, str] = {None: ALL_IMPORTS, **dict(Interface.objects.values_list("pk", "code"))}
    return {code: min(_tenths(room.get((pk, month), NONE)) for month in months) for pk, code in codes.items()}


def _city_short(
    months: list[date], held: Callable[[date], Mapping[int, Position]] | None = None
) -> list[tuple[int, int]]:
    """Each LSE's worst month."""
    short: dict[int, list[int]] = defaultdict(list)
    for month in months:
        if not obligations.requirements(month):
            raise Refused(f"No requirement is allocated for {month:%B %Y}, and the two phases depend on who meets it.")
        for owner, position in (held or positions.of_month)(month).items():
            if city := position.areas().get("NYC"):
                short[owner].append(_tenths(city[0] - city[1]))
    return sorted((owner, max(own)) for owner, own in short.items())


def _counted(position: Position, here: Holding) -> Decimal:
    """MW that an LSE has offered are not also counted as its own."""
    free = here.balance - here.on_hold
    if here.is_external:
        held = (move for move in position.moves if not move.firm and move.location == here.location)
        resold = sum((move.mw - move.imported_mw for move in held if move.seller == position.participant), NONE)
        free = min(free, here.bought - resold)
    return max(min(here.bought + here.self_supply, free), NONE)


def _closing(form: str, month: date, supply: _supply.Supply) -> Book:
    required, shares = obligations.requirements(month), obligations.shares(month)
    if not required:
        raise Refused(f"No requirement is allocated for {month:%B %Y}. Staff allocate it before the month can close.")
    everyone = supply.everyone
    codes = dict(Participant.objects.values_list("pk", "code"))
    lses, short = [], []
    for owner, position in sorted(everyone.items()):
        certified = Counter[str]()
        for location, here in position.holdings().items():
            certified[book.LOCATION_OF_AREA[price_area(location)]] += _tenths(_counted(position, here))
            if here.shortfall:
                short.append(closing.Short(owner, location, _tenths(here.shortfall)))
        if position.obligations:
            own = {area: _tenths(shares[owner, area]) for area in position.obligations}
            lses.append(closing.Lse(owner, own, dict(+certified), codes[owner]))
    entry: Book = {
        "lses": lses,
        "short": short,
        "qualified": dict(
            sorted(
                (source.key, _tenths(source.ucap_mw))
                for position in everyone.values()
                for source in position.sources
                if source.product != Product.SCR
            )
        ),
    }
    if form == Form.SPOT:
        entry |= _curves.for_book(required, month)
        found = (supply.caps_on(everyone[lse.participant], lse.certified.get(_limits.CITY, 0)) for lse in lses)
        if caps := [cap for own in found for cap in own]:
            entry["caps"] = caps
    return entry
