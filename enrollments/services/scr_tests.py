"""Who owes a period's first and second test (MST 5.12.11.1, 5.12.11.1.3.2, 5.12.11.1.5)."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q

from enrollments.models import CalledScr, Enrollment, Response, ScrCall, ScrTestDuty
from enrollments.services import _histories, net_acl, responses
from enrollments.services._histories import History
from market.services import parameters
from tariff import second_test as rule
from tariff._falls import Fall
from tariff.clock import market_day
from tariff.parameters.scr_events import SECOND_TEST
from tariff.periods import CapabilityPeriod

Cause, Standing = ScrCall.Cause, ScrTestDuty.Standing


class SecondTest(NamedTuple):
    """``kw_by_month`` is the increment or the fall. ``is_final`` once it was held and its data can no longer come."""

    participant_id: int
    account_key: str
    scr_id: str
    why: str
    kw_by_month: rule.ByMonth
    reported: bool
    is_final: bool
    # None until staff have called it.
    call: ScrCall | None


class Season:
    """A period's approved enrollments and required responses, read in a fixed number of queries.

    With ``changed_only``, just the SCRs that can owe a second test: those with an increment or a Change of Status.
    """

    def __init__(self, period: CapabilityPeriod, *, changed_only: bool = False) -> None:
        self.period = period
        approved = Enrollment.objects.filter(month__in=period.months, status=Enrollment.Status.APPROVED)
        if changed_only:
            raised = approved.filter(line__incremental_acl_kw__isnull=False).values("account_key")
            approved = approved.filter(Q(account_key__in=raised) | Q(account_key__in=_histories.lowered_accounts()))
        self._histories = _histories.Histories(approved)
        self.enrolled: dict[str, dict[date, Enrollment]] = defaultdict(dict)
        self.enrolled.update((key, history.months) for key, history in self._histories.items())
        held = ScrCall.objects.filter(state=ScrCall.State.CALLED, start__gte=period.start, start__lt=period.end)
        self.calls = {call.pk: call for call in held.order_by("start")}
        self.listed = list(CalledScr.objects.filter(call__in=list(self.calls)).order_by("call__start", "pk"))
        self._required: dict[str, list[ScrCall]] = defaultdict(list)
        for scr in self.listed:
            scr.call = self.calls[scr.call_id]
            if scr.required:
                self._required[scr.account_key].append(scr.call)
        self._applies = bool(parameters.in_force(period.first_day)[SECOND_TEST])

    def first_required(self, key: str, cause: str = "") -> ScrCall | None:
        return next((call for call in self._required.get(key, ()) if cause in ("", call.cause)), None)

    def latest(self, key: str) -> Enrollment:
        return self.enrolled[key][max(self.enrolled[key])]

    def verdicts(self, key: str, second_at: datetime | None = None) -> list[rule.Verdict]:
        """What speaks for or against a second test: that held in the SCR's zone, or one to begin at ``second_at``."""
        first = self.first_required(key, Cause.FIRST_TEST)
        if first is None or not self._applies or key not in self.enrolled:
            return []
        history, first_day = self._histories[key], market_day(first.start)
        months, falls = history.months, history.falls()
        increments = {m: each.line.incremental_acl_kw for m, each in months.items() if each.line.incremental_acl_kw}
        if not increments and not falls:
            return []
        icap = {month: net_acl.capacity(each.line, self.net_kw(each)).icap_kw for month, each in months.items()}
        second_at = second_at or self._second_test_at(key)
        after_falls = (self._after_fall(history, fall, first.start, second_at, icap) for fall in falls)
        return list(filter(None, [rule.after_incremental(first_day, icap, increments), *after_falls]))

    def net_kw(self, each: Enrollment, fall_kw: Decimal = Decimal(0)) -> Decimal:
        """The month's Net ACL, or that with a greater fall."""
        return self._histories[each.account_key].net_acl_kw(each.month, fall_kw)

    def _after_fall(
        self, history: History, fall: Fall, first_at: datetime, second_at: datetime | None, icap: rule.ByMonth
    ) -> rule.Verdict | None:
        """None unless its value was reported, or changed, between the two tests."""
        tested, due = fall.standing(first_at), fall.standing(second_at)
        if due is None or (tested and tested.reduction_kw == due.reduction_kw):
            return None
        second_day = market_day(second_at) if second_at else self.period.months[-1]
        # What is reported after the test does not change the standard that it had.
        sizes = {m: (fall if m > second_day else fall.until(second_at)).reported_kw(m) for m in self.period.months}
        sizes = {month: kw for month, size in sizes.items() if (kw := history.beyond_acl_kw(fall, size, month))}
        if not sizes:
            return None
        verdict = rule.after_change_of_status(
            fall_kw=due.reduction_kw,
            months=list(sizes),
            reported=market_day(due.reported_at),
            last_day=fall.versions[-1].last_day,
            first_test=market_day(first_at),
            second_test=second_day,
            icap_kw=icap,
        )
        return verdict._replace(kw_by_month=sizes)

    def _second_test_at(self, key: str) -> datetime | None:
        def reached_its_zone(call: ScrCall) -> bool:
            return (self.enrolled[key].get(call.month) or self.latest(key)).line.zone in call.zone_list

        in_zone = (each for each in self.calls.values() if each.cause == Cause.SECOND_TEST and reached_its_zone(each))
        held = self.first_required(key, Cause.SECOND_TEST) or next(in_zone, None)
        return held.start if held else None

    def _owes(self, key: str, test: ScrCall) -> bool:
        earlier = [call for call in self._required.get(key, ()) if call.start < test.start]
        if not earlier:
            return True
        if test.cause != Cause.SECOND_TEST or any(call.cause == Cause.SECOND_TEST for call in earlier):
            return False
        return any(verdict.owed for verdict in self.verdicts(key, test.start))


def owing(call: ScrCall) -> set[str]:
    """The account keys of the SCRs for which this test would be a required one."""
    season = Season(call.period, changed_only=True)
    approved = Enrollment.objects.filter(month__in=call.period.months, status=Enrollment.Status.APPROVED)
    accounts = approved.order_by().values_list("account_key", flat=True).distinct()
    return {key for key in accounts if season._owes(key, call)}


def second_tests(period: CapabilityPeriod, now: datetime) -> list[SecondTest]:
    """One for each SCR and ground on which it owes, or owed, the second test."""
    season = Season(period, changed_only=True)
    tests = [call for call in season.calls.values() if call.cause == Cause.SECOND_TEST]
    deadlines = responses.Deadlines(tests)
    filed = set(Response.objects.filter(call__in=tests).values_list("call", "account_key", "status"))
    found = []
    for key in season.enrolled:
        call = season.first_required(key, Cause.SECOND_TEST)
        # The RIP that held it on the day answers for the test.
        last = (season.enrolled[key].get(call.month) if call else None) or season.latest(key)
        reported = is_final = False
        if call:
            reported = (call.pk, key, Response.Status.APPROVED) in filed
            in_review = (call.pk, key, Response.Status.PENDING) in filed
            is_overdue = not in_review and now >= deadlines.of(last.participant_id, call, key)
            if not reported and deadlines._is_dropped(last.participant_id, call):
                continue
            is_final = reported or is_overdue
        found += [
            SecondTest(last.participant_id, key, last.line.scr_id, each.why, each.kw_by_month, reported, is_final, call)
            for each in season.verdicts(key)
            if each.owed
        ]
    return found


def duties(season: Season) -> Iterator[ScrTestDuty]:
    """Unsaved: one for each SCR enrolled in the period. The season may be ``changed_only``, which is far cheaper."""
    approved = Enrollment.objects.filter(month__in=season.period.months, status=Enrollment.Status.APPROVED)
    columns = ("account_key", "participant", "line__scr_id", "line__name", "line__zone")
    latest = {key: rest for key, *rest in approved.order_by("month", "pk").values_list(*columns).iterator(5000)}
    for key, (rip, scr_id, name, zone) in latest.items():
        earliest, verdicts = season.first_required(key), season.verdicts(key)
        if earliest is None:
            first, why = Standing.OWED, "It has had no mandatory event or test in this period (MST 5.12.11.1)."
        elif earliest.kind == ScrCall.Kind.TEST:
            first, why = Standing.CALLED, f"It was called to test {earliest.code}."
        else:
            first, why = Standing.NOT_REQUIRED, f"Mandatory event {earliest.code} stands for its test (MST 5.12.11.1)."
        second = Standing.NOT_REQUIRED
        if any(verdict.owed for verdict in verdicts):
            second = Standing.CALLED if season.first_required(key, Cause.SECOND_TEST) else Standing.OWED
        yield ScrTestDuty(
            participant_id=rip,
            period_start=season.period.first_day,
            account_key=key,
            scr_id=scr_id,
            name=name,
            zone=zone,
            first_test=first,
            second_test=second,
            explanation=" ".join([why, *(verdict.explanation for verdict in verdicts)]),
        )
