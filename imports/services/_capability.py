"""How many MW of import rights a resource can back in a month (Manual 4.9.2, item 6)."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.dispatch import Signal

from imports.models import Hold, ImportRequest, RequestDraft
from suppliers.models import Resource
from suppliers.services import _lives, ratings
from tariff._backing import Pool, less_awards
from tariff.exact import plain
from tariff.import_rights import NONE

RULE = "Manual 4.9.2, item 6"
# It gives no figure, since the requester may be the supplier's rival.
UNBACKED = f"The resource cannot support these MW beside any other rights that rest on it ({RULE})."

# Sent with ``months``. The floor that keeps positions adds each ``Imported`` to the list ``found``.
asking_for_imports = Signal()


class Imported(NamedTuple):
    """What a supplier's own resources have firmly sold into the NYCA. An auction sale may have no confirmation."""

    supplier: int
    control_area: str
    month: date
    confirmation: str
    mw: Decimal


def excess(draft: RequestDraft) -> list[str]:
    """Why a request could not be granted even if it stood alone. One query, since the opening rush runs it.

    Rights that others hold or ask are left to the line: they may yet be returned, and must cost nobody a place.
    """
    if draft.accepts_part:
        return []
    resource, tests = draft.resource, ratings.dmnc_by_resource([draft.resource_id])[draft.resource_id]
    for month in draft.months:
        test = ratings.rating_test(tests, month)
        if draft.mw > (most := test.dmnc_mw if test else resource.nameplate_mw or NONE):
            if draft.participant_id != draft.supplier.pk:
                return [UNBACKED]
            figures = f"{plain(most, 1)} MW in {month:%B %Y}, not {plain(draft.mw, 1)} MW"
            return [f"{resource.code} can support {figures} ({RULE}). Ask for less, or accept part."]
    return []


def behind(line: Collection[ImportRequest]) -> dict[Pool, Decimal]:
    """The capability behind these requests, less the rights that were not won in the line."""
    named = {(request.resource, month) for request in line for month in request.months}
    months = {month for _, month in named}
    owners, service = _lives.Owners.of(each for each, _ in named), _lives.Service()
    suppliers = {owners.on(*each).pk for each in named if each[0].owned_from} | {
        each.participant_id for each, _ in named
    }
    fleet = list(Resource.objects.filter(Resource.owned_by(suppliers)).exclude(control_area=""))
    rated, tied = {month: ratings.ratings(month, fleet) for month in months}, _tied(months)
    rated = {
        month: {pk: each for pk, each in own.items() if not service.out(pk, month)} for month, own in rated.items()
    }
    owners = _lives.Owners.of(fleet)
    found = {}
    for resource, month in named:
        found[Pool((resource.pk,), month)] = _capability(rated[month].get(resource.pk))
    for resource, month in named:
        owner_id = owners.on(resource, month).pk if owners.is_sold(resource) else resource.participant_id
        if used := tied.get((owner_id, resource.control_area, month)):
            near = (each for each in fleet if each.control_area == resource.control_area)
            own = tuple(sorted(each.pk for each in near if owners.owns(owner_id, each, month)))
            found[Pool(own, month)] = sum((_capability(rated[month].get(pk)) for pk in own), NONE) - used
    return found


def spare(capability: Mapping[Pool, Decimal]) -> dict[Pool, Decimal]:
    """Less the awards that name these resources, whoever holds them."""
    won = ImportRequest.objects.filter(
        status__in=ImportRequest.AWARDED,
        resource__in={pk for pool in capability for pk in pool.resources},
        last_month__gte=min((pool.month for pool in capability), default=date.max),
    )
    held = ((row.resource_id, [month], row.held_mw(month)) for row in won.defer("working") for month in row.months)
    return less_awards(capability, held)


def logged(capability: Mapping[Pool, Decimal]) -> list[tuple[Sequence[int], str, str]]:
    return [(pool.resources, pool.month.isoformat(), str(mw)) for pool, mw in sorted(capability.items())]


def from_log(rows: Sequence[tuple[Sequence[int], str, str]] | None) -> dict[Pool, Decimal]:
    return {Pool(tuple(resources), date.fromisoformat(month)): Decimal(mw) for resources, month, mw in rows or ()}


def _capability(rating: ratings.Rating | None) -> Decimal:
    """Rights are asked for before the season's UCAP is known, and at times before its test. UDR MW need none."""
    if rating is None:
        return NONE
    mw = (rating.resource.nameplate_mw or NONE) if rating.dmnc_mw is None else rating.dmnc_mw
    return max(mw - (rating.cris_mw or NONE), NONE) if rating.via_udr else mw


def _tied(months: Collection[date]) -> dict[tuple[int, str, date], Decimal]:
    """By supplier, Control Area and month: its External CRIS Rights, and what it imports other than by request."""
    tied: dict[tuple[int, str, date], Decimal] = defaultdict(lambda: NONE)
    holders = {}
    for hold in Hold.objects.filter(kind=Hold.Kind.EXTERNAL_CRIS, month__in=months).select_related("interface"):
        holders[hold.confirmation] = hold.participant_id
        tied[hold.participant_id, hold.interface.control_area, hold.month] += hold.mw - hold.released_mw
    sold: list[Imported] = []
    asking_for_imports.send(Hold, months=months, found=sold)
    won = ImportRequest.objects.filter(confirmation__in={row.confirmation for row in sold} - {""})
    requested = set(won.values_list("confirmation", flat=True))
    for row in (row for row in sold if row.confirmation not in requested):
        tied[row.supplier, row.control_area, row.month] += row.mw
        # External CRIS Rights that are in use rest on whoever uses them.
        if holder := holders.get(row.confirmation):
            tied[holder, row.control_area, row.month] -= row.mw
    return tied
