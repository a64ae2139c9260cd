"""``icap-portal verify``: filed rows against their receipts, the triggers, and its limits."""

import io
from datetime import date
from decimal import Decimal as D

import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from core.embedded import run_due_jobs
from core.models import AuditEvent, Filing, Participant
from core.services import _filed_rows, _row_digests, filings, intakes, seals, submissions, verification
from core.verifying import Scope, limited_to
from obligations.models import LseLoad
from obligations.registers import LseLoads
from settlement.models import Entry
from settlement.services import adjustments
from suppliers.models import AffiliateStatement, CrisGrant
from suppliers.registers.affiliates import AffiliateStatements
from suppliers.services import cris
from tariff.clock import eastern
from tests import factories
from tests.tampering import unguarded

TABLE = """capability_year,location,lse,load_mw,provided_on
2027,nyc,a,100.0,2027-01-04
2027,NYC,B,200,2027-01-04
2027,NYC,NOBODY,5,2027-01-04
"""


@pytest.fixture(params=["with a digest", "as the first release stored them"])
def loads(request, w, monkeypatch):
    """One filed singly, then two in a table that also has a bad row."""
    if request.param != "with a digest":
        monkeypatch.setattr(_row_digests, "taken", lambda model, filing: {})
    a, _ = (factories.participant(code, "lse") for code in "AB")
    values = {"capability_year": 2027, "location": "ROS", "lse": a, "load_mw": D(600), "provided_on": date(2027, 1, 4)}
    w.to.file(LseLoads, **values)
    intake = intakes.start(LseLoads.instance, w.to.user, w.to.participant, factories.file(TABLE))
    run_due_jobs()
    intake.refresh_from_db()
    intakes.submit(w.to.user, intake, valid_rows_only=True)
    submissions.approve(LseLoads.instance, w.staff, LseLoad.objects.all())
    return list(LseLoad.objects.order_by("pk"))


def after(row, **edit):
    with unguarded():
        LseLoad.objects.filter(pk=row.pk).update(**edit)
    return _filed_rows.verify().differences


def run(*arguments):
    out, err = io.StringIO(), io.StringIO()
    call_command("verify", *arguments, stdout=out, stderr=err)
    return out.getvalue(), err.getvalue()


def test_a_review_a_renamed_party_and_a_renamed_label_are_no_differences(loads, monkeypatch):
    Participant.objects.filter(code="A").update(code="A2", name="Renamed")
    monkeypatch.setattr(LseLoad._meta.get_field("load_mw"), "verbose_name", "a newer label")
    assert _filed_rows.verify().differences == []
    assert "was filed as 600.0" in after(loads[0], load_mw=1)[0]


def test_an_edited_figure_is_named_with_its_receipt(loads):
    (single,) = after(loads[0], load_mw=600_000)
    assert (loads[0].filing.number in single, "filed as 600.0, and is now 600,000.0" in single) == (True, True)
    _, uploaded = after(loads[1], load_mw=D("100.1"))
    assert (loads[1].filing.number in uploaded, "no row of file.csv gives" in uploaded) == (True, True)


@pytest.mark.parametrize("at", [0, 1])
def test_a_row_given_to_another_party_is_found(loads, at):
    assert len(after(loads[at], lse=loads[2].lse)) == 1


def test_rows_added_to_a_receipt_or_taken_from_it_are_found(loads):
    single, first, second = loads
    with unguarded():
        LseLoad.objects.filter(pk__in=[single.pk, first.pk]).delete()
        second.pk, second.subject = None, "forged"
        second.save()
    assert [text.partition(": ")[2] for text in _filed_rows.verify().differences] == [
        "it filed 2 rows. Gone since: 1. Added since: 1.",
        "it filed 1 rows. Gone since: 1. Added since: 0.",
    ]


def test_a_status_is_the_one_that_the_audit_trail_leaves(w):
    lse = w.trader("A", "lse")
    values = {"capability_year": 2027, "lse": lse.participant, "load_mw": D(5), "provided_on": date(2027, 1, 4)}
    replaced, approved = (w.lse_load("ROS", lse, mw) for mw in (600, 500))
    rejected, withdrawn, pending = (w.to.file(LseLoads, location=at, **values) for at in ("NYC", "LI", "GHI"))
    submissions.reject(LseLoads.instance, w.staff, LseLoad.objects.filter(pk=rejected.pk), "Unsupported")
    submissions.withdraw(LseLoads.instance, w.to.user, withdrawn)
    edits = (
        (replaced, "superseded", "rejected"),
        (approved, "approved", "withdrawn"),
        (rejected, "rejected", "approved"),
        (withdrawn, "withdrawn", "pending"),
        (pending, "pending", "approved"),
    )
    for row, was, now in edits:
        told = f"row {row.pk} stands as {now}, and the audit trail leaves it {was}."
        assert after(row, status=now) == [f"LSE loads, receipt {row.filing}: {told}"]
        assert after(row, status=was) == []


def test_the_portals_own_blank_receipt_covers_no_rows(w):
    lse = w.trader("A", "lse", "supplier").owns(100)
    with filings.desk("RES") as desk:
        blank = desk.file(lse.user, lse.participant, kind=cris.NO_TRANSFER, subject="1", title="None", contents={})
    with unguarded():
        CrisGrant.objects.update(filing=blank)
    assert ["Added since: 1" in text for text in _filed_rows.verify().differences] == [True]


def test_rows_under_a_blank_receipt_pass_but_not_under_another_kinds(w):
    lse = w.trader("A", "lse", "supplier").owns(100)
    assert _filed_rows.verify().differences == []
    assert "whose receipts are blank" in _filed_rows.verify().what
    receipt = w.lse_load("ROS", lse, 600).filing
    with unguarded():
        CrisGrant.objects.update(filing=receipt)
    assert _filed_rows.verify().differences == [
        f"CRIS records, receipt {receipt.number}: it filed 0 rows. Gone since: 0. Added since: 1."
    ]


def test_a_missing_trigger_is_found(db):
    assert _filed_rows.guards().differences == []
    table = LseLoad._meta.db_table
    with connection.cursor() as cursor:
        disable = f"ALTER TABLE {table} DISABLE" if connection.vendor == "postgresql" else "DROP"
        cursor.execute(f"{disable} TRIGGER {table}_no_update")
    assert [table in text for text in _filed_rows.guards().differences] == [True]


def test_a_participant_limits_the_filed_rows(loads):
    after(loads[0], load_mw=1)
    report, progress = run("--participant", "b")
    assert ("0 filed rows" in report, "receipts (not limited to the participant)" in report) == (True, True)
    assert ("checking  Audit events: 0 of" in progress, "checking" in report) == (True, False)
    with pytest.raises(CommandError, match="Differences found"):
        run("--participant", "TO")


def test_a_month_limits_filings_to_those_about_it_or_made_around_it(w):
    gen = w.trader("GEN", "supplier")
    w.clock.move_to(eastern(date(2027, 2, 28), 23))
    early = gen.file(AffiliateStatements, month=date(2027, 9, 1), statement="no-affiliates")
    seals.seal()
    w.clock.move_to(eastern(date(2027, 3, 1)))
    later = gen.file(AffiliateStatements, month=date(2027, 10, 1), statement="no-affiliates")
    seals.seal()

    def found(month):
        with limited_to(Scope(month=date(2027, month, 1))):
            checks = _filed_rows.verify(), seals.verify(), verification.receipts()
            return [len(check.differences) for check in checks]

    assert {month: found(month) for month in (1, 4, 9)} == {month: [0, 0, 0] for month in (1, 4, 9)}
    assert "1 receipts from March 2027 to May 2027" in run("--month", "2027-04")[0]
    with unguarded():
        AffiliateStatement.objects.filter(pk=early.pk).update(statement="no-change", status="withdrawn")
        Filing.objects.filter(pk=early.filing_id).update(title="Edited")
    assert [found(month) for month in (3, 4, 9, 10)] == [[2, 1, 0], [0, 0, 0], [2, 0, 0], [0, 0, 0]]
    with unguarded():
        AffiliateStatement.objects.all().delete()
        Filing.objects.filter(pk=early.filing_id).delete()
        AuditEvent.objects.filter(summary__startswith=f"{later.filing}:").update(summary="Edited")
    assert [found(month) for month in (4, 5)] == [[0, 1, 1], [0, 0, 0]]


def test_a_month_limits_the_reversals(db):
    clerk, rip = factories.staff("Settlement"), factories.participant("RIP", "rip")
    entry = adjustments.adjust(clerk, rip, date(2026, 5, 1), D(5), "5.12", "Made up")
    reversal = adjustments.reverse_entry(clerk, entry, "Made up")
    with unguarded():
        Entry.objects.filter(pk=reversal.pk).update(section="5.14")
    assert "0 reversals" in run("--month", "2026-06")[0]
    with pytest.raises(CommandError, match="Differences found: 1"):
        run("--month", "2026-05")


@pytest.mark.parametrize(("flag", "value"), [("--month", "2027-13"), ("--month", ""), ("--participant", "NOBODY")])
def test_a_bad_limit_is_named(db, flag, value):
    with pytest.raises(CommandError, match=f"{flag}: .*{value}"):
        run(flag, value)
