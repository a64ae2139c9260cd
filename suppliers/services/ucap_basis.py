"""Gathers what each resource's UCAP rests on, in a number of queries that does not depend on how many there are."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal

from django.db.models import Count, F, Sum, Value

from market.models import ZoneLoad
from suppliers.models import CarlReport, OperatingReport, OutputReport, Resource, UcapFactor
from suppliers.models.operating import METHODS
from suppliers.services import _classes, _deliverability, _history, _like_periods, _lives, _units, ratings
from tariff import ucap_windows as windows
from tariff._accreditation import COUNTS
from tariff._system_resources import folded
from tariff.clock import HOUR, clock_text, eastern, market_day
from tariff.eford import Hours
from tariff.exact import plain
from tariff.parameters import InForce, ucap
from tariff.periods import CapabilityPeriod
from tariff.ucap import _BY_OUTPUT, Basis, Method, Span, _Unit, _window
from tariff.zones import ZONES

_APPROVED = OperatingReport.Status.APPROVED
_FIGURES = {
    Method.EFORD: (OperatingReport, (*Hours._fields, "excepted_hours", "excepted_outages")),
    Method.AVAILABILITY: (CarlReport, ("available_hours",)),
}


@dataclass
class _History:
    spans: list[Span] = field(default_factory=list)
    missing: str = ""
    warnings: list[str] = field(default_factory=list)
    by_unit: _units.Figures = field(default_factory=dict)


def gather(period: CapabilityPeriod, resources: Sequence[Resource], today: date, in_force: InForce) -> dict[int, Basis]:
    classes = _classes.Classes(period, resources) if COUNTS.of(in_force) else None
    classed = {resource.pk: classes.by_month(resource) if classes else [] for resource in resources}
    # One method serves the whole period, so a change of kind leaves its delivered months alone.
    resources = _history.as_of(resources, period.first_day)
    by_method: dict[Method, list[Resource]] = defaultdict(list)
    histories: dict[int, _History] = {}
    for resource in resources:
        months = classed[resource.pk]
        if METHODS[resource.kind] in _BY_OUTPUT and months and all(each.factor for each in months):
            histories[resource.pk] = _History()
        else:
            by_method[METHODS[resource.kind]].append(resource)
    for method, own in by_method.items():
        if method == Method.RUN_OF_RIVER:
            histories |= _river(own, period, today, in_force)
        elif method == Method.INTERMITTENT:
            histories |= _intermittent(own, period, today, in_force)
        else:
            histories |= _monthly(method, own, period, today, in_force)
    service = _lives.Service()
    for pk in service.changes.keys() & histories.keys():
        _leave_out_idle(histories[pk], pk, service)
    rated = {
        month: {pk: parts for pk, parts in ratings._parts(month).items() if not service.out(pk, month)}
        for month in period.months
    }
    # Oldest first, so that the one that applies is kept.
    factors = {row.resource_id: row for row in UcapFactor.objects.filter(period_start__lte=period.first_day).reverse()}
    moved = {
        month: {pk: (parts[0], icap_of(parts[0])) for pk, parts in own.items() if parts[0].via_udr}
        for month, own in rated.items()
    }
    bases, lines = {}, _deliverability.Lines(period, moved, today, in_force)
    for resource in resources:
        history, staff = histories[resource.pk], factors.get(resource.pk, UcapFactor())
        units: list[_Unit] = []
        if any(span.label in history.by_unit for span in history.spans):
            history.spans, units = _units.split(resource, period, history.spans, history.by_unit)
        bases[resource.pk] = Basis(
            METHODS[resource.kind].value,
            period.is_summer,
            history.spans,
            [(f"{month:%Y-%m}", _text(_icap_in_all(rated[month].get(resource.pk, [])))) for month in period.months],
            _text(staff.duration_factor),
            _text(staff.estimated_factor),
            history.missing,
            [*history.warnings, *lines.warnings(resource.pk)],
            classed[resource.pk],
            units,
            _text(staff.curtailment_factor),
            lines.udr_mw[resource.pk],
            lines.of(resource.pk),
        )
    return bases


def _leave_out_idle(history: _History, resource_id: int, service: _lives.Service) -> None:
    """No data is owed for a month out of service, so its absence is no forced outage."""
    unfiled = (span.label[:7] for span in history.spans if span.figures is None)
    if idle := [
        month for month in dict.fromkeys(unfiled) if service.out(resource_id, date.fromisoformat(f"{month}-01"))
    ]:
        history.spans = [span for span in history.spans if span.label[:7] not in idle]
        history.warnings = [*history.warnings, f"Left out, since it was out of service: {', '.join(idle)}."]


def icap_of(rating: ratings.Rating | None) -> Decimal | None:
    """The lesser of CRIS and DMNC. The nameplate stands in where no test is needed, and imports have no CRIS."""
    if rating is None:
        return None
    capability = rating.dmnc_mw
    if capability is None and rating.resource.kind in ratings.UNTESTED:
        capability = rating.resource.nameplate_mw
    return capability if capability is None or rating.cris_mw is None else min(rating.cris_mw, capability)


def _icap_in_all(parts: Sequence[ratings.Rating]) -> Decimal | None:
    rated = [mw for mw in map(icap_of, parts) if mw is not None]
    return sum(rated, Decimal(0)) if rated else None


def _text(number: Decimal | None) -> str | None:
    return None if number is None else plain(number, 1)


def _monthly(
    method: Method, resources: Sequence[Resource], period: CapabilityPeriod, today: date, in_force: InForce
) -> dict[int, _History]:
    window = _window(method, in_force)
    months, final = window.months(period, today, in_force), window.last_month(period, in_force)
    warnings = [f"Provisional: the months used move forward until they end with {final:%B %Y}."] * (final not in months)
    model, names = _FIGURES[method]
    rows = model.objects.filter(status=_APPROVED, month__in=months).order_by("pk")
    unit_name = F("unit") if method == Method.EFORD else Value("")
    filed: dict[tuple[int, date], list[str]] = {}
    by_unit: dict[int, dict[str, dict[str, list[str]]]] = defaultdict(dict)
    # Two owners may each have filed a month. The later filing stands.
    for pk, month, unit, *figures in rows.values_list("resource", "month", unit_name, *names):
        if unit:
            by_unit[pk].setdefault(f"{month:%Y-%m}", {})[folded(unit)] = list(map(str, figures))
            filed.setdefault((pk, month), [])
        else:
            filed[pk, month] = list(map(str, figures))
    histories = {resource.pk: _History(warnings=warnings) for resource in resources}
    for resource in resources:
        for month in months:
            if hours := windows.hours_in_service(month, resource.in_service):
                histories[resource.pk].spans.append(Span(f"{month:%Y-%m}", hours, filed.get((resource.pk, month))))
    if window.spares_months_not_owed:
        owed = _like_periods.Owed(period)
        for resource in resources:
            spans, told = owed.counted(resource, histories[resource.pk].spans)
            histories[resource.pk] = _History(spans, warnings=[*warnings, *told])
    for pk in by_unit.keys() & histories.keys():
        histories[pk].by_unit = by_unit[pk]
    return histories


def _intermittent(
    resources: Sequence[Resource], period: CapabilityPeriod, today: date, in_force: InForce
) -> dict[int, _History]:
    months = _by_month(windows.intermittent_hours(period, today, in_force))
    outputs = _outputs(months)
    histories = {resource.pk: _History() for resource in resources}
    for resource in resources:
        for month, hours in months.items():
            if counted := _since_in_service(resource, hours):
                filed = outputs.get((resource.pk, month))
                energy = [str(sum(filed[hour] for hour in counted))] if filed else None
                histories[resource.pk].spans.append(Span(f"{month:%Y-%m}", len(counted), energy))
    return histories


def _river(
    resources: Sequence[Resource], period: CapabilityPeriod, today: date, in_force: InForce
) -> dict[int, _History]:
    count = in_force.whole(ucap.RIVER_HOURS)
    loads = {like: _nyca_load(like) for like in windows.like_periods(period, today, in_force.whole(ucap.RIVER_PERIODS))}
    peaks = {like: windows.highest_hours(load, count) for like, load in loads.items()}
    outputs = _outputs(_by_month([hour for hours in peaks.values() for hour in hours]))
    histories = {resource.pk: _History() for resource in resources}
    for resource in resources:
        history = histories[resource.pk]
        periods = [like for like in peaks if (resource.in_service or date.min) < like.shifted(1).first_day]
        if unknown := [str(like) for like in periods if len(peaks[like]) < count]:
            history.missing = f"ISO staff must upload the NYCA load of {', '.join(unknown)}."
            continue
        for like in periods:
            if gaps := (like.end - like.start) // HOUR - len(loads[like]):
                history.warnings.append(f"{gaps:,} hours of {like} lack a zone's load, and were not ranked.")
            for hour in _since_in_service(resource, peaks[like]):
                filed = outputs.get((resource.pk, market_day(hour).replace(day=1)))
                history.spans.append(Span(clock_text(hour), 1, [str(filed[hour])] if filed else None))
    return histories


def _nyca_load(period: CapabilityPeriod) -> dict[datetime, Decimal]:
    hours = ZoneLoad.objects.filter(hour__gte=period.start, hour__lt=period.end).order_by().values("hour")
    whole = hours.annotate(total=Sum("load_mw"), zones=Count("zone")).filter(zones=len(ZONES))
    return {row["hour"]: row["total"] for row in whole}


def _by_month(hours: Sequence[datetime]) -> dict[date, list[datetime]]:
    months = defaultdict(list)
    for hour in hours:
        months[market_day(hour).replace(day=1)].append(hour)
    return months


def _outputs(months: dict[date, list[datetime]]) -> dict[tuple[int, date], dict[datetime, Decimal]]:
    """The approved output in these hours, by resource and month."""
    places = {month: {hour: (hour - eastern(month)) // HOUR for hour in hours} for month, hours in months.items()}
    rows = OutputReport.objects.filter(status=_APPROVED, month__in=months).values_list("resource", "month", "hourly_mw")
    outputs = {}
    for resource, month, packed in rows.order_by("pk").iterator():
        figures = packed.split()
        outputs[resource, month] = {hour: Decimal(figures[at]) for hour, at in places[month].items()}
    return outputs


def _since_in_service(resource: Resource, hours: list[datetime]) -> list[datetime]:
    start = eastern(resource.in_service) if resource.in_service else None
    return [hour for hour in hours if start is None or hour >= start]
