"""Asking for test obligations and performance factors, which ``enrollments.calculations`` keeps current."""

from collections.abc import Callable, Iterable
from datetime import date, datetime
from typing import TypeVar

from django.db.models import QuerySet
from django.utils import timezone

from core.models import Job, User
from core.services import access, audit, jobs
from enrollments.models import PerformanceFactor, ScrTestDuty
from enrollments.services import _storing
from settlement.models import Reckoning
from settlement.resettling import CALCULATIONS, marking, runner
from tariff.clock import market_day
from tariff.periods import CapabilityPeriod

PERMISSION = "enrollments.change_scrcall"
_LOCK = "PERF"
_DUTIES, _FACTORS = "scr-tests", "scr-factors"
_Row = TypeVar("_Row", ScrTestDuty, PerformanceFactor)


def refresh(periods: Iterable[CapabilityPeriod], now: datetime) -> None:
    """Work out again, as of ``now``, all that rests on these periods' calls."""
    for name, months in _resting_on(set(periods)).items():
        _settle(name, months, now)


def _resting_on(periods: set[CapabilityPeriod]) -> dict[str, list[date]]:
    rated = [period.shifted(ahead).first_day for period in periods for ahead in (2, 3)]
    return {_DUTIES: [period.first_day for period in periods], _FACTORS: rated}


def keep_current(now: datetime) -> None:
    """With nothing changed, this takes no lock and reads no history."""
    runner.sweep_stale(_DUTIES, _FACTORS)
    # The sweep goes by the clock, and a caller's ``now`` may be ahead of that.
    if lapsed := Reckoning.objects.filter(calculation=_FACTORS, again_at__lte=now):
        _settle(_FACTORS, [row.month for row in lapsed], now)


def _settle(name: str, months: Iterable[date], now: datetime) -> None:
    runner.settle_now(name, months, work_out=lambda month, _: CALCULATIONS[name].work_out(month, now))


def request(user: User) -> Job:
    access.require_staff(user, PERMISSION)
    current = CapabilityPeriod.containing(market_day(timezone.now()))
    starts = [current.shifted(by).first_day.isoformat() for by in (-1, 0, 1)]
    return jobs.enqueue(_refresh, "Working out SCR tests and performance factors", user=user, starts=starts)


@jobs.handler("enrollments.performance", queue=jobs.FILES_QUEUE)
def _refresh(job: Job, *, starts: list[str]) -> str:
    stale = _resting_on({CapabilityPeriod(date.fromisoformat(start)) for start in starts})
    marking.mark((name, month) for name, months in stale.items() for month in months)
    runner.sweep_stale(*stale)
    return "Test obligations and performance factors are up to date."


def _store(stored: QuerySet[_Row], fresh: Iterable[_Row], identity: Callable[[_Row], object]) -> None:
    written, removed = _storing.replace(stored, fresh, identity)
    if written or removed:
        summary = f"{stored.model._meta.verbose_name_plural}: {len(written):,} written, {removed:,} removed"
        audit.record(None, "computed", stored.model, summary, rows=audit.id_ranges(written))
