"""A daily bid's operating limits (MST 2.48a, 2.118a, 5.12.11.3) and its 10-minute reserve (MST 5.12.1.11)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from core.services._rules import Problem
from readers.findings import WARNING, some
from suppliers.models import Commitment, DailyBid, Limitation, ReserveExemption, Resource
from suppliers.services import _history, _lives, bidding, ratings
from tariff import _operating_limits as limits
from tariff._daily_duty import reserve_owed, reserve_short
from tariff.bidding import days_of, hours_of, unpack
from tariff.clock import clock_text, market_day
from tariff.errors import Refused
from tariff.exact import plain
from tariff.resource_rules import EAST_OF_CENTRAL_EAST

_ZERO = Decimal(0)


class Reserve(NamedTuple):
    capability_mw: Decimal
    exempt_mw: Decimal

    @property
    def mw(self) -> Decimal:
        return max(self.capability_mw - self.exempt_mw, _ZERO)


class Terms:
    """What some resources have registered that bears on their bids. Each part is read once, when first needed."""

    def __init__(self, resources: Iterable[Resource]) -> None:
        self._resources = {resource.pk: resource for resource in resources}
        self._then: dict[tuple[int, date], Resource] = {}

    @cached_property
    def _changes(self) -> _history.History:
        return _history.History(self._resources.values())

    @cached_property
    def _limitations(self) -> dict[int, list[Limitation]]:
        found = defaultdict(list)
        for row in _history.statements(Limitation).filter(resource__in=self._resources):
            found[row.resource_id].append(row)
        return found

    @cached_property
    def _exemptions(self) -> dict[int, list[ReserveExemption]]:
        rows, found = ReserveExemption.objects.filter(resource__in=self._resources), defaultdict(list)
        for row in _lives.ever_approved(rows).select_related("filing").order_by("pk"):
            found[row.resource_id].append(row)
        return found

    def _as_of(self, resource_id: int, day: date) -> Resource:
        key = resource_id, day.replace(day=1)
        if key not in self._then:
            self._then[key] = self._changes.as_of(self._resources[resource_id], key[1])
        return self._then[key]

    def registered(self, resource_id: int, day: date) -> limits.Stated:
        begun = [row for row in self._limitations.get(resource_id, ()) if (row.first_month or day) <= day]
        return begun[-1].limits if begun and self._as_of(resource_id, day).kind in ratings.LIMITED else limits.Stated()

    def limits_of(self, row: DailyBid, day: date) -> list[limits.Limits]:
        return limits.by_hour(day, row.limits, row.readings, self.registered(row.resource_id, day))

    def reserve(self, resource_id: int, day: date) -> Reserve | None:
        """None for a resource that is not east of Central-East, or has registered no such capability."""
        if self._resources[resource_id].zone not in EAST_OF_CENTRAL_EAST:
            return None
        if not (capability := self._as_of(resource_id, day).ten_minute_mw):
            return None
        # The first rests on facts that are older than its filing. A later one holds from its own day.
        versions = self._exemptions.get(resource_id, [])
        begun = [row for row in versions if row is versions[0] or market_day(row.filing.arrived_at) <= day]
        stands = begun and begun[-1].status != ReserveExemption.Status.WITHDRAWN
        return Reserve(capability, begun[-1].exempt_mw if stands else _ZERO)

    def reserve_short(self, record: bidding.Record, row: DailyBid, duty: Commitment, day: date, final: bool) -> Decimal:
        """In the worst hour. Until the record is ``final``, a real-time bid that is not stated may still come."""
        if (reserve := self.reserve(duty.resource_id, day)) is None:
            return _ZERO
        owed = reserve_owed(*reserve, duty.icap_equivalent_mw, record._offer(row, duty, day))
        day_ahead, real_time, running = (unpack(getattr(row, name), day) for name in DailyBid.RESERVES)
        return max(reserve_short(owed, day_ahead, real_time if final or row.reserve_real_time_mw else None, running))


def reserve_misses(duty: Commitment, now: datetime) -> Iterator[tuple[date, Decimal, bool]]:
    """Each day that is over and short of its reserve bids: its worst hour's MW, and whether it was filed."""
    terms, record = Terms([duty.resource]), bidding.Record.of([duty])
    final = now >= record.due_at(duty)
    for day in (day for day in days_of(duty.month) if day < market_day(now)):
        row = record.filed(duty.resource_id, day)
        if (row or (final and not record._is_excused(duty))) and (
            short := terms.reserve_short(record, row or DailyBid(), duty, day, final)
        ):
            yield day, short, row is not None


def faults(row: DailyBid, days: Iterable[date], terms: Terms) -> Iterator[Problem]:
    """Of a row whose hourly figures can be read on each of these days."""
    if row.normal_limit_mw and row.limit_schedule:
        message = "The normal limit is given both as a figure and as a schedule."
        yield Problem(row, "limit_schedule", "two-limits", message, "Keep one of them.")
        return
    try:
        schedule = limits.read_schedule(row.limit_schedule)
    except Refused as refusal:
        yield Problem(row, "limit_schedule", "schedule", str(refusal))
        return
    for day in days if row.readings or row.emergency_limit_mw else ():
        try:
            is_read = schedule.keys() <= limits.read_readings(row.readings, day).keys()
        except Refused as refusal:
            yield Problem(row, "readings", "readings", str(refusal))
            return
        for hour, (normal, emergency, _) in zip(hours_of(day), terms.limits_of(row, day), strict=True):
            normal = normal if is_read else limits.highest(schedule)
            if row.emergency_limit_mw and normal is not None and emergency is not None and emergency < normal:
                message = (
                    f"In the hour from {clock_text(hour)} the emergency limit, {plain(emergency)} MW, "
                    f"is below the normal limit, {plain(normal)} MW (MST 2.48a)."
                )
                yield Problem(row, "emergency_limit_mw", "below-normal", message)
                return


def limit_warnings(row: DailyBid, terms: Terms) -> Iterator[Problem]:
    if not (any(row.limits) or row.readings):
        if row.resource.kind in ratings.LIMITED and row.bid_mw:
            message = f"The bid of {row.resource.code} has no upper operating limit (MST 2.118a, 5.12.11.3)."
            yield Problem(row, "normal_limit_mw", "no-limit", message, "Its registered limits stand in.", WARNING)
        return
    variables = limits.schedule_used(row.limits, terms.registered(row.resource_id, row.day)).keys()
    read = limits.by_variable(row.readings).keys()
    if unused := sorted(read - variables):
        message = f"No limit schedule has the variable {some(unused, 3)}."
        yield Problem(row, "readings", "unused-reading", message, "Check its spelling.", WARNING)
    if (lacking := sorted(variables - read)) and (read or row.limit_schedule):
        message = f"The schedule gives no limit without a reading of {some(lacking, 3)}."
        yield Problem(row, "readings", "no-reading", message, "File the day again once you have it.", WARNING)
    offer = row.offer(row.day)
    for hour, limit, scheduled, bid in zip(
        hours_of(row.day), terms.limits_of(row, row.day), offer.scheduled, offer.bid, strict=True
    ):
        if limit.emergency_mw is not None and scheduled + bid > limit.emergency_mw:
            message = (
                f"In the hour from {clock_text(hour)}, {plain(scheduled + bid)} MW are scheduled and bid, "
                f"and the emergency limit is {plain(limit.emergency_mw)} MW."
            )
            yield Problem(row, "bid_mw", "over-limit", message, "Declare unavailable what it cannot reach.", WARNING)
            return
