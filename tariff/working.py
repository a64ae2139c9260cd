"""The working behind a figure: its steps, its tables and the parameter values that it used."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, Generic, TypeVar

from tariff.exact import Exact, plain
from tariff.parameters import InForce, Parameter

T = TypeVar("T")


def as_text(value: Any) -> Any:
    """Numbers as decimal strings, at any depth. A Decimal keeps its places, since they show how it was rounded."""
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, Fraction | int) and not isinstance(value, bool):
        return plain(value)
    if isinstance(value, Mapping):
        return {key: as_text(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_text(item) for item in value]
    return value


class Working:
    def __init__(self, title: str, section: str, in_force: InForce) -> None:
        self.title = title
        self.section = section
        self.in_force = in_force
        self.steps: list[dict[str, str]] = []
        self.tables: list[dict[str, Any]] = []
        self.warnings: list[str] = []
        self.editions: list[dict[str, str | int]] = []
        self._used: dict[str, Parameter] = {}

    def use(self, parameter: Parameter) -> Decimal:
        value = self.in_force[parameter]
        self._used[parameter.key] = parameter
        return value

    def whole(self, parameter: Parameter) -> int:
        return int(self.use(parameter))

    def step(self, label: str, how: str, value: Exact | str = "", unit: str = "", mark: str = "") -> None:
        """One line of arithmetic. ``mark`` flags a step that rests on a reading, not on the tariff's words."""
        self.steps.append({"label": label, "how": how, "value": as_text(value), "unit": unit, "mark": str(mark)})

    def table(self, title: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        self.tables.append({"title": title, "columns": list(columns), "rows": [as_text(list(row)) for row in rows]})

    def as_json(self) -> dict[str, Any]:
        return {
            "title": self.title,
            "section": self.section,
            "steps": self.steps,
            "tables": self.tables,
            "warnings": self.warnings,
            "parameters": self.in_force.as_json(self._used.values()),
            **({"editions": self.editions} if self.editions else {}),
        }


@dataclass(frozen=True)
class Answer(Generic[T]):
    result: T
    working: Working
