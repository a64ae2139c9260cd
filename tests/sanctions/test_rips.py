"""RIPs' shortfalls and sanctions. Every site usually draws 1,000 kW, and all are in zone J."""

from datetime import date
from decimal import Decimal

import pytest
import time_machine
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from certifications.models import Transfer
from certifications.services import trades
from core.embedded import run_due_jobs
from core.registers import REGISTERS
from core.services import submissions
from enrollments.services import recoveries, unreported
from icap_portal.demo.filing import upload
from market.services import calendar, monthly_peaks, price_files, prices
from sanctions.models import Case, Stall
from sanctions.services import exposure, finding, process
from settlement.services import ledger
from tariff.clock import DAY, HOUR, clock_text, eastern, hours_touched, iso
from tariff.periods import CapabilityPeriod
from tariff.zones import ZONES
from tests import factories
from tests.enrollments import events
from tests.enrollments.market import JULY, JUNE, Rip, as_csv, scr
from tests.summer import verify

AUGUST, NEXT_JUNE = date(2027, 8, 1), date(2028, 6, 1)
KINDS = (
    *("scr-shortfall", "rip-portfolio-shortfall", "supplier-shortfall"),
    *("unreported-status-sanction", "incremental-test-sanction", "status-test-sanction"),
)


def provisional(number, declared_kw, **fields):
    return scr(number, (), provisional_acl_kw=800, provisional_reason="new", declared_kw=declared_kw, **fields)


class Season:
    def __init__(self, clock, reviewer):
        self.clock, self.reviewer, self.clerk = clock, reviewer, factories.staff("Settlement")
        factories.participant("WIRES", "transmission_owner")
        factories.posted_peak_hours(2026)
        self.rip = Rip("RIP")

    def on(self, *day):
        self.clock.move_to(eastern(date(*day), 12))
        run_due_jobs()

    def enroll(self, month, *rows, sold, price=None):
        factories.open_window("scr-enrollment", month)
        self.rip.file(*rows, month=month, approved_by=self.reviewer)
        terms = {"location": "NYC", "product": "scr", "channel": "auction", "status": "firm"}
        if sold:
            Transfer.objects.create(month=month, seller=self.rip.participant, mw=Decimal(sold), **terms)
        if price:
            self.price(month, price)

    def price(self, month, price):
        prices.enter_spot(self.clerk, month, "NYC", Decimal(price), "Made up")

    def file(self, slug, table=None, **values):
        kind, rip = REGISTERS[slug], self.rip
        if table:
            upload(kind, rip.user, rip.participant, table.encode())
        else:
            submissions.file_one(kind, rip.user, rip.participant, values)
        if (waiting := kind.model.objects.filter(status="pending")).exists():
            submissions.approve(kind, self.reviewer, waiting)
        run_due_jobs()

    def change_status(self, scr_id, first_day, kw):
        fall = {"first_day": first_day, "last_day": date(2027, 10, 31), "reduction_kw": Decimal(kw)}
        self.file("changes-of-status", scr_id=scr_id, cause="A hall closed", **fall)

    def event(self, start):
        """Four hours at $100, $200, $300 and $400."""
        self.clock.move_to(start + DAY)
        lines = [f"{iso(start + at * HOUR)},J,{100 * (at + 1)}" for at in range(4)]
        price_files.upload_lbmps(self.clerk, factories.file("\n".join(["Time Stamp,Name,LBMP", *lines])))
        run_due_jobs()
        return events.call(self.reviewer, start)

    def respond(self, call, **loads):
        series = {name: [kw] * len(call.hours) for name, kw in loads.items()}
        events.respond(self.rip, call, series, approved_by=self.reviewer)
        run_due_jobs()

    def meter(self, call, **loads):
        hours = list(hours_touched(call.start - 20 * DAY, call.end))
        rows = [f"{name},{iso(h)},{kw if h >= call.start else 1000}" for name, kw in loads.items() for h in hours]
        self.file("scr-meter-data", "\n".join(["meter,hour_beginning,kw", *rows]))

    def post_hours(self, year, *months):
        calendar.generate(None, [CapabilityPeriod(date(year, 5, 1))], timezone.now())
        factories.posted_peak_hours(year)
        for month in months:
            listed = [{"zone": zone, "hour_beginning": hour} for zone in ZONES for hour in _peak_hours(month)]
            monthly_peaks.upload(self.reviewer, factories.file(as_csv(listed)))

    def verify(self, *loads):
        rows = [f"{name},{month:%Y-%m},{hour},{kw}" for name, month, kw in loads for hour in _peak_hours(month)]
        self.file("acl-verifications", "\n".join(["scr_id,month,hour_beginning,load_kw", *rows]))

    def cases(self):
        finding.find(KINDS)
        return {case.title: case.maximum for case in Case.objects.filter(status="noticed")}

    def impose_all(self):
        self.clock.shift(30 * DAY)
        for case in Case.objects.filter(status="noticed"):
            process.propose(self.reviewer, case, case.maximum, "In full.")
            process.confirm(self.clerk, case)

    def owed(self, kind):
        gaps = exposure.owed(self.rip.participant, timezone.now())
        return [[cost.usd for cost in gap.costs] for gap in gaps if gap.kind == kind]

    def at_risk(self):
        return exposure.total_at_risk(self.rip.participant, timezone.now())


def unverified():
    """What ``verify`` finds, but for the sales that a season enters without their filings."""
    return [line for line in verify() if "no filing gives a firm transfer" not in line]


def _peak_hours(month):
    """May stands for the whole period, whose hours lie in July."""
    hours = factories.peak_hours_of(month.year)
    return [clock_text(hour if month.month == 5 else hour.replace(month=month.month)) for hour in hours]


@pytest.fixture
def season(reviewer):
    with time_machine.travel(eastern(date(2027, 5, 3))) as clock:
        yield Season(clock, reviewer)


def test_two_summers_from_enrollment_to_the_ledger(season):
    # 2,000 kW in all, so three quarters of each SCR is sold in June and July, and the whole in August.
    sites = provisional(1, 600), scr(2, incremental_acl_kw=400, declared_kw=800), scr(3, declared_kw=600)
    for month, sold, price in ((JUNE, "1.5", 10), (JULY, "1.5", 12), (AUGUST, "2.0", 8)):
        season.enroll(month, *sites, sold=sold, price=price)
    call = season.event(events.START)
    # 2 MW for four hours at the $500 nomination; and all that was sold, with no reduction to set against it.
    assert season.owed("response") == [[4000, 15 * 1500 + 18 * 1500 + 12 * 2000]]
    assert season.owed("meter") == [[4000]]
    unverified = [[15 * 600 + 18 * 600 + 12 * 800], [15 * 450 + 18 * 450 + 12 * 600]]
    assert season.owed("verification") == unverified
    assert season.at_risk() == (4000 + 73_500 + 22_050 + 29_400, 4, 0, True)
    loads = {"S1": 350, "S2": 600, "S3": 700}
    season.respond(call, **loads)
    season.meter(call, **loads)
    assert season.owed("response") == season.owed("meter") == []

    season.on(2027, 7, 20)
    season.change_status("S3", date(2027, 7, 10), 500)
    assert season.cases() == {"Shortfall from a Change of Status: S3, Summer 2027": 450 * 18}
    # August's UCAP is now 1.9 MW against 2.0 sold, which must not also be a supplier's shortfall.
    season.on(2027, 8, 2)
    calendar.generate(None, [CapabilityPeriod.containing(AUGUST)], eastern(date(2027, 5, 3)))
    trades.close(AUGUST)
    assert list(season.cases().values()) == [450 * 18 + 500 * 12]

    season.on(2027, 12, 1)
    season.post_hours(2027, JUNE, JULY, AUGUST)
    season.verify(("S1", date(2027, 5, 1), 500), ("S2", JULY, 1300), ("S2", AUGUST, 1200))
    # S2 misses June: 1,400 − (1,300 + 1,200 + 0) ÷ 3 = 566.7 kW. Its June payment was 1.6 MWh × $500.
    assert season.owed("verification") == [[Decimal("566.7") * (15 + 18 + 12), 800]]
    assert len(season.cases()) == 2
    season.on(2028, 2, 1)
    assert season.cases()["Incremental ACL shortfall: S2, Summer 2027"] == Decimal("25501.50")
    assert season.at_risk() == (0, 0, 0, False)
    recoveries.recover_month(season.clerk, JUNE, "No verification data.")
    season.impose_all()

    # The factors are now 450 ÷ 600, 1 and 300 ÷ 600, and the new SCR takes the RIP's 1,550 ÷ 2,000.
    season.on(2028, 5, 3)
    again = [scr(number, declared_kw=kw, year=2027) for number, kw in ((1, 600), (2, 800), (3, 600))]
    season.enroll(NEXT_JUNE, *again, provisional(4, 400, year=2027), sold="1.8", price=20)
    assert [each.line.ucap_kw for each in season.rip.enrollments(NEXT_JUNE)] == [450, 800, 300, 310]
    call = season.event(eastern(date(2028, 6, 14), 13))
    season.respond(call, S1=500, S2=300)
    season.meter(call, S1=500, S2=300)
    season.on(2028, 12, 1)
    season.post_hours(2028)
    unreported.determine(season.reviewer, season.rip.participant, "S3", NEXT_JUNE, Decimal(200), "It stood idle.")
    season.on(2029, 2, 1)
    season.cases()
    season.impose_all()

    assert season.cases() == {}
    assert sorted(ledger.standing().values_list("month", "charge_type", "amount_usd")) == sorted(
        (month, kind, Decimal(usd))
        for month, kind, usd in (
            # S1 and S3 shed 0.95 MW: × $1,000 of LBMPs, and 3.8 MWh × $500 less that.
            (JUNE, "scr-energy", "-950"),
            (JUNE, "scr-guarantee", "-950"),
            # S1: 800 − 500 = 300 kW, at $15, $18 and $12.
            (JUNE, "scr-shortfall", "4500"),
            (JULY, "scr-shortfall", "5400"),
            (AUGUST, "scr-shortfall", "3600"),
            # S2: 566.7 kW.
            (JUNE, "scr-shortfall", "8500.50"),
            (JULY, "scr-shortfall", "10200.60"),
            (AUGUST, "scr-shortfall", "6800.40"),
            # S3: 500 kW, capped in July at the 450 sold.
            (JULY, "scr-shortfall", "8100"),
            (AUGUST, "scr-shortfall", "6000"),
            # The best hour was 450 + 800 + 300 kW, which only August's 2,000 exceeds.
            (AUGUST, "rip-portfolio-shortfall", "5400"),
            # 1.2 MW shed.
            (NEXT_JUNE, "scr-energy", "-1200"),
            (NEXT_JUNE, "scr-guarantee", "-1200"),
            # 1,800 of 1,860 kW is sold. S4: 400 × 30/31 × 0.775 × $30. S3: 600 × 30/31 × 0.5 × $30.
            (NEXT_JUNE, "scr-shortfall", "9000"),
            (NEXT_JUNE, "scr-shortfall", "8709.68"),
            # (1,000 − 200) × 0.5 × $20, and (1,800 − 1,200) × $30.
            (NEXT_JUNE, "unreported-status-sanction", "8000"),
            (NEXT_JUNE, "rip-portfolio-shortfall", "18000"),
        )
    )


@pytest.mark.parametrize("reports", [False, True])
def test_an_unreported_second_test_costs_what_was_forecast(season, reports):
    season.enroll(JUNE, scr(1), scr(2), sold="0.8", price=10)
    first = events.call(season.reviewer, hours=1, cause="first-test")
    season.on(2027, 6, 20)
    season.respond(first, S1=600, S2=600)
    season.enroll(JULY, scr(1, incremental_acl_kw=400, declared_kw=700), scr(2), sold="1.1", price=12)
    season.change_status("S2", JULY, 350)
    assert season.owed("second-test") == [[300 * 18], [350 * 18]]
    second = events.call(season.reviewer, eastern(date(2027, 7, 21), 13), 1, "second-test")
    if reports:
        season.respond(second, S1=700, S2=250)
    season.clock.move_to(second.data_due_at - HOUR)
    assert (season.cases(), len(season.owed("second-test"))) == ({}, 0 if reports else 2)
    season.clock.move_to(second.data_due_at)
    expected = {
        "Second test unreported after an Incremental ACL: S1, Summer 2027": 5400,
        "Second test unreported after a Change of Status: S2, Summer 2027": 6300,
    }
    assert (season.cases(), season.owed("second-test")) == ({} if reports else expected, [])


def test_only_the_largest_shortfall_is_billed_and_an_unsold_month_is_free(season):
    season.enroll(JUNE, provisional(1, 800), sold="0.8")
    season.enroll(JULY, provisional(1, 800), sold=None)
    season.on(2027, 12, 1)
    for month in (JUNE, JULY):
        unreported.determine(season.reviewer, season.rip.participant, "S1", month, Decimal(300), "Idle.")
    assert season.cases() == {}
    assert "NYC spot price for June 2027 is missing" in Stall.objects.first().why
    season.price(JUNE, 10)
    sanction = {"Failure to report a Change of Status: S1, Summer 2027": 500 * 5}
    assert season.cases() == {"Shortfall from an unreported Change of Status: S1, Summer 2027": 500 * 15, **sanction}
    season.post_hours(2027)
    season.on(2028, 2, 1)
    assert season.cases() == {"Provisional ACL shortfall: S1, Summer 2027": 800 * 15, **sanction}
    last = Case.objects.get(kind="scr-shortfall", status="noticed").working["steps"][-1]
    assert (last["label"], last["value"]) == ("Not billed", "7500.00")


def test_the_page_and_the_api_never_show_a_silent_zero(season):
    season.enroll(JULY, provisional(1, 500), sold="0.5")
    browser, api = factories.browser_of(season.rip.user), factories.api_of(season.rip.user)
    page, route = "/p/RIP/scr-data-owed/", "/api/v1/scr-data-owed/statement/?participant=RIP"
    text, body = browser.get(page).text, api.get(route).json()
    assert ("not known yet" in text, "$0.00" in text, body["unpriced_costs"]) == (True, False, 1)
    assert "July 2027 is missing" in body["gaps"][0]["costs"][0]["note"]
    assert browser.get(body["gaps"][0]["link"]).status_code == 200
    for month, price, usd, is_estimate in ((JUNE, 10, "7,500.00", True), (JULY, 12, "9,000.00", False)):
        season.price(month, price)
        text, body = browser.get(page).text, api.get(route).json()
        assert (f"${usd}" in text, "Estimate: July 2027 has no NYC" in text) == (True, is_estimate)
        assert (body["at_risk_usd"], body["is_estimate"]) == (usd.replace(",", ""), is_estimate)
    assert "You owe no" in factories.browser_of(Rip("RIVAL").user).get("/p/RIVAL/scr-data-owed/").text


def test_queries_do_not_grow_with_the_scrs(season):
    counts = []
    for size in (2, 12):
        season.on(2027, 5, 3)
        season.enroll(JUNE, *(provisional(n, 500) for n in range(1, size + 1)), sold="0.5", price=10)
        calendar.generate(None, [CapabilityPeriod.containing(JUNE)], timezone.now())
        factories.posted_peak_hours(2027)
        with CaptureQueriesContext(connection) as queries:
            assert season.at_risk().gaps == size
            assert len(list(finding.FINDERS["scr-shortfall"].find(eastern(date(2028, 2, 1))))) == size
        counts.append(len(queries))
    assert counts[0] == counts[1]
