"""Staff's audit replaces approved response data, at any time (MST 5.12.11.1)."""

from django.core.exceptions import ValidationError

from core.models import User
from core.services import _brought_in, _second_person, access, filings, notifications, submissions
from enrollments.models import CalledScr, Response, ScrCall
from enrollments.services import _response_data
from enrollments.services._response_data import RULES
from readers.findings import ERROR
from tariff.errors import Refused

_SOURCE = "An audit under MST 5.12.11.1"


@_second_person.guarded("Replace after an audit: {response}", RULES.review_permission)
def replace(user: User, response: Response, load_kw: str, output_kw: str, reason: str) -> Response:
    """The new version gets a receipt of its own, and the RIP's stays beside it."""
    access.require_staff(user, RULES.review_permission)
    if not reason.strip():
        raise ValidationError({"reason": "The RIP reads this, so it cannot be empty."})
    with filings.desk(RULES.series) as desk:
        old = Response.objects.select_related("call", "participant").get(pk=response.pk)
        _require_replaceable(old)
        access._require_impartial(user, Response.objects.filter(pk=old.pk, audited=False))
        given = {"call": old.call, "scr_id": old.scr_id, "load_kw": load_kw, "output_kw": output_kw}
        row = submissions.build(RULES, old.participant, given)
        row.account_key, row.audited = old.account_key, True
        scr = CalledScr.objects.get(call=old.call, account_key=old.account_key)
        problems = list(_response_data._unreadable(row)) or _response_data._gaps(row, scr)
        if errors := {each.field: submissions.sentence(each) for each in problems if each.severity == ERROR}:
            raise ValidationError(errors)
        if (row.loads, row.outputs) == (old.loads, old.outputs):
            raise Refused("These readings are the ones approved already.")
        _brought_in.write(
            RULES, desk, user, [row], _SOURCE, {"Replaces, after staff's audit": old.filing}, reason=reason
        )
        changes = [
            f"{label}: was {was or 'empty'}, is now {now or 'empty'}."
            for label, was, now in (("Load (kW)", old.load_kw, load_kw), ("Output (kW)", old.output_kw, output_kw))
            if was != now
        ]
        body = "\n".join([*changes, f"Reason: {reason}", "Its payment, factors and shortfalls are worked out again."])
        notifications.notify(
            old.participant, f"Audit replaced the data of {row}", body, RULES.url(old.participant, row)
        )
    return row


def _require_replaceable(old: Response) -> None:
    if old.status != Response.Status.APPROVED or old.call.state != ScrCall.State.CALLED:
        raise Refused("An audit replaces approved data of a call that stands.")
    if Response.objects.filter(participant=old.participant, subject=old.subject, status="pending").exists():
        raise Refused("The RIP's own correction awaits review. Approve or reject that first.")
