from datetime import date
from decimal import Decimal as D

import pytest
import time_machine
from django.core.exceptions import PermissionDenied, ValidationError
from django.urls import reverse

from core.services import submissions
from market.models import Due
from market.services import calendar, dues, prices
from sanctions.finders import FINDERS
from suppliers import registers as r
from suppliers.models import Commitment, Resource
from suppliers.services import cris, registration, udrs
from suppliers.services.ratings import ratings, udr_mw_left_out, udrs_held
from tariff import dmnc
from tariff.clock import eastern
from tariff.errors import Refused
from tariff.parameters import Book
from tariff.periods import CapabilityPeriod
from tests import factories
from tests.suppliers.builders import qualified_external, rated

JANUARY, MAY, JUNE, JULY, AUGUST = (date(2027, month, 1) for month in (1, 5, 6, 7, 8))


class Filer:
    def __init__(self, code, reviewer):
        self.owner = factories.participant(code, "supplier")
        self.user, self.reviewer = factories.member(self.owner), reviewer

    def file(self, declared, on=JANUARY, approve=True, **values):
        with time_machine.travel(eastern(on, 12), tick=False):
            row = submissions.file_one(declared.instance, self.user, self.owner, values)
            if approve and declared.reviewed:
                self.approve(declared, row)
        return row

    def approve(self, declared, row):
        submissions.approve(declared.instance, self.reviewer, declared.model.objects.filter(pk=row.pk))

    def refused(self, message, declared, **values):
        with pytest.raises(ValidationError, match=message):
            self.file(declared, **values)


@pytest.fixture
def gen(reviewer):
    return Filer("GEN", reviewer)


def rating(resource, month):
    return ratings(month, [resource])[resource.pk]


def test_registration_conditions(gen):
    wires = factories.participant("TO", "transmission_owner")
    facts = {"code": "A", "name": "A", "kind": "generator", "location": "Here", "zone": "G"}
    facts |= {"transmission_owner": wires, "nameplate_mw": D(1), "in_service": JUNE}
    for change, message in (
        ({"nameplate_mw": D("0.9")}, "1 MW or more"),
        ({"control_area": "PJM"}, "not both"),
        ({"transmission_owner": None}, "Name the Transmission Owner"),
        ({"in_service": None}, "first day of commercial operation"),
        ({"kind": "control-area-system-resource"}, "lies in an External"),
        ({"kind": "system-resource", "units": "One, G\nTwo, J"}, "Two lies outside Zones G"),
        ({"kind": "system-resource", "units": "One"}, "has no Load Zone"),
    ):
        gen.refused(message, r.Registrations, **facts | change)
    gen.file(r.Registrations, **facts | {"kind": "system-resource", "units": "One, G\nTwo, i"})
    gen.refused("approved in zone G", r.Registrations, **facts | {"zone": "J"})
    unit = Resource.objects.get(transmission_owner=wires, nameplate_mw=1, in_service=JUNE)
    assert [len(rating(unit, month).missing) for month in (MAY, JUNE)] == [3, 2]
    with pytest.raises(Refused, match="not in zone J"):
        registration.set_mitigated(gen.reviewer, unit, True, "Why")


def test_from_the_form_and_the_api_to_a_qualified_resource(gen, time_machine):
    time_machine.move_to(eastern(date(2027, 6, 15)))
    factories.participant("TO", "transmission_owner")
    browser, api = factories.browser_of(gen.user), factories.api_of(gen.user)
    facts = {"code": "c1", "name": "City", "kind": "generator", "location": "Here", "zone": "J"}
    facts |= {"transmission_owner": "TO", "nameplate_mw": "50", "in_service": "2020-01-01"}
    browser.post(reverse("resource-registrations-new", args=["GEN"]), facts)
    page = reverse("resources-detail", args=["GEN", Resource.objects.get().pk])
    checklist = browser.get(page).text
    for slug in ("dmnc-tests", "outages", "operating-reports"):
        assert f"{slug}/new/?resource=C1" in checklist
    assert "Operating data for April 2027" in checklist
    assert "Required, for all capacity that can supply it" in checklist
    for declared, values in (
        (r.CrisGrants, {"cris_mw": "45", "first_month": "2027-01"}),
        (r.DmncTests, {"dmnc_mw": "48.5", "tested_on": "2027-06-10"}),
    ):
        answer = api.post(reverse(f"api:{declared.slug}-list"), {"participant": "GEN", "resource": "C1", **values})
        assert answer.status_code == 201, answer.text
    for declared in (r.Registrations, r.CrisGrants, r.DmncTests):
        gen.approve(declared, declared.model.objects.get())
    assert "It is qualified to supply in July 2027" in browser.get(page).text
    registration.set_mitigated(gen.reviewer, Resource.objects.get(), True, "Why")
    assert rating(Resource.objects.get(mitigated=True), JULY)[1:] == ("NYC", 45, D("48.5"), False, [])


def test_limited_and_municipal_resources(gen):
    pond, town = rated(gen.owner, "POND", kind="energy-limited"), rated(gen.owner, "TOWN", kind="municipal")
    for declared in (r.Limitations, r.MunicipalStatements):
        declared.model.objects.update(status="withdrawn")
    assert "operating limitation" in rating(pond, MAY).missing[0]
    assert "municipal statement" in rating(town, MAY).missing[0]
    limits = {"resource": pond, "normal_limit_mw": 90, "emergency_limit_mw": 90, "sustained_mw": 80}
    gen.refused("4 consecutive hours", r.Limitations, **limits, sustained_hours=D("3.99"))
    gen.refused("not be below", r.Limitations, **limits | {"emergency_limit_mw": D("89.9")}, sustained_hours=4)
    gen.file(r.Limitations, **limits, sustained_hours=4)
    terms = {"resource": town, "own_need_mw": 30, "will_operate": True}
    gen.refused("end of 1999", r.MunicipalStatements, **terms, built_from=date(2000, 1, 1))
    gen.file(r.MunicipalStatements, **terms, built_from=date(1999, 12, 31))
    assert [rating(each, MAY).dmnc_mw for each in (pond, town)] == [80, 70]


def test_steam_exemptions_total_499_mw(gen):
    first, second, third = (rated(gen.owner, code, zone="J", mw=400) for code in "ABC")
    steam = {"ground": "steam", "since": date(1999, 11, 18)}
    gen.refused("1999-11-18", r.ReserveExemptions, resource=first, exempt_mw=1, **steam | {"since": date(1999, 11, 19)})
    gen.file(r.ReserveExemptions, resource=first, exempt_mw=400, **steam)
    gen.refused("total 499.1 MW", r.ReserveExemptions, resource=second, exempt_mw=D("99.1"), **steam)
    waiting = gen.file(r.ReserveExemptions, approve=False, resource=third, exempt_mw=1, **steam)
    gen.file(r.ReserveExemptions, resource=second, exempt_mw=99, **steam)
    with pytest.raises(Refused, match=r"total 500\.0 MW"):
        gen.approve(r.ReserveExemptions, waiting)


def test_a_designation_waits_for_the_entity(gen):
    unit, other = rated(gen.owner, "A"), Filer("BID", gen.reviewer)
    row = gen.file(r.BiddingDesignations, resource=unit, entity=other.owner)
    with pytest.raises(PermissionDenied):
        registration.answer_designation(gen.user, row, True)
    assert Resource.objects.get().bidding_entity is None
    factories.browser_of(other.user).post(reverse("bidding-designations-accept", args=["BID", row.pk]))
    assert Resource.objects.get().bidding_entity == other.owner
    with pytest.raises(Refused, match="no longer awaits"):
        registration.answer_designation(other.user, row, False)
    gen.file(r.BiddingDesignations, resource=unit, entity=gen.owner)
    assert Resource.objects.get().bidding_entity is None


@pytest.mark.parametrize(("day", "cases"), [(date(2027, 2, 28), 0), (date(2027, 3, 5), 1)])
def test_a_transfer_moves_cris_once_and_a_late_notice_is_a_breach(gen, day, cases):
    giver, taker = rated(gen.owner, "A"), rated(gen.owner, "B")
    move = {"on": day, "resource": giver, "to_code": "b", "first_month": JUNE}
    gen.file(r.CrisTransfers, transferred_mw=60, **move)
    gen.refused("by 0.1 MW in June 2027", r.CrisTransfers, transferred_mw=D("40.1"), **move)
    gen.refused("by 1.0 MW", r.CrisGrants, resource=giver, cris_mw=59, first_month=JULY)
    assert [rating(unit, month).cris_mw for month in (MAY, JUNE) for unit in (giver, taker)] == [100, 100, 40, 160]
    found = list(FINDERS["late-information-sanction"].find(eastern(JULY)))
    # Days 3, 4 and 5, at $500 each.
    assert [sum(breach.by_month.values()) for breach in found] == [1500] * cases


def test_dues(gen, time_machine):
    now = eastern(date(2027, 2, 1))
    time_machine.move_to(now)
    unit = rated(gen.owner, "A")
    calendar.generate(None, [CapabilityPeriod(MAY).shifted(-1), CapabilityPeriod(MAY)], now)
    dues.refresh(now)
    assert Due.objects.get(kind="cris-transfers").schedule == ""
    cris.state_no_transfer(gen.user, gen.owner)
    assert Due.objects.get(kind="cris-transfers").status == "met"
    dues.refresh(eastern(JUNE))
    due = Due.objects.get(kind="dmnc-tests")
    assert (due.due_at, due.schedule, due.installed_mw) == (eastern(date(2027, 6, 14), 17), "supplier", 100)
    gen.file(r.DmncTests, on=JUNE, resource=unit, tested_on=date(2027, 4, 15), dmnc_mw=100)
    assert Due.objects.get(kind="dmnc-tests").status == "met"


def test_udrs_and_the_one_time_election(gen):
    terms = {"code": "L", "name": "Line", "control_area": "PJM", "location": "NYC", "dissimilar_year": True}
    line = udrs.record_line(gen.reviewer, participant=gen.owner, udr_mw=100, **terms)
    far, other = qualified_external(gen.owner, "FAR"), Filer("NEXT", gen.reviewer)
    later = qualified_external(other.owner, "LATER")
    gen.file(r.UdrHoldings, resource=far, line=line, udr_mw=100, first_month=MAY)
    other.refused("more would be held", r.UdrHoldings, resource=later, line=line, udr_mw=D("0.1"), first_month=JULY)

    def election(resource, mw):
        return {"resource": resource, "elected_mw": mw, "contract": factories.file("x", "contract.txt")}

    gen.refused("time to elect is over", r.UdrElections, on=MAY, **election(far, 70))
    gen.file(r.UdrElections, **election(far, 70))
    gen.refused("your one election", r.UdrElections, **election(far, 10))
    assert [rating(far, month)[1:3] for month in (JANUARY, MAY, JUNE)] == [("PJM", None), ("NYC", 30), ("NYC", 100)]
    assert (udr_mw_left_out(MAY), udr_mw_left_out(JUNE)) == ({"NYC": 70, "G-J": 70}, {})
    gen.file(r.UdrHoldings, resource=far, line=line, udr_mw=0, first_month=JULY)
    other.file(r.UdrHoldings, resource=later, line=line, udr_mw=100, first_month=JULY)
    other.refused("Only 30.0 MW", r.UdrElections, **election(later, D("30.1")))
    assert [udrs_held(gen.owner, month) for month in (JANUARY, JUNE, JULY)] == [False, True, False]
    gen.refused("hold no UDRs", r.UdrConfirmations, month=JULY, confirmed=True)
    gen.refused("only 720 hours", r.UdrOutages, on=JULY, line=line, month=JUNE, outage_hours=721)
    assert gen.file(r.UdrOutages, on=JULY, line=line, month=JUNE, outage_hours=72).availability == D("0.9")
    with pytest.raises(Refused, match="are held"):
        udrs.record_line(gen.reviewer, participant=gen.owner, udr_mw=99, **terms)


def test_the_edges_of_the_test_periods():
    in_force = Book().on(MAY)
    for month, day, season in ((6, 1, 5), (9, 15, 5), (11, 1, 11), (4, 15, 11)):
        assert dmnc.period_tested(date(2027, month, day), in_force).first_day.month == season
    for month, day in ((5, 31), (9, 16), (10, 31), (4, 16)):
        with pytest.raises(Refused, match="outside the DMNC test period"):
            dmnc.period_tested(date(2027, month, day), in_force)
    assert dmnc.period_claimed(date(2027, 3, 2), date(2027, 5, 31), in_force).first_day == MAY
    assert dmnc.period_claimed(date(2027, 9, 2), date(2027, 10, 31), in_force).slug == "winter-2027-28"
    for tested, reported in ((date(2027, 3, 1), MAY), (MAY, JUNE), (date(2027, 9, 1), date(2027, 9, 2))):
        with pytest.raises(Refused, match="both run and reported"):
            dmnc.period_claimed(tested, reported, in_force)


@pytest.mark.parametrize(("mw", "expected"), [(110, [100, 100, 110]), (90, [100, 90, 90])])
def test_an_increase_waits_for_approval_and_a_fall_does_not(gen, time_machine, mw, expected):
    unit = rated(gen.owner, "A")
    row = gen.file(r.DmncTests, on=date(2027, 6, 20), approve=False, resource=unit, tested_on=JUNE, dmnc_mw=mw)
    time_machine.move_to(eastern(date(2027, 7, 2)))
    gen.approve(r.DmncTests, row)
    assert [rating(unit, month).dmnc_mw for month in (JUNE, JULY, AUGUST)] == expected
    assert rating(unit, date(2027, 12, 1)).dmnc_mw == 100


# 120 MW were sold as 108 MW of UCAP at $2, against a previous 100 MW: each MW short costs 0.9 × 1,000 × 1.5 × $2.
@pytest.mark.parametrize(("verified", "charges"), [(120, []), (115, [13_500]), (80, [54_000]), (None, [54_000])])
def test_an_unverified_claim_is_charged_up_to_the_cap(gen, verified, charges):
    unit = rated(gen.owner, "A")
    claim = {"on": date(2027, 4, 1), "resource": unit, "tested_on": date(2027, 3, 20), "basis": "out-of-period"}
    gen.refused("more than the present rating", r.DmncTests, dmnc_mw=100, remarks="New blades", **claim)
    gen.file(r.DmncTests, dmnc_mw=120, remarks="New blades", **claim)
    assert [rating(unit, month).dmnc_mw for month in (MAY, date(2028, 5, 1))] == [120, 100]
    sold = {"location": "ROS", "ucap_mw": 108, "icap_equivalent_mw": 120}
    Commitment.objects.create(participant=gen.owner, resource=unit, month=MAY, **sold)
    calendar.generate(None, [CapabilityPeriod(MAY)], eastern(JANUARY))
    prices.post_spot(None, MAY, {"NYCA": D(2)}, "Made up")
    find = FINDERS["dmnc-shortfall"].find
    assert list(find(eastern(AUGUST))) == []
    if verified:
        gen.file(r.DmncTests, on=JULY, resource=unit, tested_on=JUNE, dmnc_mw=verified)
    assert [breach.by_month[MAY] for breach in find(eastern(date(2027, 12, 1)))] == charges
