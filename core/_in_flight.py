"""Marks that every process sees at once, for filings that have arrived and are not yet recorded.

A mark waits for no lock, and goes with its process. On PostgreSQL it is an advisory lock. Beside SQLite, whose one
writer keeps out every other, it is a locked file. Each is named by an instant read before it was made, and the arrival
is read after. So whoever finds no mark before an instant that has passed knows that nothing earlier is still to come.
"""

import os
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple

import filelock
import time_machine
from django.conf import settings
from django.db import Error, connection
from django.utils import timezone

_EPOCH, _TICK = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)
# The top byte of an advisory lock's key, which tells a mark from other programs' locks.
_TAG = 0x49 << 56
# OFFSET keeps the three steps in their order.
_MARK = """
SELECT key, COALESCE(%(moved)s, clock_timestamp()) FROM (
  SELECT key, pg_advisory_lock_shared(key) FROM (
    SELECT %(tag)s + (extract(epoch FROM COALESCE(%(moved)s, clock_timestamp())) * 1000000)::bigint AS key OFFSET 0
  ) AS named OFFSET 0
) AS marked"""
_EARLIEST = """
SELECT min((classid::bigint << 32 | objid::bigint) - %(tag)s) FROM pg_locks
WHERE locktype = 'advisory' AND objsubid = 1 AND classid::bigint >> 24 = %(tag)s >> 56
AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"""
_LONG_DEAD = timedelta(days=1)


class Mark(NamedTuple):
    named: datetime
    arrived_at: datetime
    # Call it on the thread that made the mark.
    remove: Callable[[], None]


def now() -> datetime:
    """The one clock: the database server's, or with SQLite that of the only host."""
    if connection.vendor != "postgresql" or _moved():
        return timezone.now()
    with connection.cursor() as cursor:
        cursor.execute("SELECT clock_timestamp()")
        return cursor.fetchone()[0]


def mark() -> Mark:
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(_MARK, {"tag": _TAG, "moved": _moved()})
            key, arrived_at = cursor.fetchone()
        return Mark(_EPOCH + (key - _TAG) * _TICK, arrived_at, partial(_unlock, key))
    named = timezone.now()
    lock = filelock.FileLock(_folder() / f"{(named - _EPOCH) // _TICK}-{uuid.uuid4().hex}")
    lock.acquire(poll_interval=0.001)
    return Mark(named, timezone.now(), partial(_delete, lock))


def earliest() -> datetime | None:
    """No filing that is still in flight arrived before this."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(_EARLIEST, {"tag": _TAG})
            ticks = cursor.fetchone()[0]
    else:
        ticks = next(_held(), None)
    return None if ticks is None else _EPOCH + ticks * _TICK


def _moved() -> datetime | None:
    """The demo plays its story on a clock of its own, which the database server does not share."""
    return timezone.now() if time_machine.escape_hatch.is_travelling() else None


def _unlock(key: int) -> None:
    if connection.connection is None:
        return
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_unlock_shared(%s)", [key])
    except Error:
        # Otherwise the mark would hold up every closing.
        connection.close()


def _folder() -> Path:
    return settings.ICAP_DATA_DIR / "arrivals"


def _delete(lock: filelock.BaseFileLock) -> None:
    lock.release()
    with suppress(OSError):
        os.unlink(lock.lock_file)


def _held() -> Iterator[int]:
    """Earliest first."""
    for ticks, path in sorted((int(path.name.partition("-")[0]), path) for path in _folder().glob("[0-9]*-*")):
        probe = filelock.FileLock(path)
        try:
            probe.acquire(blocking=False)
        except filelock.Timeout:
            yield ticks
            continue
        # A new one that is free may be about to be locked.
        if timezone.now() - (_EPOCH + ticks * _TICK) > _LONG_DEAD:
            _delete(probe)
        probe.release()
