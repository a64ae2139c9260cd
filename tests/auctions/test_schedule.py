"""Each month closes, and once."""

from datetime import date, timedelta
from importlib import import_module

import pytest
from django.apps import apps
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from auctions.models import Auction
from auctions.services import clearing, posting
from core import frozen
from core.embedded import run_due_jobs
from core.models import Job
from market.models import CalendarEvent, ParameterValue
from market.services import parameters
from tariff.clock import eastern
from tariff.errors import Refused
from tariff.parameters import auctions
from tests import factories
from tests.summer import JUNE, MAY, owed

SWITCH = auctions.CLOSES_BY_DEFICIENCY.key


@pytest.fixture
def m(w):
    w.gen, w.lse = w.trader("GEN", "supplier").owns(1200), w.trader("LSE", "lse")
    w.district("ROS", {w.lse: 1000})
    w.allocate()
    return w


def run_schedule():
    clearing.start_due(timezone.now())
    run_due_jobs()
    return sorted(Auction.objects.filter(status="cleared").values_list("month", flat=True))


def stalled():
    return sum(queue.count for queue in apps.get_app_config("auctions").queues())


def test_a_month_without_offers_says_what_it_lacks_and_clears_when_that_comes(m):
    m.open("spot", MAY)
    m.clock.move_to(m.window.due_at - timedelta(seconds=1))
    assert (run_schedule(), stalled()) == ([], 0)
    m.clock.move_to(m.window.due_at)
    assert (run_schedule(), run_schedule(), stalled()) == ([], [], 1)
    job = Job.objects.get(kind="auctions.clear")
    assert (job.attempts, job.message) == (1, "Staff have entered no demand curve for NYCA in May 2027.")
    [queue] = apps.get_app_config("auctions").queues()
    assert job.message in factories.browser_of(m.staff).get(queue.url).text
    m.curve("NYCA")
    assert (run_schedule(), stalled(), owed()) == ([MAY], 0, {})
    posting.post(m.staff, Auction.objects.get())
    # Nothing cleared, so all 1,080 MW are missing at the curve's maximum.
    assert owed() == {"LSE": 1080 * 20_000}


def test_long_past_months_are_left_to_staff_and_an_idle_run_is_two_queries(m):
    m.curve("NYCA")
    m.at(10, 4)
    assert [month.month for month in run_schedule()] == [8, 9, 10]
    with CaptureQueriesContext(connection) as asked:
        clearing.start_due(timezone.now())
    assert len(asked) == 2


def test_an_auction_clears_again_after_its_window_is_put_back(m):
    m.open("monthly", JUNE)
    m.gen.asks(10, 1)
    window = CalendarEvent.objects.filter(pk=m.window.pk)
    window.update(due_at=m.window.opens_at + timedelta(hours=1))
    m.clock.shift(timedelta(hours=2))
    assert run_schedule() == [JUNE]
    window.update(due_at=m.window.due_at)
    m.lse.bids(10, 2)
    m.clock.move_to(m.window.due_at)
    run_schedule()
    assert Auction.objects.get(month=JUNE).traded_mw == 10


@pytest.mark.parametrize("day", [date(2026, 11, 1), MAY])
def test_no_route_changes_the_form_of_a_begun_period(m, day):
    m.open("monthly", JUNE)
    m.gen.asks(10, 1)
    staff, refusal = factories.browser_of(m.staff), "The auctions of Summer 2027 have begun"
    values = {"key": SWITCH, "effective_from": day, "value": 1, "mark": "assumed", "reason": "A slip"}
    assert refusal in staff.post(reverse("admin:market_parametervalue_add"), values).text
    file = factories.file(f"key,effective_from,value,reason\n{SWITCH},{day},1,A slip")
    page = staff.post(reverse("admin:market_parametervalue_import_file"), {"answered": "yes", "file": file})
    assert refusal in page.text
    with pytest.raises(Refused, match=refusal):
        ParameterValue.objects.create(**values)
    staff.post(reverse("admin:market_parametervalue_add"), values | {"effective_from": date(2027, 11, 1)})
    forms = [parameters.in_force(each)[auctions.CLOSES_BY_DEFICIENCY] for each in (MAY, date(2027, 11, 1))]
    assert forms == [0, 1]


def posted(form, day):
    instant = eastern(date(2027, 5, day))
    return Auction.objects.create(auction=form, month=JUNE, status="posted", cleared_at=instant, posted_at=instant)


def test_a_month_closes_once_even_if_its_form_was_changed(m):
    posted("spot", 27)
    ParameterValue.objects.bulk_create([ParameterValue(key=SWITCH, effective_from=MAY, value=1, reason="A slip")])
    with pytest.raises(Refused, match="closes once, and the Spot auction for June 2027 is posted"):
        clearing.start(m.staff, "deficiency", JUNE)
    with pytest.raises(IntegrityError), transaction.atomic():
        posted("deficiency", 28)


def test_the_migration_keeps_both_auctions_of_a_month_that_closed_twice(db):
    frozen.remove()
    with connection.cursor() as cursor:
        cursor.execute("DROP INDEX a_month_closes_once")
    posted("deficiency", 28), posted("spot", 27), posted("monthly", 29)
    import_module("auctions.migrations.0003_a_month_closes_once").mark_second_closings(apps, None)
    marked = dict(Auction.objects.values_list("auction", "closed_again"))
    assert marked == {"spot": False, "deficiency": True, "monthly": False}
