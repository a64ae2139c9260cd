"""Loads, and the figures that turn them into requirements and prices."""

from collections.abc import Sequence
from datetime import date, datetime

from adoption.sheets.base import Row
from adoption.sheets.columns import code, column, columns, participants
from adoption.sheets.entered import Entered
from adoption.sheets.filed import Filed
from auctions.models import DemandCurve
from core.models import Role, User
from market.models import SpotPrice
from obligations.models import AreaFactors, ExchangeFactor, Forecast, LseLoad, Margin
from obligations.services import _loads, studies
from tariff import requirements
from tariff.errors import Refused

_SOURCE = "The study or report, which anyone can read. If empty, the source of the opening records."


class Margins(Entered[Margin]):
    name, title, model, key = "margins", "IRMs and LCRs", Margin, ("effective_from",)
    about = "The Installed Reserve Margin and the Locational Capacity Requirements of each Capability Year."
    columns = (
        *columns(Margin, "capability_year", "irm_pct", "gj_lcr_pct", "nyc_lcr_pct", "li_lcr_pct", "effective_from"),
        column(Margin, "source", _SOURCE, required=False),
    )

    def prepare(self, row: Row) -> bool:
        row.values.setdefault("effective_from", date(row.values["capability_year"], 5, 1))
        with self.checking(row, "effective_from"):
            studies._require_within(row.values["capability_year"], row.values["effective_from"])
        return True

    def complete(self, row: Row, record: Margin) -> None:
        record.source = record.source or self.run.source


class RequirementFactors(Entered[AreaFactors]):
    name, title, model, key = "requirement-factors", "Requirement factors", AreaFactors, ("area", "effective_from")
    about = "Only where a UCAP-to-ICAP ratio is not to come from the resources, or a Locality has a security floor."
    columns = (
        *columns(AreaFactors, "area", "effective_from", "ucap_to_icap_ratio"),
        *columns(AreaFactors, "transmission_limit_mw", "derating_factor", "scr_mw"),
        column(AreaFactors, "source", _SOURCE, required=False),
    )

    def complete(self, row: Row, record: AreaFactors) -> None:
        studies._require_sound(record)
        record.source = record.source or self.run.source


class ExchangeFactors(Entered[ExchangeFactor]):
    name, title, model = "exchange-factors", "Locality Exchange Factors", ExchangeFactor
    key = ("capability_year", "locality", "control_area")
    about = "For exports from an import-constrained Locality (MST 5.11.6)."
    columns = (
        *columns(ExchangeFactor, *key, "export_shift_factor", "import_shift_factor"),
        column(ExchangeFactor, "source", _SOURCE, required=False),
    )

    def complete(self, row: Row, record: ExchangeFactor) -> None:
        record.factor = requirements.exchange_factor(record.export_shift_factor, record.import_shift_factor)
        record.source = record.source or self.run.source


class Forecasts(Filed[Forecast]):
    name, title, model = "forecasts", "Peak load forecasts", Forecast
    key = ("participant", "capability_year", "location")
    about = "Each Transmission Owner's and municipal utility's, for each location of its district."
    rules = _loads.FORECASTS
    columns = (
        code("participant", "Filer", participants(*_loads.FORECASTS.who_files)),
        *columns(Forecast, *_loads.FORECASTS.fields[:-1]),
    )


class _LseLoads(_loads.LseLoadRules):
    def on_brought_in(self, user: User, rows: Sequence[LseLoad], now: datetime) -> None:
        """The LSEs have been told before."""


class LseLoads(Filed[LseLoad]):
    name, title, model = "lse-loads", "LSE loads", LseLoad
    key = ("participant", "capability_year", "location", "lse")
    about = "Each LSE's load in each district, after every load shift that has moved an obligation by go-live."
    rules = _LseLoads()
    columns = (
        code("participant", "Transmission Owner", participants(Role.TRANSMISSION_OWNER)),
        *columns(LseLoad, "capability_year", "location"),
        column(LseLoad, "lse", among=participants(Role.LSE)),
        column(LseLoad, "load_mw"),
        column(LseLoad, "provided_on", "When it was given its assignment of customers."),
    )


class Curves(Entered[DemandCurve]):
    name, title, model, key = "demand-curves", "Demand curves", DemandCurve, ("area", "from_month")
    about = "Each area's curve holds until its next."
    columns = columns(
        DemandCurve,
        *key,
        "reference_price",
        "max_price",
        "zero_crossing",
        "translation_ratio",
        "reference_class",
        "derating_factor",
    )

    def complete(self, row: Row, record: DemandCurve) -> None:
        record.validate_constraints(exclude=self.key)


class SpotPrices(Entered[SpotPrice]):
    name, title, model, key = "spot-prices", "Spot prices", SpotPrice, ("area", "month")
    about = "Those of the months before go-live. The portal's own auctions set the rest."
    columns = columns(SpotPrice, "month", "area", "price_per_kw_month")

    def prepare(self, row: Row) -> bool:
        if row.values["month"] >= self.run.go_live:
            message = f"From {self.run.go_live:%B %Y}, the portal's own auction sets this price."
            self.report(row, "month", "after-go-live", message, "Take the row out.")
        return True

    def complete(self, row: Row, record: SpotPrice) -> None:
        if record.origin == SpotPrice.Origin.CLEARED:
            raise Refused(f"The {record} cleared here, and only its auction can change it.")
        record.origin, record.source = SpotPrice.Origin.UPLOADED, f"Brought in by staff: {self.run.source}"

    def remove(self, records: Sequence[SpotPrice]) -> None:
        super().remove([each for each in records if each.origin != SpotPrice.Origin.CLEARED])
