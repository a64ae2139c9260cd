"""Bringing a month's open cases into line with what its finder reports, and giving the notices."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db.models import Q

from core.services import audit, filings, notifications
from market.services import calendar, parameters
from sanctions.finders.base import Breach
from sanctions.models import Case, CaseEvent, Proposal, Stall
from sanctions.services import notices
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
    with filings.desk(SERIES) as desk:
        _record_stalls(kind, month, found.stalled, desk.now)
        if month:
            # A finder that once read all history left its cases under no month.
            unplaced = Case.objects.filter(kind=kind, found_under=None).values_list("pk", "key")
            if own := [pk for pk, key in unplaced if key in found.breaches or key in found.stalled]:
                Case.objects.filter(pk__in=own).update(found_under=month)
        for key, cases in cases_of(kind, month, found).items():
            if _reconcile(desk, kind, month, found.breaches.get(key), cases) and (seen := _CHANGED.get()) is not None:
                seen.add((kind, key))


def cases_of(kind: str, month: date | None, found: Found) -> dict[str, list[Case]]:
    """Oldest first, for each breach that has a case or needs one, and that can be valued."""
    cases: dict[str, list[Case]] = defaultdict(list, {key: [] for key in found.breaches})
    rows = Case.objects.filter(Q(found_under=month) if month else Q(), kind=kind).exclude(status=Status.CLOSED)
    for case in rows.select_related("participant").order_by("pk"):
        cases[case.key].append(case)
    return {key: own for key, own in cases.items() if key not in found.stalled}


def still_open(breach: Breach | None, cases: Sequence[Case]) -> dict[str, str] | None:
    """The ``by_month`` of the breach's open case, which is what no decision covers. None if it needs no open case."""
    if breach is None:
        return None
    decided = [case for case in cases if case.status in Case.DECIDED]
    left: dict[date, Decimal] = defaultdict(lambda: _ZERO, breach.by_month)
    for month, most in (pair for case in decided for pair in case.months.items()):
        left[month] -= most
    undecided = {month.isoformat(): str(most) for month, most in sorted(left.items()) if most > 0}
    # Before its first sanctionable day a late filing has nothing to impose, but its notice is already owed.
    return undecided if undecided or (breach.growing and not decided) else None


def _reconcile(desk: filings.Desk, kind: str, month: date | None, breach: Breach | None, cases: Sequence[Case]) -> bool:
    decided = [case for case in cases if case.status in Case.DECIDED]
    current = next((case for case in cases if case.status == Status.NOTICED), None)
    undecided = still_open(breach, cases)
    if breach is None or undecided is None:
        if current is not None:
            _close(current, breach, desk.now)
        return current is not None
    maximum = sum(map(Decimal, undecided.values()), _ZERO)
    state = {
        "title": breach.title,
        "facts": [list(fact) for fact in breach.facts],
        "remedy": breach.remedy,
        "growing": breach.growing,
        "by_month": undecided,
        "maximum": maximum,
        "working": _less_decided(breach.working, decided),
    }
    if current is None:
        case = Case(
            number=desk.next_number(),
            participant=breach.participant,
            kind=kind,
            key=breach.key,
            found_under=month,
            section=breach.section,
            **state,
        )
        _give_notice(case, desk.now, "Notice")
        return True
    if all(getattr(current, name) == value for name, value in state.items()):
        return False
    unannounced = maximum > current.maximum and not current.growing
    if unannounced or any(Decimal(undecided.get(at, 0)) < Decimal(most) for at, most in current.by_month.items()):
        lapse_proposal(current, desk.now)
    for name, value in state.items():
        setattr(current, name, value)
    if unannounced:
        _give_notice(current, desk.now, "Revised notice")
    else:
        current.save()
    return True


def _less_decided(working: dict[str, Any], decided: Sequence[Case]) -> dict[str, Any]:
    earlier = [
        {
            "label": "Already decided",
            "how": f"in {case.number}, and left out of this case",
            "value": str(case.maximum),
            "unit": "$",
            "mark": "",
        }
        for case in decided
    ]
    return {**working, "steps": [*working["steps"], *earlier]}


def _give_notice(case: Case, now: datetime, name: str) -> None:
    """Each notice starts the full time to respond."""
    in_force = parameters.in_force(market_day(now))
    last_day = calendar.business_days().add(market_day(now), in_force.whole(sanctions.RESPONSE_DAYS))
    case.noticed_at, case.respond_by = case.noticed_at or now, eastern(last_day, in_force.whole(DEADLINE_HOUR))
    case.save()
    text = " ".join(notices.standing(case))
    case.events.create(at=now, step=Step.NOTICE, text=text, amount=case.maximum, working=case.working)
    audit.record(None, "noticed", case, f"{name} {case}", participant=case.participant, maximum=case.maximum)
    notifications.notify(case.participant, f"{name} {case}", notices.mail_text(case), notices.page_of(case))


def _close(case: Case, breach: Breach | None, now: datetime) -> None:
    lapse_proposal(case, now)
    text = f"The records now show nothing to sanction. The maximum had stood at {dollars(case.maximum)}."
    case.status, case.maximum, case.by_month, case.growing, case.remedy = Status.CLOSED, _ZERO, {}, False, ""
    if breach is not None:
        case.facts, case.working = [list(fact) for fact in breach.facts], breach.working
    case.save()
    case.events.create(at=now, step=Step.CLOSURE, text=text)
    audit.record(None, "closed", case, f"Closed {case}", participant=case.participant)
    notifications.notify(case.participant, f"Closed {case}", text, notices.page_of(case))


def lapse_proposal(case: Case, now: datetime) -> None:
    case.proposals.filter(status=Proposal.Status.PENDING).update(status=Proposal.Status.DECLINED, settled_at=now)


def _record_stalls(kind: str, month: date | None, stalled: Mapping[str, str], now: datetime) -> None:
    known = list(Stall.objects.filter(Q(found_under=month) | Q(found_under=None), kind=kind))
    kept = {row.key for row in known if (row.found_under, row.why) == (month, stalled.get(row.key))}
    since = {row.why: row.since for row in known}
    Stall.objects.filter(pk__in=[row.pk for row in known if row.key not in kept]).delete()
    Stall.objects.bulk_create(
        Stall(kind=kind, key=key, found_under=month, why=why, since=since.get(why, now))
        for key, why in stalled.items()
        if key not in kept
    )
