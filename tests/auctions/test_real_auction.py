"""A demand curve that names its reference plant, and New York's spot auction for October 2026."""

import json
from datetime import date
from decimal import Decimal as D

import pytest
import time_machine
from django.test import Client
from django.urls import reverse

from auctions.models import Auction, DemandCurve
from auctions.services import posting
from core.embedded import run_due_jobs
from market.services import _accreditation_entry
from obligations.models import Requirement
from obligations.registers import Forecasts, LseLoads
from obligations.services import allocation, studies
from tariff.clock import eastern
from tariff.errors import Refused
from tariff.locations import AREAS
from tariff.periods import CapabilityPeriod
from tests import factories
from tests.auctions.test_corrections import correct
from tests.market.accredited import load
from tests.obligations.builders import set_up_year
from tests.real_data import CASES, DATA, needs_real_data
from tests.summer import JULY, JUNE, World, owed, price, verify
from tests.suppliers.ucap_builders import supplying

ZONES = {"ROS": "C", "GHI": "G", "NYC": "J", "LI": "K"}


def import_curves(staff, table):
    browser, url = factories.browser_of(staff), reverse("admin:auctions_demandcurve_import_file")
    page = browser.post(url, {"answered": 1, "file": factories.file(table, "curves.csv")})
    return browser.post(url, {"upload": page.context["upload"].pk}) if "upload" in page.context else page


def test_a_curve_follows_its_reference_plants_factor_and_a_posted_month_only_by_a_correction(w):
    lse, gen = w.trader("LSE", "lse"), w.trader("GEN", "supplier").owns(1080)
    w.district("ROS", {lse: 1000})
    w.allocate()
    api, url = factories.api_of(w.staff), reverse("api:demand-curves-enter")
    curve = {"area": "NYCA", "from_month": "2027-05", "reference_price": "6", "max_price": "20", "zero_crossing": "1.1"}
    plant = {"reference_class": "2-hour", "derating_factor": "0.04"}
    for wrong in ({}, {"reference_class": "2-hour"}, plant | {"translation_ratio": "0.9"}):
        assert "Give either the translation ratio" in api.post(url, curve | wrong).text
    assert (
        "Give either the translation ratio"
        in import_curves(w.staff, f"{','.join(curve)}\n{','.join(curve.values())}").text
    )
    api.post(url, curve | {"translation_ratio": "0.9"})
    api.post(url, curve | plant)
    assert "comes to 0.96" in Client().get(reverse("demand-curves-detail", args=[DemandCurve.objects.get().pk])).text

    w.open("spot", JUNE)
    gen.asks(1080, 0)
    cleared = w.clear()
    assert "has no accreditation factor, so 1 was used" in json.dumps(cleared.results)
    load(w.staff, "2027,2-hour,ROS,62.5,", "2027 line in,2-hour,ROS,50,2027-07")
    assert api.get(reverse("api:demand-curves-list")).json()["results"][0]["translation_ratio"] == "0.6000"
    with pytest.raises(Refused, match="again"):
        posting.post(w.staff, cleared)
    w.post()
    w.spot(JULY, (gen, 1080, 0))
    billed = owed()
    told = load(w.staff, "2027,2-hour,ROS,75,")
    assert ("June 2027" in told, "July 2027" in told.partition("Posted on")[2]) == (True, False)
    # $6 ÷ (0.625 × 0.96), and $6 ÷ (0.5 × 0.96)
    assert (price(JUNE), price(JULY), owed()) == (10, D("12.5"), billed)
    correct(w, Auction.objects.get(month=JUNE))
    # $6 ÷ (0.75 × 0.96)
    assert (price(JUNE), owed(month=JUNE)) == (D("8.33"), {"LSE": 1080 * 8330, "GEN": -1080 * 8330})
    assert verify() == []


@needs_real_data
def test_october_2026_from_factors_curves_and_offers_to_prices_and_bills(reviewer):
    [case] = json.loads((CASES / "spot-auction-2026-10.json").read_text())
    curves, offers = case["input"]["curves"], case["input"]["offers"]
    summer, october = CapabilityPeriod(date(2026, 5, 1)), date(2026, 10, 1)
    with time_machine.travel(eastern(date(2026, 9, 1), 9), tick=False) as clock:
        w = World(clock, reviewer)
        published = factories.file((DATA / "market" / "accreditation_factors.csv").read_text())
        _accreditation_entry.import_file(reviewer, published)
        figures = ("reference_price", "max_price", "zero_crossing")
        rows = [f"{area},2026-05,{','.join(curves[area][name] for name in figures)},2-hour,0.025" for area in AREAS]
        import_curves(reviewer, "\n".join([f"area,from_month,{','.join(figures)},class,derating_factor", *rows]))

        # Made-up loads, at margins and ratios that make each area's load its requirement. One LSE serves each place.
        set_up_year(reviewer, 2026, ratio=1)
        margins = {"irm_pct": 0, "gj_lcr_pct": 100, "nyc_lcr_pct": 100, "li_lcr_pct": 100}
        studies.enter_margin(reviewer, capability_year=2026, source="Made up", **margins)
        state, valley, city, island = (D(curves[area]["requirement_mw"]) for area in AREAS)
        for place, mw in {"ROS": state - valley - island, "GHI": valley - city, "NYC": city, "LI": island}.items():
            of = {"capability_year": 2026, "location": place}
            forecast = {"adjusted_load_mw": mw, "growth_factor": D(0), "customers_as_of": date(2025, 12, 31)}
            w.approved(w.to, Forecasts, **of, **forecast)
            lse = w.trader(f"LSE-{place}", "lse").participant
            w.approved(w.to, LseLoads, **of, lse=lse, load_mw=mw, provided_on=date(2026, 1, 5))
        allocation.allocate(reviewer, summer)
        required = dict(Requirement.objects.filter(month=october).values_list("area", "ucap_mw"))
        assert required == {area: D(curve["requirement_mw"]) for area, curve in curves.items()}

        sellers = {offer["id"]: w.trader(f"GEN-{offer['id']}", "supplier") for offer in offers}
        for offer in offers:
            supplying(
                sellers[offer["id"]].participant,
                offer["id"],
                mw=offer["mw"],
                zone=ZONES[offer["location"]],
                months=october,
            )
        w.spot(october, *((sellers[each["id"]], each["mw"], each["price"], each["location"]) for each in offers))
        run_due_jobs()

        # The case's requirements are rebuilt from rounded percentages, which costs the NYCA, and so G-J, one cent.
        prices = {area: price(october, area) for area in AREAS}
        off = {area: abs(prices[area] - D(usd)) for area, usd in case["result"]["prices"].items()}
        assert off == {"NYCA": D("0.01"), "G-J": D("0.01"), "NYC": 0, "LI": 0}
        working = Auction.objects.get(month=october).results[str(october)]["working"]
        ratios = {step["label"].split()[0]: D(step["value"]) for step in working["steps"] if "ratio" in step["label"]}
        # The file has no factor for zones G to I. That curve does not bind, so the price is the same without one.
        assert ratios == {area: D(curve["translation_ratio"]) for area, curve in curves.items()} | {"G-J": D("0.975")}

        sold = {offer["location"]: D(offer["mw"]) for offer in offers}
        paid = dict(zip(ZONES, (prices[area] for area in AREAS), strict=True))
        bills = owed()
        assert {place: -bills[f"GEN-{place}"] for place in ZONES} == {at: sold[at] * 1000 * paid[at] for at in ZONES}
        assert sum(bills.values()) == 0
        # The 34,215.1 MW that cleared, by load. An LSE in a Locality also pays that Locality's premium on all its MW.
        shares = {"ROS": D("17769.3"), "GHI": D("2327.0"), "NYC": D("8907.2"), "LI": D("5211.6")}
        due = {at: 1000 * (shares[at] * paid["ROS"] + sold[at] * (paid[at] - paid["ROS"])) for at in ZONES}
        assert {place: bills[f"LSE-{place}"] for place in ZONES} == due
        assert verify() == []
