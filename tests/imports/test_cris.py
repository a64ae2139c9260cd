from datetime import date, timedelta
from decimal import Decimal

import pytest
import time_machine
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from core import frozen
from core.models import Job, Notification
from core.services import submissions
from imports.models import CrisAward, CrisRequest, CrisRound, Hold, Interface
from imports.registers.cris import CrisRequests
from imports.services import cris, rights
from tariff.clock import eastern
from tariff.errors import Refused
from tests import factories
from tests.later_release import new_editions

DEADLINE = eastern(date(2010, 2, 1), 17)
TICK = timedelta(microseconds=1)
ANSWERED = {"answered": "yes"}
WINTER = {"winter_months": "january dec", "winter_mw": 700, "winter_minimum_mw": 0}


@pytest.fixture(autouse=True)
def clock():
    with time_machine.travel(DEADLINE - timedelta(days=1), tick=False) as traveller:
        yield traveller


@pytest.fixture
def round_(reviewer):
    interface = Interface.objects.create(code="NORTH", name="North", control_area="Quebec")
    return cris.open_round(reviewer, interface, Decimal(1090), DEADLINE, date(2010, 11, 1))


@pytest.fixture
def filers(db):
    return {code: factories.member(factories.participant(code, "marketer")) for code in ("ALPHA", "BETA")}


@pytest.fixture
def ask(round_, filers):
    def post(code="ALPHA", **values):
        usual = {"commitment": "non-contract", "years": 5, "summer_mw": 500, "summer_minimum_mw": 0}
        document = {"participant": code, "round": round_.code, **usual, **values}
        return factories.api_of(filers[code]).post(reverse("api:cris-requests-list"), document)

    return post


@pytest.fixture
def award(ask, round_, reviewer, clock, run_jobs):
    """ALPHA's. Summer weights are 900 × 20 and 800 × 10; Winter fits the limit."""
    assert ask(years=30, summer_mw=900, **WINTER).status_code == 201
    assert ask("BETA", commitment="contract", years=10, summer_mw=800).status_code == 201
    submissions.approve(CrisRequests.instance, reviewer, CrisRequest.objects.all())
    clock.move_to(DEADLINE + TICK)
    for _ in range(2):
        factories.browser_of(reviewer).post(reverse("admin:imports_crisround_award", args=[round_.pk]), ANSWERED)
    run_jobs()
    return CrisAward.objects.get(participant__code="ALPHA")


def test_staff_open_a_round_from_the_tariffs_terms(round_, reviewer):
    browser, url = factories.browser_of(reviewer), reverse("admin:imports_crisround_open")
    page = browser.get(url).text
    assert all(f'value="{value}"' in page for value in ("1090", "2010-02-01T17:00", "2010-11"))
    terms = ANSWERED | {"interface": "NORTH", "limit_mw": 300, "deadline": "2010-03-01T17:00", "first_month": "2011-05"}
    for change, message in [
        ({"first_month": "2011-06"}, "not in June"),
        ({"first_month": "2010-11"}, "already has a round"),
        ({"deadline": "2010-01-01T17:00"}, "has passed"),
        ({"deadline": "2011-05-01T00:00"}, "before the rights begin"),
        ({"limit_mw": 0}, "more than 0 MW"),
    ]:
        assert message in browser.post(url, terms | change).text
    assert browser.post(url, terms).status_code == 302
    assert CrisRound.objects.get(code="NORTH-SUMMER-2011").deadline == eastern(date(2010, 3, 1), 17)


def test_the_deadline_itself_is_in_time(ask, clock):
    clock.move_to(DEADLINE)
    assert ask().status_code == 201
    clock.move_to(DEADLINE + TICK)
    assert "closed at 2010-02-01 17:00 EST" in ask().text


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"summer_mw": 0}, "more than 0 MW"),
        ({"summer_minimum_mw": "500.1"}, "more than the 500 MW"),
        (WINTER | {"winter_months": "Dec, May"}, "'May' is not a Winter month"),
        (WINTER | {"winter_months": ""}, "Name the months"),
        (WINTER | {"winter_mw": None}, "Give the MW"),
        (WINTER | {"winter_minimum_mw": None}, "Give the Winter minimum"),
    ],
)
def test_refused_contents(ask, values, message):
    assert message in ask(**values).text
    assert not CrisRequest.objects.exists()


def test_an_entitys_requests_fit_the_limit_in_every_month(ask, filers):
    assert ask(**WINTER).status_code == 201
    assert "1090.1 MW in Summer" in ask(summer_mw="590.1").text
    assert "1400 MW in January" in ask(**WINTER | {"winter_months": "Jan, Feb"}).text
    assert ask(summer_mw=590, **WINTER | {"winter_months": "Feb"}).status_code == 201
    submissions.withdraw(CrisRequests.instance, filers["ALPHA"], CrisRequest.objects.get(summer_mw=500))
    assert ask(**WINTER).status_code == 201


def test_the_award_waits_for_the_deadline_and_the_review(ask, round_, reviewer, filers, clock):
    ask()
    with pytest.raises(PermissionDenied):
        cris.start_award(filers["ALPHA"], round_)
    with pytest.raises(Refused, match="takes requests until"):
        cris.start_award(reviewer, round_)
    clock.move_to(DEADLINE + TICK)
    with pytest.raises(Refused, match="Awaiting review: 1"):
        cris.start_award(reviewer, round_)
    cris.amend_round(reviewer, round_, Decimal(400), DEADLINE)
    assert "400.0 MW" in Notification.objects.get(subject__contains="amended").body


def test_award_is_made_once_and_holds_every_month(award, round_, reviewer, filers):
    awards = CrisAward.objects.order_by("pk").values_list("summer_mw", "winter_mw")
    assert list(awards) == [(Decimal("754.6"), 700), (Decimal("335.3"), 0)]
    assert [job.status for job in Job.objects.filter(kind="imports.award_cris_round")] == ["done", "done"]
    assert Hold.objects.count() == 30 * 8 + 10 * 6
    assert award.last_month == date(2040, 10, 1)
    assert Notification.objects.filter(subject__contains="is awarded").count() == 2
    with pytest.raises(Refused, match="that is final"):
        cris.start_award(reviewer, round_)
    with pytest.raises(Refused, match="no longer be withdrawn"):
        submissions.withdraw(CrisRequests.instance, filers["ALPHA"], award.request)


def test_a_posted_limit_stops_the_whole_award(ask, round_, reviewer, clock, run_jobs):
    ask()
    ask("BETA")
    submissions.approve(CrisRequests.instance, reviewer, CrisRequest.objects.all())
    rights.post_limit(reviewer, round_.interface, date(2011, 5, 1), date(2011, 5, 1), Decimal(999))
    clock.move_to(DEADLINE + TICK)
    job = cris.start_award(reviewer, round_)
    run_jobs()
    job.refresh_from_db()
    assert "Only 499.0 MW are left" in job.message
    assert not CrisAward.objects.exists()
    assert not Hold.objects.exists()


def test_only_staff_see_who_else_asked(award, round_, reviewer, filers):
    browser = factories.browser_of(filers["ALPHA"])
    own = browser.get(reverse("cris-awards-detail", args=["ALPHA", award.pk])).text
    assert "1090 × 18000 ÷ 26000" in own
    names = ("cris-rounds-detail", "api:cris-rounds-detail", "api:cris-rounds-working")
    assert "BETA" not in own + "".join(browser.get(reverse(name, args=[round_.pk])).text for name in names)
    assert (
        "BETA" in factories.browser_of(reviewer).get(reverse("admin:imports_crisround_change", args=[round_.pk])).text
    )


def test_offer_cap(award, reviewer):
    holder, month = award.participant, date(2010, 12, 1)
    assert cris.offer_cap(holder, date(2011, 2, 1)) is None
    assert cris.offer_cap(CrisAward.objects.exclude(pk=award.pk).get().participant, date(2011, 5, 1)) is None
    with pytest.raises(Refused, match="have not entered the cap"):
        cris.offer_cap(holder, month)
    api, url = factories.api_of(reviewer), reverse("api:cris-offer-caps-enter")
    entry = {"participant": "ALPHA", "month": "2010-12", "curve_price": "2.35"}
    assert "holds no rights" in api.post(url, entry | {"month": "2011-02"}).text
    assert "needs its transmission reservation cost" in api.post(url, entry | {"external_price": 4}).text
    for more, cap in (({}, "2.59"), ({"external_price": 4, "reservation_cost": "0.5"}, "3.50")):
        api.post(url, entry | more)
        assert cris.offer_cap(holder, month) == Decimal(cap)


def test_termination_frees_the_later_months(award, reviewer):
    cris.terminate(reviewer, award, date(2015, 1, 1), "Default")
    award = cris.terminate(reviewer, award, date(2011, 6, 1), "Default")
    assert list(cris.mw_by_month(award)) == [date(2010, 12, 1), date(2011, 1, 1), date(2011, 5, 1)]
    assert cris.offer_cap(award.participant, date(2011, 6, 1)) is None
    assert not cris.verify().differences
    for month, message in ((date(2011, 6, 1), "holds no rights"), (date(2010, 1, 1), "is over")):
        with pytest.raises(Refused, match=message):
            cris.terminate(reviewer, award, month, "Again")


def test_verify_finds_changed_records(transactional_db, award):
    assert not cris.verify().differences
    frozen.remove()
    Hold.objects.filter(confirmation=award.winter_confirmation).update(mw=1)
    CrisAward.objects.exclude(pk=award.pk).update(summer_mw=336)
    frozen.install()
    tally, awarded = cris.verify().differences
    assert "holds in the tally" in tally
    assert "should have 335.3 and 0.0 MW, but has 336.0" in awarded


def test_a_round_replays_under_its_own_edition(award):
    with new_editions():
        assert not cris.verify().differences
