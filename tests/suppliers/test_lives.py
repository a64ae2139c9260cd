"""Retirement, mothballing, sales and corrected zones, carried through positions, requirements and cases."""

from datetime import date
from decimal import Decimal as D

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.urls import reverse

from certifications.registers.trades import Exports
from certifications.services import selling
from core.embedded import run_due_jobs
from sanctions.models import Case
from settlement.resettling import CALCULATIONS
from suppliers import registers as r
from suppliers.models import (
    Commitment,
    Delivery,
    OwnerChange,
    Registration,
    SeasonalUcap,
)
from suppliers.services import _life_steps, bidding, deliveries, outages, qualification, ratings, registration
from tariff.clock import eastern
from tariff.errors import Refused
from tests import factories
from tests.settlement.reading import undeclared
from tests.summer import AUGUST, JULY, JUNE, MAY, OCTOBER, SEPTEMBER, START, SUMMER, cases, verify
from tests.suppliers.lives import annul, approve, billed, change, impose, listed, market, sell, supply, told
from tests.suppliers.test_following import hold_udrs
from tests.suppliers.ucap_builders import steady, supplying
from tests.worlds import built_once


@pytest.fixture(scope="module")
def built(django_db_setup, django_db_blocker):
    with built_once(market, START, django_db_blocker, tick=False) as copy:
        yield copy


@pytest.fixture
def m(built, db):
    with built() as world:
        yield world


def test_a_late_retirement_leaves_its_seller_short_and_annulling_it_gives_the_money_back(m):
    unit = m.gen.unit
    m.at(4, 1)
    m.gen.sell(m.lse, 40, first=AUGUST)
    m.spot(JUNE, (m.gen, 100, 0), (m.other, 980, 0))
    m.at(6, 10)
    row = m.gen.file(r.StatusChanges, resource=unit, change="retired", first_month=JUNE)
    assert "August 2027. Short in Rest of State: now 0.0 MW, then 40.0 MW" in str(row.filing.contents)
    page = factories.browser_of(m.staff).get(reverse("admin:suppliers_statuschange_approve", args=[row.pk])).text
    # 100 MW × 1,000 × $8 × 1.5
    assert "up to $1,200,000.00 more" in page
    shown = factories.api_of(m.staff).post(f"/api/v1/resource-status-changes/{row.pk}/approve/", {"preview": True})
    assert "Unless the seller buys cover" in shown.text
    assert supply(unit, JUNE) == {"GEN": 100}

    approve(m, r.StatusChanges, row)
    assert [supply(unit, month) for month in (MAY, JUNE, OCTOBER)] == [{"GEN": 100}, {}, {}]
    assert "August 2027: 40.0 MW in Rest of State" in told(m.gen)
    assert not Commitment.objects.filter(resource=unit).exists()
    with pytest.raises(ValidationError, match=r"You have 0\.0 MW"):
        m.gen.offer(m.lse, 1, first=SEPTEMBER)
    m.tick()
    assert impose(m, Case.objects.get(kind="supplier-shortfall")) == billed("supplier-shortfall") == 1_200_000
    assert verify() == []

    mended = change(m, m.gen, unit, "retired", JULY, corrects=row.filing.number)
    assert (supply(unit, JUNE), supply(unit, JULY), billed("supplier-shortfall")) == ({"GEN": 100}, {}, 0)
    annul(m, mended)
    assert supply(unit, AUGUST) == {"GEN": 100}
    assert m.gen.holding(month=AUGUST).balance == 60
    with pytest.raises(Refused, match="Only an approved record"):
        annul(m, mended)
    assert verify() == []
    assert [undeclared(CALCULATIONS[name]) for name in ("ucap", "commitments", "requirements")] == [set()] * 3


def test_a_sale_needs_both_sides_and_each_owner_has_its_own_months(m):
    unit, gen, buyer = m.gen.unit, m.gen, m.buyer
    described = {"code": unit.code, "name": "Renamed", "kind": "generator", "location": "Here", "zone": "A"}
    described |= {"transmission_owner": m.to.participant, "nameplate_mw": D(100), "in_service": date(1990, 1, 1)}
    with pytest.raises(ValidationError, match="ask its seller to file a change of owner"):
        buyer.file(r.Registrations, **described)
    m.at(4, 1)
    gen.sell(m.lse, 30, first=JUNE, last=JULY)
    sale = {"resource": unit.code, "buyer": "BUYER", "first_month": "2027-07"}
    factories.browser_of(gen.user).post(reverse("owner-changes-new", args=["GEN"]), sale)
    row = OwnerChange.objects.get()
    with pytest.raises(Refused, match="has not accepted"):
        approve(m, r.OwnerChanges, row)
    with pytest.raises(ValidationError, match="sold twice from July 2027"):
        gen.file(r.OwnerChanges, resource=unit, buyer=m.other.participant, first_month=JULY)
    with pytest.raises(PermissionDenied):
        _life_steps.answer(gen.user, row, accepted=True)
    assert listed(buyer, "resources") == []
    assert factories.api_of(buyer.user).post(f"/api/v1/owner-changes/{row.pk}/accept/").status_code == 200
    approve(m, r.OwnerChanges, row)

    assert [supply(unit, month) for month in (JUNE, JULY)] == [{"GEN": 100}, {"BUYER": 100}]
    assert [party.holding(month=JULY).balance for party in (gen, buyer)] == [-30, 100]
    assert "Short" not in factories.browser_of(buyer.user).get(r.OwnerChanges.instance.url(buyer.participant, row)).text
    buyer.sell(gen, 30, first=JULY)
    assert list(Commitment.objects.filter(resource=unit).values_list("month", "participant__code", "ucap_mw")) == [
        (JULY, "BUYER", 30),
        (JUNE, "GEN", 30),
    ]
    assert [[each["month"] for each in listed(party, "commitments")] for party in (gen, buyer)] == [
        ["2027-06"],
        ["2027-07"],
    ]

    m.at(8, 3)
    unit.refresh_from_db()
    for party, own, others in ((gen, JUNE, JULY), (buyer, JULY, JUNE)):
        m.approved(party, r.OperatingReports, resource=unit, month=own, **steady(own))
        party.file(r.DailyBids, resource=unit, day=own, bid_mw="30")
        with pytest.raises(ValidationError, match="is not yours in"):
            party.file(r.OperatingReports, resource=unit, month=others, **steady(others))
        with pytest.raises(ValidationError, match="You do not bid"):
            party.file(r.DailyBids, resource=unit, day=others, bid_mw="30")
    for party, own in ((gen, JUNE), (buyer, JULY)):
        assert [each["day"] for each in listed(party, "daily-bids")] == [str(own)]
        browser, value = (
            factories.browser_of(party.user),
            SeasonalUcap.objects.get(resource=unit, period_start=MAY, current=True),
        )
        for kind, shown in ((r.Resources, unit), (r.UcapValues, value)):
            page = browser.get(kind.instance.url(party.participant, shown))
            assert page.status_code == 200
            assert f"/p/{'BUYER' if party is gen else 'GEN'}/" not in page.text
    assert {each["period_start"] for each in listed(gen, "ucap-values")} == {"2026-11", "2027-05"}

    # The buyer's description is a new fact, and the seller can give none.
    renamed = m.approved(buyer, r.Registrations, **described)
    assert (renamed.first_month, supply(unit, JUNE), supply(unit, SEPTEMBER)) == (
        SEPTEMBER,
        {"GEN": 100},
        {"BUYER": 100},
    )
    for kind, values in (
        (r.Registrations, described),
        (r.StatusChanges, {"resource": unit, "change": "retired", "first_month": SEPTEMBER}),
        (r.DmncTests, {"resource": unit, "tested_on": date(2027, 7, 2), "dmnc_mw": D(1)}),
        (r.CrisGrants, {"resource": unit, "first_month": SEPTEMBER, "cris_mw": D(1)}),
    ):
        with pytest.raises(ValidationError, match="is not yours in"):
            gen.file(kind, **values)
    m.dmnc(gen, unit, 100, date(2027, 6, 2))
    with pytest.raises(ValidationError, match="only it can correct that"):
        m.dmnc(buyer, unit, 50, date(2027, 6, 2))

    sell(m, buyer, m.other, unit, SEPTEMBER)
    last = sell(m, m.other, gen, unit, OCTOBER)
    assert [list(supply(unit, month)) for month in SUMMER.months] == [
        ["GEN"],
        ["GEN"],
        ["BUYER"],
        ["BUYER"],
        ["OTHER"],
        ["GEN"],
    ]
    with pytest.raises(Refused, match="Annul the later sale first"):
        annul(m, row)
    annul(m, last)
    assert supply(unit, OCTOBER) == {"OTHER": 100}
    assert verify() == []


def test_a_declined_sale_ends_and_frees_the_month(m):
    row = m.gen.file(r.OwnerChanges, resource=m.gen.unit, buyer=m.buyer.participant, first_month=JULY)
    _life_steps.answer(m.buyer.user, row, accepted=False)
    with pytest.raises(Refused, match="no longer awaits"):
        _life_steps.answer(m.buyer.user, row, accepted=True)
    sell(m, m.gen, m.other, m.gen.unit, JULY)
    assert (supply(m.gen.unit, JULY), verify()) == ({"OTHER": 100}, [])


def test_a_late_sale_takes_the_sellers_bidding_case_and_designation_to_nobody_else(m):
    unit, agent = m.gen.unit, m.trader("AGENT", "marketer")
    registration.answer_designation(
        agent.user, m.gen.file(r.BiddingDesignations, resource=unit, entity=agent.participant), True
    )
    m.spot(JUNE, (m.gen, 100, 0), (m.other, 980, 0))
    m.spot(JULY, (m.gen, 100, 0), (m.other, 980, 0))
    unit.refresh_from_db()
    agent.file(r.DailyBids, resource=unit, day=JULY, bid_mw="10")
    m.at(7, 3)
    m.tick()
    key = ("AGENT", "bidding-sanction", f"{unit.pk}:2027-07")
    assert key in cases("bidding-sanction")

    sale = _life_steps.record_sale(m.staff, "A letter", resource=unit.code, buyer=m.buyer.participant, first_month=JULY)
    m.tick()
    unit.refresh_from_db()
    assert key not in cases("bidding-sanction")
    assert list(cases().items()) == [(("GEN", "supplier-shortfall", f"{m.gen.pk}:{JULY}:ROS"), 1_200_000)]
    record = bidding.Record([unit.pk], [JUNE, JULY])
    assert [record.answerable(unit, day).code for day in (date(2027, 6, 30), JULY)] == ["AGENT", "BUYER"]
    assert (listed(m.buyer, "daily-bids"), listed(m.buyer, "sanctions"), len(listed(m.gen, "daily-bids"))) == (
        [],
        [],
        1,
    )
    m.buyer.sell(m.lse, 10, first=AUGUST)
    assert [each["month"] for each in listed(agent, "commitments")] == ["2027-06"]

    annul(m, sale)
    m.tick()
    unit.refresh_from_db()
    assert (unit.participant.code, unit.owned_from, unit.bidding_entity.code) == ("GEN", None, "AGENT")
    assert key in cases("bidding-sanction")
    assert (listed(m.buyer, "resources"), verify()) == ([], [])


def test_papers_rights_and_deliveries_of_an_external_resource_go_by_the_month(m):
    seller = m.trader("FAR", "supplier").owns(100, control_area="PJM")
    unit, tie = seller.unit, m.tie("TIE", "PJM", 500)
    factories.open_window("initial-import-requests", MAY)
    award = m.request(m.lse, unit, tie, m.lse, 80, JUNE, JULY)
    sell(m, seller, m.buyer, unit, JULY)
    rights = selling.rights_in([JUNE, JULY])
    assert [rights[award.confirmation, month].supplier for month in (JUNE, JULY)] == [seller.pk, m.buyer.pk]
    assert award.confirmation in told(m.buyer)
    assert qualification.gaps(unit, AUGUST, eastern(MAY)) == []
    change(m, m.buyer, unit, "withdrawn", SEPTEMBER)
    with pytest.raises(Refused, match="FAR-1 is withdrawn from the market in September 2027"):
        m.request(m.buyer, unit, tie, m.lse, 10, SEPTEMBER)
    assert m.request(m.buyer, unit, tie, m.lse, 10, AUGUST, SEPTEMBER).status == "rejected"
    assert m.request(m.buyer, unit, tie, m.lse, 10, AUGUST).status == "accepted"

    m.at(4, 1)
    for party, month in ((seller, JUNE), (m.buyer, JULY)):
        party.sell(m.lse, 80, "PJM", first=month, confirmation=award.confirmation)
    m.spot(JUNE, (m.other, 1000, 0))
    m.spot(JULY, (m.other, 1000, 0))
    m.at(7, 2)
    hours = [eastern(date(2027, 6, 30), 23), eastern(JULY)]
    for hour in hours:
        deliveries.enter(m.staff, unit, hour, scheduled_mw=D(80), delivered_mw=D(0))
    m.tick()
    ids = [Delivery.objects.get(hour=hour).pk for hour in hours]
    assert [[each["id"] for each in listed(party, "external-deliveries")] for party in (seller, m.buyer)] == [
        ids[:1],
        ids[1:],
    ]
    found = Case.objects.filter(kind="non-delivery-charge")
    assert {case.participant.code: list(case.months) for case in found} == {"FAR": [JUNE], "BUYER": [JULY]}
    assert verify() == []


def test_udrs_pass_with_a_unit_and_its_sellers_exports_and_outages_do_not(m):
    gen, buyer, far = m.gen, m.buyer, m.trader("FAR", "supplier").owns(50, control_area="PJM")
    hold_udrs(m, far, far.unit, 50)
    m.at(4, 1)
    gen.file(Exports, resource=gen.unit, control_area="PJM", mw=D(30), first_month=JUNE, last_month=JULY)
    for month in (JUNE, JULY):
        span = {"first_day": month, "return_day": month.replace(day=9)}
        gen.file(r.Outages, resource=gen.unit, reference=f"{month:%B}", extent="full", **span)
    sale = sell(m, gen, buyer, gen.unit, JULY)
    sell(m, far, buyer, far.unit, JULY)
    change(m, buyer, far.unit, "mothballed", AUGUST)
    assert "July 2027. Exported from this unit: now 30.0 MW, then 0.0 MW" in str(sale.filing.contents)
    assert [party.holding(month=JULY).balance for party in (gen, buyer)] == [0, 100]
    assert buyer.holding("LI", JULY).balance == 50
    holders = [[ratings.udrs_held(each.participant, month) for each in (far, buyer)] for month in (JUNE, JULY, AUGUST)]
    assert holders == [[True, False], [False, True], [False, False]]
    assert ([row.reference for row in outages.current()], listed(buyer, "outages")) == (["June"], [])

    energy = {"resource": gen.unit, "control_area": "PJM", "export_mw": D(5), "recall_bid_per_mwh": D(40)}
    energy["starts_at"] = eastern(date(2027, 6, 30), 22)
    with pytest.raises(ValidationError, match="another owner from July 2027"):
        gen.file(r.EnergyExports, ends_at=eastern(JULY, 1), **energy)
    gen.file(r.EnergyExports, ends_at=eastern(JULY), **energy)
    assert (listed(buyer, "energy-exports"), verify()) == ([], [])


def test_staff_see_what_a_corrected_zone_or_kind_does_before_they_record_it(m):
    city = m.trader("CITY", "supplier")
    facts = {"code": "CITY-1", "name": "City", "kind": "generator", "location": "Here", "zone": "J"}
    facts |= {"transmission_owner": m.to.participant, "nameplate_mw": D(50), "in_service": date(1995, 1, 1)}
    unit = supplying(city.participant, "CITY-1", mw=50, zone="J", months=[JUNE])
    m.approved(city, r.Registrations, **facts, corrects=Registration.objects.get(code="CITY-1").filing.number)
    m.at(4, 1)
    city.sell(m.lse, 20, "NYC")
    sell(m, city, m.buyer, unit, JULY)
    browser, url = factories.browser_of(m.staff), reverse("admin:suppliers_resource_correct")
    form = {"answered": "yes", "seen": "nothing", "resource": "city-1", "zone": "G", "source": "A letter"}
    page = browser.post(url, form)
    assert all(text in page.text for text in ("Short in New York City", "20.0 MW"))
    assert city.holding("NYC").balance == 30
    assert browser.post(url, form | {"seen": page.context["seen"]}).status_code == 302
    assert (city.holding("NYC").balance, m.buyer.holding("GHI", JULY).balance) == (-20, 50)
    assert "Open the resource" in told(m.buyer)

    api = factories.api_of(m.staff)
    body = {"resource": "CITY-1", "kind": "wind", "source": "A letter"}
    assert "counts as forced out" in api.post("/api/v1/resources/correct/", body | {"preview": True}).text
    assert api.post("/api/v1/resources/correct/", body).status_code == 200
    assert "registered already" in api.post("/api/v1/resources/correct/", body).text
    run_due_jobs()
    assert SeasonalUcap.objects.get(resource=unit, period_start=MAY, current=True).method == "intermittent"
    assert verify() == []
