"""Whether a posted list of peak hours still follows from the calls and load now on record (MST 5.12.11.1.1)."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from core.services import audit
from market.models import Call, MonthlyPeakList, PeakHourList
from market.services import parameters, peak_hours
from readers.findings import some
from tariff.clock import add_months, clock_text, eastern, hours_touched
from tariff.errors import Refused
from tariff.parameters import InForce
from tariff.periods import CapabilityPeriod

_Posted = PeakHourList | MonthlyPeakList


class Flag(NamedTuple):
    posted: _Posted
    # Empty if the list still holds.
    why: str


def flags(period: CapabilityPeriod) -> Iterator[Flag]:
    for seasonal in peak_hours.posted().filter(period_start=period.first_day):
        in_force = parameters.in_force(period.next_equivalent.first_day)
        yield Flag(seasonal, _why(seasonal, period.start, period.end, in_force))
    for monthly in MonthlyPeakList.objects.filter(month__in=period.months, is_current=True):
        span = eastern(monthly.month), eastern(add_months(monthly.month, 1))
        yield Flag(monthly, _why(monthly, *span, parameters.in_force(monthly.month)))


def store(found: Sequence[Flag]) -> None:
    for posted, why in found:
        if posted.outdated != why:
            type(posted).objects.filter(pk=posted.pk).update(outdated=why)
            audit.record(None, "flagged", posted, f"{posted}: {why or 'It holds again.'}")


def _why(posted: _Posted, start: datetime, end: datetime, in_force: InForce) -> str:
    listed = posted.by_zone()
    calls = Call.objects.filter(end__gt=start, start__lt=end).order_by("start", "zone", "kind")
    touching = [
        str(call)
        for call in calls
        if not set(listed.get(call.zone, ())).isdisjoint(hours_touched(call.start, call.end))
    ]
    if touching:
        return f"It has hours that a call leaves out: {some(touching, 3)}."
    # An uploaded list has no load behind it to rank again.
    return "" if posted.working is None else _against_ranking(listed, start, end, in_force)


def _against_ranking(listed: Mapping[str, list[datetime]], start: datetime, end: datetime, in_force: InForce) -> str:
    try:
        ranked = peak_hours.rank(start, end, in_force).result.by_zone
    except Refused as refusal:
        return f"It can no longer be worked out. {refusal}"
    new = [
        f"{clock_text(hour)} in zone {zone}"
        for zone, hours in sorted(ranked.items())
        for hour, _ in hours
        if hour not in listed.get(zone, ())
    ]
    return f"The calls, load and parameters now on record would bring in {some(new, 3)}." if new else ""
