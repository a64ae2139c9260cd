"""What the ISO does late, twice or by mistake costs no RIP anything."""

from datetime import date
from decimal import Decimal

import pytest
from django.apps import apps
from django.core.exceptions import PermissionDenied, ValidationError
from django.utils import timezone

from core.embedded import run_due_jobs
from core.registers import REGISTERS
from core.services import submissions
from enrollments.models import AclVerification, PerformanceFactor, Response
from enrollments.services import _audits, calls, verification
from market.models import Call, Due, PeakHourList
from market.services import calendar, dues, peak_hours, price_files
from market.tasks import track_dues
from sanctions.models import Case, Stall
from sanctions.services import process
from settlement.services import ledger
from tariff.clock import DAY, HOUR, clock_text, eastern, iso
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod
from tariff.zones import ZONES
from tests import factories
from tests.enrollments import events
from tests.enrollments.events import START
from tests.enrollments.market import JULY, JUNE, as_csv, scr
from tests.sanctions.test_rips import AUGUST, provisional, season, unverified  # noqa: F401

# ruff: noqa: F811
MAY = date(2027, 5, 1)
SUMMER, HOURS = CapabilityPeriod(MAY), factories.peak_hours_of(2027)
TEST = eastern(date(2027, 8, 18), 14)


def post(season, hours):
    listed = [{"zone": zone, "hour_beginning": clock_text(hour)} for zone in ZONES for hour in hours]
    peak_hours.post(season.reviewer, peak_hours.draft_from_file(season.reviewer, factories.file(as_csv(listed)))[0])
    run_due_jobs()


def file_loads(season, hours, kw=800):
    season.file("acl-verifications", scr_id="S1", month=MAY, loads="\n".join(f"{clock_text(h)}, {kw}" for h in hours))


def owed():
    track_dues()
    return list(Due.objects.filter(kind=verification.KIND, status="open").values_list("due_at", flat=True))


def queued(title):
    return {each.title: each.count for each in apps.get_app_config("enrollments").queues()}[title]


def factor():
    run_due_jobs()
    return (
        PerformanceFactor.objects.filter(level="scr", period_start=date(2028, 5, 1))
        .values_list("factor", flat=True)
        .first()
    )


@pytest.fixture
def forecast(season):
    """800 kW provisional, all sold in June at $10. The calendar wants its data by 14 January."""
    season.enroll(JUNE, provisional(1, 800), sold="0.8", price=10)
    calendar.generate(None, [SUMMER], timezone.now())
    return season


@pytest.mark.parametrize(("hour", "usd"), [(16, 0), (17, 12_000)])
def test_a_late_list_gives_thirty_days(forecast, hour, usd):
    forecast.on(2027, 12, 10)
    assert owed() == [eastern(date(2028, 1, 14), 17)]
    forecast.on(2028, 1, 10)
    assert owed() == []
    forecast.on(2028, 2, 1)
    assert forecast.cases() == {}
    post(forecast, HOURS)
    assert owed() == [eastern(date(2028, 3, 2), 17)]
    forecast.clock.move_to(eastern(date(2028, 3, 2), hour))
    if usd:
        with pytest.raises(ValidationError, match="was due by 2028-03-02 17:00"):
            file_loads(forecast, HOURS)
    else:
        file_loads(forecast, HOURS)
    forecast.on(2028, 3, 3)
    assert sum(forecast.cases().values()) == usd


@pytest.mark.parametrize(("replaced", "files_again", "usd"), [(20, False, 0), (21, False, 12_000), (21, True, 1500)])
def test_a_reposted_list_asks_for_its_new_hours(forecast, replaced, files_again, usd):
    forecast.on(2027, 12, 1)
    post(forecast, HOURS)
    file_loads(forecast, HOURS)
    assert owed() == []
    forecast.on(2028, 2, 1)
    hours = [hour.replace(month=8) for hour in HOURS[:replaced]] + HOURS[replaced:]
    post(forecast, hours)
    assert (owed(), forecast.cases()) == ([eastern(date(2028, 3, 2), 17)], {})
    assert forecast.rip.participant.notifications.filter(subject="ACL verification data for Summer 2027").count() == 1
    if files_again:
        kind, values = REGISTERS[verification.KIND], {"scr_id": "S1", "month": MAY}
        loads = "\n".join(f"{clock_text(hour)}, 1" for hour in hours)
        submissions.file_one(kind, forecast.rip.user, forecast.rip.participant, {**values, "loads": loads})
        forecast.on(2028, 3, 6)
        submissions.reject(kind, forecast.reviewer, AclVerification.objects.all(), "Implausible.")
        assert owed() == [eastern(date(2028, 3, 9), 17)]
        file_loads(forecast, hours, 700)
    forecast.on(2028, 3, 10)
    assert sum(forecast.cases().values()) == usd


def test_dropped_data_is_not_charged_for_unless_it_is_required_again(forecast):
    forecast.on(2027, 12, 5)
    post(forecast, HOURS)
    track_dues()
    due = Due.objects.get(kind=verification.KIND)
    dues.cancel(forecast.reviewer, due, "We have the utility's data.")
    forecast.on(2028, 2, 1)
    assert forecast.cases() == {}
    given = {"due_at": "2028-02-10T17:00", "reason": "The wrong one was dropped."}
    assert factories.api_of(forecast.reviewer).post(f"/api/v1/dues/{due.pk}/reinstate/", given).status_code == 200
    assert forecast.cases() == {}
    forecast.on(2028, 2, 11)
    assert list(forecast.cases().values()) == [12_000]


def test_a_dropped_month_is_left_out_of_an_incremental_mean(season):
    for month in (JUNE, JULY):
        season.enroll(month, scr(1, incremental_acl_kw=400), sold="0.4", price=10)
    season.on(2027, 12, 5)
    season.post_hours(2027, JUNE, JULY)
    season.verify(("S1", JULY, 1400))
    track_dues()
    assert verification.verified(SUMMER, timezone.now())[0].verified_kw == 700
    dues.cancel(season.reviewer, Due.objects.get(kind=verification.KIND, status="open"), "A meter fault.")
    assert verification.verified(SUMMER, timezone.now())[0].verified_kw == 1400


def test_a_call_entered_afterward_flags_the_posted_list(forecast):
    title = "Posted peak-hour lists that are out of date"
    forecast.on(2027, 12, 1)
    post(forecast, HOURS)
    Call.objects.create(zone="J", kind="edrp", start=START, end=START + HOUR)
    run_due_jobs()
    assert queued(title) == 0
    Call.objects.create(zone="J", kind="edrp", start=HOURS[3], end=HOURS[3] + HOUR)
    run_due_jobs()
    assert queued(title) == 1
    page = factories.browser_of(forecast.rip.user).get(PeakHourList.objects.get(period_start=MAY).get_absolute_url())
    assert f"EDRP call in zone J, {clock_text(HOURS[3])}" in page.text
    post(forecast, [*HOURS[:3], HOURS[3].replace(month=8), *HOURS[4:]])
    assert queued(title) == 0


def test_a_call_recorded_after_its_75_days_can_still_be_answered(season):
    season.enroll(JUNE, scr(1), sold="0.4", price=10)
    season.on(2027, 11, 10)
    call = calls.record(
        season.reviewer, "major-emergency", ["J"], START, START + 4 * HOUR, START - 2 * HOUR, START - DAY
    )
    assert (call.data_due_at, season.cases()) == (eastern(date(2027, 12, 10), 17), {})
    season.file("scr-responses", call=call, scr_id="S1", load_kw="600;600;600;600")
    season.on(2027, 12, 11)
    assert (season.cases(), factor()) == ({}, 1)


def test_an_event_entered_afterward_stands_for_the_test_until_it_is_cancelled(season):
    for month in (JUNE, AUGUST):
        season.enroll(month, scr(1), sold=None)
    test = events.call(season.reviewer, TEST, 1, "first-test")
    season.on(2027, 8, 25)
    event = calls.record(
        season.reviewer, "major-emergency", ["J"], START, START + 4 * HOUR, START - 2 * HOUR, START - DAY
    )
    season.file("scr-responses", call=event, scr_id="S1", load_kw="600;600;600;600")
    season.on(2027, 12, 1)
    assert (test.scrs.get().required, factor(), Due.objects.filter(subject=test.code).count()) == (False, 1, 0)
    calls.cancel(season.reviewer, event, "It was last year's.")
    assert (test.scrs.get().required, factor()) == (True, None)
    assert Due.objects.get(subject=test.code).due_at == eastern(date(2027, 12, 31), 17)
    season.on(2028, 1, 2)
    assert factor() == 0


def test_an_event_entered_afterward_takes_back_no_extension(season):
    """S1's data comes in the extra time. S2's never does, and then is no longer needed."""
    for month in (JUNE, AUGUST):
        season.enroll(month, scr(1), scr(2), sold=None)
    season.on(2027, 8, 19)
    price_files.upload_lbmps(season.clerk, factories.file(f"Time Stamp,Name,LBMP\n{iso(TEST)},J,200"))
    test = events.call(season.reviewer, TEST, 1, "first-test")
    dues.extend(season.reviewer, Due.objects.get(subject=test.code), eastern(date(2027, 12, 1)), "A meter fault.")
    season.on(2027, 11, 20)
    season.file("scr-responses", call=test, scr_id="S1", load_kw="600")
    season.meter(test, S1=600)
    events.call(season.reviewer, part="RIP/S2")
    run_due_jobs()
    assert list(ledger.standing("scr-energy").values_list("amount_usd", flat=True)) == [-80]
    assert Due.objects.get(subject=test.code).status == "met"


def test_dropped_response_data_is_no_zero(season):
    season.enroll(AUGUST, scr(1), scr(2), sold="0.8", price=10)
    test = events.call(season.reviewer, TEST, 1, "first-test")
    season.respond(test, S1=700)
    season.on(2027, 11, 20)
    assert list(season.cases().values()) == [(800 - 300) * 15]
    dues.cancel(season.reviewer, Due.objects.get(subject=test.code), "S2's meter was being replaced.")
    assert list(season.cases().values()) == [(800 - 300 - 400) * 15]
    assert {each.name for each in PerformanceFactor.objects.filter(level="scr")} == {"Site 1 (S1)"}


@pytest.mark.parametrize("mandatory", [True, False])
def test_a_rejection_gives_time_to_its_own_row_alone(season, mandatory):
    season.enroll(JUNE, scr(1), scr(2), sold=None)
    call, kind = events.call(season.reviewer, mandatory=mandatory), REGISTERS["scr-responses"]
    events.respond(season.rip, call, {"S1": [1] * 4}, at=START + 74 * DAY)
    season.on(2027, 9, 24)
    submissions.reject(kind, season.reviewer, Response.objects.all(), "Implausible.")
    season.clock.move_to(eastern(date(2027, 9, 29), 16))
    with pytest.raises(ValidationError, match="was due by 2027-08-30"):
        season.file("scr-responses", call=call, scr_id="S2", load_kw="0;0;0;0")
    season.file("scr-responses", call=call, scr_id="S1", load_kw="600;600;600;600")
    season.clock.move_to(eastern(date(2027, 9, 29), 17))
    with pytest.raises(ValidationError, match="was due by 2027-09-29 17:00"):
        season.file("scr-responses", call=call, scr_id="S1", load_kw="0;0;0;0")


def test_an_audit_replaces_approved_data_after_its_payment(season):
    season.enroll(JUNE, scr(1), sold="0.4", price=10)
    call = season.event(START)
    season.respond(call, S1=600)
    season.meter(call, S1=600)
    season.on(2027, 12, 1)
    paid = ledger.standing("scr-energy").values_list("amount_usd", flat=True)
    assert (sum(paid.all()), season.cases(), factor()) == (-800, {}, 1)
    row = Response.objects.get()
    for user, loads, error in (
        (season.rip.user, "900;900;900;900", PermissionDenied),
        (season.reviewer, "900;900", ValidationError),
        (season.reviewer, "600.0;600;600;600", Refused),
    ):
        with pytest.raises(error):
            _audits.replace(user, row, loads, "", "The utility's readings.")
    given = {"load_kw": "900;900;900;900", "reason": "The utility's readings.", "answered": 1}
    assert (
        factories.browser_of(season.reviewer)
        .post(REGISTERS["scr-responses"].admin_url("audit", row.pk), given)
        .status_code
        == 302
    )
    assert (factor(), sum(paid.all()), list(season.cases().values())) == (Decimal("0.25"), -200, [300 * 15])
    told = season.rip.participant.notifications.get(subject__startswith="Audit replaced").body
    assert "was 600; 600; 600; 600, is now 900;900;900;900.\nReason: The utility's readings." in told
    assert list(Response.objects.order_by("pk").values_list("status", "audited")) == [
        ("superseded", False),
        ("approved", True),
    ]
    assert unverified() == []


@pytest.mark.parametrize(
    ("zone", "is_filed", "waits", "usd"), [("A", True, False, 4500), ("J", True, True, 1500), ("A", False, True, 1500)]
)
def test_a_repost_refunds_nothing_and_stalls_only_what_may_be_filed_again(forecast, zone, is_filed, waits, usd):
    def billed():
        forecast.cases()
        run_due_jobs()
        return sum(ledger.standing("sanction:").values_list("amount_usd", flat=True))

    forecast.on(2027, 12, 1)
    post(forecast, HOURS)
    if is_filed:
        file_loads(forecast, HOURS, 500)
    forecast.on(2028, 2, 1)
    forecast.cases()
    forecast.impose_all()
    hours = dict.fromkeys(ZONES, HOURS) | {zone: [HOURS[0].replace(month=8), *HOURS[1:]]}
    listed = [{"zone": each, "hour_beginning": clock_text(hour)} for each in ZONES for hour in hours[each]]
    peak_hours.post(forecast.reviewer, peak_hours.draft_from_file(forecast.reviewer, factories.file(as_csv(listed)))[0])
    assert (billed(), Stall.objects.exists()) == ((300 if is_filed else 800) * 15, waits)
    if waits:
        process.dispute(forecast.rip.user, Case.objects.get(), "Unfair.")
        with pytest.raises(Refused, match="is open again"):
            process.propose(forecast.reviewer, Case.objects.get(), Decimal(0), "Nothing stands.")
        file_loads(forecast, hours["J"], 700)
    else:
        with pytest.raises(ValidationError, match="was due by 2028-01-14"):
            file_loads(forecast, HOURS, 700)
    forecast.clock.shift(32 * DAY)
    assert (billed(), Stall.objects.exists(), unverified()) == (usd, False, [])


@pytest.mark.parametrize("has_filed", [True, False])
def test_a_call_entered_and_cancelled_gives_no_time_to_other_scrs(season, has_filed):
    for month in (JUNE, AUGUST):
        season.enroll(month, scr(1), scr(2), sold=None)
    test = events.call(season.reviewer, TEST, 1, "first-test")
    if has_filed:
        season.respond(test, S1=600)
    season.on(2027, 12, 1)
    calls.cancel(season.reviewer, events.call(season.reviewer, part="RIP/S1"), "A slip.")
    with pytest.raises(ValidationError, match="was due by 2027-11-01"):
        season.file("scr-responses", call=test, scr_id="S2", load_kw="0")
    assert Due.objects.get(subject=test.code).due_at == eastern(date(2027, *((11, 1) if has_filed else (12, 31))), 17)
    if not has_filed:
        season.file("scr-responses", call=test, scr_id="S1", load_kw="600")
