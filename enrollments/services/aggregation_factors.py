"""An aggregation's factor for one month, from the past calls of the SCRs that it has in that month."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.db.models import F, QuerySet

from core.models import User
from core.services import audit
from enrollments.models import Enrollment, Line, PerformanceFactor
from enrollments.models.enrollments import known
from enrollments.services import _accredited, _storing
from market.services import parameters
from market.services._accreditation import Table
from tariff import _scr_pooling
from tariff import scr_performance as rule
from tariff.exact import round_half_up
from tariff.parameters import InForce
from tariff.periods import CapabilityPeriod
from tariff.scr_capacity import Pool, Totals, _named

Level = PerformanceFactor.Level
# What ``packed`` stores: the call's code, whether a test, whether permit-limited, declared kW, and each hour's kW.
_StoredCall = tuple[str, bool, bool, str, list[tuple[str, str]]]


class Place(NamedTuple):
    month: date
    participant_id: int
    aggregation: str
    zone: str

    @property
    def key(self) -> str:
        return f"{self.participant_id}/{self.month:%Y-%m}/{self.zone}/{self.aggregation}"


def pools(approved: dict[Place, int], lowered: Iterable[tuple[Enrollment, Decimal, Totals]]) -> dict[Place, Pool]:
    """For those with a factor, given their counts of approved SCRs. A part of an aggregation has none."""
    stored = _stored({place.participant_id for place in approved}, {place.month for place in approved})
    by_key = {key: (factor, basis) for key, factor, basis in stored.values_list("key", "factor", "basis")}
    found, left_out, unusual = {}, {}, {}
    for place, count in approved.items():
        factor, basis = by_key.get(place.key, (None, None))
        if factor is not None and basis and basis["approved"] == count:
            sums = (Decimal(basis[name]) for name in ("rated_kw", "own_ucap_kw", "earned_kw") if name in basis)
            found[place] = Pool(factor, basis["pooled"], *sums)
            left_out[place], unusual[place] = set(basis["left_out"]), basis.get("factors", {})
    for each, _, totals in lowered:
        line = each.line
        place = Place(each.month, each.participant_id, line.aggregation, line.zone)
        if place in found and line.performance_source == Level.SCR and line.account_key not in left_out[place]:
            pool, own = found[place], unusual[place]
            moved, earned = (totals.icap_kw - known(line.icap_kw)) * _rating(line), pool.earned_kw
            found[place] = pool._replace(
                rated_kw=pool.rated_kw + moved,
                earned_kw=None if earned is None else earned + moved * Decimal(own.get(line.account_key, own[""])),
                own_ucap_kw=pool.own_ucap_kw + totals.ucap_kw - known(line.ucap_kw),
            )
    return found


def _rating(line: Line) -> Decimal:
    return _accredited.factors_of(line).rating


def refresh(user: User, participant_id: int, month: date) -> None:
    """Under the enrollments' lock, so that a RIP's UCAP is right from the moment that its approved SCRs change."""
    _save(user, month, _worked_out(month, participant_id), participant_id)


def _worked_out(month: date, participant_id: int | None = None) -> list[PerformanceFactor]:
    period = CapabilityPeriod.containing(month).first_day
    own = PerformanceFactor.objects.filter(period_start=period, level=Level.SCR).order_by()
    own = own.filter(participant=participant_id) if participant_id else own
    histories: dict[int, dict[str, list[_StoredCall]]] = defaultdict(dict)
    for rip, key, calls in own.values_list("participant", "key", "basis"):
        if calls:
            histories[rip][key] = calls
    if not histories:
        return []
    approved = Enrollment.objects.filter(participant__in=histories, month=month, status=Enrollment.Status.APPROVED)
    lines = Line.objects.filter(pk__in=approved.values("line")).annotate(rip=F("enrollment__participant"))
    members: dict[Place, list[Line]] = defaultdict(list)
    listed = list(lines.defer("hourly").order_by("pk"))
    _accredited.bring_up(listed, month, Table([month]))
    for line in listed:
        members[Place(month, line.rip, line.aggregation, line.zone)].append(line)
    in_force = parameters.in_force(period)
    factors = (_factor(place, own, histories[place.participant_id], in_force) for place, own in members.items())
    return list(filter(None, factors))


def _of_month(month: date, participant_id: int | None = None) -> QuerySet[PerformanceFactor]:
    period = CapabilityPeriod.containing(month).first_day
    rows = PerformanceFactor.objects.filter(level=Level.ENROLLED, period_start=period)
    return rows.filter(key__regex=f"^{participant_id or '[0-9]+'}/{month:%Y-%m}/")


def _save(user: User | None, month: date, rows: Sequence[PerformanceFactor], participant_id: int | None = None) -> None:
    before = dict(_of_month(month, participant_id).values_list("key", "factor"))
    if (rows or before) and any(_storing.replace(_of_month(month, participant_id), rows, lambda row: row.key)):
        factors = {"before": before, "after": {row.key: row.factor for row in rows}}
        audit.record(user, "computed", PerformanceFactor, f"Aggregations' factors for {month:%B %Y}", factors=factors)


def packed(calls: Sequence[rule.Performance]) -> list[list[object]]:
    """An SCR's calls, as its factor stores them. None where one was under another RIP, whose kW a sum would reveal."""
    if any(call.confidential for call in calls):
        return []
    return [
        [
            *(call.call, call.is_test, call.permit_limited, str(call.declared_kw)),
            [[hour.label, str(hour.reduction_kw)] for hour in call.hours],
        ]
        for call in calls
    ]


def _factor(
    place: Place, lines: Sequence[Line], histories: dict[str, list[_StoredCall]], in_force: InForce
) -> PerformanceFactor | None:
    measured = [line for line in lines if line.performance_source == Level.SCR]
    pooled = [line for line in measured if line.account_key in histories]
    if len(pooled) <= 1:
        return None
    members = {line.account_key: list(map(_unpacked, histories[line.account_key])) for line in pooled}
    period = CapabilityPeriod.containing(place.month).first_day
    answer = _scr_pooling.factors(members, in_force)
    rated = {line.account_key: known(line.icap_kw) * _rating(line) for line in pooled}
    (usual, count), *_ = Counter(answer.result.values()).most_common(1)
    mean, differing = usual, {}
    if count < len(pooled):
        earned = sum(kw * answer.result[key] for key, kw in rated.items())
        mean = round_half_up(Fraction(earned) / Fraction(sum(rated.values()) or 1), rule.PLACES)
        how = f"the mean of those, by ICAP × {_named(pooled[0].accreditation_factor)} factor"
        answer.working.step("Performance factor", how, mean)
        others = {key: str(factor) for key, factor in answer.result.items() if factor != usual}
        differing = {"earned_kw": str(earned), "factors": {"": str(usual), **others}}
    return PerformanceFactor(
        participant_id=place.participant_id,
        period_start=period,
        level=Level.ENROLLED,
        key=place.key,
        name=f"{place.aggregation} in {place.month:%B %Y}",
        factor=mean,
        working=answer.working.as_json(),
        basis={
            "approved": len(lines),
            "pooled": len(pooled),
            "rated_kw": str(sum(rated.values())),
            "own_ucap_kw": str(sum(known(line.ucap_kw) for line in pooled)),
            "left_out": [line.account_key for line in measured if line.account_key not in histories],
            **differing,
        },
    )


def _unpacked(stored: _StoredCall) -> rule.Performance:
    code, is_test, permit_limited, declared, hourly = stored
    hours = [rule.Hour(label, Fraction(kw), "") for label, kw in hourly]
    return rule.Performance(code, is_test, Fraction(declared), hours, permit_limited)


def _stored(participant_ids: Collection[int], months: Collection[date]) -> QuerySet[PerformanceFactor]:
    periods = {CapabilityPeriod.containing(month).first_day for month in months}
    return PerformanceFactor.objects.filter(
        level=Level.ENROLLED, participant__in=participant_ids, period_start__in=periods
    )
