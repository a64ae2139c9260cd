import pytest
from playwright.sync_api import expect

from tests import factories
from tests.browser.steps import downloaded, menu
from tests.enrollments.market import JUNE, Rip, as_csv, scr
from tests.meters.intervals import PEAKS, hourly, quarters, zipped

pytestmark = pytest.mark.live


def attached(name, content):
    return {"name": name, "mimeType": "", "buffer": content if isinstance(content, bytes) else content.encode()}


def test_from_raw_files_to_an_enrollment_receipt(stack, visit, shot):
    factories.participant("WIRES", "transmission_owner")
    factories.posted_peak_hours(2026)
    factories.open_window("scr-enrollment", JUNE)
    rip = Rip("RIP")
    stack.redis()
    address = stack.serve()
    stack.worker()
    page = visit(address, rip.user)

    def press(name):
        page.get_by_role("link", name=name, exact=True).first.click()

    packed = zipped({"utility.csv": hourly(**{"001": {hour: 500 + rank for rank, hour in enumerate(PEAKS[1:])}})})
    menu(page, "Interval files")
    press("Upload interval files")
    page.get_by_label("Interval files").set_input_files(
        [attached("july.zip", packed), attached("pump.csv", quarters(200))]
    )
    shot(page, "interval-upload")
    page.get_by_role("button", name="Upload interval files").click()
    expect(page.get_by_role("row", name="pump.csv")).to_contain_text("Needs your choice")
    shot(page, "interval-files")
    press("pump.csv")
    shot(page, "interval-held")
    press("Correct and read again")
    page.get_by_label("Unit").select_option("kWh")
    shot(page, "interval-correct")
    page.get_by_role("button", name="Correct and read again").click()
    expect(page.get_by_role("img", name="pump")).to_be_visible()

    press("Match meters to SCRs")
    press("pump")
    press("Match to an SCR")
    page.get_by_label("SCR ID").fill("S2")
    page.get_by_role("button", name="Match to an SCR").click()
    press("Fill in a filing")
    press("Fill in an enrollment")
    page.get_by_label("Delivery month").fill("2027-06")
    page.get_by_label("List of SCRs").set_input_files(attached("scrs.csv", as_csv([scr(1, ()), scr(2, ())])))
    shot(page, "interval-fill-form")
    page.get_by_role("button", name="Fill in an enrollment").click()
    expect(page.get_by_text("No value from 001 for 2026-07-06 12:00")).to_be_visible()
    shot(page, "interval-fill")
    press("Preview the enrollment")
    page.get_by_role("button", name="Submit 2").click()
    expect(page.get_by_role("heading", name="Receipt ENR-000001")).to_be_visible()

    page.goto(rip.enrollments().get(line__scr_id="S1").get_absolute_url())
    # The mean of 519 to 538.
    expect(page.locator(".tiles")).to_contain_text("528.5 kW")
    shot(page, "interval-trace")
    assert downloaded(page, "july.zip") == packed
