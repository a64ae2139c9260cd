"""A resource's months in and out of service, and with each owner, in a market with nothing else in it."""

import random
from datetime import date
from decimal import Decimal as D

import pytest
from django.core.exceptions import ValidationError

from core.embedded import run_due_jobs
from icap_portal.demo.filing import upload
from obligations.models import Allocation, AreaFactors
from suppliers import registers as r
from suppliers.models import (
    OwnerChange,
    SeasonalUcap,
    StatusChange,
)
from suppliers.services import _life_steps, ucap
from tariff.clock import iso, months_from
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod
from tests import factories
from tests.summer import JULY, JUNE, MAY, OCTOBER, SEPTEMBER, owed, verify
from tests.suppliers.builders import rated
from tests.suppliers.lives import approve, change, listed, sell, supply
from tests.suppliers.test_limited_settlement import day_of
from tests.suppliers.ucap_builders import reported, steady

NOVEMBER = date(2027, 11, 1)


def test_a_mothballed_unit_returns_with_its_ucap_and_nothing_is_filed_twice(w):
    gen = w.trader("GEN", "supplier")
    unit = rated(gen.participant, "UNIT")
    running = months_from(date(2025, 1, 1), date(2026, 6, 1))
    reported(r.OperatingReports, unit, {month: steady(month, "0.1") for month in running})

    def refused(why, what, month):
        with pytest.raises(ValidationError, match=why):
            gen.file(r.StatusChanges, resource=unit, change=what, first_month=month)

    refused("neither mothballed nor withdrawn", "returned", JULY)
    refused("enters commercial operation only", "retired", date(1990, 1, 1))
    idle = gen.file(r.StatusChanges, resource=unit, change="mothballed", first_month=date(2026, 7, 1))
    refused("already on file as mothballed from July 2026", "mothballed", date(2026, 9, 1))
    back = gen.file(r.StatusChanges, resource=unit, change="returned", first_month=JULY)
    with pytest.raises(Refused, match="Nothing was approved"):
        approve(w, r.StatusChanges, back)
    approve(w, r.StatusChanges, idle, back)
    # Its months in mothballs have no data, and are no forced outage.
    assert [supply(unit, month) for month in (JUNE, JULY)] == [{}, {"GEN": 90}]
    assert "Left out, since it was out of service: 2026-07" in str(
        SeasonalUcap.objects.get(current=True, period_start=MAY).working
    )
    change(w, gen, unit, "retired", OCTOBER)
    refused("already on file as retired", "returned", NOVEMBER)
    refused("already on file as retired", "retired", SEPTEMBER)
    ucap.recompute([CapabilityPeriod(NOVEMBER)])
    assert not SeasonalUcap.objects.filter(period_start=NOVEMBER).exists()
    w.at(9, 15)
    page = factories.browser_of(gen.user).get(r.Resources.instance.url(gen.participant, unit)).text
    assert "It is retired from October 2027, so it supplies no capacity" in page


@pytest.mark.parametrize(("retires", "totals"), [(OCTOBER, ["90.0", "100.0"]), (NOVEMBER, ["190.0", "300.0"])])
def test_a_unit_that_retires_during_a_period_is_left_out_of_its_requirement(w, retires, totals):
    AreaFactors.objects.all().delete()
    w.district("ROS", {w.trader("LSE", "lse"): 1000})
    w.trader("STAYS", "supplier").owns(100, eford="0.1")
    old = w.trader("OLD", "supplier").owns(200, eford="0.5")
    change(w, old, old.unit, "retired", retires)
    w.allocate()
    assert list(map(D, Allocation.objects.get().ratios[str(MAY)]["NYCA"])) == list(map(D, totals))
    assert supply(old.unit, MAY) == {"OLD": 100}


def test_a_limited_resources_day_stays_with_whoever_scheduled_it_until_its_owner_files_it(w):
    seller, buyer = w.trader("GEN", "supplier"), w.trader("BUYER", "supplier")
    unit = rated(seller.participant, "POND", kind="energy-limited")

    def file(party):
        rows = [
            ",".join(["POND", iso(line.hour), *(str(cell or 0) for cell in line[1:-2]), line.change])
            for line in day_of()
        ]
        table = "\n".join([",".join(r.LimitedHours.fields[:-1]), *rows])
        upload(r.LimitedHours.instance, party.user, party.participant, table.encode())
        approve(w, r.LimitedHours, *r.LimitedHours.model.objects.filter(status="pending"))

    file(seller)
    sell(w, seller, buyer, unit, date(2024, 7, 1))
    # $1,800 of imbalance, less $1,400 of assurance.
    assert (owed(), listed(buyer, "limited-resource-days")) == ({"GEN": 400}, [])
    file(buyer)
    assert (owed(), listed(seller, "limited-resource-days"), verify()) == ({"BUYER": 400}, [], [])


@pytest.mark.parametrize("seed", range(2))
def test_whatever_staff_record_correct_and_annul_each_month_has_one_owner_and_its_mw_once(w, seed):
    """Against a list of what stands, read month by month."""
    chance, months = random.Random(seed), months_from(MAY, OCTOBER)
    parties = [w.trader(code, "supplier") for code in "ABC"]
    unit, stands, done = parties[0].owns(100).unit, [], 0
    for _ in range(22):
        old = chance.choice(stands) if stands and chance.random() < 0.45 else None
        is_sale = isinstance(old, OwnerChange) if old else chance.random() < 0.5
        terms = {
            "resource": unit.code,
            "first_month": chance.choice(months),
            "corrects": old.filing.number if old else "",
        }
        try:
            if old and chance.random() < 0.5:
                _life_steps.annul(w.staff, old, "A slip")
            elif is_sale:
                stands.append(
                    _life_steps.record_sale(w.staff, "Told", buyer=chance.choice(parties).participant, **terms)
                )
            else:
                what = chance.choice([*StatusChange.Change.values, "mothballed", "returned"])
                stands.append(_life_steps.record_status(w.staff, "Told", change=what, **terms))
        except Refused:
            continue
        stands, done = [each for each in stands if each is not old], done + 1
        owner, state = parties[0].participant, "returned"
        for month in months:
            for row in (row for row in stands if row.first_month == month):
                if isinstance(row, OwnerChange):
                    assert row.participant == owner
                    owner = row.buyer
                elif state != "retired":
                    state = row.change
            held = {each.participant.code: mw for each in parties if (mw := each.holding(month=month).qualified)}
            assert held == ({owner.code: 100} if state == "returned" else {})
    run_due_jobs()
    assert (done > 8, verify()) == (True, [])
