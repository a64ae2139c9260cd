"""Limits on the wait for a lock and on one statement. Either ends in ``Busy``, and a line in the log."""

import logging
import math
import sqlite3
import time
from collections.abc import Callable

from django.conf import settings
from django.db import OperationalError, connections
from django.db.backends.base.base import BaseDatabaseWrapper

from core.services import _arrivals
from tariff.clock import precise_text

logger = logging.getLogger(__name__)

RETRY_AFTER = {"Retry-After": "5"}
_LOCK, _STATEMENT = "waited too long for a lock", "ran too long"
_CAUSES = {"55P03": _LOCK, "57014": _STATEMENT, sqlite3.SQLITE_BUSY: _LOCK, sqlite3.SQLITE_INTERRUPT: _STATEMENT}
# How many of SQLite's steps pass between two looks at the clock: a few hundredths of a second.
_STEPS = 5_000_000


class Busy(OperationalError):
    """Its message is for the user. It is no refusal by the rules, so a job that meets it is tried again."""


def busy(what: str) -> Busy:
    arrived_at = _arrivals.current()
    came = f" It arrived at {precise_text(arrived_at)}." if arrived_at else ""
    logger.warning("Timed out: %s.%s", what, came)
    advice = " If a deadline has passed since, give ISO staff that time." * bool(came)
    return Busy(f"The portal was too busy to finish this, and nothing was saved. Send it again.{came}{advice}")


class _Watch:
    """Wraps each statement of one connection."""

    def __init__(self) -> None:
        self.seconds, self.ends = math.inf, math.inf

    def __call__(self, execute: Callable[..., object], sql: str, *rest: object) -> object:
        self.ends = time.monotonic() + self.seconds
        try:
            return execute(sql, *rest)
        except OperationalError as error:
            cause = error.__cause__
            code = getattr(cause, "sqlstate", None) or getattr(cause, "sqlite_errorcode", 0) & 0xFF
            if code not in _CAUSES or sql.endswith("NOWAIT"):
                raise
            raise busy(f"a statement {_CAUSES[code]}: {sql[:200]}") from cause
        finally:
            self.ends = math.inf

    def is_overdue(self) -> bool:
        return time.monotonic() > self.ends


def apply(connection: BaseDatabaseWrapper, statement_seconds: float | None = None, **_: object) -> None:
    """0 is no limit."""
    seconds = settings.ICAP_STATEMENT_TIMEOUT if statement_seconds is None else statement_seconds
    watch = next((each for each in connection.execute_wrappers if isinstance(each, _Watch)), None)
    if watch is None:
        connection.execute_wrappers.insert(0, watch := _Watch())
    lock_ms = int(1000 * settings.ICAP_LOCK_TIMEOUT)
    connection.ensure_connection()
    if connection.vendor == "postgresql":
        connection.connection.execute(f"SET lock_timeout = {lock_ms}; SET statement_timeout = {int(1000 * seconds)}")
    elif connection.vendor == "sqlite":
        watch.seconds = seconds or math.inf
        connection.connection.execute(f"PRAGMA busy_timeout = {lock_ms}")
        connection.connection.set_progress_handler(watch.is_overdue, _STEPS)


def lift_for_migration(using: str, **_: object) -> None:
    """Until the connection ends, which ``serve`` sees to."""
    apply(connections[using], 0)
