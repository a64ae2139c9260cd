"""A RIP's shortfalls and sanctions, each found for a Capability Period."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import date, datetime

from django.db.models import QuerySet

from core.models import Participant
from enrollments import reads as scrs
from enrollments.models import ChangeOfStatus, Draft, Enrollment, ScrCall, UnreportedChange
from enrollments.services import _portfolios, performance, responses, scr_tests, verification
from market.services.prices import MissingPrice
from sanctions.finders.base import Breach, FindIn, LookAgain, Report, Stalled, swept_finder
from sanctions.finders.sold import CONSULTED, SALES
from sanctions.models import Case
from sanctions.services.scr_charges import Assessor, Ground, periods_with
from settlement.resettling import Reads, onward
from tariff import scr_shortfalls as rules
from tariff import second_test
from tariff.clock import eastern
from tariff.periods import CapabilityPeriod
from tariff.working import Answer

# A report that only awaits review already answers a determination.
_DETERMINATIONS = (Reads(UnreportedChange, "month"), Reads(ChangeOfStatus, "first_day", span=onward))
_RESPONSES = (*scrs.calls(), *scrs.answers())


def _of_periods(kind: str, title: str, days: Callable[[], Iterable[date]], *reads: Reads) -> Callable[[FindIn], FindIn]:
    consults = (*CONSULTED, *scrs.CONSULTED)
    return swept_finder(kind, title, reads=(*SALES, *reads), consults=consults, months=days, by_period=True)


def _enrolled() -> Iterable[date]:
    """Every enrollment has a draft, and there are far fewer of those."""
    return Draft.objects.order_by().values_list("month", flat=True).distinct()


def _determined() -> Iterable[date]:
    return UnreportedChange.objects.filter(in_force=True).order_by().values_list("month", flat=True).distinct()


def _with_mandatory_calls() -> list[date]:
    return [each.first_day for each in periods_with(ScrCall.objects.filter(mandatory=True))]


def _with_second_tests() -> list[date]:
    return [each.first_day for each in periods_with(ScrCall.objects.filter(cause=ScrCall.Cause.SECOND_TEST))]


@_of_periods("scr-shortfall", "SCR shortfall", _enrolled, *_DETERMINATIONS, *scrs.verifications())
def _scr_shortfalls(first_day: date, now: datetime) -> Iterator[Report]:
    """All four grounds are one kind, since of an SCR's in a period only the largest is billed."""
    period = CapabilityPeriod(first_day)
    yield from map(LookAgain, (*map(eastern, period.months), period.end))
    claims = Enrollment.objects.filter(verification.CLAIMING, month__in=period.months, status="approved")
    results = verification.verified(period, now) if period.end <= now and claims.exists() else []
    waiting: dict[str, Stalled] = {}
    if not all(each.is_final for each in results):
        season = verification.Season(period)
        deadlines = {season.deadline(owed) for claim in season.claims for owed in season.lists_of(claim)}
        yield from map(LookAgain, filter(None, deadlines))
        waiting = {each.key: each for each in _reopened(season, results)}
    assessor = Assessor(period)
    grounds = [assessor.unverified(each) for each in results if each.is_final]
    grounds += assessor.reported_changes(now)
    grounds += (shortfall for shortfall, _ in assessor.unreported_changes())
    yield from waiting.values()
    yield from (each for each in _cases(assessor, grounds, are_rivals=True) if each.key not in waiting)


def _reopened(season: verification.Season, results: Iterable[verification.Verified]) -> Iterator[Stalled]:
    """A result that has a case was final once. Until it is again, that case is neither refunded nor decided."""
    period, grounds = season.period, (rules.PROVISIONAL.title, rules.INCREMENTAL.title)
    cases = Case.objects.filter(kind="scr-shortfall", found_under=period.first_day, ground__in=grounds)
    rips = dict(cases.exclude(status=Case.Status.CLOSED).values_list("key", "participant__code"))
    owing = {(owed.claim.participant_id, owed.claim.account_key) for owed in season.owed()}
    for each in results:
        key = _key(each.participant_id, period, each.account_key)
        if not each.is_final and key in rips and (each.participant_id, each.account_key) in owing:
            why = "is open again, until its data is due and has been reviewed"
            yield Stalled(key, f"The verification of {rips[key]}'s {each.scr_id} for {period} {why}.")


def _key(rip: int, period: CapabilityPeriod, subject: str) -> str:
    return f"{rip}:{period.slug}:{subject}"


@_of_periods("rip-portfolio-shortfall", "RIP's portfolio shortfall", _with_mandatory_calls, *_RESPONSES)
def _portfolio_shortfalls(first_day: date, now: datetime) -> Iterator[Report]:
    period = CapabilityPeriod(first_day)
    yield LookAgain(period.end)
    if now < period.end or not _held_in(period).filter(mandatory=True).exists():
        return
    yield from _data_deadlines(_held_in(period))
    assessor, season = Assessor(period), scr_tests.Season(period)
    history = performance.measured(season)
    awaited, best = _portfolios.awaited(season, history, now), _portfolios.best_hours(season, history)
    yield from _cases(assessor, (assessor._against(*at, hour) for at, hour in best.items() if at not in awaited))


@_of_periods("unreported-status-sanction", "Sanction for an unreported Change of Status", _determined, *_DETERMINATIONS)
def _unreported_changes(first_day: date, now: datetime) -> Iterator[Report]:
    assessor = Assessor(CapabilityPeriod(first_day))
    return _cases(assessor, (sanction for _, sanction in assessor.unreported_changes()))


@_of_periods(
    "incremental-test-sanction",
    "Sanction for a second test unreported after an Incremental ACL",
    _with_second_tests,
    *_RESPONSES,
)
def _incremental_tests(first_day: date, now: datetime) -> Iterator[Report]:
    return _missed_tests(second_test.INCREMENTAL, CapabilityPeriod(first_day), now)


@_of_periods(
    "status-test-sanction",
    "Sanction for a second test unreported after a Change of Status",
    _with_second_tests,
    *_RESPONSES,
)
def _status_tests(first_day: date, now: datetime) -> Iterator[Report]:
    return _missed_tests(second_test.CHANGE_OF_STATUS, CapabilityPeriod(first_day), now)


def _missed_tests(why: str, period: CapabilityPeriod, now: datetime) -> Iterator[Report]:
    tests = _held_in(period).filter(cause=ScrCall.Cause.SECOND_TEST)
    yield from _data_deadlines(tests)
    if tests.filter(data_due_at__lte=now).exists():
        assessor, owed = Assessor(period), scr_tests.second_tests(period, now)
        missed = (test for test in owed if test.why == why and test.is_final and not test.reported)
        yield from _cases(assessor, assessor.missed_tests(missed))


def _held_in(period: CapabilityPeriod) -> QuerySet[ScrCall]:
    return ScrCall.objects.filter(state=ScrCall.State.CALLED, start__gte=period.start, start__lt=period.end)


def _data_deadlines(calls: QuerySet[ScrCall]) -> Iterator[LookAgain]:
    """Each call's own, and any to which an extension or a rejection moved one."""
    return map(LookAgain, responses.Deadlines(calls)._moments())


def _cases(assessor: Assessor, grounds: Iterable[Ground], *, are_rivals: bool = False) -> Iterator[Breach | Stalled]:
    rivals: dict[tuple[int, str], list[Ground]] = defaultdict(list)
    for ground in (each for each in grounds if each.has_kw):
        rivals[ground.participant_id, ground.subject].append(ground)
    rips, period = Participant.objects.in_bulk({rip for rip, _ in rivals}), assessor.period
    for (rip, subject), own in rivals.items():
        key = _key(rip, period, subject)
        try:
            answers = [assessor.price(ground) for ground in own]
        except MissingPrice as missing:
            yield Stalled(key, f"{rips[rip].code} has a charge waiting in {period}. {missing}")
            continue
        largest = rules.largest(answers)
        breaches = (
            replace(_breach(rips[rip], key, own[0].name, period, each, are_rivals), found_again=ground.found_again)
            for ground, each in sorted(zip(own, answers, strict=True), key=lambda pair: pair[1] is not largest)
        )
        yield replace(next(breaches), lesser=list(breaches))


def _breach(
    rip: Participant,
    key: str,
    name: str,
    period: CapabilityPeriod,
    answer: Answer[rules.Charge[date]],
    has_rivals: bool,
) -> Breach:
    rule, by_month = answer.result
    facts = [
        ("Concerns", name),
        ("Capability Period", str(period)),
        ("Months", ", ".join(f"{month:%B %Y}" for month in by_month)),
    ]
    title, ground = f"{rule.title}: {name}, {period}", rule.title if has_rivals else ""
    return Breach(rip, key, title, rule.section, facts, by_month, answer.working.as_json(), ground=ground)
