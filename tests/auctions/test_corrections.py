"""A corrected auction leaves the market as it would be had its inputs been right the first time."""

import random
from datetime import date
from decimal import Decimal as D

import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import Sum
from django.test import Client
from django.urls import reverse

from auctions.models import Auction, Award, CorrectedAwards, Correction, DemandCurve, LatePurchase
from auctions.services import _correcting, _curves, aftermath, verification
from certifications.services import trades
from core import frozen
from core.embedded import run_due_jobs
from core.models import Approval, Notification
from core.services import _approvals
from core.services._second_person import Waiting
from imports.models import Hold
from imports.services import _revoking, rights, tally
from market.services import calendar, price_files, prices
from settlement.models import Entry, Resettlement
from settlement.resettling import CALCULATIONS
from tariff.errors import Refused
from tests import factories
from tests.auctions.corrected import correct, if_right, market
from tests.settlement.books import close
from tests.settlement.reading import undeclared
from tests.summer import AUGUST, JULY, JUNE, MAY, OCTOBER, SEPTEMBER, START, World, cases, owed, price, verify
from tests.worlds import built_once


def _market(clock):
    """A serves 600 MW and B 400, so they must buy 648 and 432 MW."""
    w = World(clock, factories.staff("Reviewer"))
    w.gen, w.a, w.b = w.trader("GEN", "supplier").owns(1200), w.trader("A", "lse"), w.trader("B", "lse")
    w.district("ROS", {w.a: 600, w.b: 400})
    w.allocate()
    return w


@pytest.fixture(scope="module")
def built(django_db_setup, django_db_blocker):
    with built_once(_market, START, django_db_blocker, tick=False) as copy:
        yield copy


@pytest.fixture
def m(built, db):
    with built() as world:
        yield world


def test_a_curve_ten_times_too_high_is_posted_billed_and_corrected_twice(m):
    small, clerk = m.trader("SMALL", "supplier").owns(100), factories.staff("Settlement")

    def story(reference):
        m.curve("NYCA", reference, most=reference * 2)
        m.spot(JULY, (m.gen, 980, 0), (small, 100, 0), (m.gen, 100, 20))
        m.at(6, 30)
        m.dmnc(small, small.unit, 60)
        m.at(7, 20)
        m.shift(m.a, m.b, 100, date(2027, 7, 10), AUGUST)
        m.lse_load("ROS", m.a, 400)
        m.tick()

    right = if_right(m, lambda: story(8))
    story(80)
    auction, wrong = Auction.objects.get(auction="spot", month=JULY), owed()
    # The dear offer sets $20, where the curve takes 1,080 + 108 × 60 ÷ 80 = 1,161 MW.
    assert (price(JULY), auction.traded_mw) == (20, 1161)
    first_batch = close(clerk)
    with pytest.raises(Refused, match=r"would change nothing\. Its inputs are the same"):
        correct(m, auction)
    with pytest.raises(IntegrityError), transaction.atomic():
        Auction.objects.update(traded_mw=0)

    DemandCurve.objects.update(reference_price=16, max_price=16)
    assert _curves.outdated() == [auction]
    stale = _correcting.clear_again(m.staff, auction, "Mistyped")
    DemandCurve.objects.update(reference_price=12)
    with pytest.raises(Refused, match="inputs have changed"):
        _correcting.post(m.staff, stale)
    assert Client().get(reverse("auction-corrections-detail", args=[stale.pk])).status_code == 404
    correct(m, auction)
    assert (price(JULY), verify()) == (12, [])
    DemandCurve.objects.update(reference_price=8)
    correct(m, auction)
    m.tick()
    assert (market(), verify()) == (right, [])
    assert (price(JULY), owed(charge_type="auction-sale")) == (8, {"GEN": -980 * 8000, "SMALL": -100 * 8000})
    # SMALL is found 40 MW short afterward, at one and a half times the price.
    assert (right["cases"], _curves.outdated()) == ({40 * 12_000}, [])
    assert {"load-shift", "obligation-change"} < {charge for _, _, charge, _ in right["ledger"]}
    carried = {each.participant.code: each.net_usd for each in close(clerk).statements.all()}
    assert carried == {code: usd - wrong[code] for code, usd in owed().items()}
    assert first_batch.statements.get(participant=m.gen.participant).net_usd == wrong["GEN"] == -1061 * 20_000

    first, last = Correction.objects.order_by("version")
    public = Client().get(reverse("auction-corrections-detail", args=[first.pk])).text
    assert [text for text in ("$80.00/kW", "$20.00", "$12.00", "Version 1:", "Version 2:") if text not in public] == []
    own = CorrectedAwards.objects.get(correction=last, participant=small.participant)
    assert (own.old_usd, own.new_usd) == (-1_200_000, -800_000)
    link = Notification.objects.filter(participant=small.participant, subject__startswith="Corrected").first().link
    page = factories.browser_of(small.user).get(link).text
    assert ("Before: version 2" in page, "GEN" in page + public, "980.0" in page) == (True, False, False)
    assert factories.api_of(m.gen.user).get(f"/api/v1/corrected-awards/{own.pk}/").status_code == 404
    assert [row["price"] for row in factories.api_of(small.user).get("/api/v1/awards/").data["results"]] == ["8.00"]
    assert Resettlement.objects.filter(participant=small.participant).first().cause == f"Auction correction: {last}"

    frozen.remove()
    Award.of_every_version.filter(version=1, participant=small.participant).update(price=1)
    Correction.objects.filter(pk=last.pk).update(earlier_traded_mw=1)
    found = [line.partition(": ")[2][:24] for line in verification.verify().differences]
    assert found == ["in version 2, its publis", "in version 1, the awards"]


def test_a_corrected_curve_and_requirement_give_the_market_that_they_would_have(m):
    dice = random.Random(1)
    offers = [(m.gen, dice.randrange(150, 240), dice.randrange(12)) for _ in range(5)]
    (load, reference), (typed_load, typed_reference) = (
        (dice.randrange(700, 1200), dice.randrange(4, 20)) for _ in "12"
    )

    def story(load, reference):
        m.forecast("ROS", load), m.curve("NYCA", reference)
        m.gen.sell(m.a, 1200 - sum(mw for _, mw, _ in offers) or 1, first=JULY)
        return m.spot(JULY, *offers)

    right = if_right(m, lambda: story(load, reference))
    auction = story(typed_load, typed_reference)
    m.forecast("ROS", load), DemandCurve.objects.update(reference_price=reference)
    correct(m, auction)
    assert (market(), verify()) == (right, [])


def test_a_deficiency_auction_follows_its_bid_and_holds_late_purchases_to_it(m):
    m.choose("deficiency", deficiency_bid_other=600)
    m.open("deficiency", JUNE)
    m.gen.asks(1000, 3)
    auction = m.post()
    late = m.trader("LATE", "supplier").owns(50)
    aftermath.spend(m.staff, auction, late.unit, D(50), D(90))
    aftermath.close_out(m.staff, auction)
    m.choose("deficiency", deficiency_bid_other=60)
    correct(m, auction)
    # A sixth of $60, on 1,000 MW sold and 80 lacking. What is left of the charges is 30 MW at $10.
    assert owed() == {"A": 6_480_000, "B": 4_320_000, "GEN": -10_000_000, "LATE": -500_000}
    left = Entry.objects.filter(charge_type=aftermath.UNSPENT).aggregate(usd=Sum("amount_usd"))["usd"]
    assert (left, LatePurchase.objects.get().paid, verify()) == (300_000, 10, [])


@pytest.fixture
def imports(m):
    m.ext, m.mkt = m.trader("EXT", "supplier").owns(300, control_area="PJM"), m.trader("MKT", "marketer")
    m.curve("NYCA")

    def strip(limit, buyer):
        m.pjm = m.tie("PJM", "PJM", limit, together=1000)
        m.open("strip", MAY)
        m.ext.asks(300, 1, "PJM", interface=m.pjm), m.gen.asks(50, 4), buyer.bids(300, 5)
        return m.post()

    return strip


def test_a_strip_under_a_wrong_import_limit_takes_its_closed_months_with_it(m, imports):
    def story(limit):
        auction = imports(limit, m.a)
        m.spot(MAY, (m.gen, 950, 2))
        return auction

    right = if_right(m, lambda: story(100))
    auction = story(1000)
    number = Hold.objects.first().confirmation
    with pytest.raises(Refused, match="as you correct an auction"):
        rights.post_limit(m.staff, m.pjm, MAY, OCTOBER, D(100))
    told = correct(m, auction, limit_mw=D(100), interface=m.pjm)
    assert (market(), verify()) == (right, [])
    assert ("Spot auction for May 2027" in told, m.a.position(JULY).resellable(number)) == (True, 100)
    rights.post_limit(m.staff, m.pjm, MAY, OCTOBER, D(150))
    correct(m, auction)
    assert (m.a.holding("PJM", JULY).purchases, Hold.objects.filter(month=JULY).count(), verify()) == (150, 2, [])


def test_sales_on_are_named_and_each_can_be_dealt_with(m, imports):
    strip = imports(1000, m.mkt)
    number = Hold.objects.first().confirmation
    kept = m.mkt.sell(m.a, 100, "PJM", first=MAY, last=OCTOBER, confirmation=number)
    in_may = m.mkt.sell(m.b, 50, "PJM", first=MAY, confirmation=number)
    ahead = m.mkt.sell(m.b, 30, "PJM", first=AUGUST, confirmation=number)
    m.spot(MAY, (m.gen, 950, 2))
    m.open("monthly", JUNE)
    offer = m.mkt.asks(40, 1, "PJM", confirmation=number)
    m.b.bids(40, 2)
    monthly = m.post()
    before, limit = market(), {"limit_mw": D(100), "interface": m.pjm}
    with pytest.raises(Refused, match="have been sold on") as refusal:
        correct(m, strip, **limit)
    names = [f"Sale {each.pk} ({each.filing})" for each in (kept, in_may, ahead)] + [str(monthly)]
    assert ([name for name in names if name not in str(refusal.value)], market()) == ([], before)

    trades.void(m.staff, ahead, "The limit was wrong")
    for cuts, why in (("x", "such as"), ("999 = 1", "not in this auction"), (f"{offer.pk} = 40.1", "only 40.0 MW")):
        with pytest.raises(ValidationError, match=why):
            correct(m, monthly, cuts=cuts)
    correct(m, monthly, cuts=f"offer:{offer.pk} = 0")
    with pytest.raises(ValidationError, match="does not rest on"):
        correct(m, strip, f"{in_may.pk}, {ahead.pk}", **limit)
    correct(m, strip, str(in_may.pk), **limit)
    assert (m.a.holding("PJM", MAY).purchases >= 100, m.b.position(MAY).resellable(number)) == (True, 0)
    assert ([own[0] == own[1] for own in m.b.position(MAY).areas().values()], verify()) == ([True], [])


def test_rights_awarded_after_the_auction_are_revoked_before_it_is_corrected(m, imports):
    strip, other = imports(1000, m.a), m.trader("EXT2", "supplier").owns(50, control_area="PJM")
    m.clock.move_to(calendar.find("monthly-import-requests", JUNE).opens_at)
    request = m.request(other, other.unit, m.pjm, m.b, 50, JUNE)
    with pytest.raises(Refused, match="revoke those awards"):
        correct(m, strip, limit_mw=D(100), interface=m.pjm)
    with pytest.raises(Refused, match=r"auctions hold 300\.0 MW"):
        _revoking.revoke_over(m.staff, m.pjm, MAY, OCTOBER, D(100), "Mistyped")
    _revoking.revoke(m.staff, request, "Mistyped")
    correct(m, strip, limit_mw=D(100), interface=m.pjm)
    assert (tally.usage([JUNE])[m.pjm.pk, JUNE].free, verify()) == (0, [])


def test_a_shortfall_that_the_correction_undoes_is_no_longer_one_known_before_the_auction(m, imports):
    small, pjm = m.trader("SMALL", "supplier").owns(100), m.tie("PJM", "PJM", 100, together=1000)
    small.sell(m.b, 50, first=JULY)
    m.open("monthly", JULY)
    m.ext.asks(300, 1, "PJM", interface=pjm), small.asks(50, 4), m.a.bids(300, 5)
    auction = m.post()
    m.dmnc(small, small.unit, 60)
    m.spot(JULY, (m.gen, 950, 2))
    m.at(6, 30)
    m.dmnc(small, small.unit, 30)
    rights.post_limit(m.staff, pjm, JULY, JULY, D(300))
    correct(m, auction)
    m.tick()
    # It sells nothing at auction now, so all 20 MW that it lacks were found afterward: 1.5 × $2.
    assert (price(JULY), cases("supplier-shortfall").popitem()[1]) == (2, 20 * 3000)
    assert undeclared(CALCULATIONS["cases:supplier-shortfall"]) == set()


def test_a_wrong_import_limit_is_corrected_into_a_closed_month(m, imports):
    other = m.trader("EXT2", "supplier").owns(100, control_area="PJM")

    def story(limit):
        m.pjm = m.tie("PJM", "PJM", limit, together=1000)
        m.at(2, 17)
        m.request(other, other.unit, m.pjm, m.a, 60, MAY, JUNE)
        award = m.request(m.ext, m.ext.unit, m.pjm, m.b, 200, MAY, JUNE, part=True)
        under = {"first": MAY, "last": JUNE, "confirmation": award.confirmation}
        m.ext.sell(m.b, 30, "PJM", **under)
        if award.awarded_mw == 200:
            m.ext.sell(m.a, 100, "PJM", **under)
        m.open("spot", MAY)
        m.gen.asks(1000, 0), m.ext.asks(min(award.awarded_mw - 30, 50), 0, "PJM", confirmation=award.confirmation)
        return m.post()

    right = if_right(m, lambda: story(100))
    auction, api = story(1000), factories.api_of(m.staff)
    wrong, call = market(), f"/api/v1/auction-results/{auction.pk}/correct/"
    limit = {"reason": "Mistyped", "limit_mw": 100, "interface": "PJM"}
    assert "its own month" in str(api.post(call, {**limit, "last_month": "2027-06"}).data)
    draft = Correction.objects.get(pk=api.post(call, limit).data["id"])
    shown = api.post(f"/api/v1/auction-corrections/{draft.pk}/post/", {"preview": True}).data["sections"]
    (revoked,) = next(each["rows"] for each in shown if each["title"].startswith("Awards that are revoked"))
    assert (revoked[1:4], market(), price(MAY)) == (["May 2027, June 2027", "200.0", "40.0"], wrong, 0)

    second = factories.staff("Reviewer", "second")
    _approvals.set_sum(m.staff, D(1000), "Policy")
    with pytest.raises(Waiting) as held:
        _correcting.post(m.staff, draft)
    _approvals.approve(second, held.value.approval)
    run_due_jobs()
    # 1,100 MW are 20 past the requirement, on a curve that falls by $8 in 108.
    assert (price(MAY), market(), verify()) == (D("6.52"), right, [])
    assert "EXT" not in Client().get(reverse("auction-corrections-detail", args=[draft.pk])).text
    with pytest.raises(Refused, match="would change nothing"):
        correct(m, auction)


def test_a_corrected_requirement_leaves_a_late_shift_to_be_billed_anew(m):
    m.choose("deficiency", deficiency_bid_other=600)
    m.forecast("ROS", 900)
    m.gen.sell(m.a, 600, first=JULY)
    m.open("deficiency", JULY)
    m.gen.asks(600, 3)
    auction = m.post()
    m.at(7, 20)
    m.shift(m.a, m.b, 200, date(2027, 6, 10), AUGUST)
    m.forecast("ROS", 1000)
    correct(m, auction)
    # They lacked 48 and 432 MW when it cleared, and 216 MW have since moved from A to B. All is at $3.
    assert (owed(month=JULY), verify()) == ({"A": -168 * 3000, "B": 648 * 3000, "GEN": -480 * 3000}, [])


def test_posting_shows_the_figures_first_and_a_large_one_waits_for_a_second_person(m):
    curve, second = m.curve("NYCA"), factories.staff("Settlement")
    m.spot(JUNE, (m.gen, 1080, 0))
    curve.pk, curve.from_month = None, JULY
    curve.save()
    m.open("spot", JULY)
    m.gen.asks(1080, 0)
    auction, api, browser = m.clear(), factories.api_of(m.staff), factories.browser_of(m.staff)
    assert [row["id"] for row in api.get("/api/v1/unposted-auctions/").data["results"]] == [auction.pk]
    call, page = (
        f"/api/v1/auction-results/{auction.pk}/post/",
        reverse("admin:auctions_auction_post", args=[auction.pk]),
    )

    def shown(reference):
        DemandCurve.objects.filter(from_month=JULY).update(reference_price=D(reference), max_price=200)
        m.clear()
        preview = api.post(call, {"preview": True}).data
        return preview["seen"], " ".join(row[0] for row in preview["sections"][0]["rows"])

    # Half as much again as $8.00 is the most that passes, and a quarter for the curve itself.
    assert ["reference price" in shown(each)[1] for each in ("10", "10.01")] == [False, True]
    assert [word in shown(each)[1] for each in ("12", "12.01") for word in ("clears at", "Buyers")] == [0, 0, 1, 1]
    earlier, (seen, _) = shown(12)[0], shown(80)
    text = browser.get(page).text
    assert [
        each for each in ("$80.00", "+$72.00", "$86,400,000.00", "$8,640,000.00", "Assumed") if each not in text
    ] == []
    assert api.post(call, {"seen": earlier}).status_code == 422
    assert "has changed since it was shown" in browser.post(page, {"answered": 1, "seen": earlier}).text

    _approvals.set_sum(m.staff, D(50_000_000), "Policy")
    lapsing = Approval.objects.get(pk=api.post(call, {"seen": seen}).data["approval"])
    assert (lapsing.amount_usd, owed(month=JULY), lapsing.figures[0][0]) == (86_400_000, {}, "What looks unusual")
    shown(79)
    with pytest.raises(Refused, match="lapsed"):
        _approvals.approve(second, lapsing)
    _approvals.approve(second, Approval.objects.get(pk=api.post(call).data["approval"]))
    DemandCurve.objects.update(reference_price=8)
    with pytest.raises(Waiting) as held:
        correct(m, auction)
    assert (price(JULY), held.value.approval.amount_usd) == (79, 1080 * 71_000)
    _approvals.approve(second, held.value.approval)
    run_due_jobs()
    assert (price(JULY), verify()) == (8, [])


def test_prices_and_reference_data_that_move_money_wait_for_a_second_person_too(m):
    second = factories.staff("Reviewer", "second")
    prices.enter_spot(m.staff, JULY, "NYCA", D(8), "Posted")
    m.at(8, 2)
    m.shift(m.a, m.b, 100, JULY, SEPTEMBER)
    _approvals.set_sum(m.staff, D(1000), "Policy")
    # 108 MW for July, at each price.
    with pytest.raises(Waiting) as held:
        price_files.upload_spot(m.staff, factories.file("month,area,price\n2027-07,NYCA,9"))
    assert (price(JULY), held.value.approval.amount_usd) == (8, 108_000)
    assert "file.csv" in factories.browser_of(second).get(f"/admin/core/approval/{held.value.approval.pk}/change/").text
    _approvals.approve(second, held.value.approval)
    run_due_jobs()

    # With July's Monthly Auction before the shift, the next is August's, and the payment takes in August too.
    event, staff = calendar.find("monthly-results", AUGUST), factories.browser_of(m.staff)
    edit = {"due_at_0": "2027-06-30", "due_at_1": "17:00"}
    page = staff.post(reverse("admin:market_calendarevent_change", args=[event.pk]), edit, follow=True)
    assert ("Nothing is done yet" in page.text, "What changes" in page.text, owed()["B"]) == (True, True, 972_000)
    assert calendar.find("monthly-results", AUGUST).due_at == event.due_at
    _approvals.approve(second, Approval.objects.get(status="pending"))
    run_due_jobs()
    assert (owed()["B"], calendar.find("monthly-results", AUGUST).set_by_staff, verify()) == (1_944_000, True, [])
