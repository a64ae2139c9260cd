"""Positions, worked out from the records whenever they are read, so that none is ever stale."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db.models import Case, Q, QuerySet, Sum, Value, When

from certifications.models import Export, InheritedMonth, SalesAllocation, Transfer
from core._kept_sql import Ids, as_ids, kept_sql
from core.models import Submission
from enrollments.models import Enrollment
from enrollments.services import results
from obligations.models import ExportNotice
from obligations.services import obligations
from suppliers.services import ucap
from tariff import _exports
from tariff.locations import location_of_zone
from tariff.positions import Channel, Move, Position, Product, Source

# The receipts of trades and certifications, and the one lock under which MW move.
SERIES = "POS"


class Positions(dict[int, Position]):
    """By participant id. One that has nothing has an empty position."""

    def __missing__(self, participant: int) -> Position:
        return self.setdefault(participant, Position(participant))


def of_month(month: date, participant_ids: Collection[int] | None = None) -> Positions:
    """In a fixed number of queries."""
    sources: dict[int, list[Source]] = defaultdict(list)
    ids = as_ids(participant_ids)
    qualified = ucap.qualified(month, ids)
    at_home = {each.resource.pk for each in qualified if not each.via_udr}
    for each in qualified:
        key, name = f"resource:{each.resource.pk}", str(each.resource)
        # Where UDRs move only some of a unit, whatever names the unit means the rest.
        if each.via_udr and each.resource.pk in at_home:
            key, name = f"udr:{each.resource.pk}", f"{name}, through UDRs"
        terms = (
            each.location,
            Product.MITIGATED if each.resource.mitigated else Product.GENERAL,
            each.ucap_mw,
            Fraction(each.derating),
        )
        sources[each.resource.participant_id].append(Source(key, name, *terms))
    aggregations = results.aggregations(_enrolled(month, ids)) if _any_enrolled(month, ids) else []
    for row in (row for row in aggregations if row["offerable_mw"]):
        name, derating = row["aggregation"], Fraction(row["ucap_kw"]) / Fraction(row["icap_kw"])
        terms = (location_of_zone(row["zone"]), Product.SCR, row["offerable_mw"], derating)
        sources[row["participant_id"]].append(Source(aggregation_key(name, row["zone"]), f"Aggregation {name}", *terms))

    found = Positions({owner: Position(owner, own) for owner, own in sources.items()})
    for move in _moves(month, ids):
        for party in {move.seller, move.buyer}:
            if party is not None and (participant_ids is None or party in participant_ids):
                found[party].moves.append(move)
    for notice in _notices(month, ids):
        position = found[notice.participant_id]
        if source := _unit(position, notice.resource_id):
            found[position.participant] = _exports.with_notice(position, source, notice.control_area, notice.notice_mw)
    for (lse, area), mw in obligations.for_month(month, ids).items():
        found[lse].obligations = {**found[lse].obligations, area: mw}
    return found


def _enrolled(month: date, ids: Ids) -> QuerySet[Enrollment]:
    rows = Enrollment.objects.filter(month=month)
    return rows if ids is None else rows.filter(participant__in=ids)


@kept_sql
def _any_enrolled(month: date, ids: Ids) -> QuerySet:
    return _enrolled(month, ids).order_by().values_list("pk")[:1]


@kept_sql
def _like_transfers(month: date, ids: Ids) -> QuerySet:
    """They are summed, but each export is kept apart to name its unit."""
    transfers = Transfer.objects.filter(month=month).exclude(status=Transfer.Status.VOID)
    transfers = transfers if ids is None else transfers.filter(Q(seller__in=ids) | Q(buyer__in=ids))
    export = Case(When(channel=Channel.EXPORT, then="origin"), default=Value(""))
    terms = ("seller", "buyer", "location", "product", "channel", "status", "confirmation", "export")
    return transfers.order_by().annotate(export=export).values_list(*terms).annotate(Sum("mw"), Sum("imported_mw"))


@kept_sql
def _exports_of(month: date, owners: frozenset[int]) -> QuerySet[Export]:
    return Export.objects.filter(participant__in=owners, first_month__lte=month, last_month__gte=month)


def _moves(month: date, ids: Ids) -> Iterator[Move]:
    like = _like_transfers(month, ids)
    filed = _exports_of(month, frozenset(row[0] for row in like if row[4] == Channel.EXPORT))
    routes = {row.origin: (f"resource:{row.resource_id}", row.control_area) for row in filed}
    for seller, buyer, location, product, channel, status, confirmation, origin, mw, imported in like:
        is_firm, route = status == Transfer.Status.FIRM, routes.get(origin, ("", ""))
        yield Move(seller, buyer, location, mw, product, channel, is_firm, confirmation, imported, *route)


@kept_sql
def _notices(month: date, participant_ids: Ids) -> QuerySet[ExportNotice]:
    """In a month that closed before an upgrade, a notice held no MW, and they may have been sold."""
    rows = ExportNotice.objects.filter(month=month, status=Submission.Status.APPROVED)
    rows = rows.exclude(month__in=InheritedMonth.objects.values("month"))
    return rows if participant_ids is None else rows.filter(participant__in=participant_ids)


def _unit(position: Position, resource_id: int) -> Source | None:
    return next((each for each in position.sources if each.key == f"resource:{resource_id}"), None)


def aggregation_key(name: str, zone: str) -> str:
    return f"aggregation:{name}:{zone}"


def supplied(month: date, positions: Mapping[int, Position]) -> dict[int, dict[str, Decimal]]:
    """What each resource and aggregation supplies, by participant id and ``Source.key``."""
    allocated: dict[int, dict[str, Decimal]] = defaultdict(dict)
    for row in _allocations(month):
        allocated[row.participant_id][row.source_key] = row.mw
    return {
        owner: position.supplied_by_source(_by_key(position, allocated[owner])) for owner, position in positions.items()
    }


@kept_sql
def _allocations(month: date) -> QuerySet[SalesAllocation]:
    return SalesAllocation.objects.filter(month=month, status=Submission.Status.APPROVED)


def _by_key(position: Position, allocated: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """An allocation names an aggregation without its zone."""
    names = {
        source.key: source.key.rpartition(":")[0] if source.product == Product.SCR else source.key
        for source in position.sources
    }
    return {key: allocated[name] for key, name in names.items() if name in allocated}


def write_commitments(months: Iterable[date], participant_ids: Collection[int] | None = None) -> None:
    """Tell the floor below what each resource must bid."""
    # Imported late, since commitments are worked out from this module.
    from certifications.services import _commitments

    _commitments.write(months, participant_ids)
