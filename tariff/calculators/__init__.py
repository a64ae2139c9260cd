"""The rules that run by name: from the command line, the what-if pages and the API."""

from importlib import import_module
from pkgutil import iter_modules

from tariff.calculators.base import Calculator
from tariff.calculators.inputs import parse_json

__all__ = ["CALCULATORS", "Calculator", "parse_json"]

# Every Calculator that a module of this package defines.
CALCULATORS: dict[str, Calculator] = {
    found.name: found
    for module in iter_modules(__path__)
    for found in vars(import_module(f"{__name__}.{module.name}")).values()
    if isinstance(found, Calculator)
}
