from datetime import date
from decimal import Decimal as D

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from auctions import tasks
from auctions.models import Auction, CreditStanding, Offer
from auctions.registers.orders import Offers
from auctions.services import clearing
from certifications.services import selling
from core.services import submissions
from icap_portal.demo.filing import upload
from imports.models import CrisAward, CrisRequest, Interface
from imports.registers.cris import CrisRequests
from imports.services import cris
from tariff.clock import DAY
from tariff.errors import Refused
from tariff.positions import Move
from tests import factories
from tests.auctions.floor import MAY, TICK
from tests.certifications.market import JULY, JUNE


def test_orders_come_and_go_only_inside_the_window(floor, gen, lse):
    floor.open("monthly")
    for instant in (floor.window.opens_at - TICK, floor.window.due_at):
        floor.clock.move_to(instant)
        for order in (gen.asks, lse.bids):
            with pytest.raises(ValidationError, match="No monthly auction takes orders for June 2027"):
                order(1, 1)
    floor.clock.move_to(floor.window.opens_at)
    first = gen.asks(100, 1)
    floor.clock.move_to(floor.window.due_at - TICK)
    with pytest.raises(Refused, match="cannot clear before"):
        clearing.start(floor.staff, "monthly", JUNE)
    second = gen.asks(20, 1, month=JULY)
    submissions.withdraw(Offers.instance, gen.user, first)
    assert (gen.holding().on_hold, gen.holding(month=JULY).on_hold) == (0, 20)
    floor.clock.move_to(floor.window.due_at)
    with pytest.raises(Refused, match="can no longer be withdrawn"):
        submissions.withdraw(Offers.instance, gen.user, second)


def test_offers_and_trades_cannot_sell_the_same_mw(floor, gen, lse):
    floor.open("monthly")
    gen.offer(lse, 50)
    upload(Offers.instance, gen.user, gen.participant, b"auction,month,location,mw,price\nmonthly,2027-06,ROS,60,2")
    for sale in (lambda: gen.asks("10.1", 1), lambda: gen.offer(lse, "10.1")):
        with pytest.raises(ValidationError, match=r"You have 10\.0 MW of unsold UCAP"):
            sale()
    gen.asks(10, 1)


def test_the_api_takes_orders_and_seals_them(floor, gen, lse):
    floor.open("monthly")
    order = {"participant": "GEN", "auction": "monthly", "month": "2027-06", "location": "ROS", "price": "2.37"}
    api, rival = factories.api_of(gen.user), factories.api_of(lse.user)
    assert api.post("/api/v1/offers/", order | {"mw": "1.05"}).status_code == 400
    assert api.post("/api/v1/offers/", order | {"mw": "1.1"}).status_code == 201
    pk = Offer.objects.get().pk
    assert "It is sealed" in factories.browser_of(gen.user).get(f"/p/GEN/offers/{pk}/").text
    assert rival.get("/api/v1/offers/").data["results"] == []
    assert rival.get(f"/api/v1/offers/{pk}/").status_code == 404


def test_credit_and_the_terms_of_a_bid(floor, gen, lse):
    floor.open("strip", MAY)
    CreditStanding.objects.filter(participant=lse.pk).update(limit_usd=120_000)
    lse.bids(9, 2)
    for terms, message in [
        ({"mw": "1.1"}, r"could cost \$13,200.00, and \$12,000.00"),
        ({"accepts": "PJM"}, "Name one or more of"),
        ({"month": JUNE}, "Give its first month, 2027-05"),
    ]:
        with pytest.raises(ValidationError, match=message):
            lse.bids(**{"mw": 1, "price": 2} | terms)
    assert lse.bids(1, 2, "li, g-j").accepts == "GHI LI"
    CreditStanding.objects.update(creditworthy=False)
    with pytest.raises(Refused, match="have not found GEN Example creditworthy"):
        gen.asks(1, 1)
    CreditStanding.objects.update(creditworthy=True)
    floor.open("spot")
    with pytest.raises(ValidationError, match="the ISO bids for every LSE"):
        lse.bids(1, 0)


def test_the_external_cris_cap(floor, run_jobs):
    ext = floor.trader("EXT", "supplier").owns(50, control_area="Quebec")
    interface = Interface.objects.create(code="NORTH", name="North", control_area="Quebec")
    round_ = cris.open_round(floor.staff, interface, D(100), timezone.now() + DAY, MAY)
    ext.file(CrisRequests, round=round_, commitment="non-contract", years=5, summer_mw=D(50), summer_minimum_mw=D(0))
    submissions.approve(CrisRequests.instance, floor.staff, CrisRequest.objects.all())
    floor.open("monthly")
    factories.browser_of(floor.staff).post(f"/admin/imports/crisround/{round_.pk}/award/", {"answered": "yes"})
    run_jobs()
    rights = {"location": "Quebec", "confirmation": CrisAward.objects.get().summer_confirmation}
    with pytest.raises(ValidationError, match="staff have not entered the cap"):
        ext.asks(10, 1, **rights)
    cris.enter_offer_cap(floor.staff, ext.participant, JUNE, D(3))
    with pytest.raises(ValidationError, match=r"capped at \$3.30 for June 2027"):
        ext.asks(10, "3.31", **rights)
    ext.asks(10, "3.30", **rights)


def test_the_schedule_clears_and_staff_may_cancel(floor, gen, run_jobs):
    floor.open("monthly")
    offer = gen.asks(120, 1)
    for instant, cleared in ((floor.window.due_at - TICK, 0), (floor.window.due_at, 1)):
        floor.clock.move_to(instant)
        tasks.clear_due()
        run_jobs()
        assert Auction.objects.count() == cleared
    floor.open("spot")
    with pytest.raises(Refused, match="Monthly auction for June 2027 has orders for June 2027"):
        floor.clear()
    clearing.cancel(floor.staff, "monthly", date(2027, 6, 1), "Nobody asked for it.")
    assert gen.holding().on_hold == 0
    assert "was cancelled" in factories.browser_of(gen.user).get(f"/p/GEN/offers/{offer.pk}/").text
    with pytest.raises(Refused, match="already posted or cancelled"):
        clearing.start(floor.staff, "monthly", JUNE)
    with pytest.raises(Refused, match="have begun, so their form can no longer change"):
        floor.choose("deficiency")


def test_bought_scr_capacity_is_offered_only_by_a_rip(floor, lse):
    rip, seller = floor.trader("RIP", "rip"), floor.trader("SELLER", "rip")
    moves = (Move(seller.pk, buyer.pk, "ROS", D(1), "scr") for buyer in (lse, rip))
    selling.record([(f"test:{at}", "Trade", JUNE, move) for at, move in enumerate(moves)])
    floor.open("monthly")
    with pytest.raises(ValidationError, match="at auction only by a RIP"):
        lse.asks(1, 2, product="scr")
    assert rip.asks(1, 2, product="scr").mw == 1
