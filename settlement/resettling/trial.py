"""What an action would move: it is done, followed to the ledger, and rolled back."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone

from core.models import Participant
from settlement.models import Entry
from settlement.resettling import marking, runner
from settlement.resettling.calculations import CALCULATIONS, in_order
from settlement.services import ledger
from tariff.errors import Refused


class Move(NamedTuple):
    """Positive is more owed by the participant."""

    participant: Participant
    month: date
    charge_type: str
    usd: Decimal


def would_move(action: Callable[[], object]) -> list[Move]:
    """Nothing of the action lasts, and whatever it raises reaches the caller."""
    runner.catch_up()
    moved: dict[tuple[Participant, date, str], Decimal] = defaultdict(Decimal)
    with transaction.atomic(), ledger._collecting() as made:
        before = marking.last_change()
        action()
        list(follow((), before))
        people = Participant.objects.in_bulk({entry.participant_id for entry in made})
        transaction.set_rollback(True)
    for entry in made:
        if entry.participant_id:
            moved[people[entry.participant_id], entry.month, entry.charge_type] += entry.amount_usd
    moves = [Move(*key, usd) for key, usd in moved.items() if usd]
    return sorted(moves, key=lambda move: (move.participant.code, move.month, move.charge_type))


def follow(stale: Iterable[marking.Key], after_change: int) -> Iterator[tuple[marking.Key, list[Entry]]]:
    """Work out these months and all that the transaction's changes touch. It marks none, so it holds up no worker."""
    order, waiting = [each.name for each in in_order() if not each.swept], set(stale)
    while True:
        changes = marking.own_changes(after_change)
        waiting = {key for key in (*waiting, *marking.touched(list(changes))) if key[0] in order}
        changes.delete()
        if not waiting:
            return
        waiting.remove(key := min(waiting, key=lambda key: (order.index(key[0]), key[1])))
        each = CALCULATIONS[key[0]]
        try:
            outcome = each.work_out(key[1], timezone.now())
        except Refused:
            continue
        with runner.locked(each) as now:
            made = runner.apply(each, key[1], outcome, [], None, now)
        yield key, made
