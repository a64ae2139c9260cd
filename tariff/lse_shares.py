"""From each Transmission District's load to each LSE's share (MST 5.10, 5.11.1, 5.11.3). LSEs go by their codes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariff.errors import Refused
from tariff.exact import Exact, apportion, plain, round_half_up
from tariff.parameters import InForce, Mark
from tariff.working import Answer, Working

SECTION = "MST 5.11.1"
_ROUNDED = "to 0.1 MW by largest remainder"


class Shift(NamedTuple):
    """With no gaining LSE the customer left the district. With no losing one it is new there."""

    losing: str | None
    gaining: str | None
    load_mw: Exact


@dataclass(frozen=True)
class District:
    """A Transmission District's part of one location."""

    # The forecast at the peak of each area that it lies in.
    peaks: Mapping[str, Fraction]
    # The LSEs' loads, on the scale of the Transmission Owner's own figures. Only their proportions count.
    loads: Mapping[str, Fraction]

    def shifted(self, shifts: Iterable[Shift]) -> "District":
        """No LSE loses more than it has, and the last load of a district cannot leave it."""
        loads = dict(self.loads)
        for losing, gaining, load_mw in shifts:
            moved = Fraction(load_mw) if losing is None else min(Fraction(load_mw), loads.get(losing, Fraction(0)))
            if not moved or (gaining is None and moved == sum(loads.values())):
                continue
            for lse, change in ((losing, -moved), (gaining, moved)):
                if lse is not None:
                    loads[lse] = loads.get(lse, 0) + change
        return replace(self, loads=loads)

    def forecast_per_mw(self, area: str) -> Fraction:
        whole = sum(self.loads.values())
        return self.peaks[area] / whole if whole else Fraction(0)

    def forecasts(self, area: str) -> dict[str, Fraction]:
        """They add up to the district's peak, whatever has shifted."""
        per_mw = self.forecast_per_mw(area)
        return {lse: load * per_mw for lse, load in self.loads.items()}


def district(
    adjusted_mw: Mapping[str, Exact], growth: Exact, loads_mw: Mapping[str, Exact], generated_mw: Mapping[str, Exact]
) -> District:
    """``adjusted_mw`` is by area. ``generated_mw`` is Local Generator output by LSE, under "" where none is named."""
    adjusted, filed = Fraction(adjusted_mw["NYCA"]), _total(loads_mw)
    generated = _total(generated_mw)
    if not filed and (adjusted or generated):
        raise Refused("no LSE's coincident load is approved")
    scale = filed / adjusted if adjusted else Fraction(1)
    unnamed = Fraction(generated_mw.get("", 0)) * scale
    loads = {lse: Fraction(mw) * (1 + unnamed / filed) for lse, mw in loads_mw.items() if mw}
    for lse, mw in generated_mw.items():
        if lse:
            loads[lse] = loads.get(lse, 0) + Fraction(mw) * scale
    peaks = {area: (Fraction(mw) + generated) * (1 + Fraction(growth)) for area, mw in adjusted_mw.items()}
    return District(peaks, loads)


def spread(total_mw: Exact, weights: Mapping[str, Exact]) -> dict[str, Decimal]:
    return apportion(total_mw, dict(sorted(weights.items())), 1)


def shares(in_force: InForce, total_mw: Exact, loads_mw: Mapping[str, Exact]) -> Answer[dict[str, Decimal]]:
    whole = _total(loads_mw)
    if not whole:
        raise Refused("No LSE has any load, so there is nothing to share the requirement by.")
    given = spread(total_mw, loads_mw)
    working = Working("LSEs' shares", SECTION, in_force)
    working.step("All LSEs' load", "The sum of their forecasts", whole, "MW")
    how = f"{plain(total_mw)} × each load ÷ {plain(whole)}, {_ROUNDED}, ties by code"
    working.step("Shared out", how, round_half_up(total_mw, 1), "MW", Mark.ASSUMED)
    rows = [(lse, loads_mw[lse], Fraction(total_mw) * Fraction(loads_mw[lse]) / whole, mw) for lse, mw in given.items()]
    working.table("Shares", ("LSE", "Load (MW)", "Unrounded (MW)", "Share (MW)"), rows)
    return Answer(given, working)


def explain_part(working: Working, label: str, total: Exact, own: Exact, whole: Exact, rounded: Decimal) -> None:
    """One LSE's part of a total, without any other LSE's figures."""
    exact = Fraction(total) * Fraction(own) / Fraction(whole) if whole else 0
    working.step(f"{label}, unrounded", f"{plain(total)} × {plain(own)} ÷ {plain(whole)}", exact, "MW")
    working.step(label, f"Rounded {_ROUNDED}, so that all LSEs add up", rounded, "MW", Mark.ASSUMED)


def _total(figures: Mapping[str, Exact]) -> Fraction:
    return sum((Fraction(mw) for mw in figures.values()), Fraction(0))
