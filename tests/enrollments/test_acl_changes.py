"""Verification, and Changes of Load and Status."""

import csv
import io
from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from core.registers import REGISTERS
from core.services import intakes, submissions
from enrollments.models import SuspectedChange
from enrollments.services import changes, net_acl, results, unreported, verification
from market.models import Due
from market.services import calendar, dues, monthly_peaks
from tariff.clock import clock_text, eastern
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod
from tariff.zones import ZONES
from tests import factories
from tests.enrollments.market import JULY, JUNE, as_csv, scr
from tests.enrollments.test_acl_claims import provisional, rules

SUMMER, AUGUST = CapabilityPeriod.containing(JUNE), date(2027, 8, 1)
STATUS, LOAD, DATA = (REGISTERS[slug] for slug in ("changes-of-status", "changes-of-load", "acl-verifications"))


def report(rip, kind=STATUS, **values):
    given = {"scr_id": "S1", "first_day": date(2027, 6, 10), "reduction_kw": Decimal(700), "cause": "Closed", **values}
    return submissions.file_one(kind, rip.user, rip.participant, given)


def approve(kind, reviewer):
    submissions.approve(kind, reviewer, kind.model.objects.all())


def test_a_change_of_status_lowers_only_months_not_begun(rip, reviewer, time_machine):
    for month in (JUNE, JULY):
        rip.file(scr(1), scr(2), month=month, approved_by=reviewer)
    time_machine.move_to(eastern(date(2027, 6, 20)))
    row = report(rip)
    assert net_acl.of_month(JULY)["WIRES:1"].net_acl_kw == 1000
    approve(STATUS, reviewer)
    assert [net_acl.of_month(month)["WIRES:1"].net_acl_kw for month in (JUNE, JULY)] == [1000, 300]
    july, june = results.aggregations(rip.enrollments(JUNE) | rip.enrollments(JULY))
    assert (june["ucap_kw"], july["ucap_kw"], july["net_acl_kw"], str(july["offerable_mw"])) == (800, 700, 1300, "0.7")
    browser = factories.browser_of(rip.user)
    assert "1000 + 0 − 700" in browser.get(rip.enrollments(JULY).first().get_absolute_url()).text
    assert "July 2027" in browser.get(STATUS.url(rip.participant, row)).text
    assert (
        "at most at its Net ACL" in browser.get(f"{rip.home}/enrollment/2027-07/aggregation/?name=CITY&in_zone=J").text
    )
    factories.open_window("scr-enrollment", AUGUST)
    assert rules(rip.check(scr(1, declared_kw=301), month=AUGUST)) == {1: "declared-over-acl"}

    time_machine.move_to(eastern(date(2027, 7, 5)))
    report(rip, last_day=date(2027, 6, 30))
    approve(STATUS, reviewer)
    assert changes.lowering() == {(rip.participant.pk, JULY, "WIRES:1"): 700}
    assert [each.last_day for each in changes.status_changes(SUMMER)] == [date(2027, 6, 30)]


def test_thresholds_and_the_zonal_trigger(rip, reviewer):
    rip.file(scr(1), scr(2, [9000] * 40), scr(3, [499] * 40), approved_by=reviewer)
    for kind, values, cause in (
        (STATUS, {"reduction_kw": Decimal("299.9")}, "under the 300 kW"),
        (STATUS, {"reduction_kw": Decimal(1001)}, "more than the 1000 kW"),
        (STATUS, {"scr_id": "S3"}, "from an ACL of 500"),
        (STATUS, {"scr_id": "S9"}, "no approved SCR"),
        (STATUS, {"last_day": date(2027, 8, 8)}, "this lasts 60"),
        (LOAD, {"last_day": date(2027, 8, 9)}, "lasts 61 days"),
        (LOAD, {"last_day": date(2027, 6, 16)}, "this lasts 7"),
    ):
        with pytest.raises(ValidationError, match=cause):
            report(rip, kind, **values)
    report(rip, last_day=date(2027, 8, 9))
    with pytest.raises(ValidationError, match="overlaps"):
        report(rip, first_day=date(2027, 8, 9))
    row = report(rip, LOAD, last_day=date(2027, 6, 17), reduction_kw=Decimal(300))
    for kw, verdict in (("4699.9", "is under"), ("4700", "reaches")):
        report(rip, LOAD, scr_id="S2", last_day=date(2027, 8, 8), reduction_kw=Decimal(kw))
        assert verdict in next(LOAD.notes(row))


def test_verification_from_template_to_final_result(rip, reviewer, time_machine, run_jobs):
    rows = provisional(1), provisional(2), provisional(3, meter_installed="2027-07-09"), scr(4, incremental_acl_kw=400)
    rip.file(rows[3], approved_by=reviewer)
    rip.file(*rows, month=JULY, approved_by=reviewer)
    calendar.generate(None, [SUMMER], timezone.now())
    time_machine.move_to(eastern(date(2027, 12, 20)))
    assert len(verification.lists_to_post(timezone.now())) == 3
    factories.posted_peak_hours(2027)
    for month in (JUNE, JULY):
        hours = [hour.replace(month=month.month) for hour in factories.peak_hours_of(2027)]
        listed = [{"zone": zone, "hour_beginning": clock_text(hour)} for zone in ZONES for hour in hours]
        monthly_peaks.upload(reviewer, factories.file(as_csv(listed)))
    dues.refresh(timezone.now())
    owed = Due.objects.filter(kind=DATA.slug, status="open")
    assert owed.count() == 4

    browser = factories.browser_of(rip.user)
    template = b"".join(browser.get(f"{DATA.url(rip.participant)}template.csv").streaming_content)
    table = list(csv.DictReader(io.StringIO(template.decode("utf-8-sig"))))
    assert len(table) == 4 * 40
    for at, row in enumerate(table):
        base = {("S1", "2027-05"): 400, ("S4", "2027-06"): 1300}.get((row["scr_id"], row["month"]))
        row |= {"load_kw": base and base + at % 40, "to_reduction_kw": base and 10}
    intake = intakes.start(DATA, rip.user, rip.participant, factories.file(as_csv(table)))
    run_jobs()
    intake.refresh_from_db()
    intakes.submit(rip.user, intake)
    assert owed.count() == 2

    api, given = factories.api_of(rip.user), {"participant": "RIP", "scr_id": "S2", "month": "2027-05"}
    for loads, cause in (
        ("2027-07-06 12:00, 5", "Only 1 peak"),
        ("2027-07-06 02:00, 5", "Not among"),
        ("x", "not a date"),
    ):
        assert cause in api.post("/api/v1/acl-verifications/", {**given, "loads": loads}).text
    time_machine.move_to(eastern(date(2028, 1, 20)))
    with pytest.raises(ValidationError, match="counts as zero"):
        submissions.file_one(DATA, rip.user, rip.participant, {"scr_id": "S4", "month": JULY, "loads": "x"})
    assert not verification.verified(SUMMER, timezone.now())[0].is_final
    approve(DATA, reviewer)
    found = {
        each.scr_id: (each.verified_kw, each.unreported, each.is_final)
        for each in verification.verified(SUMMER, timezone.now())
    }
    # The highest 20 of 0 to 39 average 29.5, and 10 is added back.
    assert found == {
        "S1": (Decimal("439.5"), [], True),
        "S2": (0, [JULY], True),
        "S3": (800, [], True),
        "S4": (Decimal("669.8"), [JULY], True),
    }
    page = factories.browser_of(rip.user).get(rip.enrollments(JULY).get(line__scr_id="S1").get_absolute_url())
    assert "439.5 kW" in page.text


def test_staff_find_and_determine_an_unreported_change(rip, reviewer, time_machine, run_jobs):
    rip.file(scr(1), scr(2), scr(3), month=JULY, approved_by=reviewer)
    report(rip, scr_id="S3")
    approve(STATUS, reviewer)
    time_machine.move_to(eastern(date(2028, 4, 2)))
    factories.posted_peak_hours(2027)
    month = factories.open_window("scr-enrollment", date(2028, 5, 1)).month
    rip.file(*(scr(n, [kw] * 40, year=2027) for n, kw in ((1, 700), (2, "700.1"))), month=month)
    unreported.search(reviewer, SUMMER)
    run_jobs()
    assert list(SuspectedChange.objects.values_list("scr_id", "month", "highest_load_kw")) == [("S1", JULY, 700)]

    address = REGISTERS[unreported.DETERMINATIONS].admin_url("determine")
    given = {"participant": "RIP", "scr_id": "S1", "month": "2027-07", "grounds": "Meter data", "answered": 1}
    staff = factories.browser_of(reviewer)
    for kw in (690, 705):
        assert staff.post(address, {**given, "highest_load_kw": kw}).status_code == 302
    (row,) = changes.unreported(SUMMER)
    assert (row.acl_kw, row.highest_load_kw) == (1000, 705)
    with pytest.raises(Refused, match="covers this month"):
        unreported.determine(reviewer, rip.participant, "S3", JULY, Decimal(1), "Meter data")
    unreported.rescind(reviewer, row, "A meter fault")
    assert changes.unreported(SUMMER) == []
