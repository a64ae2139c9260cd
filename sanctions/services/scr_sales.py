"""What was sold for each SCR: its aggregation's sales, spread pro rata by UCAP."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.db.models import QuerySet

from certifications.services import positions
from enrollments.models import Enrollment
from enrollments.models.enrollments import known
from enrollments.services import net_acl, results
from enrollments.services.changes import Ids, of_participants
from tariff.locations import location_of_zone
from tariff.positions import Position, Product, Source
from tariff.scr_shortfalls import Sale

# A RIP's id and an account key.
Scr = tuple[int, str]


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


def restore_undercut(month: date, held: Mapping[int, Position]) -> set[Scr]:
    """Where a Change of Status leaves a RIP short, put back into ``held`` the UCAP that it took, and name its SCRs.

    Those MW are charged as the SCR's shortfall, so they must not also count as the supplier's.
    """
    short = {(rip, at) for rip, position in held.items() for at, here in position.holdings().items() if here.shortfall}
    if not short:
        return set()
    enrolled = _approved(month, {rip for rip, _ in short})
    undercut = [
        each
        for each, _, totals in net_acl.lowered(enrolled)
        if totals.ucap_kw < known(each.line.ucap_kw)
        and (each.participant_id, location_of_zone(each.line.zone)) in short
    ]
    if not undercut:
        return set()
    touched = {(each.participant_id, each.line.aggregation, each.line.zone) for each in undercut}
    for row in results.aggregations(enrolled, as_filed=True):
        rip, name, zone = row["participant_id"], row["aggregation"], row["zone"]
        if (rip, name, zone) in touched:
            key, derating = positions.aggregation_key(name, zone), Fraction(row["ucap_kw"]) / Fraction(row["icap_kw"])
            whole = Source(key, name, location_of_zone(zone), Product.SCR, row["offerable_mw"], derating)
            held[rip].sources = [*(source for source in held[rip].sources if source.key != key), whole]
    return {(each.participant_id, each.account_key) for each in undercut}


def of_month(month: date, participant_ids: Ids = None) -> MonthSales:
    """In a fixed number of queries. MW sold beyond an aggregation's UCAP are the supplier's shortfall, not an SCR's."""
    held, enrolled = positions.of_month(month, participant_ids), _approved(month, participant_ids)
    found = MonthSales(undercut=restore_undercut(month, held))
    supplied = positions.supplied(month, held)
    qualified = {(rip, source.key): source for rip, position in held.items() for source in position.sources}
    lowered = {(each.participant_id, each.account_key): totals for each, _, totals in net_acl.lowered(enrolled)}
    members: dict[tuple[int, str, str], list[tuple[str, str, Decimal, Decimal, Decimal]]] = defaultdict(list)
    columns = ("aggregation", "zone", "scr_id", "icap_kw", "ucap_kw", "performance_factor")
    rows = enrolled.values_list("participant", "account_key", *(f"line__{name}" for name in columns))
    for rip, key, name, zone, scr_id, icap, ucap, factor in rows:
        left = None if (rip, key) in found.undercut else lowered.get((rip, key))
        figures = (left.icap_kw, left.ucap_kw) if left else (icap, ucap)
        members[rip, name, zone].append((key, scr_id, *figures, factor))
    for (rip, name, zone), scrs in members.items():
        kw = share = Fraction(0)
        if source := qualified.get((rip, positions.aggregation_key(name, zone))):
            kw = Fraction(min(supplied.get(rip, {}).get(source.key, 0), source.ucap_mw)) * 1000
            # The aggregation's UCAP, which its own factor sets apart from the sum of its members'.
            share = kw and kw / (source.derating * Fraction(sum(icap for _, _, icap, *_ in scrs)))
        found.zones[rip, zone] += kw
        for key, scr_id, icap, ucap, factor in scrs:
            found.scrs[rip, key] = Sold(scr_id, zone, Sale(icap, ucap, factor, share))
    return found


def _approved(month: date, participant_ids: Ids) -> QuerySet[Enrollment]:
    return of_participants(Enrollment.objects.filter(month=month, status=Enrollment.Status.APPROVED), participant_ids)
