import json
from datetime import date, timedelta
from decimal import Decimal
from unittest import mock

import pytest
import time_machine
from django.core.management import call_command
from django.utils import timezone

from market.models import CalendarEvent, Holiday, LossFactor
from market.services import _rule_starts, calendar, parameters
from market.tasks import extend_calendar
from tariff.calendar import Event
from tariff.clock import clock_text, eastern
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod
from tests import factories

MAY, SUMMER = date(2025, 5, 1), CapabilityPeriod.parse("summer-2025")
HOURS = {"hours": [{"load_kw": kw} for kw in range(1, 41)]}


@pytest.fixture
def browser(reviewer):
    with time_machine.travel(eastern(date(2025, 3, 20), 12)):
        extend_calendar()
        yield factories.browser_of(reviewer)


def due(month=MAY):
    return clock_text(calendar.find(Event.ENROLLMENT, month).due_at)[:16]


def add_value(browser, key, value, day):
    form = {"key": key, "value": value, "effective_from": day, "mark": "assumed", "reason": "An order"}
    return browser.post("/admin/market/parametervalue/add/", form)


def test_three_periods_are_generated_once(browser):
    assert CalendarEvent.objects.filter(event=Event.ENROLLMENT).count() == 18
    assert calendar.generate(None, [SUMMER], timezone.now()) == 0
    with pytest.raises(Refused, match="no date yet for SCR enrollment for May 2026"):
        due(date(2026, 5, 1))
    browser.post("/admin/market/calendarevent/generate/", {"answered": "yes", "period": "summer-2026"})
    assert due(date(2026, 5, 1)) == "2026-04-08 17:00"


def test_a_window_includes_its_start_and_excludes_its_end(browser):
    opens, closes, tick = eastern(date(2025, 3, 22), 8), eastern(date(2025, 4, 8), 17), timedelta(microseconds=1)
    for now in (opens, closes - tick):
        assert [calendar.require_open(Event.ENROLLMENT, MAY, now)] == list(calendar.open_now(Event.ENROLLMENT, now))
    for now, message in [(opens - tick, "has not opened"), (closes, "has closed")]:
        assert not calendar.open_now(Event.ENROLLMENT, now)
        with pytest.raises(Refused, match=message):
            calendar.require_open(Event.ENROLLMENT, MAY, now)


def test_a_staff_date_stays_until_it_is_put_back(browser):
    pk = calendar.find(Event.ENROLLMENT, MAY).pk
    browser.post(f"/admin/market/calendarevent/{pk}/change/", {"due_at_0": "2025-04-10", "due_at_1": "12:00"})
    extend_calendar()
    assert due() == "2025-04-10 12:00"
    browser.post("/admin/market/calendarevent/", {"action": "restore", "_selected_action": pk})
    assert due() == "2025-04-08 17:00"


def test_an_upgrade_leaves_generated_events_and_later_ones_follow_them(reviewer):
    def dates(month):
        opens, certified = calendar.find(Event.ENROLLMENT, month).opens_at, calendar.find(Event.CERTIFICATION, month)
        return clock_text(opens)[5:16], clock_text(certified.due_at)[5:10], certified.mark

    november, december = date(2025, 11, 1), date(2025, 12, 1)
    with time_machine.travel(eastern(date(2025, 3, 3), 12)):
        with mock.patch.object(_rule_starts, "recorded", dict):
            calendar.generate(None, [SUMMER], timezone.now())
        before = list(CalendarEvent.objects.values())
        extend_calendar()
        assert list(CalendarEvent.objects.filter(month__in=SUMMER.months).values()) == before
        # October's spot offers open on 24 September, and November's on 27 October.
        assert dates(date(2025, 10, 1)) == ("09-01 00:00", "09-23", "assumed")
        assert dates(november) == ("09-24 08:00", "10-23", "public")

        # An old event still follows a holiday, by its own edition, and the new one after it moves in the same run.
        Holiday.objects.create(day=date(2025, 9, 23), name="Storm")
        extend_calendar()
        assert (dates(date(2025, 10, 1))[1], dates(november)[0]) == ("09-22", "09-23 08:00")

        deadline = CalendarEvent.objects.filter(event=Event.CERTIFICATION, month=november)
        for moved_to, opens in (
            (date(2025, 10, 30), "10-31 08:00"),
            (date(2025, 11, 20), "11-01 00:00"),
            (MAY, "10-09 08:00"),
        ):
            deadline.update(due_at=eastern(moved_to, 17), set_by_staff=True)
            extend_calendar()
            assert dates(december)[0] == opens
        calendar.restore(reviewer, deadline)
        extend_calendar()
        assert (dates(november)[1], dates(december)[0]) == ("10-23", "10-24 08:00")


def test_staffs_own_values_for_the_two_dates_keep_their_meaning(browser):
    add_value(browser, "calendar.enrollment_opens", 3, "2025-07-01")
    add_value(browser, "calendar.certification_lead", 3, "2025-07-01")
    july = date(2025, 7, 1)
    assert calendar.find(Event.ENROLLMENT, july).opens_at == eastern(date(2025, 6, 3))
    # Spot offers open on Tuesday 24 June.
    assert calendar.find(Event.CERTIFICATION, july).due_at == eastern(date(2025, 6, 19), 17)
    add_value(browser, "calendar.certification_days", 1, "2025-07-01")
    assert calendar.find(Event.CERTIFICATION, july).due_at == eastern(date(2025, 6, 23), 17)


def test_holidays_move_only_dates_still_to_come(browser):
    for day in ("2025-04-08", "2025-01-08"):
        browser.post("/admin/market/holiday/add/", {"day": day, "name": "Storm", "observed": "on"})
    assert (due(), due(date(2025, 2, 1))) == ("2025-04-07 17:00", "2025-01-08 17:00")
    browser.post(f"/admin/market/holiday/{Holiday.objects.get(day='2025-05-26').pk}/change/", {"name": "Memorial Day"})
    assert calendar.find(Event.SPOT_OFFERS, date(2025, 6, 1)).opens_at == eastern(date(2025, 5, 26))


def test_a_dated_value_moves_the_calendar_from_its_month(browser, client):
    assert "must be from 1 to 28, not 29" in add_value(browser, "calendar.enrollment_closes", 29, "2025-06-01").text
    add_value(browser, "calendar.enrollment_closes", 28, "2025-06-01")
    assert (due(), due(date(2025, 6, 1))) == ("2025-04-08 17:00", "2025-05-28 17:00")
    assert "An order" in client.get("/parameters/").text
    assert [row["value"] for row in client.get("/api/v1/parameters/").json() if row["set_by_staff"]] == ["28"]


def test_what_if_uses_the_value_in_force(browser, reviewer):
    add_value(browser, "scr.acl_hours", 10, "2025-05-01")
    inputs = [HOURS, HOURS | {"as_of": "2025-04-30"}, HOURS | {"as_of": "2025-05-01"}]
    answers = factories.api_of(reviewer).post("/api/v1/calculators/acl/", inputs).json()
    assert [answer["result"]["acl_kw"] for answer in answers] == ["30.5", "30.5", "35.5"]
    assert browser.post("/calculators/acl/", {"document": json.dumps(inputs)}).context["answers"] == answers


def test_what_if_example_and_refusals(reviewer, client):
    browser, api = factories.browser_of(reviewer), factories.api_of(reviewer)
    example = browser.get("/calculators/acl/").context["form"].initial
    assert browser.post("/calculators/acl/", example).context["answers"][0]["result"] == {"acl_kw": "491.0"}
    page = browser.get("/calculators/acl/?case=2")
    assert "1,921 ÷ 20 = 96.05" in page.text
    assert 'href="?case=1"' in page.text
    answered = browser.post("/calculators/acl/?case=2", page.context["form"].initial)
    assert answered.context["answers"][0]["result"] == {"acl_kw": "96.1"}
    assert browser.get("/calculators/acl/?case=0").status_code == 404
    (listed,) = (each for each in api.get("/api/v1/calculators/").json() if each["name"] == "baseline")
    assert listed["example"] == listed["cases"][0]["input"]
    assert (
        api.post("/api/v1/calculators/baseline/", listed["example"]).json()["result"]["baseline_kw"]["14:00"] == "412"
    )
    assert "hours is missing" in browser.post("/calculators/acl/", {"document": "{}"}).text
    refused = api.post("/api/v1/calculators/acl/", {})
    assert (refused.status_code, refused.json()) == (422, {"detail": "hours is missing."})
    assert "is not JSON" in api.post("/api/v1/calculators/acl/", "{", content_type="application/json").text
    assert api.post("/api/v1/calculators/absent/", {}).status_code == 404
    assert client.post("/api/v1/calculators/acl/").status_code == 401


def test_the_calendar_is_public(browser, client):
    query = "?event=scr-enrollment&month=2025-05"
    assert [row["due_at"] for row in client.get(f"/api/v1/calendar/{query}").json()["results"]] == [
        "2025-04-08T17:00:00-04:00"
    ]
    assert b"2025-05,2025-03-22T08:00:00-04:00" in factories.body(client.get(f"/calendar/{query}&export=csv"))
    assert "SCR enrollment" in client.get("/calendar/", follow=True).text
    assert b"scr.acl_hours" in factories.body(client.get("/parameters/?export=csv&sort=title"))


def test_the_latest_loss_factor_that_has_begun_applies(db):
    owner = factories.participant("WIRES", "transmission_owner")
    for month, factor in [(7, "0.04"), (5, "0.03")]:
        start = date(2025, month, 1)
        LossFactor.objects.create(transmission_owner=owner, voltage_level="primary", from_month=start, factor=factor)
    found = [parameters.loss_factors(date(2025, month, 1)).get(owner.pk) for month in (4, 6, 7)]
    assert found == [None, {"primary": Decimal("0.03")}, {"primary": Decimal("0.04")}]


def test_the_openapi_schema_is_valid_and_has_no_warnings(db, tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yaml")
