"""Outages against Operating Reserves, week by week (MST 5.12.3)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariff.clock import DAY
from tariff.parameters import InForce, Mark
from tariff.working import Answer, Working

SECTION = "MST 5.12.3"


class Spell(NamedTuple):
    unit: str
    first_day: date
    return_day: date
    out_mw: Decimal


class Forecast(NamedTuple):
    monday: date
    load_mw: Decimal
    reserve_mw: Decimal
    other_mw: Decimal


class Week(NamedTuple):
    """``out`` gives each unit's MW on the week's worst day."""

    forecast: Forecast
    capacity_mw: Decimal
    out: Mapping[str, Decimal]

    @property
    def out_mw(self) -> Decimal:
        return sum(self.out.values(), Decimal("0.0"))

    @property
    def reserve_mw(self) -> Decimal:
        return self.capacity_mw - self.out_mw - self.forecast.load_mw

    @property
    def short_mw(self) -> Decimal:
        return max(self.forecast.reserve_mw - self.reserve_mw, Decimal("0.0"))


def assess(
    forecasts: Sequence[Forecast], units: Mapping[str, Decimal], spells: Sequence[Spell], in_force: InForce
) -> Answer[list[Week]]:
    """``units`` gives each unit's capacity. Overlapping outages never take more than that."""
    capacity = sum(units.values(), Decimal("0.0"))
    weeks = []
    for forecast in forecasts:
        days = [forecast.monday + count * DAY for count in range(7)]
        near = [spell for spell in spells if spell.first_day <= days[-1] and spell.return_day > days[0]]
        worst = max((_out_on(day, near, units) for day in days), key=lambda out: sum(out.values()))
        weeks.append(Week(forecast, capacity + forecast.other_mw, worst))
    working = Working("Outages against reserves", SECTION, in_force)
    working.step("Registered capacity", f"Nameplates of {len(units):,} NYCA resources", capacity, "MW", Mark.ASSUMED)
    how = "Registered and other capacity − outages on the worst day − peak load is under the required reserve"
    working.step("Weeks short", how, sum(bool(week.short_mw) for week in weeks), "weeks", Mark.ASSUMED)
    return Answer(weeks, working)


def _out_on(day: date, spells: Sequence[Spell], units: Mapping[str, Decimal]) -> dict[str, Decimal]:
    out: dict[str, Decimal] = defaultdict(Decimal)
    for spell in spells:
        if spell.unit in units and spell.first_day <= day < spell.return_day:
            out[spell.unit] = min(out[spell.unit] + spell.out_mw, units[spell.unit])
    return dict(out)
