"""An enrolled SCR's UCAP under today's accreditation factor.

A line keeps the factor that it was checked with, and never changes. Staff may load or correct a factor afterward, and
every figure that is listed, sold or charged follows the later one.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import cache, lru_cache
from operator import attrgetter

from django.db.models import Count, QuerySet

from core.bulk import units
from enrollments.models import Enrollment, Line
from enrollments.models.enrollments import known
from market.services._accreditation import Table
from tariff.exact import from_units, kilowatts, to_units
from tariff.scr_capacity import Factors

# A month, a RIP's id, an aggregation and its zone.
_Place = tuple[date, int, str, str]
# A line's fields, in the order of ``Factors``.
FACTORS = ("loss_factor", "performance_factor", "duration_factor", "accreditation_factor", "hours_factor")
_factors = lru_cache(maxsize=4096)(Factors)
_factor_fields = attrgetter(*FACTORS)


def factors_of(line: Line) -> Factors:
    return _factors(*_factor_fields(line))


@lru_cache(maxsize=16384)
def of_units(*stored: int | None) -> Factors:
    """From ``FACTORS`` as they are stored."""
    return _factors(*(None if each is None else from_units(each, 4) for each in stored))


def bring_up(lines: Iterable[Line], month: date, table: Table) -> None:
    """In memory only."""
    for line in lines:
        if (factor := table.scr_factor(line.zone, month)) != line.accreditation_factor:
            line.accreditation_factor = factor
            line.ucap_kw = kilowatts(factors_of(line).watts(to_units(known(line.declared_kw), 3))[1])


def as_of_today(enrollments: Iterable[Enrollment]) -> list[Enrollment]:
    """For a page of a list. In memory only."""
    listed = list(enrollments)
    table = Table(each.month for each in listed)
    for each in listed:
        bring_up([each.line], each.month, table)
    return listed


def values_today(enrollments: QuerySet[Enrollment], lookups: Sequence[str]) -> Iterator[list]:
    """As ``values_list``, with today's UCAP and accreditation factor."""
    table = Table(enrollments.order_by().values_list("month", flat=True).distinct())
    read = list(dict.fromkeys([*lookups, "month", *(f"line__{name}" for name in ("zone", "declared_kw", *FACTORS))]))
    factor_in = cache(table.scr_factor)
    for cells in enrollments.values_list(*read).iterator(chunk_size=2000):
        row = dict(zip(read, cells, strict=True))
        if (factor := factor_in(row["line__zone"], row["month"])) != row["line__accreditation_factor"]:
            row["line__accreditation_factor"] = factor
            factors = _factors(*(row[f"line__{name}"] for name in FACTORS))
            row["line__ucap_kw"] = kilowatts(factors.watts(to_units(row["line__declared_kw"], 3))[1])
        yield [row[lookup] for lookup in lookups]


def ucap_kw(approved: QuerySet[Enrollment], factors: Mapping[_Place, Decimal | None]) -> dict[_Place, Decimal]:
    """The sum over each of these aggregations, had its SCRs been checked with the factor given for it."""
    if not factors:
        return {}
    months, rips, _, zones = map(set, zip(*factors, strict=True))
    rows = approved.filter(month__in=months, participant__in=rips, line__zone__in=zones).order_by()
    names = ("declared_kw", "loss_factor", "performance_factor", "duration_factor", "hours_factor")
    stored = (units(f"line__{name}") for name in names)
    alike = rows.values_list("month", "participant", "line__aggregation", "line__zone", *stored).annotate(Count("pk"))
    in_units = {place: None if each is None else to_units(each, 4) for place, each in factors.items()}
    watts: dict[_Place, int] = defaultdict(int)
    for month, rip, name, zone, declared, loss, performance, duration, hours, count in alike:
        if (place := (month, rip, name, zone)) in factors:
            watts[place] += count * of_units(loss, performance, duration, in_units[place], hours).watts(declared)[1]
    return {place: kilowatts(total) for place, total in watts.items()}


def is_outdated(enrollments: QuerySet[Enrollment], month: date) -> bool:
    """Whether any of these was checked with another factor than the month now has."""
    table = Table([month])
    kept = enrollments.order_by().values_list("line__zone", "line__accreditation_factor").distinct()
    return any(factor != table.scr_factor(zone, month) for zone, factor in kept)
