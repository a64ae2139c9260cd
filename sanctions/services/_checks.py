"""For ``verify``: the cases against what their finders say today."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import Q
from django.utils import timezone

from core.services import _go_live
from core.verifying import scope
from sanctions.models import Case, Stall
from sanctions.services import _reconciling, _trial_cases
from sanctions.services._amounts import Standing
from sanctions.services._found import Found
from settlement.models import Reckoning
from settlement.resettling import Calculation, runner
from tariff.exact import dollars


def is_in_scope(participant_id: int, months: Collection[date]) -> bool:
    only = scope()
    return only.participant_id in (None, participant_id) and (only.month is None or only.month in months)


def is_current(calculation: Calculation, month: date) -> bool:
    """Whether it has seen the month's records as they are, and no deadline has passed since."""
    in_time = Q(again_at=None) | Q(again_at__gt=timezone.now())
    settled = Reckoning.objects.filter(in_time, calculation=calculation.name, month=month, stale=False, waiting="")
    return (calculation.name, month) not in runner._unmarked(calculation) and settled.exists()


def of_open_cases(kind: str, month: date, found: Found) -> Iterator[str]:
    if _go_live.is_parallel_run():
        yield from _trial_cases.differences(kind, month, _reconciling.would_open(found), scope().participant_id)
        return
    unheard = set(Stall.objects.filter(kind=kind, lacks_user=True).values_list("key", flat=True))
    for key, cases in _reconciling.cases_of(kind, month, found).items():
        if key in unheard:
            continue
        breach, undecided = _reconciling.still_open(found.breaches.get(key), cases) or (None, None)
        due = {date.fromisoformat(at): Decimal(usd) for at, usd in (undecided or {}).items()}
        most = dollars(sum(due.values()))
        if current := next((case for case in cases if case.status == Case.Status.NOTICED), None):
            differs = breach is None or (current.ground, current.months) != (breach.ground, due)
            if differs and is_in_scope(current.participant_id, {*due, *current.months}):
                has = _listed(current.months)
                yield f"{current.number} has a maximum of {has}, and the records give {_listed(due)}."
        elif breach and undecided is not None and is_in_scope(breach.participant.pk, due):
            yield f"{breach.participant.code} has no open case for {most}: {breach.title}."


def of_decided_cases(standings: Sequence[Standing], *, is_current: bool) -> Iterator[str]:
    for each in (each for each in standings if is_in_scope(each.case.participant_id, each.due)):
        case = each.case
        if case.imposed != each.imposed:
            yield f"{case.number} imposes {dollars(case.imposed or 0)}, and the records give {dollars(each.imposed)}."
        elif is_current and case.overstated_by != each.overstated_by:
            has, due = (dollars(case.maximum - usd) for usd in (case.overstated_by, each.overstated_by))
            yield f"{case.number} has a maximum today of {has}, and the records give {due}."


def _listed(by_month: dict[date, Decimal]) -> str:
    return " + ".join(f"{dollars(usd)} for {month:%B %Y}" for month, usd in by_month.items()) or "nothing"
