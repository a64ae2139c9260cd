"""A kind of sanction reaches no month before its start, nor before the go-live month."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import date, datetime

from core.services import _go_live
from market.services import _rule_starts
from sanctions.finders.base import Breach, Finder, LookAgain, Report, Stalled
from tariff.clock import add_months, eastern, market_day


def from_its_start(
    finder: Finder, month: date | None, reports: Callable[[], Iterable[Report]], now: datetime
) -> Iterator[Report]:
    """``month`` is the one that the finder is asked about, if any."""
    own = _rule_starts.recorded().get(finder.rule) if finder.is_new else finder.since
    go_live = _go_live.earliest()
    if own is None or _ends_before(go_live, finder, month):
        return
    start = max(own, go_live)
    if market_day(now) < start:
        yield LookAgain(eastern(start))
        return
    why = f"this sanction began, on {start}" if start == own else f"the go-live month, {start:%B %Y}"
    for found in reports():
        if isinstance(found, LookAgain):
            yield found
        elif isinstance(found, Stalled):
            if found.month is None or found.month >= start:
                yield found
        elif grounds := [left for each in (found, *found.lesser) if (left := _from(start, each, why))]:
            yield replace(grounds[0], lesser=grounds[1:]) if found.lesser else grounds[0]


def _ends_before(first: date, finder: Finder, month: date | None) -> bool:
    sweep = finder.sweep
    if month is None or sweep is None or sweep.reaches_other_months:
        return False
    return add_months(month, 5 if sweep.by_period else 0) < first


def _from(start: date, breach: Breach, why: str) -> Breach | None:
    by_month = {month: usd for month, usd in breach.by_month.items() if month >= start}
    if len(by_month) == len(breach.by_month):
        return breach
    if not by_month:
        return None
    step = {
        "label": "Left out",
        "how": f"the months before {why}",
        "value": str(sum(breach.by_month.values()) - sum(by_month.values())),
        "unit": "$",
        "mark": "",
    }
    return replace(breach, by_month=by_month, working={**breach.working, "steps": [*breach.working["steps"], step]})
