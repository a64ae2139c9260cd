"""Made-up system load and its peak hours, and windows held open for the visitor."""

import math
import random
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.core.files.base import ContentFile

from core import embedded
from icap_portal.demo import cast
from icap_portal.demo.story import Story
from market.models import CalendarEvent, LossFactor, ParameterValue, PeakHourList, VoltageLevel
from market.services import load, peak_hours
from tariff.calendar import Event
from tariff.clock import DAY, EASTERN, HOUR, eastern, iso, market_day
from tariff.periods import CapabilityPeriod
from tariff.zones import ZONE_NAMES

_ZONE_PERCENT = dict(zip(ZONE_NAMES.values(), (9, 6, 9, 3, 4, 7, 7, 2, 4, 33, 16), strict=True))
_LOSSES = dict(zip(VoltageLevel, ("0.0100", "0.0200", "0.0350", "0.0600"), strict=True))
_HELD_OPEN = timedelta(days=14)


def plan(story: Story) -> None:
    _enter_reference_data()
    for period in story.periods:
        story.at(story.before(Event.PEAK_HOURS, period.first_day), post_peak_hours, period)


def open_month(story: Story) -> None:
    post_peak_hours(CapabilityPeriod.containing(story.coming))


def _enter_reference_data() -> None:
    reason = "Made up for the demo, to show a value added by staff."
    ParameterValue.objects.create(
        key="scr.default_performance_factor", effective_from=date(2020, 5, 1), value=Decimal("0.95"), reason=reason
    )
    owner = cast.participant("DEMO-TO")
    for level, factor in _LOSSES.items():
        LossFactor.objects.create(
            transmission_owner=owner, voltage_level=level, from_month=date(2020, 5, 1), factor=Decimal(factor)
        )


def post_peak_hours(for_acls_in: CapabilityPeriod) -> None:
    period = for_acls_in.prior_equivalent
    if peak_hours.posted().filter(period_start=period.first_day).exists():
        return
    statewide = _statewide_mw(period)
    lines = ["Time Stamp,Time Zone,Name,Integrated Load"]
    for hour, mw in statewide.items():
        stamp = hour.astimezone(EASTERN).strftime("%m/%d/%Y %H:%M:%S,%Z")
        lines += [f"{stamp},{name},{mw * percent / 100:.1f}" for name, percent in _ZONE_PERCENT.items()]
    peak = max(statewide, key=statewide.__getitem__)
    calls = f"zone,kind,start,end\nJ,event,{iso(peak - HOUR)},{iso(peak + 3 * HOUR)}\n"

    reviewer = cast.user("reviewer")
    load_file = ContentFile("\n".join(lines).encode(), f"made-up-load-{period.slug}.csv")
    load.upload_season(reviewer, [load_file], ContentFile(calls.encode(), f"made-up-calls-{period.slug}.csv"))
    embedded.run_due_jobs()
    peak_hours.post(reviewer, PeakHourList.objects.get(period_start=period.first_day, status="draft"))


def hold_open(event: Event, month: date, now: datetime) -> None:
    """Real windows are a few days long, and the demo must work on any day."""
    window = CalendarEvent.objects.get(event=event, month=month)
    if not window.is_open(now + DAY) or not window.is_open(now):
        window.opens_at = min(window.opens_at or now, eastern(market_day(now)))
        window.due_at = max(window.due_at, eastern(market_day(now + _HELD_OPEN), 17))
        window.set_by_staff = True
        window.save()


def _statewide_mw(period: CapabilityPeriod) -> dict[datetime, float]:
    chance = random.Random(period.slug)
    peak_hour, peak_mw = (16, 31_000) if period.is_summer else (18, 24_000)
    weather: dict[date, float] = {}
    statewide = {}
    for hour in period.hours():
        local = hour.astimezone(EASTERN)
        day = local.date()
        if day not in weather:
            season = math.sin(math.pi * (day - period.first_day).days / 184)
            weather[day] = 0.62 + 0.2 * season + 0.18 * chance.random() ** 2 - 0.06 * (day.weekday() > 4)
        statewide[hour] = peak_mw * weather[day] * (0.8 + 0.2 * math.cos((local.hour - peak_hour) * math.pi / 12))
    return statewide
