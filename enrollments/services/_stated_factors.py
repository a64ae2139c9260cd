"""Performance factors that staff brought in, where the responses behind them were not."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from enrollments.models import PerformanceFactor, StatedFactor
from market.services import parameters
from tariff import scr_performance as rule
from tariff.clock import add_months
from tariff.parameters import InForce, Mark
from tariff.periods import CapabilityPeriod
from tariff.working import Working

Level = PerformanceFactor.Level

# Two periods later, a factor first rests on calls that the portal holds.
MONTHS_CARRIED = 12


def periods() -> set[date]:
    """The first days of all that a stated factor can serve."""
    stated = StatedFactor.objects.order_by().values_list("period_start", flat=True).distinct()
    return {add_months(start, ahead) for start in stated for ahead in range(0, MONTHS_CARRIED + 1, 6)}


def merged(period: CapabilityPeriod, measured: Iterable[PerformanceFactor]) -> list[PerformanceFactor]:
    """One that is stated for this period prevails. One for an earlier period serves only where none is measured."""
    start, found = period.first_day, {(row.level, row.key): row for row in measured}
    stated = StatedFactor.objects.filter(
        status=StatedFactor.Status.APPROVED, period_start__range=(add_months(start, -MONTHS_CARRIED), start)
    )
    latest = {
        row.account_key: row for row in stated.select_related("filing", "participant").order_by("period_start", "pk")
    }
    if used := [row for key, row in latest.items() if row.period_start == start or (Level.SCR, key) not in found]:
        in_force = parameters.in_force(start)
        found |= {(Level.SCR, row.account_key): _own(row, start, in_force) for row in used}
        for wider in _wider(used, start, in_force):
            found.setdefault((wider.level, wider.key), wider)
    return list(found.values())


def _name(row: StatedFactor) -> str:
    return f"{row.account_key.partition(':')[0]} account {row.account}"


def _own(row: StatedFactor, start: date, in_force: InForce) -> PerformanceFactor:
    working = Working("Performance factor, brought in by staff", rule.SECTION, in_force)
    how = f"stated for {CapabilityPeriod(row.period_start)} under receipt {row.filing}: {row.filing.source}"
    working.step("Performance factor", how, row.factor, mark=Mark.ASSUMED * (row.period_start != start))
    if row.period_start != start:
        working.warnings.append(
            "It is carried forward, since the portal holds no response that counts for this period."
        )
    identity = {"participant_id": row.participant_id, "period_start": start, "level": Level.SCR, "key": row.account_key}
    return PerformanceFactor(**identity, name=_name(row), factor=row.factor, working=working.as_json())


def _wider(rows: Sequence[StatedFactor], start: date, in_force: InForce) -> Iterator[PerformanceFactor]:
    members = defaultdict(list)
    for row in rows:
        member = rule.Member(_name(row), row.factor, row.declared_kw)
        members[row.participant].append(member)
    everyone = [each for own in members.values() for each in own]
    for rip, own in (*members.items(), (None, everyone)):
        answer = rule.weighted(own, in_force, itemized=rip is not None)
        answer.working.warnings.append("It rests on factors that staff brought in.")
        level, key, name = (Level.RIP, str(rip.pk), rip.name) if rip else (Level.PROGRAM, "", "All SCRs")
        identity = {"participant": rip, "period_start": start, "level": level, "key": key}
        yield PerformanceFactor(**identity, name=name, factor=answer.result, working=answer.working.as_json())
