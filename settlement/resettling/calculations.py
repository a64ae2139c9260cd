"""A calculation: what it reads, and what one month of it comes to."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import ClassVar, Generic, NamedTuple, TypeVar

from django.db.models import Model, QuerySet

from core.models import GoLive, User
from settlement.models import Entry
from settlement.resettling.reads import Reads, Span
from settlement.services.ledger import SERIES, Charge, Transfer, standing
from tariff.clock import add_months

T = TypeVar("T")


class Figure(NamedTuple):
    """One thing that moved, as a statement shows it, with units."""

    label: str
    old: str
    new: str


@dataclass(frozen=True)
class Outcome(Generic[T]):
    # What ``store`` saves.
    result: T
    # All that is due, under each name that the month posts under. A name with no lines reverses what it had.
    lines: Mapping[str, Sequence[Charge | Transfer]] = field(default_factory=dict)
    # When the clock alone can next change it, as at a deadline.
    again_at: datetime | None = None
    # What a part of it lacks, where the rest could be worked out.
    waiting: str = ""


class Calculation(Generic[T]):
    # Stored with its months, so permanent.
    name: ClassVar[str]
    title: ClassVar[str]
    reads: Sequence[Reads]
    # Records that it looks at, but whose change can move none of its figures. Say why beside each.
    consults: Sequence[type[Model]] = ()
    # Held while its result is stored, in the order of ``core.locks``.
    locks: ClassVar[tuple[str, ...]] = (SERIES,)
    # How its names in the ledger begin. One without only keeps records that others read, and runs before them.
    posts_as: ClassVar[str] = ""
    # Each of its months stands for the Capability Period that it begins.
    by_period: ClassVar[bool] = False
    # Worked out only by ``runner.sweep``, not as soon as it is stale, and never in a preview.
    swept: ClassVar[bool] = False
    # False if no amount rests on it, so that staff are offered no trial of a change to what it reads.
    moves_money: ClassVar[bool] = True
    # Even its first lines correct what another calculation billed.
    corrects: ClassVar[bool] = False
    # Why staff may not reverse one of its lines by hand, if so.
    not_by_hand: ClassVar[str] = ""
    # Raise it in a release that would change its results. The upgrade then lists the differences, and posts none.
    revision: ClassVar[int] = 1

    def months(self) -> Iterable[date]:
        """Every month that it has, or has had, something to say about."""
        raise NotImplementedError

    def work_out(self, month: date, now: datetime) -> Outcome[T]:
        """From the records alone, with no lock and no write. Refused, for want of an input, leaves all as it is."""
        raise NotImplementedError

    def in_steps(self, month: date, outcome: Outcome[T]) -> Sequence[Outcome[T]]:
        """With no lock: parts of a large result that posts nothing, each to be stored in its own transaction."""
        return [outcome]

    def store(self, month: date, result: T, user: User | None, now: datetime) -> None:
        """Save what differs, under the locks. The lines are posted afterward."""

    def differences(self, month: date, result: T, participant_id: int | None) -> Iterable[str]:
        """For ``verify``: where what is stored is not this result. The ledger is compared for you."""
        return ()

    def figures(self, result: T, participant_id: int, charge_type: str) -> Iterable[Figure]:
        """What moved for a participant, where there is no earlier line whose working could be compared."""
        return ()

    def entries(self) -> QuerySet[Entry]:
        """Its lines that stand in the ledger. Calculations that share a ``posts_as`` must tell theirs apart."""
        return standing(self.posts_as)

    def touches(self, month: date, span: Span) -> bool:
        return month <= span.last and (add_months(month, 5) if self.by_period else month) >= span.first


CALCULATIONS: dict[str, Calculation] = {}
C = TypeVar("C", bound=Calculation)


def calculation(declared: type[C]) -> type[C]:
    if declared.posts_as:
        # The ledger takes no line from before the go-live month.
        declared.reads = [*declared.reads, Reads(GoLive, ignoring=["went_live_at", "last_unmailed"])]
    CALCULATIONS[declared.name] = declared()
    return declared


def in_order() -> list[Calculation]:
    """Records first, then money, each from the lowest floor up."""
    return sorted(CALCULATIONS.values(), key=lambda each: (each.swept, bool(each.posts_as)))
