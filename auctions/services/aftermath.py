"""After an auction: spending what short LSEs were charged, and rebating the Excess Amount."""

import json
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

from django.db.models import Sum

from auctions.models import CLOSING_FORMS, Auction, Form, LatePurchase, Rebate
from auctions.services import posting, rules
from certifications.models import Transfer
from certifications.services import positions, selling
from core.models import User
from core.services import _second_person, access, audit, filings, notifications
from market.services import prices
from settlement import charge_types
from settlement.resettling import runner
from settlement.services import ledger
from suppliers.models import Resource
from suppliers.services import _lives
from tariff.auctions import book, closing
from tariff.clock import add_months, market_day
from tariff.errors import Refused
from tariff.exact import dollars, plain, round_down
from tariff.locations import price_area
from tariff.parameters import auctions
from tariff.positions import Channel, Move, Product
from tariff.working import Working
from tariff.zones import CONTROL_AREAS

LATE_PURCHASE = charge_types.define("late-purchase", "Capacity bought with deficiency charges")
UNSPENT = charge_types.define("unspent-deficiency-charges", "Deficiency charges not spent")
REBATE = charge_types.define("auction-rebate", "Rebate of the Excess Amount")
_SECTION = "2000 draft 5.14.1"


def unspent(auction: Auction) -> Decimal:
    if auction.status != Auction.Status.POSTED or auction.auction not in CLOSING_FORMS or auction.closed_out_at:
        return Decimal(0)
    return _left(auction)


def _left(auction: Auction) -> Decimal:
    charged = ledger.standing().filter(calculation=auction.calculation, charge_type=posting.DEFICIENCY)
    spent = sum(each.mw * 1000 * each.paid for each in auction.late_purchases.all())
    return (charged.aggregate(usd=Sum("amount_usd"))["usd"] or Decimal(0)) - spent


@_second_person.guarded("Buy newly qualified capacity: {auction}", rules.RUN)
def spend(user: User, auction: Auction, resource: Resource, mw: Decimal, price: Decimal) -> str:
    access.require_staff(user, rules.RUN)
    with filings.desk(positions.SERIES) as desk:
        auction, month, key = Auction.objects.get(pk=auction.pk), auction.month, f"resource:{resource.pk}"
        if (cost := mw * 1000 * price) > (funds := unspent(auction)) or not funds:
            raise Refused(f"This costs {dollars(cost)}, and {dollars(funds)} of the charges is left.")
        if (part := _part_left(month, desk.now)) <= 0:
            raise Refused(f"{month:%B %Y} is over. Credit what is left to Rate Schedule 1.")
        owner = _lives.owner_in(resource, month)
        seller = selling.Seller(owner.pk, [month], imports=False)
        source = next((each for each in seller.positions[month].sources if each.key == key), None)
        bought = sum(each.mw for each in auction.late_purchases.filter(resource=resource))
        if source is None or source.location in CONTROL_AREAS or mw + bought > source.ucap_mw:
            raise Refused(f"{resource} does not have {plain(mw, 1)} MW of unsold UCAP in the NYCA for {month:%B %Y}.")
        before = book.mw(json.loads(auction.books)[month.isoformat()]["qualified"].get(key, 0))
        if mw + bought > source.ucap_mw - before:
            raise Refused(
                f"{plain(before, 1)} MW of {resource} were qualified before the auction. "
                f"The charges buy only what has qualified since ({_SECTION})."
            )
        if price > (most := round_down(part * _highest_price(auction, source.location, source.product), 2)):
            raise Refused(
                f"It may be paid {dollars(most)}/kW-month at most: the deficiency charge, or its price cap, "
                "for the days that are left of the month."
            )
        moves = seller.sell([month], Move(owner.pk, None, source.location, mw, source.product, Channel.AUCTION))
        row = LatePurchase.objects.create(auction=auction, participant=owner, resource=resource, mw=mw, price=price)
        name = f"late-purchase:{row.pk}"
        selling.record(
            (name, f"Bought after the {auction}", month, replace(move, channel=Channel.CLOSING)) for _, move in moves
        )
        how = f"{plain(mw, 1)} MW × 1,000 × {dollars(price)}/kW-month"
        runner.settle_now("late-purchases", [month], user)
        audit.record(user, "bought", row, f"Bought {row} for {month:%B %Y}", participant=owner)
        notifications.notify(owner, f"The ISO has bought {row} for {month:%B %Y}", f"{how} = {dollars(cost)}.")
    return f"Bought {row}. {dollars(funds - cost)} is left."


def close_out(user: User, auction: Auction) -> str:
    access.require_staff(user, rules.RUN)
    with filings.desk(positions.SERIES) as desk:
        auction = Auction.objects.get(pk=auction.pk)
        if not (usd := unspent(auction)):
            raise Refused("No charges of this auction are left.")
        Auction.objects.filter(pk=auction.pk).update(closed_out_at=desk.now)
        runner.settle_now("unspent-charges", [auction.month], user)
        audit.record(user, "closed out", auction, f"Credited {dollars(usd)} from the {auction} to Rate Schedule 1")
    return f"{dollars(abs(usd))} is {'credited' if usd > 0 else 'charged'} to Rate Schedule 1."


@_second_person.guarded("Pay the rebate for {month:%B %Y}", rules.RUN)
def rebate(user: User, month: date) -> str:
    """Pay out each of the month's Excess Amounts that has not been paid."""
    access.require_staff(user, rules.RUN)
    with filings.desk(positions.SERIES) as desk:
        done = [pk for each in Rebate.objects.filter(month=month) for pk in each.auction_ids]
        held = ledger.standing("auction:").filter(charge_type=posting.EXCESS, month=month).exclude(source_id__in=done)
        if not (auction_ids := list(held.order_by("pk").values_list("source_id", flat=True))):
            raise Refused(f"No Excess Amount for {month:%B %Y} is waiting.")
        row = Rebate.objects.create(month=month, auction_ids=auction_ids, paid_on=market_day(desk.now))
        audit.record_save(user, row, None)
        runner.settle_now("rebates", [month], user)
        paid = ledger.standing().filter(calculation=row.calculation, charge_type=REBATE)
        return f"Rebated {dollars(-sum(entry.amount_usd for entry in paid))} to {len(paid)} LSEs."


def follow_rebates(user: User | None) -> None:
    """Load-shift payments follow the rebates without being asked. This only hastens it."""
    runner.request()


def _hold_to_the_highest_price(auction: Auction) -> None:
    """After a correction, which may have lowered the most that a purchase could be paid."""
    for row in auction.late_purchases.all():
        sale = Transfer.objects.get(origin=f"late-purchase:{row.pk}")
        part = _part_left(auction.month, sale.made_at) if sale.made_at else 1
        most = round_down(part * _highest_price(auction, sale.location, sale.product), 2)
        LatePurchase.objects.filter(pk=row.pk).update(cut_to=most if most < row.price else None)


def _part_left(month: date, now: datetime) -> Fraction:
    end = add_months(month, 1)
    return Fraction((end - max(market_day(now), month)).days, (end - month).days)


def _highest_price(auction: Auction, location: str, product: str) -> Fraction:
    in_force = rules.in_force(auction.month)
    if auction.auction == Form.SPOT:
        most = Fraction(prices.spot_prices([auction.month]).at(price_area(location), auction.month))
    else:
        most = closing.deficiency_charge(location, Working("", "", in_force)) / 100
    is_capped = product == Product.MITIGATED and in_force[auctions.TWO_PHASES]
    return min(most, Fraction(in_force[auctions.IN_CITY_CAP])) if is_capped else most
