"""Positions, worked out from the records whenever they are read, so that none is ever stale."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db.models import Q, Sum

from certifications.models import SalesAllocation, Transfer
from core.models import Submission
from core.services import filings
from enrollments.models import Enrollment
from enrollments.services import results
from obligations.services import obligations
from suppliers.models import Commitment
from suppliers.services import ucap
from tariff.exact import round_half_up
from tariff.locations import location_of_zone
from tariff.positions import Move, Position, Product, Source

# The receipts of trades and certifications, and the one lock under which MW move.
SERIES = "POS"


class Positions(dict[int, Position]):
    """By participant id. One that has nothing has an empty position."""

    def __missing__(self, participant: int) -> Position:
        return self.setdefault(participant, Position(participant))


def of_month(month: date, participant_ids: Collection[int] | None = None) -> Positions:
    """In a fixed number of queries."""
    sources: dict[int, list[Source]] = defaultdict(list)
    for each in ucap.qualified(month, participant_ids):
        terms = (
            each.location,
            Product.MITIGATED if each.resource.mitigated else Product.GENERAL,
            each.ucap_mw,
            Fraction(each.derating),
        )
        sources[each.resource.participant_id].append(Source(f"resource:{each.resource.pk}", str(each.resource), *terms))
    enrolled = Enrollment.objects.filter(month=month)
    transfers = Transfer.objects.filter(month=month).exclude(status=Transfer.Status.VOID)
    if participant_ids is not None:
        enrolled = enrolled.filter(participant__in=participant_ids)
        transfers = transfers.filter(Q(seller__in=participant_ids) | Q(buyer__in=participant_ids))
    for row in (row for row in results.aggregations(enrolled) if row["offerable_mw"]):
        name, derating = row["aggregation"], Fraction(row["ucap_kw"]) / Fraction(row["icap_kw"])
        terms = (location_of_zone(row["zone"]), Product.SCR, row["offerable_mw"], derating)
        sources[row["participant_id"]].append(Source(aggregation_key(name, row["zone"]), f"Aggregation {name}", *terms))

    found = Positions({owner: Position(owner, own) for owner, own in sources.items()})
    like = transfers.order_by().values_list(
        "seller", "buyer", "location", "product", "channel", "status", "confirmation"
    )
    for seller, buyer, location, product, channel, status, confirmation, mw, imported in like.annotate(
        Sum("mw"), Sum("imported_mw")
    ):
        move = Move(
            seller, buyer, location, mw, product, channel, status == Transfer.Status.FIRM, confirmation, imported
        )
        for party in {seller, buyer}:
            if party is not None and (participant_ids is None or party in participant_ids):
                found[party].moves.append(move)
    for (lse, area), mw in obligations.for_month(month, participant_ids).items():
        found[lse].obligations = {**found[lse].obligations, area: mw}
    return found


def aggregation_key(name: str, zone: str) -> str:
    return f"aggregation:{name}:{zone}"


def supplied(month: date, positions: Mapping[int, Position]) -> dict[int, dict[str, Decimal]]:
    """What each resource and aggregation supplies, by participant id and ``Source.key``."""
    allocated: dict[int, dict[str, Decimal]] = defaultdict(dict)
    for row in SalesAllocation.objects.filter(month=month, status=Submission.Status.APPROVED):
        allocated[row.participant_id][row.source_key] = row.mw
    return {
        owner: position.supplied_by_source(_by_key(position, allocated[owner])) for owner, position in positions.items()
    }


def _by_key(position: Position, allocated: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """An allocation names an aggregation without its zone."""
    names = {
        source.key: source.key.rpartition(":")[0] if source.product == Product.SCR else source.key
        for source in position.sources
    }
    return {key: allocated[name] for key, name in names.items() if name in allocated}


def write_commitments(months: Iterable[date], participant_ids: Collection[int] | None = None) -> None:
    """Tell the floor below what each resource must bid."""
    with filings.desk(SERIES):
        for month in months:
            positions = of_month(month, participant_ids)
            spread = supplied(month, positions)
            stored = Commitment.objects.filter(month=month)
            stored = stored if participant_ids is None else stored.filter(participant__in=participant_ids)
            wanted = {
                (
                    owner,
                    int(source.key.partition(":")[2]),
                    source.location,
                    mw,
                    round_half_up(Fraction(mw) / source.derating, 3),
                )
                for owner, position in positions.items()
                for source in position.sources
                if source.product != Product.SCR and (mw := spread[owner].get(source.key))
            }
            columns = ("participant_id", "resource_id", "location", "ucap_mw", "icap_equivalent_mw")
            kept = {row[1:]: row[0] for row in stored.values_list("pk", *columns)}
            Commitment.objects.filter(pk__in=[pk for row, pk in kept.items() if row not in wanted]).delete()
            new = sorted(wanted - kept.keys())
            Commitment.objects.bulk_create(
                Commitment(month=month, **dict(zip(columns, row, strict=True))) for row in new
            )
