"""A new fact holds from its own date, and a correction from the start of what it corrects."""

from datetime import date
from decimal import Decimal as D
from importlib import import_module

import pytest
from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import connection
from django.urls import reverse

from core import frozen
from core.models import Participant
from core.services import submissions
from market.models import Due
from suppliers import registers as r
from suppliers.models import DmncTest, ExternalQualification, Limitation, Registration, Resource
from suppliers.services import registration, udrs
from suppliers.services.ratings import must_bid_daily, ratings, udr_mw_left_out
from tariff.clock import eastern
from tests import factories
from tests.suppliers.builders import qualified_external, rated
from tests.suppliers.test_resources import Filer

APRIL, MAY, JUNE, JULY, AUGUST, SEPTEMBER, OCTOBER = (date(2027, month, 1) for month in range(4, 11))
SUMMER = (MAY, JUNE, JULY, AUGUST, SEPTEMBER, OCTOBER)


@pytest.fixture
def gen(reviewer):
    return Filer("GEN", reviewer)


def summer(unit, name="dmnc_mw"):
    return [getattr(ratings(month, [unit])[unit.pk], name) for month in SUMMER]


def limit(gen, unit, mw, on, **more):
    terms = {"normal_limit_mw": 100, "emergency_limit_mw": 100, "sustained_hours": 4, "characteristics": "Pond"}
    return gen.file(r.Limitations, on, resource=unit, sustained_mw=D(mw), **terms, **more)


def result(gen, unit, mw, on, tested_on=date(2027, 6, 2), **more):
    return gen.file(r.DmncTests, on, resource=unit, tested_on=tested_on, dmnc_mw=D(mw), **more)


def registered(gen, on, **changes):
    wires = Participant.objects.filter(code="TO").first() or factories.participant("TO", "transmission_owner")
    facts = {"code": "A", "name": "A", "kind": "generator", "location": "Here", "zone": "A", "nameplate_mw": D(100)}
    return gen.file(r.Registrations, on, transmission_owner=wires, in_service=date(1990, 1, 1), **facts | changes)


def test_a_limitation_holds_from_next_month_and_any_version_can_be_corrected(gen):
    pond = rated(gen.owner, "POND", kind="energy-limited")
    first, second = limit(gen, pond, 60, date(2027, 5, 31)), limit(gen, pond, 90, SEPTEMBER)
    assert summer(pond) == [100, 60, 60, 60, 60, 90]
    mended = limit(gen, pond, 66, OCTOBER, corrects=first.filing.number.lower())
    assert summer(pond) == [100, 66, 66, 66, 66, 90]
    browser = factories.browser_of(gen.user)
    for row, note in ((first, "for no month"), (mended, "June 2027 through September 2027"), (second, "2027 onward")):
        assert note in browser.get(reverse("operating-limitations-detail", args=["GEN", row.pk])).text


def test_a_corrected_limitation_stays_behind_a_later_one_of_the_same_month(gen):
    pond = rated(gen.owner, "POND", kind="energy-limited")
    first = limit(gen, pond, 60, date(2027, 5, 3))
    limit(gen, pond, 90, date(2027, 5, 20))
    limit(gen, pond, 66, JULY, corrects=first.filing.number)
    assert summer(pond) == [100, 90, 90, 90, 90, 90]


def test_a_first_limitation_qualifies_no_earlier_month_and_a_rejected_one_none(gen):
    pond = rated(gen.owner, "POND")
    Resource.objects.update(kind="energy-limited")
    pond.refresh_from_db()
    limit(gen, pond, 10, MAY, approve=False)
    submissions.reject(r.Limitations.instance, gen.reviewer, Limitation.objects.all(), "No evidence")
    limit(gen, pond, 80, date(2027, 7, 31))
    assert [len(missing) for missing in summer(pond, "missing")] == [1, 1, 0, 0, 0, 0]


def test_a_correction_names_a_filing_of_its_resource_and_displaces_no_other_months(gen):
    pond, lake = (rated(gen.owner, code, kind="energy-limited") for code in ("POND", "LAKE"))
    first = limit(gen, pond, 60, MAY)
    with pytest.raises(ValidationError, match="no single current operating limitation"):
        limit(gen, lake, 70, JULY, corrects=first.filing.number)
    limit(gen, pond, 70, JULY, corrects=first.filing.number, approve=False)
    with pytest.raises(ValidationError, match="still awaits review"):
        limit(gen, pond, 90, JULY)


def test_a_municipal_statement_by_the_api(gen, time_machine):
    town = rated(gen.owner, "TOWN", kind="municipal")

    def state(mw, on, **more):
        time_machine.move_to(eastern(on, 12))
        terms = {"participant": "GEN", "resource": "TOWN", "built_from": "1990-01-01", "will_operate": True}
        terms |= {"own_need_mw": mw, "operating_parameters": "Quick", **more}
        answer = factories.api_of(gen.user).post(reverse("api:municipal-statements-list"), terms)
        assert answer.status_code == 201, answer.text
        gen.approve(r.MunicipalStatements, row := r.MunicipalStatements.model.objects.first())
        return row.filing.number

    receipt = state("30", JULY)
    assert summer(town) == [100, 100, 100, 70, 70, 70]
    state("3", OCTOBER, corrects=receipt)
    assert summer(town) == [100, 100, 100, 97, 97, 97]


@pytest.mark.parametrize(("typed", "true"), [(150, 105), (105, 150), (90, 140), (140, 90)])
def test_a_dmnc_result_filed_again_replaces_it_from_its_start_and_a_new_test_does_not(gen, typed, true):
    unit = rated(gen.owner, "A")
    result(gen, unit, typed, date(2027, 6, 3))
    result(gen, unit, 120, date(2027, 8, 20), date(2027, 8, 19))
    mended = result(gen, unit, true, OCTOBER)
    assert summer(unit) == [100, 100, true, true, 120, 120]
    assert list(DmncTest.objects.filter(tested_on=mended.tested_on).values_list("status", "first_month")) == [
        ("approved", JULY),
        ("superseded", JULY),
    ]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("typed", "true", "expected"), [(90, 150, [150, 150]), (150, 90, [100, 90])])
def test_the_order_of_approving_a_result_and_its_correction(gen, time_machine, order, typed, true, expected):
    unit = rated(gen.owner, "A")
    rows = [result(gen, unit, mw, on, approve=False) for mw, on in ((typed, date(2027, 6, 3)), (true, JULY))]
    time_machine.move_to(eastern(date(2027, 7, 7)))
    for row in rows[::order]:
        gen.approve(r.DmncTests, row)
    assert summer(unit)[2:4] == expected


def test_a_wrong_test_day_and_a_claim_are_corrected(gen):
    unit = rated(gen.owner, "A")
    claim = {"tested_on": date(2027, 3, 20), "basis": "out-of-period", "remarks": "New blades"}
    for mw, on in ((210, APRIL), (130, JUNE), (120, JULY)):
        result(gen, unit, mw, on, **claim)
    wrong = result(gen, unit, 150, date(2027, 7, 21), date(2027, 7, 20))
    result(gen, unit, 115, OCTOBER, date(2027, 7, 2), corrects=wrong.filing.number)
    assert summer(unit) == [120, 120, 120, 115, 115, 115]


def test_a_backdated_cris_record_starts_next_month_unless_it_corrects_one(gen):
    unit = rated(gen.owner, "A")
    late = gen.file(r.CrisGrants, date(2027, 7, 10), resource=unit, cris_mw=60, first_month=MAY)
    assert "so this starts in August 2027" in dict(late.filing.contents)["Warnings"]
    assert summer(unit, "cris_mw") == [100, 100, 100, 60, 60, 60]
    gen.refused("or before one", r.CrisGrants, on=OCTOBER, resource=unit, cris_mw=50, first_month=JUNE)
    again = gen.file(r.CrisGrants, OCTOBER, resource=unit, cris_mw=66, first_month=AUGUST)
    assert summer(unit, "cris_mw") == [100, 100, 100, 66, 66, 66]
    gen.file(r.CrisGrants, OCTOBER, resource=unit, cris_mw=66, first_month=SEPTEMBER, corrects=again.filing.number)
    assert summer(unit, "cris_mw") == [100, 100, 100, 100, 66, 66]


def test_a_corrected_transfer_moves_its_mw_once(gen):
    giver, taker, third = (rated(gen.owner, code) for code in "ABC")
    move = {"resource": giver, "to_code": "B", "first_month": JUNE}
    mend = {"on": OCTOBER, "corrects": gen.file(r.CrisTransfers, transferred_mw=80, **move).filing.number, **move}
    gen.file(r.CrisTransfers, resource=taker, to_code="C", first_month=JULY, transferred_mw=130)
    gen.refused("has passed it on", r.CrisTransfers, transferred_mw=D("29.9"), **mend)
    gen.file(r.CrisTransfers, transferred_mw=30, **mend)
    assert [summer(unit, "cris_mw")[:3] for unit in (giver, taker, third)] == [
        [100, 70, 70],
        [100, 130, 0],
        [100, 100, 230],
    ]
    assert not Due.objects.exists()


def test_a_holding_and_an_election_are_corrected_after_they_began(gen):
    terms = {"code": "L", "name": "Line", "control_area": "PJM", "location": "LI", "dissimilar_year": True}
    far = qualified_external(gen.owner, "FAR")
    held = {"resource": far, "line": udrs.record_line(gen.reviewer, participant=gen.owner, udr_mw=100, **terms)}
    gen.file(r.UdrHoldings, udr_mw=100, first_month=MAY, **held)
    election = gen.file(r.UdrElections, resource=far, elected_mw=70, contract=factories.file("x", "a.txt"))
    gen.refused("has not begun", r.UdrHoldings, on=JULY, udr_mw=80, first_month=JUNE, **held)
    gen.file(r.UdrHoldings, JULY, udr_mw=80, first_month=MAY, **held)
    mend = {"resource": far, "contract": election.contract, "corrects": election.filing.number}
    gen.file(r.UdrElections, JULY, elected_mw=7, **mend)
    assert (summer(far, "cris_mw")[:2], udr_mw_left_out(MAY)) == ([73, 80], {"LI": 7})


def test_an_external_qualification_counts_from_when_it_was_provided(gen):
    far = qualified_external(gen.owner, "FAR")
    earlier = ExternalQualification.objects.get()
    ExternalQualification.objects.update(status="withdrawn")
    papers = dict.fromkeys(r.ExternalQualifications.instance.documents, earlier.dmnc_document)
    for day in (date(2027, 6, 30), SEPTEMBER):
        gen.file(r.ExternalQualifications, day, resource=far, assurance="no-recall", outage_returns="None", **papers)
    assert [len(missing) for missing in summer(far, "missing")] == [1, 0, 0, 0, 0, 0]


def test_a_resource_that_needs_no_test_qualifies_for_no_month_before_its_registration(gen):
    registered(gen, date(2027, 6, 30), kind="wind")
    farm = Resource.objects.get()
    gen.file(r.CrisGrants, JULY, resource=farm, cris_mw=100, first_month=date(2020, 1, 1))
    registered(gen, SEPTEMBER, kind="wind", name="Renamed")
    assert [len(missing) for missing in summer(farm, "missing")] == [1, 0, 0, 0, 0, 0]


def test_a_new_kind_leaves_delivered_months_alone_and_a_wrong_zone_does_not(gen):
    unit = rated(gen.owner, "A")
    changed = registered(gen, AUGUST, kind="solar")
    assert [must_bid_daily(then) for then in summer(unit, "resource")] == [True] * 4 + [False] * 2
    with pytest.raises(ValidationError, match="naming the receipt"):
        registered(gen, OCTOBER, kind="solar", zone="K")
    first = Registration.objects.last().filing.number
    with pytest.raises(ValidationError, match="its latest registration"):
        registered(gen, OCTOBER, zone="K", corrects=first)
    registered(gen, OCTOBER, nameplate_mw=D(120), corrects=first)
    assert Resource.objects.values_list("kind", "nameplate_mw").get() == ("solar", 100)
    registered(gen, OCTOBER, kind="solar", zone="K", corrects=changed.filing.number)
    assert [then.nameplate_mw for then in summer(unit, "resource")] == [120] * 4 + [100] * 2
    assert summer(unit, "location") == ["LI"] * 6


def test_mitigation_holds_from_next_month_unless_it_mends_a_mistake(gen, time_machine):
    unit = rated(gen.owner, "A", zone="J")

    def find(on, mitigated, **more):
        time_machine.move_to(eastern(on, 12))
        registration.set_mitigated(gen.reviewer, unit, mitigated, "Why", **more)
        return [int(then.mitigated) for then in summer(unit, "resource")]

    assert find(MAY, True) == [0, 1, 1, 1, 1, 1]
    assert find(AUGUST, False) == [0, 1, 1, 1, 0, 0]
    assert find(OCTOBER, True, corrects=True) == [0, 1, 1, 1, 1, 1]


def test_versions_stored_without_months_get_those_that_they_stood_for(gen):
    pond, unit = rated(gen.owner, "POND"), rated(gen.owner, "FARM")
    Resource.objects.filter(pk=pond.pk).update(kind="energy-limited")
    pond.refresh_from_db()
    limit(gen, pond, 90, JUNE)
    rejected = limit(gen, pond, 10, JUNE, approve=False)
    submissions.reject(r.Limitations.instance, gen.reviewer, Limitation.objects.filter(pk=rejected.pk), "No")
    limit(gen, pond, 20, JULY, approve=False)
    limit(gen, pond, 60, date(2027, 8, 31))
    for on, kind in ((APRIL, "generator"), (JUNE, "wind"), (AUGUST, "solar")):
        registered(gen, on, code="FARM", kind=kind)
    connection.check_constraints()
    frozen.remove()
    for model in (Limitation, Registration):
        model.objects.update(first_month=None, has_stood=False)
    import_module("suppliers.migrations.0003_date_earlier_statements").date_statements(apps, None)
    assert summer(pond) == [90, 90, 90, 90, 60, 60]
    assert [then.kind for then in summer(unit, "resource")] == ["wind"] * 4 + ["solar"] * 2
