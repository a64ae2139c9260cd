"""The rules that run by name: from the command line, the what-if pages and the API."""

from tariff.calculators import scr
from tariff.calculators.base import Calculator
from tariff.calculators.inputs import parse_json

CALCULATORS: dict[str, Calculator] = {calculator.name: calculator for calculator in (scr.ACL,)}

__all__ = ["CALCULATORS", "Calculator", "parse_json"]
