"""Payments, test duties and factors follow their records, by whatever route those change."""

from datetime import date
from decimal import Decimal as D

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from core.embedded import run_due_jobs
from core.models import Participant
from core.services import jobs, submissions
from core.verifying import Scope, limited_to
from enrollments import tasks
from enrollments.models import CallSettlement, Enrollment, PerformanceFactor, ScrPayment, ScrTestDuty
from enrollments.registers.payments import Terms
from enrollments.services import calls, payments, recoveries, results, standings
from market.models import Call, Due, Holiday, Lbmp, ParameterValue
from settlement.models import Change, Resettlement
from settlement.resettling import CALCULATIONS, checking, marking
from tariff.clock import DAY, HOUR, eastern
from tests import factories
from tests.enrollments import events
from tests.enrollments.events import START
from tests.enrollments.market import JULY, JUNE, scr
from tests.enrollments.test_payments import lines, price, readings, send
from tests.sanctions.test_rips import provisional, season  # noqa: F401
from tests.settlement.reading import undeclared

OWN = ("scr-energy", "scr-tests", "scr-factors", "scr-aggregation-factors")
SUMMER, NEXT_MAY, NEXT_NOVEMBER = date(2027, 5, 1), date(2028, 5, 1), date(2028, 11, 1)
MONDAY = START - 2 * DAY


@pytest.fixture
def world(season):  # noqa: F811
    season.on(2027, 5, 5)
    return season


@pytest.fixture
def paid(world):
    """At $100, S1 sheds to 600 kW for four hours. Monday's 1,500 kW lifts its baseline to 1,100: 2 MWh."""
    world.enroll(JUNE, scr(1), scr(2, declared_kw=600), sold=None)
    price(world.clerk, *[100] * 4)
    call = events.call(world.reviewer)
    events.respond(world.rip, call, {"S1": [600] * 4, "S2": [700] * 4}, approved_by=world.reviewer)
    world.on(2027, 6, 20)
    send(world.rip, readings(*[600] * 4))
    world.file("scr-meter-data", scr_id="S1", first_hour=MONDAY, hourly_kw="1500 1500 1500 1500")
    assert lines() == {"scr-energy": -200, "scr-guarantee": -800}
    return call


def differences(name):
    return checking.check(CALCULATIONS[name], timezone.now()).differences


def marked(change):
    run_due_jobs()
    change()
    return {key for key in marking.touched(list(Change.objects.all())) if key[0] in OWN}


def test_a_holiday_or_an_edrp_day_entered_later_reaches_the_bill(world, paid):
    without_monday, ids = {"scr-energy": -160, "scr-guarantee": -640}, set(ScrPayment.objects.values_list("pk"))
    holiday = Holiday.objects.create(day=MONDAY.date(), name="Day of mourning")
    run_due_jobs()
    assert lines() == without_monday
    assert "Day of mourning" in str(Resettlement.objects.latest("pk").causes)
    holiday.delete()
    run_due_jobs()
    assert lines() == {"scr-energy": -200, "scr-guarantee": -800}
    Call.objects.create(zone="J", kind="edrp", start=MONDAY, end=MONDAY + HOUR)
    run_due_jobs()
    assert lines() == without_monday
    assert set(ScrPayment.objects.values_list("pk")) == ids
    assert [found for name in OWN for found in differences(name)] == []


def test_a_parameter_a_price_and_an_enrollment_reach_the_bill(world, paid):
    ParameterValue.objects.create(key="cbl.weekdays_chosen", effective_from=JUNE, value="10")
    run_due_jobs()
    # Monday is now one day in ten: 450 kW for four hours.
    assert lines() == {"scr-energy": -180, "scr-guarantee": -720}
    Lbmp.objects.filter(hour=START).delete()
    run_due_jobs()
    assert (CallSettlement.objects.get().state, lines()["scr-energy"]) == ("waiting", -180)
    price(world.clerk, 300)
    assert lines() == {"scr-energy": -270, "scr-guarantee": -630}
    Enrollment.objects.filter(line__scr_id="S1").update(status="withdrawn")
    run_due_jobs()
    assert not lines()


def test_an_extended_deadline_lets_late_meter_data_count(world):
    world.enroll(JUNE, scr(1), sold=None)
    price(world.clerk, *[100] * 4)
    call = events.call(world.reviewer)
    events.respond(world.rip, call, {"S1": [600] * 4}, approved_by=world.reviewer)
    send(world.rip, readings(*[600] * 4), call.data_due_at + HOUR)
    assert not lines()
    Due.objects.filter(subject=call.code).update(due_at=call.data_due_at + DAY)
    run_due_jobs()
    assert lines()["scr-energy"] == -160


def test_which_calls_are_settled_and_that_only_one_that_differs_is_written(world, paid):
    later = events.call(world.reviewer, START + 7 * DAY)
    terms = {"call": later, "scr_id": "", "weather_adjusted": True}
    submissions.file_one(Terms.instance, world.rip.user, world.rip.participant, terms)
    world.on(2027, 6, 25)
    first = CallSettlement.objects.get()
    world.file("scr-payment-terms", **terms | {"weather_adjusted": False})
    price(world.clerk, *[50] * 4, start=later.start)
    runs = {run.call: (run.state, run.run_at == first.run_at) for run in CallSettlement.objects.all()}
    assert runs == {paid: ("settled", True), later: ("settled", False)}


def test_jobs_queued_before_an_upgrade_still_run(world, paid):
    ScrPayment.objects.update(exact="0 0")
    ScrTestDuty.objects.all().delete()
    settling = jobs.enqueue(payments._settle, "Settling", call_id=paid.pk)
    jobs.enqueue(standings._refresh, "Working out", starts=["2027-05-01"])
    run_due_jobs()
    settling.refresh_from_db()
    assert (settling.kind, settling.status) == ("enrollments.settle-call", "done")
    assert CallSettlement.objects.get().outcome.endswith("Ledger entries posted: 0.")
    assert (ScrPayment.objects.get(scr_id="S1").exact, ScrTestDuty.objects.count()) == ("200 800", 2)


def test_a_change_marks_its_months_and_no_others(world, paid):
    world.enroll(JULY, scr(1), sold=None)
    events.call(world.reviewer, eastern(date(2027, 7, 14), 13))
    rated = {("scr-factors", NEXT_MAY), ("scr-factors", NEXT_NOVEMBER)}
    energy = {month: ("scr-energy", month) for month in (JUNE, JULY)}
    assert marked(lambda: Lbmp.objects.filter(hour=START).delete()) == {energy[JUNE]}
    assert marked(lambda: Holiday.objects.create(day=date(2027, 6, 1), name="A")) == set(energy.values())
    assert marked(lambda: Holiday.objects.create(day=date(2027, 7, 1), name="B")) == {energy[JULY]}
    assert marked(lambda: Holiday.objects.create(day=date(2027, 8, 2), name="C")) == set()
    assert marked(lambda: paid.responses.update(status="withdrawn")) == {energy[JUNE], *rated}
    assert marked(lambda: Due.objects.update(reminded_at=timezone.now())) == set()
    assert marked(lambda: Participant.objects.update(name="Renamed")) <= rated
    world.rip.file(scr(1), scr(3), month=JULY)
    assert not Change.objects.filter(watch__contains="enrollment").exists()
    approved = marked(lambda: Enrollment.objects.filter(status="pending").update(status="approved"))
    assert approved == {energy[JULY], ("scr-tests", SUMMER), ("scr-aggregation-factors", JULY), *rated}


def test_a_recovery_is_lifted_when_an_extended_deadline_passes(world):
    world.enroll(JUNE, provisional(1, 400), sold=None)
    call = world.event(START)
    world.respond(call, S1=600)
    world.meter(call, S1=600)
    before = lines()
    world.on(2027, 12, 1)
    world.post_hours(2027)
    world.on(2028, 2, 1)
    recoveries.recover_month(world.clerk, JUNE, "No verification data.")
    assert before
    assert not lines()
    extension = {"kind": "acl-verifications", "subject": "WIRES:1|2027-05", "due_at": eastern(date(2028, 3, 1))}
    Due.objects.create(participant=world.rip.participant, title="Loads of S1", **extension)
    world.verify(("S1", SUMMER, 800))
    assert undeclared(CALCULATIONS["scr-energy"]) == set()
    world.on(2028, 2, 29)
    assert not lines()
    world.on(2028, 3, 1)
    assert lines() == before


def factor(level, period=NEXT_MAY):
    return list(PerformanceFactor.objects.filter(level=level, period_start=period).values_list("factor", flat=True))


def test_unreported_data_counts_as_zero_from_its_deadline(world):
    world.enroll(JUNE, scr(1), sold=None)
    call = events.call(world.reviewer)
    world.clock.move_to(call.data_due_at - HOUR)
    tasks.work_out_performance()
    assert factor("scr") == []
    world.clock.move_to(call.data_due_at)
    tasks.work_out_performance()
    assert factor("scr") == factor("scr", NEXT_NOVEMBER) == [0]


def test_the_hourly_task_does_next_to_nothing_however_old_the_market(world, paid):
    world.on(2031, 1, 6)
    tasks.work_out_performance()
    with CaptureQueriesContext(connection) as queries:
        tasks.work_out_performance()
    statements = [each["sql"] for each in queries]
    assert len(statements) <= 3
    assert all(sql.startswith("SELECT") and "FOR UPDATE" not in sql for sql in statements)
    assert not any(table in sql for sql in statements for table in ("_enrollment", "_response", "_calledscr"))


@pytest.fixture
def pooled(world, paid):
    """S1 gave 400 of 400 kW and S2 300 of 600: 0.7 together."""
    world.on(2028, 4, 3)
    factories.posted_peak_hours(2027)
    world.enroll(NEXT_MAY, *(scr(n, year=2027, declared_kw=800) for n in (1, 2)), sold=None)
    run_due_jobs()
    assert factor("enrolled") == [D("0.7")]


def test_a_correction_years_later_reaches_every_factor(world, paid, pooled):
    assert {name: undeclared(CALCULATIONS[name]) for name in OWN} == {name: set() for name in OWN}
    world.on(2031, 1, 6)
    paid.responses.filter(scr_id="S2").update(status="withdrawn")
    run_due_jobs()
    assert (factor("scr"), factor("rip"), factor("enrolled")) == ([1, 0], [D("0.4")], [D("0.4")])
    assert results.aggregations(world.rip.enrollments(NEXT_MAY))[0]["ucap_kw"] == 640
    calls.cancel(world.reviewer, paid, "It never took place.")
    run_due_jobs()
    assert not PerformanceFactor.objects.exists()
    assert set(ScrTestDuty.objects.filter(period_start=SUMMER).values_list("first_test", flat=True)) == {"owed"}


def test_verify_finds_each_stored_figure_that_was_edited(world, pooled):
    assert [found for name in OWN for found in differences(name)] == []
    ScrPayment.objects.filter(scr_id="S1").update(energy_usd=D(2000))
    ScrTestDuty.objects.filter(scr_id="S2", period_start=SUMMER).delete()
    PerformanceFactor.objects.filter(level__in=("rip", "enrolled"), period_start=NEXT_MAY).update(factor=D(1))
    payment, duty, rip, aggregation = (only for name in OWN for (only,) in [differences(name)])
    assert "has 2000 as its energy payment ($), and the records give 200." in payment
    assert duty.endswith("the tests of S2 (WIRES:2) is missing.")
    assert all("has 1 as its performance factor, and the records give 0.7." in each for each in (rip, aggregation))
    for limits in (Scope(month=date(2029, 6, 1)), Scope(participant_id=Participant.objects.get(code="WIRES").pk)):
        with limited_to(limits):
            assert [found for name in OWN for found in differences(name)] == []
