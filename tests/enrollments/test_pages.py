import csv
import io

import openpyxl
import pytest

from core.models import Filing
from enrollments.models import Draft
from tariff.clock import iso
from tests import factories
from tests.enrollments.market import JULY, as_csv, findings, scr
from tests.factories import api_of, body, browser_of

AWKWARD = '=HYPERLINK("x")<script>alert(1)</script>\nCafé'


def form_for(number, **fields):
    fixed = {name: value for name, value in scr(number, **fields).items() if " " not in name}
    return fixed | {f"load_kw_{hour:%Y%m%d%H}": 1000 for hour in factories.peak_hours_of(2026)}


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
def test_the_template_holds_the_current_scrs_and_reads_back_unchanged(rip, file_format):
    rip.file(scr(1, name=AWKWARD, dsasp_baseline_kw=["", "1500.125"]), scr(2, zone="K", aggregation="-LI"))
    template = body(browser_of(rip.user).get(f"{rip.home}/enrollment/2027-07/template.{file_format}"))
    draft = rip.check(content=template, month=JULY)
    assert findings(draft) == []
    assert [(line.name, line.account, line.outcome) for line in draft.lines.all()] == [
        (AWKWARD, "001", "unchanged"),
        ("Site 2", "002", "unchanged"),
    ]


def test_a_new_periods_template_keeps_the_scrs_and_leaves_the_loads_empty(rip):
    rip.file(scr(1))
    factories.posted_peak_hours(2027)
    template = body(browser_of(rip.user).get(f"{rip.home}/enrollment/2028-05/template.csv")).decode("utf-8-sig")
    (row,) = csv.DictReader(io.StringIO(template))
    assert row["scr_id"] == "S1"
    assert row["load_kw 2027-07-06 12:00 [zones ABCDEFGHIJ]"] == row["load_kw 2027-07-13 12:00 [zones K]"] == ""


def test_a_template_says_when_the_peak_hours_are_missing(rip):
    page = browser_of(rip.user).get(f"{rip.home}/enrollment/2027-11/template.csv", follow=True)
    assert "need the Winter 2026-27 peak hours" in page.text


def test_the_marked_file_marks_the_faulty_cell_and_can_be_mended_and_sent_back(rip):
    draft = rip.check(content="A title\n\n" + as_csv([scr(1, name=AWKWARD), scr(2, declared_kw=5000)]))
    book = openpyxl.load_workbook(io.BytesIO(body(browser_of(rip.user).get(f"{draft.get_absolute_url()}marked.xlsx"))))
    sheet = book.worksheets[0]
    assert [cell.coordinate for row in sheet.iter_rows() for cell in row if cell.fill.fill_type] == ["H5"]
    assert "Declare 1,000 kW or less" in sheet["H5"].comment.text
    assert (sheet["B4"].data_type, sheet["C4"].value) == ("s", "001")
    sheet["H5"] = 500
    book.save(mended := io.BytesIO())
    assert rip.check(content=mended.getvalue()).counts["valid"] == 2


def test_a_double_click_uploads_once_and_files_once(rip, run_jobs):
    browser = browser_of(rip.user)
    for _ in range(2):
        browser.post(f"{rip.home}/enrollment/2027-06/upload/", {"file": factories.file(as_csv([scr(1)])), "once": "a"})
    address = Draft.objects.get().get_absolute_url()
    assert "<progress" in browser.get(address).text
    run_jobs()
    receipts = {browser.post(f"{address}submit/", {"once": key}).url for key in "bbc"}
    assert receipts == {Filing.objects.get().get_absolute_url()}


def test_the_form_shows_findings_by_their_fields_then_adds_one_scr(rip, run_jobs):
    rip.file(scr(1))
    browser, address = browser_of(rip.user), f"{rip.home}/enrollment/2027-06/enter/?zone=J"
    errors = browser.post(address, form_for(2, declared_kw=1001)).context["form"].errors
    assert list(errors) == ["declared_kw"]
    assert "over the ACL of 1,000 kW" in errors["declared_kw"][0]
    assert "already filed this month" in str(browser.post(address, form_for(2, scr_id="S1")).context["form"].errors)
    assert Draft.objects.count() == 1

    preview = browser.post(address, form_for(2, declared_kw=10)).url
    run_jobs()
    browser.post(f"{preview}submit/")
    assert rip.standing() == [("S1", 400, "pending"), ("S2", 10, "pending")]


def test_correcting_an_account_number_replaces_that_scr_only(rip, run_jobs):
    rip.file(scr(1), scr(2))
    browser, address = browser_of(rip.user), f"{rip.enrollments().first().get_absolute_url()}correct/"
    assert browser.get(address).context["form"]["load_kw_2026070616"].value() == 1000
    preview = browser.post(address, form_for(1, account="0099")).url
    run_jobs()
    browser.post(f"{preview}submit/")
    assert list(rip.enrollments().values_list("line__account", "status")) == [
        ("001", "withdrawn"),
        ("002", "pending"),
        ("0099", "pending"),
    ]


def test_lists_sort_filter_and_export_with_text_kept_as_text(rip, reviewer):
    rip.file(scr(1, name=AWKWARD), scr(2, ["2000.25"] * 40), scr(3, zone="K", aggregation="LI"), approved_by=reviewer)
    browser, month = browser_of(rip.user), f"{rip.home}/enrollment/2027-06/"
    for address in (month, rip.enrollments().first().get_absolute_url()):
        assert "&lt;script&gt;alert" in browser.get(address).text
        assert "<script>alert" not in browser.get(address).text
    rows = list(csv.DictReader(io.StringIO(body(browser.get(f"{month}?zone=J&sort=-acl_kw&export=csv")).decode())))
    assert [(row["name"], row["acl_kw"], row["month"]) for row in rows] == [
        ("Site 2", "2000.3", "2027-06"),
        (f"'{AWKWARD}", "1000.0", "2027-06"),
    ]
    sums = openpyxl.load_workbook(io.BytesIO(body(browser.get(f"{month}aggregations/?export=xlsx")))).active
    assert list(sums.values)[1] == ("CITY", "J", 2, 0, 3000.3, 800, 800, 800, 0.8, 3000.3, None)
    assert "3000.3 kW" in browser.get(f"{month}aggregation/?name=CITY&in_zone=J").text
    hours = body(browser.get(f"{rip.enrollments().first().get_absolute_url()}?export=csv")).decode()
    assert (hours.count(",true"), hours.count(",false")) == (20, 20)


def test_staff_decide_one_in_the_admin(rip, reviewer):
    rip.file(scr(1))
    browser, address = browser_of(reviewer), f"/admin/enrollments/enrollment/{rip.enrollments().get().pk}/change/"
    assert "needs a reason" in browser.post(address, {"answered": "yes", "decision": "reject"}).text
    browser.post(address, {"answered": "yes", "decision": "reject", "reason": "Wrong zone"})
    assert "Wrong zone" in browser_of(rip.user).get(rip.enrollments().get().get_absolute_url()).text


def test_asking_what_an_approval_would_move_decides_nothing(rip, reviewer):
    rip.file(scr(1))
    pk, asked = rip.enrollments().get().pk, {"answered": "yes", "decision": "approve", "_would_move": "yes"}
    assert "No money would" in browser_of(reviewer).post(f"/admin/enrollments/enrollment/{pk}/change/", asked).text
    assert api_of(reviewer).post(f"/api/v1/would-move/enrollments/{pk}/approve/").json()["moves"] == []
    assert rip.enrollments().get().status == "pending"


def test_approving_all_leaves_out_what_was_filed_after_the_reviewer_looked(rip, rival, reviewer):
    rip.file(scr(1), scr(2))
    browser, queue = browser_of(reviewer), "/admin/enrollments/enrollment/?status__exact=pending"
    selection = {"action": "approve", "select_across": 1, "index": 0, "_selected_action": rip.enrollments()[0].pk}
    newest = browser.post(queue, selection).context["form"]["newest"].value()
    rival.file(scr(3))
    browser.post(queue, {**selection, "answered": "yes", "newest": newest})
    assert [status for *_, status in rip.standing() + rival.standing()] == ["approved", "approved", "pending"]


def test_a_program_does_the_whole_job(rip, reviewer, run_jobs):
    api, june = api_of(rip.user), {"participant": "RIP", "month": "2027-06"}
    assert body(api.get("/api/v1/enrollment-drafts/template/", june)).startswith("\ufeffscr_id,".encode())
    upload = {**june, "file": factories.file(as_csv([scr(1), scr(2, declared_kw=1001)]))}
    draft = f"/api/v1/enrollment-drafts/{api.post('/api/v1/enrollment-drafts/', upload, 'multipart').data['id']}/"
    assert api.post(f"{draft}submit/").status_code == 422
    run_jobs()
    assert api.get(draft).data["status"] == "ready"
    assert [finding["cell"] for finding in api.get(f"{draft}findings/").data["results"]] == ["H3"]
    assert api.get(f"{draft}lines/").data["results"][0]["acl_kw"] == "1000.0"
    assert api.post(f"{draft}submit/", {"valid_rows_only": True}).data["number"] == "ENR-000001"

    (enrollment,) = api.get("/api/v1/enrollments/", {**june, "status": "pending"}).data["results"]
    address = f"/api/v1/enrollments/{enrollment['id']}/"
    assert api_of(reviewer).post(f"{address}approve/").data["status"] == "approved"
    assert api.get(f"{address}working/").data["acl"]["section"] == "MST 5.12.11.1.1"
    assert api.get("/api/v1/enrollments/aggregations/", june).data["results"][0]["offerable_mw"] == "0.4"
    assert api.post("/api/v1/enrollment-drafts/carry-forward/", {**june, "month": "2027-07"}).status_code == 202
    assert api.post(f"{address}withdraw/").data["version"] == 2


def test_a_program_enters_an_scr_as_json(rip, run_jobs):
    api = api_of(rip.user)
    entry = {name: value for name, value in scr(1).items() if " " not in name}
    hours = [{"hour_beginning": iso(hour), "load_kw": 1000.25} for hour in factories.peak_hours_of(2026)]

    def send(hours):
        document = {"participant": "RIP", "month": "2027-06", "scrs": [{**entry, "hours": hours}]}
        return api.post("/api/v1/enrollment-drafts/entries/", document)

    stray = {"hour_beginning": "2026-07-01T12:00:00-04:00", "load_kw": 1}
    assert "is not a peak hour of zone J" in send([stray]).data["detail"]
    assert "given twice" in str(send(hours * 2).data)
    send(hours)
    run_jobs()
    assert str(Draft.objects.get().lines.get().acl_kw) == "1000.3"


def test_a_participant_that_is_no_rip_cannot_enroll(rip, wires):
    answer = api_of(factories.member(wires)).post(
        "/api/v1/enrollment-drafts/carry-forward/", {"participant": "WIRES", "month": "2027-06"}
    )
    assert answer.status_code == 403
    assert "Responsible Interface Party" in answer.data["detail"]


def test_a_list_scrolls_in_its_own_frame_and_counts_its_rows(rip):
    rip.file(*(scr(number) for number in range(1, 52)))
    browser, month = browser_of(rip.user), f"{rip.home}/enrollment/2027-06/"
    page = browser.get(month).text
    assert 'class="scroll"' in page
    assert "Rows 1 to 50 of 51" in page
    assert 'href="?page=2"' in page
    assert 'aria-sort="descending"' in browser.get(f"{month}?sort=-scr_id&page=2").text


def test_only_a_whole_months_preview_offers_another_file(rip, run_jobs):
    browser = browser_of(rip.user)
    assert "Upload another file" in browser.get(rip.check(scr(1)).get_absolute_url()).text
    entered = browser.post(f"{rip.home}/enrollment/2027-06/enter/?zone=J", form_for(2))
    run_jobs()
    assert "Upload another file" not in browser.get(entered.url).text
