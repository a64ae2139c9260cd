"""What can be declared about a column of an enrollment file."""

from collections import namedtuple
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TypeVar

import polars as pl

T = TypeVar("T", bound=type)


@dataclass(frozen=True)
class Text:
    length: int
    # An identifier, which a spreadsheet may have taken for a number and rounded.
    is_code: bool = False
    upper_case: bool = False


@dataclass(frozen=True)
class Choice:
    # The value for each spelling, as ``values.squeeze`` leaves it.
    spellings: Mapping[str, str]


@dataclass(frozen=True)
class Zone:
    pass


@dataclass(frozen=True)
class Day:
    pass


@dataclass(frozen=True)
class Amount:
    """Not negative, and read as a whole count of its last place. kW are rounded to that; any other must be exact."""

    unit: str
    places: int
    # Fewer places, where the stored figure is coarser than the one that is read.
    kept_places: int | None = None
    zero_is_blank: bool = False
    noun: str = "this figure"

    @property
    def stored_places(self) -> int:
        return self.places if self.kept_places is None else self.kept_places

    @property
    def step(self) -> int:
        """The count that is read for each one that is stored."""
        return 10 ** (self.places - self.stored_places)


@dataclass(frozen=True)
class Field:
    name: str
    kind: Text | Choice | Zone | Day | Amount
    guide: str
    aliases: Sequence[str] = ()
    required: bool = False
    # Left blank in the template of a later Capability Period.
    for_one_period: bool = False
    read_as: str = ""

    @property
    def attribute(self) -> str:
        """Its name in a row that has been read, where kW are whole watts."""
        in_watts = isinstance(self.kind, Amount) and self.name.endswith("_kw")
        return self.read_as or (self.name.removesuffix("kw") + "w" if in_watts else self.name)

    @property
    def annotation(self) -> object:
        return {Amount: int | None, Day: date | None}.get(type(self.kind), str)

    @property
    def blank(self) -> str | None:
        return "" if self.annotation is str else None

    def stored(self) -> pl.Expr:
        """From the column as it is read to the column as it is stored."""
        cells = pl.col(self.attribute)
        match self.kind:
            case Text(upper_case=True):
                return cells.str.to_uppercase()
            case Amount(zero_is_blank=True):
                return pl.when(cells != 0).then(cells // self.kind.step)
            case Amount():
                return cells // self.kind.step
        return cells


def followed_by(later: Mapping[str, Field]) -> Callable[[T], T]:
    """Gives a NamedTuple further fields, after its own and blank by default, so that its callers need not change."""

    def extend(row: T) -> T:
        if not later:
            return row
        annotations = row.__annotations__ | {name: field.annotation for name, field in later.items()}
        blanks = [*vars(row)["_field_defaults"].values(), *(field.blank for field in later.values())]
        longer = namedtuple(row.__name__, annotations, defaults=blanks, module=row.__module__)  # type: ignore[misc]
        longer.__annotations__, longer.__doc__ = annotations, row.__doc__
        return longer  # type: ignore[return-value]

    return extend


def frame_type(annotation: object) -> pl.DataType:
    """The Polars type for a field of a row type."""
    if annotation in (list[int | None], list[int | None] | None):
        return pl.List(pl.Int64)
    types: dict[object, pl.DataType] = {str: pl.String(), bool: pl.Boolean(), date | None: pl.Date()}
    return types.get(annotation, pl.Int64())
