"""Working out what is stale, outside any lock, and posting the difference."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import date, datetime, timedelta

from django.db import transaction
from django.db.models import Exists, F, Q, QuerySet
from django.utils import timezone

from core._kept_sql import kept_sql
from core.models import Job, User
from core.services import _arrivals, filings, jobs
from settlement.models import Change, Entry, Reckoning
from settlement.resettling import marking, posting
from settlement.resettling.calculations import CALCULATIONS, Calculation, Outcome, in_order
from settlement.resettling.causes import Cause, merged
from tariff.errors import Refused

logger = logging.getLogger(__name__)

FAULT = "The portal could not work this out. It tries again within the hour."
_AFTER_A_FAULT = timedelta(hours=1)
# A month whose records never rest is left for the next run.
_MOST_TRIES = 5


def request() -> None:
    """Queue a run if something is stale and none is on its way."""
    if Change.objects.exists() or _due(_prompt(), timezone.now()).exists():
        on_its_way = Job.objects.filter(kind=_run.kind, status__in=(Job.Status.QUEUED, Job.Status.RUNNING))
        if not on_its_way.exists():
            jobs.enqueue(_run, "Following changes to the records")


def catch_up() -> int:
    """Work out all that is stale, but for what waits for a sweep. Returns how many months it worked out."""
    return _work_through(_prompt())


def sweep(*names: str) -> int:
    """As ``catch_up``, with these calculations too, and any of their months that has never been worked out."""
    known = set(Reckoning.objects.filter(calculation__in=names).values_list("calculation", "month"))
    if new := {(name, month) for name in names for month in CALCULATIONS[name].months()} - known:
        marking.mark(new)
    return sweep_stale(*names)


def sweep_stale(*names: str) -> int:
    """As ``sweep``, without asking for their months: each must come with a record that they read."""
    return _work_through([each for each in in_order() if not each.swept or each.name in names])


def settle_now(
    name: str,
    months: Iterable[date],
    user: User | None = None,
    work_out: Callable[[date, datetime], Outcome] | None = None,
) -> list[Entry]:
    """For a service whose caller waits for the result. It works under the lock, and a refusal reaches the caller.

    ``work_out`` stands in for the calculation's own, where the caller waits for only a part of a large month.
    """
    each, made = CALCULATIONS[name], []
    with locked(each) as now:
        unmarked = _unmarked(each)
        for month in sorted(set(months)):
            marked = Reckoning.objects.filter(calculation=name, month=month).values_list("causes", flat=True)
            causes = merged(*marked, unmarked.get((name, month), ()))
            made += apply(each, month, (work_out or each.work_out)(month, now), causes, user, now)
    return made


def is_behind(name: str, month: date) -> bool:
    """Whether it waits for an input, or a record has changed since it was worked out."""
    row = Reckoning.objects.filter(Q(stale=True) | ~Q(waiting=""), calculation=name, month=month)
    # In this order: a change that is no longer listed has marked its months.
    return (name, month) in _unmarked(CALCULATIONS[name]) or row.exists()


def is_current(name: str, month: date) -> bool:
    """In one quick read: that it is worked out, and that no record of a kind which it reads has changed since."""
    return bool(_if_current(name, month))


@kept_sql
def _if_current(name: str, month: date) -> QuerySet[Reckoning, tuple[int]]:
    changes = Change.objects.filter(watch__in=[reads.watch for reads in CALCULATIONS[name].reads])
    settled = Reckoning.objects.filter(~Exists(changes), calculation=name, month=month, stale=False, waiting="")
    return settled.order_by().values_list("pk")


def sweep_alone(name: str, again: Iterable[date]) -> int:
    """For one that reads no other's results. The months ``again`` are worked out too, and stay current meanwhile."""
    for month in again:
        Reckoning.objects.update_or_create(calculation=name, month=month, defaults={"again_at": timezone.now()})
    return _work_through([CALCULATIONS[name]])


@contextmanager
def locked(each: Calculation) -> Iterator[datetime]:
    with transaction.atomic(), ExitStack() as stack:
        for lock in each.locks:
            stack.enter_context(filings.desk(lock))
        yield timezone.now()


def apply(
    each: Calculation, month: date, outcome: Outcome, causes: list[Cause], user: User | None, now: datetime
) -> list[Entry]:
    """Store and post. The caller holds the locks."""
    left = posting.left_as_billed(each, month) if each.posts_as else []
    left = left and posting.listed_anew(outcome, left, now)
    lines = posting.lines_of(outcome, left)
    if left and not posting.gaps(lines):
        return []
    before = marking.last_change()
    each.store(month, outcome.result, user, now)
    made = posting.post(user, lines)
    posting.note_resettlements(each, outcome, made, causes)
    marking.own_changes(before).update(made_by=marking.signature(each, month), causes=causes)
    return made


@jobs.handler("settlement.resettle", queue=jobs.FILES_QUEUE, in_trials=False)
def _run(job: Job) -> str:
    return f"Months worked out again: {catch_up():,}."


def _prompt() -> list[Calculation]:
    return [each for each in in_order() if not each.swept]


def _due(among: Iterable[Calculation], now: datetime) -> QuerySet[Reckoning]:
    return Reckoning.objects.filter(Q(stale=True) | Q(again_at__lte=now), calculation__in=[e.name for e in among])


def _unmarked(each: Calculation) -> dict[marking.Key, list[Cause]]:
    return marking.touched(list(Change.objects.filter(watch__in=[reads.watch for reads in each.reads])), [each])


def _work_through(among: list[Calculation]) -> int:
    order, fault = [each.name for each in among], None
    tries: dict[int, int] = {}
    while True:
        marking.take_in_changes()
        due = [row for row in _due(among, timezone.now()) if tries.get(row.pk, 0) < _MOST_TRIES]
        if not due:
            break
        name = min({row.calculation for row in due}, key=order.index)
        for row in sorted((row for row in due if row.calculation == name), key=lambda row: row.month):
            tries[row.pk] = tries.get(row.pk, 0) + 1
            try:
                _reckon(CALCULATIONS[name], row)
            except Exception as error:
                logger.exception("%s could not be worked out", row)
                _settled(row, waiting=FAULT, again_at=timezone.now() + _AFTER_A_FAULT)
                fault = error
    if fault is not None:
        raise fault
    return len(tries)


def _reckon(each: Calculation, row: Reckoning) -> None:
    try:
        outcome = each.work_out(row.month, timezone.now())
    except Refused as refusal:
        _settled(row, waiting=str(refusal), again_at=None)
        return
    steps = each.in_steps(row.month, outcome)
    for step in steps:
        if step is not steps[0]:
            _arrivals.give_way()
        with locked(each) as now:
            # In this order: a change that is no longer listed has moved the version.
            if (each.name, row.month) in _unmarked(each) or not _as_read(row).exists():
                return
            apply(each, row.month, step, merged(row.causes), None, now)
            if step is steps[-1]:
                _settled(row, waiting=outcome.waiting, again_at=outcome.again_at, causes=[], worked_out_at=now)


def _as_read(row: Reckoning) -> QuerySet[Reckoning]:
    return Reckoning.objects.filter(pk=row.pk, version=row.version)


def _settled(row: Reckoning, **state: object) -> None:
    _as_read(row).update(stale=False, version=F("version") + 1, **state)
