"""Each kind of sanction is two calculations: its open cases, which are swept, and the charges of those decided."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from functools import cache
from typing import ClassVar, TypeVar

from django.db.models import QuerySet

from core._kept_sql import kept_sql
from core.models import GoLive, Participant, User
from core.verifying import scope
from market.models import RuleStart
from sanctions.finders import FINDERS
from sanctions.finders.base import Finder, Sweep
from sanctions.models import Case, Proposal, Stall
from sanctions.services import _amounts, _checks, _found, _reconciling
from sanctions.services._amounts import Standing
from sanctions.services._found import Found
from settlement.models import Entry
from settlement.resettling import CALCULATIONS, EVERY_MONTH, Calculation, Outcome, Reads, Span, calculation
from settlement.services import ledger

T = TypeVar("T")
# Stands for every month, where a finder cannot be asked about one.
ALL_HISTORY = date(2000, 1, 1)
# A confirmed proposal always moves its case, the ledger only holds an amount where it is, and the
# participant is only named.
_BEHIND_A_CHARGE = (Proposal, Entry, Participant)


def names_of(kind: str) -> tuple[str, str]:
    """Of the calculations of its cases and of its charges."""
    return f"cases:{kind}", f"sanctions:{kind}"


def is_swept(kind: str) -> bool:
    return FINDERS[kind].sweep is not None and names_of(kind)[0] in CALCULATIONS


def charged_under(case: Case) -> tuple[str, date]:
    name = names_of(case.kind)[1]
    return (name, case.found_under) if case.found_under and name in CALCULATIONS else (Unplaced.name, ALL_HISTORY)


@kept_sql
def _months_with_findings(kind: str) -> QuerySet:
    cases, stalls = (model.objects.filter(kind=kind).order_by() for model in (Case, Stall))
    return cases.values_list("found_under").union(stalls.values_list("found_under"))


@kept_sql
def _months_with_decisions(kind: str) -> QuerySet:
    return Case.objects.filter(kind=kind, status__in=Case.DECIDED).order_by().values_list("found_under").distinct()


class _OfKind(Calculation[T]):
    kind: ClassVar[str]
    sweep: ClassVar[Sweep]

    def touches(self, month: date, span: Span) -> bool:
        is_limited_check = scope().month is not None
        return (is_limited_check and self.sweep.reaches_other_months) or super().touches(month, span)


class _Cases(_OfKind[Found]):
    swept, locks = True, (_reconciling.SERIES,)

    def months(self) -> set[date]:
        return self.sweep.months() | {month for (month,) in _months_with_findings(self.kind) if month}

    def work_out(self, month: date, now: datetime) -> Outcome[Found]:
        found = _found.by(self.kind, month, now)
        return Outcome(found, again_at=found.again_at)

    def store(self, month: date, result: Found, user: User | None, now: datetime) -> None:
        _reconciling.reconcile(self.kind, month, result)

    def differences(self, month: date, result: Found, participant_id: int | None) -> Iterable[str]:
        return _checks.of_open_cases(self.kind, month, result) if _checks.is_current(self, month) else ()


class _Charges(Calculation[list[Standing]]):
    posts_as, locks = _amounts.POSTS_AS, (_reconciling.SERIES, ledger.SERIES)
    not_by_hand = "A sanction changes only in its case, where one staff member proposes and another confirms."

    def cases(self, month: date) -> QuerySet[Case]:
        raise NotImplementedError

    def work_out(self, month: date, now: datetime) -> Outcome[list[Standing]]:
        """It asks the finder itself, so that a correction moves the money at once, and in a preview."""
        moments: list[datetime] = []

        @cache
        def found_by(kind: str) -> Found | None:
            if kind not in FINDERS:
                return None
            found = _found.by(kind, None if month == ALL_HISTORY else month, now)
            moments.extend(filter(None, [found.again_at]))
            return found

        standings = _amounts.work_out(self.cases(month), found_by)
        lines = {_amounts.ledger_name(each.case): list(_amounts.charges(each)) for each in standings}
        # The clock only raises a maximum, or ends a wait, which matters only to what has come down or waits.
        may_move = any(each.overstated_by or each.most is None for each in standings)
        return Outcome(standings, lines, min(moments, default=None) if may_move else None)

    def store(self, month: date, result: list[Standing], user: User | None, now: datetime) -> None:
        _amounts.save(result, now)

    def differences(self, month: date, result: list[Standing], participant_id: int | None) -> Iterator[str]:
        return _checks.of_decided_cases(result, is_current=_checks.is_current(self, month))


class _ChargesOfKind(_OfKind[list[Standing]], _Charges):
    def months(self) -> list[date]:
        return [month for (month,) in _months_with_decisions(self.kind) if month]

    def cases(self, month: date) -> QuerySet[Case]:
        return Case.objects.filter(kind=self.kind, found_under=month)

    def entries(self) -> QuerySet[Entry]:
        unplaced = map(_amounts.ledger_name, Case.objects.filter(kind=self.kind, found_under=None).only("pk"))
        return super().entries().filter(charge_type=self.kind).exclude(calculation__in=list(unplaced))


@calculation
class Unplaced(_Charges):
    """Of finders that do not say what they read. They follow a correction whenever their finder runs."""

    name, title = "sanctions", "Other sanctions"
    reads = (
        Reads(Case, "found_under", span=lambda month: None if month else EVERY_MONTH, only={"status": Case.DECIDED}),
    )
    consults = _BEHIND_A_CHARGE

    def months(self) -> list[date]:
        return [ALL_HISTORY] if self.cases(ALL_HISTORY).exists() else []

    def cases(self, month: date) -> QuerySet[Case]:
        return Case.objects.filter(status__in=Case.DECIDED).exclude(kind__in=_declared(), found_under__isnull=False)

    def entries(self) -> QuerySet[Entry]:
        return super().entries().exclude(charge_type__in=_declared())

    def touches(self, month: date, span: Span) -> bool:
        return True


def _declared() -> list[str]:
    return [each.kind for each in CALCULATIONS.values() if isinstance(each, _ChargesOfKind)]


def declare(finder: Finder, swept_by: Sweep) -> None:
    decided = Reads(Case, "found_under", only={"kind": [finder.kind], "status": Case.DECIDED})
    read = (*swept_by.reads, decided, *([Reads(RuleStart)] if finder.is_new else []))
    cases_name, charges_name = names_of(finder.kind)

    @calculation
    class Cases(_Cases):
        name, title = cases_name, f"{finder.title} (cases)"
        kind, sweep, by_period = finder.kind, swept_by, swept_by.by_period
        reads, consults = (*read, Reads(GoLive)), swept_by.consults

    @calculation
    class Charges(_ChargesOfKind):
        name, title = charges_name, finder.title
        kind, sweep, by_period = finder.kind, swept_by, swept_by.by_period
        reads, consults = read, (*swept_by.consults, *_BEHIND_A_CHARGE)


for _finder in FINDERS.values():
    if _finder.sweep:
        declare(_finder, _finder.sweep)
