from collections import defaultdict
from decimal import Decimal

from core.registry import Verified
from sanctions.models import Case, Proposal
from settlement.services import ledger
from tariff.exact import dollars


def verify() -> Verified:
    """What each case imposed was confirmed after its time to respond, and is what stands in the ledger."""
    posted: dict[str, Decimal] = defaultdict(Decimal)
    for calculation, amount in ledger.standing("sanction:").values_list("calculation", "amount_usd"):
        posted[calculation] += amount
    confirmed = {
        each.case_id: each for each in Proposal.objects.filter(status=Proposal.Status.CONFIRMED).defer("working")
    }
    cases, differences = list(Case.objects.defer("working")), []
    for case in cases:
        imposed, proposal = case.imposed or 0, confirmed.get(case.pk)
        if (in_ledger := posted[f"sanction:{case.pk}"]) != imposed:
            differences.append(f"{case.number} imposes {dollars(imposed)}, but the ledger has {dollars(in_ledger)}.")
        if imposed and not (proposal and proposal.amount == imposed and proposal.proposed_at >= case.respond_by):
            differences.append(f"{case.number} imposes {dollars(imposed)} without a confirmed decision in due time.")
    return Verified(f"{len(cases):,} sanction cases", differences)
