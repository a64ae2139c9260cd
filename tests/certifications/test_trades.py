import random
from decimal import Decimal as D

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.utils import timezone

from certifications.models import Export, Trade, Transfer
from certifications.registers.certifications import SalesAllocations
from certifications.registers.trades import Exports, Trades
from certifications.services import positions, selling, trades
from core.services import intakes, submissions
from imports.models import Hold, Interface
from imports.services import rights
from market.services import calendar
from suppliers.models import Commitment
from tariff.errors import Refused
from tariff.positions import Move
from tests import factories
from tests.certifications.market import JULY, JUNE, Party
from tests.enrollments.market import Rip, scr
from tests.obligations.builders import obligated
from tests.suppliers.ucap_builders import supplying
from tests.threads import at_once


def test_a_proposal_holds_its_mw_and_counts_once_confirmed(gen, lse):
    trade = gen.offer(lse, 60)
    with pytest.raises(ValidationError, match=r"You have 30\.0 MW of unsold UCAP in ROS for June 2027, not 30\.1"):
        gen.offer(lse, "30.1")
    assert (gen.holding().on_hold, lse.holding().purchases) == (60, 0)
    with pytest.raises(PermissionDenied, match="filer level"):
        trades.confirm(gen.user, trade)
    trades.confirm(lse.user, trade)
    gen.sell(lse, 30)
    assert (gen.holding().balance, lse.holding().purchases) == (0, 90)
    assert list(Commitment.objects.values_list("ucap_mw", "icap_equivalent_mw")) == [(90, 100)]


def test_a_sale_over_months_is_refused_whole_if_one_month_lacks_the_mw(gen, lse):
    gen.sell(lse, 50, first=JULY)
    with pytest.raises(ValidationError, match="for July 2027"):
        gen.offer(lse, 41, last=JULY)
    assert not Transfer.objects.filter(month=JUNE).exists()


@pytest.mark.parametrize("ending", ["declined", "withdrawn", "voided", "lapsed"])
def test_a_sale_that_ends_frees_its_mw(gen, lse, reviewer, clock, ending):
    trade = gen.offer(lse, 90, last=JULY)
    if ending == "declined":
        trades.decline(lse.user, trade, "Wrong month")
    elif ending == "withdrawn":
        submissions.withdraw(Trades.instance, gen.user, trade)
    elif ending == "voided":
        trades.void(reviewer, trade, "In error")
    else:
        clock.move_to(calendar.find("certification", JUNE).due_at)
        with pytest.raises(Refused, match="closed to trades"):
            trades.confirm(lse.user, trade)
        trades.keep_current(timezone.now())
    assert Trade.objects.get().state == ending
    assert gen.position(JULY).unsold("ROS") == 90


def test_staff_cannot_void_what_was_sold_on(gen, marketer, lse, reviewer):
    first, second = gen.sell(marketer, 50), marketer.sell(lse, 20)
    with pytest.raises(Refused, match="has sold these MW on"):
        trades.void(reviewer, first, "In error")
    trades.void(reviewer, second, "In error")
    trades.void(reviewer, first, "In error")
    assert not Commitment.objects.exists()


def test_a_file_cannot_sell_the_same_mw_twice(gen, lse, run_jobs):
    rows = [
        "buyer,location,mw,first_month,last_month",
        *["LSE,ROS,50,2027-06,2027-06"] * 2,
        "lse,Rest of State,40,2027-06,2027-07",
    ]
    intake = intakes.start(Trades.instance, gen.user, gen.participant, factories.file("\n".join(rows)))
    run_jobs()
    assert [(finding.row, finding.rule) for finding in intake.upload.findings.all()] == [(3, "not-for-sale")]
    intake.refresh_from_db()
    intakes.submit(gen.user, intake, valid_rows_only=True)
    assert gen.holding().on_hold == 90


@pytest.mark.django_db(transaction=True)
def test_concurrent_sales_never_sell_the_same_mw_twice(gen, lse):
    outcomes = at_once(*[lambda: gen.offer(lse, 40)] * 5)
    assert sorted(type(outcome).__name__ for outcome in outcomes) == ["Trade"] * 2 + ["ValidationError"] * 3
    assert gen.holding().on_hold == 80


def test_mw_are_conserved_through_any_series_of_trades(gen, lse, marketer, reviewer):
    chance, parties = random.Random(3), [gen, lse, marketer]
    users = {party.pk: party.user for party in parties}
    for _ in range(45):
        seller, buyer = chance.sample(parties, 2)
        try:
            trade = seller.offer(buyer, D(chance.randint(1, 300)) / 10)
            if chance.random() < 0.7:
                trades.confirm(users[trade.buyer_id], trade)
            if chance.random() < 0.3:
                trades.void(reviewer, chance.choice(Trade.objects.all()), "In error")
        except (Refused, ValidationError):
            pass
        held = [position.holdings()["ROS"] for position in positions.of_month(JUNE).values()]
        assert sum(each.balance for each in held) == 90
        assert all(each.balance >= each.on_hold >= 0 for each in held)
    assert {"confirmed", "voided"} <= set(Trade.objects.values_list("state", flat=True))


@pytest.fixture
def importer(clock, reviewer):
    """100 MW in PJM, with rights for 40."""
    party = Party("EXT", "supplier", "lse")
    supplying(party.participant, "FAR", mw=100, control_area="PJM", months=[JUNE])
    interface = Interface.objects.create(code="PJM", name="PJM", control_area="PJM")
    terms = {"kind": "grandfathered", "interface": interface, "months": [JUNE], "mw": D(40), "source": "A table"}
    party.number = rights.hold(reviewer, holder=party.participant, **terms)
    return party


def test_external_capacity_needs_rights_and_never_counts_in_a_locality(importer, marketer, lse, reviewer):
    obligated(JUNE, {lse.participant: {"NYCA": 50, "G-J": 10, "NYC": 10}})
    for confirmation, mw, refusal in (
        ("", 1, "needs the confirmation"),
        ("CONF-9", 1, "no import rights"),
        (importer.number, "40.1", r"40\.0 MW of import rights left"),
    ):
        with pytest.raises(ValidationError, match=refusal):
            importer.offer(marketer, mw, "PJM", confirmation=confirmation)
    importer.sell(marketer, 40, "PJM", confirmation=importer.number)
    with pytest.raises(ValidationError, match=r"You have 40\.0 MW"):
        marketer.offer(lse, "40.1", "PJM", confirmation=importer.number)
    marketer.sell(lse, 40, "PJM", confirmation=importer.number)
    assert lse.position().areas() == {"NYCA": (50, 40), "G-J": (10, 0), "NYC": (10, 0)}
    with pytest.raises(Refused, match="those rights must stay"):
        rights.release(reviewer, Hold.objects.all(), D("0.1"))


def test_an_lses_own_external_capacity_counts_only_with_rights(importer):
    obligated(JUNE, {importer.participant: {"NYCA": 50}})
    assert importer.position().areas()["NYCA"] == (50, 0)
    importer.sell(importer, 30, "PJM", confirmation=importer.number)
    assert importer.position().areas()["NYCA"] == (50, 30)
    assert Commitment.objects.get().ucap_mw == 30


def test_scr_capacity_is_resold_only_to_a_rip(clock, lse, marketer, reviewer):
    factories.participant("WIRES", "transmission_owner")
    factories.posted_peak_hours(2026)
    factories.open_window("scr-enrollment", JUNE)
    enroller = Rip("RIP")
    enroller.file(scr(1, declared_kw=599), approved_by=reviewer)
    rip = Party("RIP", participant=enroller.participant, user=enroller.user)
    with pytest.raises(ValidationError, match=r"0\.5 MW of unsold SCR UCAP"):
        rip.offer(marketer, "0.6", "NYC", product="scr")
    rip.sell(marketer, "0.5", "NYC", product="scr")
    for product, refusal in (("scr", "resold only to a RIP"), ("general", r"You have 0\.0 MW")):
        with pytest.raises(ValidationError, match=refusal):
            marketer.offer(lse, "0.5", "NYC", product=product)
    marketer.sell(Party("RIP2", "rip"), "0.5", "NYC", product="scr")


def test_an_export_is_of_ones_own_ucap_and_never_of_what_an_auction_sold(gen, lse, reviewer):
    def export(mw):
        return gen.file(Exports, resource=gen.unit, control_area="PJM", mw=D(mw), first_month=JUNE, last_month=JUNE)

    gen.sell(lse, 70)
    selling.record([("test", "Auction", JUNE, Move(None, gen.pk, "ROS", D(30), channel="auction"))])
    with pytest.raises(ValidationError, match=r"20\.0 MW of UCAP in ROS for June 2027 that was not bought at auction"):
        export("20.1")
    export(20)
    assert gen.position().unsold("ROS") == 30
    submissions.reject(Exports.instance, reviewer, Export.objects.all(), "No notice")
    assert gen.position().unsold("ROS") == 50


def test_a_supplier_may_allocate_its_sales(gen, lse):
    other = supplying(gen.participant, "OTHER", mw=10, months=[JUNE])
    gen.sell(lse, 50)
    assert dict(Commitment.objects.values_list("resource__code", "ucap_mw")) == {"UNIT": 45, "OTHER": 5}
    with pytest.raises(ValidationError, match=r"It has 10\.0 MW"):
        gen.file(SalesAllocations, month=JUNE, resource=other, mw=D("10.1"))
    gen.file(SalesAllocations, month=JUNE, resource=other, mw=D(10))
    assert dict(Commitment.objects.values_list("resource__code", "ucap_mw")) == {"UNIT": 40, "OTHER": 10}
