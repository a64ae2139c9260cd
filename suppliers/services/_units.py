"""The units of a System Resource in the NYCA, each of which has its own test and data (MST 5.12.9)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal

from core.services._rules import Problem
from readers.findings import WARNING, some
from suppliers.models import DmncTest, OperatingReport, Registration, Resource, ResourceKind
from suppliers.services import _history, ratings
from tariff import dmnc
from tariff._system_resources import folded, read_results
from tariff.errors import Refused
from tariff.exact import plain
from tariff.parameters import InForce
from tariff.periods import CapabilityPeriod
from tariff.ucap import Span, _Unit

# By a month's label and a unit's folded name.
Figures = Mapping[str, Mapping[str, list[str]]]
_ONLY_SYSTEMS = "Only a System Resource in the NYCA files by unit."


class Units:
    """As some resources' registrations list them. It asks nothing unless one of them is such a resource."""

    def __init__(self, resources: Iterable[Resource], *, of_any_kind: bool = False) -> None:
        inside = (each for each in resources if not each.control_area)
        codes = {each.code for each in inside if of_any_kind or each.kind == ResourceKind.SYSTEM_RESOURCE}
        self._versions: dict[str, list[Registration]] = defaultdict(list)
        for row in _history.statements(Registration).filter(code__in=codes):
            self._versions[row.code].append(row)
        # Tests and data need not wait for the first review.
        for row in Registration.objects.filter(code__in=codes - self._versions.keys(), status="pending"):
            self._versions[row.code].append(row)

    def on(self, resource: Resource, day: date) -> dict[str, str]:
        """Their names, by folded name."""
        begun = [row for row in self._versions[resource.code] if (row.first_month or day) <= day]
        return _listed(begun[-1]) if begun else {}

    def ever(self, resource: Resource) -> dict[str, str]:
        return {key: name for row in self._versions[resource.code] for key, name in _listed(row).items()}


def _listed(row: Registration) -> dict[str, str]:
    lines = row.units.splitlines() if row.kind == ResourceKind.SYSTEM_RESOURCE else []
    return {folded(name): name for line in lines if (name := line.rpartition(",")[0].strip())}


def _asked_by_unit(row: DmncTest | OperatingReport, field: str, names: Mapping[str, str]) -> Iterator[Problem]:
    if len(names) > 1:
        message = f"This is for the whole of {row.resource.code}, and MST 5.12.9 asks for each unit."
        yield Problem(row, field, "not-by-unit", message, f"Its units are {some(list(names.values()))}.", WARNING)


def report_problems(rows: Sequence[OperatingReport]) -> Iterator[Problem]:
    units = Units(row.resource for row in rows)
    for row in rows:
        if not row.unit:
            yield from _asked_by_unit(row, "unit", units.on(row.resource, row.month))
        elif not (names := units.ever(row.resource)):
            yield Problem(row, "unit", "no-units", _ONLY_SYSTEMS, "Leave it empty.")
        elif folded(row.unit) not in names:
            message = f"{row.resource.code} has no unit '{row.unit[:60]}'."
            yield Problem(row, "unit", "unknown-unit", message, f"Its units are {some(list(names.values()))}.")
        else:
            row.unit = names[folded(row.unit)]


def are_all_filed(row: OperatingReport) -> bool:
    """Whether each unit of that month has data that stands or awaits review."""
    alike = OperatingReport.objects.filter(resource=row.resource_id, month=row.month, status__in=row.LIVE)
    filed = set(map(folded, alike.values_list("unit", flat=True)))
    return Units([row.resource]).on(row.resource, row.month).keys() <= filed


def test_problems(row: DmncTest, units: Units, in_force: InForce) -> Iterator[Problem]:
    then, latest = units.on(row.resource, row.tested_on), units.on(row.resource, date.max)
    if not row.by_unit.strip():
        yield from _asked_by_unit(row, "by_unit", then)
        return
    try:
        results = read_results(row.by_unit)
    except Refused as refusal:
        yield Problem(row, "by_unit", "by-unit", str(refusal))
        return
    window = dmnc.testing_window(row.period, in_force)
    odd = [each.unit for each in results if each.tested_on and not window.first <= each.tested_on <= row.tested_on]
    if not (then or latest):
        yield Problem(row, "by_unit", "no-units", _ONLY_SYSTEMS, "Leave it empty.")
    elif sorted(folded(each.unit) for each in results) not in (sorted(then), sorted(latest)):
        names = some(list((latest or then).values()), 20)
        yield Problem(row, "by_unit", "units", f"Give each of its registered units once: {names}.")
    elif (total := sum((each.dmnc_mw for each in results), Decimal(0))) != row.dmnc_mw:
        message = f"The units add up to {plain(total, 1)} MW, and the DMNC is given as {plain(row.dmnc_mw, 1)} MW."
        yield Problem(row, "by_unit", "unit-total", message)
    elif odd:
        message = f"The test of {some(odd, 3)} must lie from {window.first} to {row.tested_on}."
        yield Problem(row, "by_unit", "unit-day", message, "Date the filing by its last unit's test.")


def split(
    resource: Resource, period: CapabilityPeriod, spans: Sequence[Span], filed: Figures
) -> tuple[list[Span], list[_Unit]]:
    """The resource's months, and each unit's. A month filed for the whole stands for a unit that has none of its own.

    A month that only units have filed comes with empty figures, and counts as lacking data if any unit lacks it.
    """
    units, tests = Units([resource], of_any_kind=True), ratings.dmnc_by_resource([resource.pk])[resource.pk]
    # A later test must not reweigh the months that are delivered.
    first = next(filter(None, (ratings.rating_test(tests, month) for month in period.months)), None)
    sizes = {each.unit: str(each.dmnc_mw) for each in read_results(first.by_unit if first else "")}
    names = {folded(name): name for name in sizes} or units.on(resource, period.first_day)
    months = [filed[span.label] for span in spans if span.label in filed]
    # Data that was filed under earlier names, or before it became another kind, is still the resource's history.
    if any(names.keys().isdisjoint(month) for month in months):
        ever = units.ever(resource)
        names, sizes = {key: ever.get(key, key) for month in months for key in month} | names, {}
    found = []
    for key, name in names.items():
        own = []
        for span in spans:
            listed = units.on(resource, date.fromisoformat(f"{span.label}-01"))
            figures = filed.get(span.label, {}).get(key)
            if figures or key in listed or not listed:
                own.append(span._replace(figures=figures or span.figures or None))
        if own:
            found.append(_Unit(name, sizes.get(name), own))
    lacking = {span.label for unit in found for span in unit.spans if span.figures is None}
    return [span._replace(figures=None) if span.label in lacking else span for span in spans], found
