"""A decided sanction follows the records. S1 sold 1,000 kW and drew at most 500, and staff found it unreported."""

from datetime import date
from decimal import Decimal as D
from importlib import import_module

import pytest
from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import connection

from core import frozen
from core.embedded import run_due_jobs
from core.verifying import Scope, limited_to
from enrollments.models import UnreportedChange
from enrollments.services import unreported
from market.models import SpotPrice
from sanctions import calculations
from sanctions.models import Case
from sanctions.services import finding, process
from settlement.models import Change, Resettlement, Revision, UpgradeDifference
from settlement.resettling import trial, upgrades
from settlement.services import ledger
from tariff.clock import DAY, eastern
from tariff.errors import Refused
from tests import factories
from tests.enrollments.market import JULY, JUNE, scr
from tests.sanctions.checked import differences
from tests.sanctions.test_rips import Season
from tests.worlds import built_once

# 500 kW × 1.5 × the price.
KIND = "scr-shortfall"


def billed():
    return dict(ledger.standing("sanction:").filter(charge_type=KIND).values_list("month", "amount_usd"))


def case():
    return Case.objects.filter(kind=KIND).first()


def _found(clock):
    """$7,500 for June and $9,000 for July, and the time to respond has ended."""
    season = Season(clock, factories.staff("Reviewer"))
    for month, price in ((JUNE, 10), (JULY, 12)):
        season.enroll(month, scr(1, declared_kw=1000), sold="1.0", price=price)
    season.on(2027, 8, 5)
    for month in (JUNE, JULY):
        unreported.determine(season.reviewer, season.rip.participant, "S1", month, D(500), "Idle.")
    finding.find()
    season.on(2027, 9, 5)
    return season


@pytest.fixture(scope="module")
def built(django_db_setup, django_db_blocker):
    with built_once(_found, eastern(date(2027, 5, 3)), django_db_blocker, tick=True) as copy:
        yield copy


@pytest.fixture
def found(built, db):
    with built() as season:
        yield season


def decide(world, usd):
    process.propose(world.reviewer, case(), D(usd), "For cause.")
    process.confirm(world.clerk, case())


def reprice(world, month, price):
    world.price(month, price)
    run_due_jobs()


def test_it_comes_down_in_the_month_concerned_with_no_sweep_and_shows_in_a_preview(found):
    decide(found, 16_500)
    moves = trial.would_move(lambda: found.price(JUNE, 1))
    assert [move[1:] for move in moves] == [(JUNE, KIND, 750 - 7500)]
    assert billed() == {JUNE: 7500, JULY: 9000}
    reprice(found, JUNE, 1)
    assert (billed(), case().imposed, case().maximum) == ({JUNE: 750, JULY: 9000}, 9750, 16_500)
    page = factories.browser_of(found.rip.user).get(f"/p/RIP/sanctions/{case().pk}/").text
    assert "comes down from $16,500.00 to $9,750.00: June 2027 from $7,500.00 to $750.00" in page
    assert "$9,750.00 of a maximum of $9,750.00 is imposed" in page
    noted = Resettlement.objects.get()
    assert (noted.old_usd, noted.new_usd, noted.causes[0]["model"]) == (7500, 750, "market.spotprice")
    assert differences() == []


@pytest.mark.parametrize(("price", "june"), [("5.00", "3750"), ("4.99", "3742.50")])
def test_a_lower_amount_stands_until_the_maximum_passes_it(found, price, june):
    decide(found, 8250)
    reprice(found, JUNE, price)
    assert billed() == {JUNE: D(june), JULY: 4500}
    assert case().events.filter(step="correction").exists() == (june != "3750")


def test_it_goes_back_up_to_what_was_decided_and_the_excess_is_a_new_case(found):
    decide(found, 8250)
    reprice(found, JUNE, 1)
    reprice(found, JUNE, 20)
    assert (billed(), case().imposed) == ({JUNE: 3750, JULY: 4500}, 8250)
    finding.find()
    assert (case().status, case().months, case().events.get().step) == ("noticed", {JUNE: 7500}, "notice")


@pytest.mark.parametrize(("first", "expected"), [(16_500, [9000, 7500]), (0, [1500, 0])])
def test_cases_of_one_breach_share_its_maximum_and_the_earlier_takes_its_part_first(found, first, expected):
    decide(found, first)
    reprice(found, JUNE, 20)
    finding.find()
    found.clock.shift(30 * DAY)
    decide(found, 7500)
    reprice(found, JUNE, 12)
    # June now allows $9,000, of which the first case was decided on $7,500.
    june = ledger.standing("sanction:").filter(month=JUNE).values_list("amount_usd", flat=True)
    assert (sum(june), case().imposed) == (expected[0], 1500)
    reprice(found, JUNE, 10)
    assert (billed().get(JUNE, 0), case().imposed, differences()) == (expected[1], 0, [])


@pytest.mark.parametrize(
    ("usd", "status", "months"),
    [(9750, "upheld", {JUNE: 7500, JULY: 9000}), (4875, "reduced", {JUNE: 375, JULY: 4500})],
)
def test_a_dispute_can_uphold_only_what_stands_and_caps_it_only_by_reducing_it(found, usd, status, months):
    decide(found, 16_500)
    process.dispute(found.rip.user, case(), "June's price is wrong.")
    process.propose(found.reviewer, case(), D(16_500), "It is right.")
    found.price(JUNE, 1)
    with pytest.raises(Refused, match="No proposal awaits"):
        process.confirm(found.clerk, case())
    with pytest.raises(ValidationError, match=r"to \$9,750\.00"):
        decide(found, "9750.01")
    decide(found, usd)
    assert sum(billed().values()) == usd
    reprice(found, JUNE, 10)
    assert (case().status, billed(), differences()) == (status, months, [])


def test_a_rescinded_finding_takes_its_month_away(found):
    decide(found, 16_500)
    unreported.rescind(found.reviewer, UnreportedChange.objects.get(month=JULY), "Another meter.")
    run_due_jobs()
    assert billed() == {JUNE: 7500}


def determine(world, month):
    unreported.determine(world.reviewer, world.rip.participant, "S1", month, D(500), "Other evidence.")
    finding.find()


def test_a_finding_made_again_is_billed_only_on_a_new_notice_and_a_corrected_one_needs_none(found):
    decide(found, 16_500)
    unreported.rescind(found.reviewer, UnreportedChange.objects.get(month=JULY), "Another meter.")
    for month in (JUNE, JULY):
        determine(found, month)
    run_due_jobs()
    assert (billed(), case().status, case().months, differences()) == ({JUNE: 7500}, "noticed", {JULY: 9000}, [])
    found.clock.shift(30 * DAY)
    decide(found, 9000)
    assert (billed(), differences()) == ({JUNE: 7500, JULY: 9000}, [])


def test_a_finding_made_again_before_any_sweep_restarts_the_time_to_respond(found):
    unreported.rescind(found.reviewer, UnreportedChange.objects.get(month=JULY), "Another meter.")
    determine(found, JULY)
    with pytest.raises(Refused, match="before the time to respond ends"):
        decide(found, 16_500)
    assert case().events.filter(step="notice").count() == 2


@pytest.mark.parametrize("stage", ["open", "proposed", "disputed"])
def test_what_cannot_be_worked_out_cannot_be_decided_and_stays_as_billed(found, stage):
    if stage == "disputed":
        decide(found, 16_500)
        process.dispute(found.rip.user, case(), "No.")
    elif stage == "proposed":
        process.propose(found.reviewer, case(), D(1), "For cause.")
    before = billed()
    SpotPrice.objects.filter(month=JUNE).delete()
    with pytest.raises(Refused, match=r"cannot be worked out.*June 2027 is missing"):
        process.confirm(found.clerk, case()) if stage == "proposed" else decide(found, 1)
    assert (billed(), differences()) == (before, [])


def test_an_upgrade_lists_a_fall_and_posts_nothing(found):
    decide(found, 16_500)
    run_due_jobs()
    found.price(JUNE, 1)
    Change.objects.all().delete()
    Revision.objects.all().delete()
    upgrades.after_migration()
    finding.find()
    listed = UpgradeDifference.objects.filter(charge_type=KIND)
    assert list(listed.values_list("month", "billed_usd", "difference_usd")) == [(JUNE, 7500, -6750)]
    assert (billed(), case().imposed, differences()) == ({JUNE: 7500, JULY: 9000}, 16_500, [])
    with pytest.raises(Refused, match="must post that difference first"):
        decide(found, 0)
    upgrades.post(found.clerk, listed)
    assert (billed(), case().imposed, differences()) == ({JUNE: 750, JULY: 9000}, 9750, [])


def test_a_difference_left_as_billed_never_lifts_it_above_what_was_decided(found):
    decide(found, 16_500)
    run_due_jobs()
    found.price(JUNE, 1)
    Change.objects.all().delete()
    Revision.objects.filter(calculation=calculations.names_of(KIND)[1]).delete()
    upgrades.after_migration()
    reprice(found, JUNE, 10)
    assert sum(ledger.standing("sanction:").values_list("amount_usd", flat=True)) == 16_500


def test_the_migration_finds_each_cases_month_in_its_key(found):
    migration = import_module("sanctions.migrations.0003_place_cases")
    Case.objects.update(found_under=None)
    migration.place_cases(apps, None)
    assert set(Case.objects.values_list("found_under", flat=True)) == {date(2027, 5, 1)}
    keys = (
        ("bidding-sanction", "7:2027-06"),
        ("supplier-shortfall", "7:2027-06-01:NYC"),
        ("dmnc-shortfall", "7|winter-2027-28"),
        ("another", "7:2027-06"),
    )
    assert [migration.found_under(*pair, {}) for pair in keys] == [JUNE, JUNE, date(2027, 11, 1), None]


@pytest.mark.parametrize(
    ("is_decided", "edit", "said"),
    [
        (False, {"maximum": D(17_000)}, "its months add up to $16,500.00"),
        (False, {"maximum": D(1), "by_month": {"2027-06-01": "1.00"}}, "the records give $7,500.00 for June 2027"),
        (False, {"status": "closed"}, "RIP has no open case for $16,500.00"),
        (False, {"status": "waived"}, "has no confirmed decision"),
        (True, {"maximum": D(200), "by_month": {"2027-06-01": "200.00"}}, "not the one on which it was decided"),
        (True, {"imposed": D(99)}, "imposes $99.00, and the records give $100.00"),
    ],
)
def test_verify_catches_an_edited_case(found, is_decided, edit, said):
    if is_decided:
        decide(found, 100)
    finding.find()
    assert differences() == []
    Case.objects.filter(kind=KIND).update(**edit)
    assert said in " ".join(differences())
    for outside in (Scope(month=date(2028, 6, 1)), Scope(participant_id=found.rip.participant.pk + 1)):
        with limited_to(outside):
            assert differences() == []
    with limited_to(Scope(JUNE, found.rip.participant.pk)):
        assert said in " ".join(differences())


def test_verify_catches_a_line_moved_to_another_month(found):
    decide(found, 16_500)
    if connection.vendor == "postgresql":
        connection.cursor().execute("SET CONSTRAINTS ALL IMMEDIATE")
    frozen.remove()
    ledger.standing("sanction:").filter(month=JUNE).update(month=date(2027, 5, 1))
    assert "for June 2027 in the ledger, and the records give $7,500.00" in " ".join(differences())


def test_verify_does_not_blame_a_sweep_that_has_yet_to_run(found):
    finding.find()
    found.price(JUNE, 20)
    assert differences() == []
    run_due_jobs()
    assert (case().maximum, differences()) == (16_500, [])
