"""The figures of SCRs and aggregations, with their working. A stored line is explained from the values that it kept."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db.models import Count, F, Max, Min, Q, QuerySet, Sum

from enrollments import hourly as packing
from enrollments.models import Enrollment, Line
from enrollments.models.enrollments import known
from enrollments.services import _accredited, aggregation_factors, net_acl
from enrollments.services.aggregation_factors import Place
from market.services import parameters
from market.services._accreditation import Table
from tariff.acl import AclRule
from tariff.acl_changes import explain_net
from tariff.clock import clock_text
from tariff.exact import plain, to_units
from tariff.scr_capacity import Totals, explain_aggregation, offerable_mw
from tariff.verified_acl import PROVISIONAL_SECTION
from tariff.working import Answer, Working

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
    net: net_acl.NetAcl
    # None where the Net ACL is simply the ACL.
    net_working: dict[str, Any] | None
    totals: Totals


def explain(line: Line) -> Explained:
    """For a valid line."""
    draft = line.draft
    assert draft.peak_list is not None
    hours = list(draft.peak_list.hours.filter(zone=line.zone).values_list("hour", flat=True))
    hourly, rule = packing.unpack(line.hourly), AclRule(draft.in_force)
    net = net_acl.of_line(line)
    table, today = Table([draft.month]), copy(line)
    _accredited.bring_up([today], draft.month, table)
    totals = net_acl.capacity(today, net.net_acl_kw)
    counted = set() if net.is_provisional else rule.counted(hourly)
    by_hour = zip(hours, hourly.loads, rule.adjusted(hourly), strict=True)
    factors, accredited = _accredited.factors_of(today), table.of_scrs(line.zone, draft.month)
    acl = (
        _provisional(line) if net.is_provisional else _metered(line, rule.explain(hourly, list(map(clock_text, hours))))
    )
    capacity = factors.explain(
        to_units(totals.declared_kw, 3), draft.in_force, line.performance_source, accredited
    ).working
    if today.accreditation_factor != line.accreditation_factor:
        was = plain(known(line.ucap_kw), grouped=True)
        capacity.warnings.append(f"The accreditation factor has changed since its check, which gave {was} kW of UCAP.")
    declared = known(line.declared_kw)
    if totals.declared_kw < declared:
        capacity.warnings.append(f"A Change of Status holds the {plain(declared)} kW declared to the Net ACL.")
    adjusted = net.incremental_kw or net.status_change_kw
    return Explained(
        [HourResult(*figures, at in counted) for at, figures in enumerate(by_hour)],
        acl.as_json(),
        capacity.as_json(),
        net,
        explain_net(*net[:3], draft.in_force).working.as_json() if adjusted else None,
        totals,
    )


def _metered(line: Line, replayed: Answer[Decimal]) -> Working:
    if replayed.result != line.acl_kw:
        warning = f"The ACL was stored as {line.acl_kw} kW, which this working does not reach. Tell ISO staff."
        replayed.working.warnings.append(warning)
    return replayed.working


def _provisional(line: Line) -> Working:
    working = Working("Provisional ACL", PROVISIONAL_SECTION, line.draft.in_force)
    working.step("Condition", line.get_provisional_reason_display() or "A new SCR without interval meter data")
    working.step("Provisional ACL", "the RIP's forecast, to be verified after the period", known(line.acl_kw), "kW")
    return working


def aggregations(
    enrollments: QuerySet[Enrollment], *, as_filed: bool = False, falls_kw: Mapping[int, Decimal] | None = None
) -> list[dict[str, Any]]:
    """One row for each RIP, month and aggregation, of approved SCRs.

    ``as_filed`` leaves out Changes of Status, and ``falls_kw`` is as for ``net_acl.lowered``.
    """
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
            net_acl_kw=Sum("line__incremental_acl_kw", filter=_APPROVED),
            **{name: Sum(f"line__{name}", filter=_APPROVED) for name in Totals._fields},
            accredited=Count("line__accreditation_factor", filter=_APPROVED),
            least=Min("line__accreditation_factor", filter=_APPROVED),
            most=Max("line__accreditation_factor", filter=_APPROVED),
        )
        .order_by("-month", "rip", "zone", "aggregation")
    )
    rows: list[dict[str, Any]] = [dict(row) for row in grouped]
    book = parameters.book()
    in_force = {month: book.on(month) for month in {row["month"] for row in rows}}
    for row in rows:
        row.update({name: row[name] or Decimal("0.0") for name in Totals._fields})
        row["net_acl_kw"] = row["acl_kw"] + (row["net_acl_kw"] or 0)
    by_name = {Place(*(row[name] for name in Place._fields)): row for row in rows}
    _accredit(by_name, enrollments, Table(in_force, book))
    lowered = [] if as_filed else list(net_acl.lowered(enrollments, falls_kw))
    for each, fall_kw, totals in lowered:
        # An approval between the two queries may bring an aggregation that the first did not see.
        if summed := by_name.get(Place(each.month, each.participant_id, each.line.aggregation, each.line.zone)):
            summed["net_acl_kw"] -= fall_kw
            for name, value in totals._asdict().items():
                summed[name] += value - getattr(each.line, name)
    counts = {place: row["approved"] for place, row in by_name.items()}
    for place, pool in aggregation_factors.pools(counts, lowered).items():
        by_name[place]["ucap_kw"] += pool.gain_kw
    for row in rows:
        row["offerable_mw"] = offerable_mw(row["declared_kw"], row["ucap_kw"], in_force[row["month"]])
    return rows


def _accredit(sums: Mapping[Place, dict[str, object]], enrollments: QuerySet[Enrollment], table: Table) -> None:
    """Only an aggregation with an SCR that was checked with another factor is summed again."""
    outdated: dict[tuple[date, int, str, str], Decimal | None] = {}
    for place, row in sums.items():
        row["accreditation_factor"] = factor = table.scr_factor(place.zone, place.month)
        kept = (row.pop("accredited"), row.pop("least"), row.pop("most"))
        if row["approved"] and kept != (0 if factor is None else row["approved"], factor, factor):
            outdated[place] = factor
    for key, ucap_kw in _accredited.ucap_kw(enrollments.filter(_APPROVED), outdated).items():
        sums[Place(*key)]["ucap_kw"] = ucap_kw


def aggregation_working(members: QuerySet[Enrollment], month: date) -> Working:
    lines = {each.pk: each.line for each in members.filter(_APPROVED).select_related("line").defer("line__hourly")}
    _accredited.bring_up(lines.values(), month, table := Table([month]))
    lowered = list(net_acl.lowered(members))
    left = {each.pk: totals for each, _, totals in lowered}
    totals = [left.get(pk) or Totals(*(getattr(line, name) for name in Totals._fields)) for pk, line in lines.items()]
    named = [
        Place(*each) for each in members.values_list("month", "participant", "line__aggregation", "line__zone")[:1]
    ]
    pool = next(iter(aggregation_factors.pools(dict.fromkeys(named, len(totals)), lowered).values()), None)
    accredited = table.of_scrs(named[0].zone, month) if named else None
    working = explain_aggregation(totals, parameters.in_force(month), pool, accredited).working
    if lowered:
        working.warnings.append(f"SCRs with a Change of Status, each counted at most at its Net ACL: {len(lowered):,}.")
    return working


def months(enrollments: QuerySet[Enrollment]) -> list[dict[str, Any]]:
    counts = {status.value: Count("pk", filter=Q(status=status)) for status in Enrollment.CURRENT}
    counted = enrollments.values("month").annotate(**counts).order_by("-month")
    rows = {row["month"]: {**row, "acl_kw": None, "ucap_kw": None} for row in counted}
    for each in aggregations(enrollments):
        if each["approved"] and (row := rows.get(each["month"])):
            row.update({name: (row[name] or 0) + each[name] for name in ("acl_kw", "ucap_kw")})
    return list(rows.values())
