"""Each Transmission District's load: as filed, with Local Generators added back, and after load shifts."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypedDict

from django.db.models import Q

from core.models import Participant, Submission
from enrollments.models import Enrollment
from obligations.models import Forecast, LoadShift, LseLoad
from obligations.services import _shift_dates
from readers.findings import some
from tariff import lse_shares
from tariff.clock import add_months
from tariff.errors import Refused
from tariff.exact import plain
from tariff.locations import areas_of, location_of_zone
from tariff.lse_shares import District, Shift
from tariff.periods import CapabilityPeriod

_APPROVED = Submission.Status.APPROVED
# The filer's code, and a location.
Place = tuple[str, str]


class Base(NamedTuple):
    """A district before any shift. ``filed`` and ``generated`` are by LSE, for the working."""

    district: District
    as_of: date
    growth: Fraction
    filed: dict[str, Fraction]
    generated: dict[str, Fraction]

    def after(self, shifts: Iterable[LoadShift]) -> District:
        return self.district.shifted(as_shift(row) for row in shifts if row.day > self.as_of)


class _Packed(TypedDict):
    """A ``Base`` as an allocation stores it, with its fractions as text."""

    place: Sequence[str]
    as_of: str
    growth: str
    peaks: dict[str, str]
    loads: dict[str, str]
    filed: dict[str, str]
    generated: dict[str, str]


def year_of(day: date) -> int:
    return day.year - (day.month < 5)


def place_of(row: Forecast | LseLoad | LoadShift) -> Place:
    return row.participant.code, row.location


def as_shift(row: LoadShift) -> Shift:
    return Shift(getattr(row.losing_lse, "code", None), getattr(row.gaining_lse, "code", None), row.mw)


def from_filings(period: CapabilityPeriod) -> tuple[dict[Place, Base], list[str]]:
    """With warnings for staff. Every district must be complete."""
    bases, unready, warnings = _as_filed(period)
    owners = Participant.objects.filter(is_transmission_owner=True, is_active=True).values_list("code", flat=True)
    missing = sorted(set(owners) - {code for code, _ in (*bases, *unready)})
    if missing or not (bases or unready):
        raise Refused(_no_forecast(period, some(missing, 10) or "any district"))
    if unready:
        raise Refused(" ".join(unready.values()))
    return bases, warnings


def _as_filed(period: CapabilityPeriod) -> tuple[dict[Place, Base], dict[Place, str], list[str]]:
    """The districts that are complete, what each other one lacks, and warnings for staff."""
    approved = {"capability_year": year_of(period.first_day), "status": _APPROVED}
    forecasts = {place_of(row): row for row in Forecast.objects.filter(**approved).select_related("participant")}
    loads: dict[Place, dict[str, Decimal]] = defaultdict(dict)
    for row in LseLoad.objects.filter(**approved).select_related("participant", "lse"):
        loads[place_of(row)][row.lse.code] = row.mw
    unready = {place: _no_forecast(period, " in ".join(place)) for place in sorted(loads.keys() - forecasts.keys())}
    bases, generated = {}, _local_generation(period)
    for place, forecast in forecasts.items():
        try:
            bases[place] = _base(forecast, loads[place], generated.pop(place, {}))
        except Refused as refusal:
            unready[place] = str(refusal)
    warnings = [
        f"{plain(sum(output.values()))} MW from Local Generators is not added: {code} has no forecast in {location}."
        for (code, location), output in generated.items()
    ]
    return bases, unready, warnings


def _no_forecast(period: CapabilityPeriod, districts: str) -> str:
    return f"No peak load forecast for {year_of(period.first_day)} is approved for {districts}."


def counted_shifts(after: date) -> dict[Place, list[LoadShift]]:
    """In the order in which they happened."""
    recent = Q(shift_date__gte=add_months(after, -2)) | Q(found_date__gte=add_months(after, -2))
    rows = LoadShift.objects.filter(recent | Q(moves_from__gt=after), status=_APPROVED).defer("working")
    counted = [row for row in rows.select_related("participant", "losing_lse", "gaining_lse") if row.counts]
    by_place, auctions = defaultdict(list), _shift_dates.MonthlyAuctions()
    for row in sorted(counted, key=lambda row: (row.day, row.pk)):
        row.moves_from = _shift_dates.as_it_stands(row, auctions)
        if row.moves_from and row.moves_from > after:
            by_place[place_of(row)].append(row)
    return by_place


def moved_by(month: date, shifts: Sequence[LoadShift]) -> list[LoadShift]:
    return [row for row in shifts if row.moves_from and row.moves_from <= month]


def pack(bases: dict[Place, Base]) -> list[_Packed]:
    def texts(figures: Mapping[str, Fraction]) -> dict[str, str]:
        return {key: str(mw) for key, mw in figures.items()}

    return [
        _Packed(
            place=place,
            as_of=str(base.as_of),
            growth=str(base.growth),
            peaks=texts(base.district.peaks),
            loads=texts(base.district.loads),
            filed=texts(base.filed),
            generated=texts(base.generated),
        )
        for place, base in sorted(bases.items())
    ]


def unpack(packed: list[_Packed]) -> dict[Place, Base]:
    bases = {}
    for each in packed:
        peaks, loads, filed, generated = (
            {key: Fraction(mw) for key, mw in texts.items()}
            for texts in (each["peaks"], each["loads"], each["filed"], each["generated"])
        )
        as_of, growth = date.fromisoformat(each["as_of"]), Fraction(each["growth"])
        filer, location = each["place"]
        bases[filer, location] = Base(District(peaks, loads), as_of, growth, filed, generated)
    return bases


def _base(row: Forecast, loads: dict[str, Decimal], generated: dict[str, Fraction]) -> Base:
    name = f"{row.participant.code}'s forecast for {row}"
    if row.not_weather_adjusted and row.found_mw is None:
        raise Refused(f"{name} is not weather-adjusted. ISO staff substitute the adjusted load first.")
    if not loads and not row.participant.is_transmission_owner:
        loads = {row.participant.code: row.mw}
    # A substitution corrects the loads at the Localities' peaks in proportion.
    correction = Fraction(row.mw) / Fraction(row.adjusted_load_mw) if row.adjusted_load_mw else 1
    own_peak = {"G-J": row.gj_load_mw, "NYC": row.locality_load_mw, "LI": row.locality_load_mw}
    adjusted = {
        area: Fraction(row.mw) if (mw := own_peak.get(area)) is None else Fraction(mw) * correction
        for area in areas_of(row.location)
    }
    try:
        district = lse_shares.district(adjusted, row.growth, loads, generated)
    except Refused as refusal:
        raise Refused(f"{name} cannot be shared out: {refusal}.") from None
    filed = {lse: Fraction(mw) for lse, mw in loads.items()}
    return Base(district, row.customers_as_of, Fraction(row.growth), filed, generated)


def _local_generation(period: CapabilityPeriod) -> dict[Place, dict[str, Fraction]]:
    """MW by LSE. Each SCR counts once, as last enrolled with a generator since the summer of the peak."""
    months = date(year_of(period.first_day) - 1, 5, 1), period.months[-1]
    rows = Enrollment.objects.filter(
        status=Enrollment.Status.APPROVED, month__range=months, line__generator_peak_output_kw__isnull=False
    )
    columns = (f"line__{name}" for name in ("transmission_owner", "zone", "lse", "generator_peak_output_kw"))
    latest = {key: rest for key, *rest in rows.order_by("month").values_list("account_key", *columns)}
    output: dict[Place, dict[str, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
    for owner, zone, lse, kw in latest.values():
        if kw:
            output[owner, location_of_zone(zone)][lse] += Fraction(kw) / 1000
    return output
