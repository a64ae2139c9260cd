from datetime import date
from decimal import Decimal as D
from importlib import import_module

import pytest
from django.apps import apps
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from certifications.models import InheritedMonth
from certifications.registers.trades import Exports
from certifications.services import trades
from core.embedded import run_due_jobs
from settlement.models import Change
from settlement.resettling import CALCULATIONS, checking, marking
from suppliers.models import Commitment, DmncTest
from tariff.clock import eastern
from tests.certifications.market import JULY, JUNE
from tests.settlement.reading import undeclared
from tests.suppliers.ucap_builders import supplying

COMMITMENTS = CALCULATIONS["commitments"]


@pytest.fixture
def other(gen, lse):
    """UNIT's 90 MW and OTHER's 30 MW share a sale of 60 MW in June and July."""
    unit = supplying(gen.participant, "OTHER", mw=30, months=[JUNE])
    gen.sell(lse, 60, last=JULY)
    run_due_jobs()
    return unit


def committed(month=JUNE):
    return dict(Commitment.objects.filter(month=month).values_list("resource__code", "ucap_mw"))


def differences():
    return checking.check(COMMITMENTS, timezone.now()).differences


def rerate(party, unit, mw, first_month):
    """An approved result that stands from this month."""
    earlier = DmncTest.objects.filter(resource=unit).first()
    terms = {"participant": party.participant, "filing": earlier.filing, "subject": f"{mw}", "status": "approved"}
    dates = {"tested_on": first_month, "period_start": date(2027, 5, 1), "first_month": first_month}
    DmncTest.objects.create(resource=unit, dmnc_mw=D(mw), **terms, **dates)
    run_due_jobs()


def test_a_delivered_month_follows_only_a_record_that_reaches_back_to_it(gen, other, clock):
    clock.move_to(eastern(date(2027, 8, 2), 9))
    trades.keep_current(timezone.now())
    ids = set(Commitment.objects.values_list("pk", flat=True))
    rerate(gen, other, 10, JULY)
    assert (committed(JUNE), committed(JULY)) == ({"UNIT": 45, "OTHER": 15}, {"UNIT": 54, "OTHER": 6})
    assert set(Commitment.objects.values_list("pk", flat=True)) == ids
    assert differences() == []


def test_it_says_what_it_reads_and_a_change_marks_its_own_month(gen, other):
    gen.file(Exports, resource=other, control_area="PJM", mw=D(5), first_month=JULY, last_month=JULY)
    assert set(marking.touched(list(Change.objects.all()), [COMMITMENTS])) == {("commitments", JULY)}
    assert undeclared(COMMITMENTS) == set()


def test_a_sweep_with_nothing_changed_works_nothing_out(other):
    trades.keep_current(timezone.now())
    with CaptureQueriesContext(connection) as asked:
        trades.keep_current(timezone.now())
    assert len(asked) <= 6
    assert not any("suppliers_" in each["sql"] for each in asked)


def test_verify_works_commitments_out_again(other):
    Commitment.objects.filter(month=JUNE, resource=other).update(icap_equivalent_mw=1)
    Commitment.objects.filter(month=JULY, resource=other).delete()
    gives = "and its supplier's position gives 15.0 MW in ROS (15.0 MW of ICAP)."
    assert differences() == [
        f"Commitments, June 2027: OTHER is committed for 15.0 MW in ROS (1.0 MW of ICAP), {gives}",
        f"Commitments, July 2027: OTHER is committed for nothing, {gives}",
    ]


def test_an_upgrade_leaves_a_delivered_month_as_it_was_bid_until_a_record_moves_it(gen, other, clock):
    clock.move_to(eastern(date(2027, 6, 2), 9))
    Commitment.objects.filter(resource=other).update(ucap_mw=12, icap_equivalent_mw=12)
    import_module("certifications.migrations.0003_inherited_months").note_months(apps, None)
    assert list(InheritedMonth.objects.values_list("month", flat=True)) == [JUNE]
    marking.mark([("commitments", JUNE), ("commitments", JULY)])
    run_due_jobs()
    trades.keep_current(timezone.now())
    assert (committed(JUNE)["OTHER"], committed(JULY)["OTHER"], differences()) == (12, 15, [])
    rerate(gen, other, 10, JUNE)
    assert committed(JUNE) == {"UNIT": 54, "OTHER": 6}
