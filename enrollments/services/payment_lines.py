"""A month's SCR payments as ledger lines: one for each RIP and charge."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction

from django.urls import reverse

from core.models import Participant, User
from enrollments.models import ScrCall, ScrPayment
from settlement import charge_types
from settlement.models import Entry
from settlement.services import ledger
from tariff.exact import round_half_up
from tariff.parameters import InForce
from tariff.scr_payment import SECTION
from tariff.working import Working

# Held by whatever changes a payment.
LOCK = "SCR-PAY"
ENERGY = charge_types.define("scr-energy", "SCR energy payment")
GUARANTEE = charge_types.define("scr-guarantee", "SCR Bid Production Cost Guarantee")
_MOST_LISTED = 100


def post(user: User | None, month: date) -> list[Entry]:
    """The caller holds the lock. A voided or recovered payment is left out, so the ledger takes it back."""
    by_rip = defaultdict(list)
    for payment in ScrPayment.objects.filter(month=month, state=ScrPayment.State.SETTLED).defer("inputs"):
        by_rip[payment.participant_id].append(payment)
    rips = Participant.objects.in_bulk(by_rip)
    called = ScrCall.objects.in_bulk({payment.call_id for own in by_rip.values() for payment in own})
    charges = (charge for pk, own in by_rip.items() for charge in _charges(rips[pk], month, own, called))
    return ledger.post(user, f"scr-energy:{month:%Y-%m}", charges)


def _charges(
    rip: Participant, month: date, payments: Sequence[ScrPayment], called: dict[int, ScrCall]
) -> Iterator[ledger.Charge]:
    link = f"{reverse('scr-payments', args=[rip.code])}?month={month:%Y-%m}"
    for at, charge_type in enumerate((ENERGY, GUARANTEE)):
        title = f"{charge_types.title(charge_type)}, {month:%B %Y}"
        working = Working(title, SECTION, InForce.from_json([]))
        amounts = [(payment, payment.exact_usd[at]) for payment in payments]
        total = Fraction(0)
        for call in sorted({called[payment.call_id] for payment in payments}, key=lambda call: (call.start, call.pk)):
            paid = [usd for payment, usd in amounts if payment.call_id == call.pk and not payment.recovery]
            total += (subtotal := sum(paid, Fraction(0)))
            working.step(str(call), f"The sum over its SCRs, {len(paid):,} in all", subtotal, "$")
        for recovery in ScrPayment.Recovery:
            if taken := [usd for payment, usd in amounts if payment.recovery == recovery]:
                working.step(recovery.label, f"Payments left out above, {len(taken):,} in all", sum(taken), "$")
        working.step("Paid to the RIP", "The sum over calls, rounded once", round_half_up(total, 2), "$")
        largest = sorted(amounts, key=lambda each: -abs(each[1]))[:_MOST_LISTED]
        working.table(
            "By SCR" if len(largest) == len(amounts) else f"The {_MOST_LISTED} largest. SCR energy payments has all",
            ("SCR ID", "Call", "Amount ($)", "Left out"),
            ((each.scr_id, str(called[each.call_id]), usd, each.get_recovery_display()) for each, usd in largest),
        )
        source = called[payments[0].call_id]
        yield ledger.Charge(
            rip, month, charge_type, -total, SECTION, title, source, working.as_json(), "", ledger.Account.ENERGY, link
        )
