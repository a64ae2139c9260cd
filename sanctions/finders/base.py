"""A finder reads the other apps' records and says what is in breach now. It writes nothing."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from core.models import Participant
from settlement import charge_types
from tariff.parameters import ALWAYS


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
    # The last month that it concerns, so that one from before its kind's start is left out.
    month: date | None = None


Find = Callable[[datetime], Iterable[Breach | Stalled]]


class Finder(NamedTuple):
    kind: str
    title: str
    find: Find
    since: date = ALWAYS
    is_new: bool = False

    @property
    def rule(self) -> str:
        return f"sanction.{self.kind}"


FINDERS: dict[str, Finder] = {}
# Every instance has had these from its start. Never add to them: any other kind begins when an instance takes it up.
_FROM_THE_FIRST = frozenset(
    (
        "bidding-sanction",
        "dmnc-shortfall",
        "incremental-test-sanction",
        "late-information-sanction",
        "non-delivery-charge",
        "rip-portfolio-shortfall",
        "scr-shortfall",
        "status-test-sanction",
        "supplier-shortfall",
        "unreported-status-sanction",
    )
)


def finder(kind: str, title: str, *, since: date = ALWAYS) -> Callable[[Find], Find]:
    """``kind`` is also the ledger's charge type. Yield every breach, old ones too: an open case left out is closed.

    Months before ``since``, or before the upgrade that brings the kind, are left out for you.
    """

    def register(find: Find) -> Find:
        FINDERS[kind] = Finder(kind, title, find, since, kind not in _FROM_THE_FIRST)
        charge_types.define(kind, title)
        return find

    return register
