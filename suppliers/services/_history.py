"""How a resource was in a month. Its own row says only how it is now."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from copy import copy
from datetime import date
from typing import TypeVar

from django.db.models import BigIntegerField, F, Q, QuerySet
from django.db.models.functions import Coalesce

from core._kept_sql import Ids, as_ids, kept_sql
from core.models.scoping import ScopedQuerySet
from suppliers.models import MitigationChange, Registration, Resource
from suppliers.models.versions import Statement
from suppliers.services._lives import MOST_LISTED as MOST_LISTED
from suppliers.services._lives import Owners

S = TypeVar("S", bound=Statement)

# What a later registration changes only from its own start. The day of entering service is a date itself.
_DATED = ("kind", "nameplate_mw", "duration_hours", "ten_minute_mw")


def statements(model: type[S]) -> QuerySet[S]:
    """All that were approved, by their start. A correction follows what it corrects, and so not a later statement."""
    stood = Q(status=model.Status.APPROVED) | Q(status=model.Status.SUPERSEDED, has_stood=True)
    start, original = F("first_month").asc(nulls_first=True), Coalesce("replaces", "pk", output_field=BigIntegerField())
    return ScopedQuerySet[S](model).filter(stood).order_by(start, original, "pk")


def standing(model: type[S], month: date, resource_ids: Collection[int] | None) -> dict[int, S]:
    """By resource id."""
    return {row.serializable_value("resource"): row for row in _begun(model, month, as_ids(resource_ids))}


@kept_sql
def _begun(model: type[Statement], month: date, ids: Ids) -> QuerySet:
    begun = statements(model).exclude(first_month__gt=month)
    return begun if ids is None else begun.filter(Q(resource__in=ids))


@kept_sql
def _revised(codes: frozenset[str] | None) -> QuerySet[Registration]:
    """Every version of those that have a dated one."""
    dated = statements(Registration).filter(first_month__isnull=False)
    dated = dated if codes is None else dated.filter(code__in=codes)
    return statements(Registration).filter(code__in=dated.values("code"))


@kept_sql
def _mitigations(codes: frozenset[str] | None) -> QuerySet[MitigationChange]:
    changes = MitigationChange.objects.order_by("first_month", "pk")
    return changes if codes is None else changes.filter(resource__code__in=codes)


class History:
    """The changes to some resources, read once."""

    def __init__(self, resources: Iterable[Resource]) -> None:
        resources = list(resources)
        codes, self._owners = frozenset(resource.code for resource in resources), Owners.of(resources)
        listed = codes if len(codes) <= MOST_LISTED else None
        self._registrations: dict[str, list[Registration]] = defaultdict(list)
        self._mitigations: dict[int, list[MitigationChange]] = defaultdict(list)
        for row in _revised(listed):
            self._registrations[row.code].append(row)
        for change in _mitigations(listed):
            self._mitigations[change.resource_id].append(change)

    def as_of(self, resource: Resource, month: date) -> Resource:
        """A copy, which is not for saving."""
        then, versions = copy(resource), self._registrations[resource.code]
        begun = [row for row in versions if (row.first_month or month) <= month]
        if begun and len(begun) < len(versions):
            for name in _DATED:
                setattr(then, name, getattr(begun[-1], name))
        if later := [change for change in self._mitigations[resource.pk] if change.first_month > month]:
            then.mitigated = later[0].was_mitigated
        if self._owners.is_sold(resource):
            then.participant = self._owners.on(resource, month)
        return then


def as_of(resources: Iterable[Resource], month: date) -> list[Resource]:
    listed = list(resources)
    history = History(listed)
    return [history.as_of(resource, month) for resource in listed]
