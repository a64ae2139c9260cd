"""Another system's figures against the portal's."""

import csv
import io
import random
from collections import Counter
from datetime import date
from decimal import Decimal as D

import pytest
import time_machine
from django.db import connection
from django.test.utils import CaptureQueriesContext

from core import exports
from core.embedded import run_due_jobs
from icap_portal.services import _comparing, _going_live, _their_figures
from readers.sheets import read_sheets
from readers.sources import Source
from sanctions.models import TrialCase
from settlement.models import Comparison
from settlement.services import ledger
from tariff.clock import add_months
from tests import factories
from tests.enrollments.market import Rip, scr
from tests.sanctions.late import DUE, Late
from tests.settlement import books
from tests.summer import JULY, JUNE, verify

HEADER = "participant,month,charge,subject,amount\n"


def compared(user, text, owner=None, name="theirs.csv", **options):
    file = factories.file(text, name)
    row = _comparing.compare(user, owner, file) if owner else _comparing.compare_all(user, file, **options)
    run_due_jobs()
    return Comparison.objects.get(pk=row.pk)


def found(row):
    assert row.status == "compared", [*row.notes, *row.upload.findings.all()]
    columns = ("participant__code", "figure", "subject", "theirs", "ours", "outcome")
    return list(row.differences.values_list(*columns))


def findings(row):
    assert (row.status, row.differences.count()) == ("failed", 0)
    return [(each.cell, each.message) for each in row.upload.findings.all()]


def test_staff_get_each_difference_with_its_working(w):
    gen, lse = w.trader("GEN", "supplier").owns(100), w.trader("LSE", "lse")
    w.district("ROS", {lse: 1000})
    w.allocate()
    factories.participant("WIRES", "transmission_owner")
    factories.posted_peak_hours(2026)
    factories.open_window("scr-enrollment", JUNE)
    Rip("RIP").file(scr(1), scr(2), scr(3), approved_by=w.staff)
    lines = [books.charge(lse.participant, "100.50", JUNE), books.charge(gen.participant, "-7", JUNE)]
    ledger.post(None, "made-up", [*lines, books.charge(gen.participant, "9", JULY)])
    table = HEADER + (
        "lse,2027-06,Manual adjustment,,60\n"
        "LSE,June 2027,adjustment,a remark,40\n"
        "LSE,2027-06,Load-shift payment,,(12.00)\n"
        "LSE,2027-06,Rebate of the Excess Amount,,0\n"
        "RIP,2027-06,ACL,s1,1000.04\n"
        "RIP,2027-06,ACL,S2,1000.05\n"
        "RIP,2027-06,ACL,S9,5\n"
        "GEN,2027-06,UCAP,GEN-1,95\n"
        "LSE,2027-07,Obligation,nyca,1000\n"
    )
    staff = factories.browser_of(w.staff)
    form = {"answered": "yes", "file": factories.file(table)}
    progress = staff.post("/admin/settlement/comparison/compare-all/", form).url
    run_due_jobs()
    page, row = staff.get(progress, follow=True), Comparison.objects.get()

    # July's charge and June's obligation are outside what the file covers, and so is the SCRs' UCAP.
    assert found(row) == [
        ("GEN", "adjustment", "", None, -7, "only-ours"),
        ("LSE", "adjustment", "", 100, D("100.50"), "differs"),
        ("LSE", "load-shift", "", -12, None, "only-theirs"),
        ("RIP", "acl", "S2", D("1000.1"), 1000, "differs"),
        ("RIP", "acl", "S3", None, 1000, "only-ours"),
        ("RIP", "acl", "S9", 5, None, "only-theirs"),
        ("GEN", "ucap", "GEN-1", 95, 100, "differs"),
        ("LSE", "obligation", "NYCA", 1000, 1080, "differs"),
    ]
    assert (row.same_count, row.difference_count, row.difference_usd) == (2, 8, D("5.50"))
    charges, *_, by_month = page.context["sections"]
    assert charges.rows[-1] == ["All charges", "$88.00", "$93.50", "$5.50", "1", "1", "1", "1"]
    assert by_month.rows[1][:4] == ["ACL, June 2027", "2,005.1 kW", "3,000.0 kW", "994.9 kW"]
    opened = [staff.get(f"/admin/settlement/difference/{each.pk}/change/") for each in row.differences.all()]
    assert [bool(each.context["workings"]) for each in opened] == [True, True, False, True, True, False, True, True]
    assert "Made-up charge" in opened[1].text
    assert staff.get(f"/admin/settlement/difference/?comparison__id__exact={row.pk}").context["cl"].result_count == 8
    export = factories.body(factories.api_of(w.staff).get(f"/api/v1/comparisons/{row.pk}/csv/")).decode("utf-8-sig")
    second = list(csv.DictReader(io.StringIO(export)))[1]
    assert [second[name] for name in ("month", "theirs", "difference", "rows")] == ["2027-06", "100.00", "0.50", "2, 3"]

    one = HEADER + "LSE,2027-06,adjustment,,100.50\nRIP,2027-06,SCR UCAP,S1,400\n"
    assert [each[:3] for each in found(compared(w.staff, one, named_only=True))] == [
        ("RIP", "scr-ucap", "S2"),
        ("RIP", "scr-ucap", "S3"),
    ]
    ledger.post(None, "made-up", [books.charge(lse.participant, "100", JUNE)])
    again = factories.api_of(w.staff).post(f"/api/v1/comparisons/{row.pk}/all-again/").json()["id"]
    run_due_jobs()
    assert (Comparison.objects.get(pk=again).difference_count, len(found(row))) == (6, 8)

    # A participant sees nothing of staff's, and its own holds only its own.
    api = factories.api_of(gen.user)
    assert api.get("/api/v1/comparison-differences/").json()["results"] == []
    assert api.get(f"/api/v1/comparisons/{row.pk}/").status_code == 404
    assert api.get(f"/api/v1/uploads/{row.upload_id}/file/").status_code == 404
    member = factories.browser_of(gen.user)
    assert member.get(f"/p/GEN/comparison-differences/{row.differences.first().pk}/").status_code == 404
    probe = "month,charge,subject,amount\n2027-06,ACL,S1,1\n2027-06,ACL,S9,1\n2027-06,UCAP,gen-1,100\n"
    address = member.post("/p/GEN/comparisons/compare/", {"file": factories.file(probe)}).url
    assert "<progress" in member.get(address).text
    run_due_jobs()
    own = Comparison.objects.first()
    assert found(own) == [("GEN", "acl", name, 1, None, "only-theirs") for name in ("S1", "S9")]
    workings = [api.get(f"/api/v1/comparison-differences/{each.pk}/working/").json() for each in own.differences.all()]
    assert workings[0] == workings[1]
    assert len(member.get(f"/p/GEN/comparison-differences/?comparison={own.pk}").context["table"].rows) == 2
    others = compared(gen.user, HEADER + "LSE,2027-06,adjustment,,1\nNOBODY,2027-06,adjustment,,1\n", gen.participant)
    assert findings(others) == [(cell, "You can compare only your own figures") for cell in ("A2", "A3")]


def test_only_staff_learn_of_a_case_that_has_no_notice(reviewer):
    with time_machine.travel(DUE, tick=False) as clock:
        late = Late(clock, reviewer)
        _going_live.set_month(reviewer, date(2027, 1, 1))
        late.day(3)
        table = HEADER + "GEN,2027-01,Sanction for late information,,1250\nGEN,2026-12,adjustment,,1\n"
        row = compared(late.user, table, late.supplier)
        assert [each[4:] for each in found(row)] == [(None, "only-theirs")] * 2
        early, sanction = row.differences.all()
        title, member = TrialCase.objects.get().title.partition("<")[0], factories.browser_of(late.user)
        assert title in factories.browser_of(reviewer).get(f"/admin/settlement/difference/{sanction.pk}/change/").text
        assert title not in member.get(f"/p/GEN/comparison-differences/{sanction.pk}/").text
        assert "before the go-live month" in member.get(f"/p/GEN/comparison-differences/{early.pk}/").text
        assert verify() == []


def test_every_fault_is_found_by_its_cell_and_nothing_is_compared(reviewer):
    factories.participant("RIP", "rip")
    table = HEADER + (
        "RIP,2027-06,ACL,S1,10\n"
        "WHO,2027-06,ACL,S1,10\n"
        "RIP,Juno,ACL,S1,10\n"
        "RIP,2027-06,Load-shift paymnt,,10\n"
        "RIP,2027-06,ACL,,10\n"
        "RIP,2027-06,Obligation,Albany,10\n"
        "RIP,2027-06,ACL,s1,11\n"
        "RIP,2027-06,adjustment,,ten\n"
        "RIP,2027-06,adjustment,,100000000000\n"
        "RIP,2027-07,adjustment,,99999999999.99\n"
        "RIP,2027-06,ACL,S1,10\n"
    )
    row = compared(reviewer, table)
    assert [cell for cell, _ in findings(row)] == ["A3", "B4", "C5", "D6", "D7", "E8", "E9", "E10"]
    assert row.upload.findings.get(row=5).mend.startswith('Is it "Load-shift payment"?')
    staff = factories.browser_of(reviewer)
    assert "Row 2 gives another ACL for s1" in staff.get(f"/admin/settlement/comparison/{row.pk}/change/").text
    assert factories.body(staff.get(f"/admin/settlement/comparison/{row.pk}/marked/")).startswith(b"PK")
    for text, why in ((HEADER, "a header but no rows"), ("month,charge,amount\n2027-06,ACL,1", "participant")):
        row = compared(reviewer, text)
        assert (findings(row), why in row.notes[0]) == ([], True)


def test_the_filled_template_and_a_batchs_own_file_are_read(reviewer):
    clerk, rip = factories.staff("Settlement"), factories.participant("RIP", "rip")
    ledger.post(None, "made-up", [books.charge(rip, "0.30"), books.charge(rip, "5", key="second")])
    batch = books.close(clerk)
    for file_format in ("csv", "xlsx"):
        row = compared(clerk, books.exported(batch, file_format), name=f"batch.{file_format}")
        assert (found(row), row.same_count) == ([], 1)

    template = factories.body(factories.browser_of(clerk).get("/comparison-template.xlsx"))
    assert len(list(read_sheets(Source("template.xlsx", template)))) == 3
    program = factories.api_of(factories.member(rip))
    by_api = factories.body(program.get("/api/v1/comparisons/template/"))
    assert len(list(read_sheets(Source("template.xlsx", by_api)))) == 3
    as_csv = factories.body(program.get("/api/v1/comparisons/template/?file_format=csv")).decode("utf-8-sig")
    assert as_csv.split() == ["participant,month,charge,subject,amount"]
    blank, *guides = _their_figures.template()
    filled = exports.Workbook()
    named = [("RIP", "2026-05", name, "NYCA", 0) for title, slug, *_ in guides[1].rows for name in (title, slug)]
    for sheet in (exports.Export("figures", blank.columns, named), *guides):
        filled.add(sheet)
    assert found(compared(clerk, filled.finish().read(), name="filled.xlsx")) == [
        ("RIP", "adjustment", "", 0, D("5.30"), "differs")
    ]


@pytest.mark.parametrize("seed", [1, 2])
def test_the_differences_explain_the_totals_in_a_fixed_number_of_queries(reviewer, seed):
    chance, months = random.Random(seed), [add_months(JUNE, at) for at in range(12)]
    people = [factories.participant(f"P{number}", "lse") for number in range(15)]
    keys = [(each, month) for each in people for month in months]
    ours = {key: chance.randint(-3, 3) for key in chance.sample(keys, 120)}
    theirs = {key: chance.randint(-3, 3) for key in (*keys[:12], *chance.sample(keys, 120))}
    ledger.post(None, "made-up", [books.charge(who, usd, month) for (who, month), usd in ours.items()])
    lines = [f"{who.code},{month:%Y-%m},adjustment,,{usd}\n" for (who, month), usd in theirs.items()]
    acls = [f"P0,{months[at % 12]:%Y-%m},ACL,S{at},1\n" for at in range(2000)]

    run_due_jobs()
    asked = []
    for table in ([lines[0], acls[0]], lines + acls):
        with CaptureQueriesContext(connection) as queries:
            row = compared(reviewer, HEADER + "".join(table))
        asked.append(len(queries))
    assert asked[1] <= asked[0]
    gaps = {key: ours.get(key, 0) - theirs.get(key, 0) for key in keys}
    money = row.differences.filter(unit="$").select_related("participant")
    assert {(each.participant, each.month): each.difference for each in money} == {k: n for k, n in gaps.items() if n}
    assert row.difference_usd == sum(ours.values()) - sum(theirs.values())
    counted = sum((Counter(each["counts"]) for each in row.totals), Counter())
    assert (counted.pop(""), counted.total()) == (row.same_count, row.differences.count())
