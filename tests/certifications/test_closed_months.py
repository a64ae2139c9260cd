"""Closed months are left alone, and one that a mistyped deadline closed reopens."""

from datetime import timedelta
from decimal import Decimal as D

import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.urls import reverse
from django.utils import timezone

from certifications.models import Closing, Export, KnownShortfall, LseCertification, Transfer
from certifications.registers.certifications import LseCertifications
from certifications.registers.trades import Exports
from certifications.services import trades
from core.embedded import run_due_jobs
from core.models import Notification
from core.services import submissions
from market.models import CalendarEvent, Due
from market.services import calendar, dues
from settlement.resettling import CALCULATIONS
from tariff.errors import Refused
from tests import factories
from tests.settlement.reading import undeclared
from tests.summer import AUGUST, JULY, JUNE, START, World, verify
from tests.worlds import built_once

SECOND = timedelta(seconds=1)


def _market(clock):
    w = World(clock, factories.staff("Reviewer"))
    w.gen, w.lse = w.trader("GEN", "supplier").owns(1200), w.trader("LSE", "lse")
    w.district("ROS", {w.lse: 1000})
    w.allocate()
    w.at(5, 10)
    return w


@pytest.fixture(scope="module")
def built(django_db_setup, django_db_blocker):
    with built_once(_market, START, django_db_blocker, tick=False) as copy:
        yield copy


@pytest.fixture
def m(built, db):
    with built() as world:
        yield world


def deadline(month):
    return calendar.find("certification", month).due_at


def row_of(month):
    return CalendarEvent.objects.filter(event="certification", month=month)


def mistype(month):
    row_of(month).update(due_at=timezone.now() - SECOND, set_by_staff=True)
    trades.keep_current(timezone.now())
    run_due_jobs()


def put_back(m, month):
    calendar.restore(m.staff, row_of(month))
    run_due_jobs()


def firm(sale):
    return sorted(Transfer.objects.filter(origin=sale.origin, status="firm").values_list("month", flat=True))


def told(words):
    return set(Notification.objects.filter(body__contains=words).values_list("participant__code", flat=True))


@pytest.mark.parametrize(("early", "kept"), [(SECOND, [JUNE]), (timedelta(0), [JUNE, JULY])])
def test_voiding_ends_only_the_open_months(m, early, kept):
    sale = m.gen.sell(m.lse, 100, last=AUGUST)
    m.clock.move_to(deadline(JULY) - early)
    trades.void(m.staff, sale, "The parties ended it")
    assert (firm(sale), told("It stands for June 2027")) == (kept, {"GEN", "LSE"})
    assert "It stands for June 2027" in factories.browser_of(m.lse.user).get(f"/p/LSE/trades/{sale.pk}/").text
    run_due_jobs()
    assert verify() == []


def test_a_sale_of_closed_months_alone_cannot_be_voided(m):
    sale = m.gen.sell(m.lse, 100)
    m.clock.move_to(deadline(JUNE))
    with pytest.raises(Refused, match="Every month in which this sale stands has closed"):
        trades.void(m.staff, sale, "Too late")
    assert firm(sale) == [JUNE]


def test_an_export_that_ends_stands_in_closed_months(m):
    terms = {"resource": m.gen.unit, "control_area": "PJM", "mw": D(10), "first_month": JUNE}
    one, two, three = (m.gen.file(Exports, last_month=last, **terms) for last in (JUNE, JULY, JULY))
    m.clock.move_to(deadline(JUNE))
    with pytest.raises(Refused, match="can no longer be withdrawn"):
        submissions.withdraw(Exports.instance, m.gen.user, one)
    submissions.withdraw(Exports.instance, m.gen.user, two)
    submissions.reject(Exports.instance, m.staff, Export.objects.filter(pk=three.pk), "No contract")
    assert (m.gen.holding().exports, m.gen.holding(month=JULY).exports) == (30, 0)
    assert told("It stands for June 2027") == {"GEN"}


def test_a_month_that_closes_out_of_turn_takes_only_its_own_sales(m):
    june, both = m.gen.offer(m.lse, 1), m.gen.offer(m.lse, 2, last=JULY)
    row_of(JULY).update(due_at=timezone.now())
    with pytest.raises(Refused, match="July 2027 closed to trades"):
        trades.confirm(m.lse.user, both)
    with pytest.raises(ValidationError, match="July 2027 has closed to trades"):
        m.gen.offer(m.lse, 3, last=AUGUST)
    trades.keep_current(timezone.now())
    trades.confirm(m.lse.user, june)
    both.refresh_from_db()
    assert both.state == "lapsed"


def test_sales_that_lapsed_come_back_if_their_mw_are_free(m):
    free, taken = m.gen.offer(m.lse, 100, first=JULY), m.gen.offer(m.lse, 900, first=JULY, last=AUGUST)
    mistype(JULY)
    m.gen.sell(m.lse, "300.1", first=AUGUST)
    put_back(m, JULY)
    assert (told("awaits the buyer again"), told("no longer free")) == ({"GEN", "LSE"}, {"GEN", "LSE"})
    trades.confirm(m.lse.user, free)
    with pytest.raises(Refused, match="Not confirmed in time"):
        trades.confirm(m.lse.user, taken)
    assert (m.lse.holding(month=JULY).purchases, m.gen.holding(month=JULY).on_hold) == (100, 0)


def test_what_was_kept_for_a_month_that_reopens_can_end_there(m):
    sale = m.gen.sell(m.lse, 100, first=JULY, last=AUGUST)
    terms = {"resource": m.gen.unit, "control_area": "PJM", "mw": D(10), "first_month": JULY, "last_month": AUGUST}
    export = m.gen.file(Exports, **terms)
    mistype(JULY)
    trades.void(m.staff, sale, "In error")
    submissions.withdraw(Exports.instance, m.gen.user, export)
    assert (firm(sale), firm(export)) == ([JULY], [JULY])
    put_back(m, JULY)
    assert (trades.void(m.staff, sale, "In error"), firm(sale), firm(export)) == ("The sale is void.", [], [])


def test_a_deadline_put_back_in_the_admin_takes_shortfalls_lateness_and_dues_with_it(m):
    right = deadline(JULY)
    m.gen.sell(m.lse, 1200, first=JULY)
    m.at(6, 3)
    m.dmnc(m.gen, m.gen.unit, 1100)
    row_of(JULY).update(due_at=timezone.now() + SECOND, set_by_staff=True)
    dues.refresh(timezone.now())
    m.at(6, 4)
    trades.keep_current(timezone.now())
    form = m.lse.file(LseCertifications, month=JULY, attested_by="The Filer", job_title="Analyst", attests=True)
    run_due_jobs()
    assert (form.late, KnownShortfall.objects.get(closing__month=JULY).mw) == (True, 100)
    assert undeclared(CALCULATIONS["certification-deadlines"]) == set()

    chosen = {"action": "restore", "_selected_action": row_of(JULY).get().pk}
    factories.browser_of(m.staff).post(reverse("admin:market_calendarevent_changelist"), chosen)
    assert "Certification deadlines, July 2027: it is closed, though its deadline is still ahead." in verify()
    run_due_jobs()
    assert (KnownShortfall.objects.count(), LseCertification.objects.get().late) == (0, False)
    owed = Due.objects.filter(kind__endswith="-certifications", subject=JULY.isoformat())
    assert set(owed.values_list("status", "due_at")) == {("open", right), ("met", right)}
    assert not Closing.objects.filter(month=JULY).exists()


def test_a_month_whose_auction_is_posted_stays_closed(m):
    m.curve("NYCA")
    m.spot(JUNE, (m.gen, 1080, 0))
    row_of(JUNE).update(due_at=timezone.now() + timedelta(days=1))
    run_due_jobs()
    with pytest.raises(ValidationError, match="unless its auction is posted"):
        m.gen.offer(m.lse, 1)
    with pytest.raises(IntegrityError, match="permanent record"), transaction.atomic():
        Closing.objects.filter(month=JUNE).delete()
