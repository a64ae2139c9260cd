"""The event is on Wednesday 16 June 2027, from 13:00. Every SCR's usual load is 1,000 kW."""

import csv
import gzip
from datetime import date, datetime
from decimal import ROUND_HALF_UP, Decimal

import pytest
import time_machine
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import connection
from django.test.utils import CaptureQueriesContext

from core.embedded import run_due_jobs
from core.models import Job
from core.services import submissions
from enrollments.models import CalledScr, CallSettlement, Draft, Enrollment, MeterData, Response, ScrPayment
from enrollments.registers.payments import MeterRecords, Terms
from enrollments.services import calls, payment_gaps, payments, recoveries, verification
from enrollments.services.payment_figures import Rebuilt
from icap_portal.demo.filing import upload
from market.services import price_files
from settlement.models import Entry
from settlement.services import ledger
from tariff.clock import DAY, HOUR, eastern, hours_touched, iso
from tariff.errors import Refused
from tests import factories
from tests.enrollments import events
from tests.enrollments.events import START
from tests.enrollments.market import JUNE, Rip, scr
from tests.later_release import new_editions
from tests.real_data import DATA, needs_real_data

pytestmark = pytest.mark.django_db
GENERATOR = {"response_type": "generator", "generator_type": "Engine", "generator_nameplate_kw": 900}


@pytest.fixture
def clerk(db):
    return factories.staff("Settlement")


def price(clerk, *lbmps, start=START):
    lines = [f"{iso(start + at * HOUR)},J,{lbmp}" for at, lbmp in enumerate(lbmps)]
    price_files.upload_lbmps(clerk, factories.file("\n".join(["Time Stamp,Name,LBMP", *lines])))
    run_due_jobs()


def send(rip, table, at=START + 2 * DAY):
    with time_machine.travel(at):
        upload(MeterRecords.instance, rip.user, rip.participant, table.encode())
        run_due_jobs()


def readings(*during, meter="S1", days=20, morning=1000):
    special = {START + at * HOUR: kw for at, kw in enumerate(during)} | {START - n * HOUR: morning for n in (3, 4)}
    hours = hours_touched(START - days * DAY, START + len(during) * HOUR)
    return "meter,hour_beginning,kw\n" + "\n".join(f"{meter},{iso(h)},{special.get(h, 1000)}" for h in hours)


def state(rip, call, **terms):
    values = {"call": call, "scr_id": "S1", "weather_adjusted": False, **terms}
    submissions.file_one(Terms.instance, rip.user, rip.participant, values)
    run_due_jobs()


def lines():
    return dict(ledger.standing("scr-energy").values_list("charge_type", "amount_usd"))


@pytest.fixture
def event(rip, reviewer, clerk):
    """Two hours, priced and answered, with no meter data yet. The clock stands three days later."""
    rip.file(scr(1), approved_by=reviewer)
    price(clerk, 100, 600, 200, -10)
    call = events.call(reviewer, hours=2)
    events.respond(rip, call, {"S1": [600, 500]}, approved_by=reviewer)
    with time_machine.travel(START + 3 * DAY):
        run_due_jobs()
        yield call


@pytest.fixture
def paid(rip, event):
    """0.4 × 100 + 0.5 × 600 + 0.1 × 200 + 0 = 360, and 500 × 1.0 − 360 = 140."""
    send(rip, readings(600, 500, 900, 1200, morning=1100))
    return ScrPayment.objects.get()


def test_a_short_event_pays_four_hours_and_a_rerun_posts_only_what_changed(rip, event, paid, clerk):
    assert lines() == {"scr-energy": -360, "scr-guarantee": -140}
    assert set(Entry.objects.values_list("credit_account", "month")) == {("energy-clearing", JUNE)}
    payments.request(clerk, event)
    run_due_jobs()
    assert Entry.objects.count() == 2
    price(clerk, 150)
    assert lines() == {"scr-energy": -380, "scr-guarantee": -120}
    send(rip, f"meter,hour_beginning,kw\nS1,{iso(START + 2 * HOUR)},800")
    assert lines() == {"scr-energy": -400, "scr-guarantee": -150}
    assert ScrPayment.objects.get().pk == paid.pk


def test_approving_a_corrected_enrollment_settles_its_calls_again(rip, paid, reviewer):
    factories.open_window("scr-enrollment", JUNE)
    rip.file(scr(1, minimum_payment_nomination=400), approved_by=reviewer)
    run_due_jobs()
    assert lines() == {"scr-energy": -360, "scr-guarantee": -40}


def test_weather_and_day_ahead_terms(rip, event, paid):
    state(rip, event, scr_id="", weather_adjusted=True)
    # A baseline of 1,100: 0.5 × 100 + 0.6 × 600 + 0.2 × 200, and 1.3 MWh.
    assert lines() == {"scr-energy": -450, "scr-guarantee": -200}
    state(rip, event, day_ahead_kw="13=900 14=100")
    assert lines() == {"scr-energy": -260}


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"day_ahead_kw": "17=5"}, "Hour 17 is not paid"),
        ({"day_ahead_kw": "13=-5"}, "is not an hour with its kW"),
        ({"day_ahead_kw": "13=5 13=6"}, "given twice"),
        ({"day_ahead_kw": "13=5", "scr_id": ""}, "Name the SCR"),
        ({"scr_id": "S9"}, "did not include S9"),
    ],
)
def test_bad_terms(rip, event, terms, message):
    with pytest.raises(ValidationError, match=message):
        state(rip, event, **terms)


def test_bad_meter_data(rip, event):
    good = {"scr_id": "s1", "first_hour": START, "hourly_kw": "1 - 2.5"}
    for change, message in (
        ({"scr_id": "S9"}, "no SCR with the ID 'S9'"),
        ({"hourly_kw": "1 x"}, "'x', for 2027-06-16 14:00 EDT"),
        ({"hourly_kw": "- -"}, "at least one reading"),
        ({"first_hour": START + HOUR / 2}, "not the start of an hour"),
        ({"first_hour": START + 3 * DAY}, "has not ended"),
    ):
        with pytest.raises(ValidationError, match=message):
            submissions.file_one(MeterRecords.instance, rip.user, rip.participant, good | change)


@pytest.mark.parametrize(("hours_over", "expected"), [(-1, "settled"), (1, "late")])
def test_data_after_the_deadline_pays_nothing(rip, event, hours_over, expected):
    send(rip, readings(600, 500, 900, 1200), calls.data_due(event) + hours_over * HOUR)
    assert (ScrPayment.objects.get().state, bool(lines())) == (expected, expected == "settled")


def test_what_is_owed_and_who_is_told(rip, event, clerk):
    (gap,) = payment_gaps.owed(rip.participant, START + 3 * DAY)
    assert (gap.at_stake_usd, gap.enrollment.line.scr_id) == (500 * 4 * Decimal("0.4"), "S1")
    assert not payment_gaps.owed(rip.participant, START + 80 * DAY)
    send(rip, readings(600, 500, 900, 1200, days=7))
    assert "needs 5 eligible days, and the meter data has 4" in ScrPayment.objects.get(state="no-baseline").missing
    assert "SCR payments with no baseline" in factories.browser_of(clerk).get("/admin/").text
    send(rip, readings(days=8))
    assert lines()
    assert not payment_gaps.owed(rip.participant, START + 3 * DAY)


def test_a_test_pays_a_generators_output_and_waits_for_its_price(rip, reviewer, clerk):
    rip.file(scr(1, **GENERATOR, generator_peak_output_kw=0), scr(2), approved_by=reviewer)
    call = events.call(reviewer, hours=1, cause="first-test")
    events.respond(rip, call, outputs={"S1": [450]}, approved_by=reviewer)
    send(rip, readings(0, meter="S2"))
    with time_machine.travel(START + 3 * DAY):
        job = payments.request(clerk, call)
        run_due_jobs()
        assert Job.objects.get(status="failed") == job
        assert "hour beginning 2027-06-16 13:00 EDT is missing" in CallSettlement.objects.get(state="waiting").outcome
        price(clerk, 80)
        assert lines() == {"scr-energy": -36}
        assert ScrPayment.objects.get(scr_id="S2").state == "unreported"
        send(rip, readings(500, meter="S1:generator", days=0))
        assert (lines(), ScrPayment.objects.get(scr_id="S1").meter_check) == ({"scr-energy": -36}, "differs")


def test_a_voided_payment_stays_void_until_reinstated(rip, event, paid, clerk, reviewer):
    rows = ScrPayment.objects.all()
    with pytest.raises(PermissionDenied):
        recoveries.void(reviewer, rows, "Wrong meter.")
    with pytest.raises(Refused, match="Give a reason"):
        recoveries.void(clerk, rows, " ")
    with pytest.raises(Refused, match="No verification data is overdue"):
        recoveries.recover(clerk, rows, "Unverified.")
    recoveries.void(clerk, rows, "Wrong meter.")
    price(clerk, 150)
    assert not lines()
    recoveries.reinstate(clerk, rows, "It was the right one.")
    assert lines() == {"scr-energy": -380, "scr-guarantee": -120}
    calls.cancel(reviewer, event, "Recorded twice.")
    run_due_jobs()
    assert not lines()


def test_recovery_follows_verification(rip, paid, clerk, monkeypatch):
    def stands(unreported, is_final):
        named = (rip.participant.pk, paid.account_key, "S1", "incremental", [JUNE], {}, 0)
        found = [verification.Verified(*named, unreported, is_final, {})]
        monkeypatch.setattr(verification, "verified", lambda *_: found)
        verification.changed.send(None, participant_ids=[rip.participant.pk], now=START)
        run_due_jobs()
        return bool(lines())

    assert stands([JUNE], is_final=False)
    with pytest.raises(Refused, match="No SCR with a payment in June 2027"):
        recoveries.recover_month(clerk, JUNE, "Unverified.")
    assert stands([JUNE], is_final=True)
    recoveries.recover_month(clerk, JUNE, "Unverified.")
    assert not stands([], is_final=False)
    assert stands([], is_final=True)


def test_a_call_recorded_later_leaves_the_baseline(rip, event, paid, reviewer):
    monday = START - 2 * DAY
    calls.record(reviewer, "reserve-shortage", ["J"], monday, monday + HOUR, monday - HOUR)
    run_due_jobs()
    page = factories.browser_of(rip.user).get(paid.get_absolute_url()).text
    assert all(text in page for text in ("Skipped. SCR event in the zone", "Baseline and load", "MTR-000001"))


def test_pages_and_api(rip, rival, event, paid, clerk):
    entry = Entry.objects.get(charge_type="scr-energy")
    assert paid.get_absolute_url() in factories.browser_of(rip.user).get(entry.link).text
    working = f"/api/v1/scr-payments/{paid.pk}/working/"
    assert "$500.00/MWh × 1 MWh − $360.00" in factories.api_of(rip.user).get(working).text
    assert factories.api_of(rival.user).get(working).status_code == 404
    staff = factories.api_of(clerk)
    assert staff.post("/api/v1/scr-call-settlements/settle/", {"call": event.code}).status_code < 300
    assert staff.post(f"/api/v1/scr-payments/{paid.pk}/void/", {"reason": "Wrong meter."}).status_code < 300
    assert not lines()


def test_queries_do_not_grow_from_5_scrs_to_5000(rip, reviewer, clerk):
    """Every SCR sheds 400 kW for four hours at $100."""
    rip.file(*(scr(n, scr_id=f"{z}0", zone=z, aggregation=z) for n, z in enumerate("JK", 1)), approved_by=reviewer)
    table = "".join(f"\n{iso(START + at * HOUR)},{zone},100" for at in range(4) for zone in "JK")
    price_files.upload_lbmps(clerk, factories.file(f"Time Stamp,Name,LBMP{table}"))
    counts = []
    for zone, size in (("J", 5), ("K", 5000)):
        call = crowd(rip, reviewer, zone, size)
        with CaptureQueriesContext(connection) as queries:
            payments.settle(clerk, call)
        counts.append(len(queries))
    assert counts[0] == counts[1]
    assert lines() == {"scr-energy": -160 * 5005, "scr-guarantee": -640 * 5005}


def crowd(rip, reviewer, zone, size):
    """One SCR goes through the services. The others are copies of its rows."""
    name = f"{zone}0"
    call = events.call(reviewer, zones=zone)
    events.respond(rip, call, {name: [600] * 4}, approved_by=reviewer)
    send(rip, readings(meter=name, days=8))
    enrollment = Enrollment.objects.get(line__scr_id=name)

    def copies(row, **own):
        values = {f.attname: getattr(row, f.attname) for f in row._meta.concrete_fields if not f.primary_key}
        made = []
        for n in range(1, size):
            names = dict.fromkeys({"scr_id", "account_key", "subject"} & set(values), f"{zone}{n}")
            made.append(type(row)(**values | names | {field: each[n - 1].pk for field, each in own.items()}))
        return type(row).objects.bulk_create(made)

    line = enrollment.line
    line.draft = Draft.objects.create(participant=rip.participant, month=JUNE, created_by=rip.user)
    copies(enrollment, line_id=copies(line))
    for model in (CalledScr, Response, MeterData):
        copies(model.objects.get(scr_id=name))
    return call


@needs_real_data
def test_12_august_2016_on_real_buildings_and_prices(wires, reviewer, clerk):
    def table(name):
        with gzip.open(DATA / name, "rt") as file:
            return list(csv.DictReader(file))

    august, start, hours = date(2016, 8, 1), eastern(date(2016, 8, 12), 13), range(13, 18)
    rows = {r.pop("date"): r for r in table("buildings/bdg2_rat_15.csv.gz") if "2016-07-10" < r["date"] < "2016-08-13"}
    lbmp = {
        r["TimeStamp"]: r["LBMP"]
        for r in table("nyiso_lbmp/DERIVED_rt_hourly_mean_2016.csv.gz")
        if r["ZoneName"] == "N.Y.C."
    }
    lbmps = [Decimal(lbmp[f"2016-08-12 {hour}:00:00"]).quantize(Decimal("0.01"), ROUND_HALF_UP) for hour in hours]
    names = list(rows["2016-08-12 13:00:00"])

    def load(name, day, hours=hours):
        return [Decimal(rows[f"2016-{day} {hour:02}:00:00"][name]) for hour in hours]

    with time_machine.travel(datetime.fromisoformat("2016-07-05T12:00Z")):
        factories.posted_peak_hours(2015)
        factories.open_window("scr-enrollment", august)
        rip = Rip("RIP")
        rip.file(
            *(scr(n, scr_id=name, year=2015) for n, name in enumerate(names, 1)), month=august, approved_by=reviewer
        )
    events.call(reviewer, eastern(date(2016, 8, 3), 15), 1, "first-test")
    call = events.call(reviewer, start, 5)
    events.respond(rip, call, {name: load(name, "08-12") for name in names}, approved_by=reviewer)
    with time_machine.travel(start + 3 * DAY):
        price(clerk, *lbmps, start=start)
        for name in names[::2]:
            state(rip, call, scr_id=name, weather_adjusted=True)
    wide = [",".join(["date", *names]), *(",".join([stamp, *row.values()]) for stamp, row in rows.items())]
    send(rip, "\n".join(wide), start + 4 * DAY)

    # Ten weekdays from 10 August back, without the day of the test.
    days = ["08-10", "08-09", "08-08", "08-05", "08-04", "08-02", "08-01", "07-29", "07-28", "07-27"]
    energy = guarantee = Decimal(0)
    for name in names:
        uses = {day: sum(load(name, day)) for day in days}
        assert min(uses.values()) > max(uses.values()) / 4
        best = sorted(days, key=uses.get, reverse=True)[:5]
        factor = sum(load(name, "08-12", (9, 10))) * 5 / sum(sum(load(name, day, (9, 10))) for day in best)
        factor = min(max(factor, Decimal("0.8")), Decimal("1.2")) if name in names[::2] else 1
        usual = [sum(load(name, day)[at] for day in best) / 5 * factor for at in range(5)]
        mwh = [max(kw - actual, Decimal(0)) / 1000 for kw, actual in zip(usual, load(name, "08-12"), strict=True)]
        revenue = sum(each * lbmp for each, lbmp in zip(mwh, lbmps, strict=True))
        assert abs(ScrPayment.objects.get(call=call, scr_id=name).energy_usd - revenue) <= Decimal("0.005")
        energy, guarantee = energy + revenue, guarantee + max(500 * sum(mwh) - revenue, 0)
    assert min(energy, guarantee) > 1
    assert lines() == {"scr-energy": -round(energy, 2), "scr-guarantee": -round(guarantee, 2)}


def test_a_payment_is_rebuilt_under_its_own_editions(paid):
    with new_editions():
        baseline, payment = Rebuilt(paid).workings()
    assert [working["editions"][0]["number"] for working in (baseline, payment)] == [2, 2]
