"""One case's steps toward a decision. The caller holds the cases' lock, and has checked the user's authority.

Each raises before it writes, so a case that is refused can be left out of many.
"""

from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

from django.core.exceptions import ValidationError

from core.models import User
from core.services import _arrivals, access, audit
from sanctions import calculations
from sanctions.models import Case, CaseEvent, Proposal, Stall
from sanctions.services import _amounts, notices
from sanctions.services._outbox import Outbox
from settlement.resettling import runner
from tariff.clock import clock_text
from tariff.errors import Refused
from tariff.exact import apportion, dollars

Status, Step = Case.Status, CaseEvent.Step


def pending_proposal(case: Case) -> Proposal | None:
    return case.proposals.filter(status=Proposal.Status.PENDING).select_related("proposed_by").first()


def may_propose(case: Case) -> bool:
    is_open = case.status in (Status.NOTICED, Status.DISPUTED) or (case.imposed is not None and case.ceiling > 0)
    return is_open and pending_proposal(case) is None


def propose(user: User, case: Case, amount: Decimal, reason: str, now: datetime) -> None:
    _require_decidable(user, case)
    if not may_propose(case):
        raise Refused(f"{case.number} has nothing to decide now, or a proposal already awaits confirmation.")
    if case.status == Status.NOTICED and now < case.respond_by:
        raise Refused(f"Nothing can be decided before the time to respond ends, at {clock_text(case.respond_by)}.")
    if case.status == Status.NOTICED:
        _arrivals.require_recorded(case.respond_by)
    if not 0 <= amount <= case.ceiling:
        name = "the maximum" if case.imposed is None else "what was imposed"
        raise ValidationError({"amount": f"Give $0.00 to {dollars(case.ceiling)}, which is {name}."})
    if case.imposed is not None and amount == case.ceiling and case.status != Status.DISPUTED:
        raise ValidationError({"amount": "That is what stands already."})
    require_reason(reason)
    seen = {"case_status": case.status, "by_month": case.by_month, "working": case.working}
    proposal = case.proposals.create(
        amount=amount, spread=_spread(case, amount), reason=reason, proposed_by=user, proposed_at=now, **seen
    )
    audit.record(user, "proposed", proposal, f"Proposed {dollars(amount)} in {case.number}", reason=reason)


def confirm(user: User, case: Case, now: datetime, outbox: Outbox) -> str:
    """The caller then has ``post`` take it to the ledger."""
    _require_decidable(user, case)
    proposal = settle(user, case, Proposal.Status.CONFIRMED, now)
    step = Step.OUTCOME if case.status == Status.DISPUTED else Step.DECISION
    case.status = _outcome(case, proposal.amount)
    # It decides what the proposer saw. Days that accrued since then become a further case, with its own notice.
    case.by_month, case.working, case.growing, case.remedy = proposal.by_month, proposal.working, False, ""
    case.maximum, case.imposed = sum(case.months.values(), Decimal("0.00")), proposal.amount
    case.set_aside = Decimal("0.00")
    case.save()
    text = f"{case.get_status_display()}: {dollars(case.imposed)}. {proposal.reason}"
    case.events.create(at=now, step=step, text=text, amount=case.imposed)
    audit.record(user, case.status, case, f"{case.number}: {text}", participant=case.participant)
    outbox.tell(case, f"{step.label} in", "\n\n".join([text, *notices.standing(case)]))
    return text


def post(user: User, cases: Iterable[Case]) -> None:
    for name, month in sorted(set(map(calculations.charged_under, cases))):
        runner.settle_now(name, [month], user)


def settle(user: User, case: Case, status: Proposal.Status, now: datetime) -> Proposal:
    proposal = pending_proposal(case)
    if proposal is None:
        raise Refused("No proposal awaits confirmation. One lapses if the participant or the facts have moved since.")
    if status == Proposal.Status.CONFIRMED and proposal.proposed_by == user:
        raise Refused("You proposed this, so another staff member must confirm it.")
    proposal.status, proposal.settled_by, proposal.settled_at = status, user, now
    proposal.save(update_fields=Proposal.still_mutable)
    audit.record(user, status.value, proposal, f"{status.label} {dollars(proposal.amount)} in {case.number}")
    return proposal


def require_reason(reason: str) -> None:
    if not reason.strip():
        raise ValidationError({"reason": "The participant reads this, so it cannot be empty."})


def _outcome(case: Case, amount: Decimal) -> Case.Status:
    if case.status in (Status.NOTICED, Status.IMPOSED):
        return Status.IMPOSED if amount else Status.WAIVED
    return Status.OVERTURNED if not amount else Status.UPHELD if amount == case.ceiling else Status.REDUCED


def _require_decidable(user: User, case: Case) -> None:
    access._require_impartial(user, Case.objects.filter(pk=case.pk), "events__filing")
    for stall in Stall.objects.filter(kind=case.kind, key=case.key):
        if not stall.lacks_user:
            raise Refused(f"{case.number} cannot be decided while its maximum cannot be worked out. {stall.why}")
        if case.status == Status.NOTICED:
            raise Refused(f"{case.number} cannot be decided without notice. {stall.why}")
    if _amounts.left_by_an_upgrade().filter(posted_as=_amounts.ledger_name(case)).exists():
        raise Refused(
            f"{case.number} is still billed as it was before an upgrade, which today's records do not bear out. "
            "A settlement officer must post that difference first."
        )


def _spread(case: Case, amount: Decimal) -> dict[str, str] | None:
    """Where a correction has lowered some months, a further decision is spread over what stands."""
    if not case.overstated_by:
        return None
    stands = _amounts.standing_of(case) if case.set_aside else _amounts.in_ledger(case)
    return {month.isoformat(): str(usd) for month, usd in apportion(amount, stands, 2).items()}
