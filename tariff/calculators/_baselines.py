from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction

from tariff import _generator_baseline, cbl
from tariff.calculators.base import Calculator
from tariff.calculators.inputs import Value
from tariff.clock import EASTERN, HOUR, eastern
from tariff.errors import Refused
from tariff.exact import to_units
from tariff.parameters import InForce
from tariff.working import Answer, Working


def _frame(given: Value, in_force: InForce) -> cbl.Frame:
    first = given["first_hour"].whole(most=23)
    start = eastern(given["day"].day(), first).astimezone(UTC)
    called = [start + count * HOUR for count in range(given["called_hours"].whole(least=1, most=24 - first))]
    barred = given["holidays_and_event_days"]
    reasons = {day.day(): "A holiday or an event day" for day in barred} if barred.given else {}
    return cbl.Frame(called, called, reasons, in_force)


def _readings(given: Value, frame: cbl.Frame, hours: list[datetime]) -> dict[datetime, int]:
    """Watts in these hours of each day that is given."""
    watts: dict[datetime, int] = {}
    for name, figures in given.entries().items():
        day: date = Value(name, f"The day {name[:40]!r}").day()
        kw: list[Decimal | None] = [each.optional_number(least=None) for each in figures]
        if len(kw) != len(hours):
            raise figures.refuse(f"must have a figure for each of {len(hours)} hours, not {len(kw)}")
        moved = zip(frame._moved(hours, day), kw, strict=True)
        watts |= {hour: to_units(figure, 3) for hour, figure in moved if figure is not None}
    return watts


def _result(frame: cbl.Frame, watts: list[Fraction]) -> dict[str, object]:
    labels = [f"{hour.astimezone(EASTERN):%H:%M}" for hour in frame.paid]
    # The autumn night has two hours of one name.
    labels = [f"{label} again" if label in labels[:at] else label for at, label in enumerate(labels)]
    kw = (Decimal(to_units(each, 0)) / 1000 for each in watts)
    return {"baseline_kw": dict(zip(labels, kw, strict=True))}


def _load(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    frame, before = _frame(given, in_force), given["weather_hours_kw"]
    watts = _readings(given["loads_kw"], frame, list(frame.paid))
    watts |= _readings(before, frame, frame.before) if before.given else {}
    found = cbl.baseline(frame, watts.get, weather_adjusted=before.given)
    if found.missing:
        raise Refused(found.missing)
    return Answer(_result(frame, found.watts), cbl.explain(frame, found))


def _generator(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    frame = _frame(given, in_force)
    watts = _readings(given["outputs_kw"], frame, list(frame.paid))
    found = _generator_baseline.baseline(frame, watts.get, to_units(given["peak_output_kw"].number(), 3))
    if found:
        return Answer(_result(frame, found.watts), _generator_baseline.explain(frame, found))
    working = Working("The Local Generator's baseline", cbl.SECTION, in_force)
    working.step("Baseline", "This edition has none, and pays for all output", 0, "kW")
    return _generator_baseline._BASELINE.named(Answer(_result(frame, [Fraction(0)] * len(frame.paid)), working))


_CALL = {
    "day": "The day of the call",
    "first_hour": "The hour at which it begins, 0 to 23, Eastern",
    "called_hours": "How many hours it lasts",
    "holidays_and_event_days": "Optional: a list of the days that a weekday's baseline skips",
}
BASELINE = Calculator(
    name="baseline",
    title="Customer Baseline Load",
    section=cbl.SECTION,
    fields={
        **_CALL,
        "loads_kw": "Under each earlier day's date, the load in each called hour; null if not read",
        "weather_hours_kw": "Optional: the same for the weather adjustment's hours, with the day of the call",
    },
    rule=_load,
)
GENERATOR_BASELINE = Calculator(
    name="generator-baseline",
    title="A Local Generator's baseline",
    section=cbl.SECTION,
    fields={
        **_CALL,
        "outputs_kw": "Under each earlier day's date, the output in each called hour; null if not read",
        "peak_output_kw": "Its enrolled output at the system peak, which stands in where days are lacking",
    },
    rule=_generator,
)
