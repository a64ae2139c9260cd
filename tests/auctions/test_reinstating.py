from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils import timezone

from auctions.models import Auction
from auctions.services import _reinstating, clearing
from core.models import Notification, Participant
from market.services import calendar
from tariff.errors import Refused
from tests import factories
from tests.summer import JULY, JUNE, owed, price, verify

HOUR = timedelta(hours=1)


@pytest.fixture
def m(w):
    w.gen, w.lse = w.trader("GEN", "supplier").owns(1200), w.trader("LSE", "lse")
    w.district("ROS", {w.lse: 1000})
    w.allocate()
    w.curve("NYCA")
    return w


def test_cancelling_shows_what_it_touches_and_reinstating_gives_back_the_lost_time(m):
    m.open("spot", JUNE)
    m.gen.asks(1000, 0)
    m.clock.move_to(m.window.due_at - 3 * HOUR)
    staff, page = factories.browser_of(m.staff), reverse("admin:auctions_auction_cancel")
    values = {"auction": "spot", "month": "2027-06", "reason": "Meant July", "answered": 1}
    shown = staff.post(page, {**values, "seen": staff.get(page).context["seen"]})
    assert [text for text in ("Nothing else closes June 2027", "1,000.0", "(GEN)") if text not in shown.text] == []
    m.gen.asks(50, 0)
    shown = staff.post(page, {**values, "seen": shown.context["seen"]})
    assert ("has changed" in shown.text, "1,050.0" in shown.text, Auction.objects.exists()) == (True, True, False)
    staff.post(page, {**values, "seen": shown.context["seen"]})
    cancelled = Auction.objects.get(status="cancelled")
    assert m.gen.holding().on_hold == 0

    m.clock.move_to(m.window.due_at + 48 * HOUR)
    with pytest.raises(Refused, match="Give an end after"):
        _reinstating.reinstate(m.staff, cancelled, "A slip", timezone.now())
    done = factories.api_of(m.staff).post(f"/api/v1/auction-results/{cancelled.pk}/reinstate/", {"reason": "A slip"})
    window = calendar.find("spot-offers", JUNE)
    assert (done.status_code, m.gen.holding().on_hold) == (200, 1050)
    assert abs(window.due_at - (timezone.now() + 3 * HOUR)) < timedelta(seconds=1)
    assert Notification.objects.filter(subject__startswith="Reinstated").count() == 2
    with pytest.raises(Refused, match="not cancelled"):
        _reinstating.reinstate(m.staff, cancelled, "Again")
    m.gen.asks(30, 0)
    m.clock.move_to(window.due_at)
    with pytest.raises(ValidationError, match="No spot auction takes orders"):
        m.gen.asks(1, 0)
    m.tick()
    assert (
        factories.api_of(m.staff)
        .post(f"/api/v1/auction-results/{Auction.objects.get(month=JUNE).pk}/post/")
        .status_code
        == 200
    )
    assert (price(JUNE), owed()["LSE"], verify()) == (8, 1080 * 8000, [])


def test_an_offer_whose_mw_were_sold_meanwhile_is_cut_and_a_closed_month_stays_closed(m):
    m.open("monthly", JUNE)
    m.gen.asks(1200, 1), m.lse.bids(1200, 2)
    m.clock.move_to(m.window.due_at + HOUR)
    clearing.cancel(m.staff, "monthly", JUNE, "A slip")
    m.gen.sell(m.lse, 500)
    Participant.objects.filter(pk=m.lse.pk).update(is_active=False)
    with pytest.raises(Refused, match="inactive: LSE"):
        _reinstating.reinstate(m.staff, Auction.objects.get(), "A slip")
    Participant.objects.update(is_active=True)
    _reinstating.reinstate(m.staff, Auction.objects.get(), "A slip")
    assert (calendar.find("monthly-offers", JUNE).due_at, verify()) == (m.window.due_at, [])
    assert m.post().traded_mw == 700

    m.open("monthly", JULY)
    m.gen.asks(100, 1)
    clearing.cancel(m.staff, "monthly", JULY, "A slip")
    m.spot(JULY, (m.gen, 1080, 0))
    with pytest.raises(Refused, match="has closed July 2027"):
        _reinstating.reinstate(m.staff, Auction.objects.get(status="cancelled"), "Too late")
    assert verify() == []
