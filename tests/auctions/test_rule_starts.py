"""A release adds an edition or a kind of sanction, and an instance is migrated to it."""

from datetime import date
from decimal import Decimal as D

import pytest
from django.urls import reverse
from django.utils import timezone

from market.models import RuleStart
from market.services import _rule_starts, parameters
from sanctions.finders.base import FINDERS, Breach, Stalled, finder
from sanctions.models import Case, Stall
from sanctions.services import finding
from settlement import charge_types
from settlement.services.ledger import stated_working
from suppliers.models import SeasonalUcap
from suppliers.services import ucap
from tariff import ucap as formulas
from tariff.clock import eastern
from tariff.periods import CapabilityPeriod

APRIL, MAY, JUNE, NOVEMBER = (date(2027, month, 1) for month in (4, 5, 6, 11))


@pytest.fixture
def release(monkeypatch):
    """Its second edition halves every factor."""
    monkeypatch.setattr(formulas._SEASONAL, "all", formulas._SEASONAL.all[:1])

    def halved(basis, in_force):
        answer = formulas._from_one_window(basis, in_force)
        answer.working.step("Halved", "")
        return type(answer)(answer.result._replace(factor=D("0.5")), answer.working)

    def upgrade(**terms):
        formulas._SEASONAL.add(halved, "Halved", **terms)
        _rule_starts.after_migration()

    return upgrade


def editions(*days):
    return [formulas._SEASONAL.current(parameters.in_force(day)).number for day in days]


def test_a_new_instance_uses_a_correction_throughout(db, release, client):
    release()
    assert editions(date(2001, 5, 1), NOVEMBER) == [2, 2]
    assert "Unforced Capacity, edition 2 (Halved): applies throughout" in client.get(reverse("parameters")).text


def test_an_instance_in_use_keeps_the_period_that_has_begun(gen, release):
    release()
    assert editions(date(2027, 4, 30), MAY) == [1, 2]


def test_it_also_keeps_a_period_that_has_sales(gen, lse, release):
    gen.sell(lse, 10)
    release()
    assert editions(date(2027, 10, 31), NOVEMBER) == [1, 2]


def test_an_editions_own_later_date_stands_and_a_second_migration_moves_nothing(floor, gen, release):
    release(starts=NOVEMBER)
    floor.clock.move_to(eastern(date(2028, 1, 3)))
    _rule_starts.take_up(timezone.now())
    assert RuleStart.objects.get(rule="ucap.2").starts_on == NOVEMBER


def test_results_of_both_editions_replay(gen, release):
    release()
    ucap.recompute([CapabilityPeriod(MAY)])
    versions = SeasonalUcap.objects.filter(period_start=MAY).order_by("version")
    assert [(row.working["editions"][0]["number"], row.factor) for row in versions] == [(1, 1), (2, D("0.5"))]
    assert ucap.verify().differences == []


@pytest.fixture
def new_sanction(gen):
    def find(now):
        working = stated_working("Made up", "MST 5.12.12", [])
        yield Breach(gen.participant, "old", "Old", "MST 5.12.12", [], {date(2027, 3, 1): D(100)}, working)
        yield Breach(gen.participant, "both", "Both", "MST 5.12.12", [], {APRIL: D(10), MAY: D(20)}, working)
        yield Stalled("waiting", "A price of long ago is missing.", date(2027, 3, 1))

    yield lambda **terms: finder("made-up", "Made up", **terms)(find)
    del FINDERS["made-up"], charge_types._TITLES["made-up"]


@pytest.mark.parametrize(("terms", "maximum"), [({}, 30), ({"since": date(2020, 1, 1)}, 30), ({"since": MAY}, 20)])
def test_a_new_sanction_reaches_no_month_before_its_start_or_the_upgrade(floor, new_sanction, terms, maximum):
    new_sanction(**terms)
    assert finding.find(["made-up"]) == 0
    _rule_starts.after_migration()
    assert finding.find(["made-up"]) == 0
    floor.clock.move_to(eastern(JUNE))
    finding.find(["made-up"])
    assert (dict(Case.objects.values_list("key", "maximum")), Stall.objects.count()) == ({"both": maximum}, 0)
