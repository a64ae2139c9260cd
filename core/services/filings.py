"""Receipts. Lock once, check, write: a receipt's number and the time of its recording always agree."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TypeVar

from django.db import OperationalError, transaction
from django.db.models import QuerySet
from django.utils import timezone

from core import locks
from core._kept_sql import kept_sql
from core.models import Filing, Participant, Series, Upload, User
from core.services import _arrivals, audit
from tariff.errors import Refused

_TICK = timedelta(microseconds=1)
_LOCK_NOT_AVAILABLE = "55P03"
_Plan = TypeVar("_Plan")


class _Occupied(Refused):
    """The same call may well succeed in a moment."""


@kept_sql
def _locked(prefix: str, may_wait: bool) -> QuerySet[Series]:
    return Series.objects.select_for_update(nowait=not may_wait).filter(prefix=prefix)


def _lock(prefix: str, may_wait: bool = True) -> Series:
    # SQLite ignores FOR UPDATE. There, the IMMEDIATE transaction already holds the only write lock.
    try:
        if found := _locked(prefix, may_wait):
            return found[0]
        return Series.objects.select_for_update(nowait=not may_wait).get_or_create(prefix=prefix)[0]
    except OperationalError as error:
        if may_wait or getattr(error.__cause__, "sqlstate", "") != _LOCK_NOT_AVAILABLE:
            raise
        raise _Occupied("The portal is busy with these records, and nothing was saved. Try again.") from None


@dataclass
class Desk:
    """The right to issue a series' next receipt. ``now`` is read under the lock: judge a filing by ``arrived_at``."""

    series: Series
    now: datetime

    @property
    def arrived_at(self) -> datetime:
        return _arrivals.current() or self.now

    def next_number(self) -> str:
        number = self._advance()
        self.series.save(update_fields=["last_number", "last_at"])
        return number

    def _advance(self) -> str:
        """The caller saves the series."""
        if self.series.last_at is not None:
            self.now = max(self.now, self.series.last_at + _TICK)
        self.series.last_number += 1
        self.series.last_at = self.now
        return f"{self.series.prefix}-{self.series.last_number:06d}"

    def file(
        self,
        user: User,
        participant: Participant,
        *,
        kind: str,
        subject: str,
        title: str,
        contents: Mapping[str, object],
        upload: Upload | None = None,
        link: str = "",
        first: bool = False,
    ) -> Filing:
        """``first`` says that the subject is new, which saves counting its versions while others wait."""
        # This host's clock may be behind the one that timed the arrival.
        self.now = max(self.now, self.arrived_at)
        number = self.next_number()
        earlier = 0 if first else Filing.objects.filter(participant=participant, kind=kind, subject=subject).count()
        filing = Filing.objects.create(
            series=self.series.prefix,
            sequence=self.series.last_number,
            number=number,
            received_at=self.now,
            arrived_at=self.arrived_at,
            participant=participant,
            submitted_by=user,
            kind=kind,
            subject=subject,
            version=earlier + 1,
            title=title,
            contents=[[label, str(value)] for label, value in contents.items()],
            upload=upload,
            link=link,
        )
        audit.record(user, "filed", filing, f"Filed {number}: {title}", participant=participant, sha256=filing.digest)
        return filing


@contextmanager
def desk(prefix: str) -> Iterator[Desk]:
    """A transaction that holds the series' lock. Its clock never runs backward, even across hosts.

    Desks nest only in the order of ``core.locks``.
    """
    with transaction.atomic(), locks.taking(prefix) as may_wait:
        series = _lock(prefix, may_wait)
        if prefix in locks.COUNTED:
            Series.objects.filter(prefix=prefix).update(turns=series.turns + 1)
        now = timezone.now()
        yield Desk(series, max(now, series.last_at + _TICK) if series.last_at else now)


@contextmanager
def _prepared_desk(prefix: str, prepare: Callable[[], _Plan]) -> Iterator[tuple[Desk, _Plan]]:
    """``prepare`` only reads. It runs with no lock, and again under it if anyone has had the desk meanwhile."""
    assert prefix in locks.COUNTED
    turns = Series.objects.filter(prefix=prefix).values_list("turns", flat=True)
    before, plans = turns.first() or 0, []
    try:
        plans.append(prepare())
    except Refused:
        if before == (turns.first() or 0):
            raise
    with desk(prefix) as taken:
        yield taken, plans[0] if plans and taken.series.turns == before else prepare()
