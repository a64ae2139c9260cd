from datetime import date, timedelta

import pytest
import time_machine
from django.core.exceptions import PermissionDenied, ValidationError

from core.models import Notification
from core.services import submissions
from enrollments.models import CallNotice, OperatingLimit, Response, ScrCall
from enrollments.registers.responses import Responses
from enrollments.services import calls, responses
from market.models import Call, Due
from market.services import dues
from tariff.clock import DAY, HOUR, eastern
from tariff.errors import Refused
from tests import factories
from tests.enrollments import events
from tests.enrollments.events import START
from tests.enrollments.market import JUNE, scr

GENERATOR = {
    "response_type": "generator",
    "generator_type": "Diesel",
    "generator_nameplate_kw": 500,
    "generator_peak_output_kw": 0,
}
FULL = [600] * 4
DUE = eastern(date(2027, 8, 30), 17)


@pytest.fixture
def enrolled(rip, rival, reviewer):
    rip.file(scr(1), scr(2, **GENERATOR), scr(3, zone="K", aggregation="ISLAND"), approved_by=reviewer)
    rival.file(scr(9), approved_by=reviewer)


pytestmark = pytest.mark.usefixtures("enrolled")


def test_from_advance_notice_to_data_through_the_pages_and_the_api(rip, reviewer):
    with time_machine.travel(START - 23 * HOUR):
        terms = {"cause": "major-emergency", "zones": ["J"], "start": "2027-06-16T13:00", "end": "2027-06-16T17:00"}
        factories.browser_of(reviewer).post("/admin/enrollments/scrcall/advise/", {**terms, "answered": 1})
        call, notice = ScrCall.objects.get(), CallNotice.objects.get(participant=rip.participant)
        page = f"{rip.home}/scr-call-notices/{notice.pk}/"
        factories.browser_of(rip.user).post(f"{page}acknowledge/")
        assert not Call.objects.exists()
    with time_machine.travel(START - 3 * HOUR):
        hours = {name: terms[name] for name in ("start", "end")}
        assert factories.api_of(reviewer).post(f"/api/v1/scr-calls/{call.pk}/activate/", hours).status_code < 300
        calls.acknowledge(rip.user, notice)
        with pytest.raises(Refused, match="already acknowledged"):
            calls.acknowledge(rip.user, notice)
    notice = CallNotice.objects.get(pk=notice.pk)
    assert (notice.call.mandatory, notice.required_count, calls.data_due(notice.call)) == (True, 2, DUE)
    assert notice.advance_receipt
    assert notice.receipt
    assert Notification.objects.filter(subject__startswith="Called: Event E20270616-1").count() == 2
    assert list(Call.objects.values_list("zone", "kind", "start", "end")) == [("J", "event", START, START + 4 * HOUR)]
    with time_machine.travel(START + DAY):
        browser = factories.browser_of(rip.user)
        text = browser.get(page).content.decode()
        assert "Site 2" in text
        assert "Site 9" not in text
        assert "Site 3" not in text
        filed = {"participant": "RIP", "call": call.code, "scr_id": "s1", "load_kw": "600; 700.5; ; -1"}
        assert factories.api_of(rip.user).post("/api/v1/scr-responses/", filed).status_code == 201
        template = factories.body(browser.get(f"{rip.home}/scr-responses/template.csv")).decode()
        assert (template.count(",S1,"), template.count(",S2,")) == (0, 4)
    assert Response.objects.get().loads == [600_000, 700_500, None, -1000]


@pytest.mark.parametrize(
    ("cause", "zone", "part", "mandatory"),
    [
        ("load-relief", "J", "RIP/CITY", False),
        ("local-reliability", "J", "rip / s1", False),
        ("load-relief", "J", "RIP/CITY\nRIVAL/S9", True),
        ("reserve-shortage", "J", "RIP/S1", True),
        ("load-relief", "K", "RIP/S3", True),
    ],
)
def test_only_part_of_zone_j_for_a_transmission_owner_is_voluntary(reviewer, cause, zone, part, mandatory):
    call = events.call(reviewer, cause=cause, zones=zone, part=part)
    assert call.mandatory is mandatory
    assert Due.objects.filter(kind=responses.KIND).exists() is mandatory


def test_a_slow_generator_is_exempt_from_short_notice(reviewer, wires):
    OperatingLimit.objects.create(transmission_owner=wires, account="2", from_month=JUNE, start_hours=4, reason="Slow")
    short = events.call(reviewer)
    long = events.call(reviewer, START + DAY, called_at=START + 20 * HOUR)
    assert [each.scr_id for each in short.scrs.filter(required=False)] == ["S2"]
    assert not long.scrs.filter(required=False)


def test_refusals(rip, reviewer):
    for terms, message in (
        ({"start": START + timedelta(minutes=30)}, "on the hour"),
        ({"hours": 12}, "by midnight"),
        ({"part": "RIP/S3"}, 'is named "RIP/S3"'),
        ({"part": "RIP/S1", "zones": "JK"}, "has one zone"),
        ({"advised_at": START}, "later than the notice to operate"),
        ({"zones": "A"}, "No SCR has an approved enrollment in zone A"),
    ):
        with pytest.raises((Refused, ValidationError), match=message):
            events.call(reviewer, **terms)
    with pytest.raises(PermissionDenied):
        events.call(rip.user)
    events.call(reviewer)
    with pytest.raises(Refused, match="already called in these hours, by E20270616-1"):
        events.call(reviewer, START + 3 * HOUR)


def test_cancelling_takes_back_only_its_own(reviewer):
    longer, shorter = events.call(reviewer, part="RIP/S1"), events.call(reviewer, hours=2, part="RIP/S2")
    calls.cancel(reviewer, longer, "Entered in error")
    assert Call.objects.get().end == shorter.end
    assert calls.called(longer) == []
    calls.cancel(reviewer, shorter, "So was this")
    assert not Call.objects.exists()
    assert not Due.objects.filter(kind=responses.KIND, status="open")


def test_the_due_is_met_by_the_last_scr_and_reopened_by_a_rejection(rip, reviewer):
    call = events.call(reviewer)
    due = Due.objects.filter(kind=responses.KIND, participant=rip.participant)
    events.respond(rip, call, {"S1": FULL}, approved_by=reviewer)
    dues.refresh(START + 2 * DAY)
    assert due.get().status == "open"
    events.respond(rip, call, outputs={"S2": FULL}, at=DUE - HOUR)
    assert due.get().status == "met"
    assert list(responses.reported(call)) == ["WIRES:1"]
    with time_machine.travel(DUE + DAY):
        submissions.reject(Responses.instance, reviewer, Response.objects.all(), "Wrong meter")
    assert due.get().status == "open"
    events.respond(rip, call, outputs={"S2": FULL}, at=DUE + DAY + HOUR)


@pytest.mark.parametrize(
    ("at", "values", "message"),
    [
        (DUE, {}, "was due by 2027-08-30 17:00 EDT"),
        (START, {}, "runs until"),
        (None, {"scr_id": "S9"}, "not one of your SCRs"),
        (None, {"scr_id": "S2"}, "measured by its generator"),
        (None, {"load_kw": "1; 2"}, "has 4 hours, but this gives 2"),
        (None, {"load_kw": "1; 2; NaN; 4"}, "at 2027-06-16 15:00 EDT is not a reading"),
    ],
)
def test_bad_data_is_refused(rip, reviewer, at, values, message):
    with time_machine.travel(START - HOUR):
        call = calls.call_now(reviewer, "major-emergency", ["J"], START, START + 4 * HOUR)
    given = {"call": call, "scr_id": "S1", "load_kw": "1; 2; 3; 4", **values}
    with time_machine.travel(at or START + DAY), pytest.raises(ValidationError, match=message):
        submissions.file_one(Responses.instance, rip.user, rip.participant, given)
