"""A kind of sanction reaches no month before its start."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import date, datetime

from market.services import _rule_starts
from sanctions.finders.base import Breach, Finder, LookAgain, Report, Stalled
from tariff.clock import eastern, market_day


def from_its_start(finder: Finder, reports: Callable[[], Iterable[Report]], now: datetime) -> Iterator[Report]:
    start = _rule_starts.recorded().get(finder.rule) if finder.is_new else finder.since
    if start is None:
        return
    if market_day(now) < start:
        yield LookAgain(eastern(start))
        return
    for found in reports():
        if isinstance(found, LookAgain):
            yield found
        elif isinstance(found, Stalled):
            if found.month is None or found.month >= start:
                yield found
        elif all(month >= start for month in found.by_month):
            yield found
        elif any(month >= start for month in found.by_month):
            yield _from(start, found)


def _from(start: date, breach: Breach) -> Breach:
    by_month = {month: usd for month, usd in breach.by_month.items() if month >= start}
    step = {
        "label": "Left out",
        "how": f"the months before this sanction began, on {start}",
        "value": str(sum(breach.by_month.values()) - sum(by_month.values())),
        "unit": "$",
        "mark": "",
    }
    return replace(breach, by_month=by_month, working={**breach.working, "steps": [*breach.working["steps"], step]})
