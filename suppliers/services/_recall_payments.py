"""What each recall of a month is paid, or why it is not (MST 5.12.10)."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.dispatch import Signal
from django.urls import reverse

from core.services import notifications
from market.services import parameters, prices
from settlement import charge_types
from settlement.services import ledger
from suppliers.models import Commitment, Recall
from suppliers.services import bidding
from tariff.bidding import RECALL_SECTION, hours_of, recall_payment
from tariff.clock import add_months, eastern, market_day
from tariff.exact import dollars, plain
from tariff.parameters import InForce

CALCULATION = "recall-payments"
CHARGE_TYPE = charge_types.define("recall-payment", "Payment for recalled energy")

Status = Recall.Status

asking_for_waivers = Signal()


class Payment(NamedTuple):
    """Its fields are the recall's own."""

    status: str
    why: str = ""
    payment_usd: Decimal | None = None
    working: Mapping[str, object] | None = None

    @classmethod
    def stored(cls, recall: Recall) -> "Payment":
        return cls._make(getattr(recall, name) for name in cls._fields)

    def __str__(self) -> str:
        return f"{Status(self.status).label}. {self.why or dollars(self.payment_usd or 0)}"


Payments = Sequence[tuple[Recall, Payment]]


def work_out(month: date, now: datetime) -> tuple[Payments, datetime | None]:
    """With when the month's bids fall due, if that is to come: what is not filed by then was not bid."""
    rows = Recall.objects.filter(hour__gte=eastern(month), hour__lt=eastern(add_months(month, 1)))
    recalls = list(rows.select_related("participant", "export__resource"))
    resource_ids = {recall.export.resource_id for recall in recalls}
    waived: set[object] = {each for _, answer in asking_for_waivers.send(Recall) for each in answer or ()}
    committed = bidding.duties(Commitment.objects.filter(resource__in=resource_ids, month=month))
    duties = {duty.resource_id: duty for duty in committed if (duty.resource_id, month) not in waived}
    filed, book = bidding.Record(resource_ids, [month]), parameters.book()
    lbmps, payments = prices.lbmps(recall.hour for recall in recalls), []
    for recall in recalls:
        day, duty = market_day(recall.hour), duties.get(recall.export.resource_id)
        short = filed.short(duty, day, now) if duty else [Decimal(0)] * len(hours_of(day))
        payments.append((recall, _payment(recall, short, lbmps, book.on(day))))
    return payments, min((due for due in map(filed.due_at, duties.values()) if due > now), default=None)


def save(payments: Payments) -> None:
    stored = Recall.objects.in_bulk([recall.pk for recall, _ in payments])
    for recall, payment in payments:
        if Payment.stored(stored[recall.pk]) != payment:
            Recall.objects.filter(pk=recall.pk).update(**payment._asdict())
            news = f"{plain(recall.recalled_mw)} MW. {payment}"
            notifications.notify(recall.participant, str(recall), news, _link(recall))


def charges(recall: Recall, payment: Payment) -> list[ledger.Charge]:
    if not payment.payment_usd:
        return []
    month = market_day(recall.hour).replace(day=1)
    terms = (CHARGE_TYPE, -payment.payment_usd, RECALL_SECTION, str(recall), recall, payment.working or {})
    return [ledger.Charge(recall.participant, month, *terms, link=_link(recall))]


def _link(recall: Recall) -> str:
    return reverse("recalls-detail", args=[recall.participant.code, recall.pk])


def _payment(recall: Recall, short: list[Decimal] | None, lbmps: prices.Lbmps, in_force: InForce) -> Payment:
    export, day = recall.export, market_day(recall.hour)
    if not recall.recalled_mw:
        return Payment(Status.CANCELLED)
    if short is None:
        return Payment(Status.WAITING, f"The schedules and bids of {day} are not filed yet.")
    if missing := short[hours_of(day).index(recall.hour)]:
        why = f"{export.resource.code} was {plain(missing)} MW short of its duty to schedule or bid in this hour."
        return Payment(Status.WITHHELD, why)
    try:
        lbmp = lbmps.at(export.control_area, recall.hour)
    except prices.MissingPrice as refusal:
        return Payment(Status.WAITING, str(refusal))
    answer = recall_payment(recall.recalled_mw, export.recall_bid_per_mwh, lbmp, in_force)
    return Payment(Status.PAID, payment_usd=answer.result, working=answer.working.as_json())
