"""Capacity accreditation: a factor for each class of resource and region, in place of the duration factor."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariff._editions import Editions
from tariff.exact import plain
from tariff.locations import LOCATION_TITLES
from tariff.parameters import Mark
from tariff.working import Working
from tariff.zones import CONTROL_AREAS

SCR = "scr"
STORAGE = {hours: f"{hours}-hour" for hours in (2, 4, 6, 8)}
FUELS = {"firm-fuel": "Firm fuel", "non-firm-fuel": "Non-firm fuel"}
CLASSES = {
    SCR: "Special Case Resource",
    **{name: f"{name} storage" for name in STORAGE.values()},
    "solar": "Solar",
    "land-wind": "Land wind",
    "offshore-wind": "Offshore wind",
    "run-of-river": "Run of river",
    "large-hydro": "Large hydro",
    "landfill-gas": "Landfill gas",
    **FUELS,
    "generator": "Other generator",
}
REGIONS = {code: title for code, title in LOCATION_TITLES.items() if code not in CONTROL_AREAS}

# Whether the factors that staff enter count toward UCAP.
COUNTS = Editions("accreditation", "Accreditation", False)
COUNTS.add(True, "A class's accreditation factor replaces the duration factor, and a mean output")


class Accreditation(NamedTuple):
    """What one class has in one region and month. ``factor`` is None while staff have entered none."""

    resource_class: str
    region: str
    factor: Decimal | None = None
    set_name: str = ""

    @property
    def source(self) -> str:
        if not self.resource_class:
            return "It has no class, so the factor is 1"
        place = f"the class {CLASSES[self.resource_class]} in {REGIONS[self.region]}"
        if self.factor is None:
            return f"ISO staff have entered none for {place}, so the factor is 1"
        return f"For {place}, from the set for {self.set_name}"

    def explain(self, working: Working, duration_factor: Decimal, label: str = "Accreditation factor") -> None:
        replaced = f". It replaces the duration factor of {plain(duration_factor)}"
        how = self.source + replaced * (self.factor is not None and duration_factor != 1)
        working.step(label, how, 1 if self.factor is None else self.factor, mark=Mark.PUBLIC)


def region_of(location: str) -> str:
    """An External Control Area has no factors of its own."""
    return location if location in REGIONS else "ROS"


def in_place_of(
    duration_factor: Decimal, accreditation_factor: Decimal | None, hours_factor: Decimal | None = None
) -> Decimal:
    """The one of the two that UCAP is multiplied by. They never compound.

    ``hours_factor`` is an SCR's derate for hours from which it is excused (MST 5.12.11.1). The duration factor carries
    it, and a class's factor does not.
    """
    if accreditation_factor is None:
        return duration_factor
    return accreditation_factor if hours_factor is None else accreditation_factor * hours_factor


def translation_ratio(accreditation_factor: Decimal | None, derating_factor: Decimal) -> Fraction:
    """What a demand curve's ICAP prices are divided by, from the two factors of its reference plant."""
    return Fraction(1 if accreditation_factor is None else accreditation_factor) * (1 - Fraction(derating_factor))
