"""Worked cases: a TOML file for each calculator, which the tests run and the pages offer (docs/cases.md)."""

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal, InvalidOperation
from functools import cache
from pathlib import Path

from tariff.calculators.inputs import Value
from tariff.errors import Refused

# An installed package carries a copy of the clone's folder.
_INSTALLED = Path(__file__).with_name("cases")
FOLDER = _INSTALLED if _INSTALLED.is_dir() else Path(__file__).parents[2] / "tests" / "cases"
# TOML has no word for an hour or a month without a figure.
_NULL = "null"


@dataclass(frozen=True)
class Case:
    """It expects either a ``result``, or a refusal whose message has the words of ``refused``."""

    name: str
    arithmetic: str
    input: dict[str, object]
    result: dict[str, object] | None
    refused: str

    def faults(self, outcome: Mapping[str, object] | Refused) -> list[str]:
        if isinstance(outcome, Refused):
            return [] if self.refused and self.refused in str(outcome) else [f"It was refused: {outcome}"]
        if self.result is None:
            return ["It was not refused."]
        expected, found = dict(flattened(self.result)), dict(flattened(outcome))
        return [
            f"{name} is {found.get(name, 'absent')}, and the case expects {expected.get(name, 'none')}."
            for name in expected | found
            if not _same(expected.get(name), found.get(name))
        ]


@cache
def of(calculator: str) -> tuple[Case, ...]:
    path = FOLDER / f"{calculator}.toml"
    return read(path) if path.exists() else ()


def read(path: Path) -> tuple[Case, ...]:
    try:
        document = tomllib.loads(path.read_text(encoding="utf-8-sig"), parse_float=Decimal)
    except OSError as error:
        raise Refused(f"{path} cannot be opened: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise Refused(f"{path.name} is not TOML in UTF-8: {error}.") from None
    items = document.pop("case", None)
    if document or not items or not isinstance(items, list):
        raise Refused(f"{path.name} must hold only cases, each under a line that reads [[case]].")
    cases: dict[str, Case] = {}
    for number, item in enumerate(items, 1):
        try:
            case = _case(_as_json(item))
            if cases.setdefault(case.name, case) is not case:
                raise Refused("An earlier case has its name.")
        except Refused as refusal:
            raise Refused(f"{path.name}, case {number}: {refusal}") from None
    return tuple(cases.values())


def _case(item: object) -> Case:
    if not isinstance(item, dict) or not isinstance(item.get("input"), dict):
        raise Refused("It needs its figures under [case.input].")
    given, result = item.pop("input"), item.pop("result", None)
    words = Value(item)
    name, arithmetic = words["name"].text().strip(), words["arithmetic"].text().strip()
    refused = words["refused"].text() if words["refused"].given else ""
    words.refuse_unread()
    if not (name and arithmetic):
        raise Refused("Its name and its arithmetic cannot be blank.")
    if not (result is None if refused else isinstance(result, dict)):
        raise Refused("It needs either [case.result] or the words of its refusal, and not both.")
    return Case(name, arithmetic, given, result, refused)


def _as_json(value: object) -> object:
    if isinstance(value, dict):
        return {name: _as_json(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_as_json(item) for item in value]
    if isinstance(value, Decimal | date):
        return str(value)
    return None if value == _NULL else value


def flattened(result: Mapping[str, object], within: str = "") -> Iterator[tuple[str, object]]:
    for name, value in result.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{within}{name}: ")
        else:
            yield within + name, value


def _same(expected: object, found: object) -> bool:
    """Figures are compared by value, so that 5 is 5.00."""
    try:
        return Decimal(str(expected)) == Decimal(str(found))
    except InvalidOperation:
        return expected == found
