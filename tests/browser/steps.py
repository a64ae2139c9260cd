import re

from settlement.models import Statement
from tests.live import wait_for


def menu(page, name):
    page.evaluate("document.querySelectorAll('#menu details').forEach(group => group.open = true)")
    page.locator("#menu").get_by_role("link", name=re.compile(f"^{name}")).first.click()


def downloaded(page, link):
    with page.expect_download() as download:
        page.get_by_role("link", name=link, exact=True).click()
    return download.value.path().read_bytes()


def close_batch(settlement_page):
    before = Statement.objects.count()
    settlement_page.goto("/admin/settlement/batch/close/")
    settlement_page.get_by_role("button", name="Close a batch").click()
    wait_for(lambda: Statement.objects.count() > before, "the batch")
