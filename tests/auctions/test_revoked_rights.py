"""Import awards made under a wrong limit, and the sales that rest on them."""

from decimal import Decimal as D

import pytest
from django.core.exceptions import ValidationError

from auctions.services import _correcting
from certifications.models import Trade
from core.models import Notification
from imports.models import ImportRequest, Limit
from imports.services import _revoking, rights, tally
from tariff.errors import Refused
from tests import factories
from tests.summer import JULY, JUNE, MAY, OCTOBER, verify


@pytest.fixture
def m(w):
    """Three awards of 100 MW from May to July, under a limit of 1,500 MW that should have been 150."""
    w.lse, w.mkt, w.pjm = w.trader("LSE", "lse"), w.trader("MKT", "marketer"), w.tie("PJM", "PJM", 1500)
    w.sellers = [w.trader(f"EXT{n}", "supplier").owns(100, control_area="PJM") for n in (1, 2, 3)]
    w.at(2, 17)
    w.awards = [
        w.request(each, each.unit, w.pjm, w.mkt, 100, MAY, JULY, part=each is w.sellers[1]) for each in w.sellers
    ]
    return w


def sell(seller, buyer, mw, award):
    return seller.sell(buyer, mw, "PJM", first=MAY, last=JULY, confirmation=award.confirmation)


def allocated(m):
    used = tally.usage([MAY, JUNE, JULY])
    return [used[m.pjm.pk, month].allocated for month in (MAY, JUNE, JULY)]


def test_the_last_in_line_lose_their_awards_and_sales_but_not_a_closed_month(m):
    _, second, third = m.awards
    stays, too_much = sell(m.sellers[1], m.lse, 40, second), sell(m.sellers[1], m.lse, 20, second)
    imported, resold = sell(m.sellers[2], m.mkt, 100, third), sell(m.mkt, m.lse, 60, third)
    m.at(4, 29)
    with pytest.raises(Refused, match=f"Revoke {third.filing} before"):
        _revoking.revoke(m.staff, second, "Mistyped")
    with pytest.raises(Refused, match="Revoke awards over a limit"):
        rights.post_limit(m.staff, m.pjm, MAY, OCTOBER, D(150))

    api, call = factories.api_of(m.staff), "/api/v1/import-limits/revoke/"
    values = {"interface": "PJM", "first_month": "2027-05", "last_month": "2027-10", "mw": 150, "reason": "Mistyped"}
    preview = api.post(call, {**values, "preview": True}).data
    rows = preview["sections"][1]["rows"]
    assert ([row[3] for row in rows], f"Sale {resold.pk} " in rows[0][4], allocated(m)) == (
        ["0.0", "50.0"],
        True,
        [300] * 3,
    )
    assert "as they were: May 2027" in api.post(call, {**values, "seen": preview["seen"]}).data["detail"]

    stand = list(ImportRequest.objects.values_list("status", "awarded_mw"))
    assert (stand, allocated(m)) == ([("accepted", 100), ("accepted", 50), ("revoked", 0)], [300, 150, 150])
    assert list(Limit.objects.filter(interface=m.pjm, month__lte=JUNE).values_list("mw", flat=True)) == [150, 1500]
    assert set(Trade.objects.filter(state="voided")) == {too_much, imported, resold}
    assert ([m.lse.holding("PJM", month).purchases for month in (MAY, JUNE)], verify()) == ([120, stays.mw], [])
    assert Notification.objects.filter(participant=third.participant, subject__contains="Revoked").count() == 1
    with pytest.raises(ValidationError, match=r"10\.0 MW of import rights left"):
        m.sellers[1].sell(m.lse, 11, "PJM", first=JUNE, confirmation=second.confirmation)

    # The replay also follows a request that is decided afterward, on capability that came back.
    rights.post_limit(m.staff, m.pjm, JUNE, JULY, D(170))
    m.at(5, 3)
    later = m.request(m.sellers[2], m.sellers[2].unit, m.pjm, m.mkt, 100, JUNE, part=True)
    assert (later.awarded_mw, verify()) == (20, [])
    ImportRequest.objects.filter(pk=third.pk).update(kept_mw=None)
    assert f"{third.filing} holds 0.0 MW in May 2027; the replay gives 100.0 MW." in verify()


def test_a_sale_at_auction_is_named_until_its_offer_is_cut_and_an_open_offer_is_cut_as_it_clears(m):
    _, second, third = m.awards
    m.open("monthly", MAY)
    offer = m.sellers[2].asks(100, 1, "PJM", confirmation=third.confirmation)
    m.lse.bids(100, 2)
    auction = m.post()
    with pytest.raises(Refused, match=r"sold at auction\. Monthly auction for May 2027"):
        _revoking.revoke(m.staff, third, "Mistyped")
    assert allocated(m) == [300] * 3
    _correcting.post(m.staff, _correcting.clear_again(m.staff, auction, "No rights", cuts=f"{offer.pk} = 0"))
    _revoking.revoke(m.staff, third, "Mistyped")

    m.open("monthly", JUNE)
    m.sellers[1].asks(100, 1, "PJM", confirmation=second.confirmation), m.lse.bids(100, 2)
    _revoking.revoke(m.staff, second, "Mistyped")
    assert (allocated(m), verify()) == ([200, 100, 100], [])
    assert (m.post().traded_mw, verify()) == (0, [])
