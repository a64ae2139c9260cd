"""What a run of ``verify`` is limited to. Each app's checks read it from here, so that they need no arguments."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date
from typing import TypeVar

from django.db.models import Model, Q, QuerySet

from tariff.clock import add_months, eastern

M = TypeVar("M", bound=Model)
T = TypeVar("T")


@dataclass(frozen=True)
class Scope:
    month: date | None = None
    participant_id: int | None = None
    # Takes what is being checked, how many are done, and how many there are.
    progress: Callable[[str, int, int], None] = lambda what, done, of: None

    def own(self, rows: QuerySet[M], lookup: str = "participant") -> QuerySet[M]:
        return rows.filter(**{lookup: self.participant_id}) if self.participant_id else rows

    def recorded(self, instant: str) -> Q:
        """For records that belong to no month: a month's business runs from the month before it to the month after."""
        if self.month is None:
            return Q()
        first, end = (eastern(add_months(self.month, count)) for count in (-1, 2))
        return Q(**{f"{instant}__gte": first, f"{instant}__lt": end})

    def when_recorded(self) -> str:
        """What a check that keeps to ``recorded`` adds to its title."""
        if self.month is None:
            return ""
        return f" from {add_months(self.month, -1):%B %Y} to {add_months(self.month, 1):%B %Y}"

    def beyond(self, *, month: bool = True, participant: bool = True) -> str:
        """What a check adds to its title when it cannot keep to these limits, and was asked to."""
        ignored = ["month"] * bool(month and self.month) + ["participant"] * bool(participant and self.participant_id)
        return f" (not limited to the {' or the '.join(ignored)})" if ignored else ""

    def through(self, what: str, items: Iterable[T], count: int) -> Iterator[T]:
        for done, item in enumerate(items):
            self.progress(what, done, count)
            yield item


_SCOPE: ContextVar[Scope | None] = ContextVar("verifying", default=None)


def scope() -> Scope:
    return _SCOPE.get() or Scope()


@contextmanager
def limited_to(limits: Scope) -> Iterator[None]:
    token = _SCOPE.set(limits)
    try:
        yield
    finally:
        _SCOPE.reset(token)
