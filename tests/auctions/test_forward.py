from datetime import date
from decimal import Decimal as D

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.test import Client
from django.urls import reverse

from auctions.models import Award
from auctions.services import aftermath, posting, verification
from certifications.registers.trades import Exports
from core import frozen
from imports.models import Hold, Interface
from imports.services import rights, tally
from market.services import prices
from obligations.services import allocation
from tariff.clock import DAY
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod
from tests import factories
from tests.auctions.floor import MAY, balance, owed
from tests.certifications.market import JULY, JUNE
from tests.obligations.builders import obligated
from tests.obligations.test_allocation import Market
from tests.threads import at_once


def test_a_strip_from_orders_to_the_public_page(floor, gen, lse):
    floor.open("strip", MAY)
    gen.asks(30, 2)
    dear = gen.asks(30, 5)
    lse.bids(40, 3)
    auction = floor.clear()
    page, staff = reverse("auction-results-detail", args=[auction.pk]), factories.browser_of(floor.staff)
    assert (Client().get(page).status_code, owed()) == (404, {})
    assert "GEN" in staff.get(reverse("admin:auctions_auction_change", args=[auction.pk])).text
    with pytest.raises(PermissionDenied):
        posting.post(gen.user, auction)
    staff.post(reverse("admin:auctions_auction_post", args=[auction.pk]), {"answered": "yes"})
    assert (owed(month=JULY), owed()["LSE"], balance()) == ({"GEN": -90_000, "LSE": 90_000}, 540_000, 0)
    assert (gen.holding().on_hold, gen.holding().sales, lse.holding(month=date(2027, 10, 1)).purchases) == (0, 30, 30)
    assert (
        "$5.00 is above the clearing price of $3.00"
        in factories.browser_of(gen.user).get(f"/p/GEN/offers/{dear.pk}/").text
    )
    assert len(factories.api_of(lse.user).get("/api/v1/awards/").data["results"]) == 1
    public = Client().get(page).text
    assert ("Supply" in public, "GEN" in public, "LSE Example" in public) == (True, False, False)
    assert "Strip" in Client().get(reverse("auction-results")).text
    with pytest.raises(Refused, match="already posted"):
        posting.post(floor.staff, auction)


@pytest.mark.django_db(transaction=True)
def test_two_postings_at_once_post_once_and_verify_sees_an_altered_award(floor, gen, lse):
    floor.open("monthly")
    offer = gen.asks(30, 2)
    lse.bids(30, 3)
    auction = floor.clear()
    outcomes = at_once(*[lambda: posting.post(floor.staff, auction)] * 2)
    assert sorted(type(each).__name__ for each in outcomes) == ["Refused", "str"]
    assert (owed(), lse.holding().purchases) == ({"GEN": -60_000, "LSE": 60_000}, 30)
    frozen.remove()
    Award.objects.filter(side="sale").update(mw=31)
    frozen.install()
    assert verification.verify().differences == [
        f"Monthly auction for June 2027: the awards of offer:{offer.pk} differ."
    ]


def test_buyers_of_imports_receive_the_rights_within_the_headroom(floor, gen, lse):
    ext = floor.trader("EXT", "supplier").owns(50, control_area="PJM")
    tie = Interface.objects.create(code="WEST", name="West", control_area="PJM")
    for where in (tie, None):
        rights.post_limit(floor.staff, where, JUNE, JUNE, D(30))
    floor.open("monthly")
    ext.asks(50, 1, "PJM", interface=tie)
    gen.asks(50, 4)
    lse.bids(45, 6)
    stale = floor.clear()
    rights.post_limit(floor.staff, tie, JUNE, JUNE, D(20))
    with pytest.raises(Refused, match="changed since it cleared"):
        posting.post(floor.staff, stale)
    floor.run()
    assert owed() == {"EXT": -20_000, "GEN": -100_000, "LSE": 120_000}
    hold = Hold.objects.get()
    assert (hold.participant, hold.mw, lse.position().resellable(hold.confirmation)) == (lse.participant, 20, 20)
    assert tally.headroom([JUNE]) == {(tie.pk, JUNE): 0, (None, JUNE): 10}


def test_what_was_bought_at_auction_cannot_be_exported(floor, gen, lse):
    buyer = floor.trader("BUY", "supplier").owns(20)
    floor.open("monthly")
    gen.asks(30, 2)
    buyer.bids(30, 3)
    floor.run()
    buyer.sell(lse, 15)
    with pytest.raises(ValidationError, match=r"5\.0 MW of UCAP in ROS for June 2027 that was not bought at auction"):
        buyer.file(Exports, resource=buyer.unit, control_area="PJM", mw=D(6), first_month=JUNE, last_month=JUNE)


def test_caps_hold_before_the_period_though_nobody_is_short(floor, lse):
    floor.choose(two_phases=True, in_city_cap=8)
    city = floor.trader("CITY", "supplier").owns(50, zone="J", mitigated=True)
    floor.open("monthly", MAY)
    with pytest.raises(ValidationError, match=r"\$8.00 at most, the In-City price cap"):
        city.asks(50, "8.01", "NYC", product="mitigated")
    with pytest.raises(ValidationError, match="no mitigated In-City unit"):
        lse.asks(1, 1, "NYC", product="mitigated")
    city.asks(50, 8, "NYC", product="mitigated", month=JUNE)
    lse.bids(60, 10, "NYC", month=JUNE)
    assert "No requirement is allocated for May 2027" in floor.clear().message
    for month in (MAY, JUNE):
        obligated(month, {lse.participant: {"NYCA": 10}})
    floor.run()
    assert (owed(), balance(), balance("rebate-clearing")) == ({"CITY": -400_000, "LSE": 500_000}, 0, 100_000)
    floor.open("monthly")
    with pytest.raises(ValidationError, match=r"\$10.00 at most, what you paid"):
        lse.asks(5, "10.01", "NYC", product="mitigated")
    assert lse.asks(5, 10, "NYC", product="mitigated").resale


def test_the_rebate_reduces_the_payment_for_a_shift_reported_after_it(floor):
    floor.choose(two_phases=True, in_city_cap=8, rebate_interest="0.0365")
    market = Market(floor.staff)
    allocation.allocate(floor.staff, CapabilityPeriod(MAY))
    city = floor.trader("CITY", "supplier").owns(50, zone="J", mitigated=True)
    buyer = floor.trader("A", participant=market.a, user=market.users[market.a])
    floor.open("monthly", JULY)
    city.asks(50, 0, "NYC", product="mitigated")
    buyer.bids(60, 10, "NYC")
    floor.clock.move_to(floor.run().posted_at + 50 * DAY)
    # $100,000 and 50 days at 0.01% a day, shared 60 to 40.
    aftermath.rebate(floor.staff, JULY)
    assert owed("rebate:") == {"A": -60_300, "B": -40_200}
    with pytest.raises(Refused, match="No Excess Amount for July 2027 is waiting"):
        aftermath.rebate(floor.staff, JULY)
    for area in ("NYCA", "G-J", "NYC"):
        prices.enter_spot(floor.staff, JULY, area, D(5), "A report")
    factories.api_of(buyer.user).post(reverse("api:load-shifts-verify", args=[market.shift().pk]))
    # 108 MW at $5.00 for 12/31 of July and all of August.
    unreduced = D("749032.26")
    # A tenth of the city's load, for 12 of July's 31 days: 100,500 × 0.1 × 12 ÷ 31.
    assert unreduced - market.owed()["B"] == D("3890.32")
