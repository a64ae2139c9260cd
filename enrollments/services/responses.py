"""Response data: what was reported, what is still owed, and until when it is taken (MST 5.12.11.1)."""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime

from django.db.models import Exists, OuterRef, QuerySet
from django.dispatch import Signal
from django.urls import reverse

from core.models import Filing
from enrollments.models import CalledScr, CallNotice, Response, ScrCall
from market.models import Due
from market.services import calendar, dues, parameters
from tariff.clock import eastern, market_day
from tariff.parameters.calendar import DEADLINE_HOUR
from tariff.parameters.sanctions import REFILING_DAYS
from tariff.scr_notices import SECTION

KIND, SERIES = "scr-responses", "EVT"

# Sent with ``calls``, in the transaction, when they are called or cancelled or their approved data changes.
changed = Signal()


def reported(call: ScrCall) -> dict[str, Response]:
    """The approved responses by account key. All were in time, since a late one is not taken."""
    rows = call.responses.filter(status=Response.Status.APPROVED, call__state=ScrCall.State.CALLED)
    return {row.account_key: row for row in rows}


def unreported(participant_ids: Collection[int] | None = None) -> QuerySet[CalledScr]:
    """Called SCRs with no pending or approved response, with their calls. ``required`` marks those that are owed."""
    filed = Response.objects.filter(
        call=OuterRef("call"), account_key=OuterRef("account_key"), status__in=Response.LIVE
    )
    rows = CalledScr.objects.filter(~Exists(filed), call__state=ScrCall.State.CALLED).select_related("call")
    return rows if participant_ids is None else rows.filter(participant__in=participant_ids)


class Deadlines:
    """Each RIP's last moment to file for these calls: the call's own, unless an extension or a rejection moved it."""

    def __init__(self, calls: Iterable[ScrCall]) -> None:
        stored = Due.objects.filter(kind=KIND, subject__in={call.code for call in calls}).order_by("due_at")
        self._moved = {(rip, code): at for rip, code, at in stored.values_list("participant", "subject", "due_at")}

    def of(self, participant_id: int, call: ScrCall) -> datetime:
        assert call.data_due_at is not None
        return self._moved.get((participant_id, call.code), call.data_due_at)


def announce(calls: Iterable[ScrCall]) -> None:
    changed.send(Response, calls=list(dict.fromkeys(calls)))


def open_dues(call: ScrCall, notices: Iterable[CallNotice]) -> None:
    Due.objects.bulk_create(
        Due(
            participant=notice.participant,
            title=f"Response data: {call}",
            details="An SCR with no data by then counts as zero, for performance and for payment.",
            section=SECTION,
            due_at=call.data_due_at,
            kind=KIND,
            subject=call.code,
            link=reverse(f"{KIND}-upload", args=[notice.participant.code]),
        )
        for notice in notices
        if notice.required_count and call.data_due_at
    )


def cancel_dues(call: ScrCall) -> None:
    waiting = Due.objects.filter(kind=KIND, subject=call.code, status=Due.Status.OPEN)
    waiting.update(status=Due.Status.CANCELLED, reason=f"The call was cancelled: {call.reason}")


def meet_dues(filing: Filing, rows: Sequence[Response]) -> None:
    """A due is met only once every SCR that had to respond has its data."""
    short = {code for _, code in _short(rows)}
    dues.meet(filing, KIND, {row.call.code for row in rows} - short)


def reopen_dues(rows: Sequence[Response], now: datetime) -> None:
    """After a rejection there is always time to file again, since time in review is no lateness."""
    short, changes = _short(rows), {"status": Due.Status.OPEN, "met_by": None, "reminded_at": None}
    in_force = parameters.in_force(market_day(now))
    day = calendar.business_days().add(market_day(now), in_force.whole(REFILING_DAYS))
    again = eastern(day, in_force.whole(DEADLINE_HOUR))
    for (rip, code), status in {(row.participant_id, row.call.code): row.status for row in rows}.items():
        due = Due.objects.filter(kind=KIND, participant=rip, subject=code).exclude(status=Due.Status.CANCELLED)
        if (rip, code) in short:
            due.update(**changes)
        if status == Response.Status.REJECTED:
            due.filter(due_at__lt=again).update(due_at=again, reason="Data was rejected, so it may be filed again.")


def _short(rows: Sequence[Response]) -> set[tuple[int, str]]:
    owed = unreported({row.participant_id for row in rows}).filter(required=True, call__in={r.call_id for r in rows})
    return set(owed.order_by().values_list("participant", "call__code").distinct())
