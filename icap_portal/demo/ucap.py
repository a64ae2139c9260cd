"""Made-up operating data, from which the job computes each season's UCAP."""

import random
from datetime import date, datetime
from decimal import Decimal

from core.registers import Kind
from core.services import submissions
from icap_portal.demo import cast
from icap_portal.demo.filing import upload
from icap_portal.demo.story import Story
from suppliers.models import Resource
from suppliers.registers import CarlReports, OperatingReports, OutputReports, Registrations
from suppliers.services import ucap
from tariff.clock import DAY, HOUR, add_months, market_day, months_from
from tariff.periods import CapabilityPeriod
from tariff.ucap_windows import month_hours

_UNITS = {
    ("supplier", "DEMO-GEN"): ("CITY-1", "VALLEY-1", "UPSTATE-1", "ISLAND-1", "POND-1"),
    ("external", "DEMO-EXT"): ("FARAWAY-1",),
    ("external2", "DEMO-EXT2"): ("NEVER-1",),
}
_HEADER = (
    "resource,month,service_hours,reserve_shutdown_hours,available_hours,forced_outage_hours,scheduled_outage_hours,"
    "equivalent_forced_derated_hours,forced_outages,actual_starts,attempted_starts,excepted_hours,excepted_outages,"
    "excepted_cause"
)
_WIND_MONTHS = (6, 7, 8, 12, 1, 2)


def plan(story: Story) -> None:
    """Each batch brings the data up to date. The first reaches back two like periods."""
    first = add_months(story.past.first_day, -24)
    batches = [period.start - 45 * DAY for period in story.periods]
    for instant in batches:
        last = add_months(market_day(instant), -1)
        story.at(instant, _begin if instant == batches[0] else _report, months_from(first, last))
        first = add_months(last, 1)
    story.at(story.now - HOUR, _catch_up, first, story.now - HOUR)


def _report(months: list[date], *, latest: date | None = None) -> None:
    """The reports for ``latest`` are left for the reviewer."""
    for (sign_in, supplier), codes in _UNITS.items():
        table = "\n".join([_HEADER, *(_line(code, month) for code in codes for month in months)])
        upload(OperatingReports.instance, cast.user(sign_in), cast.participant(supplier), table.encode())
    farm = Resource.objects.get(code="BREEZE-1")
    for month in months:
        if month.month in _WIND_MONTHS or month == latest:
            values = {"resource": farm, "month": month, "hourly_mw": _wind(month)}
            submissions.file_one(OutputReports.instance, cast.user("supplier"), farm.participant, values)
    kinds: tuple[Kind, ...] = (OperatingReports.instance, OutputReports.instance)
    for kind in kinds:
        ready = kind.model.objects.filter(status="pending").exclude(month=latest or date.min)
        if ready.exists():
            submissions.approve(kind, cast.user("reviewer"), ready)


def _line(code: str, month: date) -> str:
    chance = random.Random(f"{code} {month}")
    outages, scheduled = chance.choice((0, 0, 1, 1, 2)), 120 * (month.month == 4)
    forced, starts = outages * chance.randint(12, 40), chance.randint(2, 9)
    available = len(month_hours(month)) - forced - scheduled
    service = available * chance.randint(60, 90) // 100
    excepted = f"{forced},{outages},Step-up transformer" if forced and month.month == 9 else "0,0,"
    hours = f"{service},{available - service},{available},{forced},{scheduled},{chance.randint(0, 14)}"
    return f"{code},{month:%Y-%m},{hours},{outages},{starts},{starts + (outages > 1)},{excepted}"


def _wind(month: date) -> str:
    chance, most = random.Random(str(month)), 45 if 5 <= month.month <= 10 else 80
    days = [chance.randint(5, most) for _ in range(32)]
    return " ".join(str(days[at // 24] * chance.randint(60, 110) // 100) for at in range(len(month_hours(month))))


def _begin(months: list[date]) -> None:
    _report(months)
    period_start = CapabilityPeriod.containing(months[0]).first_day
    pond, why = Resource.objects.get(code="POND-1"), "Made up for the demo: the pond lasts six hours."
    ucap.set_factor(cast.user("reviewer"), pond, period_start=period_start, duration_factor=Decimal("0.9"), reason=why)


def _catch_up(first: date, now: datetime) -> None:
    latest = add_months(market_day(now), -1)
    if first <= latest:
        _report(months_from(first, latest), latest=latest)
    _register_a_pool(latest)


def _register_a_pool(month: date) -> None:
    """A newcomer with no rating yet, so that it moves no figure of the story."""
    user, supplier = cast.user("external2"), cast.participant("DEMO-EXT2")
    facts = {"code": "NEVER-POOL", "name": "Neverland System", "location": "Neverland", "control_area": "Quebec"}
    kind = {"kind": "control-area-system-resource", "nameplate_mw": Decimal(200), "in_service": month}
    row = submissions.file_one(Registrations.instance, user, supplier, facts | kind)
    submissions.approve(Registrations.instance, cast.user("reviewer"), type(row).objects.filter(pk=row.pk))
    report = {"resource": Resource.objects.get(code=row.code), "month": month, "system_failures": 0}
    hours = {"available_hours": Decimal(len(month_hours(month)))}
    submissions.file_one(CarlReports.instance, user, supplier, report | hours)
    ucap.follow()
