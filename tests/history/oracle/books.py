"""The ledger's totals. A positive amount is owed to the ISO."""

from collections import Counter

from tests.history.oracle import loads, supply
from tests.history.oracle.exact import KW_PER_MW, month_of


def charges(records):
    """By participant, month and charge, without those at zero."""
    totals = Counter()
    for *key, usd in _lines(records):
        totals[tuple(key)] += usd
    return {key: usd for key, usd in totals.items() if usd}


def _lines(records):
    for auction in records.auctions:
        for award in auction.awards:
            charge, sign = ("auction-sale", -1) if award.is_sale else ("auction-purchase", 1)
            yield award.participant, award.month, charge, sign * award.mw * KW_PER_MW * award.price
        if auction.prices:
            for lse, usd in loads.obligation_changes(records, auction):
                yield lse, auction.month, "obligation-change", usd
            for lse, usd in loads.deficiency_charges(records, auction).items():
                yield lse, auction.month, "lse-deficiency", usd
    for rebate in records.rebates:
        for lse, usd in loads.rebated(records, rebate).items():
            yield lse, rebate.month, "auction-rebate", -usd
    for shift in records.shifts.values():
        usd = loads.shift_payment(records, shift)
        yield shift.gaining, month_of(shift.day), "load-shift", usd
        yield shift.losing, month_of(shift.day), "load-shift", -usd
    for supplier, month in {(each.supplier, each.month) for each in records.decisions}:
        yield supplier, month, "supplier-shortfall", sum(supply.sanction(records, supplier, month)[0])
    for recall in records.recalls:
        yield recall.supplier, recall.month, "recall-payment", -supply.recall_payment(records, recall)


def unrebated(records, month):
    paid = [auction for rebate in records.rebates if rebate.month == month for auction in rebate.auctions]
    return tuple(each for each in records.auctions if loads.excess(each, month) and each not in paid)


def accounts(records):
    """The ISO's balances by account and month. A clearing account holds only what staff have yet to pay out."""
    held = Counter()
    for (_, month, charge), usd in charges(records).items():
        if charge == "lse-deficiency":
            held["rate-schedule-1" if month in records.closed_out else "capacity-clearing", month] += usd
        elif charge in ("supplier-shortfall", "recall-payment"):
            held["rate-schedule-1", month] += usd
    for month in {award.month for auction in records.auctions for award in auction.awards}:
        held["rebate-clearing", month] += sum(loads.excess(each, month) for each in unrebated(records, month))
    for rebate in records.rebates:
        collected = sum(loads.excess(each, rebate.month) for each in rebate.auctions)
        held["interest", rebate.month] -= loads.with_interest(records, rebate) - collected
    return {key: usd for key, usd in held.items() if usd}
