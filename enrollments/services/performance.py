"""How each called SCR performed, and the factors that follow (MST 5.12.11.1)."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple, TypeVar

from core.models import Participant
from enrollments.models import CalledScr, Enrollment, PerformanceFactor, Response, ScrCall
from enrollments.models.enrollments import known
from enrollments.services import _failures, _portfolios, aggregation_factors, responses
from enrollments.services.scr_tests import Season
from market.services import parameters
from tariff import scr_performance as rule
from tariff import second_test
from tariff.clock import clock_text
from tariff.exact import kilowatts
from tariff.parameters import InForce
from tariff.periods import CapabilityPeriod
from tariff.working import Answer

Level = PerformanceFactor.Level
K = TypeVar("K")


class Measured(NamedTuple):
    """One SCR in one call. Without approved data every hour is zero, and ``status`` is "pending" or ""."""

    scr: CalledScr
    aggregation: str
    performance: rule.Performance
    status: str
    # It had to respond and has no data, which staff no longer require.
    is_excused: bool = False


def measured(season: Season, in_force: InForce | None = None) -> list[Measured]:
    """Every called SCR, required or not, in the order of the calls.

    ``in_force`` is that of the period which the figures are for, if not the season's own.
    """
    from_load = rule._FROM_LOAD.of(in_force or parameters.in_force(season.period.first_day))
    deadlines = responses.Deadlines(season.calls.values())
    live = Response.objects.filter(call__in=list(season.calls), status__in=Response.LIVE)
    # "approved" sorts first, so in this order it prevails over a correction that is still pending.
    filed = {(row.call_id, row.account_key): row for row in live.order_by("-status")}
    labels = {pk: list(map(clock_text, call.hours)) for pk, call in season.calls.items()}
    found = []
    for scr in season.listed:
        call, response = scr.call, filed.get((scr.call_id, scr.account_key))
        if (enrollment := season.enrolled.get(scr.account_key, {}).get(call.month)) is None:
            continue
        readings: list[Decimal | None] = [None] * len(call.hours)
        if response is not None and response.status == Response.Status.APPROVED:
            response.call = call
            watts = response.outputs if scr.by_generator else response.loads
            readings = [None if each is None else kilowatts(each) for each in watts]
        net, declared = _standard(season, call, enrollment)
        hours = [
            rule.from_output(label, kw) if scr.by_generator else from_load(label, net, kw)
            for label, kw in zip(labels[call.pk], readings, strict=True)
        ]
        performance = rule.Performance(call.code, call.kind == ScrCall.Kind.TEST, declared, hours, scr.permit_limited)
        is_excused = bool(scr.required) and response is None and deadlines._is_dropped(scr.participant_id, call)
        status = response.status if response else ""
        found.append(Measured(scr, enrollment.line.aggregation, performance, status, is_excused))
    return found


def best_hour_kw(period: CapabilityPeriod) -> dict[tuple[int, str], Decimal]:
    """By RIP's id and zone, where a response was required: its greatest reduction in one clock hour, with losses.

    Data that is not approved counts as zero, so it can rise while any is in review or can still be filed.
    """
    season = Season(period)
    return {place: hour.kw for place, hour in _portfolios.best_hours(season, measured(season)).items()}


def awaited(period: CapabilityPeriod, now: datetime) -> set[tuple[int, str]]:
    """The (RIP's id, zone) in which required data is in review, or can still be filed."""
    return {(each.scr.participant_id, each.scr.zone) for each in _split(measured(Season(period)), now)[1]}


def factors(period: CapabilityPeriod, history: Iterable[Measured], now: datetime) -> Iterator[PerformanceFactor]:
    """Unsaved, for ``period``'s UCAP. ``history`` is its Prior Equivalent Capability Period and the one before."""
    history, left_out = _failures.without_excused_hours(list(history))
    settled, waiting = _split(history, now)
    in_force = parameters.in_force(period.first_day)
    names = dict(Participant.objects.filter(is_rip=True).values_list("pk", "name"))
    open_for = {level: _grouped(waiting, key) for level, key in _KEYS.items()}

    def row(
        level: Level, calls: Sequence[Measured], name: str, answer: Answer[Decimal], **more: object
    ) -> PerformanceFactor:
        key, owner = _KEYS[level](calls[-1]), None if level == Level.PROGRAM else calls[-1].scr.participant_id
        if count := len(open_for[level].get(key, ())):
            answer.working.warnings.append(f"It may still change. Responses left out until settled: {count:,}.")
        identity = {"period_start": period.first_day, "level": level, "key": key, "participant_id": owner}
        return PerformanceFactor(**identity, name=name, factor=answer.result, working=answer.working.as_json(), **more)

    everyone = []
    by_rip: dict[int, list[rule.Member]] = defaultdict(list)
    for calls in _grouped(settled, _KEYS[Level.SCR]).values():
        member, answer = _of_scr(calls, in_force)
        if hours := left_out.get(calls[-1].scr.account_key):
            answer.working.table("Hours left out", ("Call", "Hour", "Why"), hours)
        everyone.append(member)
        yield row(Level.SCR, calls, member.name, answer, basis=aggregation_factors.packed(_shown(calls)))
        for rip, own in _grouped(calls, lambda each: each.scr.participant_id).items():
            by_rip[rip].append(member if len(own) == len(calls) else _of_scr(own, in_force)[0])
    for calls in _grouped(settled, _KEYS[Level.AGGREGATION]).values():
        by_call = _grouped(calls, lambda each: each.scr.call_id).values()
        sums = [rule._summed_by_hour([each.performance for each in members]) for members in by_call]
        yield row(Level.AGGREGATION, calls, calls[-1].aggregation, rule.factor(sums, in_force))
    for rip, calls in _grouped(settled, lambda each: each.scr.participant_id).items():
        yield row(Level.RIP, calls, names.get(rip, "The RIP"), rule.weighted(by_rip[rip], in_force, itemized=True))
    if settled:
        yield row(Level.PROGRAM, settled, "All SCRs", rule.weighted(everyone, in_force, itemized=False))


def _of_period(period: CapabilityPeriod, in_force: InForce) -> list[Measured]:
    """A period with no call has no need of its enrollments."""
    held = ScrCall.objects.filter(state=ScrCall.State.CALLED, start__gte=period.start, start__lt=period.end)
    return measured(Season(period), in_force) if held.exists() else []


def _next_lapse(history: Iterable[Measured], now: datetime) -> datetime | None:
    """When data that has not been filed next comes to count as zero."""
    unfiled = [each.scr for each in _split(history, now)[1] if not each.status]
    deadlines = responses.Deadlines({scr.call for scr in unfiled})
    return min((deadlines.of(scr.participant_id, scr.call, scr.account_key) for scr in unfiled), default=None)


_KEYS: dict[str, Callable[[Measured], str]] = {
    Level.SCR: lambda each: each.scr.account_key,
    Level.AGGREGATION: lambda each: f"{each.scr.participant_id}/{each.aggregation}",
    Level.RIP: lambda each: str(each.scr.participant_id),
    Level.PROGRAM: lambda each: "",
}


def _of_scr(calls: Sequence[Measured], in_force: InForce) -> tuple[rule.Member, Answer[Decimal]]:
    shown = _shown(calls)
    answer = rule.factor(shown, in_force)
    return rule.Member(str(calls[-1].scr), answer.result, max(each.declared_kw for each in shown)), answer


def _shown(calls: Sequence[Measured]) -> list[rule.Performance]:
    """As the SCR's latest RIP may see them."""
    rip = calls[-1].scr.participant_id
    return [each.performance._replace(confidential=each.scr.participant_id != rip) for each in calls]


def _standard(season: Season, call: ScrCall, enrollment: Enrollment) -> tuple[Decimal, Decimal]:
    """The Net ACL and the declared value that the SCR is measured against. A second test has its own."""
    verdicts = season.verdicts(enrollment.account_key) if call.cause == ScrCall.Cause.SECOND_TEST else []
    owed = [verdict for verdict in verdicts if verdict.owed]
    falls = [each.kw_by_month.get(call.month, Decimal(0)) for each in owed if each.why == second_test.CHANGE_OF_STATUS]
    net = season.net_kw(enrollment, max(falls, default=Decimal(0)))
    if any(verdict.why == second_test.INCREMENTAL for verdict in owed):
        return net, max(known(each.line.declared_kw) for each in season.enrolled[enrollment.account_key].values())
    return net, min(known(enrollment.line.declared_kw), season.net_kw(enrollment))


def _split(history: Iterable[Measured], now: datetime) -> tuple[list[Measured], list[Measured]]:
    """The required responses that are settled, and those whose data is in review or not yet due."""
    required = [each for each in history if each.scr.required and each.performance.declared_kw and not each.is_excused]
    deadlines = responses.Deadlines({each.scr.call for each in required})
    settled: list[Measured] = []
    waiting: list[Measured] = []
    for each in required:
        lapsed = not each.status and now >= deadlines.of(each.scr.participant_id, each.scr.call, each.scr.account_key)
        (settled if lapsed or each.status == Response.Status.APPROVED else waiting).append(each)
    return settled, waiting


def _grouped(rows: Iterable[Measured], key: Callable[[Measured], K]) -> dict[K, list[Measured]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups
