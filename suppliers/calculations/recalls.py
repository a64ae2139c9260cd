from collections.abc import Iterator
from datetime import date, datetime

from django.db.models import Model

from core.models import User
from market.models import Due, Holiday
from settlement.resettling import APPROVED, Calculation, Outcome, Reads, Span, between, calculation, common, onward
from settlement.services import ledger
from suppliers.models import BidderChange, Commitment, DailyBid, EnergyExport, OperatingNotice, Outage, Recall
from suppliers.reads import CONSULTED, RESOURCES
from suppliers.services import _recall_payments, bidding, recalls
from suppliers.services._recall_payments import Payment, Payments
from tariff.calendar import Event
from tariff.clock import EASTERN, add_months


def _extended(subject: str, reason: str) -> Span | None:
    return between(date.fromisoformat(subject.partition("|")[2])) if reason else None


def _due_around(holiday: date) -> Span | None:
    return between(add_months(holiday, -2), holiday)


# Behind ``bidding.Record``, and the duties that it is held against.
BIDS = (
    Reads(DailyBid, "day", only=APPROVED, many=True),
    Reads(Outage, "first_day", "return_day", only={"extent": [Outage.Extent.FULL, Outage.Extent.PARTIAL]}),
    Reads(BidderChange, "first_day", span=onward),
    Reads(OperatingNotice, "starts_at", "ends_at"),
    Reads(Commitment, "month", many=True, derived=True),
    Reads(Due, "subject", "reason", span=_extended, only={"kind": [bidding.KIND]}),
    Reads(Holiday, "day", span=_due_around),
    common.calendar_events(Event.DAILY_BIDS),
    common.parameters("calendar."),
)


@calculation
class RecallPayments(Calculation[Payments]):
    name, title, posts_as = _recall_payments.CALCULATION, "Recall payments", "recall:"
    locks = (recalls.SERIES, ledger.SERIES)
    # Lists, since a receiver of ``recalls.asking_for_waivers`` appends the records behind its answer.
    reads: list[Reads] = [
        *RESOURCES,
        Reads(Recall, "hour", ignoring=Payment._fields),
        *BIDS,
        common.LBMPS,
    ]
    # An export cannot change once it has begun.
    consults: list[type[Model]] = [*CONSULTED, EnergyExport]

    def months(self) -> list[date]:
        return [first.date() for first in Recall.objects.datetimes("hour", "month", tzinfo=EASTERN)]

    def work_out(self, month: date, now: datetime) -> Outcome[Payments]:
        payments, bids_due_at = _recall_payments.work_out(month, now)
        lines = {f"{self.posts_as}{row.pk}": _recall_payments.charges(row, payment) for row, payment in payments}
        return Outcome(payments, lines, bids_due_at)

    def store(self, month: date, result: Payments, user: User | None, now: datetime) -> None:
        _recall_payments.save(result)

    def differences(self, month: date, result: Payments, participant_id: int | None) -> Iterator[str]:
        for recall, due in result:
            has = Payment.stored(recall)
            is_same = (has.status, has.payment_usd) == (due.status, due.payment_usd)
            if not is_same and participant_id in (None, recall.participant_id):
                yield f'{recall} reads "{has}", and the records give "{due}".'
