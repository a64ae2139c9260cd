import re
from datetime import timedelta

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from imports.models import ImportRequest
from market.models import CalendarEvent
from tests import factories
from tests.browser.steps import menu
from tests.imports.line import Line
from tests.live import wait_for

pytestmark = pytest.mark.live


def draft(page, mw, *, part):
    menu(page, "Request drafts")
    page.get_by_role("link", name="Draft a request").click()
    page.get_by_label("Resource code").fill("PJM-1")
    page.get_by_label("Interface").select_option("PJM")
    page.get_by_label("Buyer").select_option("LSE")
    page.get_by_label("Bilateral agreement").set_input_files({"name": "a.pdf", "mimeType": "", "buffer": b"Redacted"})
    page.get_by_label("Requested (MW)").fill(mw)
    page.get_by_label("First month").fill("2027-05")
    page.get_by_label("Last month").fill("2027-07")
    page.get_by_label("Accept less").set_checked(part)
    page.get_by_label("Email for the answer").fill("desk@example.com")
    page.get_by_role("button", name="Draft a request").click()


def test_two_requests_are_drafted_sent_and_answered_in_order(stack, visit, shot, reviewer):
    line = Line(reviewer)
    window = CalendarEvent.objects.filter(pk=line.open().pk)
    window.update(opens_at=timezone.now() + timedelta(hours=1))
    stack.redis()
    address = stack.serve()
    stack.worker()
    # Only this window may be open, whatever today's date.
    CalendarEvent.objects.filter(event="monthly-import-requests").delete()
    supplier, buyer = visit(address, line.user), visit(address, factories.member(line.buyer))
    for page, mw, part in ((supplier, "70", False), (buyer, "50", True)):
        draft(page, mw, part=part)
    first_reading = supplier.locator("#server-clock").inner_text()
    expect(supplier.locator("#server-clock")).not_to_have_text(first_reading)
    shot(supplier, "import-draft")
    supplier.get_by_role("button", name="Send now").click()
    expect(supplier.get_by_role("alert")).to_contain_text(re.compile("No window .* runs from"))

    line.open()
    for page, number in ((supplier, "IMP-000001"), (buyer, "IMP-000002")):
        page.get_by_role("button", name="Send now").click()
        expect(page.get_by_role("heading", name=f"Receipt {number}")).to_be_visible()
        expect(page.get_by_text(re.compile(r"\d\d:\d\d:\d\d\.\d{6} E[SD]T"))).to_be_visible()

    staff = visit(address, reviewer)
    staff.get_by_role("link", name="Import requests to answer").click()
    shot(staff, "import-queue")
    for number in ("IMP-000002", "IMP-000001"):
        staff.get_by_role("link", name=number).click()
        shot(staff, "import-review")
        staff.get_by_role("link", name="Mark complete").click()
        staff.get_by_role("button", name="Mark complete").click()
        expect(staff.get_by_text("Marked complete: 1")).to_be_visible()
    wait_for(lambda: ImportRequest.objects.filter(status="accepted").count() == 2, "the allocation")

    buyer.get_by_role("link", name="See where it stands").click()
    buyer.get_by_role("link", name="IMP-000002").click()
    expect(buyer.locator(".working")).to_contain_text("30.0 MW")
    expect(buyer.locator("main")).to_contain_text("CONF-000002")
    expect(buyer.locator("main")).not_to_contain_text("IMP-000001")
    shot(buyer, "import-answer")
    anyone = visit(address)
    anyone.goto("/import-tally/?first_month=2027-05")
    expect(anyone.get_by_role("row", name="May 2027 PJM")).to_have_text(
        re.compile(r"100\.0(\s*0\.0){4}\s*100\.0(\s*0\.0){3}")
    )
    shot(anyone, "import-tally")
