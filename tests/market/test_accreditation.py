"""Loading accreditation factors, and which is in force."""

import csv
from datetime import date
from decimal import Decimal as D

import pytest
import time_machine
from django.apps import apps
from django.urls import reverse

from market.models import AccreditationFactor
from market.services import _accreditation_entry as entry
from market.services import _verifying
from market.services._accreditation import Table
from tariff.clock import eastern
from tariff.errors import Refused
from tests import factories
from tests.market.accredited import load
from tests.real_data import DATA, needs_real_data
from tests.tampering import unguarded


def factor(name, location, year, month):
    return Table([date(year, month, 1)]).entered(name, location, date(year, month, 1)).factor


def warned(day):
    with time_machine.travel(eastern(day, 12)):
        return [each.count for each in apps.get_app_config("market").queues() if "accreditation" in each.title]


@needs_real_data
def test_the_published_file_loads_as_it_is_and_again(reviewer, client):
    path, api = DATA / "market" / "accreditation_factors.csv", factories.api_of(reviewer)
    published = list(csv.DictReader(path.read_text().splitlines()))
    url = reverse("api:accreditation-factors-upload")
    first, again = (api.post(url, {"file": factories.file(path.read_text())}, "multipart").json() for _ in range(2))
    assert "no other set has their classes and regions: 2026-27 (CHPE in)" in first["detail"]
    assert again["detail"] == f"Factors read: {len(published)}."
    stored = AccreditationFactor.objects.order_by("pk")
    assert [(row.region, row.factor * 100) for row in stored] == [
        (row["region"], D(row["caf_pct"])) for row in published
    ]
    assert (factor("land-wind", "LI", 2026, 4), factor("scr", "ROS", 2026, 5)) == (D("0.182"), D("0.7417"))
    url = reverse("admin:market_accreditationfactor_date", args=[stored.get(resource_class="scr").pk])
    factories.browser_of(reviewer).post(url, {"answered": 1, "effective_from": "2026-07"})
    assert [factor("scr", "ROS", 2026, month) for month in (6, 7)] == [None, D("0.7417")]
    assert "0.7417" in client.get(reverse("accreditation-factors")).text


def test_a_later_set_takes_over_its_own_classes_and_regions_until_the_year_ends(reviewer):
    assert warned(date(2027, 6, 1)) == [1, 0]
    load(
        reviewer,
        "2027,solar,ROS,10,",
        "2027-28,Solar,New York City,20,",
        "2027 (line in),solar,NYC,30,",
        "2027,SCR,LI,80,",
    )
    second = AccreditationFactor.objects.get(case="line in")
    assert factor("solar", "NYC", 2027, 8) == D("0.2")
    with pytest.raises(Refused, match="Another factor begins in May 2027: Solar in New York City, 2027-28"):
        entry.date_set(reviewer, second, date(2027, 5, 1))
    entry.date_set(reviewer, second, date(2027, 8, 1))
    months = [(2027, 4), (2027, 7), (2027, 8), (2028, 4), (2028, 5)]
    assert [factor("solar", "NYC", *month) for month in months] == [None, D("0.2"), D("0.3"), D("0.3"), None]
    assert [factor("solar", place, 2027, 8) for place in ("ROS", "PJM", "LI")] == [D("0.1"), D("0.1"), None]
    assert (warned(date(2028, 1, 31)), warned(date(2028, 2, 1))) == ([0, 3], [1, 3])

    terms = {"capability_year": 2027, "case": "Line In", "resource_class": "solar", "region": "LI", "source": "Made up"}
    api, url = factories.api_of(reviewer), reverse("api:accreditation-factors-enter")
    assert api.post(url, terms | {"factor": "40"}).status_code == 400
    assert api.post(url, terms | {"factor": "0.4"}).status_code == 200
    assert [factor("solar", "LI", 2027, month) for month in (7, 8)] == [None, D("0.4")]
    api.post(reverse("api:accreditation-factors-remove", args=[second.pk]), {"reason": "A slip."})
    assert factor("solar", "NYC", 2027, 8) == D("0.2")
    assert _verifying.accreditation_factors().differences == []
    with unguarded():
        AccreditationFactor.objects.filter(region="ROS").update(factor=D("0.9"))
    assert "0.1000 was entered" in _verifying.accreditation_factors().differences[0]


def test_a_named_set_waits_only_if_it_has_a_rival_or_staff_took_it_out(reviewer):
    rows = ("2027 in,solar,LI,10,", "2027 in,solar,NYC,11,", "2027 out,solar,LI,12,", "2027 only,SCR,LI,80,")
    begun, _, waiting = load(reviewer, *rows).partition("Not in force until")
    assert ["(only)" in begun, "(in)" in waiting, "(out)" in waiting, "(only)" in waiting] == [True, True, True, False]
    assert [factor(name, "LI", 2027, 5) for name in ("solar", "scr")] == [None, D("0.8")]
    assert factor("solar", "NYC", 2027, 5) is None
    entry.date_set(reviewer, AccreditationFactor.objects.get(case="only"), None)
    load(reviewer, *rows)
    assert factor("scr", "LI", 2027, 5) is None
    assert _verifying.accreditation_factors().differences == []


def test_a_bad_file_names_every_fault_and_saves_nothing(reviewer):
    faults = {
        "2027-29,solar,ROS,10,": "is not a Capability Year",
        "2027,sun,ROS,10,": "is not a class. Use one of: scr, 2-hour",
        "2027,solar,PJM,10,": "is not a region",
        "2027,solar,LI,100.01,": "less than or equal to 1",
        "2027,solar,LI,0,": "greater than or equal to 0.0001",
        "2027,solar,LI,10.001,": "no more than 4 decimal places",
        "2027,solar,LI,,": "Give either caf_pct",
        "2027,solar,LI,10,2028-05": "May 2028 is not in Capability Year 2027-28",
        "2027,SCR,Rest of State,70,2027-05": "Row 2 is also for",
        "2027 other,scr,ROS,70,2027-05": "Another factor begins in May 2027",
    }
    with pytest.raises(Refused) as refusal:
        load(reviewer, "2027,scr,ROS,100,", *faults)
    said = str(refusal.value).splitlines()[1:]
    for number, (line, fault) in enumerate(zip(said, faults.values(), strict=True), 3):
        assert f"row {number}: " in line
        assert fault in line
    with pytest.raises(Refused, match="look like fractions"):
        load(reviewer, "2027,scr,ROS,0.75,")
    assert not AccreditationFactor.objects.exists()
    load(reviewer, "2027,scr,ROS,0.75", header="capability_year,class,region,factor")
    assert factor("scr", "ROS", 2027, 5) == D("0.75")
