"""The meter data that a RIP still owes, and the payment that waits on it."""

from collections.abc import Collection, Iterator
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from core.models import Participant
from enrollments.models import Enrollment, ScrCall, ScrPayment
from enrollments.models.enrollments import known
from enrollments.services import calls, payment_figures, responses
from enrollments.services.payment_figures import Basis, Evidence
from market.services.prices import MissingPrice
from tariff import scr_payment
from tariff.exact import round_half_up


class Gap(NamedTuple):
    """``at_stake_usd`` is the payment with its guarantee, had the SCR shed its declared value in each paid hour.

    It is None while a price is missing, which ``unpriced`` then names.
    """

    call: ScrCall
    enrollment: Enrollment
    due_at: datetime
    missing: str
    at_stake_usd: Decimal | None
    unpriced: str


def owed(participant: Participant, now: datetime) -> list[Gap]:
    """A gap for each SCR whose meter data falls short for an ended call whose deadline is ahead.

    Missing response data is no gap here: see ``responses.unreported``. There is no query per SCR.
    """
    gaps: list[Gap] = []
    ended = ScrCall.objects.filter(state=ScrCall.State.CALLED, end__lte=now, notices__participant=participant)
    deadlines = responses.Deadlines(ended)
    for call in ended:
        if now < (last := deadlines._last(participant.pk, call)):
            found = _gaps(call, participant, last)
            dated = (
                gap._replace(due_at=deadlines.of(participant.pk, call, gap.enrollment.account_key)) for gap in found
            )
            gaps += (gap for gap in dated if now < gap.due_at)
    return sorted(gaps, key=lambda gap: gap.due_at)


def unanswered(call: ScrCall, participant: Participant, account_keys: Collection[str], due: datetime) -> list[Gap]:
    """The payments that these SCRs forgo without their response data."""
    own = [each for each in calls.called(call) if each.account_key in account_keys]
    basis, unpriced = _priced(call, own)
    return [
        Gap(call, each, due, "Response data", None if unpriced else _at_declared_value(basis, each, given), unpriced)
        for each, given in payment_figures.gather(call, basis, own, participant)
    ]


def _priced(call: ScrCall, own: list[Enrollment]) -> tuple[Basis, str]:
    basis = Basis.load(call, {each.line.zone for each in own})
    try:
        basis.load_prices()
    except MissingPrice as missing:
        return basis, str(missing)
    return basis, ""


def _gaps(call: ScrCall, participant: Participant, due: datetime) -> Iterator[Gap]:
    own = [each for each in calls.called(call) if each.participant_id == participant.pk]
    basis, unpriced = _priced(call, own)
    for enrollment, evidence in payment_figures.gather(call, basis, own, participant):
        found = payment_figures.measure(basis, enrollment, evidence._replace(reported=evidence.reported or ()))
        if found.state != ScrPayment.State.SETTLED:
            usd = None if unpriced else _at_declared_value(basis, enrollment, evidence)
            yield Gap(call, enrollment, due, found.missing, usd, unpriced)


def _at_declared_value(basis: Basis, enrollment: Enrollment, evidence: Evidence) -> Decimal:
    mwh = Fraction(known(enrollment.line.declared_kw)) / 1000
    hours = [
        scr_payment.Hour("", mwh, lbmp, Fraction(watts, 10**6))
        for lbmp, watts in zip(basis.lbmps[enrollment.line.zone], evidence.day_ahead, strict=True)
    ]
    _, energy, guarantee = scr_payment.amounts(
        basis.kind, payment_figures.nomination(enrollment), hours, basis.in_force
    )
    return round_half_up(energy + guarantee, 2)
