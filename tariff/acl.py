"""Average Coincident Load (MST 5.12.11.1.1). Loads are whole watts, so 50,000 ACLs are exact and quick."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariff.errors import Refused
from tariff.exact import from_units, kilowatts, plain
from tariff.parameters import InForce, Mark, scr
from tariff.working import Answer, Working

SECTION = "MST 5.12.11.1.1"

Series = Sequence[int | None]


class HourlyLoads(NamedTuple):
    """An SCR's figures in watts, one per peak hour. None is an hour not reported, or a series not used."""

    loads: Series
    to_reductions: Series | None = None
    dadrp_reductions: Series | None = None
    dsasp_baselines: Series | None = None


class TooFewHours(Refused):
    def __init__(self, reported: int, needed: int) -> None:
        self.reported, self.needed = reported, needed
        super().__init__(
            f"Only {reported} peak hours have a metered load, and an ACL needs {needed}. "
            "An SCR without that data may qualify for a Provisional ACL (MST 5.12.11.1.2)."
        )


class AclRule:
    def __init__(self, in_force: InForce) -> None:
        self.in_force = in_force
        self.hours_averaged = in_force.whole(scr.ACL_HOURS)
        self.hours_needed = max(in_force.whole(scr.ACL_MINIMUM_HOURS), self.hours_averaged)
        self.economic_programs_count = bool(in_force[scr.ECONOMIC_PROGRAMS])

    def adjusted(self, hourly: HourlyLoads) -> list[int | None]:
        """Each hour as it is ranked. An hour with no metered load stays missing, whatever its adjustments."""
        values = [0 if load is not None and load < 0 else load for load in hourly.loads]
        if hourly.dsasp_baselines and self.economic_programs_count:
            pairs = zip(values, hourly.dsasp_baselines, strict=True)
            values = [None if value is None else max(value, baseline or 0) for value, baseline in pairs]
        for reductions in (hourly.to_reductions, hourly.dadrp_reductions if self.economic_programs_count else None):
            if reductions:
                pairs = zip(values, reductions, strict=True)
                values = [None if value is None else value + (reduction or 0) for value, reduction in pairs]
        return values

    def watts(self, hourly: HourlyLoads) -> tuple[int, int]:
        """The ACL, rounded half up to 100 W, and the number of hours reported."""
        reported = [value for value in self.adjusted(hourly) if value is not None]
        if len(reported) < self.hours_needed:
            raise TooFewHours(len(reported), self.hours_needed)
        reported.sort()
        count = self.hours_averaged
        return (sum(reported[-count:]) + 50 * count) // (100 * count) * 100, len(reported)

    def counted(self, hourly: HourlyLoads) -> set[int]:
        """The positions of the hours that are averaged. On a tie, the higher-ranked peak hour."""
        ranked = sorted((-value, at) for at, value in enumerate(self.adjusted(hourly)) if value is not None)
        return {at for _, at in ranked[: self.hours_averaged]}

    def explain(self, hourly: HourlyLoads, labels: Sequence[str]) -> Answer[Decimal]:
        """The ACL in kW with its working. ``labels`` names each hour."""
        acl_watts, reported = self.watts(hourly)
        acl_kw = from_units(acl_watts // 100, 1)
        adjusted, counted = self.adjusted(hourly), self.counted(hourly)
        total = Fraction(sum(adjusted[at] or 0 for at in counted), 1000)

        working = Working("Average Coincident Load", SECTION, self.in_force)
        count = working.whole(scr.ACL_HOURS)
        working.use(scr.ACL_MINIMUM_HOURS)
        if working.use(scr.ECONOMIC_PROGRAMS):
            working.step("Each hour", "the metered load, or the DSASP baseline if greater, + TO and DADRP reductions")
        else:
            working.step("Each hour", "the metered load + the TO reduction; DADRP and DSASP do not count yet")
        if any(load is not None and load < 0 for load in hourly.loads):
            working.step("Net export", "counts as zero load, before reductions are added", mark=Mark.ASSUMED)
        working.step("Hours reported", f"of {len(adjusted)} peak hours", reported, "hours")
        working.step(f"Highest {count} hours", "their sum", total, "kW")
        working.step("Mean", f"{plain(total)} ÷ {count}", total / count, "kW")
        working.step("ACL", "the mean, rounded half up to 0.1 kW", acl_kw, "kW")
        if reported < len(adjusted):
            working.warnings.append(missing_hours_warning(reported, len(adjusted)))

        columns = ["Hour", "Metered (kW)", "TO (kW)", "DADRP (kW)", "DSASP baseline (kW)", "Adjusted (kW)", "Counted"]
        series = [values or [None] * len(adjusted) for values in (*hourly, adjusted)]
        rows = (
            [label, *(_kw(values[at]) for values in series), "yes" if at in counted else "no"]
            for at, label in enumerate(labels)
        )
        working.table("Peak hours", columns, rows)
        return Answer(acl_kw, working)


def missing_hours_warning(reported: int, listed: int) -> str:
    return f"Only {reported} of the {listed} peak hours have a load. The ACL stands, but the rest could raise it."


def _kw(watts: int | None) -> str:
    return "" if watts is None else plain(kilowatts(watts))
