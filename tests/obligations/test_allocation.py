from datetime import date
from decimal import Decimal as D
from unittest import mock

import pytest
import time_machine
from django.apps import apps
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from core import embedded
from core.models import Participant
from core.services import submissions
from enrollments.models import Draft, Enrollment, Line
from icap_portal.demo.filing import upload
from market.models import Due
from market.services import dues, prices
from obligations import tasks
from obligations.models import Forecast, LoadShift, LseLoad, Margin, Share
from obligations.registers import ExportNotices, Forecasts, LoadShifts, LseLoads
from obligations.services import allocation, disputes, obligations, payments, studies
from settlement.services import ledger
from suppliers.services import outages
from tariff.clock import eastern
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod
from tests import factories, real_data
from tests.obligations.builders import set_up_year
from tests.suppliers.builders import rated
from tests.suppliers.ucap_builders import supplying

MAY, JULY, AUGUST, SEPTEMBER, NOVEMBER = (date(2027, month, 1) for month in (5, 7, 8, 9, 11))
SUMMER = CapabilityPeriod(MAY)


class Market:
    """One district in NYC: 1,000 MW, of which A serves 600 and B 400. NYCA 1,080, G-J 810 and NYC 720 MW of UCAP."""

    def __init__(self, staff):
        self.staff, self.owner = staff, factories.participant("TO", "transmission_owner")
        self.a, self.b, self.c = (factories.participant(code, "lse") for code in "ABC")
        self.users = {each: factories.member(each) for each in (self.owner, self.a, self.b, self.c)}
        set_up_year(staff, 2027)
        self.forecast()
        for lse, mw in ((self.a, 600), (self.b, 400)):
            self.file(
                LseLoads, capability_year=2027, location="NYC", lse=lse, load_mw=D(mw), provided_on=date(2027, 1, 4)
            )

    def file(self, declared, by=None, **values):
        by = by or self.owner
        row = submissions.file_one(declared.instance, self.users[by], by, values)
        submissions.approve(declared.instance, self.staff, declared.model.objects.filter(pk=row.pk))
        row.refresh_from_db()
        return row

    def forecast(self, **values):
        usual = {"capability_year": 2027, "location": "NYC", "adjusted_load_mw": D(1000), "growth_factor": D(0)}
        return self.file(Forecasts, **{**usual, "customers_as_of": date(2026, 12, 31), **values})

    def shift(self, **values):
        usual = {"month": SEPTEMBER, "reference": "R1", "shift_date": date(2027, 7, 20), "location": "NYC"}
        return self.file(
            LoadShifts, **{**usual, "losing_lse": self.a, "gaining_lse": self.b, "load_mw": D(100), **values}
        )

    def mw(self, month, area="NYC"):
        embedded.run_due_jobs()
        codes = dict(Participant.objects.values_list("pk", "code"))
        return {codes[lse]: mw for (lse, where), mw in obligations.for_month(month).items() if where == area}

    def owed(self):
        embedded.run_due_jobs()
        return dict(ledger.standing("load-shifts").values_list("participant_code", "amount_usd"))


@pytest.fixture
def market(reviewer):
    with time_machine.travel(eastern(date(2027, 8, 3), 10)):
        made = Market(reviewer)
        allocation.allocate(reviewer, SUMMER)
        yield made


def test_the_forecast_gives_nested_requirements_and_shares(market):
    assert obligations.requirements(JULY) == {"NYCA": 1080, "G-J": 810, "NYC": 720}
    assert market.mw(JULY) == {"A": 432, "B": 288}
    market.forecast(growth_factor=D("0.1"), locality_load_mw=D(1050))
    market.forecast(by=market.c, location="ROS", adjusted_load_mw=D(100))
    assert market.mw(JULY, "NYCA") == {"A": D("712.8"), "B": D("475.2"), "C": 108}
    assert obligations.requirements(JULY)["NYC"] == D("831.6")


def test_a_substitution_binds_through_a_dispute_until_it_is_resolved(market):
    kind, row = Forecasts.instance, Forecast.objects.get()
    with pytest.raises(PermissionDenied):
        disputes.substitute(kind, market.users[market.owner], row, "Ours", found_mw=D(1))
    disputes.substitute(kind, market.staff, row, "Weather", found_mw=D(1100))
    disputes.dispute(kind, "participant", market.users[market.owner], row, "Too high")
    assert market.mw(MAY) == {"A": D("475.2"), "B": D("316.8")}
    disputes.resolve(kind, market.staff, row, "Arbitrated", found_mw=D(1050))
    assert market.mw(MAY) == {"A": D("453.6"), "B": D("302.4")}


def test_a_missing_input_stops_the_allocation_and_the_task_tries_again(market):
    other = factories.participant("TO2", "transmission_owner")
    with pytest.raises(Refused, match="No peak load forecast for 2027 is approved for TO2"):
        allocation.allocate(None, SUMMER)
    with time_machine.travel(eastern(date(2027, 9, 17))):
        tasks.allocate()
        assert obligations.requirements(NOVEMBER) == {}
    Participant.objects.filter(pk=other.pk).update(is_active=False)
    studies.enter_factors(market.staff, NOVEMBER, "NYC", ucap_to_icap_ratio=D("0.95"), source="Winter")
    for day, expected in ((16, None), (17, 760)):
        with time_machine.travel(eastern(date(2027, 9, day))):
            tasks.allocate()
        assert obligations.requirements(NOVEMBER).get("NYC") == expected
    studies.enter_factors(market.staff, MAY, "NYC", ucap_to_icap_ratio=None, source="Resources")
    with pytest.raises(Refused, match="No resource in NYC is qualified for May 2027"):
        allocation.allocate(None, SUMMER)


def test_the_ratio_of_the_resources_holds_until_staff_allocate_again(market):
    supplier = factories.participant("GEN", "supplier")
    supplying(supplier, "G1", zone="J", eford="0.2", months=SUMMER.months)
    supplying(supplier, "G2", zone="A", months=SUMMER.months)
    studies.enter_factors(market.staff, MAY, "NYC", ucap_to_icap_ratio=None, source="Resources")
    assert sum(market.mw(MAY).values()) == 640
    supplying(supplier, "G3", zone="J", months=SUMMER.months)
    market.forecast()
    assert sum(market.mw(MAY).values()) == 640
    assert (
        factories.api_of(market.staff).post(reverse("api:requirements-allocate"), {"month": "2027-05"}).status_code
        < 300
    )
    assert sum(market.mw(MAY).values()) == 720


def test_local_generators_are_added_back_once_each(market):
    draft = Draft.objects.create(participant=market.c, month=MAY, source="entry", created_by=market.staff)
    same = {"zone": "J", "transmission_owner": "TO", "loss_factor": 0, "performance_factor": 1, "duration_factor": 1}
    for key, month, lse in (("1", MAY, "B"), ("1", JULY, "B"), ("2", MAY, "")):
        line = Line.objects.create(draft=draft, lse=lse, generator_peak_output_kw=10_000, **same)
        standing = {"filing": Forecast.objects.get().filing, "participant": market.c, "status": "approved"}
        Enrollment.objects.create(line=line, month=month, account_key=key, **standing)
    allocation.allocate(None, SUMMER)
    assert dict(Share.objects.filter(month=MAY, area="NYC").values_list("participant__code", "load_mw")) == {
        "A": 606,
        "B": 414,
    }
    assert obligations.requirements(MAY)["NYC"] == D("734.4")


def test_an_export_lowers_only_the_constrained_locality(market):
    supplier = factories.participant("GEN", "supplier")
    market.users[supplier] = factories.member(supplier)
    factors = {"export_shift_factor": D("0.4"), "import_shift_factor": D("0.8"), "source": "Study"}
    studies.post_exchange_factor(market.staff, 2027, "G-J", "PJM", **factors)
    resource = rated(supplier, "G1", zone="J", mw=100)
    market.file(ExportNotices, supplier, resource=resource, month=SEPTEMBER, control_area="PJM", notice_mw=D(150))
    embedded.run_due_jobs()
    assert obligations.requirements(SEPTEMBER) == {"NYCA": 1080, "G-J": 765, "NYC": 720}


def test_a_shift_is_verified_paid_and_corrected_backward(market):
    row = market.shift()
    assert market.mw(SEPTEMBER) == {"A": 432, "B": 288}
    url = reverse("api:load-shifts-verify", args=[row.pk])
    assert factories.api_of(market.users[market.b]).post(url).status_code == 403
    assert factories.api_of(market.users[market.a]).post(url).status_code < 300
    assert (market.mw(AUGUST), market.mw(SEPTEMBER)) == ({"A": 432, "B": 288}, {"A": 360, "B": 360})
    page = factories.browser_of(market.users[market.b]).get(LoadShifts.instance.url(market.b, row))
    assert "The NYC spot price for July 2027 is missing" in page.text
    # 72, 9 and 27 MW at $6.20, $3.10 and $3.10 are $558,000 a month, for 12/31 of July and all of August.
    for area, price in (("NYC", "6.20"), ("G-J", "3.10"), ("NYCA", "3.10")):
        prices.enter_spot(market.staff, JULY, area, D(price), "Made up")
    assert market.owed() == {"A": -774_000, "B": 774_000}
    obligations.set_by_auction(None, JULY, {"NYCA": 1180}, "Spot auction")
    assert market.owed()["B"] == 817_000
    disputes.dispute(LoadShifts.instance, "gaining_lse", market.users[market.b], row, "Half of that")
    assert market.owed()["B"] == 817_000
    disputes.resolve(LoadShifts.instance, market.staff, row, "Agreed", found_mw=D(50))
    assert (market.owed()["B"], market.mw(SEPTEMBER)) == (408_500, {"A": 396, "B": 324})
    payments.reduce_by_rebates(None, {each.pk: 500 for each in payments.paid_in(AUGUST)})
    assert market.owed() == {"A": -408_000, "B": 408_000}
    disputes.resolve(LoadShifts.instance, market.staff, row, "Later", found_date=date(2027, 8, 20))
    assert (market.owed(), market.mw(SEPTEMBER)) == ({}, {"A": 432, "B": 288})


def test_a_departure_leaves_the_districts_total_as_it_was(market):
    market.shift(gaining_lse=None, load_mw=D(200))
    assert (market.mw(SEPTEMBER), market.owed()) == ({"A": 360, "B": 360}, {})


def test_an_lse_cannot_lose_more_than_it_still_serves(market):
    market.shift(load_mw=D(500))
    with pytest.raises(ValidationError, match="A serves only 100 MW here"):
        market.shift(reference="R2", load_mw=D("100.001"))
    market.shift(reference="R2")
    with pytest.raises(ValidationError, match="two different LSEs"):
        market.shift(gaining_lse=market.a)


def test_a_report_of_no_shift_meets_the_sanctionable_due(market):
    dues.refresh(timezone.now())
    due = Due.objects.filter(kind="load-shifts", subject="2027-09-01")
    assert (due.get().schedule, due.get().status) == ("transmission-owner", "open")
    page = factories.browser_of(market.users[market.owner]).post(due.get().link, {"month": "2027-09"}, follow=True)
    assert "No shift to report for September 2027" in page.text
    assert due.get().status == "met"
    assert not LoadShift.objects.get().counts


def test_an_lse_sees_only_its_own(market):
    row = market.shift()
    api = factories.api_of(market.users[market.b])
    assert [each["lse"] for each in api.get(reverse("api:lse-loads-list")).json()["results"]] == ["B"]
    assert {each["participant"] for each in api.get(reverse("api:obligations-list")).json()["results"]} == {"B"}
    assert api.get(reverse("api:peak-forecasts-list")).json()["results"] == []
    assert api.get(LseLoad.objects.get(lse=market.b).filing.get_absolute_url()).status_code != 200
    outsider = factories.api_of(market.users[market.c])
    assert outsider.get(reverse("api:load-shifts-detail", args=[row.pk])).status_code == 404


def test_only_the_filer_gets_a_link_to_a_shared_rows_receipt(market):
    row = LseLoad.objects.get(lse=market.b)
    for reader in (market.b, market.owner):
        browser = factories.browser_of(market.users[reader])
        for url in (reverse("lse-loads", args=[reader.code]), reverse("lse-loads-detail", args=[reader.code, row.pk])):
            page = browser.get(url).text
            assert row.filing.number in page
            assert (row.filing.get_absolute_url() in page) == (reader == market.owner)


def test_staff_are_asked_for_the_exchange_factors_from_january(reviewer):
    def asked(*day):
        with time_machine.travel(eastern(date(*day))):
            return [each.oldest for each in apps.get_app_config("obligations").queues() if "Exchange" in each.title]

    assert (asked(2026, 12, 31), asked(2027, 1, 1), asked(2027, 5, 1)) == ([], [None], [])
    assert asked(2027, 4, 30) == [eastern(date(2027, 1, 31), 17)]
    studies.post_exchange_factor(
        reviewer, 2027, "G-J", "PJM", export_shift_factor=D("0.4"), import_shift_factor=D("0.8"), source="Study"
    )
    assert asked(2027, 4, 30) == []


def test_500_lses_take_no_more_queries_than_three(market):
    def queries(numbers):
        Participant.objects.bulk_create(Participant(code=f"L{n}", name=f"L{n}", is_lse=True) for n in numbers)
        lines = [
            "capability_year,location,lse,load_mw,provided_on",
            *(f"2027,NYC,L{n},{n},2027-01-04" for n in numbers),
        ]
        upload(LseLoads.instance, market.users[market.owner], market.owner, "\n".join(lines).encode())
        LseLoad.objects.filter(status="pending").update(status="approved")
        with CaptureQueriesContext(connection) as captured:
            allocation.allocate(None, SUMMER)
        return len(captured)

    assert queries([1]) == queries(range(2, 499))
    assert len(market.mw(MAY)) == 500
    assert sum(market.mw(MAY).values()) == 720


def test_an_lcr_may_change_within_the_year(market):
    header = "capability_year,irm_pct,nyc_lcr_pct,li_lcr_pct,gj_lcr_pct,effective_from\n"
    studies.import_margins(market.staff, factories.file(f"{header}2027 (line in),20,85,100,90,2027-08"))
    assert (sum(market.mw(JULY).values()), sum(market.mw(AUGUST).values())) == (720, 765)
    with pytest.raises(Refused, match="row 2: May 2028 is not in Capability Year 2027"):
        studies.import_margins(market.staff, factories.file(f"{header}2027,20,85,100,90,2028-05"))


@real_data.needs_real_data
def test_the_published_margins_import_twice_without_doubling(reviewer):
    content = (real_data.DATA / "market" / "irm_lcr.csv").read_bytes()
    for _ in range(2):
        assert "Not in force until" in studies.import_margins(reviewer, factories.file(content))
    assert Margin.objects.count() == len(content.strip().splitlines()) - 1
    assert Margin.objects.get(effective_from=date(2025, 5, 1)).nyc_lcr_pct == D("78.5")


def test_the_nyca_has_one_ratio_for_the_period_and_a_locality_one_for_each_month(market):
    supplier = factories.participant("GEN", "supplier")
    supplying(supplier, "G1", zone="J", mw=100, months=SUMMER.months)
    late = supplying(supplier, "G2", zone="J", mw=100, eford="0.2", months=SUMMER.months)
    barred = {(late.pk, month) for month in SUMMER.months[:3]}
    with mock.patch.object(outages, "barred", return_value=barred):
        for area in ("NYCA", "NYC"):
            studies.enter_factors(market.staff, MAY, area, ucap_to_icap_ratio=None, source="Resources")
        allocation.allocate(market.staff, SUMMER)
    # G2 supplies from August: 180 ÷ 200 of 1,200 MW all Summer, but of the city's 800 MW only from then.
    required = [obligations.requirements(month) for month in (JULY, AUGUST)]
    assert [(each["NYCA"], each["NYC"]) for each in required] == [(1080, 800), (1080, 720)]
