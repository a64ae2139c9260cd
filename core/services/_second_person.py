"""Above a sum that staff set, an act that moves money waits for a second person.

A guarded service is first tried, as for "what it would move". Within the sum it then runs. Above it, the call and its
figures are kept, and ``_approvals`` makes the call once someone else has seen the same figures.
"""

import inspect
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from functools import partial, wraps
from typing import ParamSpec, TypeVar

from django.db import transaction
from django.utils import timezone

from core import display, locks, signatures, trials
from core.display import Section
from core.models import Approval, SecondPersonSum, User
from core.registry import Moved
from core.services import _calls, access, audit, filings
from tariff.errors import Refused
from tariff.exact import dollars

Status = Approval.Status
Values = Mapping[str, object]
_P = ParamSpec("_P")
_T = TypeVar("_T")

LOCK = "SECOND"
# What one person moves for a participant within this time counts together, so that an act cannot be split.
COUNTED_TOGETHER = timedelta(days=7)
_ZERO = Decimal("0.00")
_ALLOWED: ContextVar[bool] = ContextVar("allowed", default=False)


class Waiting(Refused):
    """Nothing was done. Catch it inside any transaction of your own, or the request is rolled back with it."""

    def __init__(self, approval: Approval) -> None:
        self.approval = approval
        super().__init__(f"Nothing is done yet. {approval.why} It awaits a second person, as approval {approval.pk}.")


@dataclass(frozen=True)
class Guard:
    """``title`` is a format. It and each function get the call's arguments by name, without the user.

    ``shows`` gives tables that both people see beside the dollars. ``always`` says why a call needs a second person
    whatever it moves, if it does.
    """

    perform: Callable[..., object]
    title: str
    permission: str | Callable[..., str]
    shows: Callable[..., Iterable[Section]] | None = None
    always: Callable[..., str] | None = None

    def __post_init__(self) -> None:
        GUARDS[name_of(self.perform)] = self

    def needs(self, values: Values) -> str:
        return self.permission if isinstance(self.permission, str) else self.permission(**values)


GUARDS: dict[str, Guard] = {}


def name_of(service: Callable[..., object]) -> str:
    return f"{service.__module__}.{service.__qualname__}"


def guarded(
    title: str,
    permission: str | Callable[..., str],
    *,
    shows: Callable[..., Iterable[Section]] | None = None,
    always: Callable[..., str] | None = None,
) -> Callable[[Callable[_P, _T]], Callable[_P, _T]]:
    """For a staff service with an argument ``user``. Put it above any transaction."""

    def decorate(service: Callable[_P, _T]) -> Callable[_P, _T]:
        guard, signature = Guard(service, title, permission, shows, always), inspect.signature(service)
        rest = [each.name for each in signature.parameters.values() if each.kind is each.VAR_KEYWORD]

        @wraps(service)
        def call(*args: _P.args, **kwargs: _P.kwargs) -> _T:
            values = signature.bind(*args, **kwargs).arguments
            for name in rest:
                values |= values.pop(name, {})
            with allowing(guard, values.pop("user"), values):
                return service(*args, **kwargs)

        return call

    return decorate


def sum_in_force() -> Decimal | None:
    return SecondPersonSum.objects.values_list("amount_usd", flat=True).first()


@contextmanager
def allowing(guard: Guard, user: User | None, values: Values) -> Iterator[None]:
    """Enters if one person may make this call, and otherwise raises ``Waiting``."""
    if user is None or _ALLOWED.get() or trials.is_under_way() or sum_in_force() is None:
        yield
        return
    access.require_staff(user, guard.needs(values))
    asked = tried(guard, user, values)
    with taking_turn():
        asked.why = (guard.always(**values) if guard.always else "") or _beyond_the_sum(asked)
        if not asked.why:
            yield
            for earlier in Approval.objects.filter(digest=asked.digest, status=Status.PENDING):
                end(None, earlier, Status.LAPSED, f"{user} has since done it, within the sum.")
            if asked.amount_usd:
                asked.status = Status.ALONE
                asked.save()
            return
        _calls.keep_files(user, values)
        waiting = ask(asked)
    raise waiting


@contextmanager
def taking_turn() -> Iterator[None]:
    """One guarded act at a time. The lock lasts for the transaction, in which the act takes its own."""
    token = _ALLOWED.set(True)
    try:
        with transaction.atomic():
            with locks.apart(), filings.desk(LOCK):
                pass
            yield
    finally:
        _ALLOWED.reset(token)


def tried(guard: Guard, user: User, values: Values) -> Approval:
    """Unsaved, with the figures that the call gives now."""
    with locks.apart():
        trial = trials.run(partial(guard.perform, user=user, **_calls.spare(values)))
    by_participant = {part.moves[0].participant: str(_size(part.moves)) for part in trial.by_participant}
    rows = [
        (f"{move.name} ({move.participant})", f"{move.month:%B %Y}", move.charge, dollars(move.amount_usd))
        for move in trial.moves
    ]
    money = Section("What it moves", ("Participant", "Service month", "Charge", "Change in what it owes"), rows)
    service, arguments = name_of(guard.perform), {name: _calls.pack(each) for name, each in values.items()}
    return Approval(
        title=guard.title.format(**values),
        service=service,
        arguments=arguments,
        digest=signatures.digest([service, arguments]),
        permission=guard.needs(values),
        amount_usd=_size(trial.moves),
        moved=by_participant,
        figures=display.as_text([*(guard.shows(**values) if guard.shows else ()), money]),
        asked_by=user,
    )


def ask(asked: Approval) -> Waiting:
    """The same call waits once. If it now gives other figures, the earlier request lapses."""
    with taking_turn():
        for earlier in Approval.objects.filter(digest=asked.digest, status=Status.PENDING):
            if earlier.figures == asked.figures:
                return Waiting(earlier)
            end(None, earlier, Status.LAPSED, "It was asked again, with other figures.")
        asked.pk = None
        asked.save()
        summary = f"Asked for a second person: {asked}"
        audit.record(asked.asked_by, "asked", asked, summary, moves=asked.amount_usd, digest=asked.digest)
    return Waiting(asked)


def end(user: User | None, approval: Approval, status: Approval.Status, reason: str = "") -> None:
    """Call it while taking a turn."""
    waiting = Approval.objects.filter(pk=approval.pk, status=Status.PENDING)
    if not waiting.update(status=status, decided_by=user, decided_at=timezone.now(), reason=reason):
        raise Refused("This no longer awaits a second person.")
    audit.record(user, status.value, approval, f"{status.label}: {approval}", reason=reason)


def _size(moves: list[Moved]) -> Decimal:
    """What buyers pay and sellers receive is the same money, so the larger side counts."""
    charged = sum((move.amount_usd for move in moves if move.amount_usd > 0), _ZERO)
    return max(charged, charged - sum(move.amount_usd for move in moves))


def _beyond_the_sum(asked: Approval) -> str:
    if (most := sum_in_force()) is None:
        return ""
    limit = f"the {dollars(most)} that one person may move"
    if asked.amount_usd > most:
        return f"It moves {dollars(asked.amount_usd)}, which is more than {limit}."
    since = timezone.now() - COUNTED_TOGETHER
    recent = Approval.objects.filter(asked_by=asked.asked_by, status=Status.ALONE, asked_at__gt=since)
    totals = defaultdict[str, Decimal](Decimal)
    for moved in (asked.moved, *recent.values_list("moved", flat=True)):
        for code in moved.keys() & asked.moved.keys():
            totals[code] += Decimal(moved[code])
    for code, usd in sorted(totals.items()):
        if usd > most:
            return (
                f"With what the same person moved in the last {COUNTED_TOGETHER.days} days, "
                f"it comes to {dollars(usd)} for {code}, which is more than {limit}."
            )
    return ""
