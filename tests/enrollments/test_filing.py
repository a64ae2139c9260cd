import hashlib
from datetime import date, timedelta
from decimal import Decimal as D

import pytest
import time_machine
from django.core import mail
from django.core.exceptions import PermissionDenied
from django.db import DatabaseError, connection, transaction
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from core.models import AuditEvent, Filing, Job
from core.services import jobs
from enrollments.models import Draft, Enrollment, Line
from enrollments.services import drafts, results, review, submission
from market.models import CalendarEvent, ParameterValue
from tariff.errors import Refused
from tests import factories
from tests.enrollments.market import JULY, JUNE, as_csv, scr
from tests.threads import at_once


def test_nothing_is_enrolled_before_submission_and_then_there_is_a_receipt(rip, run_jobs):
    rows = [scr(1), scr(2, ["500.05"] * 40)]
    draft = rip.check(*rows)
    assert rip.standing() == []
    filing = submission.submit(rip.user, draft)
    assert rip.standing() == [("S1", 400, "pending"), ("S2", 400, "pending")]
    assert (filing.number, filing.version, dict(filing.contents)["Total ACL"]) == ("ENR-000001", 1, "1,500.1 kW")
    assert filing.upload.sha256 == hashlib.sha256(as_csv(rows).encode()).hexdigest()
    first, last = (line.pk for line in draft.lines.all())
    assert AuditEvent.objects.get(action="enrolled").details["lines"] == [[first, last]]
    run_jobs()
    assert "ENR-000001" in mail.outbox[0].subject


def test_rows_with_errors_are_left_out_only_by_choice(rip):
    draft = rip.check(scr(1), scr(2, declared_kw=5000))
    with pytest.raises(Refused, match="Rows with errors: 1"):
        submission.submit(rip.user, draft)
    assert not Filing.objects.exists()
    submission.submit(rip.user, draft, valid_rows_only=True)
    assert rip.standing() == [("S1", 400, "pending")]


def test_a_file_with_no_valid_row_cannot_be_submitted(rip):
    with pytest.raises(Refused, match="No row is valid"):
        rip.file(scr(1, name=""), valid_rows_only=True)


@pytest.mark.parametrize(
    ("edge", "shift", "allowed"),
    [("opens_at", -1, False), ("opens_at", 0, True), ("due_at", -1, True), ("due_at", 0, False)],
)
def test_the_window_includes_its_start_and_excludes_its_end(rip, edge, shift, allowed):
    draft = rip.check(scr(1))
    instant = getattr(CalendarEvent.objects.get(month=JUNE), edge) + timedelta(microseconds=shift)
    with time_machine.travel(instant, tick=False):
        if allowed:
            assert submission.submit(rip.user, draft).received_at == instant
        else:
            for attempt in (lambda: submission.submit(rip.user, draft), lambda: rip.check(scr(1))):
                with pytest.raises(Refused, match=r"has (closed|not opened)\. It runs from .* until"):
                    attempt()


def test_a_correction_is_a_new_version_and_the_approved_one_stands_until_it_is_approved(rip, reviewer):
    rip.file(scr(1), scr(2), scr(3), scr(4), approved_by=reviewer)
    draft = rip.check(scr(1), scr(2, declared_kw=450), scr(4, declared_kw="x"))
    assert draft.counts["withdrawn"] == 1
    assert submission.submit(rip.user, draft, valid_rows_only=True).version == 2
    assert rip.standing() == [
        ("S1", 400, "approved"),
        ("S2", 400, "approved"),
        ("S3", 400, "withdrawn"),
        ("S4", 400, "approved"),
        ("S2", 450, "pending"),
    ]
    review.approve(reviewer, rip.enrollments())
    assert [row for row in rip.standing() if row[0] == "S2"] == [("S2", 400, "superseded"), ("S2", 450, "approved")]


def test_filing_the_approved_figures_again_cancels_a_pending_correction(rip, reviewer):
    rip.file(scr(1), approved_by=reviewer)
    rip.file(scr(1, declared_kw=450))
    rip.file(scr(1))
    assert rip.standing() == [("S1", 400, "approved"), ("S1", 450, "superseded")]


def test_a_rejection_needs_a_reason_reaches_the_rip_and_frees_the_account(rip, rival, reviewer, run_jobs):
    rip.file(scr(1))
    with pytest.raises(Refused, match="needs a reason"):
        review.reject(reviewer, rip.enrollments(), " ")
    assert review.reject(reviewer, rip.enrollments(), "The meter is unverified.") == 1
    with pytest.raises(Refused, match="None of these is awaiting review"):
        review.approve(reviewer, rip.enrollments())
    run_jobs()
    assert mail.outbox[-1].to == [rip.user.email]
    assert "The meter is unverified." in mail.outbox[-1].body
    assert rip.participant.notifications.first().subject == "1 SCR rejected for June 2027"
    rival.file(scr(1))
    assert rival.standing() == [("S1", 400, "pending")]


def test_only_the_right_people_act(rip, rival, reviewer):
    draft = rip.check(scr(1))
    for outsider in (rival.user, reviewer, factories.member(rip.participant, "viewer")):
        with pytest.raises(PermissionDenied, match="needs the filer level"):
            submission.submit(outsider, draft)
    submission.submit(rip.user, draft)
    for outsider in (rip.user, factories.staff("Auditor"), factories.staff("Settlement")):
        with pytest.raises(PermissionDenied, match="staff group"):
            review.approve(outsider, rip.enrollments())


@pytest.mark.parametrize("change", ["parameter", "peak hours", "another filing"])
def test_a_preview_that_is_out_of_date_must_be_checked_again(rip, run_jobs, change):
    draft = rip.check(scr(1))
    if change == "parameter":
        ParameterValue.objects.create(key="scr.duration_factor", effective_from=JUNE, value=D("0.5"))
    elif change == "peak hours":
        factories.posted_peak_hours(2026)
    else:
        rip.file(scr(2))
    with pytest.raises(Refused, match="out of date"):
        submission.submit(rip.user, draft)
    again = drafts.check_again(rip.user, draft, timezone.now())
    run_jobs()
    submission.submit(rip.user, again)
    assert rip.enrollments().last().line.ucap_kw == (200 if change == "parameter" else 400)
    assert not draft.lines.exists()


def test_a_stored_result_keeps_the_values_it_used(rip):
    rip.file(scr(1, range(1001, 1041)))
    ParameterValue.objects.create(key="scr.acl_hours", effective_from=date(2027, 5, 1), value=10)
    factories.posted_peak_hours(2026)
    working = results.explain(Line.objects.get()).acl
    assert working["steps"][-1]["value"] == "1030.5"
    assert working["parameters"][0]["value"] == "20"
    assert rip.check(scr(1, range(1001, 1041))).lines.get().acl_kw == D("1035.5")


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE enrollments_line SET acl_kw = 1",
        "DELETE FROM enrollments_line",
        "UPDATE enrollments_draft SET filing_id = NULL",
    ],
)
def test_the_database_refuses_to_change_what_was_submitted(rip, statement):
    rip.file(scr(1))
    with pytest.raises(DatabaseError, match="permanent record"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement)


def test_carrying_forward_copies_the_latest_version_of_each_scr(rip, reviewer, run_jobs):
    odd = {"name": '=Café "1"\nx', "to_reduction_kw": ["1.5"], "address": "'-1"}
    rip.file(scr(1, [-5, ""] + ["1234.567"] * 38, **odd), scr(2), scr(3), approved_by=reviewer)
    rip.file(scr(1, [-5, ""] + ["1234.567"] * 38, **odd), scr(2, declared_kw=450))
    draft = drafts.carry_forward(rip.user, rip.participant, JULY, timezone.now())
    run_jobs()
    assert [line.outcome for line in draft.lines.all()] == ["unchanged", "unchanged"]
    submission.submit(rip.user, draft)
    assert rip.standing(JULY) == [("S1", 400, "pending"), ("S2", 450, "pending")]


def test_loads_do_not_carry_into_a_new_period(rip):
    factories.open_window("scr-enrollment", date(2027, 5, 1))
    with pytest.raises(Refused, match="has its own peak hours"):
        drafts.carry_forward(rip.user, rip.participant, date(2027, 5, 1), timezone.now())
    with pytest.raises(Refused, match="nothing to carry forward"):
        drafts.carry_forward(rip.user, rip.participant, JUNE, timezone.now())


def test_an_aggregation_sums_its_approved_members(rip, reviewer):
    rip.file(scr(1, ["100.15"] * 40, declared_kw="60.1"), scr(2, declared_kw="139.8"), scr(3))
    review.approve(reviewer, rip.enrollments().exclude(line__scr_id="S3"))
    (row,) = results.aggregations(rip.enrollments())
    assert (row["acl_kw"], row["ucap_kw"], row["offerable_mw"], row["pending"]) == (
        D("1100.2"),
        D("199.9"),
        D("0.1"),
        1,
    )
    submission.withdraw(rip.user, rip.enrollments().get(line__scr_id="S2"))
    assert results.aggregations(rip.enrollments())[0]["offerable_mw"] == 0
    assert "may offer nothing" in results.aggregation_working(rip.enrollments(), JUNE).warnings[0]


def test_a_job_that_runs_twice_writes_once(rip):
    draft = rip.check(scr(1), scr(2, name=""))
    Job.objects.update(status="queued")
    jobs.run(draft.job_id)
    assert (draft.lines.count(), draft.upload.findings.count()) == (2, 1)


def test_abandoned_drafts_lose_their_preview_but_not_their_file(rip):
    rip.file(scr(1))
    draft = rip.check(scr(2))
    drafts.discard_abandoned(draft.created_at + timedelta(days=60))
    assert draft.lines.exists()
    drafts.discard_abandoned(draft.created_at + timedelta(days=60, seconds=1))
    assert list(Draft.objects.values_list("status", flat=True)) == ["discarded", "submitted"]
    assert Line.objects.get().scr_id == "S1"
    assert draft.upload.file.read()


def test_the_number_of_queries_does_not_grow_with_the_file(rip, rival, reviewer, run_jobs):
    def queries(filer, numbers):
        run_jobs()
        with CaptureQueriesContext(connection) as captured:
            filer.file(*map(scr, numbers), approved_by=reviewer)
        return len(captured)

    queries(rip, [1])
    rip.enrollments().update(status="withdrawn")
    assert queries(rip, range(2, 5)) == queries(rival, range(10, 1510))


@pytest.mark.django_db(transaction=True)
def test_a_draft_submitted_twice_at_once_is_filed_once(rip):
    draft = rip.check(scr(1))
    first, second = at_once(*[lambda: submission.submit(rip.user, draft)] * 2)
    assert first == second == Filing.objects.get()
    assert Enrollment.objects.count() == 1


@pytest.mark.django_db(transaction=True)
def test_of_two_rips_that_submit_one_account_at_once_only_one_gets_it(rip, rival):
    mine, theirs = rip.check(scr(1)), rival.check(scr(1))
    outcomes = at_once(lambda: submission.submit(rip.user, mine), lambda: submission.submit(rival.user, theirs))
    (refusal,) = [outcome for outcome in outcomes if not isinstance(outcome, Filing)]
    assert "another RIP has enrolled" in str(refusal)
    assert Enrollment.objects.count() == Filing.objects.count() == 1
