"""Staff's record of supplemental resource evaluations and of curtailed hours."""

from datetime import datetime

from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils import timezone

from core.models import User
from core.services import access, audit, filings, notifications
from suppliers.models import Commitment, OperatingNotice
from suppliers.services import bidding, recalls
from tariff.clock import DAY, add_months, clock_text, market_day
from tariff.errors import Refused
from tariff.zones import CONTROL_AREAS

PERMISSION = "suppliers.add_operatingnotice"
_MOST_DAYS = 7


def record(user: User, type: str, starts_at: datetime, ends_at: datetime, location: str = "") -> OperatingNotice:
    access.require_staff(user, PERMISSION)
    if not starts_at < ends_at <= starts_at + _MOST_DAYS * DAY:
        raise ValidationError({"ends_at": f"It must end after it starts, and within {_MOST_DAYS} days."})
    if type == OperatingNotice.Type.CURTAILMENT and location not in CONTROL_AREAS:
        raise ValidationError({"location": "Name the External Control Area whose proxy bus prices the curtailment."})
    with filings.desk(recalls.SERIES):
        notice, is_new = OperatingNotice.objects.get_or_create(
            cancelled=False, type=type, starts_at=starts_at, ends_at=ends_at, location=location
        )
        if not is_new:
            raise Refused(f"This is already recorded: {notice}.")
        audit.record_save(user, notice, None)
        if type == OperatingNotice.Type.EVALUATION:
            _tell(notice, str(notice), "Add your in-day bids, or your excuse, to the day's filing (MST 5.12.1.10).")
    return notice


def cancel(user: User, notice: OperatingNotice, reason: str) -> str:
    access.require_staff(user, PERMISSION)
    with filings.desk(recalls.SERIES):
        if not OperatingNotice.objects.filter(pk=notice.pk, cancelled=False).update(cancelled=True):
            raise Refused("It is already cancelled.")
        audit.record(user, "cancelled", notice, f"Cancelled: {notice}", reason=reason)
        if notice.type == OperatingNotice.Type.EVALUATION:
            _tell(notice, f"Cancelled: {notice}", reason)
    return "It is cancelled. Sanction cases follow when breaches are next looked for."


def _tell(notice: OperatingNotice, subject: str, text: str) -> None:
    asked = Commitment.objects.filter(month__in={market_day(hour).replace(day=1) for hour in notice.hours})
    duties = bidding.duties(asked.filter(location=notice.location) if notice.location else asked)
    body = f"From {clock_text(notice.starts_at)} until {clock_text(notice.ends_at)}. {text}"
    record, today = bidding.Record.of(duties), market_day(timezone.now())
    days = ((duty, min(max(today, duty.month), add_months(duty.month, 1) - DAY)) for duty in duties)
    for participant in {record.answerable(duty.resource, day) for duty, day in days}:
        notifications.notify(participant, subject, body, reverse(bidding.KIND, args=[participant.code]))
