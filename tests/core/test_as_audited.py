"""``verify`` holds what staff entered to the audit trail."""

from decimal import Decimal as D

from django.apps import apps

from market.models import SpotPrice
from market.services import prices
from obligations.models import LseLoad
from obligations.registers import LseLoads
from obligations.services import disputes
from tests.summer import MAY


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
