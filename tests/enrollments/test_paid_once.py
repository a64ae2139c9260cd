"""Each hour has one reading and one payment. Sites usually draw 1,000 kW, and nominate $500/MWh."""

from datetime import date

import pytest
from django.apps import apps

from core.embedded import run_due_jobs
from core.models import Finding
from core.registers import REGISTERS
from enrollments.models import MeterData, ScrPayment
from enrollments.services import calls
from market.models import RuleStart
from market.services import _rule_starts, price_files
from settlement.services import ledger
from tariff.clock import DAY, HOUR, eastern, hours_touched, iso
from tests import factories
from tests.enrollments import events
from tests.enrollments.events import START
from tests.enrollments.market import JULY, JUNE, scr
from tests.sanctions.test_rips import season, unverified  # noqa: F401

# ruff: noqa: F811
GENERATOR = {"response_type": "generator", "generator_type": "CHP", "generator_nameplate_kw": 900, "declared_kw": 800}


def price(season, start, hours):
    season.clock.move_to(start + 2 * DAY)
    lines = [f"{iso(start + at * HOUR)},J,200" for at in range(hours)]
    price_files.upload_lbmps(season.clerk, factories.file("\n".join(["Time Stamp,Name,LBMP", *lines])))


def meter(season, name, first, end, kw_at):
    rows = [f"{name},{iso(hour)},{kw_at(hour)}" for hour in hours_touched(first, end)]
    season.file("scr-meter-data", "\n".join(["meter,hour_beginning,kw", *rows]))


def paid():
    run_due_jobs()
    return -sum(ledger.standing("scr-energy").values_list("amount_usd", flat=True))


@pytest.mark.parametrize("start", [START, eastern(date(2027, 6, 30), 22)], ids=["one day", "two months"])
def test_two_short_events_pay_each_hour_once(season, start):
    """It sheds 1 MW for four hours, of which each event called two."""
    for month in (JUNE, JULY):
        season.enroll(month, scr(1, declared_kw=1000), sold=None)
    price(season, start, 6)
    first, second = (events.call(season.reviewer, start + at * HOUR, 2) for at in (0, 2))
    meter(
        season, "S1", start - 20 * DAY, start + 6 * HOUR, lambda hour: 0 if start <= hour < start + 4 * HOUR else 1000
    )
    mwh = ScrPayment.objects.order_by("call__start").values_list("paid_mwh", flat=True)
    season.respond(first, S1=0)
    assert (paid(), list(mwh.all())) == (2000, [4])
    season.respond(second, S1=0)
    assert (paid(), list(mwh.all())) == (2000, [2, 2])
    page = factories.browser_of(season.rip.user).get(ScrPayment.objects.get(call=first).get_absolute_url())
    assert page.text.count("Another call pays it") == 2
    calls.cancel(season.reviewer, second, "Entered twice.")
    assert (paid(), list(mwh.all())) == (2000, [4])


@pytest.mark.parametrize(("answer", "usd"), [("1000;1000;1000;1000", 0), ("0;;;0", 1000)])
def test_the_approved_response_governs_and_staff_see_the_difference(season, answer, usd):
    def queued():
        return {each.title: each.count for each in apps.get_app_config("enrollments").queues()}[title]

    title = "SCR payments whose meter data differs from the response"
    season.enroll(JUNE, scr(1), sold=None)
    call = season.event(START)
    season.file("scr-responses", call=call, scr_id="S1", load_kw=answer)
    season.meter(call, S1=0)
    assert (paid(), queued()) == (usd, 1)
    staff, payments, row = factories.browser_of(season.clerk), REGISTERS["scr-payments"], ScrPayment.objects.get()
    assert "Hours that differ" in staff.get(payments.admin_url("change", row.pk)).text
    staff.post(payments.admin_url("note_meter_data", row.pk), {"answered": 1})
    price(season, START, 1)
    assert (paid(), queued()) == (usd, 0)
    season.meter(call, S1=5)
    assert (paid(), queued()) == (usd, 1)


@pytest.mark.parametrize(
    ("days_of_data", "days_off", "usual_kw"),
    # Of the ten weekdays from 14 June back, it stood still on the first ``days_off``.
    [(30, 0, 800), (30, 2, 480), (30, 5, 0), (8, 5, 0), (7, 5, 300)],
)
def test_a_generator_is_paid_above_its_own_baseline(season, days_of_data, days_off, usual_kw):
    season.enroll(JUNE, scr(1, generator_peak_output_kw=300, **GENERATOR), sold=None)
    call = season.event(START)
    events.respond(season.rip, call, outputs={"S1": [800] * 4}, approved_by=season.reviewer)
    off = [date(2027, 6, day) for day in (14, 11, 10, 9, 8)][:days_off]
    meter(season, "S1:generator", START - days_of_data * DAY, call.end, lambda hour: 0 if hour.date() in off else 800)
    assert paid() == (800 - usual_kw) * 2
    assert (
        "Local Generator&#x27;s baseline"
        in factories.browser_of(season.rip.user).get(ScrPayment.objects.get().get_absolute_url()).text
    )


def test_a_period_begun_before_an_upgrade_pays_a_generator_as_it_did(season, monkeypatch):
    starts = dict(RuleStart.objects.values_list("rule", "starts_on")) | {"generator-baseline.2": date(2027, 11, 1)}
    monkeypatch.setattr(_rule_starts, "recorded", lambda: starts)
    season.enroll(JUNE, scr(1, generator_peak_output_kw=800, **GENERATOR), sold=None)
    events.respond(season.rip, season.event(START), outputs={"S1": [800] * 4}, approved_by=season.reviewer)
    assert paid() == 1600


@pytest.mark.parametrize("name", ["S1", "WIRES:2"])
def test_meter_data_and_terms_reach_the_account_that_was_called(season, name):
    """The baseline's days lie in June, when S1 was another site. One of the four hours was scheduled day-ahead."""
    season.enroll(JUNE, scr(1), sold=None)
    season.enroll(JULY, scr(2, scr_id="S1"), sold=None)
    call = season.event(eastern(date(2027, 7, 2), 13))
    meter(season, "S1", call.start - 20 * DAY, call.start - 10 * DAY, lambda hour: 5000)
    season.respond(call, S1=600)
    season.meter(call, **{name: 600})
    season.file("scr-payment-terms", call=call, scr_id=name, weather_adjusted=False, day_ahead_kw="13=400")
    assert paid() == 3 * 200
    assert Finding.objects.filter(rule="two-accounts", message__endswith="go to WIRES:2.").exists() == (name == "S1")
    kept = MeterData.objects.filter(status="approved").order_by("pk").values_list("account_key", flat=True)
    assert (list(kept), unverified()) == (["WIRES:1", "WIRES:2", "WIRES:2"], [])


def shed(season, start, until):
    """Meter data up to ``until`` hours after the start, with nothing drawn in the first four."""
    end = start + 4 * HOUR
    meter(season, "S1", start - 20 * DAY, start + until * HOUR, lambda hour: 0 if start <= hour < end else 1000)


def mwh_by_call():
    run_due_jobs()
    return list(ScrPayment.objects.order_by("call__start").values_list("paid_mwh", flat=True))


@pytest.mark.parametrize(
    ("start", "in_test"), [(START, 0), (eastern(date(2027, 6, 30), 22), 400)], ids=["one day", "two months"]
)
def test_an_event_takes_a_tests_hour_once_it_pays_it_and_at_the_approved_reading(season, start, in_test):
    for month in (JUNE, JULY):
        season.enroll(month, scr(1, declared_kw=1000), sold=None)
    price(season, start, 4)
    event = events.call(season.reviewer, start, 2)
    season.respond(events.call(season.reviewer, start + 2 * HOUR, 1, "first-test"), S1=in_test)
    shed(season, start, 4)
    assert paid() == (1000 - in_test) / 5
    season.respond(event, S1=0)
    assert (paid(), mwh_by_call()[1], unverified()) == ((4000 - in_test) / 2, 0, [])


@pytest.mark.parametrize("lacks", ["readings", "prices"])
def test_hours_go_to_a_later_call_only_once_it_pays_them(season, lacks):
    season.enroll(JUNE, scr(1, declared_kw=1000), sold=None)
    price(season, START, 4 if lacks == "prices" else 6)
    for at in (0, 2):
        season.respond(events.call(season.reviewer, START + at * HOUR, 2), S1=0)
    shed(season, START, 4 if lacks == "readings" else 6)
    assert (paid(), mwh_by_call()[0]) == (2000, 4)
    price(season, START, 6) if lacks == "prices" else shed(season, START, 6)
    assert (paid(), mwh_by_call()) == (2000, [2, 2])


@pytest.mark.parametrize(
    ("start", "hours"), [(START, "15=1000 16=500"), (eastern(date(2027, 6, 30), 22), "0=1000 1=500")]
)
def test_a_day_ahead_schedule_counts_under_whichever_call_pays_its_hour(season, start, hours):
    for month in (JUNE, JULY):
        season.enroll(month, scr(1, declared_kw=1000), sold=None)
    price(season, start, 6)
    made = [events.call(season.reviewer, start + at * HOUR, 2) for at in (0, 2)]
    for call in made:
        season.respond(call, S1=0)
    shed(season, start, 6)
    season.file("scr-payment-terms", call=made[0], scr_id="S1", weather_adjusted=False, day_ahead_kw=hours)
    assert paid() == (4 - 1.5) * 500
