"""Shares, obligations and what LSEs pay for them (MST 5.10, 5.11; 2000 draft 5.14.1, 5.15)."""

from collections import Counter
from fractions import Fraction

from tests.history.oracle.exact import (
    CENT,
    KW_PER_MW,
    TENTH,
    half_up,
    largest_remainder,
    month_after,
    month_of,
    parts_of_months,
)
from tests.history.oracle.records import AREAS_OF, AROUND

# In $/kW for a period, by the area that prices the missing MW.
DEFICIENCY_BIDS = {"NYC": 75, "LI": 66, "G-J": 60, "NYCA": 60}


def moves_from(records, shift):
    if not shift.is_between_lses:
        return month_after(max(shift.day, shift.first_approved))
    return month_after(min(day for day in records.monthly_results if day > shift.day))


def forecast(records, location):
    mw, growth = records.forecasts[location]
    return mw * (1 + growth)


def peak(records, area):
    return sum(forecast(records, location) for location in records.forecasts if area in AREAS_OF[location])


def requirements(records):
    areas = {area for location in records.forecasts for area in AREAS_OF[location]}
    return {area: half_up(peak(records, area) * records.margins[area] * records.ucap_ratio, TENTH) for area in areas}


def _in_order(records, location):
    counted = [each for each in records.shifts.values() if each.location == location and each.counts]
    return sorted(counted, key=lambda each: each.day)


def _move(served, shift):
    mw = min(shift.mw, served[shift.losing]) if shift.losing else shift.mw
    if shift.losing:
        served[shift.losing] -= mw
    if shift.gaining:
        served[shift.gaining] += mw
    return mw


def _served(records, location, month):
    served = Counter(records.loads[location])
    for shift in _in_order(records, location):
        if moves_from(records, shift) <= month:
            _move(served, shift)
    return served


def shares(records, month):
    loads = {area: Counter() for area in requirements(records)}
    for location in records.forecasts:
        served = _served(records, location, month)
        for lse, mw in served.items():
            for area in AREAS_OF[location]:
                loads[area][lse] += forecast(records, location) * mw / served.total()
    return {area: largest_remainder(mw, loads[area], TENTH) for area, mw in requirements(records).items()}


def totals(records, month):
    closing = records.closing(month)
    return closing.totals if closing else requirements(records)


def obligations(total_by_area, shares_by_area):
    return {area: largest_remainder(mw, shares_by_area[area], TENTH) for area, mw in total_by_area.items()}


def cost(mw_by_area, prices):
    """A Locality's MW count in the area around it too, so they add only what it is dearer."""
    return KW_PER_MW * sum(mw * (prices[area] - prices.get(AROUND[area], 0)) for area, mw in mw_by_area.items())


def _of(lse, by_area):
    return {area: own.get(lse, 0) for area, own in by_area.items()}


def obligation_changes(records, auction):
    billed = obligations(auction.totals, auction.shares)
    final = obligations(auction.totals, shares(records, auction.month))
    for lse in {*billed["NYCA"], *final["NYCA"]}:
        yield lse, cost(_of(lse, final), auction.prices) - cost(_of(lse, billed), auction.prices)


def _to_buy(lacking):
    """What is bought in a Locality also makes up what is lacking around it."""
    city, island = max(lacking.get("NYC", 0), 0), max(lacking.get("LI", 0), 0)
    valley = max(lacking.get("G-J", 0) - city, 0)
    return {"NYC": city, "LI": island, "G-J": valley, "NYCA": max(lacking["NYCA"] - city - island - valley, 0)}


def _missing(auction, shares_by_area):
    """By LSE, its part of the requirements that the auction ran on, less its part of what cleared."""
    required = {area: sum(own.values()) for area, own in auction.shares.items()}
    due, filled = (obligations(mw, shares_by_area) for mw in (required, auction.totals))
    return {
        lse: _to_buy({area: mw - filled[area].get(lse, 0) for area, mw in _of(lse, due).items()}) for lse in due["NYCA"]
    }


def deficiency_charges(records, auction):
    """The MW that the auction charged for stay the same, and fall on those whom the final shares leave short."""
    if auction.form == "deficiency":
        return _on_those_left_short(auction)
    both = _missing(auction, auction.shares), _missing(auction, shares(records, auction.month))
    charges = Counter()
    for area, price in auction.prices.items():
        billed, final = ({lse: mw[area] for lse, mw in each.items()} for each in both)
        for lse, mw in largest_remainder(sum(billed.values()), final if any(final.values()) else billed, TENTH).items():
            charges[lse] += mw * KW_PER_MW * price
    return charges


def _on_those_left_short(auction):
    charges = Counter()
    for lse, held in auction.held.items():
        lacking = Counter(_of(lse, auction.shares))
        for location, mw in held.items():
            lacking.subtract(dict.fromkeys(AREAS_OF[location], mw))
        bought = Counter()
        for award in auction.awards:
            if award.participant == lse and not award.is_sale:
                bought[award.area] += award.mw
        owed = (
            KW_PER_MW * (Fraction(mw) - bought[area]) * DEFICIENCY_BIDS[area] / 6
            for area, mw in _to_buy(lacking).items()
        )
        charges[lse] = half_up(sum(owed), CENT)
    return charges


def excess(auction, month):
    """What buyers paid beyond what capped sellers received."""
    own = (award for award in auction.awards if award.month == month)
    return sum(KW_PER_MW * award.mw * award.price * (-1 if award.is_sale else 1) for award in own)


def with_interest(records, rebate):
    years = ((each, Fraction((rebate.paid_on - each.posted_on).days, 365)) for each in rebate.auctions)
    return half_up(sum(excess(each, rebate.month) * (1 + records.interest * held) for each, held in years), CENT)


def rebated(records, rebate):
    return largest_remainder(with_interest(records, rebate), shares(records, rebate.month)["NYC"], CENT)


def _shifted_load(records, shift):
    """In MW of the forecast, and no more than the losing LSE served."""
    served = Counter(records.loads[shift.location])
    for each in _in_order(records, shift.location):
        if each is shift:
            break
        if each.is_between_lses or moves_from(records, each) <= month_of(shift.day):
            _move(served, each)
    return min(shift.mw, served[shift.losing]) * forecast(records, shift.location) / served.total()


def shift_payment(records, shift):
    month, areas = month_of(shift.day), AREAS_OF[shift.location]
    prices = records.prices(month)
    if not (shift.is_between_lses and shift.counts and all(area in prices for area in areas)):
        return 0
    load = _shifted_load(records, shift)
    a_month = cost({area: totals(records, month)[area] * load / peak(records, area) for area in areas}, prices)
    parts = dict(parts_of_months(shift.day, moves_from(records, shift)))
    rebate = 0
    if shift.location == "NYC":
        paid = (with_interest(records, each) * parts.get(each.month, 0) for each in records.rebates)
        rebate = half_up(sum(paid) * load / peak(records, "NYC"), CENT)
    return half_up(max(a_month * sum(parts.values()) - rebate, 0), CENT)
