"""What sellers have, and what a shortfall costs (MST 5.12.6, 5.14.2). Each seller trades in one location."""

from fractions import Fraction

from tests.history.oracle.exact import CENT, KW_PER_MW, TENTH, down, half_up
from tests.history.oracle.records import AREAS_OF

FOUND_AFTERWARDS = Fraction(3, 2)


def _in_force(ratings, month):
    return [each.mw for each in ratings if each.first_month <= month][-1:]


def ucap(unit, month):
    icap = min(unit.cris, *_in_force(unit.tests, month), *_in_force(unit.limits, month))
    return down(icap * (1 - unit.eford), TENTH)


def unexported(records, code, month):
    exported = sum(sale.mw for sale in records.sales if sale.unit == code and month in sale.months)
    return max(ucap(records.units[code], month) - exported, 0)


def _trades(records, month):
    return [sale for sale in records.sales if month in sale.months and not sale.unit]


def balance(records, seller, month):
    """Long if positive."""
    own = sum(unexported(records, code, month) for code, unit in records.units.items() if unit.owner == seller)
    firm = (sale for sale in _trades(records, month) if sale.firm)
    traded = sum(sale.mw * ((sale.buyer == seller) - (sale.seller == seller)) for sale in firm)
    awards = (award for award in records.awards(month) if award.participant == seller)
    return own + traded + sum(-award.mw if award.is_sale else award.mw for award in awards)


def idle(records, lse, month):
    """The purchases of an LSE that had no load when the month cleared. It is billed for all of its later load."""
    closing = records.closing(month)
    return 0 if closing.shares["NYCA"].get(lse) else balance(records, lse, month)


def unconfirmed(records, seller, month):
    return sum(sale.mw for sale in _trades(records, month) if sale.seller == seller and not sale.firm)


def shortfalls(records, month):
    owners = {unit.owner for unit in records.units.values()}
    return {owner: -mw for owner in sorted(owners) if (mw := balance(records, owner, month)) < 0}


def maximum(records, supplier, month):
    """None while the month has no price."""
    location = next(unit.location for unit in records.units.values() if unit.owner == supplier)
    price = records.prices(month).get(AREAS_OF[location][0])
    short = shortfalls(records, month).get(supplier, 0)
    if price is None:
        return None if short else 0
    cover = sum(award.mw for award in records.awards(month) if award.participant == supplier and award.is_cover)
    known = min(max(records.known_short[month].get(supplier, 0) - cover, 0), short)
    return half_up(KW_PER_MW * price * (known + FOUND_AFTERWARDS * (short - known)), CENT)


def sanction(records, supplier, month):
    """What stands of each decision, and the maximum that none has dealt with. The earliest takes its part first."""
    left, standing = maximum(records, supplier, month) or 0, []
    for decision in records.decisions:
        if (decision.supplier, decision.month) == (supplier, month):
            part = min(decision.maximum, left)
            standing.append(min(decision.amount, part))
            left -= part
    return standing, left


def open_cases(records):
    found = ((owner, month) for month in records.known_short for owner in shortfalls(records, month))
    return {key: left for key in found if (left := sanction(records, *key)[1])}


def recall_payment(records, recall):
    lbmp = records.lbmps.get(recall.hour)
    return 0 if lbmp is None else half_up(recall.mw * max(recall.bid, lbmp), CENT)
