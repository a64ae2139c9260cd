"""Credit at clearing, whose mitigated MW are whose, the phases of a whole auction, and rights that end."""

from datetime import date
from decimal import Decimal as D

import pytest
from django.apps import apps
from django.core.exceptions import ValidationError
from django.urls import reverse

from auctions.models import Award, CreditStanding
from auctions.services import posting
from certifications.services import selling
from core import frozen
from imports.models import Hold, Interface
from imports.services import rights
from market.models import RuleStart
from market.services import calendar
from suppliers.registers.lives import StatusChanges
from tariff.clock import eastern
from tariff.errors import Refused
from tariff.positions import Move
from tests import factories
from tests.auctions.test_draft_rules import awarded, city, correct, m, opening
from tests.summer import AUGUST, JULY, JUNE, MAY, OCTOBER, owed, verify

__all__ = ["city", "m"]


def test_credit_is_checked_again_as_the_auction_clears(m):
    gone = m.trader("GONE", "supplier").owns(50)
    m.open("monthly", JULY)
    barred = gone.asks(50, 1)
    m.gen.asks(100, 2), m.a.bids(10, 5), m.b.bids(10, 3)
    over = m.b.bids(10, 3)
    auction = m.clear()
    CreditStanding.objects.filter(participant__in=[gone.pk, m.a.pk]).update(creditworthy=False)
    CreditStanding.objects.filter(participant=m.b.pk).update(limit_usd=30_000)
    with pytest.raises(Refused, match="Clear it again"):
        posting.post(m.staff, auction)
    auction = m.post()
    assert (owed(), verify()) == ({"B": 20_000, "GEN": -20_000}, [])
    assert "no longer found you creditworthy" in Award.objects.get(order=f"offer:{barred.pk}", mw=0).why
    assert "$30,000.00" in Award.objects.get(order=f"bid:{over.pk}", mw=0).why
    assert auction.results["2027-07-01"]["curves"]["NYCA"]["demand"] == [[100, 300]]


def buys_20_at_3(city, *roles):
    owner = city.trader("OWNER", "supplier", *roles).owns(10, zone="J", mitigated=True)
    city.open("monthly", MAY)
    city.unit.asks(20, 3, "NYC", product="mitigated", month=JULY), owner.bids(20, 3, "NYC", month=JULY)
    city.post()
    return owner


def test_a_resale_leaves_an_owner_its_own_mw(city):
    owner = buys_20_at_3(city)
    city.open("monthly", JUNE)
    terms = {"product": "mitigated", "month": JULY}
    own, resold = owner.asks(10, 6, "NYC", **terms), owner.asks(20, 3, "NYC", **terms)
    city.borough.bids(20, 4, "NYC", month=JULY)
    city.post()
    assert [sum(mw for _, mw, _ in awarded(each)) for each in (own, resold)] == [0, 20]
    city.open("monthly", JULY)
    assert not owner.asks(10, 6, "NYC", product="mitigated").resale


@pytest.mark.parametrize("is_lse", [False, True])
def test_the_last_auction_pays_an_owner_no_more_than_it_paid_for_what_it_bought(city, is_lse):
    owner = buys_20_at_3(city, "lse")
    if is_lse:
        city.district("ROS", {owner: 500})
        city.allocate()
    else:
        city.open("monthly", JUNE)
        owner.asks(10, 6, "NYC", product="mitigated", month=JULY), city.borough.bids(10, 6, "NYC", month=JULY)
        city.post()
    for area in ("NYCA", "G-J", "NYC"):
        city.curve(area, 10, "3")
    auction = city.spot(JULY)
    sales = Award.objects.filter(auction=auction, participant=owner.pk, side="sale", location="NYC", mw__gt=0)
    # Its own 10 MW get the cap of $6, and the 20 that it bought get $3. With no load, it had sold its own and keeps 10.
    assert sorted(sales.values_list("price", "mw")) == ([(3, 20), (6, 10)] if is_lse else [(3, 10)])
    city.choose("spot", True, in_city_cap=5)
    correct(city, auction)
    assert (sorted(sales.values_list("price", "mw")), verify()) == ([(3, 20), (5, 10)] if is_lse else [(3, 10)], [])


@pytest.mark.parametrize(("edition_from", "paid"), [(None, [(1, 10, 6)]), (date(2027, 11, 1), [(0, 10, 12)])])
def test_an_lse_that_is_short_for_the_coming_month_gives_every_month_two_phases(city, edition_from, paid):
    if edition_from:
        frozen.remove()
        RuleStart.objects.filter(rule="phasing.2").update(starts_on=edition_from)
        frozen.install()
    city.trader("FREE", "supplier").owns(72, zone="J").sell(city.borough, 72, "NYC", first=AUGUST)
    city.open("monthly", JULY)
    offer = city.unit.asks(10, 5, "NYC", product="mitigated", month=AUGUST)
    city.town.bids(20, 12, "NYC", month=AUGUST)
    city.post()
    assert (awarded(offer), verify()) == (paid, [])


def test_a_rip_resells_scr_capacity_to_anyone(m):
    rip, first = m.trader("RIP", "rip"), m.trader("FIRST", "rip")
    selling.record([("test:1", "Trade", JUNE, Move(first.pk, rip.pk, "ROS", D(1), "scr"))])
    rip.sell(m.a, 1, product="scr")
    with pytest.raises(ValidationError, match="only to a RIP, or by one"):
        m.a.offer(m.b, 1, product="scr")


def test_an_import_window_opens_when_staff_say(m):
    Interface.objects.create(code="PJM", name="PJM tie", control_area="PJM")
    initial = ("initial-import-requests", MAY)
    assert opening(m, *initial, (2, 16)) == eastern(date(2027, 2, 17), 8)
    url = reverse("admin:market_calendarevent_change", args=[calendar.find(*initial).pk])
    dates = {"opens_at_0": "2027-02-16", "opens_at_1": "14:00", "due_at_0": "2027-03-19", "due_at_1": "17:00"}
    dates |= {"opens_at": "2027-02-16T14:00", "due_at": "2027-03-19T17:00", "mark": "assumed"}
    assert factories.browser_of(m.staff).post(url, dates).status_code == 302
    assert opening(m, *initial, (2, 16)) == eastern(date(2027, 2, 16), 14)


def test_grandfathered_rights_end_with_their_generator(m):
    ext = m.trader("EXT", "supplier").owns(100, "OTHER", control_area="PJM").owns(100, "OLD", control_area="PJM")
    m.tie("PJM", "PJM", 500)
    terms = {"participant": "A", "interface": "PJM", "mw": "50", "source": "Made up", "kind": "grandfathered"}
    terms |= {"first_month": f"{MAY:%Y-%m}", "last_month": f"{OCTOBER:%Y-%m}", "resource": "OLD"}
    api, url = factories.api_of(m.staff), "/api/v1/standing-rights/record/"
    assert "Only grandfathered" in api.post(url, terms | {"kind": "native-load"}).text
    assert api.post(url, terms).status_code < 300
    number = Hold.objects.first().confirmation
    m.approved(ext, StatusChanges, resource=ext.unit, change="retired", first_month=AUGUST)
    ext.sell(m.a, 50, "PJM", first=JULY, confirmation=number)
    with pytest.raises(ValidationError, match="ended when their generator retired"):
        ext.offer(m.a, 50, "PJM", first=AUGUST, confirmation=number)
    [queue] = apps.get_app_config("imports").queues()
    assert (queue.count, factories.browser_of(m.staff).get(queue.url).status_code) == (3, 200)
    rights.release(m.staff, Hold.objects.filter(month__gte=AUGUST), reason="Retired")
    assert (list(apps.get_app_config("imports").queues()), verify()) == ([], [])
