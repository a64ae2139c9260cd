"""A RIP's shortfalls and sanctions. Each finder opens only the periods that have something to look at."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime

from core.models import Participant
from enrollments.models import ChangeOfStatus, Enrollment, ScrCall, UnreportedChange
from enrollments.services import performance, scr_tests, verification
from market.services.prices import MissingPrice
from sanctions.finders.base import Breach, Stalled, finder
from sanctions.services.scr_charges import Assessor, Ground, periods_of, periods_with
from tariff import scr_shortfalls as rules
from tariff import second_test
from tariff.clock import market_day
from tariff.periods import CapabilityPeriod


@finder("scr-shortfall", "SCR shortfall")
def _scr_shortfalls(now: datetime) -> Iterator[Breach | Stalled]:
    """All four grounds are one kind, since an SCR has one case for a period, on whichever is largest."""
    claiming = Enrollment.objects.filter(verification.CLAIMING, status=Enrollment.Status.APPROVED)
    claimed = periods_of(claiming.order_by().values_list("month", flat=True).distinct())
    for period in sorted({*claimed, *_determined_periods(), *_reported_periods(now)}):
        assessor = Assessor(period)
        results = verification.verified(period, now) if period in claimed and period.end <= now else []
        grounds = [assessor.unverified(each) for each in results if each.is_final]
        grounds += assessor.reported_changes(now)
        grounds += (shortfall for shortfall, _ in assessor.unreported_changes())
        yield from _cases(assessor, grounds)


@finder("rip-portfolio-shortfall", "RIP's portfolio shortfall")
def _portfolios(now: datetime) -> Iterator[Breach | Stalled]:
    for period in (each for each in periods_with(ScrCall.objects.filter(mandatory=True)) if each.end <= now):
        assessor, best = Assessor(period), performance.best_hour_kw(period)
        short = [ground for place, kw in best.items() if (ground := assessor.portfolio(*place, kw)).has_kw]
        awaited = performance.awaited(period, now) if short else set()
        yield from _cases(assessor, (each for each in short if (each.participant_id, each.subject) not in awaited))


@finder("unreported-status-sanction", "Sanction for an unreported Change of Status")
def _unreported_changes(now: datetime) -> Iterator[Breach | Stalled]:
    for assessor in map(Assessor, _determined_periods()):
        yield from _cases(assessor, (sanction for _, sanction in assessor.unreported_changes()))


@finder("incremental-test-sanction", "Sanction for a second test unreported after an Incremental ACL")
def _incremental_tests(now: datetime) -> Iterator[Breach | Stalled]:
    return _missed_tests(second_test.INCREMENTAL, now)


@finder("status-test-sanction", "Sanction for a second test unreported after a Change of Status")
def _status_tests(now: datetime) -> Iterator[Breach | Stalled]:
    return _missed_tests(second_test.CHANGE_OF_STATUS, now)


def _missed_tests(why: str, now: datetime) -> Iterator[Breach | Stalled]:
    for period in periods_with(ScrCall.objects.filter(cause=ScrCall.Cause.SECOND_TEST, data_due_at__lte=now)):
        assessor, owed = Assessor(period), scr_tests.second_tests(period, now)
        missed = (test for test in owed if test.why == why and test.is_final and not test.reported)
        yield from _cases(assessor, assessor.missed_tests(missed))


def _determined_periods() -> list[CapabilityPeriod]:
    return periods_of(UnreportedChange.objects.filter(in_force=True).values_list("month", flat=True))


def _reported_periods(now: datetime) -> Iterator[CapabilityPeriod]:
    today = market_day(now)
    for first_day, last_day in ChangeOfStatus.objects.filter(was_approved=True).values_list("first_day", "last_day"):
        period = CapabilityPeriod.containing(first_day)
        while period.first_day <= min(last_day or today, today):
            yield period
            period = period.shifted(1)


def _cases(assessor: Assessor, grounds: Iterable[Ground]) -> Iterator[Breach | Stalled]:
    rivals: dict[tuple[int, str], list[Ground]] = defaultdict(list)
    for ground in (each for each in grounds if each.has_kw):
        rivals[ground.participant_id, ground.subject].append(ground)
    rips, period = Participant.objects.in_bulk({rip for rip, _ in rivals}), assessor.period
    for (rip, subject), own in rivals.items():
        key = f"{rip}:{period.slug}:{subject}"
        try:
            answer = rules.largest([assessor.price(ground) for ground in own])
        except MissingPrice as missing:
            yield Stalled(key, f"{rips[rip].code} has a charge waiting in {period}. {missing}")
            continue
        (rule, by_month), name = answer.result, own[0].name
        facts = [
            ("Concerns", name),
            ("Capability Period", str(period)),
            ("Months", ", ".join(f"{month:%B %Y}" for month in by_month)),
        ]
        title = f"{rule.title}: {name}, {period}"
        yield Breach(rips[rip], key, title, rule.section, facts, by_month, answer.working.as_json())
