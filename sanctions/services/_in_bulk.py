"""Staff's steps in many cases at once. Each case takes the same step as it would alone, so two people still decide."""

from collections.abc import Callable
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from core.models import User
from core.services import _arrivals, access, audit, filings
from readers.findings import some
from sanctions.models import Case, CaseEvent, Proposal
from sanctions.services import _deciding, _outbox, finding
from sanctions.services._outbox import Outbox
from sanctions.services.process import DECIDE
from tariff.clock import clock_text
from tariff.errors import Refused
from tariff.exact import dollars, round_half_up

Status = Case.Status
UNDECIDED = (Status.NOTICED, Status.DISPUTED)


def propose_share(user: User, cases: QuerySet[Case], percent: Decimal, reason: str) -> str:
    """The same share of each one's maximum, or in a dispute of what stands."""
    if not 0 <= percent <= 100:
        raise ValidationError({"percent": "Give 0 to 100."})
    _deciding.require_reason(reason)

    def step(case: Case, now: datetime, outbox: Outbox) -> Decimal:
        if case.status not in UNDECIDED:
            raise Refused(f"It stands as: {case.get_status_display()}.")
        amount = round_half_up(Fraction(case.ceiling) * Fraction(percent) / 100, 2)
        _deciding.propose(user, case, amount, reason, now)
        return amount

    return f"{_each(user, cases, step, 'Proposed')} It takes effect when a second staff member confirms it."


def waive(user: User, cases: QuerySet[Case], reason: str) -> str:
    return propose_share(user, cases, Decimal(0), reason)


def confirm(user: User, cases: QuerySet[Case]) -> str:
    decisions = []

    def step(case: Case, now: datetime, outbox: Outbox) -> Decimal:
        decisions.append(_deciding.confirm(user, case, now, outbox))
        return case.ceiling

    total = _each(user, cases, step, "Confirmed", posts=True)
    return f"{total} {decisions[0]}" if len(decisions) == 1 else total


def decline(user: User, cases: QuerySet[Case]) -> str:
    def step(case: Case, now: datetime, outbox: Outbox) -> Decimal:
        return _deciding.settle(user, case, Proposal.Status.DECLINED, now).amount

    return _each(user, cases, step, "Set aside proposals of")


def extend(user: User, cases: QuerySet[Case], respond_by: datetime, reason: str) -> str:
    _deciding.require_reason(reason)

    def step(case: Case, now: datetime, outbox: Outbox) -> Decimal:
        if case.status != Status.NOTICED:
            raise Refused(f"It stands as: {case.get_status_display()}.")
        if respond_by <= max(case.respond_by, now):
            raise Refused(f"An extension must be later than {clock_text(max(case.respond_by, now))}.")
        finding.lapse_proposal(case, now)
        Case.objects.filter(pk=case.pk).update(respond_by=respond_by)
        text = f"The time to respond now runs to {clock_text(respond_by)}. {reason}"
        case.events.create(at=now, step=CaseEvent.Step.EXTENSION, text=text)
        audit.record(user, "extended", case, f"{case.number}: {text}", participant=case.participant)
        outbox.tell(case, "Extension in", text)
        return case.maximum

    return _each(user, cases, step, "Extended the time to respond to a maximum of")


def _each(
    user: User,
    cases: QuerySet[Case],
    step: Callable[[Case, datetime, Outbox], Decimal],
    verb: str,
    *,
    posts: bool = False,
) -> str:
    """A case that cannot take the step is left out and named."""
    access.require_staff(user, DECIDE)
    if posts:
        _arrivals.let_earlier_pass()
    # By id, since the selection may be a filter that the step itself changes.
    chosen = Case.objects.filter(pk__in=list(cases.order_by().values_list("pk", flat=True)))
    finding._refresh_cases(chosen)
    done: dict[Case, Decimal] = {}
    left_out: dict[str, str] = {}
    with filings.desk(finding.SERIES) as desk:
        with _outbox.opened(desk.now) as outbox:
            for case in chosen.select_related("participant").order_by("pk"):
                try:
                    done[case] = step(case, desk.now, outbox)
                except Refused as refusal:
                    left_out[case.number] = str(refusal)
        reasons = some([f"{number} ({why.rstrip('.')})" for number, why in left_out.items()], 3)
        if not done:
            raise Refused(next(iter(left_out.values())) if len(left_out) == 1 else f"Nothing was done: {reasons}.")
        if posts:
            _deciding.post(user, done)
    count = f"{len(done):,} case{'s' * (len(done) != 1)}"
    return f"{verb} {dollars(sum(done.values()))} in {count}." + f" Left out: {reasons}." * bool(left_out)
