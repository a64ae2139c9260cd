"""Builds the demo once. On later starts it keeps the data and only opens the coming month."""

from datetime import date, datetime

import time_machine
from django.db import transaction
from django.test import override_settings
from django.utils import timezone

from core import embedded
from core.models import User
from icap_portal.demo import cast, cris, external, imports, market, scrs
from market.services import calendar
from tariff.calendar import Event
from tariff.clock import HOUR, add_months, market_day
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod


# Its jobs run here and now, and the mail of a made-up past goes nowhere.
@override_settings(CELERY_BROKER_URL="", EMAIL_BACKEND="django.core.mail.backends.dummy.EmailBackend")
@transaction.atomic
def build() -> None:
    now = timezone.now()
    is_new = not User.objects.filter(is_demo=True).exists()
    if is_new and User.objects.exists():
        raise Refused("This database has real accounts. Give the demo its own, since its passwords are public.")
    cast.create()
    imports.set_up()
    coming = add_months(market_day(now), 1)
    if is_new:
        _history(add_months(coming, -1), now)

    calendar.keep_current(None, now)
    market.post_peak_hours(CapabilityPeriod.containing(coming))
    market.hold_open(Event.ENROLLMENT, coming, now)
    scrs.write_sample(coming)
    imports.open_month(coming, now, with_requests=is_new)
    if is_new:
        scrs.enroll("DEMO-RIP2", coming, approve=False)
    embedded.run_due_jobs()


def _history(month: date, now: datetime) -> None:
    """Receipts take the server's time and cannot be edited, so the past is filed with the clock set back."""
    cris.convert(month, now)
    external.qualify()
    period = CapabilityPeriod.containing(month)
    calendar.generate(None, [period], now)
    market.enter_reference_data()
    scrs.derate_one_site()
    with time_machine.travel(calendar.find(Event.PEAK_HOURS, period.first_day).due_at - 6 * HOUR):
        market.post_peak_hours(period)
    with time_machine.travel(calendar.find(Event.ENROLLMENT, month).due_at - 6 * HOUR):
        for code in scrs.PORTFOLIOS:
            scrs.enroll(code, month, approve=True)
