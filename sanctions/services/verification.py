from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from core.registry import Verified
from core.verifying import scope
from sanctions.models import Case, Proposal
from sanctions.services import _amounts, _checks
from settlement.services import ledger
from tariff.exact import dollars


def verify() -> Verified:
    """What each case imposes was confirmed after its time to respond, and is what stands in the ledger.

    The calculations hold the cases against their finders.
    """
    only = scope()
    rows = Case.objects.filter(participant=only.participant_id) if only.participant_id else Case.objects.all()
    posted: dict[str, Decimal] = defaultdict(Decimal)
    for calculation, amount in ledger.standing(_amounts.POSTS_AS).values_list("calculation", "amount_usd"):
        posted[calculation] += amount
    proposals = Proposal.objects.filter(case__in=rows, status=Proposal.Status.CONFIRMED).defer("working")
    confirmed = _amounts.governing(proposals.select_related("case").defer("case__working"))
    differences: list[str] = []
    count = 0
    for case in rows.defer("working"):
        decision = confirmed.get(case.pk)
        if _checks.is_in_scope(case.participant_id, {*case.months, *(decision.months if decision else ())}):
            differences += _differences(case, decision, posted[_amounts.ledger_name(case)])
            count += 1
    return Verified(f"{count:,} sanction cases", differences)


def _differences(case: Case, decision: Proposal | None, in_ledger: Decimal) -> Iterator[str]:
    imposed = case.imposed or 0
    if in_ledger != imposed:
        yield f"{case.number} imposes {dollars(imposed)}, but the ledger has {dollars(in_ledger)}."
    if imposed and not (decision and imposed <= decision.amount and decision.proposed_at >= case.respond_by):
        yield f"{case.number} imposes {dollars(imposed)} without a confirmed decision in due time."
    if (case.status in Case.DECIDED) != (decision is not None):
        has = "a" if decision else "no"
        yield f'{case.number} stands as "{case.get_status_display()}", but has {has} confirmed decision.'
    if case.maximum != (total := sum(case.months.values())):
        yield f"{case.number} has a maximum of {dollars(case.maximum)}, but its months add up to {dollars(total)}."
    elif decision and case.months != decision.months:
        yield f"{case.number} has a maximum of {dollars(case.maximum)}, which is not the one on which it was decided."
