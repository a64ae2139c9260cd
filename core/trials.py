"""What an action would move, asked before it is taken. An app above does it, follows it to the books, and undoes it."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from django.db.models import Model

from core.registry import Moved, portal_apps
from core.services import jobs, uploads
from tariff.exact import dollars

# The name of a form's second button.
BUTTON = "_would_move"
_ZERO = Decimal("0.00")


class Part(NamedTuple):
    """One participant's moves."""

    moves: list[Moved]
    total_usd: Decimal


@dataclass(frozen=True)
class Trial:
    moves: list[Moved]
    # Why the figures may not be the whole of it.
    warnings: list[str]

    @property
    def by_participant(self) -> list[Part]:
        groups = (list(own) for _, own in groupby(self.moves, lambda move: move.participant))
        return [Part(own, sum((move.amount_usd for move in own), _ZERO)) for own in groups]

    @property
    def total_usd(self) -> Decimal:
        return sum((move.amount_usd for move in self.moves), _ZERO)

    @property
    def summary(self) -> str:
        if not self.moves:
            return "No money would move."
        charged = sum((move.amount_usd for move in self.moves if move.amount_usd > 0), _ZERO)
        return f"Participants would be charged {dollars(charged)} and credited {dollars(charged - self.total_usd)}."


def run(action: Callable[[], object]) -> Trial:
    """Nothing of the action lasts, nor of the jobs that it queues. Whatever either raises reaches the caller."""

    def whole() -> None:
        with uploads._discarding(), jobs._running_at_once():
            action()

    moves = [move for app in portal_apps() for move in app.would_move(whole)]
    return Trial(moves, [warning for app in portal_apps() for warning in app.money_warnings()])


def is_under_way() -> bool:
    return jobs._QUEUED_IN_TRIAL.get() is not None


def can_move_money(model: type[Model]) -> bool:
    return any(app.bills_from(model) for app in portal_apps())
