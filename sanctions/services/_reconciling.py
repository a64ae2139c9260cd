"""Bringing a month's open cases into line with what its finder reports, and giving the notices."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import Q

from core.services import _go_live, audit, filings, notifications
from market.services import calendar, parameters
from sanctions.finders.base import Breach
from sanctions.models import Case, CaseEvent, Proposal, Stall
from sanctions.services import _outbox, _trial_cases, notices
from sanctions.services._found import Found
from tariff.clock import eastern, market_day
from tariff.exact import dollars
from tariff.parameters import sanctions
from tariff.parameters.calendar import DEADLINE_HOUR

# The numbers of cases, and the one lock over them.
SERIES = "CASE"
_ZERO = Decimal("0.00")
_CHANGED: ContextVar[set[tuple[str, str]] | None] = ContextVar("changed_cases", default=None)

Status, Step = Case.Status, CaseEvent.Step


class Undecided(NamedTuple):
    breach: Breach
    # As a case stores it: the part of the maximum that no decision on this ground covers.
    by_month: dict[str, str]


@dataclass
class _Run:
    desk: filings.Desk
    outbox: _outbox.Outbox
    kind: str
    month: date | None

    @cached_property
    def respond_by(self) -> datetime:
        today = market_day(self.desk.now)
        in_force = parameters.in_force(today)
        last_day = calendar.business_days().add(today, in_force.whole(sanctions.RESPONSE_DAYS))
        return eastern(last_day, in_force.whole(DEADLINE_HOUR))


@contextmanager
def counting() -> Iterator[set[tuple[str, str]]]:
    """The kind and key of each case that this thread opens or changes meanwhile."""
    changed: set[tuple[str, str]] = set()
    token = _CHANGED.set(changed)
    try:
        yield changed
    finally:
        _CHANGED.reset(token)


def reconcile(kind: str, month: date | None, found: Found) -> None:
    """With no month, ``found`` is of all history."""
    with filings.desk(SERIES) as desk, _outbox.opened(desk.now) as outbox:
        if _go_live.is_parallel_run():
            _record_stalls(kind, month, found.stalled, {}, desk.now)
            tried = _trial_cases.store(kind, month, would_open(found), desk.now)
            if (seen := _CHANGED.get()) is not None:
                seen.update((kind, key) for key in tried)
            return
        if month:
            # A finder that once read all history left its cases under no month.
            unplaced = Case.objects.filter(kind=kind, found_under=None).values_list("pk", "key")
            if own := [pk for pk, key in unplaced if key in found.breaches or key in found.stalled]:
                Case.objects.filter(pk__in=own).update(found_under=month)
        cases = cases_of(kind, month, found)
        wanted = {key: still_open(found.breaches.get(key), own) for key, own in cases.items()}
        unheard = _unheard({key: each.breach for key, each in wanted.items() if each})
        was_unheard = _record_stalls(kind, month, found.stalled, unheard, desk.now)
        run = _Run(desk, outbox, kind, month)
        for key in (key for key in cases if key not in unheard):
            changed = _reconcile(run, found.breaches.get(key), wanted[key], cases[key], key in was_unheard)
            if changed and (seen := _CHANGED.get()) is not None:
                seen.add((kind, key))


def would_open(found: Found) -> dict[str, Undecided]:
    """Where no case has been opened yet."""
    valued = ((key, breach) for key, breach in found.breaches.items() if key not in found.stalled)
    return {key: wanted for key, breach in valued if (wanted := still_open(breach, ()))}


def cases_of(kind: str, month: date | None, found: Found) -> dict[str, list[Case]]:
    """Oldest first, for each breach that has a case or needs one, and that can be valued."""
    cases: dict[str, list[Case]] = defaultdict(list, {key: [] for key in found.breaches})
    rows = Case.objects.filter(Q(found_under=month) if month else Q(), kind=kind).exclude(status=Status.CLOSED)
    for case in rows.select_related("participant").order_by("pk"):
        cases[case.key].append(case)
    return {key: own for key, own in cases.items() if key not in found.stalled}


def still_open(breach: Breach | None, cases: Sequence[Case]) -> Undecided | None:
    """What the key's open case should be, if it needs one.

    Of several grounds, it is on the one that can come to most, and only if that would outdo what stands on the others.
    """
    if breach is None:
        return None
    decided = [case for case in cases if case.status in Case.DECIDED]
    noticed = {case.ground for case in cases if case.status == Status.NOTICED}
    stands: dict[str, Decimal] = defaultdict(lambda: _ZERO)
    for case in decided:
        stands[case.ground] += case.ceiling
    candidates = []
    for each in (breach, *breach.lesser):
        left = _left(each, [case for case in decided if case.ground == each.ground])
        if left is not None:
            reach = stands.get(each.ground, _ZERO) + sum(map(Decimal, left.values()))
            if all(reach > usd for ground, usd in stands.items() if ground != each.ground):
                candidates.append(((reach, each.ground in noticed), Undecided(each, left)))
    return max(candidates, key=lambda pair: pair[0])[1] if candidates else None


def covered(case: Case, breach: Breach | None) -> dict[date, Decimal]:
    """Its months, but for those whose finding was rescinded and made again since its last notice."""
    if breach is None or not breach.found_again:
        return case.months
    told = max(case.events.filter(step=Step.NOTICE).values_list("at", flat=True), default=case.noticed_at)
    return {month: usd for month, usd in case.months.items() if breach.found_again.get(month, told) <= told}


def _left(breach: Breach, decided: Sequence[Case]) -> dict[str, str] | None:
    left: dict[date, Decimal] = defaultdict(lambda: _ZERO, breach.by_month)
    for month, most in (pair for case in decided for pair in covered(case, breach).items()):
        left[month] -= most
    undecided = {month.isoformat(): str(most) for month, most in sorted(left.items()) if most > 0}
    # Before its first sanctionable day a late filing has nothing to impose, but its notice is already owed.
    return undecided if undecided or (breach.growing and not decided) else None


def _unheard(breaches: Mapping[str, Breach]) -> dict[str, str]:
    """Why each waits whose participant has nobody to receive a notice."""
    reached = notifications._can_receive(each.participant.pk for each in breaches.values()) if breaches else ()
    return {
        key: f"{each.participant.code} has no user, so it cannot be given notice of: {each.title}. Invite one."
        for key, each in breaches.items()
        if each.participant.pk not in reached
    }


def _reconcile(
    run: _Run, reported: Breach | None, wanted: Undecided | None, cases: Sequence[Case], was_unheard: bool
) -> bool:
    now, current = run.desk.now, next((case for case in cases if case.status == Status.NOTICED), None)
    if is_closed := current is not None and (wanted is None or wanted.breach.ground != current.ground):
        assert current is not None
        _close(run, current, reported, cases)
        current = None
    if wanted is None:
        return is_closed
    breach, undecided = wanted
    decided = [case for case in cases if case.status in Case.DECIDED and case.ground == breach.ground]
    state = {
        "title": breach.title,
        "facts": [list(fact) for fact in breach.facts],
        "remedy": breach.remedy,
        "growing": breach.growing,
        "by_month": undecided,
        "maximum": sum(map(Decimal, undecided.values()), _ZERO),
        "working": _less_decided(breach, decided),
    }
    if current is None:
        case = Case(
            number=run.desk.next_number(),
            participant=breach.participant,
            kind=run.kind,
            key=breach.key,
            ground=breach.ground,
            found_under=run.month,
            section=breach.section,
            **state,
        )
        _give_notice(run, case, "Notice")
        return True
    is_untold = was_unheard or bool(undecided.keys() & _uncovered(current, breach))
    if not is_untold and all(getattr(current, name) == value for name, value in state.items()):
        return False
    before = current.by_month
    rose = any(Decimal(most) > Decimal(before.get(at, 0)) for at, most in undecided.items())
    unannounced = is_untold or (rose and not current.growing)
    if unannounced or any(Decimal(undecided.get(at, 0)) < Decimal(most) for at, most in before.items()):
        lapse_proposal(current, now)
    for name, value in state.items():
        setattr(current, name, value)
    if unannounced:
        _give_notice(run, current, "Revised notice")
    else:
        current.save()
    return True


def _uncovered(case: Case, breach: Breach) -> set[str]:
    return {month.isoformat() for month in case.months.keys() - covered(case, breach).keys()}


def _less_decided(breach: Breach, decided: Sequence[Case]) -> dict[str, Any]:
    working = breach.working
    earlier = [
        {
            "label": "Already decided",
            "how": f"in {case.number}, and left out of this case",
            "value": str(sum(months.values(), _ZERO)),
            "unit": "$",
            "mark": "",
        }
        for case in decided
        if (months := covered(case, breach)) or not case.months
    ]
    return {**working, "steps": [*working["steps"], *earlier]}


def _give_notice(run: _Run, case: Case, name: str) -> None:
    """Each notice starts the full time to respond, and takes back no extension."""
    now = run.desk.now
    case.noticed_at, case.respond_by = case.noticed_at or now, max(run.respond_by, case.respond_by or now)
    case.save()
    text = " ".join(notices.standing(case))
    case.events.create(at=now, step=Step.NOTICE, text=text, amount=case.maximum, working=case.working)
    audit.record(None, "noticed", case, f"{name} {case}", participant=case.participant, maximum=case.maximum)
    run.outbox.give_notice(case, name)


def _close(run: _Run, case: Case, reported: Breach | None, cases: Sequence[Case]) -> None:
    now, breach = run.desk.now, reported.on(case.ground) if reported else None
    lapse_proposal(case, now)
    text = "The records now show nothing to sanction" + " on this ground" * bool(case.ground)
    if breach and _left(breach, [each for each in cases if each.status in Case.DECIDED and each.ground == case.ground]):
        text = "Another ground comes to as much or more, and only the largest is billed. If that does not stand, this "
        text += "one gets a new notice"
    text += f". The maximum had stood at {dollars(case.maximum)}."
    case.status, case.maximum, case.by_month, case.growing, case.remedy = Status.CLOSED, _ZERO, {}, False, ""
    if breach is not None:
        case.facts, case.working = [list(fact) for fact in breach.facts], breach.working
    case.save()
    case.events.create(at=now, step=Step.CLOSURE, text=text)
    audit.record(None, "closed", case, f"Closed {case}", participant=case.participant)
    run.outbox.tell(case, "Closed", text)


def lapse_proposal(case: Case, now: datetime) -> None:
    case.proposals.filter(status=Proposal.Status.PENDING).update(status=Proposal.Status.DECLINED, settled_at=now)


def _record_stalls(
    kind: str, month: date | None, unvalued: Mapping[str, str], unheard: Mapping[str, str], now: datetime
) -> set[str]:
    """Returns the keys that were waiting for a user."""
    stalled = {**unvalued, **unheard}
    known = list(Stall.objects.filter(Q(found_under=month) | Q(found_under=None), kind=kind))
    kept = {row.key for row in known if (row.found_under, row.why) == (month, stalled.get(row.key))}
    since = {row.why: row.since for row in known}
    Stall.objects.filter(pk__in=[row.pk for row in known if row.key not in kept]).delete()
    Stall.objects.bulk_create(
        Stall(kind=kind, key=key, found_under=month, why=why, lacks_user=key in unheard, since=since.get(why, now))
        for key, why in stalled.items()
        if key not in kept
    )
    return {row.key for row in known if row.lacks_user}
