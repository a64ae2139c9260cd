from datetime import date
from decimal import Decimal as D

import pytest
import time_machine
from django.db import connection
from django.test.utils import CaptureQueriesContext

from enrollments.models import ChangeOfStatus, PerformanceFactor, ScrTestDuty
from enrollments.services import calls, performance, results, scr_tests, standings, submission
from tariff.clock import DAY, eastern
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod
from tests import factories
from tests.enrollments import events
from tests.enrollments.events import START
from tests.enrollments.market import JUNE, Rip, scr

SUMMER, NEXT_MAY = CapabilityPeriod.containing(JUNE), date(2028, 5, 1)
AUGUST, OCTOBER = date(2027, 8, 1), date(2027, 10, 1)
FIRST, SECOND = eastern(date(2027, 8, 18), 14), eastern(date(2027, 10, 20), 14)


def factors(now):
    standings.refresh([SUMMER], now)
    return {row.name: row.factor for row in PerformanceFactor.objects.filter(period_start=NEXT_MAY)}


@pytest.fixture
def event(rip, rival, reviewer):
    """S1 gives 150% and S2 50% of their declared values. S9 reports nothing."""
    rip.file(scr(1), scr(2, declared_kw=600), approved_by=reviewer)
    rival.file(scr(9, aggregation="TOWN", declared_kw=250), approved_by=reviewer)
    call = events.call(reviewer)
    events.respond(rip, call, {"S1": [400] * 4, "S2": [700] * 4}, approved_by=reviewer)
    events.call(reviewer, START + 3 * DAY, cause="load-relief", part="RIP/S1")
    return call


def test_factors_at_each_level_before_and_after_the_deadline(event, rip, rival):
    own = {"Site 1 (S1)": 1, "Site 2 (S2)": D("0.5"), "CITY": D("0.9"), "RIP Example": D("0.7")}
    assert factors(event.data_due_at - DAY) == {**own, "All SCRs": D("0.7")}
    assert performance.awaited(SUMMER, event.data_due_at - DAY) == {(rival.participant.pk, "J")}
    unreported = dict.fromkeys(("Site 9 (S9)", "TOWN", "RIVAL Example"), 0)
    assert factors(event.data_due_at) == {**own, **unreported, "All SCRs": D(700) / 1250}
    assert performance.best_hour_kw(SUMMER) == {(rip.participant.pk, "J"): 900, (rival.participant.pk, "J"): 0}
    page = factories.browser_of(rival.user).get(f"{rival.home}/scr-performance-factors/").content.decode()
    assert "All SCRs" in page
    assert "Site 1" not in page


def test_factors_flow_into_next_summers_ucap(event, rip, reviewer):
    factors(event.data_due_at)
    factories.posted_peak_hours(2027)
    with time_machine.travel(eastern(date(2028, 4, 2))):
        factories.open_window("scr-enrollment", NEXT_MAY)
        newcomer = Rip("NEW")
        rip.file(scr(2, year=2027), scr(3, year=2027), month=NEXT_MAY)
        newcomer.file(scr(4, year=2027), month=NEXT_MAY)
        lines = [each.line for owner in (rip, newcomer) for each in owner.enrollments(NEXT_MAY)]
        assert [(line.ucap_kw, line.performance_source) for line in lines] == [
            (200, "scr"),
            (280, "rip"),
            (224, "program"),
        ]
        assert "its RIP's, since the SCR has no history" in str(results.explain(lines[1]).capacity)
        draft = rip.check(scr(1, year=2027), month=NEXT_MAY)
        calls.cancel(reviewer, event, "Entered in error")
        assert factors(event.data_due_at) == {}
        with pytest.raises(Refused, match=r"out of date|changed"):
            submission.submit(rip.user, draft)


def test_an_aggregations_ucap_takes_the_factor_that_its_members_earned_together(event, rip, reviewer):
    def ucap():
        (row,) = results.aggregations(rip.enrollments(NEXT_MAY))
        steps = results.aggregation_working(rip.enrollments(NEXT_MAY), NEXT_MAY).as_json()["steps"]
        assert [D(step["value"]) for step in steps if step["label"] == "UCAP"] == [row["ucap_kw"]]
        assert results.months(rip.enrollments(NEXT_MAY))[0]["ucap_kw"] == row["ucap_kw"]
        return row["ucap_kw"], row["offerable_mw"]

    factors(event.data_due_at)
    factories.posted_peak_hours(2027)
    with time_machine.travel(eastern(date(2028, 4, 2))):
        factories.open_window("scr-enrollment", NEXT_MAY)
        rows = (scr(number, year=2027, aggregation="RENAMED", declared_kw=800) for number in (1, 2, 3))
        receipt = rip.file(*rows, month=NEXT_MAY, approved_by=reviewer)
        # S1 and S2 gave 900 of 1,000 kW: 1,600 × 0.9. S3 is new, and takes its RIP's: 800 × 0.7.
        assert ucap() == (2000, 2)
        assert factors(event.data_due_at)["RENAMED in May 2028"] == D("0.9")
        fall = {"account_key": "WIRES:2", "scr_id": "S2", "acl_kw": 1000, "reduction_kw": 400, "first_day": NEXT_MAY}
        ChangeOfStatus.objects.create(
            participant=rip.participant, filing=receipt, status="approved", was_approved=True, **fall
        )
        # S2 is held to 600 kW: 1,400 × 0.9 + 560.
        assert ucap() == (1820, D("1.8"))
        assert results.aggregations(rip.enrollments(NEXT_MAY), as_filed=True)[0]["ucap_kw"] == 2000
        submission.withdraw(rip.user, rip.enrollments(NEXT_MAY).get(line__scr_id="S1"))
        # Without S1's excess: 600 × 0.5 + 560.
        assert ucap() == (860, D("0.8"))
        assert "RENAMED in May 2028" not in factors(event.data_due_at)


def test_who_owes_each_test_and_what_it_is_measured_against(rip, reviewer):
    for month in (AUGUST, OCTOBER):
        factories.open_window("scr-enrollment", month)
    rip.file(*map(scr, (1, 2, 3, 4)), month=AUGUST, approved_by=reviewer)
    rip.file(
        scr(1),
        scr(2),
        scr(3, incremental_acl_kw=400, declared_kw=800),
        scr(4),
        scr(5),
        month=OCTOBER,
        approved_by=reviewer,
    )
    events.call(reviewer, FIRST - 7 * DAY, part="RIP/S1")
    first = events.call(reviewer, FIRST, 1, "first-test")
    assert [each.scr_id for each in first.scrs.filter(required=True)] == ["S2", "S3", "S4"]
    receipt = events.respond(rip, first, {"S3": [600], "S4": [600]}, approved_by=reviewer)
    fall = {
        "account_key": "WIRES:4",
        "scr_id": "S4",
        "acl_kw": D(1000),
        "reduction_kw": D(300),
        "first_day": date(2027, 9, 1),
    }
    ChangeOfStatus.objects.create(
        participant=rip.participant, filing=receipt, status="approved", was_approved=True, **fall
    )
    standings.refresh([SUMMER], SECOND)
    assert list(ScrTestDuty.objects.values_list("first_test", "second_test")) == [
        ("not-required", "not-required"),
        ("called", "not-required"),
        ("called", "owed"),
        ("called", "owed"),
        ("owed", "not-required"),
    ]
    second = events.call(reviewer, SECOND, 1, "second-test")
    assert [each.line.scr_id for each in calls.called(second)] == ["S3", "S4", "S5"]
    events.respond(rip, second, {"S3": [1000]}, approved_by=reviewer)

    def owed(now):
        return [
            (each.scr_id, each.why, each.kw_by_month[OCTOBER], each.reported, each.is_final)
            for each in scr_tests.second_tests(SUMMER, now)
        ]

    assert owed(SECOND + 5 * DAY) == [
        ("S3", "incremental", 400, True, True),
        ("S4", "change-of-status", 300, False, False),
    ]
    assert owed(second.data_due_at)[1][3:] == (False, True)
    # S3: (1 + (1400 - 1000) / 800) / 2. S4: (1 + 0) / 2.
    found = factors(second.data_due_at)
    assert (found["Site 3 (S3)"], found["Site 4 (S4)"]) == (D("0.75"), D("0.5"))


def test_queries_do_not_grow_with_the_scrs(rip, reviewer):
    rip.file(*map(scr, range(1, 31)), approved_by=reviewer)
    counts = []
    for day, size in ((0, 2), (3, 2), (6, 30)):
        names = [f"S{number}" for number in range(1, size + 1)]
        with CaptureQueriesContext(connection) as queries:
            call = events.call(reviewer, START + day * DAY, part="\n".join(f"RIP/{name}" for name in names))
            events.respond(rip, call, dict.fromkeys(names, [700] * 4), approved_by=reviewer)
            standings.refresh([SUMMER], call.data_due_at)
        counts.append(len(queries))
    assert counts[2] <= counts[1] + 10
