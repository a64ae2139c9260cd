"""What a Local Generator would have made without the call (MST 5.12.11.1). All of it is assumed. Output is in watts."""

from datetime import date
from fractions import Fraction

from tariff import cbl
from tariff._editions import Editions
from tariff.clock import clock_text
from tariff.parameters import Mark
from tariff.working import Working


def baseline(frame: cbl.Frame, meter: cbl.Meter, peak_output_watts: int) -> cbl.Baseline | None:
    """None under the first edition, which paid for all output."""
    return _BASELINE.of(frame.in_force)(frame, meter, peak_output_watts)


def _none(frame: cbl.Frame, meter: cbl.Meter, peak_output_watts: int) -> cbl.Baseline | None:
    return None


def _mean_of_lowest_days(frame: cbl.Frame, meter: cbl.Meter, peak_output_watts: int) -> cbl.Baseline | None:
    # A day on which it was off is a usual day, so none is skipped for low use.
    days, kept = cbl._eligible(frame, meter, low_use=Fraction(0))
    if len(kept) < frame.needed:
        return cbl.Baseline(days, [], [Fraction(peak_output_watts)] * len(frame.paid))

    def rank(day: date) -> tuple[int, int]:
        return sum(kept[day][: frame.called_count]), -day.toordinal()

    chosen = sorted(kept, key=rank)[: frame.needed]
    means = [Fraction(sum(hour), len(chosen)) for hour in zip(*(kept[day] for day in chosen), strict=True)]
    return cbl.Baseline(days, chosen, means)


_BASELINE = Editions("generator-baseline", "A Local Generator's baseline", _none)
_BASELINE.add(_mean_of_lowest_days, "Only output above its usual output is paid")


def explain(frame: cbl.Frame, found: cbl.Baseline) -> Working:
    working = Working("The Local Generator's baseline", cbl.SECTION, frame.in_force)
    _BASELINE.name_in(working)
    kind = cbl._name_days(working, frame)
    if found.chosen:
        how = f"The lowest {frame.needed} of the last {frame.ranked} {kind}, by output in the called hours"
        working.step("Days chosen", how, len(found.chosen), "days", Mark.ASSUMED)
    else:
        how = f"Its enrolled output at the system peak, since the meter data has fewer than {frame.needed} {kind}"
        working.step("Baseline", how, found.watts[0] / 1000, "kW", Mark.ASSUMED)
    cbl._list_days(working, found, "Output")
    hours = ((clock_text(hour), watts / 1000) for hour, watts in zip(frame.paid, found.watts, strict=True))
    working.table("Baseline", ("Hour beginning", "Baseline (kW)"), hours)
    return working
