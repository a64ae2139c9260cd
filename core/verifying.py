"""What a run of ``verify`` is limited to. Each app's checks read it from here, so that they need no arguments."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Scope:
    month: date | None = None
    participant_id: int | None = None
    # Takes what is being checked, how many are done, and how many there are.
    progress: Callable[[str, int, int], None] = lambda what, done, of: None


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
