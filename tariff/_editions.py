"""Dated editions of a formula. An edition, once released, is never changed or removed, so its results replay for ever.

    ACL = Editions("acl", "Average Coincident Load", _first)
    ACL.add(_second, "Net export lowers the ACL", starts=date(2028, 5, 1))

``ACL.of(in_force)`` is the formula to use, and ``ACL.name_in(working)`` says so in a working. A result that will be
worked out again stores ``snapshot(in_force)``, from which ``InForce.from_json`` gives the same values and editions.
"""

from collections.abc import Iterable
from datetime import date
from functools import cache
from importlib import import_module
from pkgutil import walk_packages
from typing import Any, Generic, NamedTuple, TypeVar

import tariff
from tariff.errors import Refused
from tariff.parameters import ALWAYS, CATALOGUE, InForce, Parameter
from tariff.working import Answer, Working

T = TypeVar("T")
R = TypeVar("R")


class Edition(NamedTuple, Generic[T]):
    number: int
    formula: T
    # What differs from the edition before, for users.
    change: str
    starts: date


class Editions(Generic[T]):
    def __init__(self, key: str, title: str, first: T) -> None:
        self.key, self.title = key, title
        self.all = [Edition(1, first, "", ALWAYS)]
        _DECLARED[key] = self

    def add(self, formula: T, change: str, starts: date = ALWAYS) -> None:
        """Without ``starts`` it is a correction, which a new instance uses throughout."""
        self.all.append(Edition(len(self.all) + 1, formula, change, starts))

    def rule(self, edition: Edition[T]) -> str:
        """The name under which an instance records the day on which it takes this edition up."""
        return f"{self.key}.{edition.number}"

    def current(self, in_force: InForce) -> Edition[T]:
        if in_force.day is None or self.key in in_force.editions:
            number = in_force.editions.get(self.key, 1)
            if number > len(self.all):
                raise Refused(f"This result used edition {number} of '{self.title}', which a later release has.")
            return self.all[number - 1]
        for edition in reversed(self.all[1:]):
            starts = edition.starts if in_force.starts is None else in_force.starts.get(self.rule(edition))
            if starts is not None and starts <= in_force.day:
                return edition
        return self.all[0]

    def of(self, in_force: InForce | None) -> T:
        """None is for a released function that is called without parameters. It keeps the first edition."""
        return (self.all[0] if in_force is None else self.current(in_force)).formula

    def name_in(self, working: Working) -> None:
        edition = self.current(working.in_force)
        working.editions.append({"formula": self.title, "number": edition.number, "change": edition.change})

    def named(self, answer: Answer[R]) -> Answer[R]:
        self.name_in(answer.working)
        return answer


_DECLARED: dict[str, Editions[Any]] = {}


def formulas() -> list[Editions[Any]]:
    _import_rules()
    return [each for _, each in sorted(_DECLARED.items())]


def snapshot(in_force: InForce, listed: Iterable[Parameter] = ()) -> list[dict[str, Any]]:
    """The listed parameters, every other that has left its first value, and each formula's edition.

    What is left out is restored as its first value, so no list has to be kept in step with the formulas.
    """
    kept = {parameter.key: parameter for parameter in listed}
    for key, dated in sorted(in_force.values.items()):
        if key in CATALOGUE and dated != CATALOGUE[key].first_value:
            kept.setdefault(key, CATALOGUE[key])
    editions = [{"formula": each.key, "edition": each.current(in_force).number} for each in formulas()]
    return [*in_force.as_json(kept.values()), *editions]


def replayable(working: Working) -> dict[str, Any]:
    """A working as it is stored where ``restored`` will read it."""
    return {**working.as_json(), "snapshot": snapshot(working.in_force)}


def restored(working: dict[str, Any]) -> InForce:
    return InForce.from_json([*working["parameters"], *working.get("snapshot", ())])


@cache
def _import_rules() -> None:
    for module in walk_packages(tariff.__path__, "tariff."):
        import_module(module.name)
