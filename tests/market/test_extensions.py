"""A window extended for one participant."""

from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.formats import localize

from auctions.models import Auction
from auctions.registers.orders import Offers
from auctions.services import _schedule, clearing
from certifications.models import Closing, Trade
from certifications.registers.certifications import SupplierCertifications
from certifications.services import trades
from core.embedded import run_due_jobs
from core.services import submissions
from imports.services import requests
from market.models import CalendarEvent, Due, Extension
from market.services import _extensions, calendar, feeds
from market.tasks import track_dues
from sanctions.models import Case
from sanctions.services import finding
from settlement.resettling import CALCULATIONS
from suppliers.services import qualification
from tariff._extensions import MUST_END_BY
from tariff.calendar import Event
from tariff.clock import DAY, HOUR, clock_text
from tariff.errors import Refused
from tests import factories
from tests.enrollments.market import Rip, scr
from tests.imports.line import Line
from tests.settlement.reading import undeclared
from tests.summer import JUNE, MAY, SUMMER, verify

TICK = timedelta(microseconds=1)


@pytest.fixture
def market(w):
    calendar.generate(None, [SUMMER.shifted(-1), SUMMER], timezone.now())
    return w


def extend(w, participant, event, by, month=JUNE):
    granted = _extensions.grant(w.staff, participant, event, month, calendar.find(event, month).due_at + by, "A flood.")
    run_due_jobs()
    return granted


def test_every_date_that_participants_must_meet_can_be_extended():
    the_isos = {"peak-hours", "import-limits", "first-scr-test", "second-scr-test"}
    assert {event for event in Event if event not in MUST_END_BY} == the_isos | {
        *("strip-results", "monthly-results", "spot-results", "deficiency-results")
    }


def test_enrollment_stays_open_for_one_rip_until_it_is_withdrawn(market):
    factories.participant("WIRES", "transmission_owner")
    factories.posted_peak_hours(2026)
    rip, other, window = Rip("RIP"), Rip("OTHER"), calendar.find(Event.ENROLLMENT, JUNE)
    market.clock.move_to(window.due_at + HOUR)
    api, closes = factories.api_of(market.staff), calendar.find(Event.CERTIFICATION, JUNE).due_at

    def post(until, event="scr-enrollment"):
        given = {"participant": "RIP", "event": event, "month": "2027-06", "reason": "A flood."}
        return api.post("/api/v1/extensions/grant/", {**given, "due_at": until.isoformat()})

    assert "It must end by" in post(closes + TICK).text
    assert "must be in the future" in post(timezone.now()).text
    assert post(closes, "spot-results").status_code == 400
    assert post(closes).status_code == 200
    until = window.due_at + DAY
    granted = Extension.objects.get(pk=post(until).json()["id"])

    browser, stamp = factories.browser_of(rip.user), clock_text(until)
    assert stamp in browser.get(f"/p/RIP/extensions/{granted.pk}/").text
    shown = localize(timezone.localtime(until))
    for page, words in (("", "Due"), ("enrollment/", "Submit by"), ("enrollment/2027-06/", "open until")):
        assert f"{words} {shown}" in browser.get(f"/p/RIP/{page}").text, page
    assert f"{until:%Y%m%dT%H%M%SZ}" in feeds.private(rip.participant, timezone.now()).decode()
    assert f"{until:%Y%m%dT%H%M%SZ}" not in feeds.private(other.participant, timezone.now()).decode()
    assert CalendarEvent.objects.get(pk=window.pk).due_at == window.due_at

    market.clock.move_to(until - TICK)
    rip.file(scr(1))
    with pytest.raises(Refused, match="has closed"):
        other.check(scr(2))
    market.clock.move_to(until)
    with pytest.raises(Refused, match="has closed"):
        rip.check(scr(2))
    granted = extend(market, rip.participant, Event.ENROLLMENT, 2 * DAY)
    draft = rip.check(scr(2))
    assert api.post(f"/api/v1/extensions/{granted.pk}/withdraw/", {"reason": "The wrong RIP."}).status_code == 200
    assert "has closed" in factories.api_of(rip.user).post(f"/api/v1/enrollment-drafts/{draft.pk}/submit/", {}).text


def test_certification_reopens_for_one_and_the_close_waits(market):
    seller, buyer = market.trader("GEN", "supplier").owns(100), market.trader("LSE", "lse")
    third, fourth = market.trader("GEN2", "supplier").owns(100), market.trader("MKT", "marketer")
    deadline = calendar.find(Event.CERTIFICATION, JUNE).due_at
    market.clock.move_to(deadline - DAY)
    seller.sell(buyer, 1)
    mine, theirs = seller.offer(buyer, 10), third.offer(fourth, 10)
    track_dues()
    market.clock.move_to(deadline + DAY)
    trades.keep_current(timezone.now())
    attested = {"month": JUNE, "attested_by": "A. Name", "job_title": "Analyst", "attests": True}
    form = seller.file(SupplierCertifications, not_sold_elsewhere=True, **attested)
    assert form.late
    assert Closing.objects.filter(month=JUNE).exists()

    def states():
        return [Trade.objects.get(pk=each.pk).state for each in (mine, theirs)]

    until = extend(market, seller.participant, Event.CERTIFICATION, 2 * DAY).due_at
    trades.keep_current(timezone.now())
    form.refresh_from_db()
    assert (form.late, states(), Closing.objects.filter(month=JUNE).exists()) == (False, ["proposed", "lapsed"], False)
    assert Due.objects.get(participant=seller.pk, kind="supplier-certifications", subject=JUNE).due_at == until
    trades.confirm(buyer.user, mine)
    with pytest.raises(ValidationError, match="closed to trades"):
        third.offer(fourth, 1)
    mine = third.offer(seller, 1)
    assert undeclared(CALCULATIONS["certification-deadlines"]) == set()
    market.clock.move_to(until)
    trades.keep_current(timezone.now())
    run_due_jobs()
    assert (states(), Closing.objects.get(month=JUNE).deadline) == (["lapsed", "lapsed"], until)
    assert verify() == []


def test_sales_of_others_lapse_on_time_while_the_month_waits(market):
    one, two = (market.trader(code, "supplier").owns(100) for code in ("ONE", "TWO"))
    buyer = market.trader("LSE", "lse")
    for seller in (one, two):
        seller.offer(buyer, 10)
    extend(market, one.participant, Event.CERTIFICATION, DAY)
    market.clock.move_to(calendar.find(Event.CERTIFICATION, JUNE).due_at)
    trades.keep_current(timezone.now())
    assert list(Trade.objects.order_by("pk").values_list("state", flat=True)) == ["proposed", "lapsed"]
    assert not Closing.objects.filter(month=JUNE).exists()


def test_an_auction_waits_clears_again_and_once_posted_is_final(market):
    seller, buyer = market.trader("GEN", "supplier").owns(100), market.trader("LSE", "lse")
    market.open("monthly")
    buyer.bids(10, 5)
    market.clock.move_to(market.window.due_at)
    clearing.start(market.staff, "monthly", JUNE)
    run_due_jobs()
    assert Auction.objects.get().traded_mw == 0

    until = extend(market, seller.participant, Event.MONTHLY_OFFERS, HOUR).due_at
    submissions.withdraw(Offers.instance, seller.user, seller.asks(10, 1))
    seller.asks(10, 2)
    with pytest.raises(ValidationError, match="No monthly auction takes orders"):
        buyer.bids(1, 5)
    with pytest.raises(Refused, match="as extended for a participant"):
        clearing.require_clearable("monthly", JUNE, until - TICK)
    assert ("monthly", JUNE) not in _schedule.due(until - TICK, ())
    assert _schedule.due(until, ())["monthly", JUNE] == until
    assert market.post().traded_mw == 10
    market.clock.move_to(until)
    with pytest.raises(Refused, match="is posted"):
        extend(market, seller.participant, Event.MONTHLY_OFFERS, 2 * HOUR)


def test_an_import_window_closes_later_and_opens_no_sooner(market):
    line, window = Line(market.staff), calendar.find(Event.INITIAL_IMPORT_REQUESTS, MAY)
    until = extend(market, line.supplier, Event.INITIAL_IMPORT_REQUESTS, HOUR, MAY).due_at
    for now in (window.opens_at - TICK, until):
        market.clock.move_to(now)
        with pytest.raises(Refused, match="No window for these months is open"):
            requests.send(line.user, line.draft(10))
    market.clock.move_to(until - TICK)
    assert line.send(10).window == window

    history = calendar.find(Event.EXTERNAL_OPERATING_DATA, JUNE)
    CalendarEvent.objects.filter(pk=history.pk).update(due_at=history.due_at.replace(year=1999))
    unit = line.contents(1)["resource"]
    assert "it was due by" in qualification.gaps(unit, JUNE, timezone.now())[0]
    _extensions.grant(market.staff, line.supplier, history.event, JUNE, history.due_at, "A flood.")
    assert qualification.gaps(unit, JUNE, timezone.now()) == []


def test_dues_follow_and_lateness_runs_from_a_withdrawal(market):
    other = factories.participant("TO2", "transmission_owner")
    factories.member(other)
    deadline = calendar.find(Event.LOAD_SHIFTS, JUNE).due_at
    granted = extend(market, market.to.participant, Event.LOAD_SHIFTS, 20 * DAY)
    market.clock.move_to(deadline - DAY)
    track_dues()
    owed = Due.objects.filter(kind="load-shifts", subject=JUNE).order_by("participant__code")

    def dates():
        track_dues()
        return list(owed.values_list("due_at", flat=True))

    def days_late():
        finding.refresh("late-information-sanction")
        cases = Case.objects.filter(key__in=[str(due.pk) for due in owed.all()], status="noticed")
        return {case.participant.code: dict(case.facts)["Days late"] for case in cases}

    assert dates() == [deadline + 20 * DAY, deadline]
    _extensions.withdraw(market.staff, granted, "The wrong month.")
    assert dates() == [deadline, deadline]
    market.clock.move_to(deadline + 5 * DAY)
    assert days_late() == {"TO": "5", "TO2": "5"}
    extend(market, market.to.participant, Event.LOAD_SHIFTS, 20 * DAY)
    granted = extend(market, market.to.participant, Event.LOAD_SHIFTS, 10 * DAY)
    assert (dates(), days_late()) == ([deadline + 10 * DAY, deadline], {"TO2": "5"})
    _extensions.withdraw(market.staff, granted, "No longer needed.")
    market.clock.move_to(deadline + 9 * DAY)
    assert days_late() == {"TO": "4", "TO2": "9"}
