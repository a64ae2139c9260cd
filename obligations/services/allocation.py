"""Allocating a Capability Period's requirements among LSEs."""

from collections.abc import Iterable
from datetime import date, datetime

from django.db import transaction
from django.urls import reverse

from core.models import Job, User
from core.services import _second_person, access, filings, jobs
from market.services import parameters
from obligations.models import SERIES, Allocation
from obligations.services import _allocating
from settlement.resettling import runner
from tariff.clock import DAY, market_day
from tariff.parameters.calendar import ALLOCATION_LEAD
from tariff.periods import CapabilityPeriod

PERMISSION = "obligations.add_allocation"


@_second_person.guarded("Allocate the Capability Period of {month:%B %Y}", PERMISSION)
@transaction.atomic
def start(user: User, month: date) -> Job:
    """Staff allocate the Capability Period of this month, with the resources as they now stand."""
    access.require_staff(user, PERMISSION)
    period, link = CapabilityPeriod.containing(month), reverse("admin:obligations_requirement_changelist")
    return jobs.enqueue(_run, f"Allocating {period}", user=user, link=link, period=period.slug, keep_ratios=False)


def revise(user: User, years: Iterable[int]) -> None:
    """Changes to an allocation's inputs are followed without being asked. This only hastens it."""
    runner.request()


def overdue(now: datetime) -> list[CapabilityPeriod]:
    """The periods, of this one and the next, whose day has come and which are not allocated."""
    today = market_day(now)
    current, lead = CapabilityPeriod.containing(today), parameters.in_force(today).whole(ALLOCATION_LEAD) * DAY
    done = set(Allocation.objects.values_list("first_month", flat=True))
    periods = (current, current.shifted(1))
    return [each for each in periods if each.first_day - lead <= today and each.first_day not in done]


def allocate(user: User | None, period: CapabilityPeriod, *, keep_ratios: bool = False) -> str:
    """The caller has checked authority. A closed month always keeps its resources' ratios."""
    with filings.desk(SERIES) as desk:
        determined = _allocating.determine(period, keep_ratios=keep_ratios, in_part=False)
        _allocating.save(user, determined, desk.now, even_if_same=True)
        runner.settle_now("shares", [period.first_day], user)
    return " ".join([f"{period} is allocated.", *determined.warnings])


def follow_shifts(since: date) -> None:
    """Share out again, at once, every allocated period from this month's on."""
    later = Allocation.objects.filter(first_month__gte=CapabilityPeriod.containing(since).first_day)
    runner.settle_now("shares", later.values_list("first_month", flat=True))


@jobs.handler("obligations.allocate")
def _run(job: Job, *, period: str, keep_ratios: bool) -> str:
    return allocate(job.requested_by, CapabilityPeriod.parse(period), keep_ratios=keep_ratios)
