"""Time to certify, the two phases, the first deficiency auction, and what waits for what."""

from datetime import date
from decimal import Decimal as D

import pytest
from django.apps import apps
from django.core.exceptions import ValidationError
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from auctions import tasks
from auctions.models import Auction, Award, Offer
from auctions.registers.orders import Offers
from auctions.services import _correcting, aftermath, clearing, posting, rules
from certifications.models import Closing
from certifications.services import statements
from core import frozen
from core.embedded import run_due_jobs
from core.models import Notification
from icap_portal.demo.filing import upload
from imports.models import CrisAward, CrisRequest, Interface
from imports.registers.cris import CrisRequests
from imports.services import cris, requests, rights
from market.models import CalendarEvent, RuleStart, SpotPrice
from market.services import calendar
from settlement.resettling import CALCULATIONS
from tariff.clock import eastern, market_day
from tariff.errors import Refused
from tests import factories
from tests.auctions.floor import balance
from tests.settlement.reading import undeclared
from tests.summer import AUGUST, JULY, JUNE, MAY, OCTOBER, SEPTEMBER, SUMMER, owed, price, verify


@pytest.fixture
def m(w):
    """A serves 600 MW and B 400, so they must buy 648 and 432 MW."""
    w.gen, w.a, w.b = w.trader("GEN", "supplier").owns(1200), w.trader("A", "lse"), w.trader("B", "lse")
    w.district("ROS", {w.a: 600, w.b: 400})
    w.allocate()
    return w


@pytest.fixture
def city(w):
    """The borough must hold 72 MW in the city, and 108 MW in all. The cap is $6."""
    w.unit = w.trader("UNIT", "supplier").owns(100, zone="J", mitigated=True)
    w.borough, w.town = w.trader("BOROUGH", "lse"), w.trader("TOWN", "lse")
    w.district("NYC", {w.borough: 100})
    w.allocate()
    w.choose("spot", True, in_city_cap=6, rebate_interest=0)
    return w


def set_rules(w, **choices):
    usual = {"period": SUMMER.slug, "closes_by": "spot", "two_phases": True, "reason": "Made up"}
    answer = factories.api_of(w.staff).post("/api/v1/auction-results/rules/", usual | choices)
    assert answer.status_code < 300, answer.text


def correct(w, auction):
    told = _correcting.post(w.staff, _correcting.clear_again(w.staff, auction, "Mistyped"))
    run_due_jobs()
    return told


def due(event, month=JULY):
    return market_day(calendar.find(event, month).due_at).day


def awarded(offer):
    return list(Award.objects.filter(order=f"offer:{offer.pk}").order_by("phase").values_list("phase", "mw", "price"))


def queued():
    return {each.title: each for each in apps.get_app_config("auctions").queues()}


def monthly_cleared(m):
    m.open("monthly", JULY)
    m.gen.asks(10, 1), m.a.bids(10, 2)
    return m.clear()


# July's results are due on Tuesday 15 June, and its certification on Tuesday the 22nd.
@pytest.mark.parametrize(("posted_on", "certification"), [(16, 22), (17, 23)])
def test_late_results_put_certification_back(m, posted_on, certification):
    auction = monthly_cleared(m)
    m.at(6, posted_on, 23)
    page = factories.browser_of(m.staff).get(reverse("admin:auctions_auction_post", args=[auction.pk])).text
    posting.post(m.staff, auction)
    run_due_jobs()
    calendar.keep_current(None, timezone.now())
    assert (due("certification"), due("spot-offers"), verify()) == (certification, 25, [])
    told = Notification.objects.filter(participant=m.b.participant, subject__contains="is put back to 2027-06-23")
    assert ("back to 2027-06-23 17:00" in page, told.exists()) == (posted_on == 17,) * 2


def test_the_month_reopens_its_last_auction_waits_and_no_edit_takes_the_days_away(m):
    m.curve("NYCA")
    auction = monthly_cleared(m)
    m.at(6, 24)
    m.tick()
    assert Closing.objects.filter(month=JULY).exists()
    posting.post(m.staff, auction)
    run_due_jobs()
    assert [due(event) for event in ("certification", "spot-offers", "spot-results")] == [30, 30, 30]
    m.gen.sell(m.b, 5, first=JULY)
    calendar.restore(m.staff, [calendar.find("certification", JULY)])
    assert due("certification") == 22
    run_due_jobs()
    m.at(6, 30, 16)
    with pytest.raises(Refused, match="cannot clear before 2027-06-30 17:00"):
        clearing.start(m.staff, "spot", JULY)
    assert (due("certification"), undeclared(CALCULATIONS["time-to-certify"])) == (30, set())
    m.spot(JULY, (m.gen, 1065, 0))
    assert (price(JULY), verify()) == (8, [])


def test_a_period_that_keeps_an_earlier_edition_keeps_its_deadline(m):
    frozen.remove()
    RuleStart.objects.filter(rule="calendar.3").update(starts_on=date(2027, 11, 1))
    frozen.install()
    auction = monthly_cleared(m)
    m.at(6, 21)
    posting.post(m.staff, auction)
    run_due_jobs()
    assert due("certification") == 22


def test_a_deficiency_period_holds_its_monthly_auctions_four_business_days_before_the_20th(w):
    w.choose("deficiency")
    # 20 June is a Sunday, so July certifies on Friday the 18th. 20 May is a Thursday, four days after Friday the 14th.
    assert [(due("monthly-results", month), due("certification", month)) for month in (JUNE, JULY)] == [
        (14, 20),
        (14, 18),
    ]
    assert CalendarEvent.objects.get(event="monthly-import-requests", month=AUGUST).opens_at == eastern(
        date(2027, 6, 15), 8
    )


def test_a_monthly_auction_waits_for_the_strip(m):
    m.open("strip", MAY)
    m.gen.asks(10, 1)
    m.open("monthly", MAY)
    m.gen.asks(10, 1)
    with pytest.raises(Refused, match="Strip auction for Summer 2027 has orders for May 2027"):
        m.clear()
    clearing.cancel(m.staff, "strip", MAY, "It ran elsewhere")
    assert m.clear().status == "cleared"


def test_a_generator_asks_another_price_in_the_second_phase(city):
    terms = {"product": "mitigated", "second_phase_price": D(9)}
    city.open("monthly", MAY)
    with pytest.raises(ValidationError, match="one price serves both phases"):
        city.unit.asks(100, 5, "NYC", **terms)
    set_rules(city, phase_offers="separate")
    set_rules(city)
    up = city.trader("UP", "supplier").owns(50)
    for seller, location in ((up, "ROS"), (up, "NYC"), (city.unit, "NYC")):
        with pytest.raises(ValidationError, match="Only an In-City generator's own"):
            seller.asks(1, 5, location, second_phase_price=D(9))
    table = "auction,month,location,product,mw,price,second_phase_price\nmonthly,2027-05,NYC,mitigated,100,5,9"
    upload(Offers.instance, city.unit.user, city.unit.participant, table.encode())
    city.borough.bids(72, 12, "NYC"), city.town.bids(10, 10), city.town.bids(10, 7)
    auction, offer = city.post(), Offer.objects.get()
    # At its first price of $5 it would also have sold to the $7 bid, and set the price of both.
    assert awarded(offer) == [(1, 72, 5), (2, 10, 9)]
    assert owed() == {"UNIT": -450_000, "BOROUGH": 360_000, "TOWN": 90_000}

    city.choose("spot", True, in_city_cap=4)
    correct(city, auction)
    assert (awarded(offer), verify()) == ([(1, 72, 4), (2, 10, 9)], [])
    city.open("spot", MAY)
    with pytest.raises(ValidationError, match="spot auction of Summer 2027 has no second phase"):
        city.unit.asks(1, 1, "NYC", **terms)
    frozen.remove()
    Offer.objects.update(second_phase_price=8)
    frozen.install()
    assert "Monthly auction for May 2027: the orders that were filed are not those that it cleared." in verify()


def test_an_owner_resells_what_it_bought_for_no_more_than_it_paid_and_staff_are_asked_for_the_rebate(city):
    owner = city.trader("OWNER", "supplier").owns(10, zone="J", mitigated=True)
    city.open("monthly", MAY)
    city.unit.asks(20, 3, "NYC", product="mitigated", month=JUNE), owner.bids(20, 3, "NYC", month=JUNE)
    city.post()
    city.open("monthly", JUNE)
    with pytest.raises(ValidationError, match=r"Only 10\.0 MW of your own mitigated units are left"):
        owner.asks("10.1", 6, "NYC", product="mitigated")
    own = owner.asks(10, 6, "NYC", product="mitigated")
    with pytest.raises(ValidationError, match=r"\$3.00 at most, what you paid"):
        owner.asks(20, "3.01", "NYC", product="mitigated")
    resold = owner.asks(20, 3, "NYC", product="mitigated")
    city.borough.bids(72, 12, "NYC")
    city.post()
    assert (awarded(own), awarded(resold)) == ([(1, 10, 6)], [(1, 20, 3)])

    assert queued() == {}
    city.at(6, 1, 0)
    queue = queued()["Months whose Excess Amount awaits its rebate, from June 2027"]
    factories.browser_of(city.staff).post(queue.url, {"answered": "yes", "month": "2027-06"})
    # 10 MW × $6 and 20 MW × $9 under the price of $12.
    assert (queued(), owed(charge_type="auction-rebate")) == ({}, {"BOROUGH": -240_000})


def test_the_first_deficiency_auction_buys_for_six_months_and_each_still_closes_by_its_own(m):
    set_rules(
        m, closes_by="deficiency", two_phases=False, first_deficiency_auction="six-months", deficiency_bid_other=60
    )
    m.gen.sell(m.a, 648, first=MAY, last=OCTOBER)
    m.open("deficiency", MAY)
    for month, mw, asked in ((MAY, 400, 2), (JUNE, 500, 3), (JULY, 400, 4)):
        m.gen.asks(mw, asked, month=month)
    with pytest.raises(Refused, match="have begun"):
        rules.set_rules(m.staff, SUMMER, "deficiency", False, "A slip", first_deficiency_auction="one-month")
    m.clear()
    m.open("deficiency", JUNE)
    with pytest.raises(Refused, match="Deficiency auction for May 2027 has orders for June 2027"):
        m.clear()
    m.open("deficiency", MAY)
    first = m.post()
    # B lacks 432 MW. Where some stay unfilled its bid of $10 sets the price, and only May's are charged for yet.
    assert [owed(month=month).get("B") for month in (MAY, JUNE, JULY, AUGUST)] == [
        4_320_000,
        1_296_000,
        4_000_000,
        None,
    ]
    assert (owed(charge_type="lse-deficiency"), set(SpotPrice.objects.values_list("month", flat=True))) == (
        {"B": 320_000},
        {MAY},
    )
    assert statements.supplies(m.gen.position(JUNE).before_closing()) == 1080
    assert [bool(each["curves"].get("NYCA", {}).get("demand")) for each in first.results.values()] == [True] + [
        False
    ] * 5
    assert "Each stays open" in Client().get(reverse("auction-results-detail", args=[first.pk])).text
    assert [queue.count for queue in queued().values()] == [1]
    aftermath.close_out(m.staff, first)
    assert (queued(), balance(), verify()) == ({}, 0, [])

    m.open("deficiency", JUNE)
    m.post()
    m.open("deficiency", JULY)
    with pytest.raises(ValidationError, match="No deficiency auction takes orders for September 2027"):
        m.gen.asks(1, 1, month=SEPTEMBER)
    m.gen.asks(50, 5)
    m.post()
    # Nobody was short in June, so the first auction's price stands. July buys its last 32 MW at its own.
    assert (price(JUNE), price(JUNE, "NYC"), price(JULY)) == (3, 3, 5)
    assert (owed(month=JUNE)["B"], owed(month=JULY)["B"], verify()) == (1_296_000, 4_160_000, [])

    # The bid was $2.50, so nothing should have cleared for June or July, and both months follow.
    m.choose("deficiency", deficiency_bid_other=15)
    assert "Deficiency auction for June 2027" in correct(m, first)
    assert (m.b.holding(month=JUNE).purchases, m.b.holding(month=MAY).purchases) == (0, 400)
    june = Auction.objects.get(month=JUNE)
    correct(m, june)
    assert (price(JUNE), owed(month=JUNE), verify()) == (D("2.5"), {"B": 1_080_000}, [])


def test_the_six_have_two_phases_and_idle_mitigated_units_go_in_for_each(city):
    set_rules(
        city,
        closes_by="deficiency",
        first_deficiency_auction="six-months",
        deficiency_bid_nyc=72,
        deficiency_bid_other=48,
    )
    city.open("deficiency", MAY)
    city.post()
    sold = Award.objects.filter(participant=city.unit.participant, month=OCTOBER).order_by("phase")
    # 72 MW meet the city's requirement at $0. The other 28 fall short of the 36 still lacking, whose bid is $8.
    assert list(sold.values_list("phase", "mw", "price")) == [(1, 72, 0), (2, 28, 8)]
    assert (owed(month=OCTOBER), verify()) == ({"UNIT": -224_000, "BOROUGH": 224_000}, [])


def test_an_external_cris_cap_holds_when_it_is_corrected_after_the_offer(m):
    ext = m.trader("EXT", "supplier").owns(100, control_area="PJM")
    round_ = cris.open_round(m.staff, m.tie("PJM", "PJM", 500), D(100), eastern(date(2027, 2, 2)), MAY)
    m.approved(
        ext,
        CrisRequests,
        round=round_,
        commitment=CrisRequest.Commitment.NON_CONTRACT,
        years=1,
        summer_mw=D(100),
        summer_minimum_mw=D(0),
    )
    m.at(2, 3)
    cris.start_award(m.staff, round_)
    run_due_jobs()
    cris.enter_offer_cap(m.staff, ext.participant, JULY, D(10))
    m.open("monthly", JULY)
    offer = ext.asks(100, 11, "PJM", confirmation=CrisAward.objects.get().summer_confirmation)
    m.a.bids(50, 20)
    cris.enter_offer_cap(m.staff, ext.participant, JULY, D(5))
    auction = m.post()
    assert awarded(offer) == [(0, 50, D("5.5"))]
    cris.enter_offer_cap(m.staff, ext.participant, JULY, D(4))
    m.at(6, 18)
    correct(m, auction)
    # A correction's results give the four business days anew: from Friday the 18th to Thursday the 24th.
    assert (awarded(offer), due("certification"), verify()) == ([(0, 50, D("4.4"))], 24, [])


def opening(w, event, month, on):
    w.at(*on, 7)
    tasks.clear_due()
    return calendar.find(event, month).opens_at


def test_an_import_window_opens_the_business_day_after_what_it_waits_for(m):
    ext = m.trader("EXT", "supplier").owns(100, control_area="PJM")
    tie = Interface.objects.create(code="PJM", name="PJM tie", control_area="PJM")
    terms = {"resource": ext.unit, "interface": tie, "buyer": m.a.participant, "mw": D(5), "email": "desk@example.com"}
    terms |= {"first_month": MAY, "last_month": MAY, "agreement": factories.file("x", "a.pdf")}
    draft = requests.draft(ext.user, ext.participant, accepts_part=False, **terms)
    initial, wednesday = ("initial-import-requests", MAY), eastern(date(2027, 2, 17), 8)
    assert opening(m, *initial, (2, 16)) == wednesday
    m.at(2, 16, 14)
    for where in (tie, None):
        rights.post_limit(m.staff, where, MAY, OCTOBER, D(100))
    with pytest.raises(Refused, match="No window for these months is open"):
        requests.send(ext.user, draft)
    assert opening(m, *initial, (2, 17)) == wednesday
    assert Notification.objects.get(subject__contains="put off").participant == ext.participant

    # July's results are due on 15 June, and August's window on the 16th.
    auction, august = monthly_cleared(m), ("monthly-import-requests", AUGUST)
    assert opening(m, *august, (6, 16)) == eastern(date(2027, 6, 17), 8)
    m.at(6, 17, 6)
    posting.post(m.staff, auction)
    assert [opening(m, *august, (6, day)) for day in (17, 18)] == [eastern(date(2027, 6, 18), 8)] * 2
