"""Accreditation factors, and generators' fuel elections."""

from datetime import date

from adoption.sheets.base import Row
from adoption.sheets.columns import column, columns
from adoption.sheets.entered import Entered
from adoption.sheets.resources import OfResource, resource
from market.models import AccreditationFactor
from obligations.services import studies
from suppliers.models import FuelElection
from suppliers.services._classes import FUEL_ELECTIONS


class Factors(Entered[AccreditationFactor]):
    name, title, model = "accreditation-factors", "Accreditation factors", AccreditationFactor
    key = ("resource_class", "region", "effective_from")
    about = "Each class's factor in each region. With none, it is 1."
    columns = (
        *columns(AccreditationFactor, "capability_year", "resource_class", "region", "factor"),
        column(AccreditationFactor, "effective_from", "If empty, the year's May."),
        column(AccreditationFactor, "source", "Anyone can read it. If empty, the opening records'.", required=False),
    )

    def prepare(self, row: Row) -> bool:
        row.values.setdefault("effective_from", date(row.values["capability_year"], 5, 1))
        with self.checking(row, "effective_from"):
            studies._require_within(row.values["capability_year"], row.values["effective_from"])
        return True

    def complete(self, row: Row, record: AccreditationFactor) -> None:
        record.source = record.source or self.run.source


class FuelElections(OfResource[FuelElection]):
    name, title, model, key = "fuel-elections", "Fuel elections", FuelElection, ("resource", "capability_year")
    about = "Generators' elections of firm or non-firm fuel, for this Capability Year and later ones."
    rules, not_said = FUEL_ELECTIONS, ("begun",)
    columns = (
        resource(FUEL_ELECTIONS.concerns, "a generator"),
        *columns(FuelElection, "capability_year", "fuel", "arrangements"),
    )
