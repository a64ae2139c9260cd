"""Accreditation through SCRs' UCAP and shortfalls. Every site's ACL is 1,000 kW."""

import csv
import random
from datetime import date
from decimal import Decimal as D
from fractions import Fraction
from math import floor

import pytest
import time_machine
from django.urls import reverse

from certifications.services import positions
from core.models import Notification, Participant
from enrollments.models import ChangeOfStatus, DurationFactor, OperatingLimit
from enrollments.registers.availability import LimitedHours
from enrollments.services import _verifying, results, submission
from icap_portal.services import _our_figures
from market.models import AccreditationFactor, LossFactor
from market.services import _accreditation_entry, _rule_starts
from settlement.models.comparisons import SCR_UCAP
from settlement.resettling import CALCULATIONS
from tariff.clock import eastern
from tariff.errors import Refused
from tests import factories
from tests.enrollments.market import JULY, JUNE, scr
from tests.enrollments.test_availability import approve, limit
from tests.enrollments.test_performance import NEXT_MAY, event, factors  # noqa: F401
from tests.market.accredited import load
from tests.sanctions.test_rips import season, unverified  # noqa: F401
from tests.settlement.reading import undeclared
from tests.summer import MAY, owed

# ruff: noqa: F811


def ucap_kw(rip, month=JUNE):
    """By aggregation. Each one's working reaches the same figure."""
    found = {row["aggregation"]: row["ucap_kw"] for row in results.aggregations(rip.enrollments(month))}
    for name, kw in found.items():
        steps = results.aggregation_working(rip.enrollments(month).filter(line__aggregation=name), month).steps
        assert [D(step["value"]) for step in steps if step["label"] == "UCAP"] == [kw]
    return found


def test_an_enrollment_takes_its_regions_factor_in_place_of_its_duration_factor(rip, wires, reviewer, monkeypatch):
    for account in "13":
        DurationFactor.objects.create(transmission_owner=wires, account=account, from_month=JUNE, factor=D("0.5"))
    rows = (scr(1), scr(2), scr(3, zone="K", aggregation="ISLAND"))
    outdated = rip.check(*rows)
    load(reviewer, "2027,SCR,NYC,75,", "2027,4-hour,LI,80,")
    with pytest.raises(Refused, match="out of date"):
        submission.submit(rip.user, outdated)
    receipt = rip.file(*rows, approved_by=reviewer)
    lines = [each.line for each in rip.enrollments()]
    assert [(line.accreditation_factor, line.ucap_kw) for line in lines] == [*[(D("0.75"), 300)] * 2, (None, 200)]
    assert ["Total UCAP", "800.0 kW"] in receipt.contents
    assert "replaces the duration factor of 0.5" in str(results.explain(lines[0]).capacity)
    assert "in Long Island, so the factor is 1" in str(results.explain(lines[2]).capacity)
    city, _ = positions.of_month(JUNE)[rip.participant.pk].sources
    assert (city.ucap_mw, city.derating) == (D("0.6"), Fraction(3, 4))
    listed = factories.api_of(rip.user).get(reverse("api:enrollment-aggregations")).json()["results"]
    assert [row["accreditation_factor"] for row in listed] == ["0.7500", None]
    assert _verifying.verify().differences == []

    # An instance that took accreditation up only from July.
    starts = _rule_starts.recorded() | {"accreditation.2": JULY}
    monkeypatch.setattr(_rule_starts, "recorded", lambda: starts)
    assert rip.check(*rows).lines.first().ucap_kw == 200


def test_a_factor_gives_the_same_watts_whether_it_comes_before_the_enrollment_or_after(rip, wires, reviewer):
    LossFactor.objects.create(transmission_owner=wires, voltage_level="primary", from_month=JUNE, factor=D("0.0333"))
    chance = random.Random(17)
    declared = [D(chance.randrange(100_000, 1_000_000)) / 1000 for _ in range(12)] * 2
    rows = [scr(at, declared_kw=kw, voltage_level="primary") for at, kw in enumerate(declared, 1)]

    def due(factor):
        return {"CITY": D(sum(floor(kw * 1000 * D("1.0333") * D(factor)) for kw in declared)) / 1000}

    rip.file(*rows, approved_by=reviewer)
    load(reviewer, "2027,SCR,NYC,71.37,")
    rip.file(*rows, month=JULY, approved_by=reviewer)
    assert ucap_kw(rip) == ucap_kw(rip, JULY) == due("0.7137")
    assert Notification.objects.filter(participant=rip.participant, subject__contains="accreditation").count() == 1
    browser = factories.browser_of(rip.user)
    pages = [browser.get(reverse("enrollment-month", args=["RIP", month])).text for month in (JUNE, JULY)]
    assert ["accreditation factor has changed" in page for page in pages] == [True, False]
    late, timely = (results.explain(rip.enrollments(month).first().line) for month in (JUNE, JULY))
    assert (late.totals, len(late.capacity["warnings"]), timely.capacity["warnings"]) == (timely.totals, 1, [])

    load(reviewer, "2027 line in,SCR,NYC,60.01,2027-07")
    assert (ucap_kw(rip), ucap_kw(rip, JULY)) == (due("0.7137"), due("0.6001"))
    for row in AccreditationFactor.objects.all():
        _accreditation_entry.remove(reviewer, row, "A slip.")
    assert ucap_kw(rip) == ucap_kw(rip, JULY) == due(1)
    assert _verifying.verify().differences == []


def test_the_derate_for_limited_hours_survives_the_factor_and_every_list_follows(rip, wires, reviewer):
    with time_machine.travel(eastern(date(2027, 5, 3), 9)):
        for number in (1, 2):
            limit(rip, wires, number, run_hours=2, permit="DEC 1")
        limit(rip, wires, 3, days_off="Wed")
        limit(rip, wires, 4, from_hour=8)
        approve(LimitedHours, reviewer)
    for account, month, factor in (("2", JUNE, "0.6"), ("3", MAY, "0.8"), ("4", JUNE, "0.9"), ("5", MAY, "0.4")):
        DurationFactor.objects.create(transmission_owner=wires, account=account, from_month=month, factor=D(factor))
    OperatingLimit.objects.create(transmission_owner=wires, account="5", from_month=MAY, permit_limited=True)
    rows = [scr(number) for number in range(1, 6)]
    rip.file(*rows, approved_by=reviewer)
    assert ucap_kw(rip) == {"CITY": 200 + 240 + 320 + 360 + 160}
    load(reviewer, "2027,SCR,NYC,75,")
    rip.file(*rows, month=JULY, approved_by=reviewer)
    # 400 kW × 0.75, then × 2/4, × staff's 0.6 in its place, × 6/7, × 1 (no peak hour is lost), × the permit's 0.4
    due = [150, 180, D("257.13"), 300, 120]
    assert ucap_kw(rip) == ucap_kw(rip, JULY) == {"CITY": sum(due)}
    assert [each.line.ucap_kw for each in rip.enrollments(JULY)] == due
    first = rip.enrollments().first()
    working = str(results.explain(first.line).capacity)
    assert ("0.75 accreditation × 0.5 limited hours" in working, "replaces the duration" in working) == (True, False)
    assert _verifying.verify().differences == []

    browser, url = factories.browser_of(rip.user), reverse("enrollment-month", args=["RIP", JUNE])
    listed = factories.api_of(rip.user).get(reverse("api:enrollment-list"), {"month": "2027-06"}).json()["results"]
    assert [D(row["scr"]["ucap_kw"]) for row in listed] == due
    assert sorted(row[-1] for row in _our_figures.of(SCR_UCAP, [JUNE], None)) == sorted(due)
    staff, of_staff = factories.browser_of(reviewer), reverse("admin:enrollments_enrollment_changelist")
    for answer in (
        browser.get(url, {"export": "csv"}),
        staff.post(of_staff, {"action": "export_csv", "_selected_action": [each.pk for each in rip.enrollments()]}),
    ):
        exported = csv.DictReader(factories.body(answer).decode("utf-8-sig").splitlines())
        assert [(D(row["ucap_kw"]), row["accreditation_factor"]) for row in exported] == [(kw, "0.7500") for kw in due]
    for page in (
        browser.get(url),
        browser.get(reverse("aggregation", args=["RIP", JUNE]), {"name": "CITY", "in_zone": "J"}),
        browser.get(first.get_absolute_url()),
        staff.get(of_staff),
        staff.get(reverse("admin:enrollments_enrollment_change", args=[first.pk]), {"rescind": 1}),
    ):
        assert (">150.0<" in page.text, ">200.0<" in page.text) == (True, False)


def test_a_late_factor_reaches_a_pooled_aggregation_and_its_lowered_member(event, rip, reviewer):
    factors(event.data_due_at)
    factories.posted_peak_hours(2027)
    with time_machine.travel(eastern(date(2028, 4, 2))):
        factories.open_window("scr-enrollment", NEXT_MAY)
        rows = (scr(number, year=2027, declared_kw=800) for number in (1, 2, 3))
        receipt = rip.file(*rows, month=NEXT_MAY, approved_by=reviewer)
        fall = {"account_key": "WIRES:2", "scr_id": "S2", "acl_kw": 1000, "reduction_kw": 400, "first_day": NEXT_MAY}
        standing = {"participant": rip.participant, "filing": receipt, "status": "approved", "was_approved": True}
        ChangeOfStatus.objects.create(**standing, **fall)
        load(reviewer, "2028,SCR,NYC,75,")
        # S1 and S2, which is held to 600 kW, earned 0.9 together. S3 takes its RIP's 0.7.
        assert ucap_kw(rip, NEXT_MAY) == {"CITY": (1400 * D("0.9") + 800 * D("0.7")) * D("0.75")}
        assert undeclared(CALCULATIONS["scr-aggregation-factors"]) == set()


@pytest.mark.parametrize(("hours", "sold"), [(None, "0.5"), ("0.8", "0.4")])
def test_a_shortfall_takes_the_factor_and_follows_its_correction_after_it_is_billed(season, hours, sold):
    wires = Participant.objects.get(code="WIRES")
    DurationFactor.objects.create(transmission_owner=wires, account="1", from_month=JULY, factor=D(hours or "0.9"))
    OperatingLimit.objects.create(transmission_owner=wires, account="1", from_month=JULY, permit_limited=bool(hours))
    load(season.reviewer, "2027,SCR,NYC,50,")
    season.enroll(JULY, scr(1, declared_kw=1000), sold=sold, price=10)
    season.on(2027, 7, 20)
    season.change_status("S1", JULY, 600)
    # 600 kW × 0.5 × $10 × 1.5
    assert list(season.cases().values()) == [4500 * D(hours or 1)]
    season.impose_all()
    load(season.reviewer, "2027,SCR,NYC,40,")
    assert (season.cases(), owed()) == ({}, {"RIP": 3600 * D(hours or 1)})
    assert unverified() == []
