"""A late filing, from its reminder to the statement. The past is played with the clock set back."""

import csv
import io
import re
from datetime import timedelta
from decimal import Decimal

import pytest
import time_machine
from django.utils import timezone
from playwright.sync_api import expect

from market.services import dues
from sanctions.models import Case
from sanctions.services import finding
from tariff.clock import eastern, market_day
from tests import factories
from tests.browser.steps import close_batch, downloaded, menu
from tests.live import wait_for

pytestmark = pytest.mark.live


def test_a_late_filing_goes_from_reminder_to_statement(stack, visit, shot, reviewer):
    supplier = factories.participant("GEN", "supplier")
    user = factories.member(supplier)
    due_at = eastern(market_day(timezone.now()) - timedelta(20), 17)
    terms = {"title": "Unit ratings", "section": "MST 5.12.1.1", "schedule": "supplier", "installed_mw": Decimal(250)}
    with time_machine.travel(due_at - timedelta(3)):
        dues.request(reviewer, supplier, due_at=due_at, **terms)
        dues.remind(timezone.now())
    with time_machine.travel(due_at + timedelta(hours=8)):
        finding.find()
    stack.redis()
    address = stack.serve()
    filer = visit(address, user)
    stack.worker()

    menu(filer, "Notifications")
    filer.get_by_role("link", name="Reminder: Unit ratings").click()
    filer.get_by_role("link", name="Unit ratings").click()
    filer.get_by_role("link", name="File it").click()
    filer.get_by_label("Answer").fill("Two units of 125 MW.")
    filer.get_by_role("button", name="Submit").click()
    expect(filer.get_by_role("heading", name="Receipt INF-000001")).to_be_visible()
    wait_for(lambda: not Case.objects.get().growing, "the clock to stop")

    menu(filer, "Sanction cases")
    filer.get_by_role("link", name="CASE-000001").click()
    # Days 3 to 9 at $1,250, and days 10 to 20 at $2,500.
    expect(filer.locator("main")).to_contain_text("The most that can be is $36,250.00.")
    assert downloaded(filer, "Notice as PDF").startswith(b"%PDF")
    filer.get_by_role("link", name="Respond", exact=True).click()
    filer.get_by_label("Your reasons").fill("A flood closed the plant office.")
    filer.get_by_label("Attachments").set_input_files({"name": "flood.txt", "mimeType": "", "buffer": b"Wet."})
    filer.get_by_role("button", name="Respond").click()
    filer.get_by_role("link", name="See where it stands").click()
    shot(filer, "sanction-case")

    first = visit(address, reviewer)
    first.get_by_role("link", name="Sanctions to decide").click()
    first.get_by_role("link", name="CASE-000001").click()
    expect(first.get_by_role("link", name="flood.txt")).to_be_visible()
    shot(first, "sanction-review")
    first.get_by_role("link", name="Propose an amount").click()
    first.get_by_label("Amount").fill("5000.00")
    first.get_by_label("Reason").fill("Reduced, in view of the flood.")
    first.get_by_role("button", name="Propose an amount").click()

    second = visit(address, factories.staff("Settlement"))
    second.get_by_role("link", name="Sanctions to confirm").click()
    second.get_by_role("link", name="CASE-000001").click()
    second.get_by_role("link", name="Confirm the proposal").click()
    second.get_by_role("button", name="Confirm the proposal").click()
    expect(second.get_by_text("Imposed: $5,000.00")).to_be_visible()
    close_batch(second)
    wait_for(lambda: "Decision in CASE-000001" in stack.mail(), "the mail")

    menu(filer, "Statements")
    filer.locator("main tbody a").first.click()
    expect(filer.locator("main")).to_contain_text("5,000.00")
    shot(filer, "statement")
    filer.get_by_role("link", name=re.compile(r"Entry \d")).first.click()
    expect(filer.locator(".working")).to_contain_text("Reduced, in view of the flood.")
    menu(filer, "Ledger")
    lines = csv.DictReader(io.StringIO(downloaded(filer, "CSV").decode("utf-8-sig")))
    assert sum(Decimal(line["amount_usd"]) for line in lines) == 5000
