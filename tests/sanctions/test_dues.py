from datetime import date, timedelta

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from core.services import submissions
from market.models import CalendarEvent, Due, Information
from market.registers.dues import AnswersToStaff
from market.services import calendar, dues
from sanctions.models import Case
from suppliers.registers import AffiliateStatements
from tariff.clock import eastern
from tests import factories
from tests.sanctions.late import DUE


def test_there_are_two_reminders_and_none_after_filing(late):
    sent = []
    for day in (-8, -7, -7, -2, -1, 0):
        late.day(day)
        sent.append(len(late.told("Reminder")))
    assert sent == [0, 1, 1, 1, 2, 2]
    late.due = late.ask(title="Another", due_at=eastern(DUE + timedelta(20), 17))
    late.answer()
    late.day(19)
    assert len(late.told("Reminder")) == 2


def test_the_calendar_makes_dues_follows_its_dates_and_sees_what_is_filed(late):
    calendar.keep_current(None, timezone.now())
    march, april = date(2027, 3, 1), date(2027, 4, 1)
    submissions.file_one(
        AffiliateStatements.instance, late.user, late.supplier, {"month": march, "statement": "no-affiliates"}
    )
    late.day(-10)
    late.day(-10)
    listed = Due.objects.filter(kind="affiliate-statements").order_by("due_at")
    assert list(listed.values_list("subject", "status")) == [("2027-03-01", "met"), ("2027-04-01", "open")]
    CalendarEvent.objects.filter(event="affiliates", month=april).update(due_at=eastern(DUE, 12))
    late.day(-9)
    assert listed.get(status="open").due_at == eastern(DUE, 12)
    late.answer()
    late.day(5)
    assert not Case.objects.exists(), "affiliates are not among what 5.12.12.1 lists"


def test_a_rejection_gives_a_new_date_and_a_withdrawal_the_old_one(late):
    submissions.withdraw(AnswersToStaff.instance, late.user, late.answer())
    assert list(Due.objects.values_list("status", "due_at")) == [("open", eastern(DUE, 17))]
    late.answer()
    late.go_to(5)
    submissions.reject(AnswersToStaff.instance, late.reviewer, Information.objects.all(), "Unreadable")
    # Wednesday 27 January, and three business days.
    assert list(Due.objects.values_list("status", "due_at")) == [
        ("open", eastern(date(2027, 2, 1), 17)),
        ("met", eastern(DUE, 17)),
    ]
    late.day(10)
    late.answer()
    late.day(20)
    assert not Case.objects.exists()


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"installed_mw": None}, "installed_mw"),
        ({"schedule": "transmission-owner"}, "schedule"),
        ({"due_at": eastern(date(2027, 1, 1))}, "due_at"),
    ],
)
def test_a_request_must_be_one_that_can_be_met_and_valued(late, change, field):
    with pytest.raises(ValidationError) as raised:
        late.ask(**change)
    assert list(raised.value.message_dict) == [field]


@pytest.mark.parametrize("relief", ["extend", "cancel"])
def test_relief_closes_the_case(late, run_jobs, relief):
    late.day(4)
    if relief == "extend":
        dues.extend(late.reviewer, late.due, eastern(DUE + timedelta(30)), "Agreed")
    else:
        dues.cancel(late.reviewer, late.due, "Not needed")
    run_jobs()
    assert list(Case.objects.values_list("status", "maximum")) == [("closed", 0)]


def test_dues_that_fall_together_are_paged_without_a_gap(db):
    supplier, at = factories.participant("TIED", "supplier"), timezone.now()
    made = [Due.objects.create(participant=supplier, due_at=at, kind="x", subject=str(n)).pk for n in range(30)]
    # PostgreSQL moves a row that is rewritten to the table's end.
    Due.objects.filter(pk__in=made[:10]).update(details="Changed")
    api = factories.api_of(factories.member(supplier))
    pages = [api.get(f"/api/v1/dues/?page_size=4&page={page}").json()["results"] for page in range(1, 9)]
    assert [row["id"] for page in pages for row in page] == made
