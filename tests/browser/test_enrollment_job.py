"""The main job on real load and real buildings, through the pages, Redis and a Celery worker."""

import csv
import gzip
import io
import re
from datetime import date

import openpyxl
import pytest
from playwright.sync_api import expect

from core.models import Job
from tests import factories
from tests.browser.steps import downloaded
from tests.live import wait_for
from tests.real_data import CASES, DATA, needs_real_data

pytestmark = [pytest.mark.live, needs_real_data]


def filled_template(template):
    """What an analyst would do: look up each zone J column's hour in the meter data."""
    with gzip.open(DATA / "buildings/bdg2_rat_15.csv.gz", "rt") as meter_file:
        by_hour = {row.pop("date")[:16]: row for row in csv.DictReader(meter_file)}
    book = openpyxl.load_workbook(io.BytesIO(template))
    sheet = book["SCRs"]
    header = [cell.value for cell in sheet[1]]
    for number, building in enumerate([*by_hour["2016-08-11 16:00"], "Rat_public_Leo"], 1):
        row = {
            "scr_id": f"B{number}",
            "name": building if number <= 15 else "Declares too much",
            "account": f"0012{number:03d}",
            "zone": "J",
            "transmission_owner": "WIRES",
            "response_type": "load",
            "aggregation": "CITY",
            "declared_kw": 20 if number <= 15 else 30.8,
            "minimum_payment_nomination": 500,
        }
        for name in header:
            if match := re.fullmatch(r"load_kw (.{16}) \[zones \w*J\w*\]", name):
                row[name] = float(by_hour[match[1]][building])
        sheet.append([row.get(name) for name in header])
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def test_real_buildings_are_enrolled_for_summer_2017(stack, visit, shot):
    factories.participant("WIRES", "transmission_owner")
    filer = factories.member(factories.participant("RIP", "rip"))
    factories.open_window("scr-enrollment", date(2017, 5, 1))
    stack.redis()
    address = stack.serve()

    staff = visit(address, factories.staff("Reviewer"))
    staff.get_by_role("link", name="Peak-hour lists to post").click()
    staff.get_by_role("link", name="Load hourly files and calls").click()
    staff.get_by_label("Load files").set_input_files(DATA / "nyiso_load/palIntegrated_summer2016.zip")
    staff.get_by_label("Calls file").set_input_files(CASES / "summer-2016-calls.csv")
    staff.get_by_role("button", name="Load", exact=True).click()
    expect(staff.get_by_role("progressbar")).to_be_visible()
    assert Job.objects.get().status == "queued", "only the Celery worker may run it"
    stack.worker()
    staff.get_by_role("link", name="Summer 2016 peak hours, for ACLs in Summer 2017").click(timeout=60_000)
    staff.get_by_role("link", name="Zone J").click()
    expect(staff.locator(".chart rect")).to_have_count(40)
    shot(staff, "staff-peak-hours")
    staff.get_by_role("button", name="Post this list").click()
    expect(staff.get_by_text("Posted: Summer 2016")).to_be_visible()

    anyone = visit(address)
    anyone.get_by_role("link", name="Peak hours", exact=True).click()
    anyone.get_by_role("link", name="Summer 2016 peak hours").click()
    posted = downloaded(anyone, "All zones as CSV").decode("utf-8-sig")
    assert posted.splitlines() == (CASES / "summer-2016-peak-hours.csv").read_text().splitlines()

    rip = visit(address, filer)
    rip.get_by_role("link", name="SCR enrollment for May 2017").click()
    rip.get_by_role("link", name="Enroll for May 2017").click()
    workbook = filled_template(downloaded(rip, "XLSX template"))
    rip.get_by_role("link", name="Upload a file").click()
    rip.get_by_label("Enrollment file").set_input_files({"name": "may.xlsx", "mimeType": "", "buffer": workbook})
    rip.get_by_role("button", name="Upload and check").click()
    expect(rip.get_by_text("Row 17, declared_kw: The declared value, 30.8 kW, is over the ACL of 30.7")).to_be_visible()
    shot(rip, "preview")
    marked = openpyxl.load_workbook(io.BytesIO(downloaded(rip, "Download the file with its cells marked")))
    assert "over the ACL" in marked.worksheets[0]["M17"].comment.text
    rip.get_by_label("Leave out the 1 row with errors").check()
    rip.get_by_role("button", name="Submit 15 SCRs").dblclick()
    expect(rip.get_by_role("heading", name="Receipt ENR-000001")).to_be_visible()
    shot(rip, "receipt")

    staff.goto("/admin/")
    shot(staff, "staff-home")
    staff.get_by_role("link", name="SCR enrollments to review").click()
    shot(staff, "staff-queue")
    staff.locator("#action-toggle").check()
    staff.get_by_label("Action:").select_option("approve")
    staff.get_by_role("button", name="Go").click()
    staff.get_by_role("button", name="Approve").click()
    expect(staff.get_by_text("Decided 15")).to_be_visible()
    wait_for(lambda: "15 SCRs approved for May 2017" in stack.mail(), "the mail")

    rip.get_by_role("link", name="Notifications").click()
    rip.get_by_role("link", name="15 SCRs approved for May 2017").click()
    shot(rip, "month")
    exported = csv.DictReader(io.StringIO(downloaded(rip, "CSV").decode("utf-8-sig")))
    expected = list(csv.reader((CASES / "summer-2016-acl-zone-j.csv").read_text().splitlines()))[1:]
    assert [[row["name"], row["acl_kw"], row["hours_reported"]] for row in exported] == expected
    rip.get_by_role("link", name="B1", exact=True).click()
    expect(rip.locator(".chart rect.strong")).to_have_count(20)
    expect(rip.locator(".chart rect.muted")).to_have_count(20)
    expect(rip.locator("#acl")).to_contain_text("MST 5.12.11.1.1")
    expect(rip.locator("#acl")).to_contain_text("1048.9 kW")
    shot(rip, "scr")
