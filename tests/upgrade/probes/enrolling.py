"""Enrollments that are under way during an upgrade. What is done with them afterwards goes through the API."""

from datetime import timedelta

from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from visiting import body, signed_in, undone_afterwards

from core.embedded import run_due_jobs
from enrollments.models import Draft, Enrollment
from market.models import CalendarEvent
from tariff.calendar import Event
from tariff.periods import CapabilityPeriod

DRAFTS = "/api/v1/enrollment-drafts/"
FILERS = {"DEMO-RIP": "rip@example.com", "DEMO-RIP2": "rip2@example.com"}


def leave_work_unfinished() -> dict:
    """For the open month: SCRs approved and one still in review, a draft that is ready and one whose job waits."""
    from icap_portal.demo import samples

    reviewer, rip = signed_in("reviewer@example.com"), signed_in(FILERS["DEMO-RIP"])
    waiting, *others = Enrollment.objects.filter(status="pending")
    for scr in others:
        _expect(200, reviewer.post(f"/api/v1/enrollments/{scr.pk}/approve/"))
    month, sample = f"{waiting.month:%Y-%m}", samples.path(samples.ENROLLMENT.name).read_bytes()
    ready = _upload(rip, "DEMO-RIP", month, sample, "sample.csv")
    run_due_jobs()
    return {"month": month, "ready": ready, "queued": _upload(rip, "DEMO-RIP", month, sample, "sample.csv")}


def file_everything_again(unfinished: dict) -> dict:
    """Each RIP's last month in each period: its stored file, and its template as downloaded now."""
    outcomes = {}
    with undone_afterwards():
        run_due_jobs()
        filed = Draft.objects.filter(status="submitted").order_by("month", "pk")
        for draft in {(each.participant_id, CapabilityPeriod.containing(each.month)): each for each in filed}.values():
            code, month = draft.participant.code, f"{draft.month:%Y-%m}"
            client, template = signed_in(FILERS[code]), f"{DRAFTS}template/?participant={code}&month={month}"
            sources = {
                "stored file": (f"/uploads/{draft.upload_id}/", draft.upload.name),
                "CSV template": (f"{template}&file_format=csv", "template.csv"),
            }
            if month == unfinished["month"]:
                sources["XLSX template"] = (f"{template}&file_format=xlsx", "template.xlsx")
            else:
                # As staff would reopen it.
                window = CalendarEvent.objects.filter(event=Event.ENROLLMENT, month=draft.month)
                window.update(due_at=timezone.now() + timedelta(days=1))
            for source, (address, name) in sources.items():
                with undone_afterwards():
                    before = _standing(code, draft.month)
                    again = _upload(client, code, month, body(client.get(address)), name)
                    run_due_jobs()
                    outcome = _submit(client, again)
                    outcomes[f"{code} {month} {source}"] = {
                        **outcome,
                        "before": before,
                        "after": _standing(code, draft.month),
                    }
    return outcomes


def finish(unfinished: dict) -> dict:
    client, outcomes = signed_in(FILERS["DEMO-RIP"]), {}
    for state in ("ready", "queued"):
        with undone_afterwards():
            run_due_jobs()
            attempts = [_submit(client, unfinished[state])]
            if attempts[0]["status"] != 201:
                again = _expect(202, client.post(f"{DRAFTS}{unfinished[state]}/check-again/"))["id"]
                run_due_jobs()
                attempts.append(_submit(client, again))
            filed = Enrollment.objects.filter(participant__code="DEMO-RIP", month=f"{unfinished['month']}-01")
            figures = filed.values_list("line__scr_id", "status", "line__acl_kw", "line__icap_kw", "line__ucap_kw")
            outcomes[state] = {"attempts": attempts, "filed": sorted(" ".join(map(str, row)) for row in figures)}
    return outcomes


def _standing(code: str, month) -> dict:
    scrs = Enrollment.objects.filter(participant__code=code, month=month)
    return {f"{scr_id} #{pk}": status for scr_id, pk, status in scrs.values_list("line__scr_id", "pk", "status")}


def _upload(client, code: str, month: str, content: bytes, name: str) -> int:
    form = {"participant": code, "month": month, "file": SimpleUploadedFile(name, content)}
    return _expect(202, client.post(DRAFTS, form))["id"]


def _submit(client, draft: int) -> dict:
    response = client.post(f"{DRAFTS}{draft}/submit/", {"valid_rows_only": True}, content_type="application/json")
    errors = client.get(f"{DRAFTS}{draft}/").json()["counts"].get("error")
    return {"status": response.status_code, "answer": response.json(), "rows with errors": errors}


def _expect(status: int, response) -> dict:
    assert response.status_code == status, (response.request["PATH_INFO"], response.status_code, response.content)
    return response.json()
