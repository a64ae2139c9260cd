"""Every MW enters a book through the selling checks, as the auction clears."""

from datetime import date, timedelta
from decimal import Decimal as D

import pytest
from django.core.exceptions import ValidationError

from auctions.models import Award
from certifications.models import KnownShortfall
from certifications.services import trades
from imports.services import requests
from market.services import calendar
from tariff.clock import eastern
from tariff.errors import Refused
from tests.auctions.floor import balance
from tests.summer import JULY, JUNE, cases, owed, price, verify
from tests.suppliers import builders


@pytest.fixture
def m(w):
    """1,080 MW are required, at $8.00. The price falls by $8 ÷ 108 for each further MW."""
    w.gen, w.lse = w.trader("GEN", "supplier").owns(1200), w.trader("LSE", "lse")
    w.district("ROS", {w.lse: 1000})
    w.allocate()
    w.curve("NYCA")
    return w


@pytest.fixture
def ext(m):
    m.pjm, m.mkt = m.tie("PJM", "PJM", 500), m.trader("MKT", "marketer")
    party = m.trader("EXT", "supplier").owns(100, control_area="PJM")
    m.at(2, 17)
    return party


def award_of(order):
    return Award.objects.get(order=f"offer:{order.pk}")


def test_lost_ucap_comes_off_the_dearest_offers_of_a_monthly_auction(m):
    small = m.trader("SMALL", "supplier").owns(100)
    m.open("monthly", JULY)
    dearest, cheap, dear = small.asks(20, 3), small.asks(40, 1), small.asks(40, 2)
    m.lse.bids(100, 5)
    m.dmnc(small, small.unit, 50)
    m.post()
    assert [award_of(offer).mw for offer in (cheap, dear, dearest)] == [40, 10, 0]
    assert award_of(dear).why.startswith("It was cut from 40.0 MW to 10.0 MW, which is what you still had")
    assert ("cut" in award_of(cheap).why, "to 0.0 MW" in award_of(dearest).why) == (False, True)
    assert (small.holding(month=JULY).balance, verify()) == (0, [])


def test_ucap_lost_in_the_spot_window_is_neither_cleared_nor_charged_twice(m):
    small = m.trader("SMALL", "supplier").owns(100)
    small.sell(m.lse, 70, first=JULY)
    m.open("spot", JULY)
    trades.close(JULY)
    small.asks(30, 0), m.gen.asks(1030, 0)
    m.dmnc(small, small.unit, 50)
    m.post()
    m.tick()
    # 1,080 MW exist. SMALL's offer is gone, and it buys the 20 MW that it lacks.
    assert (price(JULY), owed()["SMALL"], cases("supplier-shortfall")) == (8, 20 * 8000, {})
    assert (KnownShortfall.objects.get().mw, balance(), verify()) == (20, 0, [])


@pytest.mark.parametrize(("asked", "cover", "case"), [(0, 40, []), (9, 0, [40 * 8000])])
def test_missing_mw_that_a_marketer_offers_are_covered_if_they_clear(m, asked, cover, case):
    small, marketer = m.trader("SMALL", "supplier").owns(100, zone="G"), m.trader("MKT", "marketer")
    small.sell(marketer, 100, "GHI", first=JULY)
    m.open("spot", JULY)
    trades.close(JULY)
    marketer.asks(100, asked, "GHI"), m.gen.asks(1020 if cover else 1080, 0)
    m.dmnc(small, small.unit, 60)
    m.post()
    m.tick()
    # Known before the auction either way, so at the spot price and not at one and a half times it.
    assert (price(JULY), owed().get("SMALL", 0), list(cases("supplier-shortfall").values())) == (8, cover * 8000, case)
    assert balance() == 0


def test_unmatched_rights_take_the_price_but_what_an_lse_holds_may_name_one(m, ext):
    number = m.request(ext, ext.unit, m.pjm, m.lse, 100, JUNE).confirmation
    ext.sell(m.mkt, 30, "PJM", confirmation=number), ext.sell(m.lse, 10, "PJM", confirmation=number)
    m.open("spot", JUNE)
    m.gen.asks(1050, 0)
    held = ((ext, 50), (m.mkt, 30), (m.lse, 10))
    offers = [party.asks(mw, 9999, "PJM", confirmation=number) for party, mw in held]
    m.post()
    # With the 10 MW that the ISO offers for EXT, 1,140 clear: 48 × 8 ÷ 108.
    assert ([award_of(offer).mw for offer in offers], price(JUNE)) == ([50, 30, 0], D("3.56"))
    assert award_of(offers[0]).why.startswith("You asked $9999.00. Import rights that no LSE holds go in at $0")
    assert (ext.holding("PJM").imported, verify()) == (100, [])


def test_rights_are_given_back_only_until_their_month_closes(m, ext):
    first, second = (m.request(ext, ext.unit, m.pjm, m.lse, 50, JUNE) for _ in range(2))
    deadline = calendar.find("certification", JUNE).due_at
    m.clock.move_to(deadline - timedelta(seconds=1))
    requests.withdraw(ext.user, first)
    m.clock.move_to(deadline)
    with pytest.raises(Refused, match="can no longer be given back"):
        requests.withdraw(ext.user, second)


def test_the_iso_offers_no_more_than_the_supplier_has(m, ext):
    number = m.request(ext, ext.unit, m.pjm, m.mkt, 100, JULY).confirmation
    ext.sell(m.mkt, 100, "PJM", first=JULY, confirmation=number)
    m.mkt.sell(ext, 100, "PJM", first=JULY, confirmation=number)
    m.at(6, 3)
    m.dmnc(ext, ext.unit, 60)
    m.spot(JULY, (m.gen, 1040, 0))
    m.tick()
    # 1,100 MW clear: 88 × 8 ÷ 108.
    assert (price(JULY), owed()["EXT"], cases("supplier-shortfall")) == (D("6.52"), -60 * 6520, {})


@pytest.mark.parametrize(("provided", "most"), [(date(2027, 5, 7), 150), (date(2027, 5, 10), 100)])
def test_an_external_unit_needs_its_papers_two_business_days_before_offers_open(m, ext, monkeypatch, provided, most):
    m.open("monthly", JUNE)
    # A Tuesday, so the Friday before is in time and the Monday is not.
    assert m.window.opens_at == eastern(date(2027, 5, 11))
    monkeypatch.setattr(builders, "LONG_AGO", eastern(provided, 12))
    ext.owns(50, "EXT-2", control_area="PJM")
    m.clock.move_to(m.window.due_at - timedelta(seconds=1))
    ext.asks(most, 1, "PJM", interface=m.pjm)
    with pytest.raises(ValidationError, match="For EXT-2, the registration" if most == 100 else "0.0 MW of unsold"):
        ext.asks("0.1", 1, "PJM", interface=m.pjm)


@pytest.fixture
def city(w):
    """720 MW are required in the city, at $18, and 1,620 MW in all. OWN serves upstate load with a city unit."""
    w.choose("spot", True, in_city_cap="6", rebate_interest="0")
    w.own = w.trader("OWN", "supplier", "lse").owns(540, zone="J", mitigated=True)
    w.city, other = w.trader("CITY", "lse"), w.trader("OTHER", "supplier").owns(180, zone="J")
    up = w.trader("UP", "supplier").owns(810).owns(90, "UP-G", zone="G")
    w.district("NYC", {w.city: 1000}), w.district("ROS", {w.own: 500})
    w.allocate()
    w.curve("NYCA", 3), w.curve("G-J", 3), w.curve("NYC", 18)
    w.offers = [(other, 180, 0, "NYC"), (up, 810, 0), (up, 90, 0, "GHI")]
    return w


def test_the_cap_holds_for_self_supply_that_the_spot_auction_sells(city):
    city.spot(JUNE, *city.offers)
    assert (price(JUNE, "NYC"), owed(charge_type="auction-sale")["OWN"]) == (18, -540 * 6000)
    assert (balance("rebate-clearing"), balance(), verify()) == (540 * 12000, 0, [])


def test_a_cap_that_is_corrected_after_the_offer_holds_for_it(city):
    city.open("spot", JUNE)
    offer = city.own.asks(540, 6, "NYC", product="mitigated")
    city.choose("spot", True, in_city_cap="5")
    city.spot(JUNE, *city.offers)
    assert (award_of(offer).mw, award_of(offer).price, balance("rebate-clearing")) == (540, 5, 540 * 13000)
