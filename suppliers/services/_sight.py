"""What each of a resource's owners, and whoever bids for it, may see of it."""

from collections.abc import Iterable
from datetime import date

from django.db.models import BigIntegerField, Case, Exists, F, OuterRef, Q, QuerySet, Subquery, When
from django.db.models.functions import Coalesce, TruncDate

from core.models import Participant
from suppliers.models import BidderChange, Commitment, Delivery, Resource, SeasonalUcap
from suppliers.services import _history, _lives
from tariff.clock import DAY, EASTERN, add_months

Ids = Iterable[object]


def _among(field: str, ids: Ids) -> Q:
    return Q((f"{field}__in", ids))


def resources(ids: Ids) -> QuerySet[Resource]:
    return _with_reader(Resource.objects.filter(Resource.owned_by(ids)), ids, "pk", "participant")


def ucap_values(ids: Ids) -> QuerySet[SeasonalUcap]:
    """A buyer gets the history that its UCAP rests on. A seller keeps the periods that began before its sale."""
    sold = _lives.sales().filter(_among("participant", ids), resource=OuterRef("resource"))
    own = Q(resource__participant__in=ids) | Q(Exists(sold.filter(first_month__gt=OuterRef("period_start"))))
    rows = SeasonalUcap.objects.filter(own, resource__in=Resource.objects.filter(Resource.owned_by(ids)))
    return _with_reader(rows, ids, "resource", "resource__participant")


def _with_reader(rows: QuerySet, ids: Ids, resource: str, latest_owner: str) -> QuerySet:
    seller = _lives.sales().filter(_among("participant", ids), resource=OuterRef(resource)).values("participant")[:1]
    is_latest = When(_among(latest_owner, ids), then=F(latest_owner))
    return rows.annotate(reader_id=Case(is_latest, default=Subquery(seller), output_field=BigIntegerField()))


def reader_of(row: Resource | SeasonalUcap) -> Participant | None:
    """The owner for whom the row was read. None for staff."""
    if (pk := getattr(row, "reader_id", None)) is None:
        return None
    return row.participant if pk == row.participant_id else Participant.objects.get(pk=pk)


def read_by(rows: QuerySet, code: str) -> QuerySet:
    """Those that were read for this owner. For staff, those whose latest owner it is."""
    if "reader_id" not in rows.query.annotations:
        return rows.filter(participant__code=code)
    return rows.filter(reader_id__in=Participant.objects.filter(code=code).values("pk"))


def _has_sold(row: Resource | SeasonalUcap, resource: Resource) -> bool:
    return getattr(row, "reader_id", None) not in (None, resource.participant_id)


def as_known(resource: Resource) -> Resource:
    """To its reader. For a seller, a copy as it was left: with its own buyer, and whom it had designated itself."""
    if not _has_sold(resource, resource):
        return resource
    if "_as_known" not in vars(resource):
        tenures = _lives.Owners.of([resource]).tenures(resource)
        own = [each for each in tenures if each.owner == reader_of(resource)][-1]
        changes = list(BidderChange.objects.filter(resource=resource).order_by("pk"))
        left = _history.as_of([resource], add_months(own.end, -1))[0]
        bidder = _lives.bidder_on(changes, own, own.end - DAY)
        left.participant, left.owned_from = _lives.tenure_on(tenures, own.end).owner, own.end
        left.bidding_entity = None if bidder == own.owner else bidder
        vars(resource)["_as_known"] = left
    return vars(resource)["_as_known"]


def known_owner(value: SeasonalUcap) -> Participant:
    """A seller learns of no owner after its own buyer."""
    if not _has_sold(value, value.resource):
        return value.participant
    sold_from = last_tenure(value.resource, reader_of(value), date.max).end
    return _lives.owner_in(value.resource, min(sold_from, value.period.months[-1]))


def last_tenure(resource: Resource, reader: Participant | None, month: date) -> _lives.Tenure:
    """The reader's that holds this month, or else its next, or else its last. Staff read all months as one."""
    if reader is None:
        return _lives.Tenure(_lives.owner_in(resource, month))
    own = [each for each in _lives.Owners.of([resource]).tenures(resource) if each.owner == reader]
    return next((each for each in own if each.end > month), own[-1])


def commitments(ids: Ids) -> QuerySet[Commitment]:
    return Commitment.objects.filter(Q(participant__in=ids) | _bid_for(ids, "participant"))


def deliveries(ids: Ids) -> QuerySet[Delivery]:
    """An hour is its month's owner's."""
    named = BidderChange.objects.filter(_among("entity", ids)).values("resource")
    near = Resource.objects.filter(Resource.owned_by(ids) | Q(bidding_entity__in=ids) | Q(pk__in=named))
    rows = Delivery.objects.filter(resource__in=near).annotate(on_day=TruncDate("hour", tzinfo=EASTERN))
    sold_later = _lives.sales().filter(resource=OuterRef("resource"), first_month__gt=OuterRef("on_day"))
    owner = Coalesce(
        Subquery(sold_later.values("participant")[:1]), F("resource__participant"), output_field=BigIntegerField()
    )
    return rows.annotate(owner_id=owner).filter(Q(owner_id__in=ids) | _bid_for(ids, "owner_id"))


def _bid_for(ids: Ids, owner: str) -> Q:
    """Rows whose own owner has last designated one of these."""
    same = {"resource": OuterRef("resource"), "named_by": OuterRef("named_by")}
    last = BidderChange.objects.filter(~Exists(BidderChange.objects.filter(**same, pk__gt=OuterRef("pk"))))
    by_a_seller = last.filter(_among("entity", ids), resource=OuterRef("resource"), named_by=OuterRef(owner))
    is_latest_owners = Q((owner, F("resource__participant")))
    return (is_latest_owners & Q(resource__bidding_entity__in=ids)) | (~is_latest_owners & Q(Exists(by_a_seller)))
