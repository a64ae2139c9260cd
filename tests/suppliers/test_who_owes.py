"""A resource owes sanctionable filings from its first qualifying until it leaves, and each month's owner owes them."""

from datetime import date
from decimal import Decimal as D

import pytest
from django.utils import timezone

from core.embedded import run_due_jobs
from market.models import Due
from market.services import calendar, dues
from sanctions.models import Case
from settlement.models import Entry, Revision, UpgradeDifference
from settlement.resettling import CALCULATIONS, triggers, upgrades
from suppliers import registers as r
from suppliers.models import Resource
from suppliers.services import _life_steps
from tests import factories
from tests.settlement.reading import undeclared
from tests.summer import AUGUST, JULY, JUNE, MAY, verify
from tests.suppliers.builders import rated
from tests.suppliers.lives import annul, billed, change, impose, sell
from tests.suppliers.ucap_builders import steady

LATE = "late-information-sanction"


@pytest.fixture
def gen(w):
    party = w.trader("GEN", "supplier")
    party.unit = rated(party.participant, "UNIT")
    return party


def on(w, month, day):
    w.at(month, day)
    calendar.keep_current(None, timezone.now())
    dues.refresh(timezone.now())
    w.tick()


def data_dues(month):
    rows = Due.objects.filter(title__startswith="Operating data of", subject__endswith=f"|{month}").order_by("pk")
    return [(due.participant.code, due.status, bool(due.schedule)) for due in rows]


def case_for(month):
    return (
        Case.objects.exclude(status="closed")
        .filter(title__endswith=f"for {month:%B %Y}", title__contains="data")
        .first()
    )


def registered(w, party, code):
    facts = {"code": code, "name": code, "kind": "generator", "location": "Here", "zone": "A", "nameplate_mw": D(100)}
    w.approved(party, r.Registrations, transmission_owner=w.to.participant, in_service=date(2001, 1, 1), **facts)
    return Resource.objects.get(code=code)


def test_sanctions_begin_with_the_first_month_of_qualifying_and_outlast_a_lapsed_rating(w):
    gen = w.trader("GEN", "supplier")
    unit = registered(w, gen, "NEW")
    w.approved(gen, r.CrisGrants, resource=unit, cris_mw=D(100), first_month=date(2027, 2, 1))
    on(w, 3, 1)
    # A Winter rating, from April. It has none for the Summer.
    w.dmnc(gen, unit, 100, date(2027, 2, 20))
    for month in (4, 5, 6):
        on(w, month, 1)
    sanctionable = [data_dues(date(2027, month, 1)) for month in (2, 3, 4, 5)]
    assert sanctionable == [[("GEN", "open", each)] for each in (False, False, True, True)]
    assert list(Case.objects.filter(participant=gen.pk).values_list("title", flat=True)) == [
        "Late: Operating data of NEW for April 2027"
    ]
    assert (undeclared(CALCULATIONS["resource-dues"]), verify()) == (set(), [])


def test_dues_and_their_sanctions_follow_a_late_retirement_and_its_annulment(w, gen):
    on(w, 7, 1)
    on(w, 7, 25)
    decided = impose(w, case_for(JUNE))
    assert billed(LATE) == decided > 0
    retired = change(w, gen, gen.unit, "retired", JUNE)
    w.tick()
    assert [data_dues(month) for month in (MAY, JUNE, JULY)] == [[], *[[("GEN", "cancelled", True)]] * 2]
    assert billed(LATE) == 0
    on(w, 9, 25)
    assert (data_dues(AUGUST), verify()) == ([], [])

    annul(w, retired)
    w.tick()
    assert billed(LATE) == decided
    assert [data_dues(month) for month in (JUNE, JULY, AUGUST)] == [[("GEN", "open", True)]] * 3
    # It was told that these were not required, so it is not late with them.
    assert (case_for(JULY), case_for(AUGUST), verify()) == (None, None, [])


def test_a_mothballed_unit_owes_nothing_but_its_last_month_in_service(w, gen):
    change(w, gen, gen.unit, "mothballed", JUNE)
    change(w, gen, gen.unit, "returned", AUGUST)
    for month in (6, 7, 8, 9):
        on(w, month, 1)
    assert [len(data_dues(month)) for month in (MAY, JUNE, JULY, AUGUST)] == [1, 0, 0, 1]
    assert not Due.objects.filter(title__startswith="Outage schedule of").exists()


def test_a_late_sale_hands_the_buyer_what_is_not_filed_with_time_to_file_it(w, gen):
    buyer = w.trader("BUYER", "supplier")
    for month in (6, 7, 8):
        on(w, month, 1)
    gen.file(r.OperatingReports, resource=gen.unit, month=JULY, **steady(JULY))
    assert case_for(JUNE).participant.code == "GEN"
    sell(w, gen, buyer, gen.unit, JUNE)
    w.tick()
    assert data_dues(MAY) == [("GEN", "open", True)]
    assert data_dues(JUNE) == [("GEN", "cancelled", True), ("BUYER", "open", True)]
    assert data_dues(JULY) == [("GEN", "met", True)]
    assert (case_for(MAY).participant.code, case_for(JUNE)) == ("GEN", None)
    buyer.file(r.OperatingReports, resource=gen.unit, month=JUNE, **steady(JUNE))
    on(w, 9, 1)
    assert (data_dues(JUNE)[1], data_dues(AUGUST)) == (("BUYER", "met", True), [("BUYER", "open", True)])
    assert (case_for(JUNE), verify()) == (None, [])


def test_a_corrected_kind_owes_its_own_kind_of_data(w):
    gen = w.trader("GEN", "supplier")
    registered(w, gen, "FARM")
    on(w, 4, 1)
    on(w, 4, 25)
    _life_steps.correct_description(w.staff, "FARM", "A letter", kind="wind")
    run_due_jobs()
    march = Due.objects.filter(subject__endswith="|2027-03-01").order_by("pk")
    assert list(march.values_list("kind", "status")) == [("operating-reports", "cancelled"), ("output-reports", "open")]


def test_an_upgrade_lists_the_sanction_of_a_unit_that_never_qualified_and_posts_nothing(w):
    gen = w.trader("GEN", "supplier")
    registered(w, gen, "NEVER")
    on(w, 4, 1)
    calculation = CALCULATIONS.pop("resource-dues")
    try:
        # As the earlier release listed them.
        Due.objects.filter(kind="operating-reports").update(schedule="supplier")
        w.at(4, 25)
        w.tick()
        decided = impose(w, case_for(date(2027, 3, 1)))
        triggers.remove()
    finally:
        CALCULATIONS[calculation.name] = calculation
    Revision.objects.filter(calculation=calculation.name).delete()
    entries = Entry.objects.count()
    upgrades.after_migration()
    assert verify() == []
    run_due_jobs()
    w.tick()
    assert (Entry.objects.count(), billed(LATE), verify()) == (entries, decided, [])
    assert not Case.objects.filter(participant=gen.pk, status="noticed").exists()
    assert sum(UpgradeDifference.objects.values_list("difference_usd", flat=True)) == -decided
    upgrades.post(factories.staff("Settlement"), UpgradeDifference.objects.all())
    assert (billed(LATE), verify()) == (0, [])
