"""The scheduled tasks of the monthly market do no more as it ages."""

from datetime import date

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from certifications.services import trades
from market import tasks
from market.services import calendar
from tariff.clock import eastern
from tariff.periods import CapabilityPeriod


def idle_queries():
    counts = []
    for task in (lambda: trades.keep_current(timezone.now()), tasks.extend_calendar, tasks.track_dues):
        task()
        with CaptureQueriesContext(connection) as asked:
            task()
        counts.append(len(asked))
    return counts


def test_an_idle_run_costs_the_same_a_year_of_trades_later(gen, lse, clock):
    # So that the same kinds of deadline lie ahead both times.
    calendar.generate(None, [CapabilityPeriod(date(2026, 11, 1))], timezone.now())
    young = idle_queries()
    for month in CapabilityPeriod(date(2027, 5, 1)).months[1:]:
        gen.sell(lse, 10, first=month)
    clock.move_to(eastern(date(2028, 5, 3), 9))
    calendar.keep_current(None, timezone.now())
    old = idle_queries()
    assert old == young
    assert old[0] <= 10
