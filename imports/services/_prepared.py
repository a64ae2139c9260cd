"""A draft keeps the outcome of its checks, so that at 8:00 one read says whether they still hold."""

from collections.abc import Callable
from datetime import date, datetime, timedelta
from typing import NamedTuple, TypedDict

from django.db.models import QuerySet

from imports.models import RequestDraft
from imports.services import windows
from settlement.resettling import runner
from tariff.clock import HOUR
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod

NAME = "import-drafts"
_TICK = timedelta(microseconds=1)


class Plan(NamedTuple):
    """Of a draft that nothing stops."""

    window_id: int
    response_due: datetime
    stated: list[tuple[str, str]]


class Stored(TypedDict, total=False):
    """A plan, and between which arrivals it holds. It is empty for a draft that must be judged when it is sent."""

    since: str
    until: str
    window_id: int
    response_due: str
    stated: list[tuple[str, str]]


def unsent() -> QuerySet[RequestDraft]:
    """A resubmission depends on the request that it replaces, and is no part of the rush."""
    return RequestDraft.objects.filter(sent_as=None, replaces=None)


def periods(drafts: QuerySet[RequestDraft]) -> set[date]:
    months = drafts.order_by().values_list("first_month", flat=True).distinct()
    return {CapabilityPeriod.containing(month).first_day for month in months}


def next_hour(draft: RequestDraft, now: datetime) -> tuple[datetime, datetime] | None:
    """When it can next be sent, to the end of that clock hour."""
    coming = [window for window in windows.serving(draft.first_month) if window.due_at > now]
    if not coming:
        return None
    since, closes = min((max(window.opens_at or now, now), window.due_at) for window in coming)
    return since, min(closes, since.replace(minute=0, second=0, microsecond=0) + HOUR)


def work_out(since: datetime, until: datetime, judge: Callable[[datetime], Plan]) -> Stored:
    """No check passes, fails and passes again within an hour, so its two ends speak for all of it."""
    try:
        plan, last = judge(since), judge(until - _TICK)
    except Refused:
        return {}
    if plan != last:
        return {}
    return Stored(
        since=since.isoformat(),
        until=until.isoformat(),
        window_id=plan.window_id,
        response_due=plan.response_due.isoformat(),
        stated=plan.stated,
    )


def standing(draft: RequestDraft, arrived: datetime) -> Plan | None:
    stored: Stored | None = draft.prepared
    if not stored or not datetime.fromisoformat(stored["since"]) <= arrived < datetime.fromisoformat(stored["until"]):
        return None
    if not runner.is_current(NAME, CapabilityPeriod.containing(draft.first_month).first_day):
        return None
    return Plan(stored["window_id"], datetime.fromisoformat(stored["response_due"]), stored["stated"])


def keep_current() -> None:
    """The calculation does not read drafts, or one saved at 7:59 would outdate all the others."""
    runner.sweep_alone(NAME, periods(unsent().filter(prepared__isnull=True)))
