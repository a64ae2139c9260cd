"""One delivery month: loads, a trade, two auctions, both certifications and the statements.

1,000 MW of load in New York City needs 1,080 MW in the NYCA. One generator there has 1,200 MW.
"""

import csv
import io
from datetime import timedelta
from decimal import Decimal

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from auctions.models import Auction, CreditStanding, DemandCurve
from market.models import CalendarEvent
from obligations.models import Share
from tariff.calendar import Event
from tariff.clock import add_months, market_day
from tariff.periods import CapabilityPeriod
from tests import factories
from tests.browser.steps import close_batch, downloaded, menu
from tests.live import wait_for
from tests.obligations.builders import set_up_year
from tests.suppliers.ucap_builders import supplying

pytestmark = pytest.mark.live


def fill(page, **values):
    for name, value in values.items():
        field = page.locator(f"main [name={name}], #content [name={name}]")
        if value is True:
            field.check()
        elif field.evaluate("field => field.tagName") == "SELECT":
            field.select_option(str(value))
        else:
            field.fill(str(value))


def submit(page):
    page.get_by_role("button", name="Submit").click()
    expect(page.get_by_role("heading", name="Receipt")).to_be_visible()


def file(page, register, **values):
    menu(page, register)
    page.locator("main").get_by_role("link", name="New ").click()
    fill(page, **values)
    submit(page)


def act(page, label, **values):
    page.get_by_role("link", name=label).click()
    fill(page, **values)
    page.get_by_role("button", name=label).click()


def approve(staff, queue):
    staff.goto("/admin/")
    staff.locator(".queues").get_by_role("link", name=f"{queue} to review").click()
    staff.locator("#result_list tbody a").first.click()
    act(staff, "Approve")


def move_windows(month, *events, closes_in):
    now = timezone.now()
    windows = CalendarEvent.objects.filter(event__in=events, month=month)
    windows.update(opens_at=now - timedelta(9), due_at=now + timedelta(closes_in), set_by_staff=True)


def clear_and_post(staff, form, month):
    staff.goto("/admin/auctions/auction/")
    act(staff, "Clear an auction", auction=form, month=f"{month:%Y-%m}")
    auction = wait_for(Auction.objects.filter(auction=form).first, "the clearing")
    staff.goto(f"/admin/auctions/auction/{auction.pk}/change/")
    act(staff, "Post the results")
    expect(staff.get_by_text(f"Posted: {auction}")).to_be_visible()


def billed(page):
    menu(page, "Ledger")
    lines = csv.DictReader(io.StringIO(downloaded(page, "CSV").decode("utf-8-sig")))
    return sorted(abs(Decimal(line["amount_usd"])) for line in lines)


def test_a_month_runs_from_the_load_filing_to_the_statements(stack, visit, shot, reviewer):
    today = market_day(timezone.now())
    month = add_months(today.replace(day=1), 2)
    period, text = CapabilityPeriod.containing(month), f"{month:%Y-%m}"
    year = period.first_day.year
    set_up_year(reviewer, year)
    owner = factories.participant("TO", "transmission_owner")
    buyer, seller = factories.participant("LSE", "lse"), factories.participant("GEN", "supplier")
    supplying(seller, "UNIT", mw=1200, zone="J", months=month)
    CreditStanding.objects.bulk_create(CreditStanding(participant=each) for each in (buyer, seller))
    curve = {"reference_price": Decimal("7.20"), "max_price": 20, "zero_crossing": Decimal("1.25")}
    for area in ("NYCA", "G-J", "NYC"):
        DemandCurve.objects.create(area=area, from_month=month, translation_ratio=1, **curve)
    CalendarEvent.objects.filter(event=Event.MONTHLY_OFFERS, month__lt=month).delete()
    move_windows(month, Event.MONTHLY_OFFERS, Event.CERTIFICATION, Event.SPOT_OFFERS, closes_in=1)
    stack.redis()
    address = stack.serve()
    utility, lse, generator = (visit(address, factories.member(each)) for each in (owner, buyer, seller))
    staff = visit(address, reviewer)
    stack.worker()

    place, as_of = {"capability_year": year, "location": "NYC"}, min(today, period.first_day.replace(month=1))
    file(utility, "Peak load forecasts", **place, adjusted_load_mw=1000, growth_factor=0, customers_as_of=as_of)
    file(utility, "LSE loads", **place, lse="LSE", load_mw=1000, provided_on=as_of)
    approve(staff, "Peak load forecasts")
    approve(staff, "LSE loads")
    staff.goto("/admin/obligations/requirement/")
    act(staff, "Allocate a Capability Period", month=text)
    wait_for(Share.objects.filter(month=month).exists, "the allocation")
    lse.goto(f"/p/LSE/position/?month={text}")
    expect(lse.locator("main")).to_contain_text("1,080.0")

    file(generator, "Bilateral trades", buyer="LSE", location="NYC", mw=600, first_month=text, last_month=text)
    menu(lse, "Bilateral trades")
    lse.locator("main tbody a").first.click()
    act(lse, "Confirm the purchase")

    # The offer is only partly taken, so it sets the price: 150 MW × 1,000 × $3.00.
    file(generator, "Offers", auction="monthly", month=text, location="NYC", mw=200, price="3.00")
    file(lse, "Bids", auction="monthly", month=text, accepts="NYC", mw=150, price="5.00")
    move_windows(month, Event.MONTHLY_OFFERS, closes_in=-1)
    clear_and_post(staff, "monthly", month)
    menu(generator, "Offers")
    generator.locator("main tbody a").first.click()
    expect(generator.locator("main")).to_contain_text("150.0")
    shot(generator, "offer")

    generator.goto(f"/p/GEN/position/?month={text}")
    generator.get_by_role("link", name="Certify as supplier").click()
    fill(generator, attested_by="Test Signatory", job_title="Analyst", attests=True, not_sold_elsewhere=True)
    shot(generator, "certification-form")
    submit(generator)
    lse.goto(f"/p/LSE/position/?month={text}")
    shot(lse, "position")
    lse.get_by_role("link", name="Certify as LSE").click()
    fill(lse, attested_by="Test Signatory", job_title="Analyst", attests=True)
    submit(lse)
    lse.get_by_role("link", name="See where it stands").click()
    lse.locator("main tbody a").first.click()
    expect(lse.locator("main")).to_contain_text("330.0")
    assert downloaded(lse, "As PDF").startswith(b"%PDF")
    approve(staff, "Supplier certifications")
    approve(staff, "LSE certifications")

    # With all 1,200 MW in, the NYCA's curve gives $7.20 × (1,350 − 1,200) ÷ (1,350 − 1,080) = $4.00, on 450 MW.
    file(generator, "Offers", auction="spot", month=text, location="NYC", mw=450, price="1.00")
    move_windows(month, Event.CERTIFICATION, Event.SPOT_OFFERS, closes_in=-1)
    clear_and_post(staff, "spot", month)
    public = visit(address)
    menu(public, "Auction results")
    public.locator("main tbody").get_by_role("link", name="Spot").click()
    expect(public.locator("main")).to_contain_text("Price $4.00")
    expect(public.locator("main")).not_to_contain_text(seller.name)
    shot(public, "auction-results")

    close_batch(visit(address, factories.staff("Settlement")))
    for page in (lse, generator):
        assert billed(page) == [450_000, 1_800_000]
        menu(page, "Statements")
        page.locator("main tbody a").first.click()
        expect(page.locator("main")).to_contain_text("2,250,000.00")
    shot(generator, "statement")
