"""A month's SCR payments as ledger lines: one for each RIP and charge."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date
from fractions import Fraction
from functools import partial

from django.urls import reverse

from core.models import Participant, User
from enrollments.models import ScrCall, ScrPayment
from enrollments.services._paid import Paid
from settlement import charge_types
from settlement.models import Entry
from settlement.resettling import CALCULATIONS, posting, runner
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
_NAME = "scr-energy"
_LEFT_OUT = dict(ScrPayment.Recovery.choices)


def post(user: User | None, month: date) -> list[Entry]:
    """State the month from its payments as they are stored, so that staff see a decision on one take effect."""
    return _settle(user, month, ())


def _settle(user: User | None, month: date, call_ids: Collection[int]) -> list[Entry]:
    # It builds on this module.
    from enrollments.services import _energy

    # What an upgrade left as billed is measured against the whole month.
    only = None if posting.left_as_billed(CALCULATIONS[_NAME], month) else call_ids
    return runner.settle_now(_NAME, [month], user, partial(_energy.work_out, only=only))


def _of_month(month: date, payments: Iterable[Paid], called: Mapping[int, ScrCall]) -> list[ledger.Charge]:
    """A voided or recovered payment is left out, so the ledger takes it back."""
    by_rip = defaultdict(list)
    for payment in sorted(payments, key=lambda each: (-each.call, each.scr_id)):
        if payment.state == ScrPayment.State.SETTLED:
            by_rip[payment.participant].append(payment)
    rips = Participant.objects.in_bulk(by_rip)
    return [charge for pk, own in by_rip.items() for charge in _charges(rips[pk], month, own, called)]


def _charges(
    rip: Participant, month: date, payments: Sequence[Paid], called: Mapping[int, ScrCall]
) -> Iterator[ledger.Charge]:
    link = f"{reverse('scr-payments', args=[rip.code])}?month={month:%Y-%m}"
    for at, charge_type in enumerate((ENERGY, GUARANTEE)):
        title = f"{charge_types.title(charge_type)}, {month:%B %Y}"
        working = Working(title, SECTION, InForce.from_json([]))
        amounts = [(payment, Fraction(payment.exact.split()[at])) for payment in payments]
        total = Fraction(0)
        for call in sorted({called[payment.call] for payment in payments}, key=lambda call: (call.start, call.pk)):
            paid = [usd for payment, usd in amounts if payment.call == call.pk and not payment.recovery]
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
            ((each.scr_id, str(called[each.call]), usd, _LEFT_OUT.get(each.recovery, "")) for each, usd in largest),
        )
        source = called[payments[0].call]
        yield ledger.Charge(
            rip, month, charge_type, -total, SECTION, title, source, working.as_json(), "", ledger.Account.ENERGY, link
        )
