"""Accreditation through a supplier's UCAP, its bidding duty and its shortfall."""

from datetime import date
from decimal import Decimal as D
from fractions import Fraction

import pytest
from django.apps import apps
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils import timezone

from core.embedded import run_due_jobs
from market.services import _rule_starts
from obligations.models import AreaFactors, Requirement
from obligations.services import allocation
from settlement.resettling import CALCULATIONS, checking, marking
from suppliers import registers as r
from suppliers.models import Commitment, Resource, SeasonalUcap
from suppliers.services import _adjusted, _classes, ucap
from tests import factories
from tests.market.accredited import load
from tests.settlement.reading import undeclared
from tests.summer import AUGUST, JULY, JUNE, MAY, SUMMER, cases, owed, price, verify
from tests.suppliers.builders import rated
from tests.suppliers.test_following import m  # noqa: F401
from tests.suppliers.test_ucap import output

# ruff: noqa: F811


def ucap_mw(unit, *months):
    run_due_jobs()
    return [next((each.ucap_mw for each in ucap.qualified(month) if each.resource == unit), None) for month in months]


def value(unit):
    return SeasonalUcap.objects.get(resource=unit, period_start=MAY, current=True)


def steps(unit):
    return {step["label"]: step["how"] for step in value(unit).working["steps"]}


def test_storage_takes_its_duration_class_in_place_of_its_duration_factor(w):
    owner = w.trader("CELLS", "supplier")
    facts = {"code": "CELL", "name": "Cell", "kind": "storage", "location": "Here", "zone": "K", "nameplate_mw": D(100)}
    facts |= {"transmission_owner": w.to.participant, "in_service": date(2027, 1, 1)}
    with pytest.raises(ValidationError, match="Give the duration class"):
        owner.file(r.Registrations, **facts)
    with pytest.raises(ValidationError, match="Only storage"):
        owner.file(r.Registrations, **facts | {"kind": "generator"}, duration_hours=4)
    w.approved(owner, r.Registrations, **facts, duration_hours=4)
    unit = Resource.objects.get(code="CELL")
    w.approved(owner, r.CrisGrants, resource=unit, cris_mw=D(100), first_month=MAY)
    w.dmnc(owner, unit, 100, date(2026, 7, 1))
    terms = {"duration_factor": D("0.9"), "estimated_factor": D("0.95"), "reason": "New"}
    ucap.set_factor(w.staff, unit, period_start=MAY, **terms)
    load(w.staff, "2027,4-hour,NYC,50,", "2027,2-hour,LI,40,")
    assert ucap_mw(unit, JUNE) == [D("85.5")]
    assert "none for the class 4-hour storage in Long Island, so the factor is 1" in steps(unit)["Accreditation factor"]
    [queue] = (each for each in apps.get_app_config("suppliers").queues() if "class" in each.title)
    assert "CELL" in factories.browser_of(w.staff).get(queue.url).text

    load(w.staff, "2027,4-hour,LI,80,", "2027 line in,4-hour,LI,60,2027-08")
    assert ucap_mw(unit, JULY, AUGUST) == [76, 57]
    assert "replaces the duration factor of 0.9" in steps(unit)["Accreditation factor, from 2027-08"]
    assert [(each.derating, adjusted) for each, adjusted in _adjusted.icap_mw(JULY)] == [(Fraction(76, 100), 90)]
    page = factories.browser_of(owner.user).get(reverse("ucap-values-detail", args=["CELLS", value(unit).pk])).text
    assert "2027-28 (line in)" in page
    assert undeclared(CALCULATIONS["ucap"]) == set()
    assert verify() == []


def test_the_factor_replaces_a_mean_output_month_by_month(w):
    owner = w.trader("GEN", "supplier").participant
    farm, river = rated(owner, "FARM", kind="wind", zone="K"), rated(owner, "RIVER", kind="run-of-river")
    output(farm, SUMMER.prior_equivalent.months, lambda local: 30)
    load(w.staff, "2027,land wind,LI,18.25,2027-08", "2027,offshore wind,LI,36,", "2027,run of river,ROS,40,2027-08")
    # The river has no load data, and so no mean output.
    assert (ucap_mw(farm, JULY, AUGUST), ucap_mw(river, JULY, AUGUST)) == ([30, D("18.2")], [0, 40])
    terms = {"resource": "farm", "first_month": "2027-05", "resource_class": "offshore-wind", "reason": "At sea."}
    assert factories.api_of(w.staff).post(reverse("api:accreditation-classes-assign"), terms).status_code == 200
    assert (ucap_mw(farm, JULY, AUGUST), value(farm).basis["spans"]) == ([36, 36], [])
    assert verify() == []


def test_an_election_replaces_an_earlier_assignment_and_yields_to_one_in_its_year(w):
    gen = w.trader("GEN", "supplier").owns(100)
    load(w.staff, "2027,firm fuel,ROS,99,", "2027,non-firm fuel,ROS,90,")
    assert (ucap_mw(gen.unit, MAY), steps(gen.unit)["Accreditation factor"]) == (
        [100],
        "It has no class, so the factor is 1",
    )
    _classes.assign(w.staff, gen.unit.code, date(2027, 4, 1), "Gas only.", "non-firm-fuel")
    election = {"resource": gen.unit, "capability_year": 2027, "fuel": "firm-fuel", "arrangements": "Oil tanks"}
    for change, fault in (
        ({"capability_year": 2025}, "2026 to 2028"),
        ({"capability_year": 2029}, "2026 to 2028"),
        ({"arrangements": ""}, "what makes"),
    ):
        with pytest.raises(ValidationError, match=fault):
            gen.file(r.FuelElections, **election | change)
    gen.file(r.FuelElections, **election)
    assert ucap_mw(gen.unit, MAY) == [90]
    w.approved(gen, r.FuelElections, **election)
    _classes.assign(w.staff, gen.unit.code, JULY, "The tanks are empty.", "non-firm-fuel")
    _classes.assign(w.staff, gen.unit.code, AUGUST, "Filled again.")
    assert ucap_mw(gen.unit, MAY, JULY, AUGUST) == [99, 90, 99]
    assert verify() == []


def test_a_factor_that_comes_after_the_sale_and_is_then_corrected(m):
    gen = m.trader("GEN", "supplier").owns(100)
    _classes.assign(m.staff, gen.unit.code, MAY, "Gas only.", "non-firm-fuel")
    m.spot(JUNE, (gen, 80, 0), (m.other, 1000, 0))
    billed = owed()
    m.at(7, 6)
    assert "reaches back to May 2027" in load(m.staff, "2027,non-firm fuel,ROS,70,")
    m.tick()
    # 10 MW × $8 × 1,000 × 1.5
    assert list(cases().values()) == [120_000]
    load(m.staff, "2027,non-firm fuel,ROS,80,")
    m.tick()
    assert (cases(), price(JUNE), owed()) == ({}, 8, billed)
    assert Commitment.objects.get(resource=gen.unit, month=JUNE).icap_equivalent_mw == 100
    assert verify() == []


def test_staff_are_told_that_a_requirement_takes_a_later_factor_only_when_allocated_again(w):
    def required():
        return Requirement.objects.get(month=JUNE, area="NYCA").ucap_mw

    gen = w.trader("GEN", "supplier").owns(100)
    _classes.assign(w.staff, gen.unit.code, MAY, "Gas only.", "non-firm-fuel")
    w.district("ROS", {w.trader("LSE", "lse"): 100})
    w.allocate()
    AreaFactors.objects.all().delete()
    allocation.allocate(w.staff, SUMMER)
    before = required()
    assert "Allocated before" not in load(w.staff, "2027,SCR,ROS,70,", "2028,non-firm fuel,ROS,70,")
    assert "Allocated before this change: Summer 2027." in load(w.staff, "2027,non-firm fuel,ROS,50,")
    assert required() == before
    allocation.allocate(w.staff, SUMMER)
    assert required() == before / 2


def test_an_upgraded_instance_keeps_the_periods_that_had_begun(w, monkeypatch):
    starts = _rule_starts.recorded() | {"accreditation.2": date(2027, 11, 1)}
    monkeypatch.setattr(_rule_starts, "recorded", lambda: starts)
    farm = rated(w.trader("GEN", "supplier").participant, "FARM", kind="solar")
    output(farm, SUMMER.prior_equivalent.months, lambda local: 30)
    ucap.recompute([SUMMER, SUMMER.shifted(1)])
    assert "moves no UCAP through October 2027" in load(w.staff, "2027,solar,ROS,12,")
    assert (ucap_mw(farm, date(2027, 10, 1), date(2027, 11, 1)), value(farm).version) == ([30, 12], 1)


def test_verify_is_clean_between_an_upgrade_and_the_workers_first_run(w, monkeypatch):
    def differences():
        return checking.check(CALCULATIONS["ucap"], timezone.now()).differences + ucap.verify().differences

    farm = rated(w.trader("GEN", "supplier").participant, "FARM", kind="solar")
    with monkeypatch.context() as released:
        released.setattr(_rule_starts, "recorded", dict)
        output(farm, SUMMER.prior_equivalent.months, lambda local: 30)
        load(w.staff, "2027,solar,ROS,12,")
        assert ucap_mw(farm, MAY) == [30]
    assert any("UCAP (MW) is 30.0, and the records give 12.0" in each for each in differences())
    marking.mark([("ucap", month) for month in CALCULATIONS["ucap"].months()])
    assert differences() == []
    assert (ucap_mw(farm, MAY), differences()) == ([12], [])
