"""What participants and staff see of resettlements, an upgrade's differences and months that wait."""

import csv
import io
from dataclasses import replace
from datetime import date
from decimal import Decimal as D
from unittest.mock import patch

from django.core.management import call_command
from django.core.management.sql import emit_post_migrate_signal
from django.db.models import Sum

from auctions.models import CreditStanding
from core.models import Notification
from core.pdf import Pdf
from market.models import ParameterValue, SpotPrice
from settlement import charge_types
from settlement.models import Account, Batch, Entry, Reckoning, Resettlement, Statement, UpgradeDifference
from settlement.resettling import causes
from settlement.services import adjustments, batches, ledger
from tariff.parameters import CATALOGUE
from tests import factories
from tests.list_pages import queries_of
from tests.settlement.books import charge, close
from tests.settlement.made_up import JUNE, MAY, priced
from tests.summer import JUNE as JUNE_2027

KEY = min(CATALOGUE)


def pdf_says(browser, address):
    """What the PDF at this address is given to print in its tables."""
    with patch.object(Pdf, "table", autospec=True, side_effect=Pdf.table) as table:
        assert factories.body(browser.get(address)).startswith(b"%PDF")
    return repr([call.args[1:] for call in table.call_args_list])


def test_each_lse_is_told_why_and_only_one_is_shown_the_record(w, clerk):
    gen, a, b = w.trader("GEN", "supplier").owns(1200), w.trader("A", "lse"), w.trader("B", "lse")
    w.district("ROS", {a: 600, b: 400})
    w.allocate()
    w.curve("NYCA")
    w.spot(JUNE_2027, (gen, 1080, 0))
    w.at(6, 10)
    load = w.lse_load("ROS", a, 400)
    seen = {}
    for party in (a, b):
        browser = factories.browser_of(party.user)
        home = f"/p/{party.participant.code}"
        seen[party] = [browser.get(f"{home}/unbilled/").text, pdf_says(browser, f"{home}/unbilled/pdf/")]
    close(clerk)
    for party in (a, b):
        browser, api = factories.browser_of(party.user), factories.api_of(party.user)
        home = f"/p/{party.participant.code}"
        row, statement = (model.objects.get(participant=party.participant) for model in (Resettlement, Statement))
        seen[party] += [
            browser.get(f"{home}/statements/{statement.pk}/").text,
            pdf_says(browser, f"{home}/statements/{statement.pk}/pdf/"),
            browser.get(f"{home}/resettlements/{row.pk}/").text,
            factories.body(browser.get(f"{home}/resettlements/?export=csv")).decode(),
            api.get(f"/api/v1/statements/{statement.pk}/working/").text,
            api.get("/api/v1/resettlements/").text,
            api.get(f"/api/v1/resettlements/{row.pk}/working/").text,
        ]
        assert f"{home}/resettlements/{row.pk}/" in browser.get(f"{home}/ledger/{row.entry_id}/").text
    # A's share falls from 648 MW to 540, at $8.00/kW.
    for figure in ("$5,184,000.00", "$4,320,000.00", "-$864,000.00", f"/p/A/lse-loads/{load.pk}/"):
        assert figure in seen[a][0]
        assert figure in seen[a][2]
    assert [at for at, text in enumerate(seen[a]) if not ("648.0 MW" in text and load.filing.number in text)] == []
    mails = Notification.objects.filter(participant=b.participant, subject__startswith="Resettled")
    for text in (*seen[b], mails.get().body):
        assert "Another participant" in text
        secrets = (load.filing.number, str(load), f"lse-loads/{load.pk}", "lseload", "record_id")
        assert [secret for secret in secrets if secret in text] == []
    in_admin = factories.browser_of(clerk).get(f"/admin/settlement/resettlement/{row.pk}/change/")
    assert f"/admin/obligations/lseload/{load.pk}/change/" in in_admin.text


def test_a_record_with_no_owner_field_is_private_if_it_leads_to_a_participant(w):
    own, other = (factories.participant(code, "lse") for code in ("OWN", "OTHER"))
    standing = CreditStanding.objects.create(participant=other, limit_usd=1)
    value = ParameterValue.objects.create(key=KEY, effective_from=date(2030, 5, 1), value=1, reason="Made up")
    private, public = causes.told_to(own, [(row._meta.label_lower, str(row.pk)) for row in (standing, value)])
    assert (private["visible"], "OTHER" in private["text"]) == (False, False)
    assert (public["visible"], KEY in public["text"]) == (True, False)


def test_more_resettlements_take_a_statement_no_more_queries(rent, rip, run_jobs):
    browser, counts = factories.browser_of(factories.member(rip)), []
    for price in (5, 6, 7):
        priced(MAY, price), priced(JUNE, price)
        run_jobs()
        counts.append(queries_of(browser, "/p/RIP/unbilled/"))
    assert (Resettlement.objects.count(), counts[1]) == (6, counts[2])
    assert f"/spot-prices/{SpotPrice.objects.get(month=JUNE).pk}/" in browser.get("/p/RIP/unbilled/").text


def test_a_preview_takes_in_a_correction_that_no_job_has_reached(rent):
    priced(JUNE, 5)
    assert batches.preview().totals["total_usd"] == "8000.00"


def test_a_month_that_waits_is_listed_and_warned_of_until_its_input_comes(rent, clerk, run_jobs):
    browser, api = factories.browser_of(clerk), factories.api_of(clerk)
    assert api.get("/api/v1/settlement-preview/").json()["warnings"] == []
    SpotPrice.objects.filter(month=JUNE).delete()
    assert "Rent for June 2026" in browser.get("/admin/settlement/batch/close/").text
    (queue,) = (each for each in browser.get("/admin/").context["waiting"] if "input" in each.title)
    assert (queue.count, "The price is missing." in browser.get(queue.url).text) == (1, True)
    (row,) = api.get("/api/v1/waiting-calculations/").json()["results"]
    assert "Still waiting: 1" in api.post(f"/api/v1/waiting-calculations/{row['id']}/try-again/").json()["detail"]
    priced(JUNE, 4)
    run_jobs()
    assert api.get("/api/v1/waiting-calculations/").json()["count"] == 0


def test_a_calculation_that_fails_stops_no_batch_and_can_be_tried_again(rent, clerk):
    rent.meanwhile = lambda: 1 / 0
    priced(JUNE, 5)
    api = factories.api_of(clerk)
    preview = api.get("/api/v1/settlement-preview/").json()
    assert (preview["totals"]["total_usd"], "Rent for June 2026" in preview["warnings"][0]) == ("7000.00", True)
    del rent.meanwhile
    api.post(f"/api/v1/waiting-calculations/{Reckoning.objects.exclude(waiting='').get().pk}/try-again/")
    assert batches.preview().totals["total_usd"] == "8000.00"


def test_staff_decide_an_upgrades_differences(rent, clerk, rip):
    rent.kw, rent.revision = 1100, 2
    emit_post_migrate_signal(1, False, "default", stdout=(said := io.StringIO()))
    assert "listed and not posted: 2." in said.getvalue()
    browser, api = factories.browser_of(clerk), factories.api_of(clerk)
    (queue,) = (each for each in browser.get("/admin/").context["waiting"] if "Upgrade" in each.title)
    listed = browser.get(queue.url).text
    assert [usd for usd in ("4,000.00", "4,400.00", "400.00") if f">{usd}<" not in listed] == []
    may, june = UpgradeDifference.objects.order_by("month")
    assert "Working" in browser.get(f"/admin/settlement/upgradedifference/{june.pk}/change/").text
    assert factories.api_of(factories.member(rip)).get("/api/v1/upgrade-differences/").json()["count"] == 0
    assert api.post(f"/api/v1/upgrade-differences/{may.pk}/let-stand/", {"reason": "Agreed"}).status_code == 200
    chosen = {"action": "post", "_selected_action": [june.pk], "newest": june.pk, "answered": "yes"}
    assert browser.post("/admin/settlement/upgradedifference/", chosen).status_code == 302
    assert dict(Entry.objects.order_by().values_list("month").annotate(Sum("amount_usd"))) == {MAY: 3000, JUNE: 4400}


def test_only_a_calculated_line_warns_before_it_is_reversed(rent, clerk, rip):
    by_hand = adjustments.adjust(clerk, rip, MAY, D(5), "5.12", "Made up")
    pages = (factories.browser_of(clerk).get(f"/admin/settlement/entry/{pk}/reverse/") for pk in (1, by_hand.pk))
    assert ["The records still give this line" in page.text for page in pages] == [True, False]


def test_a_batch_carries_every_account_and_charge_type(clerk, rip, tmp_path):
    for slug, _ in charge_types.choices():
        ledger.post(None, slug, [replace(charge(rip, 1), charge_type=slug, account=Account.INTEREST)])
    page = factories.browser_of(clerk).get("/admin/settlement/batch/close/").text
    assert "Interest on money held" in page
    close(clerk)
    call_command("export-settlement", "latest", "--output", tmp_path, stdout=io.StringIO())
    rows = list(csv.DictReader((tmp_path / f"{Batch.objects.get()}.csv").read_text().splitlines()))
    assert [(row["charge_type"], row["credit_account"]) for row in rows] == [
        (slug, "interest") for slug, _ in charge_types.choices()
    ]
