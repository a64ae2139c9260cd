import hashlib
import io
import json
from datetime import timedelta

import openpyxl
import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.utils import timezone

from core.models import Job, Notification
from core.services import jobs
from settlement.models import Batch, Entry, Manifest, Posting, Statement
from settlement.services import batches, files, ledger
from tariff.errors import Refused
from tests import factories
from tests.settlement.books import JUNE, charge, close, differences, exported
from tests.tampering import unguarded
from tests.threads import at_once


@pytest.fixture
def posted(rip, lse):
    ledger.post(
        None, "a", [charge(rip, "1234.50", description='=Café, "two"\nlines'), charge(lse, "-0.05", JUNE, key="k")]
    )


def test_the_files_hold_the_documented_columns(posted, rip, lse, clerk):
    batch, day = close(clerk), timezone.localdate()
    assert exported(batch, "csv").decode().split("\n") == [
        "batch,entry,posted_on,participant,service_month,charge_type,amount_usd,debit_account,credit_account,section,"
        "description,calculation,key,source_type,source_id,reverses_entry",
        f"BAT-000001,1,{day},RIP,2026-05,adjustment,1234.50,participant,rate-schedule-1,5.12.12,"
        f'"\'=Café, ""two"" lines",a,,core.participant,{rip.pk},',
        f"BAT-000001,2,{day},LSE,2026-06,adjustment,-0.05,participant,rate-schedule-1,5.12.12,"
        f"Made up,a,k,core.participant,{lse.pk},",
        "",
    ]
    first = json.loads(exported(batch, "json"))["entries"][0]
    assert (first["amount_usd"], first["description"], first["key"]) == ("1234.50", '=Café, "two" lines', None)
    sheet = openpyxl.load_workbook(io.BytesIO(exported(batch, "xlsx"))).active
    assert ([cell.value for cell in sheet["G"]], sheet["K2"].data_type) == (["amount_usd", 1234.5, -0.05], "s")
    manifest = json.loads(exported(batch, "manifest"))
    assert (manifest["totals"]["rows"], manifest["totals"]["total_usd"]) == (2, "1234.45")
    for name in files.FORMATS:
        assert manifest["files"][name]["sha256"] == hashlib.sha256(exported(batch, name)).hexdigest()


def test_exports_are_the_same_after_a_correction_a_new_code_and_lost_files(posted, rip, clerk, monkeypatch):
    batch = close(clerk)
    before = [exported(batch, name) for name in files.FORMATS]
    ledger.post(None, "a", [])
    rip.code = "RENAMED"
    rip.save()
    for name in batch.manifest.stored.values():
        default_storage.delete(name)
    monkeypatch.setattr(files, "_CHUNK_ROWS", 1)
    assert [exported(batch, name) for name in files.FORMATS] == before
    late = json.loads(exported(close(clerk), "json"))["entries"]
    assert [(row["service_month"], row["reverses_entry"]) for row in late] == [("2026-05", 1), ("2026-06", 2)]


def test_what_is_closed_is_what_was_previewed(posted, rip, clerk):
    preview = batches.preview()
    ledger.post(None, "later", [charge(rip, 1)])
    for bounds, message in (((2, 3), "not the ones"), ((1, 4), "not the ones"), ((1, 1), "posted together")):
        with pytest.raises(Refused, match=message):
            batches.close(clerk, *bounds)
    batches.close(clerk, preview.first_entry, preview.last_entry)
    assert (Batch.objects.get().entry_count, batches.preview()[:2]) == (2, (3, 3))


def test_two_closers_make_one_batch(transactional_db, posted, clerk):
    outcomes = at_once(*[lambda: batches.close(clerk, 1, 2)] * 2)
    (refusal,) = (outcome for outcome in outcomes if not isinstance(outcome, Job))
    assert "already closed entry 1 in BAT-000001" in str(refusal)
    assert Batch.objects.count() == 1


@pytest.mark.parametrize("dies_in", ["files.fingerprint", "audit.record"])
def test_a_dead_worker_leaves_one_set_of_statements(posted, clerk, run_jobs, monkeypatch, dies_in):
    def die(*args):
        raise SystemExit

    job = batches.close(clerk, 1, 2)
    with monkeypatch.context() as patch:
        patch.setattr(f"settlement.services.batches.{dies_in}", die)
        with pytest.raises(SystemExit):
            jobs.run(job.pk)
    with pytest.raises(Refused, match="not written yet"):
        exported(Batch.objects.get(), "csv")
    batches.write(clerk, Batch.objects.get())
    jobs.sweep(timezone.now() + timedelta(minutes=2))
    jobs.run(job.pk)
    run_jobs()
    assert [model.objects.count() for model in (Manifest, Statement, Notification)] == [1, 2, 2]
    assert differences() == []


def _overwrite(name):
    with default_storage.open(Manifest.objects.get().stored[name], "wb") as file:
        file.write(b"other")


@pytest.mark.parametrize(
    ("tamper", "message"),
    [
        (lambda: Entry.objects.filter(id=1).update(amount_usd=1), "do not add up"),
        (lambda: Entry.objects.filter(id=1).update(credit_account="energy-clearing"), "control totals"),
        (lambda: Entry.objects.filter(id=1).update(description="Other"), "no longer gives the BAT-000001.csv"),
        (lambda: Entry.objects.filter(id=3).update(month=JUNE), "Entry 3 does not mirror entry 1"),
        (lambda: Entry.objects.filter(id=4).delete(), "made 2 entries, and has 1"),
        (lambda: Entry.objects.filter(id=3).delete(), "missing from the ledger: 1"),
        (lambda: Posting.objects.update(movements={"rate-schedule-1": 1}), "does not balance"),
        (lambda: Batch.objects.update(first_entry=2), "begins at entry 2, not at 1"),
        (lambda: Batch.objects.update(total_usd=0), "not those that were closed"),
        (lambda: Statement.objects.update(net_usd=0), "statements of BAT-000001"),
        (lambda: _overwrite("xlsx"), "stored BAT-000001.xlsx"),
    ],
)
def test_verify_finds_tampering(db, request, tamper, message):
    request.getfixturevalue("posted")
    close(request.getfixturevalue("clerk"))
    ledger.post(None, "a", [])
    call_command("verify", stdout=io.StringIO())
    with unguarded():
        tamper()
    with pytest.raises(CommandError, match="Differences found"):
        call_command("verify", stdout=(out := io.StringIO()))
    assert message in out.getvalue()


def test_the_admin_the_api_and_the_command_give_the_same_files(posted, clerk, run_jobs, tmp_path):
    browser, api = factories.browser_of(clerk), factories.api_of(clerk)
    assert "$1,234.45" in browser.get("/admin/settlement/batch/close/").text
    assert api.get("/api/v1/settlement-preview/").json()["last_entry"] == 2
    bounds = {"first_entry": 1, "last_entry": 2}
    assert browser.post("/admin/settlement/batch/close/", {"answered": "yes", **bounds}).status_code == 302
    assert "already closed" in api.post("/api/v1/settlement-batches/close/", bounds).json()["detail"]
    assert "BAT-000001" in browser.get("/admin/settlement/batch/?manifest__isnull=True").text
    run_jobs()
    assert "nothing to close" in browser.get("/admin/settlement/batch/close/").text
    assert browser.get("/admin/settlement/entry/?id__gte=1&id__lte=2").status_code == 200
    batch = Batch.objects.get()
    call_command("export-settlement", "1", "--output", tmp_path, stdout=io.StringIO())
    for name in (*files.FORMATS, "manifest"):
        written = (tmp_path / files.name_of(batch, name)).read_bytes()
        assert factories.body(browser.get(f"/admin/settlement/batch/{batch.pk}/{name}/")) == written
        assert factories.body(api.get(f"/api/v1/settlement-batches/{batch.pk}/{name}/")) == written
    with pytest.raises(CommandError, match=r"no batch 9\. The latest is BAT-000001"):
        call_command("export-settlement", "9")


def test_a_participant_reads_its_own_statement(posted, rip, clerk):
    member = factories.member(rip, "viewer")
    browser = factories.browser_of(member)
    assert "owes $1,234.50" in browser.get("/p/RIP/unbilled/").text
    statement = close(clerk).statements.get(participant=rip)
    page = browser.get(f"/p/RIP/statements/{statement.pk}/").text
    assert 'href="/p/RIP/ledger/1/"' in page
    assert "0.05" not in page
    assert "2 days × $500" in browser.get("/p/RIP/ledger/1/").text
    assert browser.get("/p/RIP/ledger/2/").status_code == 404
    assert b"/p/RIP/ledger/1/" in factories.body(browser.get(f"/p/RIP/statements/{statement.pk}/pdf/"))
    assert "Nothing is waiting" in browser.get("/p/RIP/unbilled/").text
    assert factories.api_of(member).get("/api/v1/settlement-batches/").json()["results"] == []
    values = {"participant": "rip", "month": "2026-05", "amount_usd": "-4.50", "section": "5.12", "reason": "Why"}
    api = factories.api_of(clerk)
    assert api.post("/api/v1/ledger/adjust/", {**values, "account": "rate-schedule-1"}).json()["id"] == 3
    assert "is owed $4.50" in browser.get("/p/RIP/unbilled/").text
    assert api.post("/api/v1/ledger/3/reverse/", {"reason": "A slip"}).json()["id"] == 4
    assert api.get("/api/v1/ledger/4/").json()["reverses"] == 3
