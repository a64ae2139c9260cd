"""A finder reads the other apps' records and says what is in breach now. It writes nothing."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Model

from core.models import Participant
from settlement import charge_types
from settlement.resettling import Reads
from tariff.parameters import ALWAYS
from tariff.periods import CapabilityPeriod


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
    # Where one key has several grounds, of which only the largest is billed: this one's name, and the others.
    # Each has its own cases. The name is stored with them, so it is permanent.
    ground: str = ""
    lesser: Sequence["Breach"] = ()
    # When a month's finding was made anew, after a rescission. No earlier notice covers that month.
    found_again: Mapping[date, datetime] = field(default_factory=dict)

    def on(self, ground: str) -> "Breach | None":
        return next((each for each in (self, *self.lesser) if each.ground == ground), None)


class Stalled(NamedTuple):
    """A breach that cannot be valued yet, as for want of a price. Its case is left alone, and staff are told."""

    key: str
    why: str
    # The last month that it concerns, so that one from before its kind's start is left out.
    month: date | None = None


class LookAgain(NamedTuple):
    """The clock alone can change the answer then. An instant that has passed is ignored."""

    at: datetime


Report = Breach | Stalled | LookAgain
Find = Callable[[datetime], Iterable[Breach | Stalled]]
FindIn = Callable[[date, datetime], Iterable[Report]]


@dataclass(frozen=True)
class Sweep:
    """How a finder is run for one month, or for the Capability Period that the month begins."""

    find_in: FindIn
    reads: Sequence[Reads]
    consults: Sequence[type[Model]]
    days: Callable[[], Iterable[date]]
    by_period: bool
    reaches_other_months: bool

    def months(self) -> set[date]:
        firsts = {day.replace(day=1) for day in self.days()}
        return {CapabilityPeriod.containing(each).first_day for each in firsts} if self.by_period else firsts

    def find(self, now: datetime) -> Iterable[Breach | Stalled]:
        reports = (each for month in sorted(self.months()) for each in self.find_in(month, now))
        return (each for each in reports if not isinstance(each, LookAgain))


class Finder(NamedTuple):
    kind: str
    title: str
    find: Find
    since: date = ALWAYS
    is_new: bool = False
    sweep: Sweep | None = None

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


def swept_finder(
    kind: str,
    title: str,
    *,
    reads: Sequence[Reads],
    months: Callable[[], Iterable[date]],
    consults: Sequence[type[Model]] = (),
    by_period: bool = False,
    reaches_other_months: bool = False,
    since: date = ALWAYS,
) -> Callable[[FindIn], FindIn]:
    """For a function of a month and the time. It yields that month's breaches: an open case left out is closed.

    A breach must always come under the same month. ``months`` lists those that can have one, from records in
    ``reads`` and never from the clock. ``kind`` is also the ledger's charge type. Months before ``since``, or before
    the upgrade that brings the kind, are left out for you.
    """

    def register(find_in: FindIn) -> FindIn:
        sweep = Sweep(find_in, reads, consults, months, by_period, reaches_other_months)
        _add(kind, title, sweep.find, since, sweep)
        return find_in

    return register


def finder(kind: str, title: str, *, since: date = ALWAYS) -> Callable[[Find], Find]:
    """For a function of the time alone, which yields every breach in all history. It is run whole every hour."""

    def register(find: Find) -> Find:
        _add(kind, title, find, since, None)
        return find

    return register


def _add(kind: str, title: str, find: Find, since: date, sweep: Sweep | None) -> None:
    FINDERS[kind] = Finder(kind, title, find, since, kind not in _FROM_THE_FIRST, sweep)
    charge_types.define(kind, title)
