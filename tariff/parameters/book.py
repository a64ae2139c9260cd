"""What a dated parameter is, and which of its values is in force on a day."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import Any

from tariff.errors import Refused
from tariff.exact import plain

ALWAYS = date.min


class Mark(StrEnum):
    """How far a number can be trusted to be NYISO's."""

    TARIFF = "tariff"
    PUBLIC = "public"
    ASSUMED = "assumed"


@dataclass(frozen=True)
class DatedValue:
    key: str
    effective_from: date
    value: Decimal
    mark: Mark
    set_by_staff: bool = False


@dataclass(frozen=True)
class Parameter:
    key: str
    title: str
    unit: str
    section: str
    values: tuple[DatedValue, ...]
    whole: bool
    low: Decimal
    high: Decimal

    @property
    def first_value(self) -> DatedValue | None:
        """The one that holds from the start, and so for results stored before the parameter existed."""
        return next((value for value in self.values if value.effective_from == ALWAYS), None)

    def check(self, value: Decimal) -> None:
        if self.whole and value != value.to_integral_value():
            raise Refused(f"{self.title} must be a whole number, not {plain(value)}.")
        if not self.low <= value <= self.high:
            raise Refused(f"{self.title} must be from {self.low} to {self.high}, not {plain(value)}.")


CATALOGUE: dict[str, Parameter] = {}


def define(
    key: str,
    title: str,
    values: int | str | Mapping[date, int | str],
    unit: str,
    section: str,
    mark: Mark,
    within: tuple[int | str, int | str],
) -> Parameter:
    """Add a parameter to the catalogue. Bounds given as integers admit whole values only."""
    by_date = values if isinstance(values, Mapping) else {ALWAYS: values}
    dated = tuple(DatedValue(key, day, Decimal(value), mark) for day, value in by_date.items())
    low, high = within
    CATALOGUE[key] = Parameter(key, title, unit, section, dated, isinstance(low, int), Decimal(low), Decimal(high))
    return CATALOGUE[key]


@dataclass(frozen=True)
class InForce:
    """One value for each parameter. A stored result keeps its copy, so later changes cannot move it."""

    values: Mapping[str, DatedValue]
    # A book's values find each formula's edition by ``day`` and ``starts``. Those in ``editions`` come first.
    day: date | None = field(default=None, compare=False)
    starts: Mapping[str, date] | None = field(default=None, compare=False)
    editions: Mapping[str, int] = field(default_factory=dict, compare=False)

    def __getitem__(self, parameter: Parameter) -> Decimal:
        return self._dated(parameter).value

    def _dated(self, parameter: Parameter) -> DatedValue:
        dated = self.values.get(parameter.key) or parameter.first_value
        if dated is None:
            raise Refused(f"No value of '{parameter.title}' ({parameter.key}) is in force. Staff must enter one.")
        return dated

    def whole(self, parameter: Parameter) -> int:
        return int(self[parameter])

    def as_json(self, parameters: Iterable[Parameter]) -> list[dict[str, Any]]:
        return [_describe(parameter, self._dated(parameter)) for parameter in parameters]

    @classmethod
    def from_json(cls, stored: Iterable[Mapping[str, Any]]) -> "InForce":
        items = list(stored)
        editions = {item["formula"]: item["edition"] for item in items if "formula" in item}
        return cls({item["key"]: _restore(item) for item in items if "key" in item}, editions=editions)


class Book:
    """The shipped values and those that staff added. On the same date, the later addition wins.

    ``starts`` has the day on which an instance takes up each later edition. Without it they hold from their own dates.
    """

    def __init__(self, added: Iterable[DatedValue] = (), starts: Mapping[str, date] | None = None) -> None:
        self._starts = starts
        shipped = [value for parameter in CATALOGUE.values() for value in parameter.values]
        self.history = sorted([*shipped, *added], key=lambda value: value.effective_from)

    def on(self, day: date) -> InForce:
        return InForce({value.key: value for value in self.history if value.effective_from <= day}, day, self._starts)


def _describe(parameter: Parameter, dated: DatedValue) -> dict[str, Any]:
    return {
        "key": parameter.key,
        "title": parameter.title,
        "value": plain(dated.value),
        "unit": parameter.unit,
        "section": parameter.section,
        "mark": dated.mark.value,
        "effective_from": None if dated.effective_from == ALWAYS else dated.effective_from.isoformat(),
        "set_by_staff": dated.set_by_staff,
    }


def _restore(item: Mapping[str, Any]) -> DatedValue:
    effective_from = date.fromisoformat(item["effective_from"]) if item["effective_from"] else ALWAYS
    return DatedValue(item["key"], effective_from, Decimal(item["value"]), Mark(item["mark"]), item["set_by_staff"])
