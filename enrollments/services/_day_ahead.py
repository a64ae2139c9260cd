"""Reductions that were scheduled day-ahead, which settle as a supplier's and not as an SCR's (MST 5.12.11.1)."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.core.exceptions import ValidationError

from core.models import User
from core.services import _brought_in, _second_person, access, filings, notifications, submissions
from enrollments.models import PaymentTerms, ScrCall, ScrPayment
from enrollments.services import payment_figures, payment_terms, recoveries
from enrollments.services._settling import TERMS_RULES
from market.services import parameters
from tariff import scr_payment
from tariff.clock import market_day
from tariff.errors import Refused
from tariff.exact import round_half_up

_SOURCE = "The ISO's day-ahead schedules"


class Provided(NamedTuple):
    hour: str
    service: str
    scheduled_mwh: Decimal
    provided_mwh: Decimal


@_second_person.guarded("Record a day-ahead schedule: {payment}", recoveries.PERMISSION)
def record(user: User, payment: ScrPayment, day_ahead_kw: str, day_ahead_service: str, reason: str) -> str:
    """At any time, in place of what the RIP stated. Its choice of the weather adjustment stands."""
    access.require_staff(user, recoveries.PERMISSION)
    if not reason.strip():
        raise ValidationError({"reason": "The RIP reads this, so it cannot be empty."})
    call, rip = payment.call, payment.participant
    paid = scr_payment.paid_hours(call.kind, call.hours, parameters.in_force(market_day(call.start)))
    try:
        payment_terms.day_ahead_watts(day_ahead_kw, paid)
    except Refused as refusal:
        raise ValidationError({"day_ahead_kw": str(refusal)}) from None
    with filings.desk(TERMS_RULES.series) as desk:
        old = terms_of(payment)
        if old.audited and (old.day_ahead_kw, old.day_ahead_service) == (day_ahead_kw, day_ahead_service):
            raise Refused("This schedule is recorded already.")
        given = {"call": call, "scr_id": old.scr_id or payment.scr_id, "weather_adjusted": old.weather_adjusted}
        schedule = {"day_ahead_kw": day_ahead_kw, "day_ahead_service": day_ahead_service}
        row = submissions.build(TERMS_RULES, rip, given | schedule)
        row.account_key, row.audited = payment.account_key, True
        _brought_in.write(TERMS_RULES, desk, user, [row], _SOURCE, reason=reason)
        body = (
            f"In kW by hour, it was {old.day_ahead_kw or 'none'} and is now {day_ahead_kw or 'none'}.\nReason: {reason}"
        )
        notifications.notify(rip, f"Day-ahead schedule recorded: {payment}", body, payment.get_absolute_url())
    return "The schedule is recorded, and the payment is being worked out again."


def terms_of(payment: ScrPayment) -> PaymentTerms:
    """Its own, else its RIP's default, else none."""
    stated = PaymentTerms.objects.filter(call=payment.call_id, participant=payment.participant_id, status="approved")
    found = stated.filter(account_key__in=(payment.account_key, "")).order_by("account_key", "pk").last()
    return found or PaymentTerms(weather_adjusted=False)


def provided(payment: ScrPayment, rebuilt: payment_figures.Rebuilt) -> list[Provided]:
    """What came off the payment in each scheduled hour."""
    if payment.state != ScrPayment.State.SETTLED or not any(rebuilt.evidence.day_ahead):
        return []
    basis, service = rebuilt.basis, terms_of(payment).get_day_ahead_service_display() or "Not stated"
    hours = payment_figures.priced_hours(basis, rebuilt.enrollment, rebuilt.evidence, rebuilt.found)
    return [
        Provided(
            hour.label,
            service,
            round_half_up(hour.day_ahead_mwh, 6),
            round_half_up(Fraction(hour.reduction_mwh) - hour.paid_mwh, 6),
        )
        for at, hour in enumerate(scr_payment._as_counted(basis.kind, hours, basis.in_force))
        if hour.day_ahead_mwh and at not in rebuilt.evidence.ceded
    ]


def of_call(call: ScrCall) -> Iterator[tuple[ScrPayment, Provided]]:
    # A schedule may have been stated under another call that shares the hour.
    scheduled = PaymentTerms.objects.filter(status="approved").exclude(day_ahead_kw="").values("account_key")
    payments = ScrPayment.objects.filter(call=call, account_key__in=scheduled).order_by(
        "participant__code", "scr_id", "pk"
    )
    for payment in payments.select_related("participant", "enrollment__line"):
        yield from ((payment, each) for each in provided(payment, payment_figures.Rebuilt(payment)))
