"""A RIP's best hour in a zone, against which all that it sold there in the period is measured (MST 5.14.2)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from enrollments.models import Response
from enrollments.models.enrollments import known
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
    # The SCRs that count at what they declared, and the sum of that.
    untried: int = 0
    untried_kw: Fraction = _NONE

    @property
    def kw(self) -> Decimal:
        return round_half_up(self.shed_kw + self.brought_kw + self.untried_kw, _PLACES)


@dataclass
class _Portfolio:
    is_measured: bool = False
    hours: dict[str, dict[str, Fraction]] = field(default_factory=lambda: defaultdict(dict))
    movers: set[str] = field(default_factory=set)
    # The SCRs that had to respond under this RIP, and the movers whose data another RIP filed.
    tried: set[str] = field(default_factory=set)
    # Whether any of that data was required.
    has_measured_mover: bool = False


def best_hours(season: Season, history: Sequence["Measured"]) -> dict[Place, BestHour]:
    portfolios: dict[Place, _Portfolio] = defaultdict(_Portfolio)
    movers, own_best = _movers(season), defaultdict[str, Fraction](Fraction)
    for key, places in movers.items():
        for place in places:
            portfolios[place].movers.add(key)
    for each in history:
        key, here = each.scr.account_key, portfolios[each.scr.participant_id, each.scr.zone]
        if each.scr.required:
            here.is_measured |= not each.is_excused
            here.tried.add(key)
        for place in movers.get(key, ()) if each.status == Response.Status.APPROVED else ():
            if place[0] != each.scr.participant_id:
                portfolios[place].tried.add(key)
                portfolios[place].has_measured_mover |= bool(each.scr.required)
        for label, kw in _with_losses(season, each):
            own_best[key] = max(own_best[key], kw)
            if key not in movers:
                here.hours[label][key] = kw
    return {
        place: _best_hour(season, place, here, own_best)
        for place, here in portfolios.items()
        if here.is_measured or here.has_measured_mover
    }


def _best_hour(season: Season, place: Place, here: _Portfolio, own_best: Mapping[str, Fraction]) -> BestHour:
    label, shed = max(here.hours.items(), key=lambda hour: _sum(hour[1]), default=("", {}))
    absent = {key: own_best[key] for hour in here.hours.values() for key in hour if key not in shed and own_best[key]}
    untried: dict[str, Fraction] = {}
    for month in _declared(season, place, here.movers - here.tried):
        untried |= {key: kw for key, kw in month.items() if kw > untried.get(key, own_best[key])}
    brought = {key: own_best[key] for key in here.movers - untried.keys()}
    if not here.is_measured:
        # Only its movers were put to the proof, so the rest cannot be short.
        rest = max(_declared(season, place, season.enrolled.keys() - here.movers), key=_sum, default={})
        if _sum(rest) > _sum(shed):
            shed, absent, untried = {}, {}, untried | rest
    return BestHour(
        label,
        len(shed),
        _sum(shed),
        len(brought),
        _sum(brought),
        len(absent),
        _sum(absent),
        len(untried),
        _sum(untried),
    )


def _sum(kw: Mapping[str, Fraction]) -> Fraction:
    return sum(kw.values(), _NONE)


def _declared(season: Season, place: Place, keys: Iterable[str]) -> Iterable[dict[str, Fraction]]:
    """For each month, what those of these SCRs that were in the place declared, with losses."""
    months: dict[date, dict[str, Fraction]] = defaultdict(dict)
    for key in keys:
        for month, each in season.enrolled[key].items():
            if (each.participant_id, each.line.zone) == place:
                months[month][key] = Fraction(known(each.line.declared_kw)) * (1 + Fraction(each.line.loss_factor))
    return months.values()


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
