"""What a sale's parties can do to each other and see of each other, in whatever order the records come."""

import random
from datetime import date
from decimal import Decimal as D

import pytest
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Sum
from django.urls import reverse
from django.utils import timezone

from core.embedded import run_due_jobs
from market.models import CalendarEvent, Due, Extension
from market.services import calendar, dues
from obligations.models import AreaFactors, Requirement
from sanctions.models import Case
from sanctions.services import process
from settlement.models import Entry
from suppliers import registers as r
from suppliers.models import Commitment, DmncTest, Rescheduling, ReserveWeek
from suppliers.services import _life_steps, outages, registration, rescheduling
from tariff.clock import eastern
from tariff.errors import Refused
from tests import factories
from tests.summer import AUGUST, JULY, JUNE, MAY, OCTOBER, SEPTEMBER, START, cases, verify
from tests.suppliers.lives import annul, approve, change, listed, market, sell, supply, told
from tests.worlds import built_once


@pytest.fixture(scope="module")
def built(django_db_setup, django_db_blocker):
    with built_once(market, START, django_db_blocker, tick=False) as copy:
        yield copy


@pytest.fixture
def m(built, db):
    with built() as world:
        yield world


def page(party, kind, row=None, **query):
    return factories.browser_of(party.user).get(kind.instance.url(party.participant, row), query)


def offered(m, month=JULY, **more):
    return m.gen.file(r.OwnerChanges, resource=m.gen.unit, buyer=m.buyer.participant, first_month=month, **more)


def test_a_buyer_answers_again_if_more_would_pass_to_it_and_the_seller_then_loses_its_say(m):
    unit, sale = m.gen.unit, offered(m)
    _life_steps.answer(m.buyer.user, sale, accepted=True)
    pending = {
        r.StatusChanges: m.gen.file(r.StatusChanges, resource=unit, change="retired", first_month=OCTOBER),
        r.CrisTransfers: m.gen.file(
            r.CrisTransfers, resource=unit, to_code="OTHER-1", transferred_mw=D(60), first_month=JULY
        ),
        r.CrisGrants: m.gen.file(r.CrisGrants, resource=unit, cris_mw=D(70), first_month=AUGUST),
    }
    with pytest.raises(Refused, match="has not accepted"):
        approve(m, r.OwnerChanges, sale)
    assert "answer again" in told(m.buyer)
    shown = page(m.buyer, r.OwnerChanges, sale).text
    assert all(text in shown for text in ("retired from October 2027", "60.0 MW of its CRIS", "Awaits review"))
    _life_steps.answer(m.buyer.user, sale, accepted=True)
    approve(m, r.OwnerChanges, sale)
    assert supply(unit, OCTOBER) == {"BUYER": 100}
    for kind, row in pending.items():
        with pytest.raises(Refused, match="now belongs to another owner"):
            approve(m, kind, row)
    assert (supply(unit, OCTOBER), verify()) == ({"BUYER": 100}, [])


def test_what_a_seller_filed_for_the_buyers_months_can_no_longer_be_approved(m):
    unit = m.gen.unit
    rows = [m.gen.file(r.CrisGrants, resource=unit, cris_mw=D(70), first_month=month) for month in (JUNE, JULY)]
    retirement = m.gen.file(r.StatusChanges, resource=unit, change="retired", first_month=JULY)
    sell(m, m.gen, m.buyer, unit, JULY)
    for kind, row in ((r.StatusChanges, retirement), (r.CrisGrants, rows[1])):
        with pytest.raises(Refused, match="July 2027 now belongs to another owner"):
            approve(m, kind, row)
    approve(m, r.CrisGrants, rows[0])
    assert supply(unit, JULY) == {"BUYER": 70}


def test_a_former_owner_learns_only_who_bought_from_it(m):
    unit, agent = m.gen.unit, m.trader("AGENT", "marketer")
    sale = sell(m, m.gen, m.buyer, unit, JUNE)
    change(m, m.buyer, unit, "retired", OCTOBER)
    sell(m, m.buyer, m.other, unit, JULY)
    m.at(7, 2)
    named = m.other.file(r.BiddingDesignations, resource=unit, entity=agent.participant)
    registration.answer_designation(agent.user, named, True)

    def facts(party):
        row = next(each for each in listed(party, "resources") if each["code"] == unit.code)
        return row["participant"], row["owned_from"], row["bidding_entity"]

    assert [facts(party) for party in (m.gen, m.buyer, m.other)] == [
        ("BUYER", "2027-06", None),
        ("OTHER", "2027-07", None),
        ("OTHER", "2027-07", "AGENT"),
    ]
    api = factories.api_of(m.gen.user)
    export = page(m.gen, r.Resources, export="csv").getvalue().decode()
    assert all(text in export for text in ("BUYER", "2027-06"))
    correction = offered(m, MAY, corrects=sale.filing.number)
    for text in (
        export,
        page(m.gen, r.Resources).text,
        page(m.gen, r.Resources, unit).text,
        page(m.gen, r.OwnerChanges, correction).text,
        api.get("/api/v1/ucap-values/").text,
    ):
        assert [word for word in ("OTHER", "AGENT", "from October") if word in text] == []
    counts = [len(api.get(f"/api/v1/resources/?participant={code}").json()["results"]) for code in ("GEN", "OTHER")]
    assert counts == [1, 0]
    with pytest.raises(ValidationError, match="later owner") as refusal:
        m.gen.file(r.StatusChanges, resource=unit, change="retired", first_month=date(2027, 4, 1))
    assert "October" not in str(refusal.value)


def test_an_import_request_names_the_supplier_of_its_own_months(m):
    seller = m.trader("FAR", "supplier").owns(100, control_area="PJM")
    factories.open_window("initial-import-requests", MAY)
    m.request(m.lse, seller.unit, m.tie("TIE", "PJM", 500), m.lse, 80, JUNE)
    sell(m, seller, m.buyer, seller.unit, JULY)
    assert [each["resource_participant"] for each in listed(m.lse, "import-requests")] == ["FAR"]


def test_the_lists_mark_what_is_sold_or_out_of_service(m):
    sell(m, m.gen, m.buyer, m.gen.unit, JUNE)
    change(m, m.buyer, m.gen.unit, "mothballed", JULY)
    change(m, m.buyer, m.gen.unit, "returned", SEPTEMBER)
    staff = factories.browser_of(m.staff)
    assert "Sold from June 2027" in page(m.gen, r.Resources).text
    assert "Yours from June 2027; mothballed from July 2027" in page(m.buyer, r.Resources).text
    assert "Sold from June 2027; mothballed from July 2027" in staff.get(r.Resources.instance.admin_url()).text
    m.at(8, 31)
    assert "Mothballed from July 2027; back in service from September 2027" in page(m.buyer, r.Resources).text
    m.at(9, 1)
    assert " 2027" not in page(m.buyer, r.Resources).text.partition("<table")[2].partition("</table>")[0]


def test_staff_see_what_an_annulled_sale_would_leave_behind(m):
    sale = sell(m, m.gen, m.buyer, m.gen.unit, JUNE)
    change(m, m.buyer, m.gen.unit, "retired", OCTOBER)
    shown = factories.api_of(m.staff).post(f"/api/v1/owner-changes/{sale.pk}/annul/", {"preview": True}).text
    assert "retired from October 2027" in shown


def test_a_bar_passes_as_it_was_ordered_and_its_buyer_is_told(m):
    unit, outage = m.gen.unit, {"resource": m.gen.unit, "reference": "Summer", "extent": "full"}
    ReserveWeek.objects.create(monday=date(2027, 6, 28), load_mw=D(1200), reserve_mw=D(100), other_mw=D(0))
    planned = m.gen.file(r.Outages, first_day=date(2027, 6, 28), return_day=date(2027, 7, 5), **outage)
    terms = {"first_day": OCTOBER, "return_day": date(2027, 10, 8), "answer_by": eastern(MAY), "reason": "Reserves"}
    for forced in (False, True):
        rescheduling.ask(m.staff, planned, forced=forced, **terms)
        rescheduling.refuse(m.gen.user, Rescheduling.objects.get(forced=forced), "No")
    sale = offered(m)
    shown = page(m.buyer, r.OwnerChanges, sale).text
    _life_steps.answer(m.buyer.user, sale, accepted=True)
    approve(m, r.OwnerChanges, sale)
    m.gen.file(r.Outages, first_day=date(2027, 6, 28), return_day=OCTOBER, **outage)
    assert [supply(unit, month) for month in (JUNE, JULY, AUGUST)] == [{}, {}, {"BUYER": 100}]
    assert all("barred in July 2027" in text for text in (shown, page(m.buyer, r.Resources, unit).text))


def test_units_out_of_service_count_against_reserves(m):
    """1,300 MW are registered, and 1,250 MW are needed."""
    for monday in (date(2027, 6, 21), date(2027, 6, 28), date(2027, 8, 2)):
        ReserveWeek.objects.create(monday=monday, load_mw=D(1150), reserve_mw=D(100), other_mw=D(0))
    unit = m.gen.unit
    m.gen.file(r.Outages, resource=unit, reference="A", extent="full", first_day=JULY, return_day=date(2027, 7, 9))
    change(m, m.gen, unit, "mothballed", JULY)
    back = change(m, m.gen, unit, "returned", AUGUST)

    def weeks(first):
        found = outages.assess(first, date(2027, 8, 8)).result
        return [(week.capacity_mw, week.out_mw, week.short_mw) for week in found]

    assert weeks(date(2027, 6, 21)) == [(1300, 0, 0), (1300, 100, 50), (1300, 0, 0)]
    annul(m, back)
    assert (weeks(date(2027, 6, 21))[2], weeks(date(2027, 8, 2))) == ((1300, 100, 50), [(1200, 0, 50)])


def test_a_retirement_after_allocation_moves_the_open_months_once_staff_allocate_again(m):
    AreaFactors.objects.all().delete()
    old = m.trader("OLD", "supplier").owns(200, eford="0.5")
    m.allocate()
    m.spot(MAY, (m.other, 1200, 0))
    row = old.file(r.StatusChanges, resource=old.unit, change="retired", first_month=OCTOBER)
    shown = factories.browser_of(m.staff).get(reverse("admin:suppliers_statuschange_approve", args=[row.pk])).text
    assert "Allocate the period again" in shown
    approve(m, r.StatusChanges, row)
    required = Requirement.objects.filter(area="NYCA", month__in=(MAY, JUNE)).order_by("month")
    # 1,200 MW of ICAP × 1,400 ÷ 1,500, and without the unit × 1.
    assert list(required.values_list("ucap_mw", flat=True)) == [1120, 1120]
    m.allocate()
    assert list(required.values_list("ucap_mw", flat=True)) == [1120, 1200]


def test_each_owner_answers_for_what_it_sold_on_a_claim_once_the_last_has_had_its_time(m):
    unit = m.gen.unit
    m.at(5, 4)
    m.dmnc(m.gen, unit, 130, basis=DmncTest.Basis.CLAIM, remarks="New blades")
    m.approved(m.gen, r.CrisGrants, resource=unit, cris_mw=D(130), first_month=JUNE)
    sell(m, m.gen, m.buyer, unit, JULY)
    m.spot(JUNE, (m.gen, 130, 0), (m.other, 950, 0))
    m.spot(JULY, (m.buyer, 120, 0), (m.other, 960, 0))
    m.at(9, 20)
    calendar.keep_current(None, timezone.now())
    due_at = CalendarEvent.objects.get(event="dmnc-results", month=MAY).due_at
    ends_at = due_at + (AUGUST - JULY)
    Extension.objects.create(
        participant=m.buyer.participant,
        event="dmnc-results",
        month=MAY,
        due_at=ends_at,
        ends_at=ends_at,
        reason="Storm",
        granted_by=m.staff,
        granted_at=timezone.now(),
    )
    m.clock.move_to(due_at)
    m.tick()
    assert cases("dmnc-shortfall") == {}
    m.dmnc(m.buyer, unit, 110, date(2027, 9, 1))
    m.tick()
    # 20 MW and 10 MW above the test × 1,000 × $8 × 1.5
    assert {key[0]: usd for key, usd in cases("dmnc-shortfall").items()} == {"GEN": 240_000, "BUYER": 120_000}


def _decide_all(m, second):
    m.tick()
    waiting = Case.objects.filter(status="noticed", kind__in=_CHARGED).order_by("pk")
    if respond_by := max(waiting.values_list("respond_by", flat=True), default=None):
        m.clock.move_to(max(respond_by, timezone.now()))
    for case in waiting:
        process.propose(m.staff, case, case.maximum, "On the records")
        process.confirm(second, case)
    run_due_jobs()


# A late-information sanction depends on when its due became known, so there only the dues are compared.
_CHARGED = ("supplier-shortfall", "bidding-sanction")


def _books(parties):
    totals = Entry.objects.order_by().values_list("participant_code", "charge_type", "month")
    owed = Due.objects.filter(kind="operating-reports", status="open", subject__regex="2027-0[67]-01$")
    return {
        "ledger": {key[:3]: key[3] for key in totals.annotate(Sum("amount_usd")) if key[3]},
        "positions": [party.holding(month=month) for party in parties for month in (JUNE, JULY, AUGUST)],
        "commitments": set(Commitment.objects.values_list("participant", "resource", "month", "ucap_mw")),
        "dues": sorted(owed.values_list("participant__code", "title", "schedule")),
        "undecided": list(Case.objects.filter(status="noticed", kind__in=_CHARGED)),
    }


@pytest.mark.parametrize("seed", [1])
def test_the_books_are_the_same_in_whatever_order_the_records_came(m, seed):
    """In truth GEN-1 is sold from June, and GEN-2 retires from July. GEN sold 100 MW in each, and filed no bids."""
    first, second, chance = m.gen.unit, m.gen.owns(100, "GEN-2").unit, random.Random(seed)
    clerk, start = factories.staff("Settlement", "clerk"), timezone.now()
    for day, last_day in ((JUNE, date(2027, 6, 30)), (JULY, date(2027, 7, 31))):
        m.other.file(r.DailyBids, resource=m.other.unit, day=day, last_day=last_day, bid_mw="1200")

    def summer():
        for month in (JUNE, JULY):
            m.spot(month, (m.gen, 100, 0), (m.other, 980, 0))
        for month in (7, 8):
            m.at(month, 1)
            calendar.keep_current(None, timezone.now())
            dues.refresh(timezone.now())
        m.at(8, 25)

    def sale(month, buyer=m.buyer, corrects=""):
        terms = {"resource": first.code, "buyer": buyer.participant, "first_month": month, "corrects": corrects}
        return _life_steps.record_sale(m.staff, "A letter", **terms)

    def retirement(month, corrects=""):
        terms = {"resource": second.code, "change": "retired", "first_month": month, "corrects": corrects}
        return _life_steps.record_status(m.staff, "A letter", **terms)

    def by_way_of_a_slip(record, true, wrong, is_annulled):
        slip = record(*wrong)
        yield
        if is_annulled:
            _life_steps.annul(m.staff, slip, "A slip")
            yield
        record(true, corrects="" if is_annulled else slip.filing.number)

    def late_and_in_disorder():
        stories = [
            by_way_of_a_slip(sale, JUNE, chance.choice([(JULY,), (JUNE, m.other)]), is_annulled=seed % 2),
            by_way_of_a_slip(retirement, JULY, (chance.choice([JUNE, AUGUST]),), is_annulled=not seed % 2),
        ]
        while stories:
            if chance.random() < 0.5:
                _decide_all(m, clerk)
            if next(story := chance.choice(stories), "over"):
                stories.remove(story)
            run_due_jobs()

    with transaction.atomic():
        sale(JUNE)
        summer()
        retirement(JULY)
        _decide_all(m, clerk)
        expected = _books([m.gen, m.buyer, m.other])
        transaction.set_rollback(True)
    # 100 MW × 1,000 × $8 × 1.5
    assert expected["ledger"]["GEN", "supplier-shortfall", JULY] == 1_200_000
    assert [owner for owner, *_ in expected["dues"]] == ["BUYER", "BUYER", "GEN", "OTHER", "OTHER"]

    m.clock.move_to(start)
    summer()
    late_and_in_disorder()
    _decide_all(m, clerk)
    assert (_books([m.gen, m.buyer, m.other]), verify()) == (expected, [])
