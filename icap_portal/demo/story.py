"""The demo's past. Receipts take the server's time and cannot be edited, so it is played with the clock set back."""

from collections.abc import Callable
from datetime import date, datetime
from functools import partial

import time_machine

from core import embedded
from market.services import calendar
from tariff.calendar import Event
from tariff.clock import HOUR, add_months, market_day, months_from
from tariff.periods import CapabilityPeriod


class Story:
    """``months`` run from the start of the last whole Capability Period, ``past``, to this one. ``coming`` is next."""

    def __init__(self, now: datetime) -> None:
        self.now = now
        self.coming = add_months(market_day(now), 1)
        self.past = CapabilityPeriod.containing(market_day(now)).shifted(-1)
        self.months = months_from(self.past.first_day, market_day(now))
        self.periods = sorted({CapabilityPeriod.containing(month) for month in (*self.months, self.coming)})
        self._actions: list[tuple[datetime, Callable[[], object]]] = []

    def at(self, instant: datetime, action: Callable[..., object], /, *args: object, **kwargs: object) -> None:
        """What is dated after ``now`` has not happened. Actions of one instant run in the order given."""
        if instant <= self.now:
            self._actions.append((instant, partial(action, *args, **kwargs)))

    def before(self, event: Event, month: date, hours: int = 6) -> datetime:
        """A little before a deadline on the calendar."""
        return calendar.find(event, month).due_at - hours * HOUR

    def play(self) -> None:
        for instant, action in sorted(self._actions, key=lambda planned: planned[0]):
            with time_machine.travel(instant):
                action()
                embedded.run_due_jobs()
