"""The Customer Baseline Load: what an SCR would have drawn without the call. Loads are watts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

from tariff._editions import Editions
from tariff.clock import DAY, EASTERN, HOUR, clock_text, market_day
from tariff.exact import plain
from tariff.parameters import InForce, Mark
from tariff.parameters import scr_payments as p
from tariff.working import Working

SECTION = "MST 5.12.11.1"
_SATURDAY = 5

# An hour's reading, or None where there is none.
Meter = Callable[[datetime], int | None]


class Frame:
    """The days and hours that a call's baselines draw on, worked out once for all its SCRs in a zone.

    ``paid`` begins with the ``called`` hours. ``barred`` gives the reason for each holiday and event day.
    """

    def __init__(
        self, called: Sequence[datetime], paid: Sequence[datetime], barred: Mapping[date, str], in_force: InForce
    ) -> None:
        self.called_count, self.paid, self.in_force = len(called), paid, in_force
        self.day = market_day(called[0])
        self.is_weekend = self.day.weekday() >= _SATURDAY
        first = called[0] - in_force.whole(p.WEATHER_LEAD) * HOUR
        self.before = [first + count * HOUR for count in range(in_force.whole(p.WEATHER_HOURS))]
        if self.is_weekend:
            self.ranked, self.needed = in_force.whole(p.LIKE_DAYS), in_force.whole(p.LIKE_DAYS_CHOSEN)
            days = [self.day - 7 * weeks * DAY for weeks in range(1, self.ranked + 1)]
            self.barred: Mapping[date, str] = {}
            self.low_use = Fraction(0)
        else:
            self.ranked, self.needed = in_force.whole(p.WEEKDAYS), in_force.whole(p.WEEKDAYS_CHOSEN)
            near = {self.day - back * DAY: "Too close to the call" for back in range(in_force.whole(p.FIRST_DAY_BACK))}
            days = [self.day - back * DAY for back in range(1, in_force.whole(p.LOOK_BACK) + 1)]
            days = [day for day in days if day.weekday() < _SATURDAY]
            self.barred = {**barred, **near}
            self.low_use = Fraction(in_force[p.LOW_USE])
        self.like = {day: self._moved(paid, day) for day in days}
        self.like_before = {day: self._moved(self.before, day) for day in days}

    @property
    def first_hour(self) -> datetime:
        is_screened = _BASELINE.of(self.in_force) is not _mean_of_highest_days
        return min([*(hours[0] for hours in self.like_before.values()), *(self._window if is_screened else ())])

    @cached_property
    def _window(self) -> list[datetime]:
        """The called hours of every day that a weekday's baseline looks back over."""
        days = () if self.is_weekend else range(1, self.in_force.whole(p.LOOK_BACK) + 1)
        return [hour for back in days for hour in self._moved(self.paid[: self.called_count], self.day - back * DAY)]

    def _moved(self, hours: Sequence[datetime], day: date) -> list[datetime]:
        # By the wall clock, so that 14:00 is compared with 14:00 across a clock change.
        return [(hour.astimezone(EASTERN) + (day - self.day)).astimezone(UTC) for hour in hours]


class Day(NamedTuple):
    """``use`` is the sum of the called hours' watts."""

    day: date
    use: int | None
    skipped: str = ""


@dataclass
class Baseline:
    """``watts`` has a figure for each paid hour, unless ``missing`` says why there is no baseline."""

    days: list[Day]
    chosen: list[date] = field(default_factory=list)
    unadjusted: list[Fraction] = field(default_factory=list)
    # The actual and the baseline watt-hours before the call, where the adjustment was chosen.
    weather: tuple[int, Fraction] | None = None
    factor: Fraction = Fraction(1)
    missing: str = ""

    @property
    def watts(self) -> list[Fraction]:
        return [each * self.factor for each in self.unadjusted]


def baseline(frame: Frame, meter: Meter, *, weather_adjusted: bool = False) -> Baseline:
    return _BASELINE.of(frame.in_force)(frame, meter, weather_adjusted)


def _mean_of_highest_days(frame: Frame, meter: Meter, weather_adjusted: bool, *, screened: bool = False) -> Baseline:
    highest = max(filter(None, map(meter, frame._window)), default=0) if screened else 0
    days, kept = _eligible(frame, meter, frame.low_use, highest)
    if len(kept) < frame.needed:
        why = f"A baseline needs {frame.needed} eligible days, and the meter data has {len(kept)}."
        return Baseline(days, missing=why)
    chosen = sorted(kept, key=lambda day: (sum(kept[day][: frame.called_count]), day), reverse=True)[: frame.needed]
    means = [Fraction(sum(hour), len(chosen)) for hour in zip(*(kept[day] for day in chosen), strict=True)]
    found = Baseline(days, chosen, means)
    if weather_adjusted:
        _adjust(found, frame, meter)
    return found


_BASELINE = Editions("baseline", "Customer Baseline Load", _mean_of_highest_days)
_BASELINE.add(partial(_mean_of_highest_days, screened=True), "The first day too is skipped if its use is low")


def _loads(meter: Meter, hours: Sequence[datetime]) -> list[int] | None:
    """None unless every hour has a reading. Net export counts as zero load."""
    loads = [max(watts, 0) for watts in map(meter, hours) if watts is not None]
    return loads if len(loads) == len(hours) else None


def _eligible(
    frame: Frame, meter: Meter, low_use: Fraction, highest_watts: int = 0
) -> tuple[list[Day], dict[date, list[int]]]:
    """Until a day is kept, ``highest_watts`` stands for the mean of those kept."""
    days: list[Day] = []
    kept: dict[date, list[int]] = {}
    total, share = 0, low_use
    for day, hours in frame.like.items():
        if len(kept) == frame.ranked:
            break
        if day in frame.barred:
            days.append(Day(day, None, frame.barred[day]))
        elif (loads := _loads(meter, hours)) is None:
            days.append(Day(day, None, "Readings are missing"))
        elif (use := sum(loads[: frame.called_count])) * len(kept) * share.denominator < total * share.numerator:
            days.append(Day(day, use, f"Under {plain(share * 100)}% of the mean of the days kept so far"))
        elif not kept and use < share * highest_watts * frame.called_count:
            peak = f"{plain(Fraction(highest_watts, 1000))} kW, the highest load in these hours of the days looked at"
            days.append(Day(day, use, f"Under {plain(share * 100)}% of {peak}"))
        else:
            days.append(Day(day, use))
            kept[day], total = loads, total + use
    return days, kept


def _adjust(found: Baseline, frame: Frame, meter: Meter) -> None:
    usual_hours = [hour for day in found.chosen for hour in frame.like_before[day]]
    today, usual = _loads(meter, frame.before), _loads(meter, usual_hours)
    if today is None or usual is None:
        hour = next(hour for hour in (*frame.before, *usual_hours) if meter(hour) is None)
        found.missing = f"The weather adjustment needs the reading of the hour beginning {clock_text(hour)}."
        return
    actual, expected = found.weather = sum(today), Fraction(sum(usual), len(found.chosen))
    if not expected:
        found.missing = "The weather adjustment has no value, since the baseline is zero in its hours."
        return
    least, most = (Fraction(frame.in_force[bound]) for bound in (p.WEATHER_LEAST, p.WEATHER_MOST))
    found.factor = min(max(actual / expected, least), most)


def explain(frame: Frame, found: Baseline) -> Working:
    working = Working("Customer Baseline Load", SECTION, frame.in_force)
    _BASELINE.name_in(working)
    kind = _name_days(working, frame)
    how = f"The highest {frame.needed} of the last {frame.ranked} {kind}, by use in the called hours"
    if frame.is_weekend or _BASELINE.of(frame.in_force) is _mean_of_highest_days:
        working.step("Days chosen", f"{how}; later wins a tie", len(found.chosen), "days", Mark.ASSUMED)
    else:
        working.step("Days chosen", how, len(found.chosen), "days", Mark.PUBLIC)
        how = f"The later day wins a tie, and fewer than {frame.needed} days give no baseline"
        working.step("Ties and too few days", how, mark=Mark.ASSUMED)
    _list_days(working, found, "Use")
    if found.missing:
        working.warnings.append(found.missing)
        return working
    if found.weather:
        _, hours, least, most = (working.use(parameter) for parameter in p.FOR_WEATHER)
        actual, expected = (plain(Fraction(watts, 1000)) for watts in found.weather)
        how = f"{actual} kWh used ÷ {expected} kWh of baseline in the {hours} hours from {clock_text(frame.before[0])}"
        working.step("Weather adjustment", f"{how}, held within {least} to {most}", found.factor, mark=Mark.ASSUMED)
    working.table(
        "Baseline",
        ("Hour beginning", "Mean of the days chosen (kW)", "Baseline (kW)"),
        (
            (clock_text(hour), mean / 1000, mean * found.factor / 1000)
            for hour, mean in zip(frame.paid, found.unadjusted, strict=True)
        ),
    )
    return working


def _name_days(working: Working, frame: Frame) -> str:
    for parameter in p.FOR_WEEKENDS if frame.is_weekend else p.FOR_WEEKDAYS:
        working.use(parameter)
    return f"{frame.day:%A}s" if frame.is_weekend else "eligible weekdays"


def _list_days(working: Working, found: Baseline, measure: str) -> None:
    working.table(
        "Days considered",
        ("Day", f"{measure} in the called hours (kWh)", "Outcome"),
        (
            (f"{day:%a} {day}", "" if use is None else Fraction(use, 1000), _outcome(day in found.chosen, skipped))
            for day, use, skipped in found.days
        ),
    )


def _outcome(is_chosen: bool, skipped: str) -> str:
    return "Chosen" if is_chosen else f"Skipped. {skipped}" if skipped else "Eligible, not chosen"
