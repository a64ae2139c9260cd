"""What each resource is rated at in a month, and what stops it from supplying."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple, TypeVar

from django.db.models import BigIntegerField, Exists, F, OuterRef, Q, QuerySet, Subquery, Value

from core._kept_sql import Ids, as_ids, kept_sql
from core.models import Participant, Submission
from core.models.scoping import ScopedQuerySet
from suppliers.models import (
    CrisGrant,
    CrisTransfer,
    DmncTest,
    ExternalHistory,
    ExternalQualification,
    Limitation,
    MunicipalTerms,
    Registration,
    Resource,
    ResourceKind,
    UdrElection,
    UdrHolding,
)
from suppliers.services import _history, _lives
from tariff.clock import add_months, eastern
from tariff.locations import PARENT, areas_of, location_of_zone
from tariff.periods import CapabilityPeriod

LIMITED = (ResourceKind.ENERGY_LIMITED, ResourceKind.CAPACITY_LIMITED)
# Their output, not a test, gives their capacity (MST 5.12.6.1).
UNTESTED = (ResourceKind.WIND, ResourceKind.SOLAR, ResourceKind.RUN_OF_RIVER)
_NEED_NOT_BID = (ResourceKind.WIND, ResourceKind.SOLAR, ResourceKind.MUNICIPAL)
_NONE = Decimal("0.0")
_Filed = TypeVar("_Filed", bound=Submission)


class Rating(NamedTuple):
    """``cris_mw`` is a UDR's MW, or None for another external resource. ``dmnc_mw`` is what may be offered of it."""

    resource: Resource
    location: str
    cris_mw: Decimal | None
    dmnc_mw: Decimal | None
    via_udr: bool
    missing: list[str]


def ratings(month: date, resources: Iterable[Resource] | None = None) -> dict[int, Rating]:
    """By id, for each of these resources, or of all, whose registration is approved."""
    return {pk: parts[0] for pk, parts in _parts(month, resources).items()}


def _parts(month: date, resources: Iterable[Resource] | None = None) -> dict[int, list[Rating]]:
    """A resource with UDRs has two: their MW in the line's Locality, and then the rest where it is."""
    month = month.replace(day=1)
    wanted = None if resources is None else {resource.pk for resource in resources}
    ids = as_ids(wanted) if wanted is not None and len(wanted) <= _history.MOST_LISTED else None
    listed = [row for row in _candidates(month, ids) if wanted is None or row.pk in wanted]
    if not listed:
        return {}
    cris, tests, held = cris_held(month, ids), dmnc_by_resource(ids), holdings(month, ids)
    limits, municipal = _history.standing(Limitation, month, ids), _history.standing(MunicipalTerms, month, ids)
    history, service, found = _history.History(listed), _lives.Service(), {}
    for row in listed:
        pk, resource, limit = row.pk, history.as_of(row, month), limits.get(row.pk)
        # One approved while the resource was of another kind need not state the output that it can hold.
        if limit and limit.sustained_mw is None and resource.kind == ResourceKind.ENERGY_LIMITED:
            limit = None
        location = location_of_zone(resource.control_area or resource.zone)
        dmnc_mw = _offerable(resource, rating_test(tests[pk], month), limit, municipal.get(pk))
        whole = Rating(resource, location, None if resource.control_area else cris.get(pk, _NONE), dmnc_mw, False, [])
        found[pk] = _split(whole, held[pk], has_cris=pk in cris) if pk in held else [whole]
        for rating in found[pk]:
            if out := service.out(pk, month):
                rating.missing.append(f"It is {out.told}.")
            rating.missing.extend(_missing(rating, month, limit is not None, pk in municipal))
            if row._came_later:
                rating.missing.append(f"It was not registered until after {month:%B %Y} (MST 5.12.1.1).")
            if resource.control_area:
                rating.missing.extend(_missing_externally(row._qualified, row._has_history))
    return found


@kept_sql
def _candidates(month: date, ids: Ids) -> QuerySet:
    end = eastern(add_months(month, 1))
    provided = {"resource": OuterRef("pk"), "provided_at__lt": end}
    rows = (
        registered()
        .select_related("participant", "transmission_owner", "bidding_entity")
        .annotate(
            _came_later=Q(code__in=approved(Registration).filter(provided_at__gte=end).values("code")),
            _qualified=Exists(approved(ExternalQualification).filter(**provided)),
            _has_history=Exists(approved(ExternalHistory).filter(**provided)),
        )
    )
    return rows if ids is None else rows.filter(pk__in=ids)


def _split(whole: Rating, holding: UdrHolding, has_cris: bool) -> list[Rating]:
    """UDRs stand in for CRIS only where none is on record. Elected MW count in neither part."""
    cris_mw, dmnc_mw = whole.cris_mw, whole.dmnc_mw
    held_mw = min(holding.udr_mw, cris_mw) if has_cris and cris_mw is not None else holding.udr_mw
    moved_mw = max(held_mw - (holding.serializable_value("elected_mw") or _NONE), _NONE)
    if dmnc_mw is None and whole.resource.kind in UNTESTED:
        dmnc_mw = whole.resource.nameplate_mw
    cris_left, dmnc_left = (None if mw is None else max(mw - held_mw, _NONE) for mw in (cris_mw, dmnc_mw))
    if holding.line.location == whole.location:
        return [whole._replace(cris_mw=moved_mw + (cris_left or _NONE), via_udr=True)]
    moved = whole._replace(location=holding.line.location, cris_mw=moved_mw, via_udr=True, missing=[])
    rest = whole._replace(cris_mw=cris_left, dmnc_mw=dmnc_left)
    return [moved, rest] if dmnc_left and cris_left != 0 else [moved]


def must_bid_daily(resource: Resource) -> bool:
    """MST 5.12.1.6, 5.12.11.2 and 5.12.11.4. Wind and solar must still notify their outages."""
    return resource.kind not in _NEED_NOT_BID


def udr_mw_left_out(month: date) -> dict[str, Decimal]:
    """Elected MW (MST 5.11.4), under every Locality that they would count toward: NYC's are under G-J too."""
    left_out: dict[str, Decimal] = {}
    for election in approved(UdrElection).filter(month=month.replace(day=1)).select_related("line"):
        for area in filter(PARENT.get, areas_of(election.line.location)):
            left_out[area] = left_out.get(area, _NONE) + election.elected_mw
    return left_out


def udrs_held(participant: Participant, month: date) -> bool:
    """Whether it holds UDRs from an External Control Area, and so owes the confirmation of MST 5.12.4(b)."""
    return participant in _udr_holders(month)


def _udr_holders(month: date) -> set[Participant]:
    """A holding passes with its resource, and needs no confirming while that is out of service."""
    external = [row.resource for row in holdings(month).values() if row.line.control_area]
    if not external:
        return set()
    owners, service = _lives.Owners.of(external), _lives.Service()
    return {owners.on(resource, month) for resource in external if not service.out(resource.pk, month)}


def registered() -> QuerySet[Resource]:
    return Resource.objects.filter(code__in=approved(Registration).values("code"))


def approved(model: type[_Filed], resource_ids: Iterable[int] | None = None) -> QuerySet[_Filed]:
    rows = ScopedQuerySet[_Filed](model).filter(status=Submission.Status.APPROVED)
    return rows if resource_ids is None else rows.filter(Q(resource__in=resource_ids))


def holdings(month: date, resource_ids: Iterable[int] | None = None) -> dict[int, UdrHolding]:
    latest = {row.resource_id: row for row in _holdings_begun(month, as_ids(resource_ids))}
    return {pk: row for pk, row in latest.items() if row.udr_mw}


@kept_sql
def _holdings_begun(month: date, ids: Ids) -> QuerySet[UdrHolding]:
    elections = approved(UdrElection).filter(resource=OuterRef("resource"), line=OuterRef("line"), month=month)
    begun = approved(UdrHolding, ids).filter(first_month__lte=month)
    begun = begun.select_related("line", "participant", "resource__participant")
    return begun.annotate(elected_mw=Subquery(elections.values("elected_mw")[:1])).order_by("first_month", "pk")


@kept_sql
def _cris_records(month: date, ids: Ids) -> QuerySet:
    grants = approved(CrisGrant, ids).annotate(taker=Value(None, BigIntegerField()), mw=F("cris_mw"))
    transfers = approved(CrisTransfer).annotate(taker=F("to_resource"), mw=F("transferred_mw"))
    columns = ("first_month", "id", "resource", "taker", "mw")
    granted, moved = (
        rows.filter(first_month__lte=month).order_by().values_list(*columns) for rows in (grants, transfers)
    )
    return granted.union(moved, all=True).order_by("first_month", "id")


def cris_held(month: date, resource_ids: Iterable[int] | None = None) -> dict[int, Decimal]:
    records = _cris_records(month, as_ids(resource_ids))
    held = {holder: mw for _, _, holder, taker, mw in records if taker is None}
    for _, _, giver, taker, mw in records:
        if taker is not None:
            held[giver] = held.get(giver, _NONE) - mw
            held[taker] = held.get(taker, _NONE) + mw
    return held


def dmnc_by_resource(resource_ids: Iterable[int] | None = None) -> defaultdict[int, list[DmncTest]]:
    """Approved tests, oldest first. Of several results for one test, the last filed stands from the earliest start."""
    results: dict[object, list[DmncTest]] = defaultdict(list)
    test_of: dict[int | None, object] = {}
    for row in _dmnc_results(as_ids(resource_ids)):
        results[test_of.setdefault(row.original_id, (row.resource_id, row.tested_on, row.is_claim))].append(row)
    tests = defaultdict(list)
    for own in sorted(results.values(), key=lambda own: (own[-1].tested_on, own[0].pk)):
        own[-1].first_month = min((row.first_month for row in own if row.first_month), default=None)
        tests[own[-1].resource_id].append(own[-1])
    return tests


@kept_sql
def _dmnc_results(ids: Ids) -> QuerySet[DmncTest]:
    return approved(DmncTest, ids).order_by("pk")


def rating_test(tests: Sequence[DmncTest], month: date) -> DmncTest | None:
    """The latest test of the month's season that applies by then. A claim lapses with its Capability Period."""
    period = CapabilityPeriod.containing(month)
    for test in reversed(tests):
        in_season = test.period == period if test.is_claim else test.period.is_summer == period.is_summer
        if in_season and test.first_month is not None and test.first_month <= month:
            return test
    return None


def _offerable(
    resource: Resource, test: DmncTest | None, limit: Limitation | None, terms: MunicipalTerms | None
) -> Decimal | None:
    if test is None:
        return None
    if resource.kind == ResourceKind.ENERGY_LIMITED and limit and limit.sustained_mw is not None:
        return min(test.dmnc_mw, limit.sustained_mw)
    if resource.kind == ResourceKind.MUNICIPAL and terms:
        return max(test.dmnc_mw - terms.own_need_mw, _NONE)
    return test.dmnc_mw


def _missing(rating: Rating, month: date, has_limits: bool, has_terms: bool) -> Iterator[str]:
    resource = rating.resource
    if resource.in_service and resource.in_service >= add_months(month, 1):
        yield f"It is not in commercial operation until {resource.in_service}."
    if rating.cris_mw is not None and rating.cris_mw <= 0:
        yield (
            f"Its UDRs are left out of {month:%B %Y} by your election (MST 5.11.4)."
            if rating.via_udr
            else f"It has no approved CRIS for {month:%B %Y} (MST 5.12.1)."
        )
    if rating.dmnc_mw is None and resource.kind not in UNTESTED:
        season = "Summer" if CapabilityPeriod.containing(month).is_summer else "Winter"
        yield f"It has no approved {season} DMNC rating that applies in {month:%B %Y} (MST 5.12.1.2)."
    if resource.kind in LIMITED and not has_limits:
        yield "It has no approved operating limitation (MST 5.12.11.3)."
    if resource.kind == ResourceKind.MUNICIPAL and not has_terms:
        yield "It has no approved municipal statement (MST 5.12.11.2)."


def _missing_externally(qualified: bool, has_history: bool) -> Iterator[str]:
    if not qualified:
        yield "It has no approved external qualification (Manual 4.9.1)."
    if not has_history:
        yield "It has no approved operating history (Manual 4.9.1)."
