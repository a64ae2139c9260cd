from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

from certifications.services import trades
from core.models import Role
from core.services import submissions
from icap_portal import menu
from icap_portal.overview import standing
from market.models import SpotPrice
from market.registers.dues import AnswersToStaff
from market.services import dues
from sanctions.models import Case
from settlement.services import ledger
from tariff.positions import Position
from tests import factories
from tests.certifications.conftest import clock, gen, lse  # noqa: F401
from tests.certifications.market import JUNE
from tests.list_pages import queries_of
from tests.settlement import books

# ruff: noqa: F811


def home(party):
    return factories.browser_of(party.user).get(party.participant.get_absolute_url()).context


def waits(party, whose):
    return {item.title: (item.count, item.url) for item in home(party)[whose]}


def case(party, number, status, maximum, imposed=None):
    now = timezone.now()
    times = {"noticed_at": now, "respond_by": now + timedelta(days=5)}
    amounts = {"maximum": Decimal(maximum), "imposed": imposed and Decimal(imposed)}
    return Case.objects.create(
        number=number, key=number, participant=party.participant, status=status, working={}, **times, **amounts
    )


def test_a_trade_waits_for_its_buyer_until_it_is_confirmed(gen, lse):
    trade = gen.offer(lse, "10")
    assert waits(lse, "yours") == {"Trades to confirm": (1, f"/p/LSE/trades/{trade.pk}/")}
    assert waits(gen, "theirs") == {"Trades not yet confirmed": (1, f"/p/GEN/trades/{trade.pk}/")}
    assert waits(gen, "yours") == waits(lse, "theirs") == {}
    other = gen.offer(lse, "5")
    assert waits(lse, "yours") == {"Trades to confirm": (2, "/p/LSE/trades/?state=proposed")}
    for each in (trade, other):
        trades.confirm(lse.user, each)
    assert waits(lse, "yours") == waits(gen, "theirs") == {}
    assert home(gen)["months"][-1] == (JUNE, 90, 0, 15, 0, 0)
    assert home(lse)["months"][-1].bought == 15


def test_a_rejection_waits_until_it_is_filed_again_or_grows_old(gen, reviewer, clock):
    request = dues.request(reviewer, gen.participant, title="Ratings", due_at=timezone.now() + timedelta(days=9))

    def file():
        return gen.file(AnswersToStaff, request=request, answer="As before")

    def reject(row):
        submissions.reject(AnswersToStaff.instance, reviewer, type(row).objects.filter(pk=row.pk), "Unclear")

    first = file()
    assert list(waits(gen, "theirs")) == ["Answers to staff"]
    reject(first)
    assert (list(waits(gen, "yours")), waits(gen, "theirs")) == (["Answers to staff: rejected"], {})
    second = file()
    assert waits(gen, "yours") == {}
    reject(second)
    clock.shift(timedelta(days=44))
    assert waits(gen, "yours") == {"Answers to staff: rejected": (1, f"/p/GEN/answers-to-staff/{second.pk}/")}
    clock.shift(timedelta(days=2))
    assert waits(gen, "yours") == {}


def test_open_cases_are_at_risk_and_more_of_them_take_no_more_queries(gen, lse):
    client = factories.browser_of(gen.user)
    case(gen, "CASE-1", "noticed", "1000.50")
    gen.offer(lse, "1")
    queries = queries_of(client, "/p/GEN/")
    case(gen, "CASE-2", "disputed", "900", imposed="200.25")
    case(gen, "CASE-3", "imposed", "700", imposed="700")
    case(lse, "CASE-4", "noticed", "50")
    gen.offer(lse, "2")
    assert home(gen)["at_risk"] == "$1,200.75"
    assert (
        waits(gen, "yours")["Sanction notices to answer"][0]
        == waits(gen, "theirs")["Sanction cases to be decided"][0]
        == 1
    )
    assert queries_of(client, "/p/GEN/") <= queries


def test_missing_mw_are_priced_once_at_the_latest_price_and_never_at_a_guess(lse):
    for area, month, price in (("NYC", 4, "9"), ("NYC", 5, "10.50"), ("NYC", 7, "99"), ("NYCA", 5, "2")):
        SpotPrice.objects.create(area=area, month=date(2027, month, 1), price_per_kw_month=Decimal(price))
    position = Position(lse.pk, obligations={"NYCA": Decimal(100), "G-J": Decimal(70), "NYC": Decimal(60)})
    assert [(risk.title, risk.usd) for risk in standing.shortfalls(lse.participant, JUNE, position)] == [
        ("60 MW short for June 2027, New York City", 630_000),
        ("10 MW short for June 2027, G-J Locality", None),
        ("30 MW short for June 2027, NYCA", 60_000),
    ]


@pytest.mark.parametrize("role", Role)
def test_every_page_in_a_roles_menu_is_under_a_task(db, role):
    member = factories.member(factories.participant("NEW", role))
    groups = factories.browser_of(member).get("/p/NEW/").context["menu"]
    assert {group.title for group in groups[1:-1]} <= {*menu._TASKS, *menu._PUBLIC_TASKS}
    assert [group.unfolded for group in groups].count(True) == 1


def test_search_finds_only_what_the_user_may_see(gen, lse, reviewer):
    receipt, own = gen.offer(lse, "10").filing.number, case(gen, "CASE-000007", "noticed", "5")

    def found(user, text):
        hits = factories.api_of(user).get("/api/v1/search/", {"q": text}).json()["hits"]
        return [(hit["kind"], hit["url"]) for hit in hits]

    assert found(gen.user, "unit") == [("resource", f"/p/GEN/resources/{gen.unit.pk}/")]
    assert ("receipt", f"/p/GEN/receipts/{receipt}/") in found(gen.user, receipt.lower())
    assert found(gen.user, "case-000007") == [("sanction case", f"/p/GEN/sanctions/{own.pk}/")]
    assert found(reviewer, "CASE-000007") == [("sanction case", f"/admin/sanctions/case/{own.pk}/change/")]
    assert found(lse.user, "unit") == found(lse.user, "CASE-000007") == found(lse.user, "GEN Ex") == []
    assert "receipt" not in dict(found(lse.user, receipt))
    assert found(gen.user, "%%") == []
    refusal = factories.api_of(gen.user).get("/api/v1/search/?q=u")
    assert refusal.json() == {"q": ["Ensure this field has at least 2 characters."]}
    assert "/p/GEN/dmnc-tests/" in factories.browser_of(gen.user).get("/search/?q=dmnc").text
    assert "/admin/sanctions/case/" in factories.browser_of(reviewer).get("/search/?q=sanction").text


@pytest.mark.parametrize(("count", "title"), [(200, "Lines"), (201, "The first 200 lines")])
def test_a_long_bill_shows_its_first_lines_and_its_whole_total(lse, count, title):
    ledger.post(None, "many", [books.charge(lse.participant, "1", key=str(at)) for at in range(count)])
    page = factories.browser_of(lse.user).get("/p/LSE/unbilled/")
    lines = page.context["sections"][-1]
    assert (lines.title.partition(".")[0], len(lines.rows)) == (title, 200)
    assert f"owes ${count}.00" in page.text
