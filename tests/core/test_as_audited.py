"""``verify`` holds what staff entered to the audit trail."""

from decimal import Decimal as D

import pytest
from django.apps import apps

from certifications.models import KnownShortfall
from certifications.services import trades
from core.models import AuditEvent
from market.models import SpotPrice
from market.services import prices
from obligations.models import LseLoad
from obligations.registers import LseLoads
from obligations.services import disputes
from suppliers.models import DmncTest
from tests.summer import AUGUST, JULY, JUNE, MAY
from tests.tampering import unguarded


def found(app):
    return [line for each in apps.get_app_config(app).verify() for line in each.differences]


def test_an_entered_price_is_the_last_that_staff_entered(w):
    for usd in (4, 5):
        prices.enter_spot(w.staff, MAY, "NYCA", D(usd), "As posted")
    assert found("market") == []
    SpotPrice.objects.update(price_per_kw_month=4)
    [line] = found("market")
    assert ("May 2027 has 4.00" in line, line.endswith("was entered.")) == (True, True)


def test_a_finding_is_the_one_that_staff_made(w):
    lse = w.trader("LSE", "lse")
    row = w.lse_load("ROS", lse, 400)
    disputes.dispute(LseLoads.instance, "lse", lse.user, row, "Too high")
    disputes.resolve(LseLoads.instance, w.staff, row, "Agreed", found_mw=D(300))
    assert found("obligations") == []
    LseLoad.objects.update(found_mw=None)
    [line] = found("obligations")
    assert ("has nothing as its" in line, "and 300" in line) == (True, True)


def forget(action):
    """The first release wrote no such event."""
    with unguarded():
        AuditEvent.objects.filter(action=action).delete()


@pytest.mark.parametrize("is_released", [False, True])
def test_a_dmnc_test_applies_from_the_month_that_its_approval_gave(w, is_released):
    gen = w.trader("GEN", "supplier").owns(100)
    w.at(6, 10)
    row = w.dmnc(gen, gen.unit, 90)
    if is_released:
        forget("dated")
    else:
        w.at(9, 10)
        row = w.dmnc(gen, gen.unit, 80, row.tested_on)
    assert (row.first_month, [line for line in found("suppliers") if "receipt" in line]) == (JULY, [])
    DmncTest.objects.filter(pk=row.pk).update(first_month=AUGUST)
    assert [line for line in found("suppliers") if "does not apply from July 2027" in line]


@pytest.mark.parametrize(
    ("is_released", "said"), [(False, "GEN's known shortfall is not"), (True, "total 5.0 MW, and 20.0 MW were noted")]
)
def test_a_known_shortfall_is_the_one_noted_at_closing(w, is_released, said):
    gen, lse = w.trader("GEN", "supplier").owns(100), w.trader("LSE", "lse")
    w.at(5, 3)
    gen.sell(lse, 100)
    with unguarded():
        DmncTest.objects.update(dmnc_mw=80)
    w.open("spot", JUNE)
    w.tick()
    trades.close(JUNE)
    if is_released:
        forget("found short")
    assert (KnownShortfall.objects.get().mw, found("certifications")) == (20, [])
    KnownShortfall.objects.update(mw=5)
    assert [said in line for line in found("certifications")] == [True]
