from datetime import date
from decimal import Decimal
from types import SimpleNamespace

import pytest
import time_machine
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils import timezone

from core.models import GoLive, Notification
from core.services import _filed_rows, submissions
from market.models import Due
from market.services import calendar, dues
from suppliers.models import Commitment, Outage, Rescheduling, ReserveWeek
from suppliers.registers import Outages
from suppliers.services import outages, rescheduling
from tariff.clock import eastern, months_from
from tariff.errors import Refused
from tests import factories
from tests.suppliers.builders import rated

YEAR = months_from(date(2028, 1, 1), date(2028, 12, 1))
JULY, AUGUST = YEAR[6:8]


@pytest.fixture
def market(reviewer):
    with time_machine.travel(eastern(date(2027, 6, 10), 9)) as clock:
        supplier, owner = factories.participant("GEN", "supplier"), factories.participant("TO", "transmission_owner")
        unit = rated(supplier, "A", mw=100, transmission_owner=owner)
        rated(supplier, "B", mw=200)
        ReserveWeek.objects.create(monday=date(2028, 7, 24), load_mw=200, reserve_mw=60, other_mw=10)
        user = factories.member(supplier)
        yield SimpleNamespace(supplier=supplier, owner=owner, unit=unit, user=user, staff=reviewer, clock=clock)


def file(market, **changes):
    dates = {"first_day": date(2028, 7, 20), "return_day": date(2028, 8, 2)}
    values = {"resource": market.unit, "reference": "Overhaul", "extent": "full", **dates, **changes}
    return submissions.file_one(Outages.instance, market.user, market.supplier, values)


def ask(market, outage, forced=False, **changes):
    terms = {"first_day": date(2028, 10, 1), "return_day": date(2028, 10, 14), "reason": "Short."}
    rescheduling.ask(market.staff, outage, forced=forced, answer_by=eastern(date(2027, 7, 9), 17), **terms | changes)
    return Rescheduling.objects.latest("pk")


def forced(market, outage, **changes):
    rescheduling.refuse(market.user, ask(market, outage), "No.")
    return ask(market, outage, True, **changes)


def test_only_the_units_owner_sees_it_and_hears_of_each_revision(market):
    body = {"participant": "GEN", "resource": "A", "reference": "Overhaul", "extent": "full"}
    for back in ("2028-08-02", "2028-08-09"):
        dates = {"first_day": "2028-07-20", "return_day": back}
        assert factories.api_of(market.user).post(reverse("api:outages-list"), body | dates).status_code == 201
    assert Notification.objects.filter(participant=market.owner).count() == 2
    page = factories.browser_of(factories.member(market.owner)).get(reverse("district-outages", args=["TO"])).text
    assert ("2028-08-09" in page, "2028-08-02" in page) == (True, False)
    stranger = factories.api_of(factories.member(factories.participant("TO2", "transmission_owner", "supplier")))
    for slug in ("outages", "district-outages"):
        assert stranger.get(reverse(f"api:{slug}-detail", args=[Outage.objects.first().pk])).status_code == 404


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"return_day": date(2028, 7, 20)}, "must come after"),
        ({"extent": "partial"}, "Give the MW"),
        ({"extent": "partial", "out_mw": Decimal(100)}, "less than the nameplate"),
        ({"out_mw": Decimal(99)}, "takes all 100 MW"),
        ({"extent": "none", "reference": "Other"}, "An outage is planned"),
    ],
)
def test_bad_outages(market, changes, message):
    file(market)
    with pytest.raises(ValidationError, match=message):
        file(market, **changes)


def test_the_yearly_due_is_met_by_an_outage_or_by_saying_none(market):
    calendar.keep_current(None, timezone.now())
    dues.refresh(timezone.now())
    owed = Due.objects.filter(kind="outages", schedule="supplier", status="open")
    deadline = eastern(date(2027, 7, 1), 17)
    assert {(due.due_at, due.installed_mw) for due in owed.all()} == {(deadline, 100), (deadline, 200)}
    file(market, extent="none", return_day=date(2030, 12, 31), first_day=date(2028, 1, 1))
    assert owed.count() == 2
    file(market)
    assert owed.count() == 1
    factories.browser_of(market.user).post(reverse("outages-none-planned", args=["GEN"]), {"first_year": 2028})
    assert not Due.objects.filter(kind="outages", status="open").exists()


@pytest.mark.parametrize(("mw", "short"), [("50", "0"), ("50.1", "0.1")])
def test_a_week_is_short_below_its_required_reserve(market, mw, short):
    """300 + 10 − 200 leaves 110, of which 60 is required."""
    file(market, extent="partial", out_mw=Decimal(mw))
    file(market, reference="Back by then", first_day=date(2028, 7, 1), return_day=date(2028, 7, 24))
    assert [week.short_mw for week in outages.assess(JULY, AUGUST).result] == [Decimal(short)]
    page = factories.browser_of(market.staff).get(reverse("admin:suppliers_reserveweek_assessment")).text
    assert f"Short of reserves: {int(short != '0')}" in page


def test_rescheduling_needs_grounds(market):
    with pytest.raises(Refused, match="No week of this outage"):
        ask(market, file(market, extent="partial", out_mw=Decimal(50)))
    outage = file(market)
    with pytest.raises(Refused, match="voluntary rescheduling first"):
        ask(market, outage, True)
    order = ask(market, outage)
    with pytest.raises(Refused, match="still awaits"):
        ask(market, outage, True)
    with pytest.raises(Refused, match="has until"):
        rescheduling.record_silence(market.staff, order)
    market.clock.move_to(order.answer_by)
    rescheduling.record_silence(market.staff, order)
    assert outages.barred(YEAR) == set()


def test_accepting_moves_the_outage(market):
    row = file(market)
    submissions.approve(Outages.instance, market.staff, Outage.objects.filter(pk=row.pk))
    order = forced(market, row)
    factories.browser_of(market.user).post(reverse("outage-reschedulings-accept", args=["GEN", order.pk]))
    assert _filed_rows.verify().differences == []
    assert [(row.first_day, row.status) for row in outages.current()] == [(date(2028, 10, 1), "approved")]
    assert not Due.objects.filter(status="open").exists()
    with pytest.raises(Refused, match="already accepted"):
        rescheduling.refuse(market.user, order, "No.")


def test_staff_are_warned_of_forcing_a_unit_that_supplies_nothing(market):
    outage, warning = file(market), "supplies no UCAP in June 2027 or later"
    rescheduling.refuse(market.user, ask(market, outage), "No.")
    terms = {"first_day": YEAR[9], "return_day": YEAR[10], "answer_by": eastern(date(2027, 7, 9)), "reason": "Short."}
    assert warning in rescheduling.ask(market.staff, outage, forced=True, **terms)
    sold = {"participant": market.supplier, "resource": market.unit, "ucap_mw": 1, "icap_equivalent_mw": 1}
    for month, is_warned in ((5, True), (6, False)):
        Commitment.objects.create(month=date(2027, month, 1), location="ROS", **sold)
        assert (warning in " ".join(Outages.instance.staff_notes(outage))) == is_warned


def test_no_move_is_forced_in_a_parallel_run(market):
    GoLive.objects.create(pk=1, month=date(2027, 6, 1))
    outage = file(market)
    with pytest.raises(Refused, match="needs a real notice"):
        forced(market, outage)
    GoLive.objects.update(went_live_at=timezone.now())
    assert ask(market, outage, True).forced


@pytest.mark.parametrize(("newcomer", "months"), [(False, [JULY, AUGUST]), (True, [YEAR[2], JULY, AUGUST])])
def test_refusing_a_forced_move_bars_the_unit(market, newcomer, months, django_assert_num_queries):
    file(market, reference="Spring", first_day=date(2028, 3, 5), return_day=date(2028, 4, 1))
    outage = file(market)
    order = forced(market, outage, newcomer=newcomer)
    assert outages.barred(YEAR) == set()
    rescheduling.refuse(market.user, order, "No.")
    with django_assert_num_queries(2):
        assert outages.barred(YEAR) == {(market.unit.pk, month) for month in months}
    with pytest.raises(Refused, match="no longer be withdrawn"):
        submissions.withdraw(Outages.instance, market.user, outage)
    with pytest.raises(ValidationError, match="under a forced"):
        file(market, extent="none")
    rescheduling.withdraw(market.staff, order, "The forecast fell.")
    assert outages.barred(YEAR) == set()
