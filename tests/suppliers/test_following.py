"""UCAP, recalls and limited resources follow their records, and cases follow only true ratings."""

from datetime import date
from decimal import Decimal as D

import pytest
from django.db import connection
from django.utils import timezone

from core import frozen
from core.embedded import run_due_jobs
from settlement.models import Reckoning
from settlement.resettling import CALCULATIONS, checking, marking, runner
from suppliers import registers as r
from suppliers import tasks
from suppliers.models import Commitment, OperatingReport, SeasonalUcap
from suppliers.services import _adjusted, ucap, udrs
from tariff.clock import add_months, eastern, months_from
from tests.settlement.reading import undeclared
from tests.summer import JULY, JUNE, MAY, SUMMER, cases
from tests.suppliers.builders import rated
from tests.suppliers.test_ucap import output
from tests.suppliers.ucap_builders import reported, steady, supplying


@pytest.fixture
def m(w):
    """1,080 MW are required, which clears at $8.00."""
    w.lse = w.trader("LSE", "lse")
    w.district("ROS", {w.lse: 1000})
    w.allocate()
    w.curve("NYCA")
    w.other = w.trader("OTHER", "supplier").owns(1200)
    return w


def hold_udrs(w, party, unit, mw, location="LI"):
    terms = {"control_area": unit.control_area, "location": location, "udr_mw": D(1000)}
    line = udrs.record_line(w.staff, code="CABLE", name="Cable", participant=party.participant, **terms)
    w.approved(party, r.UdrHoldings, resource=unit, line=line, udr_mw=D(mw), first_month=JUNE)


def parts(unit, month=JUNE):
    return [(each.location, each.ucap_mw) for each in ucap.qualified(month) if each.resource == unit]


def stale():
    marking.take_in_changes()
    return sorted(Reckoning.objects.filter(calculation="ucap", stale=True).values_list("month", flat=True))


def test_a_new_limitation_neither_opens_nor_erases_a_case_and_a_correction_does_both(m):
    elr = m.trader("ELR", "supplier")
    unit = rated(elr.participant, "ELR-1", kind="energy-limited")
    reported(r.OperatingReports, unit, {month: steady(month) for month in months_from(add_months(MAY, -24), MAY)})
    terms = {"normal_limit_mw": D(100), "emergency_limit_mw": D(100), "sustained_hours": D(4), "characteristics": "Dam"}

    def limit(mw, corrects=""):
        row = m.approved(elr, r.Limitations, resource=unit, sustained_mw=D(mw), corrects=corrects, **terms)
        m.tick()
        return row.filing.number, list(cases().values())

    february, _ = limit(100)
    m.spot(JUNE, (elr, 100, 0), (m.other, 980, 0))
    m.at(9, 10)
    assert limit(60)[1] == []
    # 30 MW × $8 × 1,000 × 1.5
    assert limit(70, february)[1] == [360_000]
    assert limit(100)[1] == [360_000]
    assert limit(100, february)[1] == []


def test_a_mistyped_dmnc_result_is_a_shortfall_once_corrected(m):
    gen = m.trader("GEN", "supplier").owns(150)
    m.at(6, 3)
    m.dmnc(gen, gen.unit, 150, date(2027, 6, 2))
    m.spot(JULY, (gen, 150, 0), (m.other, 930, 0))
    m.at(7, 6)
    m.dmnc(gen, gen.unit, 105, date(2027, 6, 2))
    m.tick()
    assert list(cases().values()) == [45 * 8000 * D("1.5")]


def test_a_unit_sells_its_udr_mw_in_the_locality_and_the_rest_at_home_and_bids_both(m):
    gen = m.trader("GEN", "supplier").owns(500, zone="C", eford="0.1")
    m.at(4, 1)
    gen.sell(m.lse, 360)
    hold_udrs(m, gen, gen.unit, 100)
    gen.sell(m.lse, 45, location="LI")
    held = gen.position().holdings()
    assert (held["LI"].qualified, held["ROS"].qualified, held["ROS"].shortfall) == (90, 360, 0)
    duty = Commitment.objects.get(resource=gen.unit, month=JUNE)
    assert (duty.location, duty.ucap_mw, duty.icap_equivalent_mw) == ("ROS", 405, 450)
    assert SeasonalUcap.objects.get(resource=gen.unit, period_start=MAY, current=True).ucap_mw == 450


@pytest.mark.parametrize(
    ("where", "held", "expected"),
    [
        ({"control_area": "PJM"}, "33.3", [("LI", D("30.8")), ("PJM", D("61.8"))]),
        ({"zone": "C"}, "99.9", [("LI", D("92.6")), ("ROS", D("0.0"))]),
        ({"zone": "C"}, "100", [("LI", D("92.7"))]),
        ({"zone": "C"}, "150", [("LI", D("92.7"))]),
        ({"zone": "K"}, "40", [("LI", D("92.7"))]),
    ],
)
def test_the_parts_never_exceed_the_unit(w, where, held, expected):
    gen = w.trader("GEN", "supplier")
    unit = supplying(gen.participant, "UNIT", eford="0.0725", **where)
    hold_udrs(w, gen, unit, held)
    assert parts(unit) == expected


def test_udrs_move_no_more_than_the_cris_and_a_mean_output_counts_once(w):
    gen = w.trader("GEN", "supplier")
    farm = rated(gen.participant, "FARM", kind="wind")
    output(farm, SUMMER.prior_equivalent.months, lambda local: 30)
    hold_udrs(w, gen, farm, 20)
    w.approved(gen, r.CrisGrants, resource=farm, cris_mw=D(15), first_month=JULY)
    assert (parts(farm), parts(farm, JULY)) == ([("LI", 20), ("ROS", 10)], [("LI", 15)])


def test_adjusted_installed_capacity_takes_only_the_duration_factor(w):
    store = w.trader("STORE", "supplier").owns(200, eford="0.1")
    ucap.set_factor(w.staff, store.unit, period_start=MAY, duration_factor=D("0.5"), reason="Two hours")
    run_due_jobs()
    assert [(each.ucap_mw, mw) for each, mw in _adjusted.icap_mw(JUNE)] == [(90, 100)]


def test_a_past_period_follows_corrected_data_and_a_change_marks_no_earlier_one(w):
    gen = w.trader("GEN", "supplier").owns(100)
    w.clock.move_to(eastern(date(2028, 1, 10)))
    tasks.compute_ucap()
    gen.file(r.CrisGrants, resource=gen.unit, cris_mw=D(90), first_month=date(2028, 5, 1))
    assert stale() == []
    r.CrisGrants.model.objects.filter(status="pending").update(status="approved")
    assert stale() == [date(2028, 5, 1)]
    month = date(2026, 6, 1)
    w.approved(gen, r.OperatingReports, resource=gen.unit, month=month, **steady(month, "0.6"))
    # 300 derated hours in 3,000, in one of two Summers.
    assert parts(gen.unit) == [("ROS", 95)]
    assert undeclared(CALCULATIONS["ucap"]) == set()


def test_the_clock_alone_moves_a_provisional_window_until_it_is_final(w):
    unit = rated(w.trader("GEN", "supplier").participant, "UNIT")
    known = months_from(date(2024, 11, 1), date(2026, 12, 1))
    reported(r.OperatingReports, unit, {month: steady(month) for month in known})
    winter = SUMMER.shifted(1)
    ucap.recompute([winter])
    run_due_jobs()
    w.clock.move_to(eastern(date(2027, 2, 28), 23))
    assert (runner.catch_up(), parts(unit, winter.first_day)) == (0, [("ROS", 100)])
    w.at(3, 1, 0)
    run_due_jobs()
    # January is now due and missing: half of 744 ÷ (1,000 + 744).
    assert parts(unit, winter.first_day) == [("ROS", D("78.6"))]
    assert Reckoning.objects.get(calculation="ucap", month=MAY).again_at is None


def test_the_hourly_tasks_do_next_to_nothing_at_rest(w, django_assert_max_num_queries):
    w.trader("GEN", "supplier").owns(100)
    tasks.compute_ucap()
    for task in (tasks.compute_ucap, tasks.settle_recalls):
        with django_assert_max_num_queries(5):
            task()


def test_verify_holds_ucap_to_the_filed_data(w):
    gen = w.trader("GEN", "supplier").owns(100)
    run_due_jobs()
    assert checking.check(CALCULATIONS["ucap"], timezone.now()).differences == []
    connection.check_constraints()
    frozen.remove()
    OperatingReport.objects.filter(month=date(2026, 7, 1)).update(equivalent_forced_derated_hours=D(300))
    found = checking.check(CALCULATIONS["ucap"], timezone.now()).differences
    assert f"UCAP, May 2027: {gen.unit.code}: UCAP (MW) is 100.0, and the records give 95.0." in found
    assert ucap.verify().differences == []
