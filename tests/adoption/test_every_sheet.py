"""A market with a row in every sheet: its figures, its corrections, a go-live month that moves, and its first batch."""

from datetime import date
from decimal import Decimal as D

import pytest
from django.db.models import Sum

from adoption.services import _adopting
from adoption.sheets import SHEETS
from auctions.models import Auction
from auctions.services import clearing, posting, rules
from certifications.models import Transfer
from core.models import GoLive, Participant, Upload
from enrollments.models import Enrollment
from enrollments.services import results
from icap_portal.services import _going_live
from market.services import calendar
from sanctions.models import Case, Stall, TrialCase
from settlement.models import Batch, Entry
from settlement.services import batches
from suppliers.models import Resource
from suppliers.services import ucap
from tariff.clock import eastern
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod
from tests import factories
from tests.adoption import every_sheet
from tests.adoption.every_sheet import GO_LIVE, TODAY
from tests.adoption.moving import Moving, differences, found, moved, said
from tests.worlds import built_once

SALES = ("import-rights", "trades", "exports", "awards")
DECEMBER, JANUARY, MARCH = date(2026, 12, 1), date(2027, 1, 1), date(2027, 3, 1)


@pytest.fixture(scope="module")
def built(django_db_setup, django_db_blocker, tmp_path_factory):
    def build(clock):
        m = Moving(factories.staff("Reviewer"), tmp_path_factory.mktemp("records"), clock, market=every_sheet.market())
        _going_live.set_month(m.staff, GO_LIVE)
        m.first = m.loaded()
        return m

    with built_once(build, eastern(TODAY, 10), django_db_blocker, tick=False) as copy:
        yield copy


@pytest.fixture
def m(built, db):
    with built() as market:
        yield market


def scr_ucap_kw():
    return sum(each["ucap_kw"] for each in results.aggregations(Enrollment.objects.filter(month=GO_LIVE)))


def member(code):
    return factories.member(Participant.objects.get(code=code))


def test_every_sheet_comes_in_and_gives_its_figures(m):
    assert set(moved(m.first)) == {each.title for each in SHEETS}
    assert said(m.first) == ""
    assert {(each.resource.code, each.location): each.ucap_mw for each in ucap.qualified(GO_LIVE)} == {
        ("FALLS", "ROS"): 200,  # Its CRIS.
        ("RIDGE", "ROS"): 100 * D("0.2"),
        ("CREEK", "ROS"): 4,
        ("POND", "ROS"): 20 * D("0.5"),
        ("STEAM", "NYC"): 100,
        ("MUNI", "LI"): 30 - 5,
        ("KEY", "LI"): 40 * (1 - D(72) / 720),
        ("KEY", "PJM"): 100 - 40,
        ("NORTH", "Quebec"): 50,
    }
    assert Resource.objects.get(code="POND").bidding_entity.code == "CITY"
    # One shed 320 of its 400 kW in a test. The other has 200 kW of ACL left, a stated factor and a duration factor.
    assert scr_ucap_kw() == (400 * D("0.8") + 200 * D("0.9") * D("0.5")) * D("1.05")
    totals = {tuple(row[:2]): D(row[2]) for row in m.first.totals}
    assert totals["Resources, February 2027", "CRIS"] == 550 - 90
    assert totals["Requirements, February 2027", "NYC UCAP"] == 100 * D("0.8") * D("0.9")
    assert totals["Operating data", "Months of hourly output"] == len(every_sheet.HISTORY) + 5
    assert totals["Sales, February 2027", "Exported"] == 10

    user = member("CITY")
    api = factories.api_of(user)
    assert not Upload.objects.visible_to(user).exists()
    for slug in ("opening-records", "records-brought-in"):
        assert api.get(f"/api/v1/{slug}/").json()["results"] == []
    assert [each["side"] for each in api.get("/api/v1/opening-awards/").json()["results"]] == ["sale"]


def test_a_change_of_status_is_corrected_and_taken_out(m):
    sheets, others = ("scr-status-changes", "scrs-winter-2025-26", "scrs-winter-2026-27"), 400 * D("0.8")
    m.row("scr-status-changes")["reduction_kw"] = 700
    assert moved(m.loaded(*sheets, follow=False)) == {"SCR Changes of Status": (0, 1, 0)}
    assert scr_ucap_kw() == (others + 300 * D("0.45")) * D("1.05")

    m.row("scr-status-changes")["scr_id"] = "NOBODY"
    assert found(m.adopt(sheets[0], dropped="remove")) == {("scr-status-changes.csv", "B2", "unknown-scr")}

    m.row("scr-status-changes").update(scr_id="PLANT", first_day="2027-03-01")
    m.loaded(sheets[0], dropped="remove")
    assert scr_ucap_kw() == (others + 400 * D("0.45")) * D("1.05")
    assert differences() == []


def test_corrections_that_do_not_fit_what_stands(m):
    m.row("resources", code="KEY")["zone"] = "A"
    assert {sheet for sheet, *_ in found(m.adopt("resources", "dmnc", "operating-data"))} == {"resources.csv"}

    m.row("awards", side="purchase")["location"] = "LI"
    assert ("awards.csv", "G3", "unbalanced") in found(m.adopt("awards"))

    m.row("trades", reference="T-3")["confirmation"] = "OLD-2"
    assert found(m.adopt("trades")) == {("trades.csv", "H4", "not-for-sale")}

    m.row("import-rights")["participant"] = "TOWN"
    assert "under OLD-1, which TOWN would hold from PJM." in said(m.adopt("import-rights"))

    m.row("lse-loads", location="NYC")["load_mw"], m.row("lse-loads", location="LI")["load_mw"] = "98.9", "59.4"
    m.row("awards", side="purchase").update(location="NYC", product="")
    warned = said(m.adopt("lse-loads", "awards", check_only=True))
    assert "WIRES in NYC come to 98.9 MW" in warned
    assert "WIRES in LI" not in warned
    assert "sell 40.0 MW and buy 0.0 MW of" in warned

    empty = _adopting.receive(m.staff, [factories.file("resource,tested_on,dmnc_mw\n", "dmnc.csv")])
    assert said(_adopting.work_on(empty)).splitlines() == [
        "The sheet is empty, so it drops the 12 that earlier loads had, such as FALLS, 2026-01-15."
    ]


def test_the_same_records_are_no_change_once_the_month_is_later(m):
    _going_live.set_month(m.staff, MARCH)
    assert moved(m.loaded(*SALES, follow=False)) == {}
    _going_live.set_month(m.staff, GO_LIVE)
    _going_live.go_live(m.staff, GoLive.objects.get())
    with pytest.raises(Refused, match="leave out months from January 2027"):
        _going_live.set_month(m.staff, JANUARY)


def test_an_earlier_month_needs_what_was_left_out(m):
    row = _going_live.set_month(m.staff, DECEMBER)
    with pytest.raises(Refused, match=r"again: awards, exports, import-rights, trades\. .* prices for December 2026"):
        _going_live.go_live(m.staff, row)
    assert "must be loaded again" in factories.browser_of(m.staff).get("/admin/core/golive/1/change/").text

    for each in m.sheets["spot-prices"]:
        each["month"] = "2026-11"
    assert said(m.loaded(*SALES, "spot-prices", dropped="remove")).count("again") == 0
    sold = Transfer.objects.filter(status="firm", month=DECEMBER).exclude(seller=None).aggregate(mw=Sum("mw"))
    assert sold["mw"] == 50 + 30 + 20 + 10 + 40
    assert Entry.objects.filter(participant__code="RETAIL", month=DECEMBER).get().amount_usd == 40 * 1000 * 8
    _going_live.go_live(m.staff, row)


def test_the_first_month_is_closed_and_billed(m, run_jobs):
    rules.set_rules(m.staff, CapabilityPeriod.containing(GO_LIVE), "spot", True, "Made up", in_city_cap=D(12))
    m.clock.move_to(calendar.find("monthly-offers", GO_LIVE).opens_at)
    api = factories.api_of(member("RETAIL"))
    resale = {"participant": "RETAIL", "auction": "monthly", "month": "2027-02", "location": "NYC", "mw": 1}
    resale["product"] = "mitigated"
    assert "at $8.00 at most, what you paid" in api.post("/api/v1/offers/", resale | {"price": "8.01"}).text
    assert api.post("/api/v1/offers/", resale | {"price": "8.00"}).status_code == 201

    for form in ("monthly", "spot"):
        m.clock.move_to(calendar.find(f"{form}-results", GO_LIVE).due_at)
        clearing.start(m.staff, auction=form, month=GO_LIVE)
        run_jobs()
        posting.post(m.staff, Auction.objects.get(auction=form, month=GO_LIVE))
        run_jobs()
    assert _going_live.release().warnings == []
    assert [list(model.objects.all()) for model in (TrialCase, Stall)] == [[], []]

    _going_live.go_live(m.staff, GoLive.objects.get())
    run_jobs()
    seen = batches.preview()
    batches.close(factories.staff("Settlement"), seen.first_entry, seen.last_entry)
    run_jobs()
    strip = Batch.objects.get().entries.filter(calculation__startswith="opening-awards", participant__code="RETAIL")
    assert dict(strip.values_list("month", "amount_usd")) == {date(2027, n, 1): 320_000 for n in (2, 3, 4)}
    assert not Case.objects.exists()
    assert differences() == []
