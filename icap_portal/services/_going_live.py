"""Staff's steps: setting the go-live month, letting a participant in for a trial, and going live."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Max, QuerySet
from django.utils import timezone

from adoption.services import _left_out
from auctions.services import _rebilling
from certifications.services import positions
from core.models import GoLive, Notification, Participant, User
from core.services import _go_live, _second_person, access, audit, filings, members, notifications
from market.models import Due
from market.services import dues
from market.services._early_dues import EXCUSED
from readers.findings import some
from sanctions.models import Case, Stall, TrialCase
from sanctions.services import finding
from settlement.models import Adjustment, Batch
from settlement.services import _upkeep, batches, ledger, totals
from tariff.clock import add_months, clock_text, market_day
from tariff.errors import Refused

PERMISSION = "core.change_golive"
MONTHS_EITHER_WAY = 24
_LIVE = (
    "The parallel run is over. From {month:%B %Y}, filings fall due and bills are issued here. Earlier messages in "
    "the portal belong to that run, and were not mailed. Your overview shows what you must file next."
)


class Release(NamedTuple):
    """What going live now would let out."""

    invitations: int
    members: int
    unmailed: int
    # Participants with neither a user nor an invitation.
    unreached: list[str]
    cases: int
    cases_usd: Decimal
    unvalued: int
    overdue: int
    excused: int
    bills: dict[date, totals.Total]
    warnings: list[str]


@_second_person.guarded("Set the go-live month to {month:%B %Y}", PERMISSION)
def set_month(user: User, month: date) -> GoLive:
    """The first time, this starts the parallel run."""
    access.require_staff(user, PERMISSION)
    with _holding_all() as now:
        row = GoLive.objects.first()
        if row and row.month == month:
            return row
        _require_settable(month, now)
        if row and row.went_live_at and any(_left_out.faults(month)):
            raise Refused(
                f"The opening records leave out months from {month:%B %Y} on, and can no longer be loaded again."
            )
        was, before = (row.month, audit.snapshot(row)) if row else (date.min, None)
        row = row or GoLive(pk=1)
        row.month = month
        row.save()
        audit.record_save(user, row, before)
        # Calculations follow by themselves.
        _rebilling.between(user, *sorted((was, month)))
        dues._follow_go_live(now)
        finding._follow_go_live()
    return row


@transaction.atomic
def let_in(user: User, row: GoLive, participant: Participant) -> str:
    access.require_staff(user, PERMISSION)
    if not _go_live.is_parallel_run():
        raise Refused("The market is live, so invitations go out by themselves.")
    if not (count := members._release(members._unmailed().filter(participant=participant), timezone.now())):
        raise Refused(f"{participant} has no invitation that is held. Invite its administrator first.")
    audit.record(user, "let in", row, f"Let {participant} in for the parallel run", participant=participant)
    return f"Invitations on their way to {participant}: {count:,}."


def release() -> Release:
    """It first brings the books and the trial cases up to date."""
    _upkeep.catch_up()
    faults = []
    try:
        finding.find()
    except Exception:
        # It is logged, and tried again each hour.
        faults.append("Some breaches could not be worked out, so the trial cases may be incomplete.")
    now, heard, invitations = timezone.now(), _with_users(), members._unmailed()
    excused = _overdue(now).exclude(participant__in=heard)
    # Those of the dues that are excused go with them.
    lapsing = {(finding.late_information.KIND, str(pk)) for pk in excused.values_list("pk", flat=True)}
    found = [row[2] for row in TrialCase.objects.values_list("kind", "key", "maximum") if row[:2] not in lapsing]
    unreached = Participant.objects.filter(is_active=True).exclude(pk__in=heard)
    invited = members.open_invitations(now).values("participant")
    return Release(
        invitations=invitations.count(),
        members=heard.count(),
        unmailed=Notification.objects.filter(mailed_at=None).count(),
        unreached=sorted(unreached.exclude(pk__in=invited).values_list("code", flat=True)),
        cases=len(found),
        cases_usd=sum(found, Decimal("0.00")),
        unvalued=Stall.objects.count(),
        overdue=_overdue(now).filter(participant__in=heard).count(),
        excused=excused.count(),
        bills={month: total for (month,), total in totals.by(totals.billed(batches.unbatched()), "month").items()},
        warnings=[*faults, *_upkeep.warnings()],
    )


def go_live(user: User, row: GoLive) -> str:
    access.require_staff(user, PERMISSION)
    with _holding_all() as now:
        row = GoLive.objects.get(pk=row.pk)
        if row.went_live_at:
            raise Refused(f"The market went live already, at {clock_text(row.went_live_at)}.")
        if faults := list(_left_out.faults(row.month)):
            raise Refused(" ".join(faults))
        row.went_live_at, row.last_unmailed = now, Notification.objects.aggregate(last=Max("pk"))["last"] or 0
        row.save()
        unfileable = _overdue(now).exclude(participant__in=_with_users())
        excused_ids = list(unfileable.values_list("pk", flat=True))
        unfileable.update(status=Due.Status.CANCELLED, reason=EXCUSED)
        invitations = members._release(members._unmailed(), now)
        news = "The market is live in this portal", _LIVE.format(month=row.month)
        notifications.notify_all((each, *news, each.get_absolute_url()) for each in _with_users())
        # The finders open the real cases from the records.
        TrialCase.objects.all().delete()
        finding._follow_go_live()
        details = {"invitations": invitations, "excused_dues": audit.id_ranges(excused_ids)}
        audit.record(user, "went live", row, f"Went live from {row.month:%B %Y}", participant=None, **details)
    return f"The market is live from {row.month:%B %Y}. Invitations on their way: {invitations:,}."


def why_fixed() -> str:
    """Why the month can no longer be set, if it cannot."""
    if batch := Batch.objects.order_by("pk").first():
        return f"The batch {batch} is final"
    if case := Case.objects.order_by("pk").first():
        return f"Notice has been given in {case.number}"
    return ""


@contextmanager
def _holding_all() -> Iterator[datetime]:
    """So that no notice, auction, batch or due falls between the check and the change."""
    with ExitStack() as stack:
        for series in (finding.SERIES, positions.SERIES, ledger.SERIES, dues._LOCK):
            stack.enter_context(filings.desk(series))
        yield timezone.now()


def _require_settable(month: date, now: datetime) -> None:
    if why := why_fixed():
        raise Refused(f"{why}, so the market already runs here. A go-live month cannot be set or changed now.")
    first, last = (add_months(market_day(now), sign * MONTHS_EITHER_WAY) for sign in (-1, 1))
    if month.day != 1 or not first <= month <= last:
        raise ValidationError({"month": f"Give a month from {first:%B %Y} to {last:%B %Y}."})
    by_hand = ledger.standing().filter(source_type=Adjustment._meta.label_lower, month__lt=month).order_by("id")
    if entries := list(by_hand.values_list("id", flat=True)):
        raise Refused(f"Adjustments stand for months before {month:%B %Y}. Reverse them first: entry {some(entries)}.")


def _with_users() -> QuerySet[Participant]:
    return Participant.objects.filter(memberships__user__is_active=True).distinct()


def _overdue(now: datetime) -> QuerySet[Due]:
    return Due.objects.filter(status=Due.Status.OPEN, due_at__lte=now)
