"""A resource's accreditation class: that of its kind, its fuel election, or the one that staff assign."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime

from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.urls import reverse

from core.models import Participant, User
from core.services import _second_person, access, audit, filings, notifications
from core.services._rules import Problem
from market.services import _accreditation
from readers.findings import WARNING
from suppliers.models import ClassAssignment, FuelElection, Resource, ResourceKind, SeasonalUcap
from suppliers.services import _history, _lives, ratings
from suppliers.services._resource_rules import ResourceRules
from suppliers.services.registration import SERIES
from tariff._accreditation import CLASSES, STORAGE
from tariff.clock import market_day
from tariff.locations import location_of_zone
from tariff.periods import CapabilityPeriod
from tariff.resource_rules import capability_year_start
from tariff.ucap import _Classed

PERMISSION = "suppliers.add_classassignment"
BURNING_FUEL = (ResourceKind.GENERATOR, ResourceKind.MUNICIPAL)
_OF_KIND: dict[str, str] = {
    ResourceKind.WIND: "land-wind",
    ResourceKind.SOLAR: "solar",
    ResourceKind.RUN_OF_RIVER: "run-of-river",
}


class Classes:
    """The elections and assignments of one Capability Period, read once."""

    def __init__(self, period: CapabilityPeriod, resources: Sequence[Resource]) -> None:
        self._period, self._may = period, capability_year_start(period.first_day)
        self._history, self._table = _history.History(resources), _accreditation.Table([period.first_day])
        elections = ratings.approved(FuelElection).filter(capability_year=self._may.year).order_by("pk")
        self._elected = dict(elections.values_list("resource", "fuel"))
        self._assigned: dict[int, list[ClassAssignment]] = defaultdict(list)
        for row in ClassAssignment.objects.filter(first_month__lte=period.months[-1]):
            self._assigned[row.resource_id].append(row)

    def by_month(self, resource: Resource) -> list[_Classed]:
        location, found = location_of_zone(resource.control_area or resource.zone), []
        for month in self._period.months:
            name, why = self._class_in(self._history.as_of(resource, month), month)
            _, region, factor, set_name = self._table.entered(name, location, month)
            found.append(_Classed(f"{month:%Y-%m}", name, region, str(factor) if factor else None, set_name, why))
        return found

    def _class_in(self, resource: Resource, month: date) -> tuple[str, str]:
        """An election replaces what staff assigned before its year, and yields to what they assign within it."""
        assigned = next((row for row in self._assigned[resource.pk] if row.first_month <= month), None)
        elected = self._elected.get(resource.pk) if resource.kind in BURNING_FUEL else None
        if assigned and assigned.resource_class and not (elected and assigned.first_month < self._may):
            return assigned.resource_class, f"{CLASSES[assigned.resource_class]}, as ISO staff assigned"
        if elected:
            return elected, f"{CLASSES[elected]}, as its supplier elected for the year"
        name = STORAGE.get(resource.duration_hours or 0) or _OF_KIND.get(resource.kind, "")
        return name, name and f"{CLASSES[name]}, as it is registered"


class FuelElectionRules(ResourceRules[FuelElection]):
    model = FuelElection
    slug = "fuel-elections"
    title = "Fuel elections"
    concerns = Q(kind__in=BURNING_FUEL)
    fields = ("resource", "capability_year", "fuel", "arrangements", "evidence")
    key = ("resource", "capability_year")

    def month_owned(self, row: FuelElection) -> date | None:
        return max(row.first_month, market_day(row.filing.arrived_at))

    def check(self, rows: Sequence[FuelElection], participant: Participant, now: datetime) -> Iterator[Problem]:
        year = capability_year_start(market_day(now)).year
        yield from _lives.not_theirs(rows, lambda row: max(row.first_month, market_day(now)))
        for row in rows:
            if not year <= row.capability_year <= year + 2:
                message = f"An election is for this Capability Year or one of the next two: {year} to {year + 2}."
                mend = "Ask ISO staff to assign a past year's class." * (row.capability_year < year)
                yield Problem(row, "capability_year", "year", message, mend)
            elif row.capability_year == year:
                message = f"The year has begun. If approved, this applies from {row.first_month:%B %Y}, sold or not."
                yield Problem(row, "capability_year", "begun", message, severity=WARNING)
            if row.fuel == "firm-fuel" and not row.arrangements.strip():
                yield Problem(row, "arrangements", "required", "Say what makes its fuel firm.")


FUEL_ELECTIONS = FuelElectionRules()


@_second_person.guarded("Assign the accreditation class of {resource}", PERMISSION)
def assign(user: User, resource: str, first_month: date, reason: str, resource_class: str = "") -> ClassAssignment:
    """``resource`` is its code."""
    access.require_staff(user, PERMISSION)
    with filings.desk(SERIES) as desk:
        if (found := Resource.objects.filter(code__iexact=resource).first()) is None:
            raise ValidationError({"resource": f"No resource has the code '{resource}'."})
        access._require_outsider(user, Resource.objects.filter(pk=found.pk))
        owner = _lives.owner_in(found, max(first_month, market_day(desk.now)))
        terms = {"first_month": first_month, "resource_class": resource_class, "reason": reason}
        row = ClassAssignment(participant=owner, resource=found, set_by=user, set_at=desk.now, **terms)
        row.clean_fields()
        row.save()
        audit.record_save(user, row, None)
        link = reverse("accreditation-classes-detail", args=[owner.code, row.pk])
        notifications.notify(owner, f"Accreditation class set: {row}", reason, link)
    return row


def without_a_factor(today: date) -> QuerySet[SeasonalUcap]:
    """The values of the months at hand whose class has no factor in its region."""
    periods = {CapabilityPeriod.containing(month).first_day for month in _accreditation.watched(today)}
    classed = SeasonalUcap.objects.filter(current=True, accreditation_class__gt="", period_start__in=periods)
    return classed.filter(accreditation_factor=None)
