from datetime import date
from decimal import Decimal as D

import pytest
from django.core.exceptions import ValidationError
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from auctions.models import Award
from auctions.services import aftermath, posting
from certifications.registers.certifications import LseCertifications
from certifications.services import statements
from imports.models import Hold, Interface
from imports.services import rights
from market.models import CalendarEvent, Due, SpotPrice
from market.services import calendar, dues
from obligations.services import obligations
from sanctions.models import Case
from sanctions.services import finding
from suppliers.models import Commitment
from suppliers.services import ucap
from tariff.clock import eastern, market_day
from tariff.errors import Refused
from tests import factories
from tests.auctions.floor import balance, curve, owed
from tests.certifications.market import JUNE
from tests.obligations.builders import obligated


def spot_prices():
    return dict(SpotPrice.objects.values_list("area", "price_per_kw_month"))


@pytest.fixture
def rerate(monkeypatch):
    qualified = ucap.qualified

    def change(unit, mw):
        def rated(*args):
            return [each._replace(ucap_mw=D(mw)) if each.resource == unit else each for each in qualified(*args)]

        monkeypatch.setattr(ucap, "qualified", rated)

    return change


def test_the_spot_auction_sets_prices_obligations_and_commitments(floor, gen, lse):
    # Its code sorts before LSE's, so it takes the odd tenth.
    own = floor.trader("COOP", "lse", "supplier").owns(70)
    obligated(JUNE, {lse.participant: {"NYCA": 50}, own.participant: {"NYCA": 50}})
    floor.open("spot")
    gen.asks("55.1", 1)
    gen.asks(10, 4)
    assert "no demand curve for NYCA" in floor.clear().message
    curve("NYCA")
    page = factories.browser_of(floor.staff).get(reverse("admin:auctions_auction_change", args=[floor.clear().pk]))
    assert "No LSE certification from COOP" in page.text
    floor.run()
    # 105.1 MW are 4.9 under the zero crossing, at 80 cents each.
    assert spot_prices() == dict.fromkeys(("NYCA", "G-J", "NYC", "LI"), D("3.92"))
    assert obligations.for_month(JUNE) == {(own.pk, "NYCA"): D("52.6"), (lse.pk, "NYCA"): D("52.5")}
    assert (owed(), balance()) == ({"GEN": -551 * 392, "COOP": 26 * 392, "LSE": 525 * 392}, 0)
    assert dict(Commitment.objects.values_list("participant", "ucap_mw")) == {gen.pk: D("55.1"), own.pk: 50}


def test_what_the_spot_auction_moves_needs_no_certification(floor, gen, lse):
    obligated(JUNE, {lse.participant: {"NYCA": 100}})
    curve("NYCA")
    floor.open("monthly")
    dues.refresh(timezone.now())
    row = lse.file(LseCertifications, month=JUNE, attested_by="The Filer", job_title="Analyst", attests=True)
    floor.open("spot")
    gen.asks(105, 0)
    floor.run()
    dues.refresh(timezone.now())
    assert "has moved" not in factories.browser_of(lse.user).get(f"/p/LSE/lse-certifications/{row.pk}/").text
    assert not Due.objects.filter(kind="supplier-certifications").exists()
    assert [list(each.values())[2:] for each in statements.standing(JUNE)] == [["", "filed", 0, 0]]


def test_an_lse_in_one_long_locality_leaves_nobody_short(floor, gen, lse):
    island = floor.trader("ISLE", "lse")
    gen.owns(24, "SHORE", zone="K").sell(island, 24, "LI")
    obligated(JUNE, {island.participant: {"NYCA": 20, "LI": 20}, lse.participant: {"NYCA": 80}})
    curve("NYCA")
    curve("LI")
    floor.open("spot")
    gen.asks(78, 0)
    floor.run()
    assert owed() == {"GEN": -780 * 640, "ISLE": -36 * 640, "LSE": 816 * 640}
    assert island.position().areas() == {"NYCA": (D("20.4"), D("20.4")), "LI": (24, 24)}
    assert lse.position().areas() == {"NYCA": (D("81.6"), D("81.6"))}


def test_cover_removes_the_shortfall_and_mitigated_units_must_offer(floor, gen, lse, rerate):
    floor.trader("CITY", "supplier").owns(15, zone="J", mitigated=True)
    obligated(JUNE, {lse.participant: {"NYCA": 100}})
    curve("NYCA")
    gen.sell(lse, 100)
    rerate(gen.unit, 90)
    floor.open("spot")
    floor.run()
    assert (owed(), balance()) == ({"CITY": -60_000, "GEN": 40_000, "LSE": 20_000}, 0)
    finding.refresh("supplier-shortfall")
    assert (Case.objects.count(), gen.holding().shortfall, statements.lse_short(lse.position())) == (0, 0, 0)


def test_unmatched_rights_go_in_at_zero(floor, gen):
    ext = floor.trader("EXT", "supplier", "lse").owns(50, control_area="PJM")
    marketer = floor.trader("MKT", "marketer")
    tie = Interface.objects.create(code="WEST", name="West", control_area="PJM")
    terms = {"holder": ext.participant, "interface": tie, "months": [JUNE], "mw": D(30), "source": "Made up"}
    number = rights.hold(floor.staff, kind=Hold.Kind.values[0], **terms)
    ext.sell(marketer, 5, "PJM", confirmation=number)
    ext.sell(ext, 10, "PJM", confirmation=number)
    obligated(JUNE, {ext.participant: {"NYCA": 100}})
    curve("NYCA")
    floor.open("spot")
    gen.asks(75, 0)
    floor.run()
    sold = Award.objects.filter(side="sale", location="PJM")
    assert set(sold.values_list("participant", "mw", "price")) == {(ext.pk, 15, 4), (marketer.pk, 5, 4)}
    assert (ext.position().areas(), ext.holding("PJM").imported, balance()) == ({"NYCA": (105, 105)}, 30, 0)


def test_a_deficiency_month_from_its_calendar_to_rate_schedule_1(floor, gen, lse, rerate):
    floor.choose("deficiency", deficiency_bid_other="57.5")
    assert not CalendarEvent.objects.filter(event="spot-offers", month=JUNE).exists()
    # 23 May 2027 is a Sunday.
    assert [market_day(calendar.find(event, JUNE).due_at).day for event in ("certification", "deficiency-results")] == [
        20,
        21,
    ]
    obligated(JUNE, {lse.participant: {"NYCA": 100}})
    floor.open("deficiency")
    with pytest.raises(ValidationError, match="closes its months by deficiency auction"):
        gen.asks(1, 1, auction="spot")
    gen.asks(70, 2)
    gen.asks(10, "9.59")
    auction = floor.clear()
    assert Client().get(reverse("auction-results-detail", args=[auction.pk])).status_code == 404
    assert factories.api_of(gen.user).get("/api/v1/auction-results/").data["results"] == []
    posting.post(floor.staff, auction)
    auction.refresh_from_db()
    assert auction.results["2027-06-01"]["curves"]["NYCA"]["demand"] == [[1000, 958]]
    # The price is the bid, to the cent. The charge is 30,000 kW × 57.5 ÷ 6.
    assert (spot_prices()["NYCA"], owed(charge_type="lse-deficiency")) == (D("9.58"), {"LSE": 287_500})

    new = floor.trader("NEW", "supplier").owns(40)
    rerate(gen.unit, 122)
    for unit, mw, price, message in [
        (gen.unit, "2.1", "1", r"120\.0 MW of .* were qualified before"),
        (new.unit, "10", "9.59", r"\$9.58/kW-month at most"),
        (new.unit, "40", "9", r"costs \$360,000.00, and \$287,500.00"),
    ]:
        with pytest.raises(Refused, match=message):
            aftermath.spend(floor.staff, auction, unit, D(mw), D(price))
    aftermath.spend(floor.staff, auction, gen.unit, D(2), D("9.58"))
    floor.clock.move_to(eastern(date(2027, 6, 16), 9))
    with pytest.raises(Refused, match=r"\$4.79/kW-month at most"):
        aftermath.spend(floor.staff, auction, new.unit, D(10), D("4.80"))
    staff = factories.browser_of(floor.staff)
    answers = {"answered": "yes", "resource": "NEW-1", "mw": 10, "price": 4}
    assert staff.post(reverse("admin:auctions_auction_spend", args=[auction.pk]), answers).status_code == 302
    aftermath.close_out(floor.staff, auction)
    assert (balance(), balance("rate-schedule-1"), new.holding().sales) == (0, 287_500 - 19_160 - 40_000, 10)
    with pytest.raises(Refused, match="No charges of this auction are left"):
        aftermath.close_out(floor.staff, auction)
