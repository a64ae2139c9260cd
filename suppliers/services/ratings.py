"""What each resource is rated at in a month, and what stops it from supplying."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple, TypeVar

from django.db.models import Exists, OuterRef, Q, QuerySet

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
from tariff.clock import add_months
from tariff.locations import PARENT, areas_of, location_of_zone
from tariff.periods import CapabilityPeriod

LIMITED = (ResourceKind.ENERGY_LIMITED, ResourceKind.CAPACITY_LIMITED)
# Their output, not a test, gives their capacity (MST 5.12.6.1).
UNTESTED = (ResourceKind.WIND, ResourceKind.SOLAR, ResourceKind.RUN_OF_RIVER)
_NEED_NOT_BID = (ResourceKind.WIND, ResourceKind.SOLAR, ResourceKind.MUNICIPAL)
_NONE = Decimal("0.0")
# Beyond this many, all rows are read: a statement holds only so many values.
_MOST_LISTED = 500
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
    month = month.replace(day=1)
    wanted = None if resources is None else {resource.pk for resource in resources}
    ids = wanted if wanted is not None and len(wanted) <= _MOST_LISTED else None
    rows = (
        registered()
        .select_related("participant", "transmission_owner", "bidding_entity")
        .annotate(
            _qualified=Exists(approved(ExternalQualification).filter(resource=OuterRef("pk"))),
            _has_history=Exists(approved(ExternalHistory).filter(resource=OuterRef("pk"))),
        )
    )
    cris, tests, held = cris_held(month, ids), dmnc_by_resource(ids), holdings(month, ids)
    limits = {row.resource_id: row for row in approved(Limitation, ids)}
    municipal = {row.resource_id: row for row in approved(MunicipalTerms, ids)}
    elected = {row.resource_id: row.elected_mw for row in approved(UdrElection, ids).filter(month=month)}
    found = {}
    for resource in rows if ids is None else rows.filter(pk__in=ids):
        pk = resource.pk
        if wanted is not None and pk not in wanted:
            continue
        cris_mw: Decimal | None
        if holding := held.get(pk):
            location, cris_mw = holding.line.location, max(holding.udr_mw - elected.get(pk, _NONE), _NONE)
        else:
            location = location_of_zone(resource.control_area or resource.zone)
            cris_mw = None if resource.control_area else cris.get(pk, _NONE)
        limit = limits.get(pk)
        # One approved while the resource was of another kind need not state the output that it can hold.
        if limit and limit.sustained_mw is None and resource.kind == ResourceKind.ENERGY_LIMITED:
            limit = None
        dmnc_mw = _offerable(resource, rating_test(tests[pk], month), limit, municipal.get(pk))
        rating = Rating(resource, location, cris_mw, dmnc_mw, holding is not None, [])
        rating.missing.extend(_missing(rating, month, limit is not None, pk in municipal))
        if resource.control_area:
            rating.missing.extend(_missing_externally(resource._qualified, resource._has_history))
        found[pk] = rating
    return found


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
    return any(row.participant_id == participant.pk and row.line.control_area for row in holdings(month).values())


def registered() -> QuerySet[Resource]:
    return Resource.objects.filter(code__in=approved(Registration).values("code"))


def approved(model: type[_Filed], resource_ids: Iterable[int] | None = None) -> QuerySet[_Filed]:
    rows = ScopedQuerySet[_Filed](model).filter(status=Submission.Status.APPROVED)
    return rows if resource_ids is None else rows.filter(Q(resource__in=resource_ids))


def holdings(month: date, resource_ids: Iterable[int] | None = None) -> dict[int, UdrHolding]:
    begun = approved(UdrHolding, resource_ids).filter(first_month__lte=month).select_related("line", "participant")
    latest = {row.resource_id: row for row in begun.order_by("first_month")}
    return {pk: row for pk, row in latest.items() if row.udr_mw}


def cris_held(month: date, resource_ids: Iterable[int] | None = None) -> dict[int, Decimal]:
    grants = approved(CrisGrant, resource_ids).filter(first_month__lte=month).order_by("first_month")
    held = dict(grants.values_list("resource", "cris_mw"))
    transfers = approved(CrisTransfer).filter(first_month__lte=month)
    for giver, taker, mw in transfers.values_list("resource", "to_resource", "transferred_mw"):
        held[giver] = held.get(giver, _NONE) - mw
        held[taker] = held.get(taker, _NONE) + mw
    return held


def dmnc_by_resource(resource_ids: Iterable[int] | None = None) -> defaultdict[int, list[DmncTest]]:
    """Approved tests, oldest first."""
    tests = defaultdict(list)
    for test in approved(DmncTest, resource_ids).order_by("tested_on", "pk"):
        tests[test.resource_id].append(test)
    return tests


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
