"""The yearly filings of Transmission Owners and municipal utilities: forecasts, and each LSE's load."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import TypeVar

from core.models import Participant, Role, User
from core.services._rules import Problem, Rules
from obligations.models import SERIES, Forecast, LseLoad
from obligations.services import disputes
from tariff.clock import market_day
from tariff.locations import areas_of

Y = TypeVar("Y", Forecast, LseLoad)


class _Yearly(Rules[Y]):
    series = SERIES

    def meets(self, row: Y) -> list[str]:
        return [str(row.capability_year)]


class ForecastRules(_Yearly[Forecast]):
    model = Forecast
    slug = "peak-forecasts"
    title = "Peak load forecasts"
    filer_roles = (Role.TRANSMISSION_OWNER, Role.LSE)
    fields = (
        *("capability_year", "location", "adjusted_load_mw", "growth_factor", "customers_as_of"),
        *("gj_load_mw", "locality_load_mw", "not_weather_adjusted"),
    )
    key = ("capability_year", "location")

    def check(self, rows: Sequence[Forecast], participant: Participant, now: datetime) -> Iterator[Problem]:
        for row in rows:
            if row.not_weather_adjusted and participant.is_transmission_owner:
                message = "A Transmission Owner must file weather-adjusted load (MST 5.10)."
                yield Problem(row, "not_weather_adjusted", "weather", message)
            if row.gj_load_mw is not None and "G-J" not in areas_of(row.location):
                yield Problem(row, "gj_load_mw", "outside", "This location is not in G-J.", "Leave it blank.")
            if row.locality_load_mw is not None and row.location not in ("NYC", "LI"):
                yield Problem(row, "locality_load_mw", "outside", "This is for NYC and LI only.", "Leave it blank.")
            first, last = date(row.capability_year - 1, 5, 1), date(row.capability_year, 4, 30)
            if not first <= row.customers_as_of <= last:
                yield Problem(row, "customers_as_of", "as-of", f"It must be from {first} to {last}.")


class LseLoadRules(_Yearly[LseLoad]):
    model = LseLoad
    slug = "lse-loads"
    title = "LSE loads"
    filer_roles = (Role.TRANSMISSION_OWNER,)
    fields = ("capability_year", "location", "lse", "load_mw", "provided_on")
    key = ("capability_year", "location", "lse")

    def check(self, rows: Sequence[LseLoad], participant: Participant, now: datetime) -> Iterator[Problem]:
        for row in rows:
            if row.provided_on > market_day(now):
                yield Problem(row, "provided_on", "future", "The LSE must already have been given its data.")

    def on_filed(self, user: User, rows: Sequence[LseLoad], now: datetime) -> None:
        subject = f"{rows[0].participant} has filed your coincident load"
        disputes.tell_lses(
            self, rows, subject, "Your share of the requirements rests on it. Dispute it if it is wrong."
        )


FORECASTS = ForecastRules()
LSE_LOADS = LseLoadRules()
