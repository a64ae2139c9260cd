from datetime import date
from decimal import Decimal

import pytest
from django.utils import timezone

from core.registry import added_sections
from core.services import intakes
from enrollments.models import AclVerification, Draft, MeterData, Response
from enrollments.services import drafts, submission
from market.services import calendar
from meters.models import Fill
from meters.services import files, fills
from tariff.clock import DAY, HOUR, eastern, hours_touched
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod
from tests import factories
from tests.enrollments import events
from tests.enrollments.market import JULY, JUNE, as_csv, findings, scr
from tests.enrollments.test_acl_claims import provisional
from tests.meters.intervals import PEAKS, done, hourly, match, send

GENERATOR = {"generator_type": "Diesel", "generator_nameplate_kw": 500, "generator_peak_output_kw": 0}


def traced(row):
    """The cells of each traced hour, as text."""
    return [[str(getattr(cell, "text", cell)) for cell in cells[1:]] for cells in added_sections(row)[1].rows]


def test_a_first_enrollment_from_two_meters_can_be_traced_months_later(rip, rival):
    north = {hour: 600 + rank for rank, hour in enumerate(PEAKS)}
    (file,) = send(rip, hourly(**{"S1 north": north, "S1 south": dict.fromkeys(PEAKS[:-1], "100.5")}))
    send(rival, hourly(**{"S1 north": dict.fromkeys(PEAKS, 9999)}))
    with pytest.raises(Refused, match="enrolled no SCR yet"):
        fills.enrollment(rip.user, rip.participant, JUNE)
    listed = as_csv([scr(1, (), declared_kw="400.5"), scr(2), scr(3, ())])
    browser = factories.browser_of(rip.user)
    sent = {
        "month": "2027-06",
        "scr_list": factories.file(listed.replace(",", ";").replace(".", ",")),
        "use_suggestions": "on",
    }
    page = browser.post(f"{rip.home}/meter-fills/enrollment/", sent).url
    fill = done(Fill.objects.get())
    assert (fill.scr_count, fill.missing_hours) == (1, 41)
    text = browser.get(page).text
    for said in ("No value from S1 south for 2026-07-10 19:00", "No meter of facility load", "keep the loads they had"):
        assert said in text
    assert [rule for *_, rule in findings(fill.draft)] == ["missing-hours", "too-few-hours"]
    assert not rip.enrollments()
    submission.submit(rip.user, fill.draft, valid_rows_only=True)
    # The last hour is missing, so the 20 largest are 619 to 638, each with 100.5 more.
    figures = rip.enrollments().values_list("line__acl_kw", "line__declared_kw")
    assert list(figures) == [(Decimal("729.0"), Decimal("400.5")), (1000, 400)]

    fills._fill_enrollment.run(fill.job, **fill.job.arguments)
    assert Draft.objects.count() == 1
    files.correct(rip.user, file, meter_name="too many")
    assert "has 2 meters" in done(file).problem
    submission.submit(rip.user, done(drafts.carry_forward(rip.user, rip.participant, JULY, timezone.now())))
    first, second = rip.enrollments(JULY)
    rows = traced(first.line)
    assert rows[:2] == [["700.500", "S1 north", "600.000", "meters.csv"], ["", "S1 south", "100.500", "meters.csv"]]
    assert rows[-2:] == [["Missing", "S1 north", "639.000", "meters.csv"], ["", "S1 south", "Missing", ""]]
    assert not added_sections(second.line)
    text = browser.get(first.get_absolute_url()).text
    assert file.upload.sha256 in text
    assert file.upload.get_absolute_url() in text


def test_a_later_file_prevails_and_a_typed_value_is_not_traced(rip):
    rip.file(scr(1, to_reduction_kw=[40]))
    send(rip, hourly(M=dict.fromkeys(PEAKS, 500)), "old.csv")
    send(rip, hourly(M=dict.fromkeys(PEAKS[:2], 700)), "new.csv")
    match(rip, M="s1")
    api = factories.api_of(rip.user)
    asked = api.post("/api/v1/meter-fills/enrollment/", {"participant": "RIP", "month": "2027-07"}).json()
    fill = done(Fill.objects.get())
    assert api.get(f"/api/v1/meter-fills/{asked['id']}/").json()["draft"] == fill.draft_id
    assert "Two files disagree" in fill.notes[-1]
    line = fill.draft.lines.get()
    assert line.acl_kw == (740 + 700 + 18 * 500) / 20
    assert [row[-1] for row in traced(line)[:3]] == ["new.csv", "new.csv", "old.csv"]
    mended = rip.check(scr(1, [701, 700, *[500] * 38]), month=JULY).lines.get()
    assert [row[1] for row in traced(mended)[:2]] == ["Not from meter data", "M"]


def test_without_a_value_no_draft_is_made(rip):
    rip.file(scr(1))
    fill = done(fills.enrollment(rip.user, rip.participant, JULY))
    assert fill.draft is None
    assert "Nothing was filled in" in factories.browser_of(rip.user).get(fill.get_absolute_url()).text


def test_verification_data(rip, reviewer, time_machine):
    rip.file(provisional(1), approved_by=reviewer)
    with pytest.raises(Refused, match="owe no verification data"):
        fills.verification_data(rip.user, rip.participant)
    time_machine.move_to(eastern(date(2027, 11, 3)))
    calendar.generate(None, [CapabilityPeriod.containing(JUNE)], timezone.now())
    factories.posted_peak_hours(2027)
    send(rip, hourly(M=dict.fromkeys(factories.peak_hours_of(2027)[1:], "812.3")))
    match(rip, M="S1")
    factories.browser_of(rip.user).post(f"{rip.home}/meter-fills/verification/")
    intakes.submit(rip.user, done(Fill.objects.get()).intake)
    row = AclVerification.objects.get()
    assert (row.acl_kw, row.hours_reported) == (Decimal("812.3"), 39)
    assert [cells[0] for cells in traced(row)[:2]] == ["Missing", "812.300"]
    with pytest.raises(Refused, match="owe no verification data"):
        fills.verification_data(rip.user, rip.participant)
    assert done(fills.verification_data(rip.user, rip.participant, corrections=True)).intake.counts["corrections"] == 1


def test_response_data_and_baseline_days(rip, reviewer, time_machine):
    rip.file(scr(1), scr(2, response_type="generator", **GENERATOR), scr(3), approved_by=reviewer)
    call = events.call(reviewer)
    time_machine.move_to(call.end + DAY)
    loads = dict.fromkeys(hours_touched(call.start - 40 * DAY, call.end + 5 * HOUR), 1000)
    loads |= dict(zip(call.hours, (600, "", -5, 0), strict=True))
    send(rip, hourly(M=loads, G=dict.fromkeys(call.hours, 450), L=loads))
    match(rip, M="S1", L="S2")
    match(rip, "generator", G="S2")
    browser = factories.browser_of(rip.user)
    browser.post(f"{rip.home}/meter-fills/call/", {"call": call.code})
    fill = done(Fill.objects.get())
    for intake in (fill.intake, fill.baseline_intake):
        intakes.submit(rip.user, intake)
    load, generator = Response.objects.order_by("scr_id")
    assert (load.loads, generator.outputs, generator.load_kw) == ([600_000, None, -5000, 0], [450_000] * 4, "")
    may, june, output = MeterData.objects.order_by("scr_id", "first_hour")
    assert (may.first_hour, june.last_hour) == (eastern(date(2027, 5, 17)), call.hours[-1])
    assert (may.hours_read + june.hours_read, output.meter) == (30 * 24 + 17 - 1, "generator")
    assert len(traced(may)) == 15 * 24
    assert traced(generator)[0][:2] == ["450.000", "G"]
    assert "Where each value came from" in browser.get(f"{rip.home}/scr-responses/{load.pk}/").text
    assert (
        "Where each value came from" in factories.api_of(rip.user).get(f"/api/v1/scr-responses/{load.pk}/working/").text
    )

    assert done(fills.call_data(rip.user, rip.participant, call)).intake is None
    time_machine.move_to(call.data_due_at)
    with pytest.raises(Refused, match="was due by"):
        fills.call_data(rip.user, rip.participant, call)
