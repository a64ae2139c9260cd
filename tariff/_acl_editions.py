"""The editions of the ACL formula (MST 5.12.11.1.1), each step for one SCR and, beside it, for a column of SCRs.

A later edition extends the one before, overrides both forms of the steps that change, and is added to ``ACL``.
The column forms only build on the expressions that they are given, so working out one ACL does not load Polars.
"""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, TypeVar

from tariff._editions import Editions
from tariff.exact import plain
from tariff.parameters import InForce, Mark, scr
from tariff.working import Working

if TYPE_CHECKING:
    import polars as pl

    from tariff.acl import HourlyLoads

Watts = TypeVar("Watts", int, "pl.Expr")


class FirstEdition:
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

    def adjusted_column(self, load: pl.Expr, to: pl.Expr, dadrp: pl.Expr, dsasp: pl.Expr) -> pl.Expr:
        """Each column has a row for each SCR and hour. A missing load is null, and a missing adjustment zero."""
        value = load.clip(0)
        if self.economic_programs_count:
            value = value.clip(dsasp) + dadrp
        return value + to

    def watts(self, reported: list[int]) -> int:
        """The ACL from enough adjusted hours."""
        return self.rounded_mean(sum(sorted(reported)[-self.hours_averaged :]))

    def watts_column(self, reported: pl.Expr) -> pl.Expr:
        """The column has a list for each SCR."""
        return self.rounded_mean(reported.list.sort().list.tail(self.hours_averaged).list.sum())

    def rounded_mean(self, total: Watts) -> Watts:
        """Half up, to 100 W."""
        return (total + 50 * self.hours_averaged) // (100 * self.hours_averaged) * 100

    def counted(self, adjusted: list[int | None]) -> set[int]:
        ranked = sorted((-value, at) for at, value in enumerate(adjusted) if value is not None)
        return {at for _, at in ranked[: self.hours_averaged]}

    def explain_hours(self, working: Working, hourly: HourlyLoads) -> None:
        if working.use(scr.ECONOMIC_PROGRAMS):
            working.step("Each hour", "the metered load, or the DSASP baseline if greater, + TO and DADRP reductions")
        else:
            working.step("Each hour", "the metered load + the TO reduction; DADRP and DSASP do not count yet")
        if any(load is not None and load < 0 for load in hourly.loads):
            working.step("Net export", "counts as zero load, before reductions are added", mark=Mark.ASSUMED)

    def explain_mean(self, working: Working, total_kw: Fraction, acl_kw: Decimal) -> None:
        count = self.hours_averaged
        working.step(f"Highest {count} hours", "their sum", total_kw, "kW")
        working.step("Mean", f"{plain(total_kw)} ÷ {count}", total_kw / count, "kW")
        working.step("ACL", "the mean, rounded half up to 0.1 kW", acl_kw, "kW")


ACL = Editions("scr.acl", "Average Coincident Load", FirstEdition)
