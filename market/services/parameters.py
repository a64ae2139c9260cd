"""The values in force: those that ship with the portal and those that staff added."""

from datetime import date
from decimal import Decimal
from typing import Any

from core._kept_sql import kept_sql
from market.models import LossFactor, ParameterValue
from market.services import _rule_starts
from tariff.calculators import Calculator
from tariff.parameters import CATALOGUE, Book, InForce

_added = kept_sql(ParameterValue.objects.all)


def book() -> Book:
    added = (value.dated() for value in _added() if value.key in CATALOGUE)
    return Book(added, _rule_starts.of_editions())


def in_force(day: date) -> InForce:
    return book().on(day)


def history() -> list[dict[str, Any]]:
    """Every dated value of every parameter."""
    dated = sorted(book().history, key=lambda value: value.key)
    return [InForce({value.key: value}).as_json([CATALOGUE[value.key]])[0] for value in dated]


def calculate(calculator: Calculator, document: Any, today: date) -> Any:
    return calculator.run(document, book(), today)


def loss_factors(month: date) -> dict[int, dict[str, Decimal]]:
    """By Transmission Owner's id and voltage level."""
    factors: dict[int, dict[str, Decimal]] = {}
    for row in LossFactor.objects.filter(from_month__lte=month):
        factors.setdefault(row.transmission_owner_id, {})[row.voltage_level] = row.factor
    return factors
