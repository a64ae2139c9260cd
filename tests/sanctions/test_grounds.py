"""Who is charged, on which ground, for how much. Every site's ACL is 1,000 kW, and $10 a kW-month costs $15."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from certifications.models import Transfer
from core.models import Participant
from enrollments.models import DurationFactor
from enrollments.services import unreported
from market.models import LossFactor
from market.services import prices
from sanctions.models import Case
from sanctions.services import process
from settlement.services import ledger
from tariff.clock import HOUR, eastern
from tariff.errors import Refused
from tests import factories
from tests.enrollments import events
from tests.enrollments.market import JULY, JUNE, Rip, scr
from tests.sanctions.test_rips import AUGUST, provisional, season, unverified  # noqa: F401

# ruff: noqa: F811
MAY, SEPTEMBER, OCTOBER = (date(2027, month, 1) for month in (5, 9, 10))
TEST, SECOND_TEST = eastern(date(2027, 8, 18), 14), eastern(date(2027, 9, 22), 14)
STATUS, PROVISIONAL = "Shortfall from a Change of Status", "Provisional ACL shortfall"


def billed(kind="scr-shortfall"):
    return sum(ledger.standing("sanction:").filter(charge_type=kind).values_list("amount_usd", flat=True))


def decide(season, case, usd):
    process.propose(season.reviewer, case, Decimal(usd), "So decided.")
    process.confirm(season.clerk, case)


def case_on(ground):
    return Case.objects.exclude(status="closed").get(ground=ground)


def take_over(season, other, month, *rows, sold=None):
    factories.open_window("scr-enrollment", month)
    other.file(*rows, month=month, approved_by=season.reviewer)
    if sold:
        terms = {"location": "NYC", "product": "scr", "channel": "auction", "status": "firm"}
        Transfer.objects.create(month=month, seller=other.participant, mw=Decimal(sold), **terms)


@pytest.fixture
def two_grounds(season):
    """August's fall of 700 kW is noticed at $10,500. A Provisional ACL 300 kW too high for three months is to come."""
    for month in (JUNE, JULY, AUGUST):
        season.enroll(month, provisional(1, 800), sold="0.8", price=10)
    season.on(2027, 8, 20)
    season.change_status("S1", date(2027, 8, 10), 700)
    assert list(season.cases().values()) == [10_500]
    yield season
    assert unverified() == []


def verify_short(season):
    season.on(2027, 12, 1)
    season.post_hours(2027)
    season.verify(("S1", MAY, 500))
    season.on(2028, 2, 1)
    assert season.cases() == {f"{PROVISIONAL}: S1, Summer 2027": 13_500}


def test_only_the_largest_is_billed_and_the_smaller_returns_if_that_falls(two_grounds):
    two_grounds.impose_all()
    verify_short(two_grounds)
    assert billed() == 10_500
    two_grounds.impose_all()
    assert (billed(), case_on(STATUS).imposed, case_on(STATUS).set_aside) == (13_500, 0, 10_500)
    # The smaller can be disputed meanwhile, on its own merits.
    process.dispute(two_grounds.rip.user, case_on(STATUS), "The hall was half open.")
    decide(two_grounds, case_on(STATUS), 10_000)
    process.dispute(two_grounds.rip.user, case_on(PROVISIONAL), "A wrong meter.")
    decide(two_grounds, case_on(PROVISIONAL), 10_001)
    assert billed() == 10_001
    decide(two_grounds, case_on(PROVISIONAL), 9_999)
    assert (billed(), case_on(STATUS).status, two_grounds.cases()) == (10_000, "reduced", {})


def test_each_ground_has_its_own_notice_and_outcome(two_grounds):
    first = Case.objects.get()
    process.respond(two_grounds.rip.user, first, "The hall was open.")
    verify_short(two_grounds)
    assert "Another ground" in first.events.get(step="closure").text
    with pytest.raises(Refused, match="before the time to respond ends"):
        decide(two_grounds, case_on(PROVISIONAL), 13_500)
    two_grounds.on(2028, 3, 1)
    decide(two_grounds, case_on(PROVISIONAL), 0)
    assert (two_grounds.cases(), billed()) == ({f"{STATUS}: S1, Summer 2027": 10_500}, 0)
    assert case_on(STATUS).respond_by == eastern(date(2028, 3, 15), 17)


def test_a_rescinded_finding_takes_its_sanctions_back(season):
    season.enroll(JUNE, scr(1, declared_kw=1000), sold="1.0", price=100)
    season.on(2027, 7, 5)
    found = unreported.determine(season.reviewer, season.rip.participant, "S1", JUNE, Decimal(500), "Idle.")
    season.cases()
    season.impose_all()
    season.price(JUNE, 10)
    case = Case.objects.get(kind="unreported-status-sanction")
    process.dispute(season.rip.user, case, "The price was a slip.")
    with pytest.raises(ValidationError, match=r"\$2,500.00"):
        decide(season, case, 25_000)
    assert (billed(), billed(case.kind)) == (7500, 2500)
    unreported.rescind(season.reviewer, found, "The wrong meter.")
    assert (season.cases(), billed(), billed(case.kind)) == ({}, 0, 0)


def test_a_shortfall_takes_the_duration_factor(season):
    wires = Participant.objects.get(code="WIRES")
    DurationFactor.objects.create(transmission_owner=wires, account="1", from_month=MAY, factor=Decimal("0.5"))
    season.enroll(JULY, scr(1, declared_kw=1000), sold="0.5", price=10)
    season.on(2027, 7, 20)
    season.change_status("S1", JULY, 600)
    assert list(season.cases().values()) == [300 * 15]


def test_a_shortfall_is_priced_where_it_was_sold(season):
    """Its unsold MW in the City cover the 400 kW that it lacks upstate, at $2."""
    season.enroll(
        AUGUST, scr(1, declared_kw=1000), scr(2, declared_kw=1000, zone="A", aggregation="WEST"), sold=None, price=20
    )
    prices.enter_spot(season.clerk, AUGUST, "NYCA", Decimal(2), "Made up")
    terms = {"location": "ROS", "product": "scr", "channel": "auction", "status": "firm"}
    Transfer.objects.create(month=AUGUST, seller=season.rip.participant, mw=Decimal("1.0"), **terms)
    season.on(2027, 7, 25)
    season.change_status("S2", AUGUST, 400)
    season.respond(events.call(season.reviewer, TEST, 1, "first-test"), S1=1000)
    season.on(2027, 12, 1)
    assert season.cases() == {f"{STATUS}: S2, Summer 2027": 400 * 3}


@pytest.mark.parametrize(("apart", "mandatory", "usd"), [(0, True, 0), (0, False, 0), (1, True, 15_000)])
def test_the_best_hour_adds_every_call_in_that_clock_hour(season, apart, mandatory, usd):
    season.enroll(AUGUST, scr(1, declared_kw=1000), scr(2, declared_kw=1000), sold="2.0", price=10)
    season.respond(events.call(season.reviewer, TEST, 1, "first-test", part="RIP/S1"), S1=0)
    season.respond(events.call(season.reviewer, TEST + apart * HOUR, 1, part="RIP/S2", mandatory=mandatory), S2=0)
    season.on(2027, 11, 20)
    assert sum(season.cases().values()) == usd
    assert ["they shed 1,000 kW" in case.working["warnings"][0] for case in Case.objects.all()] == [True] * bool(usd)


@pytest.mark.parametrize(("load", "usd"), [("0", "0"), ("0.001", "0.02")])
def test_the_best_hour_includes_losses(season, load, usd):
    wires = Participant.objects.get(code="WIRES")
    LossFactor.objects.create(transmission_owner=wires, voltage_level="primary", from_month=MAY, factor=Decimal("0.1"))
    season.enroll(AUGUST, scr(1, declared_kw=1000, voltage_level="primary"), sold="1.1", price=10)
    season.respond(events.call(season.reviewer, TEST, 1, "first-test"), S1=load)
    season.on(2027, 11, 20)
    assert sum(season.cases().values()) == Decimal(usd)


@pytest.mark.parametrize(("load", "usd"), [(0, 0), (300, 4500)])
def test_an_scr_that_changed_rip_brings_its_own_best_hour(season, load, usd):
    """S2 meets June's event under OTHER, and so need not join RIP's test."""
    other = Rip("OTHER")
    take_over(season, other, JUNE, scr(2, declared_kw=1000))
    events.respond(other, events.call(season.reviewer), {"S2": [load] * 4}, approved_by=season.reviewer)
    season.enroll(AUGUST, scr(1, declared_kw=1000), scr(2, declared_kw=1000), sold="2.0", price=10)
    season.respond(events.call(season.reviewer, TEST, 1, "first-test"), S1=0)
    season.on(2027, 11, 20)
    assert sum(season.cases().values()) == usd


def test_a_missed_test_is_charged_to_the_rip_of_that_day(season):
    for month in (AUGUST, SEPTEMBER):
        season.enroll(month, scr(1), sold="0.4", price=10)
    season.on(2027, 8, 20)
    season.respond(events.call(season.reviewer, TEST, 1, "first-test"), S1=600)
    season.change_status("S1", SEPTEMBER, 350)
    take_over(season, Rip("OTHER"), OCTOBER, scr(1), sold="0.4")
    season.price(OCTOBER, 10)
    events.call(season.reviewer, SECOND_TEST, 1, "second-test")
    season.on(2028, 1, 20)
    season.cases()
    assert list(Case.objects.values_list("participant__code", "kind", "maximum")) == [
        ("RIP", "status-test-sanction", 350 * 15)
    ]


def test_a_missed_test_costs_only_the_increase_that_was_sold(season):
    """ICAP rises from 400 to 700 kW, of which 400 are sold: 300 × 4/7 × $15."""
    season.enroll(AUGUST, scr(1), sold="0.4", price=10)
    season.enroll(SEPTEMBER, scr(1, incremental_acl_kw=400, declared_kw=700), sold="0.4", price=10)
    season.respond(events.call(season.reviewer, TEST, 1, "first-test"), S1=600)
    events.call(season.reviewer, SECOND_TEST, 1, "second-test")
    season.on(2028, 1, 5)
    assert list(season.cases().values()) == [Decimal("2571.43")]


@pytest.mark.parametrize(("load", "usd"), [(0, 0), (600, 600 * 15), (None, 0)])
def test_a_rip_with_no_call_answers_only_for_what_its_mover_was_seen_to_lack(season, load, usd):
    """S2 was never called. S1 is tested under OTHER."""
    other = Rip("OTHER")
    season.enroll(JUNE, scr(1, declared_kw=1000), scr(2, declared_kw=1000), sold="2.0", price=10)
    take_over(season, other, AUGUST, scr(1, declared_kw=1000))
    test = events.call(season.reviewer, TEST, 1, "first-test")
    if load is not None:
        events.respond(other, test, {"S1": [load]}, approved_by=season.reviewer)
    season.on(2027, 11, 20)
    assert sum(season.cases().values()) == usd


def test_only_the_rip_that_filed_nothing_is_charged_for_it(season):
    """S1 counts for RIP at the 1,000 kW that RIP declared, and S2 sheds 900."""
    season.enroll(JUNE, scr(1, declared_kw=1000), scr(2, declared_kw=1000), sold="2.0", price=10)
    season.enroll(AUGUST, scr(2, declared_kw=1000), sold=None, price=10)
    take_over(season, Rip("OTHER"), AUGUST, scr(1, declared_kw=700), sold="0.7")
    season.respond(events.call(season.reviewer, TEST, 1, "first-test"), S2=100)
    season.on(2027, 11, 20)
    season.cases()
    assert dict(Case.objects.values_list("participant__code", "maximum")) == {"RIP": 100 * 15, "OTHER": 700 * 15}


@pytest.mark.parametrize(("verified_kw", "usd"), [(400, 0), (300, 100 * 15)])
def test_a_fall_approved_before_the_sale_is_no_provisional_shortfall(season, verified_kw, usd):
    season.enroll(JULY, provisional(1, 400), sold=None, price=10)
    season.change_status("S1", JULY, 400)
    season.on(2027, 6, 5)
    terms = {"location": "NYC", "product": "scr", "channel": "auction", "status": "firm"}
    Transfer.objects.create(month=JULY, seller=season.rip.participant, mw=Decimal("0.4"), **terms)
    season.on(2027, 12, 1)
    season.post_hours(2027)
    season.verify(("S1", MAY, verified_kw))
    season.on(2028, 2, 1)
    assert sum(season.cases().values()) == usd
