"""What staff see before they post an auction or its correction."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.db.models import Sum
from django.utils import timezone

from auctions.models import CLOSING_FORMS, Auction, Correction, months_sold
from auctions.services import _following, _inputs, _time_to_certify, books, clearing, posting
from auctions.services._results import MonthResult
from core.display import Link, Section
from core.models import Participant
from core.services._rules import admin_url
from imports.services import _revoking
from market.models import SpotPrice
from market.services import parameters
from readers.findings import some
from settlement import charge_types
from settlement.services import ledger
from tariff.auctions import book
from tariff.auctions.curves import Curve
from tariff.errors import Refused
from tariff.exact import Exact, dollars, plain, round_half_up, to_units
from tariff.locations import AREA_TITLES, LOCATION_TITLES
from tariff.parameters import Parameter, _unusual
from tariff.periods import CapabilityPeriod

Results = Mapping[str, MonthResult]
_ZERO = Decimal("0.00")
_CHARGES = (posting.PURCHASES, posting.SALES, posting.DEFICIENCY, posting.EXCESS)
_PRICE = ("Delivery from", "Location or interface")


class _Price(NamedTuple):
    month: str
    phase: int
    node: str

    @property
    def cells(self) -> tuple[str, str]:
        place = LOCATION_TITLES.get(self.node, self.node) + f", phase {self.phase}" * bool(self.phase)
        return f"{date.fromisoformat(self.month):%B %Y}", place


def of_auction(auction: Auction) -> Iterator[Section]:
    if not auction.books:
        return
    cleared, last = clearing.outcomes(auction.auction, auction.books), _Last(auction)
    money = _Money(auction, cleared)
    yield _unusual_things(auction.results, cleared, money, last)
    if auction.status == Auction.Status.CLEARED:
        yield from _deadlines(auction, cleared)
    rows = [
        (*key.cells, dollars(price), *((dollars(was[0]), _signed(price - was[0]), was[1]) if was else ("None", "", "")))
        for key, price in _prices(auction.results).items()
        for was in [last.price(key)]
    ]
    yield Section("Prices beside the last ones ($/kW-month)", (*_PRICE, "Price", "Last", "Change", "Last from"), rows)
    totals = [
        (
            charge_types.title(name),
            dollars(money.by_charge[name]),
            dollars(last.by_charge[name]) if last.auction else "",
        )
        for name in _CHARGES
        if money.by_charge[name] or last.by_charge[name] or name == posting.PURCHASES
    ]
    yield Section("Dollar totals", ("Charge", "This auction", str(last.auction or "No earlier one")), totals)
    owed = [(name, dollars(usd)) for name, usd in sorted(money.by_participant.items())]
    yield Section("What each participant would owe, or be paid if negative", ("Participant", "Amount"), owed)
    yield last.thresholds()


def of_correction(correction: Correction) -> Iterator[Section]:
    auction, last = correction.auction, _Last(correction.auction)
    earlier, cleared = (
        clearing.outcomes(auction.auction, each) for each in (correction.earlier_books, correction.books)
    )
    was, now = _Money(auction, earlier), _Money(auction, cleared)
    stated = [("Reason", correction.reason), *limit_of(correction)]
    stated += (
        (f"Offer {key.partition(':')[2]}", f"Cut to {book.mw(n)} MW") for key, n in sorted(correction.cuts.items())
    )
    yield Section("The correction", ("What", "As given"), stated)
    if correction.revokes and correction.limit_mw is not None and correction.status == Correction.Status.CLEARED:
        month = auction.month
        yield from _revoking.touched_by_limit(correction.interface, month, month, correction.limit_mw, [month])
    yield from old_beside_new(correction)
    yield _unusual_things(correction.results, cleared, now, last)
    for title, heading, old, new in (
        ("Dollar totals", "Charge", was.titled(), now.titled()),
        ("What each participant owes, or is paid if negative", "Participant", was.by_participant, now.by_participant),
    ):
        pairs = ((name, old.get(name, _ZERO), new.get(name, _ZERO)) for name in sorted({*old, *new}))
        rows = [(name, dollars(before), dollars(after), _signed(after - before)) for name, before, after in pairs]
        yield Section(title, (heading, "Was", "Now", "Difference"), rows)
    if correction.status == Correction.Status.CLEARED:
        yield Section("Other auctions", ("Auction", "What to know"), list(_others(auction, cleared)))
        yield from _deadlines(auction, cleared)
    yield last.thresholds()


def limit_of(correction: Correction) -> Iterator[tuple[str, str]]:
    if correction.limits:
        months = f"{correction.first_month:%B %Y} to {correction.last_month:%B %Y}"
        yield (
            "Corrected import limit",
            f"{correction.limit_mw:,.1f} MW on {correction.interface or 'all interfaces'}, {months}",
        )


def old_beside_new(correction: Correction) -> Iterator[Section]:
    """These name nobody."""
    inputs = _inputs.changes(correction.earlier_books, correction.books)
    yield Section("Inputs that changed", ("Delivery from", "Input", "Was", "Now"), inputs)
    was, now = _prices(correction.earlier_results), _prices(correction.results)
    rows = [
        (*key.cells, *(dollars(own[key]) if key in own else "None" for own in (was, now))) for key in {**was, **now}
    ]
    yield Section("Prices ($/kW-month)", (*_PRICE, "Was", "Now"), rows)
    old, new = (
        {
            _Price(month, 0, str(where)): int(tenths)
            for month, each in sorted(own.items())
            for where, tenths in each["sold"]
        }
        for own in (correction.earlier_results, correction.results)
    )
    sold = [(*key.cells, book.mw(old.get(key, 0)), book.mw(new.get(key, 0))) for key in {**old, **new}]
    yield Section("Sold (MW of UCAP)", ("Delivery from", "Location", "Was", "Now"), sold)


def _others(auction: Auction, cleared: posting.Cleared) -> Iterator[tuple[Link, str]]:
    def link(other: Auction) -> Link:
        return Link(str(other), admin_url(Auction, "change", other.pk))

    for later in _following.in_turn(auction, _months(auction, cleared)):
        yield link(later), "It is cleared again with this, if what was held for it, or paid by its resellers, moves."
    months = CapabilityPeriod.containing(auction.month).months
    posted = Auction.objects.filter(status=Auction.Status.POSTED, month__in=months).exclude(pk=auction.pk)
    for other in posted.exclude(books="").order_by("month", "pk"):
        with suppress(Refused):
            if changed := _inputs.changes(other.books, _inputs.corrected(other, {}, _inputs.cuts_of(other))):
                labels = list(dict.fromkeys(label for _, label, *_ in changed))
                yield link(other), f"Its inputs have changed too, so it may need its own correction: {some(labels, 3)}."


def _months(auction: Auction, cleared: posting.Cleared) -> list[date]:
    return [month for first in cleared for month in months_sold(auction.auction, first)]


def _deadlines(auction: Auction, cleared: posting.Cleared) -> Iterator[Section]:
    with_awards = {month: pair for month, pair in cleared.items() if pair[1].cleared.awards}
    if moved := list(_time_to_certify.foreseen(auction, _months(auction, with_awards), timezone.now())):
        yield Section("Deadlines that move", ("Effect",), [(each,) for each in moved])


def _prices(results: Results) -> dict[_Price, Decimal]:
    return {
        _Price(month, int(phase), str(node)): book.price(int(cents))
        for month, each in sorted(results.items())
        for phase, node, cents in each["prices"]
    }


def _signed(usd: Decimal) -> str:
    return "+" * (usd > 0) + dollars(usd)


class _Money:
    def __init__(self, auction: Auction, cleared: posting.Cleared) -> None:
        self.by_charge = defaultdict[str, Decimal](lambda: _ZERO)
        self.by_participant = defaultdict[str, Decimal](lambda: _ZERO)
        for line in posting._charges(auction, cleared, Participant.objects.in_bulk()):
            usd = round_half_up(line.amount, 2)
            self.by_charge[line.charge_type] += abs(usd)
            self.by_participant[f"{line.participant.name} ({line.participant.code})"] += usd
        for held in posting._excess(auction, cleared):
            self.by_charge[held.charge_type] += round_half_up(held.amount, 2)

    def titled(self) -> dict[str, Decimal]:
        return {charge_types.title(name): usd for name, usd in self.by_charge.items() if usd}


class _Last:
    """The last auction of the same form, the last spot prices, and how far a figure may be from them."""

    def __init__(self, auction: Auction) -> None:
        self._in_force, self._closes = parameters.in_force(auction.month), auction.auction in CLOSING_FORMS
        posted = Auction.objects.filter(auction=auction.auction, status=Auction.Status.POSTED, month__lt=auction.month)
        self.auction = posted.exclude(books="").order_by("month").last()
        earlier = SpotPrice.objects.filter(month__lt=auction.month)
        self._spot = {
            book.LOCATION_OF_AREA[row.area]: (row.price_per_kw_month, f"Spot price for {row.month:%B %Y}")
            for row in earlier.filter(month__in=list(earlier.values_list("month", flat=True)[:1]))
        }
        self.by_charge = defaultdict[str, Decimal](lambda: _ZERO)
        self.curves: dict[str, Curve] = {}
        self._prices = _prices(self.auction.results) if self.auction else {}
        if self.auction:
            lines = ledger.standing().filter(calculation=self.auction.calculation).order_by()
            self.by_charge |= {
                name: abs(usd) for name, usd in lines.values_list("charge_type").annotate(Sum("amount_usd"))
            }
            self.curves = books.curves_of(json.loads(self.auction.books)[self.auction.month.isoformat()])

    def price(self, key: _Price) -> tuple[Decimal, str] | None:
        alike = [each for each in self._prices if each.node == key.node and not self._closes]
        if nearest := max(alike, key=lambda each: (each.month == key.month, each.phase == key.phase), default=None):
            return self._prices[nearest], str(self.auction)
        return self._spot.get(key.node)

    def is_far(self, now: Exact, was: Exact, percent: Parameter) -> bool:
        return abs(Fraction(now) - Fraction(was)) * 100 > Fraction(self._in_force[percent]) * Fraction(was)

    def is_far_price(self, now: Decimal, was: Decimal) -> bool:
        return abs(now - was) > self._in_force[_unusual.PRICE_STEP] and self.is_far(now, was, _unusual.PRICE_CHANGE)

    def thresholds(self) -> Section:
        rows = [
            (each.title, f"{plain(dated.value)} {each.unit}".replace(" %", "%"), dated.mark.value.capitalize())
            for each in _unusual.ALL
            for dated in [self._in_force.values[each.key]]
        ]
        return Section("Thresholds, from Parameters", ("Test", "Value", "Mark"), rows)


def _unusual_things(results: Results, cleared: posting.Cleared, money: _Money, last: _Last) -> Section:
    found = []
    compared = {key: (price, was) for key, price in _prices(results).items() if (was := last.price(key))}
    for key, (price, (old, source)) in compared.items():
        if last.is_far_price(price, old):
            when, place = key.cells
            found.append(f"{place} clears at {dollars(price)} for {when}, against {dollars(old)} ({source}).")
    if not compared:
        found.append("There are no earlier prices to compare these with. Check the inputs themselves.")
    bought, was_bought = money.by_charge[posting.PURCHASES], last.by_charge[posting.PURCHASES]
    if last.auction and last.is_far(bought, was_bought, _unusual.TOTAL_CHANGE):
        found.append(f"Buyers pay {dollars(bought)}, against {dollars(was_bought)} in the {last.auction}.")
    for month, (entry, closed) in cleared.items():
        final = closed.cleared.prices[max(closed.cleared.prices)]
        for area, curve in books.curves_of(entry).items():
            if area in last.curves:
                found += _curve_changes(AREA_TITLES[area], curve, last.curves[area], last)
            if final[book.LOCATION_OF_AREA[area]] >= to_units(round_half_up(curve.max_price, 2), 2):
                found.append(f"{AREA_TITLES[area]} clears at the top of its demand curve, or above it.")
        for tenths, what in (
            (sum(short.tenths for short, _ in closed.still_short), "LSEs are still short by"),
            (sum(short[2] for short in entry.get("short", ())), "suppliers have sold more than they have, by"),
        ):
            found += [f"For {month:%B %Y}, {what} {plain(book.mw(tenths), 1, grouped=True)} MW."] * bool(tenths)
        if amended := entry.get("amended"):
            found.append(f"Offers for {month:%B %Y} that entered on other terms than were filed: {len(amended):,}.")
        if barred := entry.get("barred"):
            found.append(f"Bids for {month:%B %Y} that were left out for want of credit: {len(barred):,}.")
    return Section(
        "What looks unusual", ("Finding",), [(each,) for each in found or ["Nothing passes the thresholds."]]
    )


def _curve_changes(area: str, now: Curve, was: Curve, last: _Last) -> Iterator[str]:
    for name, new, old in (
        ("reference price", now.reference_price, was.reference_price),
        ("maximum price", now.max_price, was.max_price),
    ):
        if last.is_far(new, old, _unusual.CURVE_CHANGE):
            prices = (dollars(round_half_up(each, 2)) for each in (new, old))
            yield f"The curve's {name} for {area} is {', against '.join(prices)} in the {last.auction}."
    if last.is_far(now.requirement, was.requirement, _unusual.CURVE_CHANGE):
        mw = (f"{plain(each.requirement, 1, grouped=True)} MW" for each in (now, was))
        yield f"The requirement for {area} is {', against '.join(mw)} in the {last.auction}."
