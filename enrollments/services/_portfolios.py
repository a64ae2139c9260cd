"""A RIP's best hour in a zone, against which all that it sold there in the period is measured (MST 5.14.2)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from enrollments.models import Response
from enrollments.services import responses
from enrollments.services.scr_tests import Season
from tariff.exact import round_half_up

if TYPE_CHECKING:
    from enrollments.services.performance import Measured

# A RIP's id and a zone.
Place = tuple[int, str]
_NONE = Fraction(0)
# Watts × a loss factor of four places, so nothing is rounded away.
_PLACES = 7


class BestHour(NamedTuple):
    label: str
    scrs: int
    shed_kw: Fraction
    # The SCRs that were with another RIP for part of the period, and the sum of their own best hours.
    movers: int
    brought_kw: Fraction
    # The SCRs that were not called in this hour, and the sum of what they did at best in others.
    absent: int
    absent_kw: Fraction

    @property
    def kw(self) -> Decimal:
        return round_half_up(self.shed_kw + self.brought_kw, _PLACES)


@dataclass
class _Portfolio:
    is_measured: bool = False
    hours: dict[str, dict[str, Fraction]] = field(default_factory=lambda: defaultdict(dict))
    movers: set[str] = field(default_factory=set)


def best_hours(season: Season, history: Sequence["Measured"]) -> dict[Place, BestHour]:
    portfolios: dict[Place, _Portfolio] = defaultdict(_Portfolio)
    movers, own_best = _movers(season), defaultdict[str, Fraction](Fraction)
    for key, places in movers.items():
        for place in places:
            portfolios[place].movers.add(key)
    for each in history:
        key, here = each.scr.account_key, portfolios[each.scr.participant_id, each.scr.zone]
        here.is_measured |= bool(each.scr.required) and not each.is_excused
        for label, kw in _with_losses(season, each):
            own_best[key] = max(own_best[key], kw)
            if key not in movers:
                here.hours[label][key] = kw
    found = {}
    for place, here in portfolios.items():
        if here.is_measured:
            label, shed = max(here.hours.items(), key=lambda hour: sum(hour[1].values()), default=("", {}))
            absent = {key for hour in here.hours.values() for key in hour if key not in shed and own_best[key]}
            brought, elsewhere = (sum((own_best[key] for key in keys), _NONE) for keys in (here.movers, absent))
            total = sum(shed.values(), _NONE)
            found[place] = BestHour(label, len(shed), total, len(here.movers), brought, len(absent), elsewhere)
    return found


def awaited(season: Season, history: Sequence["Measured"], now: datetime) -> set[Place]:
    deadlines, movers = responses.Deadlines(season.calls.values()), _movers(season)
    places: set[Place] = set()
    for scr, _, _, status, is_excused in history:
        may_come = not (status or is_excused) and now < deadlines.of(scr.participant_id, scr.call, scr.account_key)
        if may_come or status == Response.Status.PENDING:
            places |= {(scr.participant_id, scr.zone), *movers.get(scr.account_key, ())}
    return places


def _movers(season: Season) -> dict[str, set[Place]]:
    held = {key: {(e.participant_id, e.line.zone) for e in months.values()} for key, months in season.enrolled.items()}
    return {key: places for key, places in held.items() if len({rip for rip, _ in places}) > 1}


def _with_losses(season: Season, each: "Measured") -> Iterator[tuple[str, Fraction]]:
    """An SCR whose data staff no longer require counts at its declared value."""
    losses = 1 + Fraction(season.enrolled[each.scr.account_key][each.scr.call.month].line.loss_factor)
    for hour in each.performance.hours:
        yield hour.label, (Fraction(each.performance.declared_kw) if each.is_excused else hour.reduction_kw) * losses
