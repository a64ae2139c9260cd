"""A participant's response or dispute, in one case or in many at once, with one receipt (MST 5.12.12)."""

from collections.abc import Sequence

from django.core.files import File
from django.urls import reverse

from core.bulk import update_rows
from core.models import Filing, Participant, User
from core.services import _arrivals, access, filings, notifications, uploads
from sanctions.models import Case, CaseEvent, Notice
from sanctions.services import _reconciling, notices
from tariff.errors import Refused

Status, Step = Case.Status, CaseEvent.Step
_RECEIPTS = "SAN"
# The standing in which each can be filed, and the one that it leaves.
MOVES = {Step.RESPONSE: (Status.NOTICED, Status.NOTICED), Step.DISPUTE: (Status.IMPOSED, Status.DISPUTED)}


def respond_to_notice(user: User, notice: Notice, text: str, attachments: Sequence[File] = ()) -> Filing:
    """In each of its cases that is still open."""
    cases = list(notice.cases.filter(status=Status.NOTICED).order_by("pk"))
    return file(user, notice.participant, cases, Step.RESPONSE, text, attachments)


def answer_several(
    step: CaseEvent.Step,
    user: User,
    participant: Participant,
    cases: Sequence[str],
    text: str,
    attachments: Sequence[File] = (),
) -> Filing:
    """``cases`` has their numbers."""
    own = {case.number: case for case in Case.objects.filter(participant=participant).defer("working").order_by("pk")}
    if unknown := [number for number in cases if number not in own]:
        raise Refused(f"You have no case {unknown[0]}.")
    return file(user, participant, [own[number] for number in sorted(set(cases))], step, text, attachments)


@_arrivals.arriving()
@uploads._files_first
def file(
    user: User,
    participant: Participant,
    cases: Sequence[Case],
    step: CaseEvent.Step,
    text: str,
    attachments: Sequence[File],
) -> Filing:
    access.require_filer(user, participant)
    with filings.desk(_reconciling.SERIES), filings.desk(_RECEIPTS) as desk:
        if not cases:
            raise Refused(f"None of these cases can take a {step} now.")
        needed, left = MOVES[step]
        for case in Case.objects.filter(pk__in=[each.pk for each in cases]).exclude(status=needed)[:1]:
            raise Refused(f"A {step} cannot be filed now. {case.number} stands as: {case.get_status_display()}.")
        update_rows(Case, [case.pk for case in cases], status=left)
        stored = [uploads.store(user, participant, f"sanction-{step}", each) for each in attachments]
        files = "\n".join(f"{upload} (SHA-256 {upload.sha256})" for upload in stored)
        is_one = len(cases) == 1
        listed = {} if is_one else {"Cases": ", ".join(case.number for case in cases)}
        filing = desk.file(
            user,
            participant,
            kind=f"sanction-{step}",
            subject=cases[0].number if is_one else "several",
            title=f"{step.label} in {cases[0].number if is_one else f'{len(cases):,} cases'}",
            contents={**listed, step.label: text, "Attachments": files or "None"},
            link=notices.page_of(cases[0]) if is_one else reverse("sanctions", args=[participant.code]),
        )
        for case in cases:
            _reconciling.lapse_proposal(case, desk.now)
            case.events.create(at=desk.now, step=step, text=text, filing=filing).attachments.add(*stored)
        notifications.send_receipt(filing)
    return filing
