"""Deadlines that are no windows: what an extension or the go-live month does to what came late."""

from datetime import date
from decimal import Decimal as D

import pytest
from django.utils import timezone

from certifications.registers.certifications import SupplierCertifications
from core.embedded import run_due_jobs
from icap_portal.services._going_live import set_month
from market.models import Due
from market.services import calendar, prices
from market.tasks import track_dues
from sanctions.finders import FINDERS
from settlement.resettling import CALCULATIONS
from suppliers import registers as r
from suppliers.models import AffiliateStatement, Commitment
from suppliers.services import cris
from tariff.calendar import Event
from tariff.clock import DAY, HOUR
from tests.enrollments.market import scr
from tests.market.test_extensions import TICK, extend, market  # noqa: F401
from tests.sanctions.test_rips import provisional, season  # noqa: F401
from tests.settlement.reading import undeclared
from tests.summer import JULY, JUNE, MAY, verify
from tests.suppliers.builders import rated
from tests.suppliers.lives import sell

# ruff: noqa: F811


def maxima(kind, now=None):
    return [sum(breach.by_month.values()) for breach in FINDERS[kind].find(now or timezone.now())]


def test_an_affiliate_statement_is_late_only_by_its_own_deadline(market, monkeypatch):
    one, two = market.trader("ONE", "supplier"), market.trader("TWO", "supplier")
    deadline = calendar.find(Event.AFFILIATES, JUNE).due_at
    market.clock.move_to(deadline + HOUR)
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(AffiliateStatement, "still_mutable", ("status", "reviewed_by", "reviewed_at", "reason"))
        for party in (one, two):
            assert party.file(r.AffiliateStatements, month=JUNE, statement="no-affiliates").late

    def marks():
        run_due_jobs()
        return list(AffiliateStatement.objects.order_by("pk").values_list("late", "due_at"))

    extend(market, one.participant, Event.AFFILIATES, DAY)
    assert marks() == [(False, deadline + DAY), (True, deadline)]
    assert (undeclared(CALCULATIONS["affiliate-deadlines"]), verify()) == (set(), [])
    market.clock.move_to(deadline + DAY)
    assert one.file(r.AffiliateStatements, month=JUNE, statement="no-affiliates").late


def test_nothing_is_marked_late_by_a_deadline_before_the_go_live_month(market):
    first, second = (market.trader(code, "supplier").owns(100) for code in ("ONE", "TWO"))
    attested = {"attested_by": "A. Name", "job_title": "Analyst", "attests": True, "not_sold_elsewhere": True}

    def filed(party, month):
        return (
            party.file(r.AffiliateStatements, month=month, statement="no-affiliates"),
            party.file(SupplierCertifications, month=month, **attested),
        )

    def marks(rows):
        return [type(row).objects.get(pk=row.pk).late for row in rows]

    market.clock.move_to(calendar.find(Event.CERTIFICATION, JUNE).due_at)
    before = filed(first, JUNE)
    assert marks(before) == [True, True]
    set_month(market.staff, JUNE)
    after = filed(second, JUNE)
    assert marks(after) == [False, False]
    run_due_jobs()
    assert marks(before) == [False, False]
    # July's statement was due in May, and its certification in June.
    market.clock.move_to(calendar.find(Event.CERTIFICATION, JULY).due_at)
    assert marks(filed(second, JULY)) == [False, True]
    run_due_jobs()
    assert (undeclared(CALCULATIONS["certification-deadlines"]), verify()) == (set(), [])


def test_a_late_cris_notice_follows_each_extension(market):
    gen, deadline = market.trader("GEN", "supplier").owns(100), calendar.find(Event.CRIS_TRANSFERS, MAY).due_at
    move = {"resource": gen.unit, "to_code": rated(gen.participant, "B").code, "first_month": JUNE}
    # So the calendar asks nothing more of it.
    cris.state_no_transfer(gen.user, gen.participant)
    market.clock.move_to(deadline + 4 * DAY)
    gen.file(r.CrisTransfers, transferred_mw=1, **move)
    # Days 3 and 4, at $500 each.
    assert maxima("late-information-sanction") == [1000]
    extend(market, gen.participant, Event.CRIS_TRANSFERS, 5 * DAY, MAY)
    assert maxima("late-information-sanction") == []
    market.clock.move_to(deadline + 8 * DAY)
    gen.file(r.CrisTransfers, transferred_mw=2, **move)
    assert maxima("late-information-sanction") == [500]
    extend(market, gen.participant, Event.CRIS_TRANSFERS, 9 * DAY, MAY)
    assert maxima("late-information-sanction") == []


def test_a_claim_waits_for_the_test_that_its_buyer_has_more_time_for(market):
    """120 MW were sold as 108 MW of UCAP at $2, against a previous 100 MW: 18 MW × 1,000 × 1.5 × $2."""
    gen, buyer = market.trader("GEN", "supplier").owns(100), market.trader("BUYER", "supplier")
    market.at(4, 1)
    market.dmnc(gen, gen.unit, 120, date(2027, 3, 20), basis="out-of-period", remarks="New blades")
    sell(market, gen, buyer, gen.unit, JUNE)
    deadline = calendar.find(Event.DMNC_RESULTS, MAY).due_at
    market.clock.move_to(deadline - DAY)
    track_dues()
    extend(market, buyer.participant, Event.DMNC_RESULTS, 10 * DAY, MAY)
    due = Due.objects.get(kind="dmnc-tests", subject=f"{gen.unit.pk}|{MAY}")
    assert (due.participant, due.due_at) == (buyer.participant, deadline + 10 * DAY)
    sold = {"location": "ROS", "ucap_mw": 108, "icap_equivalent_mw": 120}
    prices.post_spot(None, MAY, {"NYCA": D(2)}, "Made up")
    Commitment.objects.create(participant=gen.participant, resource=gen.unit, month=MAY, **sold)
    assert [maxima("dmnc-shortfall", now) for now in (due.due_at - TICK, due.due_at)] == [[], [54_000]]


@pytest.mark.parametrize("was_listed", [True, False])
def test_acl_verification_reopens_whether_or_not_its_due_was_listed(season, was_listed):
    """Unverified, all 600 kW that were sold are short, at 1.5 × $10."""
    season.enroll(JUNE, provisional(1, 600), scr(2, declared_kw=400), sold="1.0", price=10)
    season.on(2027, 11, 5)
    season.post_hours(2027)
    deadline, rip = calendar.find(Event.ACL_VERIFICATION, MAY).due_at, season.rip.participant
    if was_listed:
        season.clock.move_to(deadline - DAY)
        track_dues()
    season.clock.move_to(deadline + DAY)
    assert list(season.cases().values()) == [9000]
    season.staff = season.reviewer
    extend(season, rip, Event.ACL_VERIFICATION, 5 * DAY, MAY)
    assert Due.objects.get(kind="acl-verifications").due_at == deadline + 5 * DAY
    season.verify(("S1", MAY, 800))
    season.clock.move_to(deadline + 6 * DAY)
    assert season.cases() == {}
