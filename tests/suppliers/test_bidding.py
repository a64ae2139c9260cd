from datetime import date, timedelta
from decimal import Decimal as D
from types import SimpleNamespace

import pytest
import time_machine
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from core.models import Intake, Notification
from core.services import intakes, submissions, uploads
from market.models import CalendarEvent, Due, Lbmp, SpotPrice
from market.services import dues
from sanctions.finders import FINDERS
from sanctions.models import Case, Stall
from sanctions.services import finding, process
from settlement.models import Change
from settlement.resettling import CALCULATIONS, checking, marking
from settlement.services import ledger
from suppliers.models import Commitment, DailyBid, Delivery, OperatingNotice, Recall
from suppliers.registers import BiddingDesignations, DailyBids, EnergyExports
from suppliers.services import deliveries, operating_notices, recalls, registration
from tariff.clock import eastern
from tariff.errors import Refused
from tests import factories
from tests.settlement.reading import undeclared
from tests.suppliers.builders import qualified_external, rated

JUNE, DAY = date(2027, 6, 1), date(2027, 6, 15)
# The fifth business day of July 2027, whose 5th is a holiday.
DUE = eastern(date(2027, 7, 8), 17)
LATER = eastern(date(2027, 6, 20))


@pytest.fixture
def market(db, reviewer):
    """100 MW to bid in NYC at $6: a MW short for a day costs 1.5 × 6,000 ÷ 30 = $300."""
    with time_machine.travel(eastern(DAY, 1), tick=False) as clock:
        owner, agent = factories.participant("GEN", "supplier"), factories.participant("AGENT", "marketer")
        factories.member(owner)
        unit = rated(owner, "UNIT", zone="J", mw=120, bidding_entity=agent)
        commit(unit, "NYC")
        CalendarEvent.objects.create(event="daily-bids", month=JUNE, due_at=DUE)
        SpotPrice.objects.create(area="NYC", month=JUNE, price_per_kw_month=6)
        yield SimpleNamespace(
            clock=clock, owner=owner, agent=agent, unit=unit, user=factories.member(agent), staff=reviewer
        )


def commit(resource, location):
    figures = {"location": location, "ucap_mw": D("90.9"), "icap_equivalent_mw": D("100.9")}
    return Commitment.objects.create(participant=resource.participant, resource=resource, month=JUNE, **figures)


def bid(m, day=DAY, **values):
    return submissions.file_one(DailyBids.instance, m.user, m.agent, {"resource": m.unit, "day": day, **values})


def cases(m, at=LATER, kind="bidding-sanction"):
    m.clock.move_to(at)
    finding.refresh(kind)
    return [(case.participant.code, case.maximum) for case in Case.objects.filter(status="noticed")]


def price(m, hour, dollars):
    upload = uploads.store(m.staff, None, "lbmps", factories.file("made up"))
    day = {"day": DAY, "month": JUNE, "price_per_mwh": D(dollars), "upload": upload}
    Lbmp.objects.update_or_create(place="PJM", hour=eastern(DAY, hour), defaults=day)


def short_at_17(mw):
    return " ".join(str(mw) if hour == 17 else "100" for hour in range(24))


def test_a_miss_warns_then_opens_one_case_against_the_bidding_entity_until_corrected(market):
    bid(market, JUNE, last_day=date(2027, 6, 30), scheduled_mw="20", bid_mw="50", unavailable_mw="30")
    row = bid(market, bid_mw=short_at_17(90))
    assert "10 MW short of 100 MW in the hour from 2027-06-15 17:00" in dict(row.filing.contents)["Warnings"]
    assert cases(market, eastern(DAY, 23)) == []
    bid(market, date(2027, 6, 17), bid_mw="99.999")
    assert cases(market) == [("AGENT", D("3000.30"))]
    bid(market, date(2027, 6, 14), last_day=date(2027, 6, 18), bid_mw="100")
    assert cases(market) == []


def test_a_new_designation_leaves_earlier_days_with_whoever_answered_for_them(market):
    bid(market, JUNE, last_day=date(2027, 6, 29), bid_mw="100")
    successor = factories.participant("NEXT", "marketer")
    user, owner = factories.member(successor), market.owner.memberships.get().user
    market.clock.move_to(eastern(date(2027, 7, 1), 9))
    named = {"resource": market.unit, "entity": successor}
    registration.answer_designation(
        user, submissions.file_one(BiddingDesignations.instance, owner, market.owner, named), True
    )
    market.unit.refresh_from_db()
    dues.refresh(timezone.now())
    assert Due.objects.get(kind="daily-bids").participant == market.agent
    assert cases(market, DUE) == [("AGENT", 30_000)]
    last_of_june = {"resource": market.unit, "day": date(2027, 6, 30), "bid_mw": "100"}
    with pytest.raises(ValidationError, match="You do not bid for UNIT on 2027-06-30"):
        submissions.file_one(DailyBids.instance, user, successor, last_of_june)
    with pytest.raises(ValidationError, match="You do not bid for UNIT on 2027-07-01"):
        bid(market, date(2027, 7, 1), bid_mw="100")
    assert list(DailyBids.instance.choices("resource", market.agent)) == [market.unit]
    assert bid(market, date(2027, 6, 30), bid_mw="100").answerable == market.agent
    assert cases(market, DUE) == []


def test_an_unfiled_day_counts_from_the_due_date_and_exempt_resources_never(market):
    commit(rated(market.owner, "WIND", kind="wind"), "ROS")
    bid(market, JUNE, last_day=date(2027, 6, 29), bid_mw="100")
    dues.refresh(eastern(DAY))
    due = Due.objects.get(kind="daily-bids")
    assert (due.participant, due.due_at, due.status, due.schedule) == (market.agent, DUE, "open", "")
    assert cases(market, DUE - timedelta(seconds=1)) == []
    assert cases(market, DUE) == [("AGENT", 30_000)]
    dues.extend(market.staff, due, DUE + timedelta(days=1), "A storm.")
    assert cases(market, DUE) == []
    bid(market, date(2027, 6, 30), unavailable_mw="100")
    assert Due.objects.get(kind="daily-bids").status == "met"


@pytest.mark.parametrize(
    ("values", "before_due", "after_due"),
    [
        ({}, 0, 21_000),
        ({"in_day_bid_mw": "69"}, 300, 300),
        ({"in_day_bid_mw": "70"}, 0, 0),
        ({"excuse": "outage"}, 0, 0),
    ],
)
def test_an_evaluation_needs_in_day_bids_or_an_excuse(market, values, before_due, after_due):
    operating_notices.record(market.staff, "sre", eastern(DAY, 15), eastern(DAY, 17), "NYC")
    operating_notices.record(market.staff, "sre", eastern(JUNE, 15), eastern(JUNE, 17), "LI")
    assert Notification.objects.filter(participant=market.agent, subject__startswith="Supplemental").count() == 1
    bid(market, JUNE, last_day=date(2027, 6, 30), scheduled_mw="30", bid_mw="70", **values)
    assert sum(most for _, most in cases(market)) == before_due
    assert sum(most for _, most in cases(market, DUE)) == after_due


def test_a_curtailed_hour_adds_the_lbmp_and_waits_for_it(market):
    bid(market, bid_mw=short_at_17(90))
    notice = operating_notices.record(market.staff, "curtailment", eastern(DAY, 16), eastern(DAY, 18), "PJM")
    assert cases(market) == []
    assert "LBMP for PJM in the hour beginning 2027-06-15 17:00" in Stall.objects.get().why
    price(market, 17, "250.50")
    assert cases(market) == [("AGENT", 3000 + 2505)]
    operating_notices.cancel(market.staff, notice, "Entered by mistake.")
    assert cases(market) == [("AGENT", 3000)]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"bid_mw": "1 2"}, "has 24 hours, so give 1 figure or 24, not 2"),
        ({"bid_mw": "1,000"}, "Figure 1, '1,000', is not MW"),
        ({"bid_mw": "-1"}, "is not MW"),
        ({}, "Nothing is scheduled"),
        ({"bid_mw": "1", "last_day": date(2027, 7, 1)}, "later in the same month"),
        ({"day": date(2027, 11, 6), "last_day": date(2027, 11, 7), "bid_mw": "1 " * 24}, "11-07 has 25 hours"),
    ],
)
def test_refused_bids(market, values, message):
    with pytest.raises(ValidationError, match=message):
        bid(market, **values)


def test_pages_upload_and_api(market, run_jobs):
    browser, stranger = factories.browser_of(market.user), factories.member(factories.participant("X", "supplier"))
    lines = ["resource,day,hour,bid_mw", "UNIT,2027-06-02,,100", "UNIT,2027-06-03,1,100"]
    lines += [f"unit,2027-11-07,{hour},{hour}" for hour in range(25, 0, -1)]
    preview = browser.post(reverse("daily-bids-upload", args=["AGENT"]), {"file": factories.file("\n".join(lines))})
    run_jobs()
    assert "Hours missing: 2, 3" in browser.get(preview.url).text
    intakes.submit(market.user, Intake.objects.get(), valid_rows_only=True)
    row = DailyBid.objects.get(day=date(2027, 11, 7))
    assert row.bid_mw.split() == [str(hour) for hour in range(1, 26)]
    assert "01:00 EST" in browser.get(reverse("daily-bids-detail", args=["AGENT", row.pk])).text
    commitment = reverse("commitments-detail", args=["AGENT", Commitment.objects.get().pk])
    assert "100 MW in every hour" in browser.get(commitment).text
    body, url = {"resource": "UNIT", "day": "2027-06-04", "bid_mw": 100}, reverse("api:daily-bids-list")
    assert (
        factories.api_of(market.owner.memberships.get().user).post(url, body | {"participant": "GEN"}).status_code
        == 201
    )
    api = factories.api_of(stranger)
    assert api.post(url, body | {"participant": "X"}).status_code == 400
    for slug, count in (("daily-bids", 3), ("commitments", 1)):
        listed = reverse(f"api:{slug}-list")
        assert [len(each.get(listed).json()["results"]) for each in (api, factories.api_of(market.user))] == [0, count]


def export(m, area="PJM", **values):
    terms = {"resource": m.unit, "control_area": area, "starts_at": eastern(DAY, 16), "ends_at": eastern(DAY, 19)}
    terms |= {"export_mw": D(60), "recall_bid_per_mwh": D(80), **values}
    return submissions.file_one(EnergyExports.instance, m.user, m.agent, terms)


def test_a_recall_is_paid_the_higher_price_but_not_in_a_sanctioned_hour(market, run_jobs):
    def paid():
        return sorted(ledger.standing("recall:").values_list("participant_code", "amount_usd"))

    sold = export(market)
    market.clock.move_to(eastern(DAY, 20))
    assert "not filed yet" in recalls.record(market.staff, sold, eastern(DAY, 16), D(10))
    bid(market, bid_mw="100")
    url = reverse("api:energy-exports-recall", args=[sold.pk])
    factories.api_of(market.staff).post(url, {"hour": "2027-06-15T17:00", "recalled_mw": "20"})
    assert "LBMP for PJM in the hour beginning 2027-06-15 17:00" in Recall.objects.first().why
    assert (paid(), OperatingNotice.objects.count()) == ([], 2)
    price(market, 16, "79.99"), price(market, 17, "80.01")
    assert (recalls.settle(), recalls.settle()) == (2, 0)
    assert paid() == [("GEN", D("-1600.20")), ("GEN", -800)]
    bid(market, bid_mw=short_at_17(99))
    run_jobs()
    assert (paid(), Recall.objects.first().status) == ([("GEN", -800)], "withheld")
    recalls.record(market.staff, sold, eastern(DAY, 16), D(0))
    assert paid() == []


@pytest.mark.parametrize(("imposed", "payment"), [(0, 800), (1, None)])
def test_a_withheld_recall_is_paid_once_its_case_is_waived(market, imposed, payment):
    sold = export(market)
    bid(market, JUNE, last_day=date(2027, 6, 30), bid_mw="100")
    bid(market, bid_mw=short_at_17(99))
    price(market, 17, "70")
    market.clock.move_to(eastern(DAY, 20))
    recalls.record(market.staff, sold, eastern(DAY, 17), D(10))
    assert cases(market) == [("AGENT", 300 + 70)]
    case = Case.objects.get()
    market.clock.move_to(case.respond_by)
    process.propose(market.staff, case, D(imposed), "The bid was lost on the ISO's side")
    assert (recalls.settle(), Recall.objects.get().status) == (0, "withheld")
    process.confirm(factories.staff("Settlement"), case)
    recalls.settle()
    assert Recall.objects.get().payment_usd == payment


def test_a_recall_follows_prices_the_clock_and_an_extension_unasked(market, run_jobs):
    def standing(at=None):
        market.clock.move_to(at or timezone.now())
        run_jobs()
        return Recall.objects.get().status, sum(ledger.standing("recall:").values_list("amount_usd", flat=True))

    sold, payments = export(market), CALCULATIONS["recall-payments"]
    dues.refresh(eastern(DAY))
    market.clock.move_to(eastern(DAY, 20))
    recalls.record(market.staff, sold, eastern(DAY, 16), D(10))
    assert standing(DUE - timedelta(seconds=1)) == ("waiting", 0)
    assert standing(DUE) == ("withheld", 0)
    dues.extend(market.staff, Due.objects.get(kind="daily-bids"), DUE + timedelta(days=1), "A storm.")
    assert standing() == ("waiting", 0)
    bid(market, bid_mw="100"), price(market, 16, "90")
    assert standing() == ("paid", -900)
    price(market, 16, "95")
    assert standing() == ("paid", -950)
    bid(market, date(2027, 7, 1), bid_mw="100")
    assert marking.touched(list(Change.objects.all()), [payments]) == {}
    assert undeclared(payments) == set()
    assert checking.check(payments, timezone.now()).differences == []
    Recall.objects.update(payment_usd=D(9500))
    [difference] = checking.check(payments, timezone.now()).differences
    assert "$9,500.00" in difference


def test_the_limits_of_exports_and_recalls(market):
    first, second, hour = export(market), export(market, "Quebec"), eastern(DAY, 16)
    assert "only 120 MW" in dict(export(market, "Ontario", export_mw=D(121)).filing.contents)["Warnings"]
    market.clock.move_to(eastern(DAY, 20))
    with pytest.raises(ValidationError, match="filed before it starts"):
        export(market, recall_bid_per_mwh=D(900))
    with pytest.raises(Refused, match="no longer be withdrawn"):
        submissions.withdraw(EnergyExports.instance, market.user, first)
    with pytest.raises(PermissionDenied):
        recalls.record(market.user, first, hour, D(1))
    recalls.record(market.staff, first, hour, D(60))
    recalls.record(market.staff, second, hour, D("40.9"))
    for at, mw, message in ((16, 41, "above the ICAP Equivalent of 100.9"), (17, 61, "only 60"), (19, 1, "within")):
        with pytest.raises(ValidationError, match=message):
            recalls.record(market.staff, second, eastern(DAY, at), D(mw))


def test_non_delivery(market):
    far = qualified_external(market.owner, "FAR")
    Commitment.objects.filter(pk=commit(far, "PJM").pk).update(ucap_mw=90, icap_equivalent_mw=100)
    market.clock.move_to(eastern(DAY, 23))
    head = "resource,hour,scheduled_mw,delivered_mw,tie_full\n"
    with pytest.raises(Refused, match=r"row 2.*'UNIT' is not one"):
        deliveries.upload(market.staff, factories.file(head + "UNIT,2027-06-15 01:00,1,1,no"))
    flows = ((1, 100, "no"), (5, 60, "no"), (8, 0, "yes"), (12, 100, "no"))
    table = head + "\n".join(f"FAR,2027-06-15 {hour:02}:00,100,{mw},{full}" for hour, mw, full in flows)
    deliveries.upload(market.staff, factories.file(table))
    assert cases(market, kind="non-delivery-charge") == []
    assert "NYCA spot price for June 2027 is missing" in Stall.objects.get().why
    SpotPrice.objects.create(area="NYCA", month=JUNE, price_per_kw_month=D("4.80"))
    # 36 MW of UCAP from 02:00 to 12:00, at 1.5 × 4,800 ÷ 720 = $10 a MW-hour.
    assert cases(market, kind="non-delivery-charge") == [("GEN", 3600)]
    entry = {"resource": "FAR", "hour": "2027-06-15T05:00", "scheduled_mw": 100, "delivered_mw": 60, "tie_full": True}
    factories.api_of(market.staff).post(reverse("api:external-deliveries-enter"), entry)
    assert (cases(market, kind="non-delivery-charge"), Delivery.objects.count()) == ([], 4)


def test_the_finder_takes_no_query_for_each_resource(market):
    def queries():
        with CaptureQueriesContext(connection) as made:
            return len(list(FINDERS["bidding-sanction"].find(DUE))), len(made)

    _, few = queries()
    for number in range(4):
        commit(rated(market.owner, f"MORE-{number}", zone="J"), "NYC")
    assert queries() == (5, few)
