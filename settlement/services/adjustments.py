"""Entries that settlement staff make by hand. The participant sees the reason."""

from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from core.models import Participant, User
from core.services import _go_live, _second_person, access, audit, filings, notifications
from settlement import charge_types
from settlement.models import Account, Adjustment, Entry
from settlement.resettling.calculations import CALCULATIONS
from settlement.services import ledger
from tariff.clock import market_day
from tariff.errors import Refused
from tariff.exact import dollars

MAY_ADJUST = "settlement.add_entry"
_SANCTION_IS_RECENT = timedelta(days=90)


def _offsets_a_sanction(participant: Participant, month: date, amount_usd: Decimal, **_: object) -> str:
    """Two people decided it, so one must not undo it, however small it is."""
    near = Q(month=month) | Q(posted_on__gte=market_day(timezone.now()) - _SANCTION_IS_RECENT)
    charged = ledger.standing().filter(near, participant=participant, amount_usd__gt=0).only("calculation")
    if amount_usd < 0 and any(map(_not_by_hand, charged)):
        days = _SANCTION_IS_RECENT.days
        return f"It credits {participant}, which has a sanction for that month or from the last {days} days."
    return ""


@_second_person.guarded("Post an adjustment for {participant}", MAY_ADJUST, always=_offsets_a_sanction)
@transaction.atomic
def adjust(
    user: User,
    participant: Participant,
    month: date,
    amount_usd: Decimal,
    section: str,
    reason: str,
    account: str = Account.RATE_SCHEDULE_1,
) -> Entry:
    _require(user, reason)
    if not amount_usd or amount_usd * 100 % 1:
        raise Refused("Give an amount in whole cents that is not zero.")
    if month < (first := _go_live.earliest()):
        raise Refused(f"Nothing is billed here for a month before the go-live month, {first:%B %Y}.")
    source = Adjustment.objects.create(made_by=user, reason=reason)
    working = ledger.stated_working("Manual adjustment", section, [("Set by settlement staff", reason, amount_usd)])
    charge = ledger.Charge(
        participant,
        month,
        charge_types.ADJUSTMENT,
        amount_usd,
        section,
        reason,
        source,
        working,
        account=Account(account),
    )
    (entry,) = ledger.post(user, f"adjustment:{source.pk}", [charge])
    _tell(user, entry, "adjusted", "Adjustment")
    return entry


@_second_person.guarded("Reverse ledger entry {entry.pk}", MAY_ADJUST)
def reverse_entry(user: User, entry: Entry, reason: str) -> Entry:
    _require(user, reason)
    with filings.desk(ledger.SERIES) as desk:
        if entry.reverses_id:
            raise Refused(f"{entry} is itself a reversal. Post an adjustment instead.")
        if why := _not_by_hand(entry):
            raise Refused(f"{entry} cannot be reversed here. {why}")
        if earlier := Entry.objects.filter(reverses=entry).first():
            raise Refused(f"{entry} is already reversed, by entry {earlier.pk}.")
        reversal = ledger.reversal_of(entry, reason)
        ledger.append(user, desk.now, entry.calculation, [reversal])
        _tell(user, reversal, "reversed", "Reversal")
    return reversal


def _not_by_hand(entry: Entry) -> str:
    posters = (each for each in CALCULATIONS.values() if each.posts_as and entry.calculation.startswith(each.posts_as))
    return next(filter(None, (each.not_by_hand for each in posters)), "")


def _require(user: User, reason: str) -> None:
    access.require_staff(user, MAY_ADJUST)
    if not reason.strip():
        raise Refused("Give a reason. The participant will see it.")


def _tell(user: User, entry: Entry, action: str, noun: str) -> None:
    subject = f"{noun} of {dollars(entry.amount_usd)} for {entry.month:%B %Y}"
    audit.record(user, action, entry, f"{subject}: {entry.description}", participant=entry.participant)
    if entry.participant:
        link = reverse("ledger-detail", args=[entry.participant.code, entry.pk])
        notifications.notify(
            entry.participant, subject, f"{entry.description}\nIt will be on your next statement.", link
        )
