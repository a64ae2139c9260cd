"""Keeps the stored test obligations and performance factors in step with calls, data and deadlines."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from functools import cache
from typing import TypeVar

from django.db.models import QuerySet
from django.dispatch import receiver
from django.utils import timezone

from core.models import Job, User
from core.services import access, audit, filings, jobs
from enrollments.models import PerformanceFactor, ScrCall, ScrTestDuty
from enrollments.services import changes, performance, responses, scr_tests
from tariff.clock import market_day
from tariff.periods import CapabilityPeriod

PERMISSION = "enrollments.change_scrcall"
_LOCK = "PERF"
_DELETED_AT_ONCE = 10_000
_Row = TypeVar("_Row", ScrTestDuty, PerformanceFactor)


def refresh(periods: Iterable[CapabilityPeriod], now: datetime) -> None:
    """Work out again all that rests on these periods' calls."""
    periods = set(periods)
    season = cache(scr_tests.Season)
    measured = cache(lambda period: performance.measured(season(period)))
    with filings.desk(_LOCK):
        for period in sorted(periods):
            stored = ScrTestDuty.objects.filter(period_start=period.first_day)
            _store(stored, scr_tests.duties(season(period)), lambda row: row.account_key)
        for target in sorted({period.shifted(ahead) for period in periods for ahead in (2, 3)}):
            history = [*measured(target.shifted(-3)), *measured(target.prior_equivalent)]
            factors = PerformanceFactor.objects.filter(period_start=target.first_day)
            factors = factors.exclude(level=PerformanceFactor.Level.ENROLLED)
            _store(factors, performance.factors(target, history, now), lambda row: (row.level, row.key))


def keep_current(now: datetime) -> None:
    """Deadlines pass and enrollments are approved with no signal. Last period's data falls due in this one."""
    refresh(_recent(now), now)


def request(user: User) -> Job:
    access.require_staff(user, PERMISSION)
    return _enqueue(_recent(timezone.now()), user)


def _recent(now: datetime) -> list[CapabilityPeriod]:
    return [CapabilityPeriod.containing(market_day(now)).shifted(by) for by in (-1, 0, 1)]


def _enqueue(periods: Iterable[CapabilityPeriod], user: User | None = None) -> Job:
    starts = sorted({period.first_day.isoformat() for period in periods})
    return jobs.enqueue(_refresh, "Working out SCR tests and performance factors", user=user, starts=starts)


@jobs.handler("enrollments.performance", queue=jobs.FILES_QUEUE)
def _refresh(job: Job, *, starts: list[str]) -> str:
    refresh((CapabilityPeriod(date.fromisoformat(start)) for start in starts), timezone.now())
    return "Test obligations and performance factors are up to date."


@receiver(responses.changed)
def _on_responses(calls: Sequence[ScrCall], **_: object) -> None:
    _enqueue(call.period for call in calls)


@receiver(changes.changed)
def _on_change_of_status(now: datetime, **_: object) -> None:
    _enqueue([CapabilityPeriod.containing(market_day(now))])


def _store(stored: QuerySet[_Row], fresh: Iterable[_Row], identity: Callable[[_Row], object]) -> None:
    """Write only what differs. A row keeps its id, so that links to it last."""
    model = stored.model
    old: dict[object, _Row] = {identity(row): row for row in stored}
    written: list[_Row] = []
    for row in fresh:
        before = old.pop(identity(row), None)
        row.pk = before.pk if before else None
        if before is None or audit.snapshot(before) != audit.snapshot(row):
            written.append(row)
    replaced = [row.pk for row in (*old.values(), *written) if row.pk]
    for at in range(0, len(replaced), _DELETED_AT_ONCE):
        stored.filter(pk__in=replaced[at : at + _DELETED_AT_ONCE]).delete()
    model.objects.bulk_create(written, batch_size=1000)
    if written or old:
        summary = f"{model._meta.verbose_name_plural}: {len(written):,} written, {len(old):,} removed"
        audit.record(None, "computed", model, summary, rows=audit.id_ranges(row.pk for row in written))
