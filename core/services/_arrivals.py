"""A filing's time is when the portal had all of it. What is decided by that time waits for filings still in flight."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import datetime
from functools import partial
from typing import TypeVar

from django.db import connection
from django.utils import timezone

from core import _in_flight
from tariff.clock import clock_text
from tariff.errors import Refused

_PATIENCE_SECONDS, _LOOKS_EVERY = 5, 0.05
_own: ContextVar[_in_flight.Mark | None] = ContextVar("arrival", default=None)
# Whether other requests are queued behind this one in its lane.
others_wait = ContextVar("others_wait", default=False)
_T = TypeVar("_T")


class StillArriving(Refused):
    def __init__(self, before: datetime) -> None:
        super().__init__(
            f"Something that arrived before {clock_text(before)} may still be waiting to be recorded. "
            "Try again in a moment."
        )
        self.before = before


@contextmanager
def arriving() -> Iterator[None]:
    """Goes on each service that files, outside any transaction. A web server has noted the arrival already."""
    if _own.get():
        yield
        return
    mark = _in_flight.mark()
    try:
        with noted(mark):
            yield
    finally:
        mark.remove()


@contextmanager
def noted(mark: _in_flight.Mark | None) -> Iterator[None]:
    """The caller holds the mark."""
    token = _own.set(mark)
    try:
        yield
    finally:
        _own.reset(token)


def current() -> datetime | None:
    return mark.arrived_at if (mark := _own.get()) else None


def or_now() -> datetime:
    """For a rule that both judges a filing and says on a page whether one could be made."""
    return current() or timezone.now()


def require_recorded(deadline: datetime) -> None:
    """That it has passed by the one clock, and that all which came before it is recorded or refused.

    It never waits, since those filings may need the caller's lock. Read them only after it.
    """
    if _in_flight.now() < deadline:
        raise StillArriving(deadline)
    require_none_before(deadline)


def require_none_before(arrived_at: datetime) -> None:
    """The same for a filing's own time, which has passed."""
    if (earliest := _in_flight.earliest()) and earliest < arrived_at:
        raise StillArriving(arrived_at)


def let_earlier_pass() -> None:
    """Before staff decide what a filing could still change. Hold no lock."""
    began = mark.named if (mark := _own.get()) else _in_flight.now()
    patiently(partial(require_none_before, began))


def give_way() -> None:
    """Between the steps of heavy work. SQLite keeps no queue of writers, so a waiting filing could miss every gap."""
    if connection.vendor == "sqlite" and not connection.in_atomic_block:
        with suppress(StillArriving):
            let_earlier_pass()


def came_meanwhile(at: datetime) -> bool:
    """Whether this is after the present filing's arrival, and so within its wait."""
    return or_now() < at <= _in_flight.now()


def patiently(step: Callable[[], _T]) -> _T:
    """Take a step as soon as what it waits for is recorded, if that is within seconds. Hold no lock."""
    give_up = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            return step()
        except StillArriving as waiting:
            while not _is_recorded(waiting.before) and time.monotonic() < give_up:
                time.sleep(_LOOKS_EVERY)
            if time.monotonic() >= give_up:
                raise


def _is_recorded(before: datetime) -> bool:
    return min(_in_flight.now(), _in_flight.earliest() or before) >= before
