"""Nothing before the go-live month is due, late or billed."""

import json
from datetime import date
from decimal import Decimal as D

import pytest
import time_machine
from django.core.exceptions import PermissionDenied, ValidationError
from django.utils import timezone

from core.embedded import run_due_jobs
from core.models import AuditEvent, GoLive
from enrollments.models import CallSettlement, PerformanceFactor
from icap_portal.services._going_live import go_live, set_month
from market.models import Due
from market.services import calendar, dues
from sanctions.models import Case, Stall, TrialCase
from sanctions.services import exposure, finding
from settlement.models import Entry
from settlement.resettling import CALCULATIONS
from settlement.services import _upkeep, adjustments, batches
from tariff.clock import eastern
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod
from tests import factories
from tests.enrollments import events
from tests.enrollments.market import scr
from tests.sanctions.checked import differences
from tests.sanctions.late import DUE, Late
from tests.sanctions.test_rips import Season
from tests.settlement import books
from tests.settlement.reading import undeclared
from tests.summer import AUGUST, JULY, JUNE, MAY, OCTOBER, SUMMER, obligation, owed, verify


def test_bills_follow_the_month_wherever_staff_move_it(w):
    def move(month):
        set_month(w.staff, month)
        run_due_jobs()
        assert verify() == []

    def billed():
        return {month: total for month in SUMMER.months if (total := owed(month=month))}

    clerk, gen = factories.staff("Settlement"), w.trader("GEN", "supplier").owns(2000)
    north, south = w.trader("NORTH", "lse"), w.trader("SOUTH", "lse")
    w.district("ROS", {north: 600, south: 400})
    w.allocate()
    w.curve("NYCA")
    move(JULY)
    w.open("strip", MAY)
    gen.asks(10, 2), north.bids(10, 2)
    w.post()
    strip = {"GEN": -20_000, "NORTH": 20_000}
    assert billed() == dict.fromkeys(SUMMER.months[2:], strip)

    w.spot(MAY, (gen, 1070, 1))
    w.at(6, 1)
    w.shift(north, south, 100, date(2027, 5, 20), JULY)
    assert billed() == dict.fromkeys(SUMMER.months[2:], strip)
    assert obligation(JULY) == {"NORTH": 540, "SOUTH": 540}

    # 1,080 MW clear at $8 ÷ 1. The shift moves 108 MW for 12 days of May and all of June.
    move(MAY)
    assert owed(month=JUNE) == strip
    assert owed(month=MAY, charge_type="auction-sale") == {"GEN": -20_000 - 1070 * 8000}
    assert owed(charge_type="load-shift") == {"SOUTH": D("1198451.61"), "NORTH": D("-1198451.61")}

    by_hand = adjustments.adjust(clerk, gen.participant, JUNE, D(5), "5.12", "Made up")
    with pytest.raises(Refused, match=f"Reverse them first: entry {by_hand.pk}"):
        set_month(w.staff, JULY)
    adjustments.reverse_entry(clerk, by_hand, "A trial")
    move(OCTOBER)
    assert billed() == {OCTOBER: strip}
    with pytest.raises(Refused, match="before the go-live month, October 2027"):
        adjustments.adjust(clerk, gen.participant, JUNE, D(5), "5.12", "Made up")

    go_live(w.staff, GoLive.objects.get())
    batch = books.close(clerk)
    assert [row["service_month"] for row in json.loads(books.exported(batch, "json"))["entries"]] == ["2027-10"] * 2
    assert len(books.exported(batch, "csv").splitlines()) == 3
    assert sorted(batch.statements.values_list("entry_count", "net_usd")) == [(1, -20_000), (1, 20_000)]
    assert "never billed" in batches._where_billed(by_hand)
    assert Entry.objects.count() > 20
    assert batches.preview() is None
    assert verify() == []
    with pytest.raises(Refused, match="The batch BAT-000001 is final"):
        set_month(w.staff, JULY)
    changes = AuditEvent.objects.filter(object_type="core.golive", action__in=("added", "changed")).order_by("pk")
    assert [each.details["changes"]["month"][1] for each in changes] == ["2027-07-01", "2027-05-01", "2027-10-01"]


def test_nothing_is_due_in_or_about_an_earlier_month(w):
    def open_dues(kind):
        rows = Due.objects.filter(kind=kind, status="open").order_by("due_at")
        return [(f"{row.month:%b}", f"{timezone.localtime(row.due_at):%b}") for row in rows]

    def on(month, day):
        w.at(month, day)
        dues.refresh(timezone.now())

    gen = w.trader("GEN", "supplier").owns(100)
    on(5, 1)
    assert open_dues("load-shifts") == [("Jun", "May"), ("Jul", "Jun")]
    set_month(w.staff, JUNE)
    assert open_dues("load-shifts") == [("Jul", "Jun")]
    set_month(w.staff, MAY)
    assert open_dues("load-shifts") == [("Jun", "May"), ("Jul", "Jun")]
    set_month(w.staff, JUNE)

    terms = {"title": "Ratings", "section": "5.12.1.1"}
    with pytest.raises(ValidationError, match="Nothing before the go-live month, June 2027, can be due"):
        dues.request(w.staff, gen.participant, due_at=eastern(date(2027, 5, 31), 23), **terms)
    assert dues.request(w.staff, gen.participant, due_at=eastern(JUNE), **terms).status == "open"
    with pytest.raises(Refused, match="Nothing before the go-live month"):
        dues._reinstate(w.staff, Due.objects.filter(status="cancelled").first(), eastern(MAY.replace(day=31)), "Oops")

    # May's operating data would fall due in June, and June's in July.
    for event, about in (("operating-data", date(2027, 5, 1)), ("daily-bids", JULY)):
        assert calendar.find(event, JULY).about == about
    may, june = (calendar.find("operating-data", each).due_from(gen.participant, "", "", "") for each in (JULY, AUGUST))
    assert (may.is_before(JUNE), june.is_before(JUNE)) == (True, False)
    assert calendar.find("acl-verification", MAY).about == OCTOBER


def test_history_gives_factors_and_a_period_is_charged_from_the_month(reviewer):
    with time_machine.travel(eastern(date(2027, 5, 3))) as clock:
        season = Season(clock, reviewer)
        set_month(reviewer, JULY)
        for month, price in ((JUNE, 10), (JULY, 12)):
            season.enroll(month, scr(1, declared_kw=600), sold="0.6", price=price)
        call = events.call(reviewer)
        season.on(2027, 6, 17)
        assert list(Due.objects.filter(kind="scr-responses").values_list("status", flat=True)) == ["cancelled"]
        assert exposure.owed(season.rip.participant, timezone.now()) == []
        season.respond(call, S1=700)
        season.on(2027, 11, 2)
        finding.find()

        # It shed 300 kW of the 600 that it sold.
        factor = PerformanceFactor.objects.get(period_start=date(2028, 5, 1), level="scr")
        assert factor.factor == D("0.5")
        case = TrialCase.objects.get()
        assert case.months == {JULY: 300 * 18}
        assert case.working["steps"][-1]["how"] == "the months before the go-live month, July 2027"
        assert not CallSettlement.objects.exists()
        assert not _upkeep.waiting().exists()
        assert undeclared(CALCULATIONS["cases:rip-portfolio-shortfall"]) == set()
        assert undeclared(CALCULATIONS["scr-energy"]) == set()
        assert differences() == []

        TrialCase.objects.update(by_month={"2027-07-01": "1.00"})
        assert [line.endswith("has $1.00, and the records give $5,400.00.") for line in differences()] == [True]
        set_month(reviewer, CapabilityPeriod(MAY).shifted(1).first_day)
        run_due_jobs()
        assert (TrialCase.objects.count(), Stall.objects.count(), differences()) == (0, 0, [])


def test_staffs_slips_are_refused(reviewer):
    with time_machine.travel(DUE, tick=False) as clock:
        late = Late(clock, reviewer)
        with pytest.raises(PermissionDenied):
            set_month(late.second, MAY)
        api = factories.api_of(reviewer)
        for month in ("2024-12", "2029-02"):
            refusal = api.post("/api/v1/go-live/set-month/", {"month": month})
            assert refusal.json() == {"month": ["Give a month from January 2025 to January 2029."]}
        late.day(5)
        refusal = api.post("/api/v1/go-live/set-month/", {"month": "2027-05"})
        assert f"Notice has been given in {Case.objects.get().number}" in refusal.json()["detail"]
        assert not GoLive.objects.exists()


def test_a_late_answer_to_an_earlier_due_is_not_late(reviewer):
    with time_machine.travel(DUE, tick=False) as clock:
        late = Late(clock, reviewer)
        for month in (date(2025, 1, 1), date(2029, 1, 1), date(2027, 1, 1)):
            set_month(reviewer, month)
        late.go_to(15)
        late.answer()
        assert TrialCase.objects.get().months.keys() == {date(2027, 1, 1), date(2027, 2, 1)}
        set_month(reviewer, date(2027, 2, 1))
        run_due_jobs()
        assert not TrialCase.objects.exists()
        assert "days late" not in factories.browser_of(late.user).get(f"/p/GEN/dues/{late.due.pk}/").text
