from datetime import date
from decimal import Decimal

import pytest
import time_machine
from django.urls import reverse
from django.utils import timezone

from core.models import Intake
from core.services import intakes
from market.models import Due
from market.services import calendar, dues
from suppliers.models import OperatingReport, OutputReport
from suppliers.registers import OutputReports
from tariff.clock import eastern, iso
from tariff.ucap_windows import month_hours
from tests import factories
from tests.suppliers.builders import rated

NOVEMBER = date(2026, 11, 1)
# The clocks go back, so the month has 721 hours.
GOOD = {
    "resource": "UNIT", "month": "2026-11", "service_hours": 400, "reserve_shutdown_hours": 280, "available_hours": 680,
    "forced_outage_hours": 20, "scheduled_outage_hours": 21, "equivalent_forced_derated_hours": "3.25",
    "forced_outages": 1, "actual_starts": 5, "attempted_starts": 6,
}  # fmt: skip


@pytest.fixture
def gen(db):
    with time_machine.travel(eastern(date(2026, 12, 3), 10)):
        supplier = factories.participant("GEN", "supplier")
        rated(supplier, "UNIT", mw=250)
        rated(supplier, "FARM", kind="wind")
        rated(supplier, "POOL", kind="control-area-system-resource")
        rated(supplier, "LATE", kind="solar", in_service=date(2026, 11, 30))
        rated(supplier, "NEW", in_service=date(2026, 12, 1))
        yield supplier


@pytest.fixture
def filer(gen):
    return factories.member(gen)


@pytest.fixture
def post(filer):
    api = factories.api_of(filer)
    return lambda slug, values: api.post(reverse(f"api:{slug}-list"), {"participant": "GEN", **values})


def test_hours_that_cannot_be_true_are_refused(post):
    exception = {"excepted_hours": 20, "excepted_outages": 1, "excepted_cause": "Step-up transformer"}
    for change, message in (
        ({"scheduled_outage_hours": 20}, "add up to 720, but UNIT has 721 hours"),
        ({"scheduled_outage_hours": "21.01"}, "add up to 721.01"),
        ({"service_hours": "400.01"}, "less than the 680.01 hours"),
        ({"equivalent_forced_derated_hours": 681}, "more than the 680 available hours"),
        ({"actual_starts": 7}, "more than the 6 attempted starts"),
        ({"forced_outage_hours": 0, "scheduled_outage_hours": 41}, "no hours for them"),
        (exception | {"excepted_hours": 21}, "more than the forced outage hours"),
        (exception | {"excepted_outages": 2}, "more than the forced outages"),
        (exception | {"excepted_cause": ""}, "name the equipment"),
        ({"month": "2026-12"}, "December 2026 has not ended"),
        ({"resource": "NEW"}, "owes no data for November 2026"),
        ({"resource": "FARM"}, "not one that you can choose"),
    ):
        response = post("operating-reports", GOOD | change)
        assert response.status_code == 400
        assert message in response.text
    assert post("operating-reports", GOOD | exception).status_code == 201


def test_carl_reports_and_typed_output_must_fit_the_month(post):
    carl = {"resource": "POOL", "month": "2026-11", "available_hours": 721, "system_failures": 0}
    assert "only 721 hours" in post("carl-reports", carl | {"available_hours": 722}).text
    assert "when the failures were" in post("carl-reports", carl | {"system_failures": 1}).text
    assert post("carl-reports", carl).status_code == 201
    farm = {"resource": "FARM", "month": "2026-11"}
    assert "you gave 720 figures" in post("output-reports", farm | {"hourly_mw": "1 " * 720}).text
    assert "2026-11-30 23:00 EST" in post("output-reports", farm | {"hourly_mw": "1 " * 720 + "NaN"}).text
    assert post("output-reports", farm | {"hourly_mw": "1 " * 720 + "101"}).status_code == 201
    assert "above the nameplate" in str(OutputReport.objects.get().filing.contents)


def test_dues_start_with_service_and_the_form_meets_them(gen, filer):
    calendar.keep_current(None, timezone.now())
    dues.refresh(timezone.now())
    owed = Due.objects.filter(title__startswith="Operating data of", title__endswith="November 2026")
    assert sorted(owed.values_list("kind", "installed_mw", "schedule")) == [
        ("carl-reports", 100, "supplier"),
        ("operating-reports", 250, "supplier"),
        ("output-reports", 100, "supplier"),
        ("output-reports", 100, "supplier"),
    ]
    due = owed.get(kind="operating-reports")
    assert due.due_at == eastern(date(2026, 12, 18), 17)  # The 20th is a Sunday.
    browser = factories.browser_of(filer)
    assert 'value="2026-11"' in browser.get(due.link).text
    browser.post(due.link, GOOD)
    assert owed.get(status="met").met_by == OperatingReport.objects.get().filing


def hourly_file(gen, filer, run_jobs, lines):
    table = factories.file("\n".join(["resource,hour,output_mw", *lines]))
    intakes.start(OutputReports.instance, filer, gen, table)
    run_jobs()
    return Intake.objects.first()


def test_an_hourly_file_is_packed_by_month(gen, filer, run_jobs):
    lines = [f"farm,{iso(hour)},1.250" for hour in month_hours(NOVEMBER)]
    lines += [f"LATE,{iso(hour)},-0.5" for hour in month_hours(NOVEMBER)[-24:]]
    intakes.submit(filer, hourly_file(gen, filer, run_jobs, lines))
    late, farm = OutputReport.objects.all()
    assert (farm.energy_mwh, late.energy_mwh, len(late.outputs)) == (Decimal("901.25"), -12, 721)
    assert "Net energy by day" in factories.browser_of(filer).get(OutputReports.instance.url(gen, farm)).text


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("", "FARM lacks 1 of the hours of November 2026: 2026-11-30 23:00 EST"),
        ("FARM,2026-11-30T23:30-05:00,1", "not the start of an hour"),
        ("FARM,2026-11-30T23:00-05:00,0.0001", "cannot be kept exactly"),
        ("FARM,2026-11-30T22:00-05:00,2", "given twice with different output"),
    ],
)
def test_one_bad_hour_stops_its_month(gen, filer, run_jobs, last, message):
    lines = [f"FARM,{iso(hour)},1" for hour in month_hours(NOVEMBER)[:-1]]
    intake = hourly_file(gen, filer, run_jobs, [*lines, last])
    assert (intake.counts["valid"], intake.counts["error"]) == (0, 1)
    assert message in factories.browser_of(filer).get(intake.get_absolute_url()).text
