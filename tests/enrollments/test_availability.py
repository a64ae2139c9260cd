"""Limited hours, equipment failures and day-ahead schedules. The event is on Wednesday 16 June 2027, from 13:00."""

from datetime import date, timedelta
from decimal import Decimal as D
from fractions import Fraction

import pytest
import time_machine
from django.core.exceptions import PermissionDenied, ValidationError

from core.embedded import run_due_jobs
from core.services import submissions
from enrollments.models import (
    CallSettlement,
    DurationFactor,
    EquipmentFailure,
    OperatingLimit,
    PerformanceFactor,
    ScrAvailability,
    ScrPayment,
)
from enrollments.registers.availability import EquipmentFailures, LimitedHours
from enrollments.services import _availability, _day_ahead, _failures, performance, standings
from icap_portal.demo.filing import upload
from settlement.resettling import CALCULATIONS
from tariff import _scr_pooling, scr_performance
from tariff.clock import DAY, HOUR, eastern
from tariff.errors import Refused
from tariff.parameters import Book, InForce
from tariff.periods import CapabilityPeriod
from tests import factories
from tests.enrollments import events
from tests.enrollments.events import START
from tests.enrollments.market import JULY, JUNE, scr
from tests.enrollments.test_payments import lines, price, readings, send, state
from tests.settlement.reading import undeclared

NEXT_MAY = date(2028, 5, 1)


@pytest.fixture(autouse=True)
def clock():
    with time_machine.travel(eastern(date(2027, 5, 3), 9)) as clock:
        yield clock


def factors():
    run_due_jobs()
    standings.keep_current(START)
    return {row.name: row.factor for row in PerformanceFactor.objects.filter(period_start=NEXT_MAY)}


def limit(rip, wires, number, **values):
    site = {"transmission_owner": wires, "account": f"00{number}", "from_month": JUNE}
    return submissions.file_one(LimitedHours.instance, rip.user, rip.participant, site | values)


def approve(kind, reviewer):
    submissions.approve(kind.instance, reviewer, kind.model.objects.filter(status="pending"))


def test_four_hours_are_required_unless_a_permit_limits_them(rip, wires):
    for values, message in (
        ({"run_hours": 3}, "4 consecutive hours, and this one is for 3"),
        ({"from_hour": 14, "until_hour": 17}, "4 consecutive hours, and this one is for 3"),
        ({"run_hours": 1, "permit": "DEC 1"}, "called for 2 hours"),
        ({"from_hour": 17, "until_hour": 17}, "must end after they begin"),
        ({"until_hour": 11}, "no hour that can be a peak hour"),
        ({"days_off": "Sat, Funday"}, "Funday"),
        ({"days_off": "mon tue wed thu fri sat sun"}, "no hour that can be a peak hour"),
        ({"from_month": date(2027, 5, 1)}, "May 2027 has begun"),
    ):
        with pytest.raises(ValidationError, match=message):
            limit(rip, wires, 1, **values)
    # Nine hours, 11 to 19, can be peak hours: 4 ÷ 9, then 2 ÷ 4, then 2 ÷ 4 × 5 ÷ 7.
    for values, factor in (
        ({"from_hour": 13, "until_hour": 17}, "0.4444"),
        ({"run_hours": 2, "permit": "DEC 1"}, "0.5"),
        ({"run_hours": 3, "permit": "DEC 1", "days_off": "Saturday; sun"}, "0.3571"),
    ):
        assert limit(rip, wires, 1, **values).duration_factor == D(factor)


def test_limited_hours_derate_later_enrollments_and_excuse_only_those(rip, rival, wires, reviewer):
    def ucap(month=JUNE):
        return dict(rip.enrollments(month).filter(status="approved").values_list("line__scr_id", "line__ucap_kw"))

    table = "transmission_owner,account,from_month,run_hours,until_hour,days_off,permit\n"
    table += "WIRES,1,2027-06,2,,,DEC 1\nWIRES,2,2027-06,,15,,\nWIRES,3,2027-06,,,Wed,"
    upload(LimitedHours.instance, rip.user, rip.participant, table.encode())
    limit(rival, wires, 4, days_off="Wed")
    approve(LimitedHours, reviewer)
    rip.file(*map(scr, (1, 2, 3, 4, 5)), approved_by=reviewer)
    limit(rip, wires, 5, days_off="Wed")
    approve(LimitedHours, reviewer)
    # 400 kW × 2/4, × 4/9 and × 6/7. The rival's statement is not this RIP's, and the last came after the enrollment.
    assert ucap() == {"S1": 200, "S2": D("177.76"), "S3": D("342.84"), "S4": 400, "S5": 400}

    call = events.call(reviewer)
    assert list(call.scrs.filter(required=False).values_list("scr_id", flat=True)) == ["S3"]
    two_hours = [600, 600, 1000, 1000]
    events.respond(rip, call, dict.fromkeys(("S1", "S2", "S4", "S5"), two_hours), approved_by=reviewer)
    found = factors()
    assert [found.get(f"Site {n} (S{n})") for n in range(1, 6)] == [1, 1, None, D("0.5"), D("0.5")]

    for account, month, factor in (("1", JUNE, "0.6"), ("2", date(2027, 5, 1), "0.9"), ("3", date(2027, 5, 1), "0.8")):
        DurationFactor.objects.create(transmission_owner=wires, account=account, from_month=month, factor=D(factor))
    limit(rip, wires, 5, from_month=JULY)
    approve(LimitedHours, reviewer)
    rip.file(*map(scr, (1, 2, 3, 5)), month=JULY, approved_by=reviewer)
    assert ucap(JULY) == {"S1": 240, "S2": D("177.76"), "S3": 320, "S5": 400}
    row = ScrAvailability.objects.filter(account="2").get()
    assert "4 hours × 7 days" in factories.browser_of(rip.user).get(LimitedHours.rules.url(rip.participant, row)).text

    for account in ("001", "9"):
        OperatingLimit.objects.create(transmission_owner=wires, account=account, from_month=JUNE, permit_limited=True)
    assert _availability.permits_without_derate() == 1


def test_an_equipment_failure_leaves_its_hours_out_of_every_factor(rip, rival, reviewer, clock):
    def report(start, end, scr_id="s1", by=rip):
        values = {"scr_id": scr_id, "start": start, "end": end, "equipment": "The step-up transformer"}
        return submissions.file_one(EquipmentFailures.instance, by.user, by.participant, values)

    def shown():
        found = factors()
        return [found.get(name) for name in ("Site 1 (S1)", "CITY", "RIP Example")]

    rip.file(scr(1), scr(2), approved_by=reviewer)
    call = events.call(reviewer)
    events.respond(rip, call, {"S1": [600, 680, 1000, 1000], "S2": [800] * 4}, approved_by=reviewer)
    clock.move_to(START + 2 * DAY)
    # S1: (1 + 0.8 + 0 + 0) ÷ 4. S2: 0.5. Together: (600 + 520 + 200 + 200) ÷ 800 ÷ 4.
    counted = [D("0.45"), D("0.475"), D("0.475")]
    for args, message in (
        ((START, START), "must end after"),
        ((START, START + 3 * DAY), "has not come yet"),
        ((START - HOUR, START), "No event or test called"),
        ((call.end, call.end + HOUR), "No event or test called"),
        ((START, call.end, "S1", rival), "No event or test called"),
    ):
        with pytest.raises(ValidationError, match=message):
            report(*args)
    began = START + 3 * HOUR - timedelta(minutes=1)
    failure = report(began, START + DAY)
    assert shown() == counted
    approve(EquipmentFailures, reviewer)
    # S1: (1 + 0.8) ÷ 2. Together: (0.75 + 0.65 + 0.5 + 0.5) ÷ 4. The RIP: (0.9 + 0.5) ÷ 2.
    assert shown() == [D("0.9"), D("0.6"), D("0.7")]
    assert "5.12.6.3" in str(PerformanceFactor.objects.get(period_start=NEXT_MAY, name="Site 1 (S1)").working)
    assert performance.best_hour_kw(CapabilityPeriod.containing(JUNE)) == {(rip.participant.pk, "J"): 600}
    assert undeclared(CALCULATIONS["scr-factors"]) == set()
    page = factories.browser_of(rip.user).get(EquipmentFailures.rules.url(rip.participant, failure))
    assert call.code in page.text

    failure = report(began, START + 3 * HOUR)
    approve(EquipmentFailures, reviewer)
    assert shown()[0] == D("0.6")  # (1 + 0.8 + 0) ÷ 3
    with pytest.raises(PermissionDenied):
        _failures.revoke(rip.user, failure, "Mine")
    revoke = f"/api/v1/scr-equipment-failures/{failure.pk}/revoke/"
    assert factories.api_of(reviewer).post(revoke, {"reason": "It was the site's own switch"}).status_code == 200
    assert shown() == counted
    with pytest.raises(Refused, match="Only an approval that stands"):
        _failures.revoke(reviewer, failure, "Twice")

    whole = report(START - DAY, START + DAY)
    approve(EquipmentFailures, reviewer)
    assert shown() == [None, D("0.5"), D("0.5")]
    submissions.withdraw(EquipmentFailures.instance, rip.user, EquipmentFailure.objects.get(pk=whole.pk))
    assert shown() == counted


def test_an_aggregations_member_is_not_measured_in_an_hour_that_is_left_out():
    def performed(*kw):
        hours = [scr_performance.Hour(str(at), Fraction(each), "") for at, each in enumerate(kw) if each is not None]
        return [scr_performance.Performance("E1", False, 100, hours)]

    # The hours' factors are 150 ÷ 200, and 30 ÷ 100 for the second member alone.
    members = {"out": performed(100, None), "in": performed(50, 30)}
    assert _scr_pooling.factors(members, Book().on(JUNE)).result == {"out": D("0.75"), "in": D("0.525")}
    assert _scr_pooling.factors(members, InForce.from_json([])).result == dict.fromkeys(members, D("0.525"))


def test_staff_record_a_day_ahead_schedule_and_hand_on_what_was_provided(rip, reviewer, clock):
    clerk = factories.staff("Settlement")
    rip.file(scr(1), approved_by=reviewer)
    clock.move_to(START + DAY)
    price(clerk, 100, 600, 200, 50)
    call = events.call(reviewer, hours=2)
    events.respond(rip, call, {"S1": [600, 500]}, approved_by=reviewer)
    send(rip, readings(600, 500, 1000, 1000))
    clock.move_to(START + 3 * DAY)
    # 0.4 × 100 + 0.5 × 600 = 340, and 0.9 × 500 − 340 = 110.
    assert lines() == {"scr-energy": -340, "scr-guarantee": -110}
    payment, api = ScrPayment.objects.get(), factories.api_of(clerk)
    with pytest.raises(PermissionDenied):
        _day_ahead.record(reviewer, payment, "13=1", "", "No")
    with pytest.raises(ValidationError, match="Hour 17 is not paid"):
        _day_ahead.record(clerk, payment, "17=1", "", "No")
    schedule = {"day_ahead_kw": "13=900 14=100", "day_ahead_service": "reserves", "reason": "The day-ahead market's"}
    assert api.post(f"/api/v1/scr-payments/{payment.pk}/day-ahead/", schedule).status_code == 200
    run_due_jobs()
    # Only 0.4 MWh at 14:00 is left: 240, which is over 0.4 × 500.
    assert lines() == {"scr-energy": -240}
    handed = factories.body(api.get(f"/api/v1/scr-call-settlements/{CallSettlement.objects.get().pk}/day-ahead/"))
    assert handed.decode().splitlines()[1:] == [
        "RIP,S1,WIRES:1,J,2027-06-16 13:00 EDT,Operating Reserves,0.900000,0.400000",
        "RIP,S1,WIRES:1,J,2027-06-16 14:00 EDT,Operating Reserves,0.100000,0.100000",
    ]
    assert "Operating Reserves" in factories.browser_of(rip.user).get(payment.get_absolute_url()).text

    state(rip, call, day_ahead_kw="13=900 14=100", day_ahead_service="energy")
    with pytest.raises(ValidationError, match="only they can lower it"):
        state(rip, call, day_ahead_kw="13=900 14=99.999")
    clock.move_to(call.data_due_at + DAY)
    _day_ahead.record(clerk, payment, "", "", "It was another resource's")
    run_due_jobs()
    assert lines() == {"scr-energy": -340, "scr-guarantee": -110}
