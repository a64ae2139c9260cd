"""Registers and kinds, tried through those of the suppliers app."""

from io import BytesIO

import openpyxl
import pytest
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from core.models import Filing, Intake, Notification, Participant
from suppliers.models import Affiliate, ExternalQualification, Registration
from tests import factories
from tests.suppliers.builders import qualified_external

FACTS = {"code": "FAR-1", "name": "Far", "kind": "generator", "location": "Away", "control_area": "PJM"}
FACTS |= {"nameplate_mw": "100", "in_service": "2005-06-01"}
PARENT = {"participant": "EXT", "name": "Parent", "category": "Owner", "confidential": True}
HEADER = "name,affiliate,category,confidential\n"
PAPERS = ("assurance_document", "dmnc_document", "maintenance_document")


@pytest.fixture
def filer(db):
    factories.participant("MKT", "marketer")
    return factories.member(factories.participant("EXT", "supplier"))


@pytest.fixture
def browser(filer):
    return factories.browser_of(filer)


@pytest.fixture
def api(filer):
    return factories.api_of(filer)


@pytest.fixture
def upload(browser, run_jobs):
    def checked(rows, header=HEADER):
        browser.post(at("affiliates-upload"), {"file": factories.file(header + rows)})
        run_jobs()
        return Intake.objects.first()

    return checked


def at(name, *args):
    return reverse(name, args=["EXT", *args])


def register(browser, **changes):
    return browser.post(at("resource-registrations-new"), FACTS | changes, follow=True)


def statuses(model):
    return list(model.objects.order_by("pk").values_list("status", flat=True))


def test_a_form_names_its_faults_or_gives_a_receipt(browser):
    assert "Use letters, digits" in register(browser, code="a b").text
    assert not Filing.objects.exists()
    assert "RES-000001" in register(browser).text
    register(browser, code="far-1", name="Farther")
    assert statuses(Registration) == ["superseded", "pending"]
    assert "Other versions" in browser.get(at("resource-registrations-detail", Registration.objects.first().pk)).text


def test_a_correction_keeps_its_key_and_the_documents_not_replaced(browser):
    qualified_external(Participant.objects.get(code="EXT"), "FAR-1")
    old = ExternalQualification.objects.get()
    changes = {"resource": "X", "assurance": "same-priority", "outage_returns": "-", PAPERS[1]: factories.file("new")}
    browser.post(at("external-qualifications-correct", old.pk), changes)
    new = ExternalQualification.objects.first()
    assert statuses(ExternalQualification) == ["approved", "pending"]
    assert (new.resource, new.assurance_document, new.dmnc_document.size) == (old.resource, old.assurance_document, 3)


def test_an_upload_is_previewed_and_files_only_valid_rows_on_request(browser, upload):
    intake = upload("A,mkt,Owner,yes\nB,,Owner,no\nB,,Owner,no\nC,,X,no\nc,,Y,no\nD,NOBODY,X,no\nE,EXT,X,no\nF,,X,eh\n")
    assert intake.counts == {"valid": 2, "new": 2, "corrections": 0, "error": 5, "warnings": 1}
    found = dict(intake.upload.findings.values_list("row", "rule"))
    assert [found[row] for row in range(4, 9)] == ["repeated-row", "duplicate", "duplicate", "unknown-choice", "self"]
    assert "Submit 2 rows" in browser.get(intake.get_absolute_url()).text
    marked = openpyxl.load_workbook(BytesIO(factories.body(browser.get(at("intake-marked", intake.pk)))))
    assert any("your own affiliate" in str(row) for sheet in marked for row in sheet.values)
    assert "Rows with errors: 5" in browser.post(at("intake-submit", intake.pk), follow=True).text
    for _ in range(2):
        browser.post(at("intake-submit", intake.pk), {"valid_rows_only": "on"})
    assert set(Affiliate.objects.values_list("name", "affiliate__code", "confidential")) == {
        ("A", "MKT", True),
        ("B", None, False),
    }
    assert Filing.objects.count() == 1
    again = upload("a,MKT,Owner,no\n")
    assert (again.counts["corrections"], again.upload.findings.get().rule) == (1, "made-public")


def test_a_missing_column_or_a_stale_preview_files_nothing(browser, upload):
    assert "confidential" in upload("A,Owner\n", "name,category\n").job.message
    intake = upload("A,MKT,Owner,no\n")
    Participant.objects.filter(code="MKT").update(is_active=False)
    assert "preview is out of date" in browser.post(at("intake-submit", intake.pk), follow=True).text
    assert not Affiliate.objects.exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"secret": True}, "Unknown field"),
        ({"confidential": "no"}, "Give true or false"),
        ({"name": ["a"]}, "Give one value"),
        ({"name": True}, "not true or false"),
        ({"name": "a\0"}, "Null characters"),
        ({"category": None}, "required"),
        ({"affiliate": "EXT"}, "your own affiliate"),
    ],
)
def test_the_api_refuses_bad_values(api, change, message):
    answer = api.post(reverse("api:affiliates-list"), PARENT | change)
    assert (answer.status_code, message in answer.text, next(iter(change)) in answer.text) == (400, True, True)


@pytest.mark.parametrize(("word", "stored"), [("true", True), ("False", False), ("0", False), ("no", None)])
def test_a_multipart_flag_is_never_guessed(api, word, stored):
    answer = api.post(reverse("api:affiliates-list"), PARENT | {"confidential": word}, format="multipart")
    assert (answer.status_code, getattr(Affiliate.objects.first(), "confidential", None)) == (
        400 if stored is None else 201,
        stored,
    )


def test_a_flag_without_a_default_cannot_be_left_out(api):
    answer = api.post(reverse("api:affiliates-list"), {"participant": "EXT", "name": "A", "category": "Owner"})
    assert (answer.status_code, "Give true or false" in answer.text) == (400, True)


def test_the_api_files_once_for_a_key_by_json_and_multipart(api):
    qualified_external(Participant.objects.get(code="EXT"), "FAR-1")
    items = {"participant": "EXT", "resource": "far-1", "assurance": "no-recall", "outage_returns": "None"}
    for slug, values, papers in (("affiliates", PARENT, ()), ("external-qualifications", items, PAPERS)):
        options = {"format": "multipart" if papers else "json", "headers": {"Idempotency-Key": slug}}
        first, second = (
            api.post(reverse(f"api:{slug}-list"), values | {name: factories.file("x") for name in papers}, **options)
            for _ in range(2)
        )
        assert (first.status_code, second.json(), second["Idempotent-Replay"]) == (201, first.json(), "true")


def test_the_api_takes_a_table(api, run_jobs):
    table = {"participant": "EXT", "file": factories.file(HEADER + "A,,Owner,no\n")}
    pk = api.post(reverse("api:affiliates-upload"), table, format="multipart").json()["id"]
    run_jobs()
    assert api.get(reverse("api:intake-detail", args=[pk])).json()["status"] == "ready"
    assert api.post(reverse("api:intake-submit", args=[pk])).json()["number"] == "AFF-000001"


def test_staff_review_from_their_queue_singly_and_in_bulk(browser, reviewer):
    for code in "ABC":
        register(browser, code=code)
    staff, name = factories.browser_of(reviewer), "admin:suppliers_registration"
    queue = reverse(f"{name}_changelist") + "?status=pending"
    assert queue in staff.get(reverse("admin:index")).text
    first, *others = Registration.objects.order_by("pk").values_list("pk", flat=True)
    reject = reverse(f"{name}_reject", args=[first])
    assert "required" in staff.post(reject, {"answered": "yes"}).text
    staff.post(reject, {"answered": "yes", "reason": "Name the units."})
    assert Notification.objects.filter(body__contains="Name the units.").exists()
    selected = {"action": "approve", "_selected_action": others, "select_across": 1, "index": 0}
    assert "2 selected" in staff.post(queue, selected).text
    register(browser, code="D")
    staff.post(queue, selected | {"answered": "yes", "newest": others[-1]})
    assert statuses(Registration) == ["rejected", "approved", "approved", "pending"]


def test_a_withdrawal_has_a_receipt_and_the_database_keeps_what_was_filed(browser):
    register(browser)
    withdraw = at("resource-registrations-withdraw", Registration.objects.get().pk)
    assert "RES-000002" in browser.post(withdraw, follow=True).text
    assert "can no longer be withdrawn" in browser.post(withdraw, follow=True).text
    with pytest.raises(IntegrityError, match="permanent record"), transaction.atomic():
        Registration.objects.update(name="Changed")


def test_more_rows_take_no_more_queries(browser, api, upload, reviewer):
    staff = factories.browser_of(reviewer)

    def queries(prefix, count):
        with CaptureQueriesContext(connection) as made:
            intake = upload("".join(f"{prefix}{number},MKT,Owner,no\n" for number in range(count)))
            browser.post(at("intake-submit", intake.pk))
            for client, url in (
                (browser, at("affiliates")),
                (browser, reverse("affiliations")),
                (api, reverse("api:affiliates-list")),
                (staff, reverse("admin:suppliers_affiliate_changelist")),
            ):
                assert f"{prefix}{count - 1}" in client.get(url).text
        return len(made)

    queries("warm", 2)
    assert queries("few", 2) == queries("many", 40)
