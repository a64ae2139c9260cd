"""Test duties and factors follow the calls, and energy payments follow all that a call is settled on."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from operator import attrgetter
from typing import TypeVar

from django.db.models import QuerySet

from core.models import Filing, Participant, User
from enrollments import reads as scrs
from enrollments.models import (
    CallSettlement,
    ChangeOfStatus,
    Draft,
    MeterData,
    PaymentTerms,
    PerformanceFactor,
    Response,
    ScrCall,
    ScrPayment,
    ScrTestDuty,
    StatedFactor,
)
from enrollments.services import (
    _energy,
    _stated_factors,
    aggregation_factors,
    basis,
    payment_lines,
    performance,
    scr_tests,
    standings,
)
from enrollments.services._storing import Rows, in_steps, unlike
from market.models import Call, Holiday, Lbmp, MonthlyPeakList, PeakHour, PeakHourList, ZoneLoad
from market.services import _outdated_lists, parameters, peak_hours
from settlement.resettling import APPROVED, Calculation, Outcome, Reads, Span, between, calculation, common, month_of
from tariff.clock import DAY, add_months
from tariff.periods import CapabilityPeriod

Level = PerformanceFactor.Level
_Row = TypeVar("_Row", ScrTestDuty, PerformanceFactor)
# Wider than any baseline's look-back, and than any call's paid hours.
_REACH_BACK, _REACH_ON = 91 * DAY, 2 * DAY


def _period(month: date) -> CapabilityPeriod:
    return CapabilityPeriod.containing(month)


def _rated_by(span: Span) -> Span:
    """A period's calls give the factors of the second and third after it."""
    first = span.first if span.first == date.min else _period(span.first).shifted(2).first_day
    return Span(first, span.last if span.last == date.max else _period(span.last).shifted(3).first_day)


def _named_in(participant_id: int) -> Span | None:
    own = PerformanceFactor.objects.filter(level=Level.RIP, participant=participant_id)
    return between(None, *own.values_list("period_start", flat=True))


def _carried(period_start: date) -> Span:
    return Span(period_start, add_months(period_start, _stated_factors.MONTHS_CARRIED))


def _whole_period(first_day: date) -> Span:
    return Span(first_day, add_months(first_day, 5))


def _in_baselines(first: date, last: date | None = None) -> Span | None:
    return between(first, (last or first) + _REACH_BACK)


def _metered(first: datetime, last: datetime) -> Span | None:
    return between(first - _REACH_ON, last + _REACH_BACK)


def _priced(hour: datetime) -> Span | None:
    """A short event late on a month's last day is paid into the next, and shares hours with its calls."""
    return between(hour - DAY, hour + DAY)


def _recovered(span: Span) -> Span | None:
    """The months with a recovery, in the periods that these months lie in."""
    held = ScrCall.objects.all()
    if span.first != date.min:
        held = held.filter(start__gte=_period(span.first).start, start__lt=_period(span.last).end)
    taken = ScrPayment.objects.filter(call__in=held, recovery=ScrPayment.Recovery.RECOVERED)
    return between(None, *taken.order_by().values_list("month", flat=True).distinct())


def _months_enrolled() -> set[date]:
    """Every enrollment has a draft, and there are far fewer of those."""
    return set(Draft.objects.order_by().values_list("month", flat=True).distinct())


def _months_called() -> set[date]:
    return set(map(month_of, ScrCall.objects.order_by().values_list("start", flat=True)))


def _periods_stored(model: type[ScrTestDuty] | type[PerformanceFactor]) -> Iterator[date]:
    """From the first to the last, which an index gives at once."""
    starts = model.objects.order_by("period_start").values_list("period_start", flat=True)
    month, last = starts.first(), starts.last()
    while month and last and month <= last:
        yield _period(month).first_day
        month = add_months(month, 6)


def _factor_differences(
    stored: QuerySet[PerformanceFactor], due: Iterable[PerformanceFactor], participant_id: int | None
) -> Iterator[str]:
    was, now = (
        {
            f"the factor of {row.name} ({row.level} {row.key or 'wide'})": {
                "participant": row.participant_id,
                "factor": row.factor,
                "basis": row.basis,
            }
            for row in rows
            if participant_id in (None, row.participant_id) or row.level == Level.PROGRAM
        }
        for rows in (stored.defer("working"), due)
    )
    return unlike(PerformanceFactor, was, now)


@calculation
class OutdatedLists(Calculation[list[_outdated_lists.Flag]]):
    """Staff decide whether to post a list again, so this only says that it would now come out otherwise."""

    name, title = "outdated-peak-hours", "Posted peak hours against the calls"
    by_period, locks = True, (peak_hours.LOCK,)
    reads = (
        Reads(Call, "start", "end"),
        Reads(ZoneLoad, "hour", many=True),
        Reads(PeakHourList, "period_start", only={"status": ["posted"]}, ignoring=["outdated"]),
        Reads(MonthlyPeakList, "month", ignoring=["outdated"]),
        common.parameters("scr.", months_before=12),
    )
    # A posted list's hours are permanent.
    consults = (PeakHour,)

    def months(self) -> set[date]:
        monthly = MonthlyPeakList.objects.values_list("month", flat=True)
        return {
            _period(month).first_day
            for month in (*monthly, *peak_hours.posted().values_list("period_start", flat=True))
        }

    def work_out(self, month: date, now: datetime) -> Outcome[list[_outdated_lists.Flag]]:
        return Outcome(list(_outdated_lists.flags(CapabilityPeriod(month))))

    def store(self, month: date, result: list[_outdated_lists.Flag], user: User | None, now: datetime) -> None:
        _outdated_lists.store(result)


class _ForEachScr(Calculation[Rows[_Row]]):
    by_period, locks = True, (standings._LOCK,)
    # The fields that tell its rows apart. The last is the account's key.
    identity: tuple[str, ...]

    def stored(self, month: date) -> QuerySet[_Row]:
        raise NotImplementedError

    def in_steps(self, month: date, outcome: Outcome[Rows[_Row]]) -> list[Outcome[Rows[_Row]]]:
        steps = in_steps(self.stored(month), outcome.result.fresh, attrgetter(*self.identity), self.identity[-1])
        return [Outcome(rows) for rows in steps]

    def store(self, month: date, result: Rows[_Row], user: User | None, now: datetime) -> None:
        standings._store(self.stored(month).filter(result.among), result.fresh, attrgetter(*self.identity))


@calculation
class ScrTests(_ForEachScr[ScrTestDuty]):
    name, title = standings._DUTIES, "SCR tests owed"
    identity = ("account_key",)
    reads = (scrs.enrolled(), scrs.status_changes(), *scrs.calls(), scrs.PARAMETERS)
    consults = scrs.CONSULTED

    def months(self) -> set[date]:
        return {_period(month).first_day for month in _months_enrolled()} | set(_periods_stored(ScrTestDuty))

    def work_out(self, month: date, now: datetime) -> Outcome[Rows[ScrTestDuty]]:
        return Outcome(Rows(list(scr_tests.duties(scr_tests.Season(CapabilityPeriod(month), changed_only=True)))))

    def stored(self, month: date) -> QuerySet[ScrTestDuty]:
        return ScrTestDuty.objects.filter(period_start=month)

    def differences(self, month: date, result: Rows[ScrTestDuty], participant_id: int | None) -> Iterator[str]:
        was, now = (
            {
                f"the tests of {row.scr_id} ({row.account_key})": {
                    "participant": row.participant_id,
                    **{name: getattr(row, name) for name in ("zone", "first_test", "second_test")},
                }
                for row in rows
                if participant_id in (None, row.participant_id)
            }
            for rows in (self.stored(month).order_by(), result.fresh)
        )
        return unlike(ScrTestDuty, was, now)


@calculation
class PerformanceFactors(_ForEachScr[PerformanceFactor]):
    """Each period is that whose UCAP takes the factors."""

    name, title = standings._FACTORS, "SCR performance factors"
    identity = ("level", "key")
    reads = (
        scrs.enrolled(_rated_by),
        scrs.status_changes(_rated_by),
        *scrs.calls(_rated_by),
        *scrs.answers(*Response.LIVE, reach=_rated_by),
        scrs.failures(_rated_by),
        Reads(Participant, "id", span=_named_in, ignoring=scrs.all_but(Participant, "name", "is_rip")),
        Reads(StatedFactor, "period_start", span=_carried, only=APPROVED, many=True),
        scrs.PARAMETERS,
    )
    # A receipt is permanent.
    consults = (*scrs.CONSULTED, Filing)

    def months(self) -> set[date]:
        rated = {_period(month).shifted(ahead).first_day for month in _months_called() for ahead in (2, 3)}
        return rated | _stated_factors.periods() | set(_periods_stored(PerformanceFactor))

    def work_out(self, month: date, now: datetime) -> Outcome[Rows[PerformanceFactor]]:
        period = CapabilityPeriod(month)
        in_force = parameters.in_force(month)
        history = [each for back in (-3, -2) for each in performance._of_period(period.shifted(back), in_force)]
        factors = _stated_factors.merged(period, performance.factors(period, history, now))
        return Outcome(Rows(factors), again_at=performance._next_lapse(history, now))

    def differences(self, month: date, result: Rows[PerformanceFactor], participant_id: int | None) -> Iterator[str]:
        return _factor_differences(self.stored(month), result.fresh, participant_id)

    def stored(self, month: date) -> QuerySet[PerformanceFactor]:
        return PerformanceFactor.objects.filter(period_start=month).exclude(level=Level.ENROLLED)


@calculation
class AggregationFactors(Calculation[list[PerformanceFactor]]):
    name, title = "scr-aggregation-factors", "SCR aggregations' factors"
    locks = (basis.SERIES,)
    reads = (
        scrs.enrolled(),
        Reads(
            PerformanceFactor,
            "period_start",
            span=_whole_period,
            only={"level": [Level.SCR.value]},
            ignoring=["name", "working"],
            many=True,
            derived=True,
        ),
        scrs.PARAMETERS,
        scrs.ACCREDITATION,
    )

    def months(self) -> set[date]:
        return _months_enrolled()

    def work_out(self, month: date, now: datetime) -> Outcome[list[PerformanceFactor]]:
        return Outcome(aggregation_factors._worked_out(month))

    def store(self, month: date, result: list[PerformanceFactor], user: User | None, now: datetime) -> None:
        aggregation_factors._save(user, month, result)

    def differences(self, month: date, result: list[PerformanceFactor], participant_id: int | None) -> Iterator[str]:
        return _factor_differences(aggregation_factors._of_month(month), result, participant_id)


@calculation
class EnergyPayments(Calculation[list[_energy.Run]]):
    name, title, posts_as = payment_lines._NAME, "SCR energy payments", f"{payment_lines._NAME}:"
    locks = (payment_lines.LOCK,)
    reads = (
        *scrs.calls(),
        scrs.enrolled(),
        *scrs.answers(Response.Status.APPROVED),
        *scrs.NEXT_DAYS_CALLS,
        scrs.of_call(PaymentTerms, PaymentTerms.Status.APPROVED),
        Reads(MeterData, "first_hour", "last_hour", span=_metered, only=APPROVED, many=True),
        Reads(Lbmp, "hour", span=_priced, many=True),
        Reads(Holiday, "day", span=_in_baselines, ignoring=["name"]),
        Reads(Call, "start", "end", span=_in_baselines),
        common.parameters("scr.", "cbl."),
        # Of its own rows, what staff decide: that a call is settled, and that a payment is taken back.
        scrs.of_call(CallSettlement, ignoring=scrs.all_but(CallSettlement, "call")),
        Reads(
            ScrPayment,
            "month",
            only={"recovery": ScrPayment.Recovery.values},
            ignoring=scrs.all_but(ScrPayment, "month", "recovery"),
            many=True,
        ),
        *scrs.verifications(_recovered),
    )
    # A Change of Status moves what is claimed, not whether its data was reported.
    consults = (*scrs.CONSULTED, ChangeOfStatus)

    def months(self) -> set[date]:
        return _months_called()

    def work_out(self, month: date, now: datetime) -> Outcome[list[_energy.Run]]:
        return _energy.work_out(month, now)

    def store(self, month: date, result: list[_energy.Run], user: User | None, now: datetime) -> None:
        _energy.store(result, user, now)

    def differences(self, month: date, result: list[_energy.Run], participant_id: int | None) -> Iterator[str]:
        for run in result:
            yield from _energy.differences(run, participant_id)
        strays = ScrPayment.objects.filter(month=month).exclude(call__in=[run.call for run in result])
        for each in strays.filter(participant=participant_id) if participant_id else strays:
            yield f"the payment to {each} is not in the records."
