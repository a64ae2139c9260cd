from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse
from django.utils import timezone
from hypothesis import given, settings
from hypothesis import strategies as st

from icap_portal.demo.filing import upload
from market.services import parameters
from settlement.resettling import CALCULATIONS, checking
from settlement.services import ledger
from suppliers.models import LimitedDay, LimitedHour, Resource
from suppliers.registers import LimitedHours
from tariff.clock import DAY, eastern, hours_touched, iso
from tariff.errors import Refused
from tariff.limited_settlement import Line, settle_day
from tests import factories
from tests.settlement.reading import undeclared
from tests.suppliers.builders import rated

MONDAY = date(2024, 7, 15)
pytestmark = pytest.mark.django_db


def day_of(day=MONDAY, limit=40, change="requested", actual=30, price=90, approved=None):
    """50 MW at $60 in one hour, bid at $20. The others are idle."""
    lines = [Line(hour, "energy", *[Decimal(0)] * 7) for hour in hours_touched(eastern(day), eastern(day + DAY))]
    figures = map(Decimal, (limit, 50, 60, 1000, actual, price, actual * 20))
    lines[17] = Line(lines[17].hour, "energy", *figures, change, approved)
    return lines


def settled(lines, energy_limited=True, day=MONDAY):
    return settle_day(day, lines, parameters.in_force(day), energy_limited=energy_limited).result


@pytest.mark.parametrize(
    ("terms", "energy_limited", "expected"),
    [
        # 20 MW × $90 is $1,800. The margin falls from $2,000 to 3,000 − 1,800 − 600 = $600.
        ({}, True, (1800, 1400)),
        ({"limit": "49.9"}, True, (1800, 1400)),
        ({"limit": 50}, True, (0, 1400)),
        ({"change": ""}, True, (0, 0)),
        ({"change": "security"}, True, (0, 1400)),
        ({"price": 15}, True, (300, 0)),
        ({"actual": 60, "price": 10}, True, (-100, 0)),
        ({"approved": 40}, False, (900, 0)),
        ({"approved": 40, "limit": 50}, False, (0, 0)),
        ({"change": "dispatch"}, False, (0, 1400)),
    ],
)
def test_who_pays_and_who_is_paid(terms, energy_limited, expected):
    assert settled(day_of(**terms), energy_limited) == expected


def test_services_add_up_toward_the_limit():
    energy = day_of(limit=55)
    reserve = [Line(line.hour, "reserve", line.upper_limit_mw, *[Decimal(0)] * 6) for line in energy]
    reserve[17] = reserve[17]._replace(day_ahead_mw=Decimal(10), real_time_price=Decimal(7))
    assert settled(energy + reserve) == (1870, 1470)


def test_the_autumn_day_needs_25_hours():
    day = date(2024, 11, 3)
    assert settled(day_of(day), day=day) == (1800, 1400)
    with pytest.raises(Refused, match="lacks 1 of its hours for energy, first 2024-11-03 23:00 EST"):
        settled(day_of(day)[:24], day=day)


@settings(max_examples=25)
@given(st.integers(0, 49), st.integers(-100, 500))
def test_assurance_is_the_buyout_less_the_cost_saved(actual, price):
    assert settled(day_of(actual=actual, price=price))[1] == max((50 - actual) * (price - 20), 0)


def test_approved_days_reach_the_ledger_and_corrections_restate_it(reviewer, run_jobs):
    supplier = factories.participant("GEN", "supplier")
    rated(supplier, "POND", kind="energy-limited")
    user, staff = factories.member(supplier), factories.browser_of(reviewer)

    def approve(lines):
        rows = [",".join(["POND", iso(line.hour), *map(str, line[1:-1]), ""]) for line in lines]
        upload(LimitedHours.instance, user, supplier, "\n".join([",".join(LimitedHours.fields), *rows]).encode())
        route = reverse("api:limited-resource-hours-approve-receipt", args=[LimitedHour.objects.first().pk])
        factories.api_of(reviewer).post(route, {})
        return sorted(ledger.standing("limited:").values_list("charge_type", "amount_usd"))

    second = day_of(MONDAY + DAY)
    assert approve(day_of() + second[:-1]) == [("limited-imbalance", 1800), ("margin-assurance", -1400)]
    assert "lacks 1 of its hours" in LimitedDay.objects.first().missing
    assert approve(second[-1:]) == [("limited-imbalance", 3600), ("margin-assurance", -2800)]
    assert approve([day_of(price=15)[17]]) == [("limited-imbalance", 2100), ("margin-assurance", -1400)]
    page = factories.browser_of(user).get(ledger.standing("limited:").first().link).text
    assert "1,800.00" in page
    day = reverse("admin:suppliers_limitedday_change", args=[LimitedDay.objects.first().pk])
    assert "Total margin" in staff.get(day).text

    settlement = CALCULATIONS["limited-settlement"]
    assert undeclared(settlement) == set()
    assert checking.check(settlement, timezone.now()).differences == []
    LimitedDay.objects.filter(day=MONDAY).update(imbalance_usd=Decimal(30))
    [difference] = checking.check(settlement, timezone.now()).differences
    assert "has $30.00 of imbalance and $0.00 of assurance, and its hours give $300.00" in difference
    # A Capacity Limited Resource's request needs a schedule that the ISO approved, and these hours have none.
    Resource.objects.update(kind="capacity-limited")
    run_jobs()
    assert not ledger.standing("limited:").exists()
