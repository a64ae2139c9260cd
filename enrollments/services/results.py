"""The figures of SCRs and aggregations, with their working. A stored line is explained from the values that it kept."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db.models import Count, F, Q, QuerySet, Sum

from enrollments import hourly as packing
from enrollments.models import Enrollment, Line
from market.services import parameters
from tariff.acl import AclRule
from tariff.clock import clock_text
from tariff.exact import to_units
from tariff.scr_capacity import Factors, Totals, explain_aggregation, offerable_mw
from tariff.working import Working

_APPROVED = Q(status=Enrollment.Status.APPROVED)


@dataclass(frozen=True)
class HourResult:
    hour: datetime
    metered_watts: int | None
    adjusted_watts: int | None
    counted: bool


@dataclass(frozen=True)
class Explained:
    hours: list[HourResult]
    acl: dict[str, Any]
    capacity: dict[str, Any]


def explain(line: Line) -> Explained:
    """For a valid line."""
    draft = line.draft
    assert draft.peak_list is not None
    hours = list(draft.peak_list.hours.filter(zone=line.zone).values_list("hour", flat=True))
    hourly, rule = packing.unpack(line.hourly), AclRule(draft.in_force)
    counted = rule.counted(hourly)
    by_hour = zip(hours, hourly.loads, rule.adjusted(hourly), strict=True)
    factors = Factors(line.loss_factor, line.performance_factor, line.duration_factor)
    return Explained(
        [HourResult(*figures, at in counted) for at, figures in enumerate(by_hour)],
        rule.explain(hourly, [clock_text(hour) for hour in hours]).working.as_json(),
        factors.explain(to_units(line.declared_kw, 3), draft.in_force).working.as_json(),
    )


def aggregations(enrollments: QuerySet[Enrollment]) -> list[dict[str, Any]]:
    """One row for each RIP, month and aggregation. Only approved SCRs count toward its figures."""
    grouped = (
        enrollments.filter(status__in=Enrollment.LIVE)
        .values(
            "month",
            "participant_id",
            rip=F("participant__code"),
            aggregation=F("line__aggregation"),
            zone=F("line__zone"),
        )
        .annotate(
            approved=Count("pk", filter=_APPROVED),
            pending=Count("pk", filter=~_APPROVED),
            **{name: Sum(f"line__{name}", filter=_APPROVED) for name in Totals._fields},
        )
        .order_by("-month", "rip", "zone", "aggregation")
    )
    rows: list[dict[str, Any]] = [dict(row) for row in grouped]
    book = parameters.book()
    in_force = {month: book.on(month) for month in {row["month"] for row in rows}}
    for row in rows:
        row.update({name: row[name] or Decimal("0.0") for name in Totals._fields})
        row["offerable_mw"] = offerable_mw(row["declared_kw"], row["ucap_kw"], in_force[row["month"]])
    return rows


def aggregation_working(members: QuerySet[Enrollment], month: date) -> Working:
    figures = members.filter(_APPROVED).values_list(*(f"line__{name}" for name in Totals._fields))
    return explain_aggregation([Totals(*row) for row in figures], parameters.in_force(month)).working


def months(enrollments: QuerySet[Enrollment]) -> QuerySet:
    counts = {status.value: Count("pk", filter=Q(status=status)) for status in Enrollment.CURRENT}
    sums = {name: Sum(f"line__{name}", filter=_APPROVED) for name in ("acl_kw", "ucap_kw")}
    return enrollments.values("month").annotate(**counts, **sums).order_by("-month")
