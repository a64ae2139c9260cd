"""Corrections under the two-phase In-City form, with its caps, resales and rebates."""

from auctions.models import Award
from auctions.services import aftermath
from settlement.resettling import CALCULATIONS
from tariff.clock import DAY
from tests.auctions.corrected import correct, if_right, market
from tests.settlement.reading import undeclared
from tests.summer import JULY, JUNE, MAY, owed, verify


def test_a_corrected_cap_moves_the_rebate_with_interest_from_the_first_posting(w):
    city, lse = w.trader("CITY", "supplier").owns(50, zone="J", mitigated=True), w.trader("A", "lse")
    w.district("NYC", {lse: 1000})
    w.allocate()

    def story(cap):
        w.choose(two_phases=True, in_city_cap=cap, rebate_interest="0.0365")
        w.open("monthly", JULY)
        city.asks(50, 0, "NYC", product="mitigated"), lse.bids(60, 10, "NYC")
        auction = w.post()
        w.clock.move_to(auction.posted_at + 50 * DAY)
        aftermath.rebate(w.staff, JULY)
        return auction

    right = if_right(w, lambda: story(8))
    auction = story("0.80")
    w.at(10, 1)
    w.choose(two_phases=True, in_city_cap=8)
    correct(w, auction)
    # $100,000 for 50 days at 0.01% a day.
    assert (market(), owed(charge_type="auction-rebate"), verify()) == (right, {"A": -100_500}, [])
    assert [undeclared(CALCULATIONS[name]) for name in ("rebates", "rebates-on-shifts")] == [set(), set()]
    w.choose(two_phases=True, in_city_cap=12)
    correct(w, auction)
    assert (owed(), verify()) == ({"A": 500_000, "CITY": -500_000}, [])


def test_a_corrected_city_requirement_decides_again_whether_there_are_two_phases(w):
    city, lse = w.trader("CITY", "supplier").owns(50, zone="J", mitigated=True), w.trader("A", "lse")
    w.choose(two_phases=True, in_city_cap=8)
    w.district("NYC", {lse: 100})
    w.allocate()
    # That meets the 72 MW that 100 MW of load needs.
    w.trader("GEN", "supplier").owns(80, zone="J").sell(lse, 80, "NYC", first=JULY)

    def story(load):
        w.forecast("NYC", load)
        w.open("monthly", JULY)
        city.asks(50, 0, "NYC", product="mitigated"), lse.bids(60, 10, "NYC")
        return w.post()

    right = if_right(w, lambda: story(100))
    auction = story(1000)
    w.forecast("NYC", 100)
    correct(w, auction)
    assert (set(Award.objects.values_list("phase", flat=True)), market(), verify()) == ({0}, right, [])


def test_what_a_reseller_may_be_paid_follows_what_it_paid(w):
    city, lse = w.trader("CITY", "supplier").owns(50, zone="J", mitigated=True), w.trader("A", "lse")
    mkt, resale = w.trader("MKT", "marketer"), {"location": "NYC", "product": "mitigated"}
    w.district("NYC", {lse: 1000})
    w.allocate()
    w.choose(two_phases=True, in_city_cap=8)
    w.open("strip", MAY)
    city.asks(50, 8, **resale), mkt.bids(40, 10, "NYC")
    strip = w.post()
    for area in ("NYCA", "G-J", "NYC"):
        w.curve(area)
    w.open("monthly", MAY)
    mkt.asks(30, 7, **resale), lse.bids(60, 10, "NYC")
    monthly = w.post()
    w.open("spot", MAY)
    mkt.asks(10, 0, **resale)
    spot = w.post()
    w.open("monthly", JUNE)
    mkt.asks(40, 7, **resale), lse.bids(60, 10, "NYC")

    w.choose(two_phases=True, in_city_cap=5)
    assert f"{monthly}, {spot}" in correct(w, strip).replace(" and ", ", ")
    w.post()
    sold = Award.objects.filter(participant=mkt.participant, side="sale", mw__gt=0)
    assert sorted(sold.values_list("mw", "price")) == [(10, 5), (30, 5), (40, 5)]
    assert (owed(month__lte=JUNE, participant=mkt.participant), verify()) == ({}, [])
