"""Turning what the finders report into cases. It works from the records alone, so it can run at any time, or twice."""

import logging
from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.dispatch import receiver
from django.urls import reverse

from core.models import Job, User
from core.services import access, audit, filings, jobs, notifications
from market.services import calendar, dues, parameters
from sanctions.finders import FINDERS, late_information
from sanctions.finders.base import Breach, Stalled
from sanctions.models import Case, CaseEvent, Proposal, Stall
from sanctions.services import _starts, notices
from tariff.clock import eastern, market_day
from tariff.exact import dollars
from tariff.parameters import sanctions
from tariff.parameters.calendar import DEADLINE_HOUR

logger = logging.getLogger(__name__)

# The numbers of cases, and the one lock over them.
SERIES = "CASE"
_ZERO = Decimal("0.00")

Status, Step = Case.Status, CaseEvent.Step


def start(user: User) -> Job:
    access.require_staff(user, "sanctions.change_case")
    return jobs.enqueue(_find, "Looking for breaches", user=user, link=reverse("admin:sanctions_case_changelist"))


@receiver(dues.clock_changed)
def _on_clock_changed(**_: Any) -> None:
    jobs.enqueue(_find, "Updating late-information cases", kinds=[late_information.KIND])


@jobs.handler("sanctions.find")
def _find(job: Job, *, kinds: Collection[str] = ()) -> str:
    return f"Cases opened or changed: {find(kinds):,}. Waiting for an input: {Stall.objects.count():,}."


def find(kinds: Collection[str] = ()) -> int:
    """Run the finders, each in its own transaction so that one's fault holds up no other's notices."""
    changed, failure = 0, None
    for kind in kinds or FINDERS:
        try:
            changed += refresh(kind)
        except Exception as error:
            logger.exception("The finder %s failed", kind)
            failure = error
    if failure is not None:
        raise failure
    return changed


def refresh(kind: str) -> int:
    with filings.desk(SERIES) as desk:
        found = list(_starts.found_by(FINDERS[kind], desk.now))
        stalled = {each.key: each.why for each in found if isinstance(each, Stalled)}
        breaches = {each.key: each for each in found if isinstance(each, Breach)}
        _record_stalls(kind, stalled, desk.now)
        cases: dict[str, list[Case]] = defaultdict(list)
        for case in Case.objects.filter(kind=kind).select_related("participant").order_by("pk"):
            cases[case.key].append(case)
        keys = [key for key in {**breaches, **cases} if key not in stalled]
        return sum(_reconcile(desk, kind, breaches.get(key), cases[key]) for key in keys)


def _reconcile(desk: filings.Desk, kind: str, breach: Breach | None, cases: Sequence[Case]) -> bool:
    decided = [case for case in cases if case.status in Case.DECIDED]
    current = next((case for case in cases if case.status == Status.NOTICED), None)
    left: dict[date, Decimal] = defaultdict(lambda: _ZERO, breach.by_month if breach else {})
    for month, most in (pair for case in decided for pair in case.months.items()):
        left[month] -= most
    if decided and (over := -sum((most for most in left.values() if most < 0), _ZERO)) != decided[-1].overstated_by:
        Case.objects.filter(pk=decided[-1].pk).update(overstated_by=over)

    undecided = {month.isoformat(): str(most) for month, most in sorted(left.items()) if most > 0}
    # Before its first sanctionable day a late filing has nothing to impose, but its notice is already owed.
    if breach is None or not (undecided or (breach.growing and not decided)):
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
            section=breach.section,
            **state,
        )
        _give_notice(case, desk.now, "Notice")
        return True
    if all(getattr(current, name) == value for name, value in state.items()):
        return False
    unannounced = maximum > current.maximum and not current.growing
    if unannounced or any(Decimal(undecided.get(month, 0)) < Decimal(most) for month, most in current.by_month.items()):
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


def _record_stalls(kind: str, stalled: dict[str, str], now: datetime) -> None:
    known = dict(Stall.objects.filter(kind=kind).values_list("why", "pk"))
    Stall.objects.filter(pk__in=[pk for why, pk in known.items() if why not in stalled.values()]).delete()
    Stall.objects.bulk_create(Stall(kind=kind, why=why, since=now) for why in set(stalled.values()) - known.keys())
