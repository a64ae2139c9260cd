"""Due process (MST 5.12.12): the response, a decision by two staff members, and a dispute."""

from collections.abc import Sequence
from decimal import Decimal

from django.core.files import File
from django.db.models import QuerySet

from core.models import Filing, User
from core.services import _arrivals, access, filings
from sanctions.models import Case, CaseEvent, Proposal
from sanctions.services import _answering, _deciding, _outbox, finding
from sanctions.services.finding import SERIES

DECIDE = "sanctions.change_case"

Status, Step = Case.Status, CaseEvent.Step


def respond(user: User, case: Case, text: str, attachments: Sequence[File] = ()) -> Filing:
    """A response is taken until the decision, and makes staff look again at anything that they had proposed."""
    return _answering.file(user, case.participant, [case], Step.RESPONSE, text, attachments)


def dispute(user: User, case: Case, text: str, attachments: Sequence[File] = ()) -> Filing:
    return _answering.file(user, case.participant, [case], Step.DISPUTE, text, attachments)


def may_propose(case: Case) -> bool:
    """A decision, the outcome of a dispute, or a lower amount for one that stands."""
    return _deciding.may_propose(case)


def pending_proposal(case: Case) -> Proposal | None:
    return _deciding.pending_proposal(case)


def propose(user: User, case: Case, amount: Decimal, reason: str) -> str:
    access.require_staff(user, DECIDE)
    finding._refresh_cases(_again(case))
    with filings.desk(SERIES) as desk:
        _deciding.propose(user, _again(case).get(), amount, reason, desk.now)
    return "Proposed. It takes effect when a second staff member confirms it."


def confirm(user: User, case: Case) -> str:
    access.require_staff(user, DECIDE)
    _arrivals.let_earlier_pass()
    finding._refresh_cases(_again(case))
    with filings.desk(SERIES) as desk:
        with _outbox.opened(desk.now) as outbox:
            text = _deciding.confirm(user, case := _again(case).get(), desk.now, outbox)
        _deciding.post(user, [case])
    return text


def decline(user: User, case: Case) -> str:
    access.require_staff(user, DECIDE)
    with filings.desk(SERIES) as desk:
        _deciding.settle(user, case, Proposal.Status.DECLINED, desk.now)
    return "The proposal is set aside. Another can be made."


def _again(case: Case) -> QuerySet[Case]:
    return Case.objects.filter(pk=case.pk)
