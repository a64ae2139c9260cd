"""The accreditation factor of a class in a region and month."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db.models import QuerySet

from core._kept_sql import kept_sql
from market.models import AccreditationFactor
from market.services import parameters
from tariff._accreditation import COUNTS, REGIONS, SCR, Accreditation, region_of
from tariff.clock import add_months
from tariff.locations import location_of_zone
from tariff.parameters import Book
from tariff.resource_rules import capability_year_start

# Far enough ahead that staff are warned before a year's first auction.
_MONTHS_AHEAD = 3


@kept_sql
def _dated(years: frozenset[int]) -> QuerySet[AccreditationFactor]:
    rows = AccreditationFactor.objects.filter(capability_year__in=years, effective_from__isnull=False)
    return rows.order_by("effective_from")


class Table:
    """The factors of some months, read once."""

    def __init__(self, months: Iterable[date], book: Book | None = None) -> None:
        self._given_book = book
        self._rows: dict[tuple[int, str, str], list[AccreditationFactor]] = {}
        for row in _dated(frozenset(capability_year_start(month).year for month in months)):
            self._rows.setdefault((row.capability_year, row.resource_class, row.region), []).append(row)
        self._counts: dict[date, bool] = {}

    def entered(self, resource_class: str, location: str, month: date) -> Accreditation:
        """Whichever edition UCAP follows in that month."""
        region = region_of(location)
        own = self._rows.get((capability_year_start(month).year, resource_class, region), [])
        begun = [row for row in own if row.effective_from and row.effective_from <= month]
        return Accreditation(resource_class, region, *((begun[-1].factor, begun[-1].set_name) if begun else ()))

    def counts(self, month: date) -> bool:
        """False in the periods that an instance had begun or sold when it took accreditation up."""
        if month not in self._counts:
            self._counts[month] = COUNTS.of(self._book.on(month))
        return self._counts[month]

    def has_any(self, month: date) -> bool:
        return any(self.entered(name, region, month).factor for _, name, region in self._rows)

    def of_scrs(self, zone: str, month: date) -> Accreditation | None:
        return self.entered(SCR, location_of_zone(zone), month) if self.counts(month) else None

    def scr_factor(self, zone: str, month: date) -> Decimal | None:
        """With none entered it takes no further query."""
        factor = self.entered(SCR, location_of_zone(zone), month).factor
        return factor if factor is not None and self.counts(month) else None

    @cached_property
    def _book(self) -> Book:
        return self._given_book or parameters.book()


def watched(today: date) -> list[date]:
    """The months whose factors staff should have entered by now."""
    return [add_months(today, ahead) for ahead in range(_MONTHS_AHEAD + 1)]


def lacking(today: date) -> tuple[set[date], set[str]]:
    """The years in which a watched month has no factor at all, and otherwise the regions with none for SCRs."""
    table = Table(watched(today))
    months = [month for month in watched(today) if table.counts(month)]
    years = {capability_year_start(month) for month in months if not table.has_any(month)}
    rest = filter(table.has_any, months)
    return years, {region for month in rest for region in REGIONS if not table.entered(SCR, region, month).factor}
