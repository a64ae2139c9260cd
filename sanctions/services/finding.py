"""Running the finders. It works from the records alone, so it can run at any time, or twice."""

import logging
from collections.abc import Callable, Collection
from functools import partial

from django.db.models import QuerySet
from django.dispatch import receiver
from django.urls import reverse

from core import locks, trials
from core.models import Job, User
from core.services import access, filings, jobs
from market.services import dues
from sanctions import calculations
from sanctions.finders import FINDERS, late_information
from sanctions.models import Case, CaseEvent, Stall
from sanctions.services import _found, _reconciling
from settlement.resettling import CALCULATIONS, marking, runner

logger = logging.getLogger(__name__)

SERIES = _reconciling.SERIES
lapse_proposal = _reconciling.lapse_proposal

Status, Step = Case.Status, CaseEvent.Step


def start(user: User) -> Job:
    access.require_staff(user, "sanctions.change_case")
    link = reverse("admin:sanctions_case_changelist")
    return jobs.enqueue(_find, "Looking for breaches", user=user, link=link, kinds=list(FINDERS))


def find(kinds: Collection[str] = ()) -> int:
    """Bring the cases up to date, and say how many were opened or changed.

    Named kinds are worked out again for every month. With none, all kinds are, in the months that may have moved.
    """
    return _run(kinds or list(FINDERS), every_month=bool(kinds))


def refresh(kind: str) -> int:
    return find([kind])


@receiver(dues.clock_changed)
def _on_clock_changed(**_: object) -> None:
    jobs.enqueue(_find, "Updating late-information cases", kinds=[late_information.KIND], every_month=False)


def _follow_go_live() -> None:
    """It spares staff the wait for the hourly sweep."""
    if not trials.is_under_way():
        jobs.enqueue(_find, "Looking for breaches", kinds=list(FINDERS), every_month=False)


@jobs.handler("sanctions.find")
def _find(job: Job, *, kinds: Collection[str] = (), every_month: bool = True) -> str:
    changed = _run(kinds or list(FINDERS), every_month=every_month)
    return f"Cases opened or changed: {changed:,}. Waiting for an input: {Stall.objects.count():,}."


def _run(kinds: Collection[str], *, every_month: bool) -> int:
    """One finder's fault holds up no other's notices."""
    swept = list(filter(calculations.is_swept, kinds))
    steps: list[Callable[[], None]] = [partial(_sweep, swept, every_month=every_month)]
    steps += (partial(_read_all_history, kind) for kind in kinds if kind not in swept)
    failure = None
    with _reconciling.counting() as changed:
        for step in steps:
            try:
                step()
            except Exception as error:
                logger.exception("A finder failed")
                failure = error
    if failure is not None:
        raise failure
    return len(changed)


def _sweep(kinds: Collection[str], *, every_month: bool) -> None:
    names = [name for kind in kinds for name in calculations.names_of(kind)]
    if _is_under_a_lock():
        for name in names:
            runner.settle_now(name, CALCULATIONS[name].months())
        return
    if every_month:
        marking.mark([(name, month) for name in names for month in CALCULATIONS[name].months()])
    elif heard := _now_heard(kinds):
        marking.mark(heard)
    runner.sweep_stale(*names)


def _now_heard(kinds: Collection[str]) -> set[marking.Key]:
    """The months in which a notice waits for a user. Accounts are not watched, so these are tried each time."""
    waiting = Stall.objects.filter(lacks_user=True, kind__in=kinds).order_by().values_list("kind", "found_under")
    return {(calculations.names_of(kind)[0], month) for kind, month in waiting.distinct() if month}


def _read_all_history(kind: str) -> None:
    with filings.desk(SERIES) as desk:
        _reconciling.reconcile(kind, None, _found.by(kind, None, desk.now))
        runner.settle_now(calculations.Unplaced.name, [calculations.ALL_HISTORY])


def _refresh_cases(cases: QuerySet[Case]) -> None:
    """Before a decision: only the months under which they are found."""
    if not _is_under_a_lock():
        runner.catch_up()
    for kind, month in set(cases.order_by().values_list("kind", "found_under")):
        if month and calculations.is_swept(kind):
            # What stands comes first, since it decides which ground is open.
            for name in reversed(calculations.names_of(kind)):
                runner.settle_now(name, [month])
        else:
            refresh(kind)


def _is_under_a_lock() -> bool:
    """Then nothing can be marked, since the marks' lock comes first."""
    return locks._under_desk.get() is not None
