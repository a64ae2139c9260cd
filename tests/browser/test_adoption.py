"""A small market moves in through the admin: a slip, its correction, the totals, and what a participant then sees."""

import io

import openpyxl
import pytest
from django.utils import timezone
from playwright.sync_api import expect

from adoption.models import Adoption
from core.models import GoLive, Job, Participant
from tariff.clock import add_months
from tests import factories, made_up_market
from tests.adoption.moving import TINY
from tests.browser.steps import downloaded, menu
from tests.live import wait_for

pytestmark = pytest.mark.live


def test_a_small_market_moves_in(stack, visit, shot, reviewer, tmp_path):
    today = timezone.localdate()
    month = add_months(today, 1)
    GoLive.objects.create(pk=1, month=month)
    market = made_up_market.market(month, today, TINY._replace(history=24), gold_book=False, responses=False)
    address = stack.serve()
    page = visit(address, reviewer)

    def send():
        page.goto("/admin/")
        page.get_by_role("link", name="Bring in the opening records").click()
        page.get_by_role("link", name="Bring in opening records").click()
        page.get_by_label("Files").set_input_files(sorted(market.write(tmp_path / "records").iterdir()))
        shot(page, "adoption-form")
        page.get_by_role("button", name="Bring in opening records").click()
        page.wait_for_url(lambda url: "/upload/" not in url)
        shot(page, "adoption-working")
        wait_for(Job.objects.filter(pk=Adoption.objects.first().job_id, status=Job.Status.DONE).exists, "the load")
        page.goto(f"/admin/adoption/adoption/{Adoption.objects.first().pk}/change/")

    cris = market.sheets["cris"][1]
    cris["cris_mw"], right = "plenty", cris["cris_mw"]
    send()
    expect(page.get_by_text("Nothing was loaded.").first).to_be_visible()
    expect(page.get_by_role("row").filter(has_text="cris.csv").filter(has_text="B3")).to_be_visible()
    shot(page, "adoption-refused")

    cris["cris_mw"] = right
    send()
    expect(page.get_by_text("Compare the control totals with the old system.").first).to_be_visible()
    shot(page, "adoption-loaded")
    totals = openpyxl.load_workbook(io.BytesIO(downloaded(page, "Control totals as XLSX"))).active
    assert (f"Resources, {month:%B %Y}", "Qualified", TINY.resources) in [row[:3] for row in totals.values]

    own = visit(address, factories.member(Participant.objects.get(code="GEN-001")))
    menu(own, "Awards from before go-live")
    own.get_by_role("link", name="A-1", exact=True).click()
    expect(own.get_by_text("The market's opening records").first).to_be_visible()
    shot(own, "adoption-award")
