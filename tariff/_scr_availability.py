"""The four hours for which an SCR must be available, and the derate of one that is not always (MST 5.12.11.1)."""

import re
from collections.abc import Collection
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariff.clock import EASTERN
from tariff.errors import Refused
from tariff.exact import plain, round_half_up
from tariff.parameters import InForce, Mark, scr, scr_events
from tariff.working import Answer, Working

SECTION = "MST 5.12.11.1"
DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


class Availability(NamedTuple):
    """Clock hours, the second excluded. ``days_off`` count from Monday, which is 0."""

    from_hour: int
    until_hour: int
    days_off: Collection[int]
    run_hours: int

    def covers(self, hour: datetime) -> bool:
        local = hour.astimezone(EASTERN)
        return local.weekday() not in self.days_off and self.from_hour <= local.hour < self.until_hour

    def needs_permit(self, in_force: InForce) -> bool:
        return min(self.run_hours, self.until_hour - self.from_hour) < in_force[scr_events._AVAILABLE_HOURS]


def days_named(text: str) -> set[int]:
    found = set()
    for word in filter(None, re.split(r"[\s,;]+", text)):
        days = [at for at, name in enumerate(DAYS) if len(word) >= 3 and name.casefold().startswith(word.casefold())]
        if not days:
            raise Refused(f"'{word[:20]}' is not a day of the week. Write them like Sat Sun.")
        found.add(days[0])
    return found


def derate(available: Availability, in_force: InForce) -> Answer[Decimal]:
    """The tariff leaves the formula to ISO Procedures, so it is assumed."""
    working = Working("Derate for limited hours", SECTION, in_force)
    needed, run = working.whole(scr_events._AVAILABLE_HOURS), Fraction(1)
    if available.needs_permit(in_force):
        required = working.whole(scr_events.PERMIT_HOURS)
        run = min(Fraction(required, needed), run)
        working.step("Under its permit", f"{required} hours required ÷ {needed}", run, mark=Mark.ASSUMED)
    window = range(working.whole(scr.FIRST_PEAK_HOUR), working.whole(scr.LAST_PEAK_HOUR) + 1)
    hours, days = (
        sum(available.from_hour <= hour < available.until_hour for hour in window),
        7 - len(available.days_off),
    )
    share = Fraction(hours * days, max(len(window), 1) * 7)
    how = f"({hours} hours × {days} days) ÷ ({len(window)} hours that can be peak hours × 7 days)"
    working.step("Share of the week", how, share, mark=Mark.ASSUMED)
    factor = round_half_up(run * share, 4)
    working.step("Duration factor", f"{plain(run)} × {plain(share)}, to four places", factor, mark=Mark.ASSUMED)
    return Answer(factor, working)
