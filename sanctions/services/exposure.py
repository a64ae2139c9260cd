"""The data that a RIP still owes, and what each gap would cost if nothing more were filed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from django.urls import reverse

from core.models import Participant
from core.services import _go_live
from enrollments.models import CalledScr, ScrCall, ScrPayment
from enrollments.services import payment_gaps, performance, responses, scr_tests, verification
from market.services import parameters
from market.services.prices import MissingPrice
from readers.findings import some
from sanctions.services.scr_charges import Assessor, Ground
from tariff.clock import market_day
from tariff.parameters import Mark
from tariff.periods import CapabilityPeriod
from tariff.scr_shortfalls import SANCTION_SECTION
from tariff.working import Working

KINDS = VERIFICATION, RESPONSE, SECOND_TEST, METER = ("verification", "response", "second-test", "meter")
_METER_DATA = "scr-meter-data"
_ZERO = Decimal("0.00")


@dataclass(frozen=True)
class Cost:
    """``stakes`` names each sum, so that one at risk from two gaps is added once. ``note`` says what is unsure."""

    title: str
    stakes: dict[tuple[object, ...], Decimal] | None
    working: dict[str, object] | None = None
    note: str = ""
    is_estimate: bool = False

    @property
    def usd(self) -> Decimal | None:
        return None if self.stakes is None else sum(self.stakes.values(), _ZERO)


class Gap(NamedTuple):
    """``due_at`` is None until the test is called or the calendar has the date."""

    kind: str
    title: str
    details: str
    due_at: datetime | None
    link: str
    costs: Sequence[Cost]


class AtRisk(NamedTuple):
    """``usd`` leaves out the ``unpriced`` costs, so show that count beside it."""

    usd: Decimal
    gaps: int
    unpriced: int
    is_estimate: bool


def owed(participant: Participant, now: datetime) -> list[Gap]:
    """Soonest first. What can no longer be filed is not here: it becomes a case."""
    if not participant.is_rip:
        return []
    forecast, current = _Forecast(participant, now), CapabilityPeriod.containing(market_day(now))
    gaps = [*forecast.responses(), *forecast.meter_data()]
    for period in map(current.shifted, range(-2, 2)):
        if period.months[-1] >= forecast.first_month:
            gaps += [*forecast.verification(period), *forecast.second_tests(period)]
    return sorted(gaps, key=lambda gap: (gap.due_at is None, gap.due_at or now, gap.title))


def total(gaps: Sequence[Gap]) -> AtRisk:
    costs = [cost for gap in gaps for cost in gap.costs]
    stakes = {name: usd for cost in costs for name, usd in (cost.stakes or {}).items()}
    unpriced = sum(cost.stakes is None for cost in costs)
    return AtRisk(sum(stakes.values(), _ZERO), len(gaps), unpriced, any(cost.is_estimate for cost in costs))


def total_at_risk(participant: Participant, now: datetime) -> AtRisk:
    return total(owed(participant, now))


class _Forecast:
    def __init__(self, rip: Participant, now: datetime) -> None:
        self._rip, self._now, self._book = rip, now, parameters.book()
        self.first_month = _go_live.earliest()
        self._assessor = cache(lambda period: Assessor(period, [rip.pk]))
        self._best_hours = cache(performance.best_hour_kw)
        unreported = list(responses.unreported([rip.pk]).filter(call__end__lte=now))
        self._deadlines = responses.Deadlines({scr.call for scr in unreported})
        self._unanswered: dict[ScrCall, list[CalledScr]] = defaultdict(list)
        for scr in unreported:
            if scr.call.month >= self.first_month and now < self._deadlines.of(rip.pk, scr.call, scr.account_key):
                self._unanswered[scr.call].append(scr)

    def verification(self, period: CapabilityPeriod) -> Iterator[Gap]:
        results = verification.verified(period, self._now, [self._rip.pk])
        if not (lacking := {each.account_key: each for each in results if each.unreported and not each.is_final}):
            return
        season, paid = verification.Season(period, [self._rip.pk]), defaultdict(list)
        standing = ScrPayment.objects.filter(participant=self._rip, month__in=period.months, recovery="")
        for row in standing.values_list("account_key", "month", "call__code", "energy_usd", "guarantee_usd"):
            paid[row[0]].append(row[1:])
        for claim in (claim for claim in season.claims if claim.account_key in lacking):
            found = lacking[claim.account_key]
            missing = [
                (each, due_at)
                for each in season.lists_of(claim)
                if claim.basis == verification.PROVISIONAL or each.month in found.unreported
                if (due_at := season.deadline(each)) is None or self._now < due_at
            ]
            if not missing:
                continue
            costs = [self._charge(period, self._assessor(period).unverified(found))]
            if payments := [row for row in paid[claim.account_key] if row[0] in found.unreported and any(row[2:])]:
                costs.append(self._recovery(claim.account_key, payments))
            months = ", ".join(f"{month:%B %Y}" for month in found.unreported)
            details = f"Without it the Verified ACL is {found.verified_kw} kW. Months with no data: {months}."
            if any(each.hours is None for each, _ in missing):
                details += " It can be filed once staff post the peak hours."
            title = f"Loads that verify the {claim.basis.title()} ACL of {claim.scr_id}, {period}"
            due_at = min((at for _, at in missing if at), default=None)
            yield Gap(VERIFICATION, title, details, due_at, self._link(verification.KIND), costs)

    def responses(self) -> Iterator[Gap]:
        for call, scrs in self._unanswered.items():
            due_at = min(self._deadlines.of(self._rip.pk, call, scr.account_key) for scr in scrs)
            forfeited = payment_gaps.unanswered(call, self._rip, {scr.account_key for scr in scrs}, due_at)
            costs = [self._payment(call, forfeited)] if forfeited else []
            details = f"Missing for {some([scr.scr_id for scr in scrs], 10)}."
            is_owed = not self._deadlines._is_dropped(self._rip.pk, call)
            if zones := sorted({scr.zone for scr in scrs if scr.required and is_owed}):
                details += " A zero also lowers later performance factors, which is not priced here."
            for zone in zones:
                best_kw = self._best_hours(call.period).get((self._rip.pk, zone), _ZERO)
                ground = self._assessor(call.period).portfolio(self._rip.pk, zone, best_kw)
                note = "On the data approved so far. A better hour in any call of the period lowers it."
                costs.append(self._charge(call.period, ground, note))
            yield Gap(RESPONSE, f"Response data: {call}", details, due_at, self._link(responses.KIND), costs)

    def second_tests(self, period: CapabilityPeriod) -> Iterator[Gap]:
        unanswered = {(call, scr.account_key) for call, scrs in self._unanswered.items() for scr in scrs}
        is_running = period.start <= self._now < period.end
        if not is_running and not any(call.period == period for call in self._unanswered):
            return

        def is_open(test: scr_tests.SecondTest) -> bool:
            if test.call is None:
                return is_running
            return self._now < test.call.end or (test.call, test.account_key) in unanswered

        everyone = scr_tests.second_tests(period, self._now)
        tests = [test for test in everyone if test.participant_id == self._rip.pk and is_open(test)]
        calls = {test.account_key: test.call for test in tests}
        for ground in self._assessor(period).missed_tests(tests):
            call = calls[ground.subject]
            details = f"It must report its performance in {call}." if call else "Staff have not called this test yet."
            due_at = self._deadlines.of(self._rip.pk, call, ground.subject) if call else None
            title, costs = f"Second test of {ground.name}, {period}", [self._charge(period, ground)]
            yield Gap(SECOND_TEST, title, details, due_at, self._link(responses.KIND), costs)

    def meter_data(self) -> Iterator[Gap]:
        by_call = defaultdict(list)
        for gap in payment_gaps.owed(self._rip, self._now):
            if gap.call.month >= self.first_month:
                by_call[gap.call].append(gap)
        for call, gaps in by_call.items():
            details = f"Missing for {some([gap.enrollment.line.scr_id for gap in gaps], 10)}."
            costs = [self._payment(call, gaps)]
            yield Gap(METER, f"Meter data: {call}", details, gaps[0].due_at, self._link(_METER_DATA), costs)

    def _charge(self, period: CapabilityPeriod, ground: Ground, note: str = "") -> Cost:
        title = f"{ground.rule.title}, {ground.name}"
        try:
            answer = self._assessor(period).price(ground, estimate=True)
        except MissingPrice as missing:
            return Cost(title, None, note=str(missing))
        if not ground.has_kw:
            note = "Nothing that you have sold so far depends on it. A further sale can change that."
        notes = [note, *answer.working.warnings[:1]]
        stakes: dict[tuple[object, ...], Decimal] = {(title, period): answer.result.total}
        return Cost(title, stakes, answer.working.as_json(), " ".join(notes).strip(), bool(answer.working.warnings))

    def _payment(self, call: ScrCall, gaps: Sequence[payment_gaps.Gap]) -> Cost:
        title = "Energy payment forgone"
        if gaps[0].unpriced:
            return Cost(title, None, note=gaps[0].unpriced)
        stakes: dict[tuple[object, ...], Decimal] = {
            (call.code, gap.enrollment.account_key): gap.at_stake_usd or _ZERO for gap in gaps
        }
        working = Working(title, "MST 5.12.11.1", self._book.on(call.month))
        how = "declared value × the zonal real-time LBMP in each paid hour, plus any guarantee, summed over the SCRs"
        working.step("Payment", how, sum(stakes.values(), _ZERO), "$", Mark.ASSUMED)
        rows = ((g.enrollment.line.scr_id, g.enrollment.line.declared_kw, g.at_stake_usd, g.missing) for g in gaps)
        working.table("By SCR", ("SCR ID", "Declared (kW)", "Payment ($)", "Missing"), rows)
        note = "Estimate: it takes each SCR to have shed its declared value."
        return Cost(title, stakes, working.as_json(), note, is_estimate=True)

    def _recovery(self, account_key: str, payments: Iterable[tuple[date, str, Decimal, Decimal]]) -> Cost:
        title = "Energy payments that can be recovered"
        working = Working(title, SANCTION_SECTION, self._book.on(market_day(self._now)))
        stakes: dict[tuple[object, ...], Decimal] = {}
        for month, code, energy, guarantee in payments:
            stakes[code, account_key] = energy + guarantee
            working.step(f"{code}, {month:%B %Y}", f"{energy} energy + {guarantee} guarantee", energy + guarantee, "$")
        return Cost(title, stakes, working.as_json())

    def _link(self, kind: str) -> str:
        return reverse(f"{kind}-upload", args=[self._rip.code])
