"""Offers, auctions, prices and what staff pay out afterward."""

import json
from collections import Counter
from datetime import timedelta
from fractions import Fraction

from django.utils import timezone

from auctions.models import Auction as Posted
from auctions.services import aftermath, clearing, posting
from core.embedded import run_due_jobs
from core.models import Participant
from market.models import CalendarEvent, SpotPrice
from market.services import calendar, prices
from tariff.clock import market_day
from tariff.errors import Refused
from tests.history import supply_steps
from tests.history.load_steps import LSES
from tests.history.oracle import books, loads, supply
from tests.history.oracle.exact import CENT, TENTH
from tests.history.oracle.records import AREAS_OF, AROUND, Auction, Award, Rebate
from tests.history.player import NotNow, decimal
from tests.history.supply_steps import MITIGATED
from tests.summer import SUMMER

CAP = 4


def _ask(p, seller, months, mw, price, **terms):
    terms["product"] = supply_steps.product(seller)
    p.parties[seller].asks(decimal(mw), decimal(price), p.location_of[seller], **terms)
    p.log.append(f"    {seller} offers {decimal(mw)} MW at ${decimal(price)} for {months[0]}")
    for month in months:
        p.on_offer[seller, month] += mw


def place_orders(p, form, held_for):
    """For a strip or monthly auction. The city's buyers pay more than the cap."""
    p.terms = {"auction": form, "month": held_for}
    p.note(f"{form} orders", held_for)
    later = [month for month in SUMMER.months if month > held_for]
    for first in [held_for, *later[: form == "monthly" and p.chance(0.5)]]:
        months = SUMMER.months if form == "strip" else [first]
        for seller in p.location_of:
            if (most := supply_steps.unsold(p, seller, months)) >= 3 and (seller == MITIGATED or p.chance(0.4)):
                _ask(p, seller, months, p.between(1, most / 3), p.between(1, 3, CENT), month=first)
        for lse in p.random.sample(LSES, 2):
            location = "NYC" if lse in p.records.loads.get("NYC", ()) else "ROS"
            p.parties[lse].bids(decimal(p.between(20, 90)), decimal(p.between(5, 9, CENT)), location, month=first)


def offer_the_rest(p, form, month):
    p.terms = {"auction": form, "month": month}
    p.note(f"{form} offers", month)
    for seller in p.location_of:
        if seller != MITIGATED and (most := supply_steps.unsold(p, seller, [month])) > 0:
            if p.chance(0.2):
                with p.refused("offer of MW already sold", seller, most + TENTH):
                    _ask(p, seller, [month], most + TENTH, Fraction(1))
            mw = most if p.chance(0.8) else p.between(TENTH, most)
            _ask(p, seller, [month], mw, p.between(0, 2, CENT))


def clear(p, form, month):
    p.note("cleared", form, month)
    job = clearing.start(p.staff, form, month)
    run_due_jobs()
    job.refresh_from_db()
    assert job.status == job.Status.DONE, job.message


def post(p, form, month):
    short_before = {each: supply.shortfalls(p.records, each) for each in SUMMER.months}
    rows = Posted.objects.filter(auction=form, month=month)
    try:
        posting.post(p.staff, rows.get())
    except Refused as refusal:
        if "Clear it again" not in str(refusal):
            raise
        run_due_jobs()
        clear(p, form, month)
        posting.post(p.staff, rows.get())
    auction = _as_posted(rows.get())
    p.note(f"{form} posted", month, *auction.prices.items())
    p.records.auctions.append(auction)
    p.on_offer.clear()
    if auction.prices:
        p.records.known_short[month] = short_before[month]
    for each, before in short_before.items():
        oversold = Counter(supply.shortfalls(p.records, each)) - Counter(before)
        assert not oversold, f"The auction sold MW that their sellers lack in {each}: {oversold}"


def _as_posted(row):
    awards = [
        Award(
            award.participant.code,
            month,
            award.side == "sale",
            Fraction(award.mw),
            Fraction(award.price),
            is_cover=award.order.startswith("cover"),
            area=AREAS_OF[award.order.split(":")[2]][0] if award.order.startswith("obligation:") else "",
        )
        for award in row.awards.select_related("participant")
        for month in (SUMMER.months if row.auction == "strip" else [award.month])
    ]
    auction = Auction(row.auction, row.month, market_day(row.posted_at), awards)
    if row.auction in ("strip", "monthly"):
        return auction
    cleared = SpotPrice.objects.filter(month=row.month)
    auction.prices = {each.area: Fraction(each.price_per_kw_month) for each in cleared}
    codes, cleared_mw = dict(Participant.objects.values_list("pk", "code")), Counter()
    for pk, shares, held, *_ in json.loads(row.books)[row.month.isoformat()]["lses"]:
        auction.held[codes[pk]] = {location: tenths * TENTH for location, tenths in held.items()}
        cleared_mw.update(auction.held[codes[pk]])
        for area, tenths in shares.items():
            auction.shares.setdefault(area, {})[codes[pk]] = tenths * TENTH
    for award in row.awards.exclude(participant__code__in=auction.held):
        cleared_mw[award.location] += Fraction(award.mw) * (1 if award.side == "sale" else -1)
    for area, shares in auction.shares.items():
        bought = sum(mw for location, mw in cleared_mw.items() if area in AREAS_OF[location])
        auction.totals[area] = bought if row.auction == "spot" else sum(shares.values())
    return auction


def close_to_trades(p, month):
    p.note("certification deadline", month)
    p.tick()
    for sale in p.records.sales:
        if not sale.firm and month in sale.months:
            sale.months = set()


def price_elsewhere(p, form, month):
    """The month's auction runs outside the portal, and staff type its prices. They come straight after the deadline."""
    p.records.known_short[month] = supply.shortfalls(p.records, month)
    clearing.cancel(p.staff, form, month, "It runs elsewhere")
    p.records.entered_prices[month] = {}
    for area in AROUND:
        _enter(p, month, area)


def _enter(p, month, area):
    own, price = p.records.entered_prices[month], p.between(2, 18, CENT)
    p.note("price corrected" if area in own else "price", month, area, price)
    prices.enter_spot(p.staff, month, area, decimal(price), "From the ISO's posting")
    own[area] = price


def correct_price(p):
    _enter(p, p.pick(p.records.entered_prices), p.pick(AROUND))


def pay_rebate(p):
    month = p.pick(month for month in SUMMER.months if books.unrebated(p.records, month))
    p.note("rebate", month)
    aftermath.rebate(p.staff, month)
    p.records.rebates.append(Rebate(month, p.today, books.unrebated(p.records, month)))


def close_out(p):
    waiting = (each for each in p.records.auctions if each.prices and each.month not in p.records.closed_out)
    auction = p.pick(each for each in waiting if any(loads.deficiency_charges(p.records, each).values()))
    p.note("charges closed out", auction.month)
    aftermath.close_out(p.staff, Posted.objects.get(auction=auction.form, month=auction.month))
    p.records.closed_out.add(auction.month)


def read_calendar(p):
    events = CalendarEvent.objects.filter(event="monthly-results")
    p.records.monthly_results = [market_day(due_at) for due_at in events.values_list("due_at", flat=True)]


def move_monthly_results(p):
    """Staff mend the day of an auction that is past, so that it falls on the other side of a shift if it can."""
    past = [calendar.find("monthly-results", month) for month in SUMMER.months]
    event = p.pick(each for each in past if each.due_at + timedelta(days=14) < timezone.now())
    if event.set_by_staff:
        p.note("date put back", event.month)
        calendar.restore(p.staff, [event])
    else:
        was = market_day(event.due_at)
        near = [each.day for each in p.records.shifts.values() if abs((each.day - was).days) < 12]
        if not near:
            raise NotNow
        day = p.pick(near)
        event.due_at += day - was + timedelta(days=day >= was)
        event.set_by_staff = True
        event.save()
        p.note("date moved", event.month, market_day(event.due_at))
    read_calendar(p)


STEPS = {pay_rebate: 3, close_out: 1, correct_price: 3, move_monthly_results: 2}
