"""A demand curve ten times too high is posted and billed. Staff correct it, and a second person approves."""

from decimal import Decimal

import pytest
import time_machine
from playwright.sync_api import expect

from core.services import _approvals
from tests import factories
from tests.browser.steps import menu
from tests.browser.test_month import act, fill
from tests.settlement.books import close
from tests.summer import JUNE, START, World

pytestmark = pytest.mark.live


def test_a_posted_auction_is_corrected(stack, visit, shot, reviewer):
    clerk = factories.staff("Settlement")
    with time_machine.travel(START, tick=False) as clock:
        w = World(clock, reviewer)
        generator, lse = w.trader("GEN", "supplier").owns(1200), w.trader("LSE", "lse")
        w.district("ROS", {lse: 1000})
        w.allocate()
        curve = w.curve("NYCA", 80, most=200)
        auction = w.spot(JUNE, (generator, 1080, 0))
        close(clerk)
        _approvals.set_sum(clerk, Decimal(1_000_000), "Policy")
    address = stack.serve()

    staff = visit(address, reviewer)
    staff.goto(f"/admin/auctions/demandcurve/{curve.pk}/change/")
    fill(staff, reference_price=8, max_price=20)
    staff.get_by_role("button", name="Save", exact=True).click()
    expect(staff.get_by_text(f"Posted on other curves than those now in force: {auction}.")).to_be_visible()
    staff.goto(f"/admin/auctions/auction/{auction.pk}/change/")
    act(staff, "Correct the auction", reason="The curve was typed ten times too high.")
    shot(staff, "correction")
    staff.get_by_role("link", name="Post the correction").click()
    # 1,080 MW × 1,000 × ($80.00 − $8.00)
    expect(staff.get_by_role("row", name="LSE Example")).to_contain_text("77,760,000.00")
    shot(staff, "correction-posting")
    staff.get_by_role("button", name="Post the correction").click()
    expect(staff.get_by_text("Nothing is done yet")).to_be_visible()

    second = visit(address, clerk)
    second.locator(".queues").get_by_role("link", name="Awaiting a second person").click()
    second.locator("#result_list tbody a").first.click()
    shot(second, "approval")
    act(second, "Approve")
    expect(second.get_by_text("Approved. Posted: Spot auction for June 2027, version 2.")).to_be_visible()

    buyer = visit(address, lse.user)
    menu(buyer, "Corrected awards")
    buyer.locator("main tbody a").first.click()
    expect(buyer.locator("main")).to_contain_text("8,640,000.00")
    expect(buyer.locator("main")).not_to_contain_text("GEN")
    shot(buyer, "corrected-awards")
    menu(buyer, "Not yet billed")
    expect(buyer.locator("main")).to_contain_text("77,760,000.00")
