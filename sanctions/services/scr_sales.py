"""What was sold for each SCR: its aggregation's sales, spread pro rata by UCAP."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.db.models import Q, QuerySet

from certifications.models import Transfer
from certifications.services import positions
from enrollments.models import Enrollment
from enrollments.services import _histories, net_acl, results
from enrollments.services.changes import Ids, of_participants
from market.services._accreditation import Table
from tariff.locations import location_of_zone
from tariff.positions import Channel, Position, Product, Source
from tariff.scr_shortfalls import Sale

# A RIP's id and an account key.
Scr = tuple[int, str]
# A sale that kept no time counts as made before any fall.
_LONG_AGO = datetime(1990, 1, 1, tzinfo=UTC)


class Sold(NamedTuple):
    scr_id: str
    zone: str
    sale: Sale


@dataclass
class MonthSales:
    scrs: dict[Scr, Sold] = field(default_factory=dict)
    # UCAP sold in kW, by RIP's id and zone.
    zones: dict[tuple[int, str], Fraction] = field(default_factory=lambda: defaultdict(Fraction))
    # Those whose Change of Status took away UCAP that was already sold.
    undercut: set[Scr] = field(default_factory=set)
    # For each of them, the part of the fall that was approved before the sale.
    before_sale_kw: dict[Scr, Decimal] = field(default_factory=dict)


def restore_undercut(month: date, held: Mapping[int, Position]) -> set[Scr]:
    """Where a Change of Status took UCAP that was already sold, put it back into ``held``, and name its SCRs.

    Those MW are charged as the SCR's shortfall, so they must not also count as the supplier's.
    """
    return {(each.participant_id, each.account_key) for each in _restore(month, held)}


def _restore(month: date, held: Mapping[int, Position]) -> dict[Enrollment, Decimal]:
    """Each of those SCRs, with the part of its fall that was approved before the sale."""
    short = {
        (rip, at): here.balance
        for rip, position in held.items()
        for at, here in replace(position, covers=False).holdings().items()
        if here.shortfall
    }
    if not short:
        return {}
    enrolled = _approved(month, {rip for rip, _ in short})
    histories = _histories.Histories(enrolled, lowered_only=True)
    oversold_at, undercut = _oversold_at(month, short) if histories else {}, {}
    for history in histories.values():
        each = history.months[month]
        if sold_at := oversold_at.get((each.participant_id, location_of_zone(each.line.zone))):
            fall = history.lowered_kw(month)
            before = min(history.lowered_kw(month, approved_before=sold_at), fall)
            net = history.net_acl_kw(month)
            if net_acl.capacity(each.line, net).ucap_kw < net_acl.capacity(each.line, net + fall - before).ucap_kw:
                undercut[each] = before
    if not undercut:
        return {}
    touched = {(each.participant_id, each.line.aggregation, each.line.zone) for each in undercut}
    for row in results.aggregations(enrolled, falls_kw={each.pk: kw for each, kw in undercut.items()}):
        rip, name, zone = row["participant_id"], row["aggregation"], row["zone"]
        if (rip, name, zone) in touched:
            key, derating = positions.aggregation_key(name, zone), Fraction(row["ucap_kw"]) / Fraction(row["icap_kw"])
            whole = Source(key, name, location_of_zone(zone), Product.SCR, row["offerable_mw"], derating)
            held[rip].sources = [*(source for source in held[rip].sources if source.key != key), whole]
    return undercut


def _oversold_at(month: date, balances: Mapping[tuple[int, str], Decimal]) -> dict[tuple[int, str], datetime]:
    """When each RIP made the sale that, on today's UCAP, left it short in a location."""
    left, found = dict(balances), {}
    rips = {rip for rip, _ in balances}
    firm = Transfer.objects.filter(Q(seller__in=rips) | Q(buyer__in=rips), month=month, status=Transfer.Status.FIRM)
    moves = firm.exclude(channel=Channel.SURPLUS).order_by("-pk")
    for seller, buyer, location, mw, made_at in moves.values_list("seller", "buyer", "location", "mw", "made_at"):
        for place, undone in (((buyer, location), -mw), ((seller, location), mw)):
            if place in left and left[place] < 0:
                left[place] += undone
                found[place] = made_at or _LONG_AGO
    return found


def of_month(month: date, participant_ids: Ids = None) -> MonthSales:
    """In a fixed number of queries. MW sold beyond an aggregation's UCAP are the supplier's shortfall, not an SCR's."""
    held, enrolled = positions.of_month(month, participant_ids), _approved(month, participant_ids)
    undercut = _restore(month, held)
    found = MonthSales(undercut={(each.participant_id, each.account_key) for each in undercut})
    found.before_sale_kw = {(each.participant_id, each.account_key): kw for each, kw in undercut.items()}
    # Cover from another location moves no SCR's sale.
    supplied = positions.supplied(month, {rip: replace(position, covers=False) for rip, position in held.items()})
    qualified = {(rip, source.key): source for rip, position in held.items() for source in position.sources}
    falls_kw = {each.pk: kw for each, kw in undercut.items()}
    lowered = {each.account_key: totals for each, _, totals in net_acl.lowered(enrolled, falls_kw)}
    members: dict[tuple[int, str, str], list[tuple[str, str, Sale]]] = defaultdict(list)
    names = ("aggregation", "zone", "scr_id", "icap_kw", "ucap_kw")
    columns = (*names, "performance_factor", "duration_factor", "hours_factor")
    rows = enrolled.values_list("participant", "account_key", *(f"line__{name}" for name in columns))
    unsold = Fraction(0)
    for rip, key, name, zone, scr_id, icap, ucap, factor, duration, hours in rows:
        left = lowered.get(key)
        icap_kw, ucap_kw = (left.icap_kw, left.ucap_kw) if left else (icap, ucap)
        sale = Sale(icap_kw, ucap_kw, factor, unsold, duration, hours_factor=hours)
        members[rip, name, zone].append((key, scr_id, sale))
    table = Table([month])
    for (rip, name, zone), scrs in members.items():
        kw = share = Fraction(0)
        accredited = table.scr_factor(zone, month)
        if source := qualified.get((rip, positions.aggregation_key(name, zone))):
            kw = Fraction(min(supplied.get(rip, {}).get(source.key, 0), source.ucap_mw)) * 1000
            # The aggregation's UCAP, which its own factor sets apart from the sum of its members'.
            share = kw and kw / (source.derating * Fraction(sum(sale.icap_kw for *_, sale in scrs)))
        found.zones[rip, zone] += kw
        for key, scr_id, sale in scrs:
            found.scrs[rip, key] = Sold(scr_id, zone, sale._replace(share=share, accreditation_factor=accredited))
    return found


def _approved(month: date, participant_ids: Ids) -> QuerySet[Enrollment]:
    return of_participants(Enrollment.objects.filter(month=month, status=Enrollment.Status.APPROVED), participant_ids)
