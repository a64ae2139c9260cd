"""A calculator's JSON input, read exactly. Every refusal names the field."""

import json
import re
from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal
from typing import TypeVar

from tariff.errors import Refused

_T = TypeVar("_T")

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_LARGEST = 10**12
_MOST_PLACES = 30
_MOST_ITEMS = 100_000


def parse_json(text: str | bytes) -> object:
    """JSON with its numbers as Decimals, never floats."""
    try:
        return json.loads(text, parse_float=Decimal, parse_constant=str, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise Refused(f"The input is not JSON: {error.msg} at line {error.lineno}, column {error.colno}.") from None
    except Refused:
        raise
    except (ValueError, ArithmeticError, RecursionError):
        raise Refused("The input is not JSON that can be read: check its encoding, nesting and numbers.") from None


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields: dict[str, object] = {}
    for name, value in pairs:
        if name in fields:
            raise Refused(f"The field {name!r} is given twice in one object.")
        fields[name] = value
    return fields


class Value:
    """One place in the input. A field that no rule reads is refused, so a misspelt one cannot be lost."""

    def __init__(self, raw: object, path: str = "") -> None:
        self._raw, self._path = raw, path
        self._children: dict[str | int, Value] = {}

    def refuse(self, problem: str) -> Refused:
        return Refused(f"{self._path or 'The input'} {problem}.")

    @property
    def given(self) -> bool:
        return self._raw is not None

    def __getitem__(self, name: str) -> "Value":
        return self._child(name, self._expect(dict, "an object").get(name), f"{self._path}.{name}".lstrip("."))

    def __iter__(self) -> Iterator["Value"]:
        items = self._expect(list, "a list")
        if len(items) > _MOST_ITEMS:
            raise self.refuse(f"has more than {_MOST_ITEMS:,} items")
        return iter([self._child(at, item, f"{self._path}[{at}]") for at, item in enumerate(items)])

    def entries(self) -> dict[str, "Value"]:
        return {name: self[name] for name in self._expect(dict, "an object")}

    def number(self, *, least: int | Decimal | None = 0, most: int | Decimal | None = None) -> Decimal:
        text = str(self._expect((int, Decimal, str), "a number")).strip()
        if not _NUMBER.fullmatch(text):
            raise self.refuse(f"must be a number, not {text[:40]!r}")
        number = Decimal(text)
        if number.copy_abs() >= _LARGEST or -int(number.as_tuple().exponent) > _MOST_PLACES:
            raise self.refuse(f"must be under {_LARGEST:,} with at most {_MOST_PLACES} decimal places")
        if least is not None and number < least:
            raise self.refuse(f"must be at least {least}, not {text}")
        if most is not None and number > most:
            raise self.refuse(f"must be at most {most}, not {text}")
        return number

    def optional_number(self, *, least: int | None = 0) -> Decimal | None:
        return self.number(least=least) if self.given else None

    def whole(self, *, least: int = 0, most: int | None = None) -> int:
        number = self.number(least=least, most=most)
        if number != number.to_integral_value():
            raise self.refuse(f"must be a whole number, not {number}")
        return int(number)

    def text(self) -> str:
        return str(self._expect((str, int), "text"))

    def choice(self, choices: Collection[str]) -> str:
        if self.text() not in choices:
            raise self.refuse(f"must be one of {', '.join(choices)}, not {self.text()[:40]!r}")
        return self.text()

    def day(self) -> date:
        text = self._expect(str, "a date such as 2026-07-14")
        try:
            day = date.fromisoformat(text)
        except ValueError:
            raise self.refuse(f"must be a date such as 2026-07-14, not {text[:40]!r}") from None
        if not 1900 <= day.year < 2200:
            raise self.refuse(f"must be in the years 1900 to 2199, not {day.year}")
        return day

    def refuse_unread(self) -> None:
        if isinstance(self._raw, dict) and (unread := [name for name in self._raw if name not in self._children]):
            known = ", ".join(map(str, self._children))
            raise self.refuse(f"has the unknown field {unread[0]!r}; its fields are {known}")
        for child in self._children.values():
            child.refuse_unread()

    def _child(self, key: str | int, raw: object, path: str) -> "Value":
        return self._children.setdefault(key, Value(raw, path))

    def _expect(self, kinds: type[_T] | tuple[type[_T], ...], described: str) -> _T:
        if not self.given:
            raise self.refuse("is missing")
        if isinstance(self._raw, bool) or not isinstance(self._raw, kinds):
            raise self.refuse(f"must be {described}")
        return self._raw
