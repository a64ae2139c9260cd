"""The hourly task works out only the months that a change or a deadline touches."""

from datetime import date, timedelta
from decimal import Decimal as D

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from certifications.services import trades
from core.embedded import run_due_jobs
from core.services import filings
from enrollments.services import unreported
from market.models import CalendarEvent, RuleStart, SpotPrice
from market.services import dues
from sanctions import calculations, tasks
from sanctions.finders.base import FINDERS, Breach, swept_finder
from sanctions.models import Case
from sanctions.services import _found, finding, process
from settlement import charge_types
from settlement.resettling import CALCULATIONS, common, triggers
from settlement.services.ledger import stated_working
from suppliers.models import Commitment, Delivery, DmncTest, Recall
from suppliers.services import recalls
from tariff.clock import HOUR, add_months, eastern
from tests import factories
from tests.enrollments import events
from tests.enrollments.market import JULY, scr
from tests.sanctions import checked
from tests.sanctions.test_rips import provisional, season  # noqa: F401
from tests.settlement.reading import undeclared
from tests.suppliers.builders import qualified_external
from tests.suppliers.test_bidding import DAY, DUE, JUNE, bid, commit, export, market, price, short_at_17  # noqa: F401

# ruff: noqa: F811
MAY, TICK = date(2027, 5, 1), timedelta(seconds=1)


@pytest.fixture
def asked(monkeypatch):
    """Each kind and month that a finder is asked about."""
    calls, by = [], _found.by
    monkeypatch.setattr(_found, "by", lambda kind, month, now: calls.append((kind, month)) or by(kind, month, now))
    return calls


def hourly(world, at, kind):
    world.clock.move_to(at)
    tasks.find()
    assert checked.differences() == []
    return sum(Case.objects.filter(kind=kind).values_list("maximum", flat=True))


def unsaid():
    return {each.name: found for each in checked.calculations() if each.months() and (found := undeclared(each))}


@pytest.mark.parametrize("months", [1, 14])
def test_with_nothing_changed_it_takes_three_queries_however_old_the_market(market, months, asked):
    for month in (add_months(JUNE, count) for count in range(1, months)):
        terms = {"location": "NYC", "ucap_mw": 90, "icap_equivalent_mw": 100}
        Commitment.objects.create(participant=market.owner, resource=market.unit, month=month, **terms)
        SpotPrice.objects.create(area="NYC", month=month, price_per_kw_month=6)
    market.clock.move_to(eastern(date(2029, 1, 1)))
    tasks.find()
    assert Case.objects.count() == months
    asked.clear()
    market.clock.shift(40 * 24 * HOUR)
    tasks.find()
    market.clock.shift(HOUR)
    with CaptureQueriesContext(connection) as queries:
        tasks.find()
    assert (len(queries), asked) == (3, [])
    SpotPrice.objects.filter(month=JUNE).update(price_per_kw_month=5)
    assert finding.find() == 1
    assert sorted(asked) == [("bidding-sanction", JUNE), ("non-delivery-charge", MAY)]


def test_a_short_day_counts_once_it_is_over_and_an_unfiled_one_when_it_falls_due(market):
    bid(market, JUNE, last_day=date(2027, 6, 29), bid_mw="100")
    bid(market, bid_mw=short_at_17(90))
    midnight = eastern(DAY + timedelta(1))
    maxima = [hourly(market, at, "bidding-sanction") for at in (midnight - TICK, midnight, DUE - TICK, DUE)]
    assert maxima == [0, 3000, 3000, 33_000]
    dues.refresh(eastern(DAY))
    dues.extend(market.staff, dues.Due.objects.get(kind="daily-bids"), DUE + 24 * HOUR, "A storm.")
    assert [hourly(market, at, "bidding-sanction") for at in (DUE, DUE + 24 * HOUR)] == [3000, 33_000]
    assert unsaid() == {}


def test_non_delivery_grows_by_the_hour_and_then_rests(market, asked):
    far = qualified_external(market.owner, "FAR")
    Commitment.objects.filter(pk=commit(far, "PJM").pk).update(ucap_mw=90, icap_equivalent_mw=100)
    SpotPrice.objects.create(area="NYCA", month=JUNE, price_per_kw_month=D("4.80"))
    for hour, mw in ((1, 100), (2, 60), (5, 100)):
        Delivery.objects.create(resource=far, hour=eastern(DAY, hour), scheduled_mw=100, delivered_mw=mw)
    # 36 MW of UCAP at $10 a MW-hour, from 02:00 to 05:00.
    maxima = [hourly(market, eastern(DAY, hour), "non-delivery-charge") for hour in (2, 3, 4, 5, 6)]
    assert (maxima, unsaid()) == ([0, 360, 720, 1080, 1080], {})
    asked.clear()
    market.clock.shift(HOUR)
    tasks.find()
    assert asked == []


def test_an_unverified_claim_is_found_when_its_results_fall_due(market):
    proven = DmncTest.objects.get(resource=market.unit, period_start__month=5)
    proven.pk, proven.subject, proven.basis, proven.dmnc_mw = None, "claim", DmncTest.Basis.CLAIM, D(130)
    proven.tested_on, proven.period_start, proven.first_month = date(2027, 4, 1), MAY, MAY
    proven.save()
    Commitment.objects.update(ucap_mw=130, icap_equivalent_mw=130)
    due_at = CalendarEvent.objects.create(event="dmnc-results", month=MAY, due_at=eastern(date(2027, 11, 15))).due_at
    # 10 MW above the previous rating, at 1.5 × $6.
    assert [hourly(market, at, "dmnc-shortfall") for at in (due_at - TICK, due_at)] == [0, 90_000]
    assert unsaid() == {}


def test_a_waiver_reaches_the_recall_by_itself(market):
    sold = export(market)
    bid(market, JUNE, last_day=date(2027, 6, 30), bid_mw="100")
    bid(market, bid_mw=short_at_17(99))
    price(market, 17, "70")
    market.clock.move_to(eastern(DAY, 20))
    recalls.record(market.staff, sold, eastern(DAY, 17), D(10))
    hourly(market, DUE, "bidding-sanction")
    case = Case.objects.get()
    market.clock.move_to(case.respond_by)
    process.propose(market.staff, case, D(0), "The ISO lost the bid.")
    run_due_jobs()
    assert Recall.objects.get().status == "withheld"
    process.confirm(factories.staff("Settlement"), case)
    run_due_jobs()
    assert Recall.objects.get().status == "paid"
    assert (undeclared(CALCULATIONS[recalls._recall_payments.CALCULATION]), unsaid()) == (set(), {})


def test_a_rips_cases_come_with_each_month_the_periods_end_and_its_data_deadlines(season):
    season.enroll(JUNE, provisional(1, 800), scr(2), sold="1.2", price=10)
    season.enroll(JULY, scr(2, declared_kw=1000), sold="1.0", price=12)
    season.on(2027, 6, 20)
    season.change_status("S2", JULY, 350)
    assert [hourly(season, eastern(JULY) + by, "scr-shortfall") for by in (-HOUR, 0 * HOUR)] == [0, 350 * 18]

    season.on(2027, 10, 20)
    season.enroll(date(2027, 10, 1), scr(2), sold=None)
    call = events.call(season.reviewer, eastern(date(2027, 10, 19), 13))
    moments = eastern(date(2027, 11, 1)) - HOUR, call.data_due_at - HOUR, call.data_due_at
    assert [hourly(season, at, "rip-portfolio-shortfall") for at in moments] == [0, 0, 1200 * 15 + 1000 * 18]

    season.post_hours(2027)
    trades.close(JUNE)
    # Thirty days after the list was posted, on 2 January.
    due_at = eastern(date(2028, 2, 1), 17)
    assert [hourly(season, at, "scr-shortfall") for at in (due_at - HOUR, due_at)] == [6300, 6300 + 800 * 15]
    unreported.determine(season.reviewer, season.rip.participant, "S1", JUNE, D(300), "Idle.")
    tasks.find()
    season.impose_all()
    assert (unsaid(), checked.differences()) == ({}, [])


def test_a_second_test_is_missed_when_its_data_falls_due(season):
    season.enroll(JUNE, scr(1), sold="0.4", price=10)
    first = events.call(season.reviewer, hours=1, cause="first-test")
    season.on(2027, 6, 20)
    season.respond(first, S1=600)
    season.enroll(JULY, scr(1, incremental_acl_kw=400, declared_kw=700), sold="0.7", price=12)
    due_at = events.call(season.reviewer, eastern(date(2027, 7, 21), 13), 1, "second-test").data_due_at
    assert [hourly(season, at, "incremental-test-sanction") for at in (due_at - HOUR, due_at)] == [0, 300 * 18]
    assert unsaid() == {}


def test_an_extension_into_another_month_keeps_the_case_and_lowers_its_sanction(late):
    late.day(1)
    late.day(20)
    case = Case.objects.get()
    process.propose(late.reviewer, case, case.maximum, "In full.")
    process.confirm(late.second, case)
    dues.extend(late.reviewer, late.due, eastern(date(2027, 3, 1), 17), "Agreed after all.")
    run_due_jobs()
    assert (Case.objects.get().imposed, unsaid(), checked.differences()) == (0, {}, [])


def test_a_named_kind_is_read_whole_also_under_a_lock(market, asked):
    market.clock.move_to(DUE)
    with filings.desk(finding.SERIES):
        assert finding.refresh("bidding-sanction") == 1
    tasks.find()
    Case.objects.update(maximum=D(1), by_month={"2027-06-01": "1.00"})
    assert (finding.find(), finding.find(["bidding-sanction"])) == (0, 1)
    assert Case.objects.get().maximum == 30 * 30_000


@pytest.fixture
def new_kind(market):
    @swept_finder("made-up", "Made up", reads=[common.SPOT_PRICES], months=lambda: [JUNE, JULY])
    def find(month, now):
        working = stated_working("Made up", "MST 5.12.12", [])
        yield Breach(market.owner, str(month), "Made up", "MST 5.12.12", [], {month: D(100)}, working)

    calculations.declare(FINDERS["made-up"], FINDERS["made-up"].sweep)
    triggers.install()
    yield
    del FINDERS["made-up"], charge_types._TITLES["made-up"]
    for name in calculations.names_of("made-up"):
        del CALCULATIONS[name]


def test_a_new_kind_is_one_function_and_waits_for_its_start(market, new_kind):
    RuleStart.objects.create(rule="sanction.made-up", title="Made up", starts_on=JULY)
    assert [hourly(market, eastern(JULY) + by, "made-up") for by in (-TICK, 0 * TICK)] == [0, 100]
