"""A meter's hours as charts. A gap breaks the line, so that it is never drawn as a load."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction

from core.charts import Line, line_chart
from meters import hours
from tariff.clock import DAY, EASTERN, market_day

_MOST_HOURS_DRAWN = 24 * 35


def over_time(name: str, watts: Mapping[int, int]) -> dict[str, object]:
    """Hour by hour for up to five weeks, and beyond that each day's highest and lowest hour."""
    first, last = min(watts), max(watts)
    if last - first < _MOST_HOURS_DRAWN:
        labels = [f"{hours.instant(hour).astimezone(EASTERN):%m-%d %H:%M}" for hour in range(first, last + 1)]
        drawn = {("strong", "Hourly mean"): {hour - first: each for hour, each in watts.items()}}
        return _chart(name, drawn, labels, f"Hour beginning (Eastern), from {market_day(hours.instant(first))}")
    start, days = market_day(hours.instant(first)), defaultdict(list)
    for hour, each in watts.items():
        days[(market_day(hours.instant(hour)) - start).days].append(each)
    drawn = {
        ("strong", "Day's highest hour"): {day: max(own) for day, own in days.items()},
        ("muted", "Day's lowest hour"): {day: min(own) for day, own in days.items()},
    }
    return _chart(name, drawn, [str(start + day * DAY) for day in range(max(days) + 1)], "Day (Eastern)")


def mean_day(watts: Mapping[int, int]) -> dict[str, object]:
    """A wrong clock, or stamps read from the wrong end, shows as a working day that starts at an odd hour."""
    by_hour = defaultdict(list)
    for hour, each in watts.items():
        by_hour[hours.instant(hour).astimezone(EASTERN).hour].append(each)
    drawn = {("strong", "Mean of all days"): {hour: sum(own) // len(own) for hour, own in by_hour.items()}}
    labels = [f"{hour:02d}:00" for hour in range(24)]
    return _chart("The average day, to check the clock", drawn, labels, "Hour beginning (Eastern)")


def _chart(
    title: str, drawn: Mapping[tuple[str, str], Mapping[int, int]], labels: list[str], axis: str
) -> dict[str, object]:
    if any(each < 0 for watts in drawn.values() for each in watts.values()):
        title += " (net export is drawn as zero)"
    lines = [Line(label, style, points) for (style, label), watts in drawn.items() for points in _unbroken(watts)]
    return {**line_chart(title, lines, unit="kW", axis=axis, labels=labels), "legend": list(drawn)}


def _unbroken(watts: Mapping[int, int]) -> Iterator[list[tuple[Fraction, Fraction]]]:
    for first, last in hours.runs(watts):
        points = [(Fraction(at), Fraction(max(watts[at], 0), 1000)) for at in range(first, last + 1)]
        # A line of one point would not show.
        yield points if first < last else [*points, (first + Fraction(1, 2), points[0][1])]
