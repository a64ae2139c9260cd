"""An enrolled SCR's UCAP under today's accreditation factor.

A line keeps the factor that it was checked with, and never changes. Staff may load or correct a factor afterward, and
every figure that is sold or charged follows the later one.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from functools import lru_cache

from django.db.models import Count, QuerySet

from core.bulk import units
from enrollments.models import Enrollment, Line
from enrollments.models.enrollments import known
from market.services._accreditation import Table
from tariff.exact import from_units, kilowatts, to_units
from tariff.scr_capacity import Factors

# A month, a RIP's id, an aggregation and its zone.
_Place = tuple[date, int, str, str]
_factors = lru_cache(maxsize=4096)(Factors)


def factors_of(line: Line) -> Factors:
    return _factors(line.loss_factor, line.performance_factor, line.duration_factor, line.accreditation_factor)


@lru_cache(maxsize=16384)
def of_units(loss: int, performance: int, duration: int, accreditation: Decimal | None) -> Factors:
    """From three factors as they are stored."""
    return Factors(from_units(loss, 4), from_units(performance, 4), from_units(duration, 4), accreditation)


def bring_up(lines: Iterable[Line], month: date, table: Table) -> None:
    """In memory only."""
    for line in lines:
        if (factor := table.scr_factor(line.zone, month)) != line.accreditation_factor:
            line.accreditation_factor = factor
            line.ucap_kw = kilowatts(factors_of(line).watts(to_units(known(line.declared_kw), 3))[1])


def ucap_kw(approved: QuerySet[Enrollment], factors: Mapping[_Place, Decimal | None]) -> dict[_Place, Decimal]:
    """The sum over each of these aggregations, had its SCRs been checked with the factor given for it."""
    if not factors:
        return {}
    months, rips, _, zones = map(set, zip(*factors, strict=True))
    rows = approved.filter(month__in=months, participant__in=rips, line__zone__in=zones).order_by()
    stored = (
        units(f"line__{name}") for name in ("declared_kw", "loss_factor", "performance_factor", "duration_factor")
    )
    alike = rows.values_list("month", "participant", "line__aggregation", "line__zone", *stored).annotate(Count("pk"))
    watts: dict[_Place, int] = defaultdict(int)
    for month, rip, name, zone, declared, loss, performance, duration, count in alike:
        if (place := (month, rip, name, zone)) in factors:
            watts[place] += count * of_units(loss, performance, duration, factors[place]).watts(declared)[1]
    return {place: kilowatts(total) for place, total in watts.items()}


def is_outdated(enrollments: QuerySet[Enrollment], month: date) -> bool:
    """Whether any of these was checked with another factor than the month now has."""
    table = Table([month])
    kept = enrollments.order_by().values_list("line__zone", "line__accreditation_factor").distinct()
    return any(factor != table.scr_factor(zone, month) for zone, factor in kept)
