"""Posting the monthly peak hours against which Incremental ACLs are verified."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime

from django.core.files import File

from core.models import User
from core.services import access, audit, filings, uploads
from market.models import MonthlyPeakList
from market.services import parameters, peak_hours
from readers.findings import some
from readers.peak_hours import read_peak_hours
from tariff import peak_hours as rule
from tariff.clock import add_months, eastern, iso, market_day
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod

PERMISSION = "market.add_peakhourlist"


def of_period(period: CapabilityPeriod) -> dict[date, dict[str, list[datetime]]]:
    """The hours of each month whose list is posted, by zone."""
    lists = MonthlyPeakList.objects.filter(month__in=period.months, is_current=True).defer("working")
    return {each.month: each.by_zone() for each in lists}


def compute(user: User, month: date, gaps_acknowledged: str = "") -> MonthlyPeakList:
    """Rank a month's stored load, and post the list."""
    access.require_staff(user, PERMISSION)
    with filings.desk(peak_hours.LOCK) as desk:
        answer = peak_hours.rank(eastern(month), _require_ended(month, desk.now), parameters.in_force(month))
        if answer.result.gaps and not gaps_acknowledged.strip():
            raise Refused(
                f"The load has gaps: {some(answer.result.gaps, 5)}. "
                "Load the missing files, or acknowledge the gaps with a reason."
            )
        answer.working.title, answer.working.section = "Monthly SCR Load Zone Peak Hours", "MST 5.12.11.1.5"
        hours = {zone: [hour for hour, _ in listing] for zone, listing in answer.result.by_zone.items()}
        working = answer.working.as_json()
        return _post(user, month, hours, desk.now, working=working, gaps_acknowledged=gaps_acknowledged)


def upload(user: User, file: File) -> MonthlyPeakList:
    """Post one month's list as NYISO published it."""
    access.require_staff(user, PERMISSION)
    stored = uploads.store(user, None, "market.monthly_peaks", file)
    by_zone, _ = read_peak_hours(uploads.source_of(stored))
    hours = {zone: [listed.hour for listed in listing] for zone, listing in by_zone.items()}
    months = sorted({market_day(hour).replace(day=1) for listing in hours.values() for hour in listing})
    if len(months) > 1:
        raise Refused(f"A list covers one month, but this one runs from {months[0]:%B %Y} to {months[-1]:%B %Y}.")
    rule.check_hours(hours, parameters.in_force(months[0]), every_zone=True)
    with filings.desk(peak_hours.LOCK) as desk:
        _require_ended(months[0], desk.now)
        return _post(user, months[0], hours, desk.now, upload=stored)


def _require_ended(month: date, now: datetime) -> datetime:
    end = eastern(add_months(month, 1))
    if now < end:
        raise Refused(f"{month:%B %Y} has not ended, so its peak hours are not known.")
    return end


def _post(
    user: User, month: date, hours: Mapping[str, Sequence[datetime]], now: datetime, **fields: object
) -> MonthlyPeakList:
    MonthlyPeakList.objects.filter(month=month, is_current=True).update(is_current=False)
    written = {zone: list(map(iso, listing)) for zone, listing in hours.items()}
    posted = MonthlyPeakList.objects.create(month=month, hours=written, posted_at=now, posted_by=user, **fields)
    audit.record(user, "posted", posted, f"Posted {posted}")
    peak_hours._posted.send(MonthlyPeakList, month=month, now=now)
    return posted
