"""What each load shift of a month costs (MST 5.11.3)."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db.models import Q, QuerySet

from market.services import parameters, prices
from obligations.models import Allocation, LoadShift, Requirement
from obligations.services import districts
from obligations.services._shift_dates import MonthlyAuctions
from obligations.services.districts import Base, Place
from tariff import load_shifts
from tariff.clock import add_months
from tariff.errors import Refused
from tariff.exact import plain
from tariff.locations import areas_of
from tariff.parameters import Mark
from tariff.periods import CapabilityPeriod
from tariff.working import Answer, Working


def dated_in(month: date) -> QuerySet[LoadShift]:
    """Of every standing."""
    end = add_months(month, 1)
    found = Q(found_date__gte=month, found_date__lt=end)
    reported = Q(found_date=None, shift_date__gte=month, shift_date__lt=end)
    return LoadShift.objects.filter(found | reported).select_related("participant", "losing_lse", "gaining_lse")


def _bases(month: date) -> dict[Place, Base]:
    allocation = Allocation.objects.filter(first_month=CapabilityPeriod.containing(month).first_day).first()
    return districts.unpack(allocation.districts) if allocation else {}


class Pricer:
    def __init__(self, month: date) -> None:
        self.month, self.in_force = month, parameters.in_force(month)
        self.prices, self.auctions = prices.spot_prices([month]), MonthlyAuctions()
        self.required = {row.area: row for row in Requirement.objects.filter(month=month, ucap_mw__gt=0)}
        self.bases = _bases(month)
        self.shifts = districts.counted_shifts(min((base.as_of for base in self.bases.values()), default=month))
        self.districts = {
            place: base.after(districts.moved_by(month, self.shifts[place])) for place, base in self.bases.items()
        }
        self._next_year = date(districts.year_of(month) + 1, 5, 1)
        self._next_bases = _bases(self._next_year) if self._next_year <= add_months(month, 2) else {}

    def price(self, row: LoadShift) -> tuple[Decimal | None, dict[str, object]]:
        working = Working("Load-shift payment", load_shifts.SECTION, self.in_force)
        try:
            answer = self._payment(row, working)
        except Refused as refusal:
            working.warnings.append(f"The payment is waiting. {refusal}")
            return None, working.as_json()
        working.steps += answer.working.steps
        return answer.result, working.as_json()

    def paid_until(self, row: LoadShift) -> date:
        """Sooner where the next year's loads were filed with this customer already moved."""
        end = load_shifts.paid_until(self.auctions.after(row.day))
        coming = self._next_bases.get(districts.place_of(row))
        return min(end, self._next_year) if coming and row.day <= coming.as_of else end

    def part_of(self, area: str, row: LoadShift) -> Fraction:
        """The shifted load's part of all the load in an area."""
        forecast, peak = self._forecast(area, row)
        return forecast / peak if peak else Fraction(0)

    def _moved_mw(self, row: LoadShift) -> Fraction:
        """As in the shares, no more than the losing LSE served by then."""
        place = districts.place_of(row)
        if place not in self.bases:
            raise Refused(f"No requirement is allocated to this district for {self.month:%B %Y}.")
        earlier = (each for each in self.shifts[place] if (each.day, each.pk) < (row.day, row.pk))
        return min(Fraction(row.mw), self.bases[place].after(earlier).loads.get(row.lses[0].code, Fraction(0)))

    def _forecast(self, area: str, row: LoadShift) -> tuple[Fraction, Fraction]:
        forecast = self._moved_mw(row) * self.districts[districts.place_of(row)].forecast_per_mw(area)
        return forecast, sum((each.peaks.get(area, Fraction(0)) for each in self.districts.values()), Fraction(0))

    def _payment(self, row: LoadShift, working: Working) -> Answer[Decimal]:
        nested, moved = {}, self._moved_mw(row)
        if moved < row.mw:
            working.step("Load that moves", f"All that {row.lses[0].code} still served here", moved, "MW")
        for area in filter(self.required.__contains__, areas_of(row.location)):
            required = self.required[area]
            total = required.ucap_mw if required.auction_mw is None else required.auction_mw
            forecast, peak = self._forecast(area, row)
            nested[area] = forecast / peak * Fraction(total)
            how = f"{plain(moved)} MW, forecast as {plain(forecast)}, ÷ {plain(peak)} × {plain(total)} for all LSEs"
            working.step(f"{area} obligation of the shifted load", how, nested[area], "MW", Mark.ASSUMED)
        load_shifts._LAYERS.name_in(working)
        layers = [
            load_shifts.Layer(f"At the {area} price", mw, self.prices.at(area, self.month))
            for area, mw in load_shifts._LAYERS.of(self.in_force)(nested).items()
            if mw
        ]
        auction, until = self.auctions.after(row.day), self.paid_until(row)
        return load_shifts.payment(self.in_force, row.day, auction, layers, row.rebate_usd, until=until)
