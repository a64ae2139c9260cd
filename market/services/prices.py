"""The prices that calculations use. One that is missing stops the calculation."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal

from core.models import User
from core.services import _second_person, access, audit, filings
from market.models import Lbmp, SpotPrice
from tariff.clock import clock_text
from tariff.errors import Refused
from tariff.exact import round_half_up
from tariff.locations import AREAS, PLACE_TITLES

SPOT_PERMISSION = "market.add_spotprice"
_SPOT_LOCK = "SPOT-PRC"
_STAFF = "ISO staff (Reviewer or Settlement)"
# More hours than this are asked for as one span: a statement holds only so many values.
_MOST_LISTED_HOURS = 10_000


class MissingPrice(Refused):
    """Names the price, and who can supply it."""


@dataclass(frozen=True)
class SpotPrices:
    """$/kW-month, by area and month."""

    known: Mapping[tuple[str, date], Decimal]

    def at(self, area: str, month: date) -> Decimal:
        price = self.known.get((area, month.replace(day=1)))
        if price is None:
            raise MissingPrice(
                f"The {area} spot price for {month:%B %Y} is missing. {_STAFF} enter it under Spot prices."
            )
        return price


@dataclass(frozen=True)
class Lbmps:
    """$/MWh, by Load Zone or External Control Area and hour beginning."""

    known: Mapping[tuple[str, datetime], Decimal]

    def at(self, place: str, hour: datetime) -> Decimal:
        price = self.known.get((place, hour.astimezone(UTC)))
        if price is None:
            raise MissingPrice(
                f"The real-time LBMP for {PLACE_TITLES.get(place, place)} in the hour beginning {clock_text(hour)} "
                f"is missing. {_STAFF} upload it under Real-time LBMPs."
            )
        return price


def spot_prices(months: Iterable[date]) -> SpotPrices:
    rows = SpotPrice.objects.filter(month__in={month.replace(day=1) for month in months})
    return SpotPrices({(row.area, row.month): row.price_per_kw_month for row in rows})


def lbmps(hours: Iterable[datetime], places: Iterable[str] | None = None) -> Lbmps:
    wanted = {hour.astimezone(UTC) for hour in hours}
    rows = Lbmp.objects.order_by()
    if len(wanted) > _MOST_LISTED_HOURS:
        rows = rows.filter(hour__range=(min(wanted), max(wanted)))
    else:
        rows = rows.filter(hour__in=wanted)
    if places is not None:
        rows = rows.filter(place__in=set(places))
    return Lbmps({(place, hour): price for place, hour, price in rows.values_list("place", "hour", "price_per_mwh")})


@_second_person.guarded("Post the spot prices for {month:%B %Y}", SPOT_PERMISSION)
def post_spot(user: User | None, month: date, prices_by_area: Mapping[str, Decimal], source: str) -> None:
    """Prices that an auction cleared here. They replace any others. ``user`` is None for a scheduled run."""
    if user is not None:
        access.require_staff(user, SPOT_PERMISSION)
    given = {(area, month.replace(day=1)): price for area, price in prices_by_area.items()}
    save_spot(user, given, SpotPrice.Origin.CLEARED, source)


@_second_person.guarded("Enter the {area} spot price for {month:%B %Y}", SPOT_PERMISSION)
def enter_spot(user: User, month: date, area: str, price_per_kw_month: Decimal, source: str) -> SpotPrice:
    access.require_staff(user, SPOT_PERMISSION)
    month = month.replace(day=1)
    save_spot(user, {(area, month): price_per_kw_month}, SpotPrice.Origin.ENTERED, source)
    return SpotPrice.objects.get(area=area, month=month)


def save_spot(
    user: User | None, given: Mapping[tuple[str, date], Decimal], origin: SpotPrice.Origin, source: str
) -> tuple[int, int]:
    """All or none, for a caller that has checked the user's authority. Returns how many were added and changed."""
    for (area, month), price in given.items():
        if area not in AREAS:
            raise Refused(f"'{area}' is not an area. Use one of: {', '.join(AREAS)}.")
        if price < 0 or price != round_half_up(price, 2):
            raise Refused(f"The {area} spot price for {month:%B %Y} must be whole cents, and not below zero.")
    is_cleared = origin == SpotPrice.Origin.CLEARED
    added = changed = 0
    with filings.desk(_SPOT_LOCK):
        rows = SpotPrice.objects.filter(month__in={month for _, month in given})
        stored = {(row.area, row.month): row for row in rows}
        for (area, month), price in given.items():
            row = stored.get((area, month)) or SpotPrice(area=area, month=month)
            before = audit.snapshot(row) if row.pk else None
            if before and not is_cleared:
                if row.price_per_kw_month == price:
                    continue
                if row.origin == SpotPrice.Origin.CLEARED:
                    raise Refused(
                        f"The {row} cleared here at ${row.price_per_kw_month}, and only its auction can change it. "
                        "Leave that price out. Nothing was saved."
                    )
            row.price_per_kw_month, row.origin, row.source = price, origin, source[:255]
            row.save()
            audit.record_save(user, row, before)
            added, changed = added + (before is None), changed + (before is not None)
    return added, changed
