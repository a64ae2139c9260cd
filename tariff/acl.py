"""Average Coincident Load (MST 5.12.11.1.1). Loads are whole watts, so 50,000 ACLs are exact and quick."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariff._acl_editions import ACL
from tariff.errors import Refused
from tariff.exact import from_units, kilowatts, plain
from tariff.parameters import InForce, scr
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
    """The edition of the formula that is in force. The arithmetic is in ``_acl_editions``."""

    def __init__(self, in_force: InForce) -> None:
        self.in_force = in_force
        self._edition = ACL.of(in_force)(in_force)
        self.hours_averaged, self.hours_needed = self._edition.hours_averaged, self._edition.hours_needed
        self.economic_programs_count = self._edition.economic_programs_count

    def adjusted(self, hourly: HourlyLoads) -> list[int | None]:
        """Each hour as it is ranked, or None if it is missing."""
        return self._edition.adjusted(hourly)

    def watts(self, hourly: HourlyLoads) -> tuple[int, int]:
        """The ACL, a multiple of 100 W, and the number of hours reported."""
        reported = [value for value in self.adjusted(hourly) if value is not None]
        if len(reported) < self.hours_needed:
            raise TooFewHours(len(reported), self.hours_needed)
        return self._edition.watts(reported), len(reported)

    def counted(self, hourly: HourlyLoads) -> set[int]:
        """The positions of the hours that are averaged. On a tie, the higher-ranked peak hour."""
        return self._edition.counted(self.adjusted(hourly))

    def explain(self, hourly: HourlyLoads, labels: Sequence[str]) -> Answer[Decimal]:
        """The ACL in kW with its working. ``labels`` names each hour."""
        acl_watts, reported = self.watts(hourly)
        acl_kw = from_units(acl_watts // 100, 1)
        adjusted, counted = self.adjusted(hourly), self.counted(hourly)
        total = Fraction(sum(adjusted[at] or 0 for at in counted), 1000)

        working = Working("Average Coincident Load", SECTION, self.in_force)
        ACL.name_in(working)
        working.use(scr.ACL_HOURS)
        working.use(scr.ACL_MINIMUM_HOURS)
        self._edition.explain_hours(working, hourly)
        working.step("Hours reported", f"of {len(adjusted)} peak hours", reported, "hours")
        self._edition.explain_mean(working, total, acl_kw)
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
