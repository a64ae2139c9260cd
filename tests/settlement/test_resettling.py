from datetime import date, timedelta
from decimal import Decimal as D

import pytest
import time_machine
from django.core.exceptions import PermissionDenied
from django.db import connection
from django.db.models import Sum
from django.utils import timezone

from core.models import Job, Notification
from market.models import Holiday, SpotPrice
from settlement.models import Change, Entry, Reckoning, Resettlement, UpgradeDifference
from settlement.resettling import checking, runner, trial, triggers, upgrades
from settlement.services import ledger
from tariff.errors import Refused
from tests.settlement.books import charge
from tests.settlement.made_up import JUNE, MAY, HolidayPrices, priced
from tests.threads import at_once


def billed():
    return dict(Entry.objects.order_by().values_list("month").annotate(Sum("amount_usd")))


def differences(each):
    return checking.check(each, timezone.now()).differences


def by_sql():
    with connection.cursor() as cursor:
        cursor.execute("UPDATE market_spotprice SET price_per_kw_month = 500 WHERE month = '2026-06-01'")


ROUTES = {
    "save": lambda: priced(JUNE, 5),
    "update": lambda: SpotPrice.objects.filter(month=JUNE).update(price_per_kw_month=D(5)),
    "sql": by_sql,
    "again": lambda: (SpotPrice.objects.filter(month=JUNE).delete(), priced(JUNE, 5)),
}


@pytest.mark.parametrize("route", ROUTES)
def test_a_change_by_any_route_posts_the_difference_for_its_month_alone(rent, run_jobs, route):
    ROUTES[route]()
    assert differences(rent) == [
        "Rent, June 2026: RIP has $4,000.00 of Manual adjustment for June 2026 in the ledger, "
        "and the records give $5,000.00."
    ]
    rent.worked_out.clear()
    run_jobs()
    assert rent.worked_out == [JUNE]
    assert (billed(), differences(rent)) == ({MAY: 3000, JUNE: 5000}, [])


def test_what_it_does_not_read_marks_nothing(rent, run_jobs):
    priced(JUNE, 9, "NYC"), priced(JUNE, 4), priced(date(2026, 7, 1), 1)
    SpotPrice.objects.update(source="Another")
    run_jobs()
    assert (rent.worked_out, Change.objects.count()) == ([], 0)


def test_with_nothing_changed_no_job_is_queued(rent, django_assert_num_queries):
    with django_assert_num_queries(2):
        runner.request()


def test_a_record_that_moves_marks_both_months_and_one_without_its_input_waits(rent, run_jobs):
    SpotPrice.objects.filter(month=JUNE).delete()
    SpotPrice.objects.filter(month=MAY).update(month=JUNE)
    run_jobs()
    assert (billed(), differences(rent)) == ({MAY: 3000, JUNE: 3000}, [])
    assert Reckoning.objects.get(calculation="rent", month=MAY).waiting == "The price is missing."
    priced(MAY, 1)
    run_jobs()
    assert (billed()[MAY], Reckoning.objects.exclude(waiting="").filter(calculation="rent").count()) == (1000, 0)


def test_a_resettlement_says_what_changed_and_why(rent, run_jobs):
    assert not Resettlement.objects.exists()
    price = priced(JUNE, 5)
    run_jobs()
    row = Resettlement.objects.get()
    assert (row.old_usd, row.new_usd, row.changed) == (4000, 5000, [["Rent", "$4,000.00", "$5,000.00"]])
    assert [(cause["model"], cause["record_id"]) for cause in row.causes] == [("market.spotprice", str(price.pk))]
    assert "was $4,000.00, now $5,000.00" in Notification.objects.get().body


def test_a_cause_passes_through_a_derived_record(rent, declare, run_jobs):
    declare(HolidayPrices)
    Holiday.objects.create(day=date(2026, 6, 19), name="Juneteenth")
    run_jobs()
    (cause,) = Resettlement.objects.get().causes
    assert (billed()[JUNE], cause["model"], rent.worked_out) == (1000, "market.holiday", [JUNE])


def test_work_from_records_that_changed_meanwhile_is_never_posted(rent, run_jobs):
    priced(JUNE, 5)
    rent.meanwhile = lambda: priced(JUNE, 6)
    run_jobs()
    assert sorted(Entry.objects.filter(month=JUNE).values_list("amount_usd", flat=True)) == [-4000, 4000, 6000]


def test_it_is_worked_out_again_at_its_deadline_and_not_before(rent, run_jobs):
    rent.again_at = timezone.now() + timedelta(days=1)
    priced(JUNE, 5)
    run_jobs()
    for moment, runs in ((rent.again_at - timedelta(seconds=1), 1), (rent.again_at, 2), (rent.again_at, 2)):
        with time_machine.travel(moment, tick=False):
            run_jobs()
        assert len(rent.worked_out) == runs


def test_one_months_fault_holds_up_no_other_and_is_tried_again(rent):
    priced(MAY, 1), priced(JUNE, 2)
    rent.meanwhile = lambda: 1 / (rent.worked_out != [MAY])
    with pytest.raises(ZeroDivisionError):
        runner.catch_up()
    assert billed() == {MAY: 3000, JUNE: 2000}
    with time_machine.travel(timezone.now() + timedelta(hours=1)):
        runner.catch_up()
    assert billed() == {MAY: 1000, JUNE: 2000}


@pytest.mark.django_db(transaction=True)
def test_two_workers_post_a_difference_once_and_work_outside_any_transaction(rent):
    in_transaction = []
    rent.meanwhile = lambda: in_transaction.append(connection.in_atomic_block)
    priced(JUNE, 5)
    assert not any(isinstance(each, Exception) for each in at_once(runner.catch_up, runner.catch_up))
    assert (Entry.objects.filter(month=JUNE).count(), billed()[JUNE], set(in_transaction)) == (3, 5000, {False})


def test_a_trial_says_what_would_move_and_leaves_nothing(rent, declare, rip):
    declare(HolidayPrices)
    rows = [model.objects.count() for model in (Entry, Job, Holiday, Notification)]
    moves = trial.would_move(lambda: Holiday.objects.create(day=date(2026, 6, 19), name="Juneteenth"))
    assert moves == [(rip, JUNE, "adjustment", -3000)]
    assert [model.objects.count() for model in (Entry, Job, Holiday, Notification)] == rows


def test_verify_reports_lost_triggers_and_lines_that_no_record_gives(rent, rip):
    ledger.post(None, "rent:stray", [charge(rip, "1")])
    triggers.remove()
    found = [line for each in checking.verify() for line in each.differences]
    assert "Changes to market_spotprice are not noted. Run icap-portal migrate." in found
    assert "Rent: the records give none of the ledger's lines under rent:stray." in found


@pytest.fixture
def upgraded(rent, run_jobs):
    """The new release bills 1,100 kW."""
    rent.kw, rent.revision = 1100, 2
    upgrades.after_migration()
    run_jobs()
    return UpgradeDifference.objects.filter(month=JUNE)


def test_an_upgrade_lists_its_differences_once_and_posts_none(rent, upgraded):
    upgrades.after_migration()
    listed = UpgradeDifference.objects.order_by("month").values_list("month", "billed_usd", "difference_usd")
    assert (list(listed), Entry.objects.count(), differences(rent)) == ([(MAY, 3000, 300), (JUNE, 4000, 400)], 2, [])


def test_a_later_correction_posts_only_its_own_difference(rent, upgraded, clerk, run_jobs):
    with pytest.raises(Refused, match="reason"):
        upgrades.let_stand(clerk, upgraded, " ")
    upgrades.let_stand(clerk, upgraded, "Agreed with the participant")
    priced(JUNE, 5)
    run_jobs()
    assert (billed()[JUNE], differences(rent)) == (4000 + 1100, [])
    upgrades.post(clerk, upgraded)
    assert (billed(), differences(rent)) == ({MAY: 3000, JUNE: 5500}, [])


@pytest.mark.parametrize(("kw", "remaining"), [(1050, [200]), (1000, []), (900, [-400])])
def test_a_correction_does_not_credit_what_was_never_billed(rent, upgraded, clerk, kw, remaining):
    upgrades.let_stand(clerk, upgraded, "Agreed with the participant")
    rent.kw = kw
    runner.settle_now("rent", [JUNE])
    assert list(upgraded.filter(status="listed").values_list("difference_usd", flat=True)) == remaining
    assert (billed()[JUNE], upgraded.first().status) == (4000, "overtaken")


def test_only_settlement_staff_post_a_difference_and_only_once(upgraded, clerk, reviewer):
    with pytest.raises(PermissionDenied):
        upgrades.post(reviewer, upgraded)
    upgrades.post(clerk, upgraded)
    with pytest.raises(Refused, match="already decided"):
        upgrades.post(clerk, upgraded)
    assert billed() == {MAY: 3000, JUNE: 4400}
