"""A finder reads the other apps' records and says what is in breach now. It writes nothing."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from core.models import Participant
from settlement import charge_types


@dataclass(frozen=True)
class Breach:
    participant: Participant
    # Names this breach among the finder's own, the same on every run.
    key: str
    title: str
    section: str
    facts: Sequence[tuple[str, str]]
    # The most that can be imposed, by service month, each rounded to the cent.
    by_month: Mapping[date, Decimal]
    working: dict[str, Any]
    # What the participant can still do about it.
    remedy: str = ""
    # Its notice says that the maximum grows by the day, so growth needs no new notice.
    growing: bool = False


class Stalled(NamedTuple):
    """A breach that cannot be valued yet, as for want of a price. Its case is left alone, and staff are told."""

    key: str
    why: str


Find = Callable[[datetime], Iterable[Breach | Stalled]]


class Finder(NamedTuple):
    kind: str
    title: str
    find: Find


FINDERS: dict[str, Finder] = {}


def finder(kind: str, title: str) -> Callable[[Find], Find]:
    """``kind`` is also the ledger's charge type. Yield every breach, old ones too: an open case left out is closed."""

    def register(find: Find) -> Find:
        FINDERS[kind] = Finder(kind, title, find)
        charge_types.define(kind, title)
        return find

    return register
