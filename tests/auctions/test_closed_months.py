"""Shares that move after a month has closed (MST 5.11.1, 5.11.3)."""

from datetime import date, timedelta
from decimal import Decimal as D

import pytest
from django.core.exceptions import ValidationError
from django.db.models import F
from django.utils import timezone

from auctions.models import Auction
from auctions.services import _schedule, aftermath, posting
from core.embedded import run_due_jobs
from core.services import submissions
from market.models import CalendarEvent
from obligations.models import LoadShift, Requirement, Share
from obligations.registers import ExportNotices, Forecasts, LoadShifts, LseLoads
from obligations.services import disputes, obligations, studies
from settlement.models import Entry, Reckoning, Resettlement
from settlement.resettling import CALCULATIONS
from suppliers.models import Commitment
from suppliers.services import ucap
from tariff.clock import DAY
from tariff.errors import Refused
from tests.auctions.floor import balance
from tests.settlement.reading import undeclared
from tests.summer import AUGUST, JULY, JUNE, MAY, SEPTEMBER, cases, obligation, owed, price, verify

# A MW for a month at $8.00/kW
MW = 8000


@pytest.fixture
def m(w):
    """A serves 600 MW and B 400, so they must buy 648 and 432 MW."""
    w.gen, w.a, w.b = w.trader("GEN", "supplier").owns(1200), w.trader("A", "lse"), w.trader("B", "lse")
    w.loads = w.district("ROS", {w.a: 600, w.b: 400})
    w.allocate()
    w.curve("NYCA")
    w.close = lambda *months, mw=1080: [w.spot(month, (w.gen, mw, 0)) for month in months]
    yield w
    assert verify() == []


def billed(**where):
    return {code: usd for code, usd in owed(**where).items() if code in ("A", "B", "C")}


def resolve(m, row, **figures):
    row.refresh_from_db()
    if row.standing != "resolved":
        disputes.dispute(LoadShifts.instance, "losing_lse", m.a.user, row, "Wrong")
    disputes.resolve(LoadShifts.instance, m.staff, row, "Agreed", **figures)
    run_due_jobs()


def test_every_day_after_a_shift_is_paid_once_whatever_becomes_of_it(m):
    m.close(JULY, AUGUST)
    m.at(8, 6)
    row = m.shift(m.a, m.b, 100, date(2027, 7, 10), SEPTEMBER)
    # 108 MW for 22 of July's 31 days, and all of August.
    assert billed(charge_type="load-shift") == {"A": D("-613161.29"), "B": D("613161.29")}
    assert billed(month=AUGUST) == {"A": 540 * MW, "B": 540 * MW}
    assert [party.position(AUGUST).areas() for party in (m.a, m.b)] == [{"NYCA": (540, 540)}] * 2
    # After July's Monthly Auction, the payment itself covers August.
    resolve(m, row, found_date=date(2027, 7, 20))
    assert billed(charge_type="load-shift")["B"] == D("1198451.61")
    assert billed(month=AUGUST) == {"A": 648 * MW, "B": 432 * MW}
    resolve(m, row, found_mw=D(0))
    assert (billed(), balance(), balance("load-shift-clearing")) == ({"A": 2 * 648 * MW, "B": 2 * 432 * MW}, 0, 0)
    for name in ("requirements", "shares", "load-shifts", "closed-months"):
        assert undeclared(CALCULATIONS[name]) == set()


def test_a_transmission_owner_cancels_a_shift_by_correcting_it_to_nothing(m):
    m.close(JULY, AUGUST)
    m.at(8, 6)
    with pytest.raises(ValidationError, match="needs a load above zero"):
        m.shift(m.a, m.b, 0, date(2027, 7, 10), SEPTEMBER)
    for mw in (100, 0):
        m.shift(m.a, m.b, mw, date(2027, 7, 10), SEPTEMBER)
    assert billed() == {"A": 2 * 648 * MW, "B": 2 * 432 * MW}


def test_moving_the_monthly_auction_leaves_no_gap_and_no_overlap(m):
    m.close(JULY, AUGUST)
    m.at(8, 6)
    m.shift(m.a, m.b, 100, date(2027, 7, 10), SEPTEMBER)
    CalendarEvent.objects.filter(event="monthly-results", month=AUGUST).update(due_at=F("due_at") - timedelta(days=7))
    run_due_jobs()
    assert billed()["B"] == 2 * 432 * MW + D("613161.29") + 108 * MW
    assert (LoadShift.objects.get().moves_from, obligation(AUGUST)["B"]) == (SEPTEMBER, 432)


def test_a_corrected_load_is_billed_again_and_says_why_without_naming_anothers_record(m):
    m.close(JUNE)
    m.at(6, 10)
    corrected = m.lse_load("ROS", m.a, 400)
    assert owed(month=JUNE) == {"A": 540 * MW, "B": 540 * MW, "GEN": -1080 * MW}
    own, other = (Resettlement.objects.get(participant=party.participant) for party in (m.a, m.b))
    assert (own.difference_usd, own.changed) == (-108 * MW, [["NYCA obligation", "648.0 MW", "540.0 MW"]])
    assert [cause["text"] for cause in own.causes] == [f"LSE load: {corrected}, receipt {corrected.filing}"]
    assert [cause["text"] for cause in other.causes] == ["Another participant's LSE load"]


def test_a_dispute_that_staff_resolve_reaches_the_bill(m):
    m.close(JUNE)
    disputes.dispute(LseLoads.instance, "lse", m.b.user, m.loads[1], "Too high")
    disputes.resolve(LseLoads.instance, m.staff, m.loads[1], "Agreed", found_mw=D(200))
    run_due_jobs()
    assert billed() == {"A": 810 * MW, "B": 270 * MW}


def test_an_lse_that_was_left_out_is_billed_and_a_later_transmission_owner_stops_nothing(m):
    m.close(JUNE)
    m.trader("TO2", "transmission_owner")
    m.lse_load("ROS", m.trader("C", "lse"), 1000)
    assert billed() == {"A": 324 * MW, "B": 216 * MW, "C": 540 * MW}


def test_a_corrected_forecast_or_a_manual_allocation_keeps_the_cleared_total(m):
    m.close(JUNE)
    entries = Entry.objects.count()
    m.forecast("ROS", 1100)
    m.allocate()
    run_due_jobs()
    assert (obligation(JUNE), obligation(JULY)["A"]) == ({"A": 648, "B": 432}, D("712.8"))
    assert Entry.objects.count() == entries


def test_a_departure_and_its_correction_hold_from_its_first_acceptance(m):
    m.close(JULY)
    m.at(6, 30)
    m.shift(m.a, None, 200, date(2027, 6, 20), AUGUST)
    assert billed() == {"A": 540 * MW, "B": 540 * MW}
    m.at(8, 3)
    m.shift(m.a, None, 400, date(2027, 6, 20), AUGUST)
    assert (billed(), obligation(JUNE)["A"]) == ({"A": 360 * MW, "B": 720 * MW}, 648)


def test_the_charge_on_short_lses_moves_with_their_shares(m):
    # 1,000 MW clear, 80 short, at 8 × 188 ÷ 108 = $13.93.
    m.close(JUNE, mw=1000)
    m.lse_load("ROS", m.a, 400)
    assert billed(charge_type="lse-deficiency") == {"A": 40 * 13930, "B": 40 * 13930}
    assert billed() == {"A": 540 * 13930, "B": 540 * 13930}


def test_a_month_closed_by_deficiency_auction_is_billed_at_its_price(m):
    m.choose("deficiency", deficiency_bid_other=60)
    m.open("deficiency", JUNE)
    m.gen.asks(1200, 3)
    m.post()
    m.lse_load("ROS", m.a, 400)
    assert (price(JUNE), billed()) == (3, {"A": 540 * 3000, "B": 540 * 3000})


def test_a_month_closed_by_deficiency_auction_keeps_its_total_under_a_corrected_forecast(m):
    m.choose("deficiency", deficiency_bid_other=60)
    m.open("deficiency", JUNE)
    m.gen.asks(1200, 3)
    m.post()
    m.at(6, 2)
    m.shift(m.a, m.b, 600, JUNE, JULY)
    m.forecast("ROS", 1100)
    assert obligation(JUNE) == {"A": 648, "B": 432}
    # All of A's load left on the 1st, so B pays it just what the auction billed it.
    assert billed(month=JUNE) == {"B": 1080 * 3000}


def test_an_lse_that_stayed_short_gives_up_only_mw_that_it_got(m):
    m.choose("deficiency", deficiency_bid_other=60)
    m.open("deficiency", JUNE)
    # Half of each obligation is filled. The rest is charged at the same $10.
    m.gen.asks(540, 3)
    m.post()
    m.lse_load("ROS", m.a, 100)
    m.tick()
    assert (billed(), cases()) == ({"A": 216 * 10_000, "B": 864 * 10_000}, {})
    assert [party.position().areas() for party in (m.a, m.b)] == [{"NYCA": (216, 216)}, {"NYCA": (864, 324)}]


def test_a_month_or_a_district_that_lacks_an_input_holds_up_no_other(m):
    def waits():
        return Reckoning.objects.get(calculation="requirements").waiting

    valley = m.trader("VALLEY", "supplier").owns(100, zone="G")
    m.close(JUNE)
    m.approved(valley, ExportNotices, resource=valley.unit, month=SEPTEMBER, control_area="PJM", notice_mw=D(50))
    m.lse_load("LI", m.b, 10)
    m.lse_load("ROS", m.a, 400)
    assert (billed(), obligation(SEPTEMBER)) == ({"A": 540 * MW, "B": 540 * MW}, {"A": 540, "B": 540})
    assert ("approved for TO in LI" in waits(), "An export is noticed for September" in waits()) == (True, True)
    m.approved(valley, ExportNotices, resource=valley.unit, month=SEPTEMBER, control_area="PJM", notice_mw=D(0))
    m.forecast("LI", 10)
    assert (waits(), obligation(JULY, "LI")) == ("", {"B": 9})


def test_a_month_does_not_close_while_its_requirement_waits_and_does_once_the_input_comes(m):
    valley = m.trader("VALLEY", "supplier").owns(100, zone="G")
    m.approved(valley, ExportNotices, resource=valley.unit, month=JUNE, control_area="PJM", notice_mw=D(50))
    m.close(MAY)
    m.open("spot", JUNE)
    m.gen.asks(1080, 0)
    m.clock.move_to(m.window.due_at)
    m.tick()
    [job] = _schedule.stalled(timezone.now())
    assert ("June 2027 cannot close" in job.message, "no Locality Exchange Factor" in job.message) == (True, True)
    factors = {"export_shift_factor": D("0.4"), "import_shift_factor": D("0.8"), "source": "Study"}
    studies.post_exchange_factor(m.staff, 2027, "G-J", "PJM", **factors)
    run_due_jobs()
    m.tick()
    assert Auction.objects.get(month=JUNE).status == "cleared"


def test_an_auction_is_not_posted_on_a_requirement_that_a_record_has_overtaken(m):
    m.open("spot", JUNE)
    m.gen.asks(1080, 0)
    auction = m.clear()
    figures = {"adjusted_load_mw": D(1100), "growth_factor": D(0), "customers_as_of": date(2026, 12, 31)}
    row = m.to.file(Forecasts, capability_year=2027, location="ROS", **figures)
    submissions.approve(Forecasts.instance, m.staff, Forecasts.model.objects.filter(pk=row.pk))
    with pytest.raises(Refused, match="Clear it again"):
        posting.post(m.staff, auction)
    run_due_jobs()


def test_capacity_in_a_locality_without_load_moves_with_the_obligation(m):
    isle = m.trader("ISLE", "supplier").owns(540, zone="K")
    m.spot(JUNE, (m.gen, 540, 0), (isle, 540, 0, "LI"))
    m.lse_load("ROS", m.a, 100)
    held = [[lse.holding(at).purchases - lse.holding(at).sales for at in ("ROS", "LI")] for lse in (m.a, m.b)]
    assert (held, billed()) == ([[108, 108], [432, 432]], {"A": 216 * MW, "B": 864 * MW})


def test_self_supply_stays_committed_when_its_owners_obligation_falls(m):
    m.a.owns(648)
    m.close(JUNE, mw=432)
    m.lse_load("ROS", m.a, 400)
    assert owed() == {"A": -108 * MW, "B": 540 * MW, "GEN": -432 * MW}
    assert Commitment.objects.get(month=JUNE, participant=m.a.participant).ucap_mw == 648


def test_no_more_is_paid_for_than_the_losing_lse_served(m):
    m.close(JULY)
    m.at(7, 2)
    m.shift(m.a, m.b, 500, JULY, AUGUST)
    m.lse_load("ROS", m.a, 100)
    assert billed() == {"B": 1080 * MW}


def test_a_shift_works_out_only_the_months_that_it_touches(m):
    m.close(JUNE, JULY, AUGUST)
    m.at(8, 6)
    closed = Reckoning.objects.filter(calculation="closed-months")
    before = dict(closed.values_list("month", "version"))
    m.shift(m.a, m.b, 100, date(2027, 7, 10), SEPTEMBER)
    assert [row.month for row in closed.all() if row.version != before[row.month]] == [AUGUST]


@pytest.mark.parametrize(
    ("model", "field", "said"),
    [
        (
            Share,
            "obligation_mw",
            "A's NYCA obligation for June 2027 has 1 as its obligation (MW), and the records give 648",
        ),
        (Requirement, "ucap_mw", "has 1 as its UCAP requirement (MW), and the records give 1080"),
    ],
)
def test_verify_finds_an_edited_figure_and_the_job_puts_it_right(m, model, field, said):
    m.close(JUNE)
    model.objects.filter(month=JUNE).update(**{field: 1})
    assert [line for line in verify() if said in line]
    m.allocate()
    run_due_jobs()


def test_shifted_load_in_a_long_locality_costs_what_its_bill_did(w):
    isle, up = w.trader("ISLE", "supplier").owns(1200, zone="K"), w.trader("UP", "supplier").owns(3000)
    a, b, c = (w.trader(code, "lse") for code in "ABC")
    w.district("LI", {a: 1000}), w.district("ROS", {c: 3000})
    w.allocate()
    w.curve("NYCA", 2), w.curve("LI", 16, "1.25")
    w.spot(JULY, (isle, 1100, 0, "LI"), (up, 3000, 0))
    w.spot(AUGUST, (isle, 1100, 0, "LI"), (up, 3000, 0))
    # 1,100 MW on Long Island, less the 75 by which that exceeds a quarter of the NYCA's 4,100.
    bill = 1000 * (1100 * price(JULY, "LI") - 75 * price(JULY))
    w.at(8, 2)
    assert w.shift(a, b, 1000, JULY, SEPTEMBER, "LI").payment_usd == bill
    assert billed(month=AUGUST, charge_type="obligation-change") == {"A": -bill, "B": bill}
    assert (b.position(AUGUST).areas(), verify()) == ({"NYCA": (1025, 1025), "LI": (1100, 1100)}, [])


def test_rebates_follow_the_final_shares_and_an_account_funds_their_interest(w):
    w.choose(two_phases=True, in_city_cap=8, rebate_interest="0.0365")
    city = w.trader("CITY", "supplier").owns(50, zone="J", mitigated=True)
    a, b = w.trader("A", "lse"), w.trader("B", "lse")
    w.district("NYC", {a: 600, b: 400})
    w.allocate()
    w.open("monthly", JULY)
    city.asks(50, 0, "NYC", product="mitigated"), a.bids(60, 10, "NYC")
    w.clock.move_to(w.post().posted_at + 50 * DAY)
    aftermath.rebate(w.staff, JULY)
    # $100,000 and 50 days at 0.01% a day. A later correction earns no more interest.
    w.at(10, 1)
    w.lse_load("NYC", a, 400)
    assert owed(charge_type="auction-rebate") == {"A": -50_250, "B": -50_250}
    assert (balance("rebate-clearing"), balance("interest"), verify()) == (0, -500, [])
    w.shift(a, b, 100, date(2027, 7, 20), SEPTEMBER, "NYC")
    # An eighth of the city's load, for 12 of July's 31 days.
    assert LoadShift.objects.get().rebate_usd == D("4862.90")
    assert [undeclared(CALCULATIONS[name]) for name in ("rebates", "rebates-on-shifts")] == [set(), set()]


def test_the_ratio_divides_by_adjusted_icap(w):
    w.district("ROS", {w.trader("LSE", "lse"): 1000})
    w.trader("GEN", "supplier").owns(300, eford="0.2")
    store = w.trader("STORE", "supplier").owns(400)
    ucap.set_factor(w.staff, store.unit, period_start=MAY, duration_factor=D("0.25"), reason="One hour")
    studies.enter_factors(w.staff, MAY, "NYCA", ucap_to_icap_ratio=None, source="Resources")
    run_due_jobs()
    w.allocate()
    # 1,200 × (240 + 100) ÷ (300 + 100)
    assert obligations.requirements(JUNE)["NYCA"] == 1020
