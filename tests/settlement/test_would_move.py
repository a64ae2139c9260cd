"""Staff ask what an act would move, and nothing is left behind."""

from decimal import Decimal as D
from pathlib import Path

import pytest
from django.apps import apps
from django.core import mail
from django.core.files.storage import default_storage

from core import trials
from core.services import jobs, notifications
from market.models import Holiday, SpotPrice
from obligations.models import LseLoad
from obligations.registers import LseLoads
from settlement.models import Entry
from tariff.errors import Refused
from tests import factories
from tests.settlement.made_up import JUNE, HolidayPrices, priced
from tests.summer import JUNE as JUNE_2027
from tests.summer import owed

ASKED = {"answered": "yes", trials.BUTTON: "yes"}


def everything():
    """Every row of the portal's own, the stored files and the mail."""
    models = [model for model in apps.get_models() if model._meta.app_label not in ("sessions", "knox")]
    files = sorted(path for path in Path(default_storage.location).rglob("*") if path.is_file())
    return {model: list(model._base_manager.order_by("pk").values_list()) for model in models}, files, len(mail.outbox)


def moves(response):
    return [(move.participant, move.month, move.amount_usd) for move in response.context["trial"].moves]


@pytest.fixture
def admin_browser(db):
    return factories.browser_of(factories.user("root", is_staff=True, is_superuser=True))


def test_an_approval_is_tried_alone_in_bulk_and_by_api_and_then_moves_just_that(w, clerk):
    gen, a, b = w.trader("GEN", "supplier").owns(1200), w.trader("A", "lse"), w.trader("B", "lse")
    first, _ = w.district("ROS", {a: 600, b: 400})
    w.allocate()
    w.curve("NYCA")
    w.spot(JUNE_2027, (gen, 1080, 0))
    w.at(6, 10)
    same = {name: getattr(first, name) for name in ("capability_year", "location", "lse", "provided_on")}
    row = w.to.file(LseLoads, **same, load_mw=D(400))
    browser, api = factories.browser_of(w.staff), factories.api_of(w.staff)
    barred = [factories.api_of(user) for user in (clerk, a.user)]
    before, billed = everything(), owed()
    # 108 MW pass from A to B, at $8.00/kW.
    expected = [("A", JUNE_2027, -864_000), ("B", JUNE_2027, 864_000)]

    page = browser.post(f"/admin/obligations/lseload/{row.pk}/approve/", {**ASKED, "reason": "As typed"})
    assert (moves(page), "As typed" in page.text, "-$864,000.00" in page.text) == (expected, True, True)
    chosen = {"action": "approve", "_selected_action": row.pk, "newest": row.pk}
    assert moves(browser.post("/admin/obligations/lseload/", ASKED | chosen)) == expected
    rejecting = browser.post(f"/admin/obligations/lseload/{row.pk}/reject/", {**ASKED, "reason": "No"})
    assert "No money would move." in rejecting.text
    call = f"lse-loads/{row.pk}/approve/"
    answer = api.post(f"/api/v1/would-move/{call}", {"reason": "Fine"}, HTTP_IDEMPOTENCY_KEY="k").json()
    assert [(move["participant"], move["month"], move["amount_usd"]) for move in answer["moves"]] == [
        ("A", "2027-06", "-864000.00"),
        ("B", "2027-06", "864000.00"),
    ]
    assert [client.post(f"/api/v1/would-move/{call}").status_code for client in barred] == [403, 403]
    assert everything() == before

    assert api.post(f"/api/v1/{call}", {"reason": "Fine"}, HTTP_IDEMPOTENCY_KEY="k").status_code == 200
    w.tick()
    assert {code: owed()[code] - billed[code] for code in "AB"} == {"A": -864_000, "B": 864_000}
    refused = api.post(f"/api/v1/would-move/{call}", {"reason": "Fine"}, HTTP_IDEMPOTENCY_KEY="k")
    assert (refused.status_code, refused.json()) == (422, api.post(f"/api/v1/{call}").json())
    assert "awaiting review any more" in browser.post(f"/admin/obligations/lseload/{row.pk}/approve/", ASKED).text
    assert LseLoad.objects.get(pk=row.pk).status == "approved"


def test_a_tool_with_a_file_leaves_no_file(rent, admin_browser):
    before = everything()
    table = factories.file("month,area,price_per_kw_month\n2026-06,NYCA,4.50\n")
    page = admin_browser.post("/admin/market/spotprice/upload/", {**ASKED, "file": table, "source": "Made up"})
    assert (moves(page), "choose the file again" in page.text) == ([("RIP", JUNE, 500)], True)
    assert everything() == before


def test_the_jobs_of_an_act_are_followed_but_send_no_mail(rent, rip):
    @jobs.handler("test.reprice")
    def reprice(job, *, price):
        if price < 0:
            raise Refused("No price is negative.")
        priced(JUNE, price)
        notifications.notify(rip, "Repriced", "Made up")

    try:
        factories.member(rip)
        before = everything()
        assert trials.run(lambda: jobs.enqueue(reprice, "Reprice", price=6)).total_usd == 2000
        with pytest.raises(Refused, match="negative"):
            trials.run(lambda: jobs.enqueue(reprice, "Reprice", price=-1))
        assert everything() == before
    finally:
        del jobs._HANDLERS[reprice.kind]


def test_a_plain_admin_form_and_its_import_are_tried_and_kept(rent, declare, admin_browser, run_jobs):
    declare(HolidayPrices)
    typed = {"day": "2026-06-10", "name": "As typed", "observed": "on"}
    before = everything()
    # One holiday makes June's price $1, from $4.
    page = admin_browser.post("/admin/market/holiday/add/", typed | ASKED)
    assert (moves(page), 'value="As typed"' in page.text) == ([("RIP", JUNE, -3000)], True)
    assert list(page.context["messages"]) == []
    invalid = admin_browser.post("/admin/market/holiday/add/", typed | ASKED | {"day": "soon"})
    assert ("valid date" in invalid.text, "No money" in invalid.text) == (True, False)
    assert everything() == before

    table = factories.file("day,name\n2026-06-10,Made up\n")
    upload = admin_browser.post("/admin/market/holiday/import-file/", {"file": table, "answered": "1"}).context[
        "upload"
    ]
    page = admin_browser.post("/admin/market/holiday/import-file/", {"upload": upload.pk, **ASKED})
    assert (moves(page), Holiday.objects.filter(day="2026-06-10").exists()) == ([("RIP", JUNE, -3000)], False)

    assert admin_browser.post("/admin/market/holiday/add/", typed).status_code == 302
    run_jobs()
    change = f"/admin/market/holiday/{Holiday.objects.get(day='2026-06-10').pk}/change/"
    assert "No money would move." in admin_browser.post(change, {"name": "Renamed", **ASKED}).text
    assert (Holiday.objects.get(day="2026-06-10").name, SpotPrice.objects.get(month=JUNE).price_per_kw_month) == (
        "As typed",
        1,
    )


def test_what_moves_no_money_has_no_button_and_is_never_done_in_its_name(rent, clerk, admin_browser):
    for address in ("/admin/settlement/batch/close/", "/admin/core/user/add/"):
        assert trials.BUTTON not in admin_browser.get(address).text
    api, bounds = factories.api_of(clerk), {"first_entry": 1, "last_entry": Entry.objects.count()}
    before = everything()
    assert "nothing to try" in admin_browser.post("/admin/settlement/batch/close/", ASKED | bounds).text
    for call in ("settlement-batches/close", "nowhere", "would-move/ledger/adjust", "ledger"):
        assert api.post(f"/api/v1/would-move/{call}/", bounds).status_code == 404
    assert "participant" in api.post("/api/v1/would-move/ledger/adjust/", {}).json()
    assert everything() == before
