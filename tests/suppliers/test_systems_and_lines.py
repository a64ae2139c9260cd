"""System Resources at home and abroad, UDR lines, and what else a supplier owes."""

from datetime import date
from decimal import Decimal as D

import pytest
from django.apps import apps
from django.urls import reverse

from core.services import _filed_rows, submissions
from icap_portal.demo.filing import upload
from market.models import Due
from market.services import _rule_starts, calendar, dues
from settlement.resettling import CALCULATIONS
from suppliers import registers as r
from suppliers.models import LimitedDay, OperatingReport, Outage, Resource, SeasonalUcap
from suppliers.services import _coordination, _data_uploads, outages, ucap, udrs
from tariff.bidding import hours_of
from tariff.clock import eastern, iso, months_from
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod
from tests import factories
from tests.settlement.reading import undeclared
from tests.suppliers import test_resources
from tests.suppliers.builders import qualified_external, rated
from tests.suppliers.test_resources import JANUARY, JULY, JUNE, MAY
from tests.suppliers.ucap_builders import steady, supplying

gen = test_resources.gen
NOVEMBER = date(2027, 11, 1)


def warnings(row):
    return dict(row.filing.contents).get("Warnings", "")


def table(code, *rows):
    """Each is a month, a unit and its EFORd."""
    lines = [
        {"resource": code, "month": f"{month:%Y-%m}", "unit": unit} | steady(month, rate) for month, unit, rate in rows
    ]
    return "\n".join(",".join(map(str, cells)) for cells in (lines[0], *(line.values() for line in lines)))


def list_dues(now):
    calendar.generate(None, [CapabilityPeriod(MAY).shifted(-1), CapabilityPeriod(MAY)], eastern(JANUARY))
    dues.refresh(now)


def test_a_system_resource_tests_and_reports_by_unit(gen, time_machine, run_jobs):
    def approve_data():
        submissions.approve(r.OperatingReports.instance, gen.reviewer, OperatingReport.objects.all())

    def value():
        ucap.recompute([CapabilityPeriod(MAY)])
        row = SeasonalUcap.objects.get(current=True, period_start=MAY, resource=pool)
        return row.eford, row.ucap_mw, row.defaulted_months

    time_machine.move_to(eastern(JANUARY, 13), tick=False)
    facts = {"code": "POOL", "name": "Pool", "kind": "system-resource", "location": "Here", "zone": "G"}
    facts |= {"transmission_owner": factories.participant("TO", "transmission_owner"), "nameplate_mw": D(100)}
    gen.file(r.Registrations, in_service=date(2026, 9, 1), units="Big, G\nSmall, H", **facts)
    pool = Resource.objects.get()
    gen.file(r.CrisGrants, resource=pool, cris_mw=100, first_month=JANUARY)
    test = {"resource": pool, "tested_on": date(2026, 9, 10), "dmnc_mw": D(100)}
    for by_unit, message in (
        ("Big = 100", "each of its registered units once: Big, Small"),
        ("Big = 75; Small = 25.1", r"add up to 100\.1 MW"),
        ("Big = 75; Small = 25 on 2026-05-31", "must lie from 2026-06-01"),
        ("Big 75", "is not a unit and its MW"),
    ):
        gen.refused(message, r.DmncTests, by_unit=by_unit, **test)
    assert "asks for each unit" in warnings(gen.file(r.DmncTests, **test))
    september, october = months_from(date(2026, 9, 1), date(2026, 10, 1))
    gen.refused("has no unit", r.OperatingReports, resource=pool, month=october, unit="Other", **steady(october))
    rows = (september, "big", "0.1"), (october, "Big", "0.1"), (september, "Small", "0.3")
    upload(r.OperatingReports.instance, gen.user, gen.owner, table("POOL", *rows).encode())
    approve_data()
    # Small lacks October: (744 + 150) ÷ (500 + 744) = 0.7186. With no DMNC by unit, (0.1 + 0.7186) ÷ 2.
    assert value() == (D("0.4093"), 59, 1)
    gen.file(r.DmncTests, by_unit="big = 75\nSmall = 25 on 2026-09-02", **test)
    held = _data_uploads.start(
        gen.reviewer, "operating-reports", "Logs", factories.file(table("POOL", rows[1], (october, "Small", "0.3")))
    )
    run_jobs()
    assert (_data_uploads.save(gen.reviewer, held).same, held.upload.findings.count()) == (1, 0)
    run_jobs()
    # (75 × 0.1 + 25 × 0.3) ÷ 100
    assert value() == (D("0.15"), 85, 0)
    assert (ucap.verify().differences, undeclared(CALCULATIONS["ucap"])) == ([], set())

    list_dues(eastern(JANUARY, 14))
    december = date(2026, 12, 1)
    owed = Due.objects.filter(subject=f"{pool.pk}|{december}", kind="operating-reports", status="open")
    filed = []
    for unit in ("Big", "Small"):
        assert owed.exists()
        filed.append(
            gen.file(r.OperatingReports, approve=False, resource=pool, month=december, unit=unit, **steady(december))
        )
    assert not owed.exists()
    submissions.withdraw(r.OperatingReports.instance, gen.user, filed[0])
    assert owed.exists()
    gen.file(r.DmncTests, **test)
    for later in ({"units": "One, G\nTwo, H"}, {"kind": "generator"}):
        gen.file(r.Registrations, in_service=date(2026, 9, 1), **facts | later)
        # The units that filed still count, and equally: (0.1 + 0.3) ÷ 2.
        assert value() == (D("0.2"), 80, 0)
    plain = rated(gen.owner, "PLAIN")
    gen.refused(
        "Only a System Resource", r.OperatingReports, resource=plain, month=october, unit="1", **steady(october)
    )


def test_a_line_derates_only_what_comes_through_it_and_curtailment_all(gen, time_machine, run_jobs, monkeypatch):
    def parts():
        run_jobs()
        stored = SeasonalUcap.objects.get(current=True, period_start=NOVEMBER).ucap_mw
        found = {each.location: each.ucap_mw for each in ucap.qualified(NOVEMBER)}
        assert sum(found.values()) == stored
        return found

    def warned():
        return " ".join(SeasonalUcap.objects.get(current=True, period_start=NOVEMBER).working["warnings"])

    time_machine.move_to(eastern(date(2027, 9, 2)), tick=False)
    far = supplying(gen.owner, "FAR", mw=300, eford="0.1", control_area="PJM", months=NOVEMBER)
    terms = {"code": "L", "name": "Line", "control_area": "PJM", "location": "LI", "udr_mw": 100}
    line = udrs.record_line(gen.reviewer, participant=gen.owner, **terms)
    gen.file(r.UdrHoldings, resource=far, line=line, udr_mw=100, first_month=JUNE)
    on = {"on": date(2027, 9, 2), "line": line}
    assert (parts(), "so it derates nothing" in warned()) == ({"LI": 90, "PJM": 180}, True)
    gen.file(r.UdrOutages, month=JUNE, outage_hours=72, **on)
    # July is not reported: 90 × (1 − 72 ÷ 720).
    assert (parts(), "is approved: 2027-07." in warned()) == ({"LI": 81, "PJM": 180}, True)
    gen.file(r.UdrOutages, month=JULY, outage_hours=0, **on)
    assert (parts(), "owner" in warned()) == ({"LI": D("85.5"), "PJM": 180}, False)
    assert ucap.qualified(NOVEMBER)[0].derating == D("0.9") * D("0.9508")

    factor = {"resource": "FAR", "period_start": "2027-11", "curtailment_factor": "0.5", "reason": "Its area is short."}
    api, url = factories.api_of(gen.reviewer), reverse("api:ucap-factors-set")
    assert "has not qualified on the same curtailment priority" in api.post(url, factor).text
    papers = {name: factories.file("x", "paper.txt") for name in r.ExternalQualifications.instance.documents}
    row = gen.file(r.ExternalQualifications, resource=far, assurance="same-priority", outage_returns="None", **papers)
    assert "qualifies only a System Resource" in warnings(row)
    assert api.post(url, factor).status_code == 200
    assert parts() == {"LI": D("42.7"), "PJM": 90}
    assert (ucap.verify().differences, undeclared(CALCULATIONS["ucap"])) == ([], set())
    starts = _rule_starts.recorded()
    monkeypatch.setattr(_rule_starts, "recorded", lambda: starts | {"udr-derate.2": date(2028, 5, 1)})
    ucap.recompute([CapabilityPeriod(NOVEMBER)])
    assert parts() == {"LI": 45, "PJM": 90}


def test_outages_abroad_are_agreed_with_the_control_area(gen, time_machine):
    def queue():
        return next(each for each in apps.get_app_config("suppliers").queues() if "Control Area" in each.title)

    time_machine.move_to(eastern(JANUARY, 13), tick=False)
    area, unit = qualified_external(gen.owner, "AREA"), qualified_external(gen.owner, "UNIT")
    Resource.objects.filter(pk=area.pk).update(kind="control-area-system-resource")
    area.refresh_from_db()
    terms = {"reference": "Tie", "extent": "full", "first_day": JUNE, "return_day": JULY}
    row, plain = (gen.file(r.Outages, resource=each, **terms) for each in (area, unit))
    listed = factories.browser_of(gen.reviewer).get(queue().url).text
    assert (queue().count, "(AREA)" in listed, "(UNIT)" in listed) == (1, True, False)
    with pytest.raises(Refused, match="no System Resource"):
        _coordination.agree(gen.reviewer, plain, "Letter", JUNE, JULY)
    api, agreed = (
        factories.api_of(gen.reviewer),
        {"first_day": "2027-05-01", "return_day": "2027-06-01", "source": "PJM 7"},
    )
    assert api.post(reverse("api:outages-agree", args=[row.pk]), agreed).status_code == 200
    assert "Only the newest version" in api.post(reverse("api:outages-agree", args=[row.pk]), agreed).text
    [stands] = outages.current(resource=area)
    assert (stands.first_day, stands.status, queue().count) == (MAY, "approved", 0)
    assert (
        "PJM have agreed" in factories.browser_of(gen.user).get(reverse("outages-detail", args=["GEN", stands.pk])).text
    )
    gen.file(r.Outages, on=date(2027, 1, 2), approve=False, resource=area, **terms)
    assert queue().count == 1
    announced = agreed | {"resource": "area", "reference": "Breaker", "extent": "partial", "out_mw": "20"}
    assert api.post(reverse("api:outages-record-agreed"), announced).status_code == 200
    assert Outage.objects.get(reference="Breaker").participant == gen.owner
    assert _filed_rows.verify().differences == []


def test_dues_that_the_text_sets(gen, time_machine):
    time_machine.move_to(now := eastern(date(2027, 6, 10)), tick=False)
    new, old = rated(gen.owner, "NEW", in_service=date(2027, 6, 5)), rated(gen.owner, "OLD")
    late = rated(gen.owner, "LATE", in_service=date(2027, 6, 25))
    pool = qualified_external(gen.owner, "POOL", mw=300)
    Resource.objects.filter(pk=pool.pk).update(kind="system-resource", nameplate_mw=None)
    factories.participant("LSE", "lse")
    list_dues(now)
    data = Due.objects.filter(kind="operating-reports")
    assert [data.get(subject=f"{each.pk}|{JUNE}").due_at for each in (new, old, late)] == [
        eastern(date(2027, 7, day), 17) for day in (5, 20, 20)
    ]
    schedule = Due.objects.get(kind="outages", subject=f"{pool.pk}|2028")
    assert (schedule.schedule, schedule.installed_mw) == ("supplier", 300)
    for_lse = Due.objects.filter(kind="affiliate-statements", participant__code="LSE")
    assert set(for_lse.values_list("schedule", flat=True)) == {""}


def test_staff_accept_a_month_that_does_not_add_up(gen, time_machine):
    time_machine.move_to(eastern(JANUARY, 13), tick=False)
    september, october = months_from(date(2026, 9, 1), date(2026, 10, 1))
    unit = rated(gen.owner, "UNIT", in_service=september)
    gen.file(r.OperatingReports, resource=unit, month=september, **steady(september, "0.1"))
    figures = steady(october, "0.3") | {"scheduled_outage_hours": 0}
    gen.refused("add up to 500", r.OperatingReports, resource=unit, month=october, **figures)
    api, url = factories.api_of(gen.reviewer), reverse("api:operating-reports-accept-nonconforming")
    asked = figures | {"resource": "unit", "month": "2026-10", "source": "Letter 4", "circumstances": "A flood."}
    assert factories.api_of(gen.user).post(url, asked).status_code == 403
    page = reverse("admin:suppliers_operatingreport_accept_nonconforming")
    assert "Extraordinary circumstances" in factories.browser_of(gen.reviewer).get(page).text
    for other, message in (
        ({"equivalent_forced_derated_hours": "500.01"}, "more than the 500 available hours"),
        ({"excepted_hours": 1}, "more than the forced outage hours"),
        ({"month": "2026-09"}, "already has its supplier's approved data"),
        ({"month": "2027-01"}, "has not ended"),
        ({"resource": "NONE"}, "No approved resource"),
    ):
        assert message in api.post(url, asked | other).text
    for hours in (500, 150):
        assert api.post(url, asked | {"equivalent_forced_derated_hours": hours}).status_code == 200
    receipt = dict(OperatingReport.objects.get(month=october, status="approved").filing.contents)
    assert "UNIT has 744 hours" in receipt["Accepted although"]
    ucap.recompute([CapabilityPeriod(MAY)])
    # (50 + 150) ÷ 1,000
    assert SeasonalUcap.objects.get(current=True, period_start=MAY).eford == D("0.2")
    assert _filed_rows.verify().differences == []


def test_any_generator_claims_out_of_period_and_earns_margin_assurance(gen):
    town = rated(gen.owner, "TOWN", kind="municipal")
    claim = {"on": date(2027, 4, 1), "tested_on": date(2027, 3, 20), "basis": "out-of-period", "remarks": "New"}
    assert gen.file(r.DmncTests, resource=town, dmnc_mw=101, **claim).period_start == MAY
    gen.refused(
        "Only a generator", r.DmncTests, resource=rated(gen.owner, "P", kind="system-resource"), dmnc_mw=101, **claim
    )

    unit, day = rated(gen.owner, "UNIT"), date(2024, 7, 15)
    gen.file(r.DailyBids, resource=unit, day=day, bid_mw="50", normal_limit_mw="45")
    # Each loses 20 MW × ($90 − $20), and only the hour that it did not ask for is made good.
    cut = {16: "50,60,1000,30,90,600,requested", 17: "50,60,1000,30,90,600,security"}
    lines = [f"UNIT,{iso(hour)},energy,40,{cut.get(at, '0,0,0,0,0,0,')}," for at, hour in enumerate(hours_of(day))]
    kind = r.LimitedHours.instance
    filing = upload(kind, gen.user, gen.owner, "\n".join([",".join(kind.fields), *lines]).encode())
    assert "has a limit of 45 MW" in filing.upload.findings.get().message
    submissions.approve(kind, gen.reviewer, kind.model.objects.all())
    assert LimitedDay.objects.values_list("imbalance_usd", "assurance_usd").get() == (0, 1400)
