"""Who owes a resource's filings in a month, and whether lateness can be sanctioned (MST 5.12.1, 5.12.12.1)."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date

from django.db.models import QuerySet

from core.models import Participant, Submission
from settlement.resettling import month_of
from suppliers import models
from suppliers.models import OwnerChange, Resource
from suppliers.services import _lives, ratings
from tariff.clock import add_months
from tariff.late_information import Schedule
from tariff.periods import CapabilityPeriod

_Starts = tuple[type[Submission], str, str]
# The records with which a resource can come to qualify: the field that names it, and the one that dates them.
_CRIS: tuple[_Starts, ...] = (
    (models.CrisGrant, "resource", "first_month"),
    (models.CrisTransfer, "to_resource", "first_month"),
    (models.UdrHolding, "resource", "first_month"),
)
_TESTS: tuple[_Starts, ...] = ((models.DmncTest, "resource", "first_month"),)
_OTHERS: tuple[_Starts, ...] = (
    *((model, "resource", "first_month") for model in (models.Limitation, models.MunicipalTerms, models.StatusChange)),
    *((model, "resource", "provided_at") for model in (models.ExternalQualification, models.ExternalHistory)),
)


class Owing:
    """Of these resources in one month, or of all that are registered."""

    def __init__(self, month: date, among: Collection[Resource] | None = None) -> None:
        self.month, self.service, parts = month, _lives.Service(), ratings._parts(month, among)
        self._resources = {pk: own[0].resource for pk, own in parts.items()}
        self._qualified = _qualified(parts)
        serving = (each for pk, each in self._resources.items() if not self.service.out(pk, month))
        self._qualified |= _qualified_before(month, [each for each in serving if each.pk not in self._qualified])

    def owner(self, resource: Resource) -> Participant | None:
        """None where nothing is owed, since it is out of service."""
        then = self._resources.get(resource.pk)
        return None if then is None or self.service.out(resource.pk, self.month) else then.participant

    def schedule(self, resource: Resource) -> str:
        """Until it first qualifies to supply, there are only reminders."""
        return Schedule.SUPPLIER if resource.pk in self._qualified else ""


class FiledBy:
    """Which owners have provided something, for the resources that ever changed hands."""

    def __init__(self, rows: QuerySet) -> None:
        sold = _lives.ever_approved(OwnerChange.objects.all()).values("resource")
        self._filers: dict[int, set[int]] = defaultdict(set)
        live = rows.filter(resource__in=sold, status__in=Submission.LIVE)
        for resource_id, participant_id in live.values_list("resource", "participant"):
            self._filers[resource_id].add(participant_id)

    def only_another(self, resource: Resource, owner: Participant) -> bool:
        return bool(self._filers[resource.pk]) and owner.pk not in self._filers[resource.pk]


def _qualified(parts: Mapping[int, Iterable[ratings.Rating]]) -> set[int]:
    return {pk for pk, own in parts.items() if not all(rating.missing for rating in own)}


def _qualified_before(month: date, resources: Collection[Resource]) -> set[int]:
    """It tries only the months in which a record starts, or the season after, so a resource's age costs nothing."""
    if not resources:
        return set()
    ids = [each.pk for each in resources]
    cris, tests, others = (_starts(records, ids) for records in (_CRIS, _TESTS, _OTHERS))
    registered: dict[str, set[date]] = defaultdict(set)
    versions = _lives.ever_approved(models.Registration.objects.filter(code__in=[each.code for each in resources]))
    for code, provided_at, first_month in versions.values_list("code", "provided_at", "first_month"):
        registered[code].add(first_month or month_of(provided_at))
    tries: dict[date, list[Resource]] = defaultdict(list)
    for each in resources:
        needed = [cris[each.pk]] * (not each.control_area) + [tests[each.pk]] * (each.kind not in ratings.UNTESTED)
        if not all(needed):
            continue
        starts = {*cris[each.pk], *tests[each.pk], *others[each.pk], *registered[each.code]}
        earliest = max(
            add_months(each.in_service or date.min, 0), min(registered[each.code], default=date.min), *map(min, needed)
        )
        for start in {max(start, earliest) for start in starts}:
            for tried in (start, CapabilityPeriod.containing(start).shifted(1).first_day):
                tries[tried].append(each)
    found: set[int] = set()
    for tried in sorted(each for each in tries if each < month):
        if left := [each for each in tries[tried] if each.pk not in found]:
            found |= _qualified(ratings._parts(tried, left))
    return found


def _starts(records: Iterable[_Starts], ids: Collection[int]) -> dict[int, set[date]]:
    found: dict[int, set[date]] = defaultdict(set)
    for model, resource, dated_by in records:
        rows = _lives.ever_approved(QuerySet[Submission](model))
        for pk, when in rows.filter(**{f"{resource}__in": ids}).values_list(resource, dated_by):
            if when:
                found[pk].add(month_of(when))
    return found
