"""Due process (MST 5.12.12): the response, a decision by two staff members, and a dispute."""

from collections.abc import Sequence
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.files import File

from core.models import Filing, User
from core.services import access, audit, filings, notifications, uploads
from sanctions import calculations
from sanctions.models import Case, CaseEvent, Proposal, Stall
from sanctions.services import _amounts, finding, notices
from sanctions.services.finding import SERIES
from settlement.resettling import runner
from tariff.clock import clock_text
from tariff.errors import Refused
from tariff.exact import apportion, dollars

DECIDE = "sanctions.change_case"
_RECEIPTS = "SAN"

Status, Step = Case.Status, CaseEvent.Step


def respond(user: User, case: Case, text: str, attachments: Sequence[File] = ()) -> Filing:
    """A response is taken until the decision, and makes staff look again at anything that they had proposed."""
    return _file(user, case, Step.RESPONSE, (Status.NOTICED, Status.NOTICED), text, attachments)


def dispute(user: User, case: Case, text: str, attachments: Sequence[File] = ()) -> Filing:
    return _file(user, case, Step.DISPUTE, (Status.IMPOSED, Status.DISPUTED), text, attachments)


def may_propose(case: Case) -> bool:
    """A decision, the outcome of a dispute, or a lower amount for one that stands."""
    is_open = case.status in (Status.NOTICED, Status.DISPUTED) or bool(case.imposed)
    return is_open and pending_proposal(case) is None


def pending_proposal(case: Case) -> Proposal | None:
    return case.proposals.filter(status=Proposal.Status.PENDING).select_related("proposed_by").first()


def propose(user: User, case: Case, amount: Decimal, reason: str) -> str:
    access.require_staff(user, DECIDE)
    finding._refresh_case(case)
    with filings.desk(SERIES) as desk:
        case = _decidable(case)
        if not may_propose(case):
            raise Refused(f"{case.number} has nothing to decide now, or a proposal already awaits confirmation.")
        if case.status == Status.NOTICED and desk.now < case.respond_by:
            raise Refused(f"Nothing can be decided before the time to respond ends, at {clock_text(case.respond_by)}.")
        ceiling, name = (case.maximum, "the maximum") if case.imposed is None else (case.imposed, "what was imposed")
        if not 0 <= amount <= ceiling:
            raise ValidationError({"amount": f"Give $0.00 to {dollars(ceiling)}, which is {name}."})
        if amount == case.imposed and case.status != Status.DISPUTED:
            raise ValidationError({"amount": "That is what stands already."})
        if not reason.strip():
            raise ValidationError({"reason": "The participant reads this, so it cannot be empty."})
        seen = {"case_status": case.status, "by_month": case.by_month, "working": case.working}
        proposal = case.proposals.create(
            amount=amount, spread=_spread(case, amount), reason=reason, proposed_by=user, proposed_at=desk.now, **seen
        )
        audit.record(user, "proposed", proposal, f"Proposed {dollars(amount)} in {case.number}", reason=reason)
    return "Proposed. It takes effect when a second staff member confirms it."


def confirm(user: User, case: Case) -> str:
    access.require_staff(user, DECIDE)
    finding._refresh_case(case)
    with filings.desk(SERIES) as desk:
        case = _decidable(case)
        proposal = _settle(user, case, Proposal.Status.CONFIRMED, desk)
        step = Step.OUTCOME if case.status == Status.DISPUTED else Step.DECISION
        case.status = _outcome(case, proposal.amount)
        # It decides what the proposer saw. Days that accrued since then become a further case, with its own notice.
        case.by_month, case.working, case.growing, case.remedy = proposal.by_month, proposal.working, False, ""
        case.maximum, case.imposed = sum(case.months.values(), Decimal("0.00")), proposal.amount
        case.save()
        text = f"{case.get_status_display()}: {dollars(case.imposed)}. {proposal.reason}"
        case.events.create(at=desk.now, step=step, text=text, amount=case.imposed)
        audit.record(user, case.status, case, f"{case.number}: {text}", participant=case.participant)
        body = "\n\n".join([text, *notices.standing(case)])
        notifications.notify(case.participant, f"{step.label} in {case}", body, notices.page_of(case))
        name, month = calculations.charged_under(case)
        runner.settle_now(name, [month], user)
    return text


def decline(user: User, case: Case) -> str:
    access.require_staff(user, DECIDE)
    with filings.desk(SERIES) as desk:
        _settle(user, case, Proposal.Status.DECLINED, desk)
    return "The proposal is set aside. Another can be made."


def _settle(user: User, case: Case, status: Proposal.Status, desk: filings.Desk) -> Proposal:
    proposal = pending_proposal(case)
    if proposal is None:
        raise Refused("No proposal awaits confirmation. One lapses if the participant or the facts have moved since.")
    if status == Proposal.Status.CONFIRMED and proposal.proposed_by == user:
        raise Refused("You proposed this, so another staff member must confirm it.")
    proposal.status, proposal.settled_by, proposal.settled_at = status, user, desk.now
    proposal.save(update_fields=Proposal.still_mutable)
    audit.record(user, status.value, proposal, f"{status.label} {dollars(proposal.amount)} in {case.number}")
    return proposal


def _outcome(case: Case, amount: Decimal) -> Case.Status:
    if case.status in (Status.NOTICED, Status.IMPOSED):
        return Status.IMPOSED if amount else Status.WAIVED
    return Status.OVERTURNED if not amount else Status.UPHELD if amount == case.imposed else Status.REDUCED


def _decidable(case: Case) -> Case:
    """Read again, under the lock."""
    case = Case.objects.get(pk=case.pk)
    if stall := Stall.objects.filter(kind=case.kind, key=case.key).first():
        raise Refused(f"{case.number} cannot be decided while its maximum cannot be worked out. {stall.why}")
    if _amounts.left_by_an_upgrade().filter(posted_as=_amounts.ledger_name(case)).exists():
        raise Refused(
            f"{case.number} is still billed as it was before an upgrade, which today's records do not bear out. "
            "A settlement officer must post that difference first."
        )
    return case


def _spread(case: Case, amount: Decimal) -> dict[str, str] | None:
    """Where a correction has lowered some months, a further decision is spread over what stands."""
    if not case.overstated_by:
        return None
    return {month.isoformat(): str(usd) for month, usd in apportion(amount, _amounts.in_ledger(case), 2).items()}


def _file(
    user: User, case: Case, step: CaseEvent.Step, move: tuple[str, str], text: str, attachments: Sequence[File]
) -> Filing:
    participant = case.participant
    access.require_filer(user, participant)
    with filings.desk(SERIES), filings.desk(_RECEIPTS) as desk:
        if not Case.objects.filter(pk=case.pk, status=move[0]).update(status=move[1]):
            case.refresh_from_db()
            raise Refused(f"A {step} cannot be filed now. {case.number} stands as: {case.get_status_display()}.")
        finding.lapse_proposal(case, desk.now)
        stored = [uploads.store(user, participant, f"sanction-{step}", file) for file in attachments]
        files = "\n".join(f"{upload} (SHA-256 {upload.sha256})" for upload in stored)
        filing = desk.file(
            user,
            participant,
            kind=f"sanction-{step}",
            subject=case.number,
            title=f"{step.label} in {case.number}",
            contents={step.label: text, "Attachments": files or "None"},
            link=notices.page_of(case),
        )
        case.events.create(at=desk.now, step=step, text=text, filing=filing).attachments.set(stored)
        notifications.send_receipt(filing)
    return filing
