"""Response data: what was reported, what is still owed, and until when it is taken (MST 5.12.11.1)."""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from functools import cached_property

from django.db.models import Exists, OuterRef, QuerySet
from django.db.models.functions import Coalesce
from django.dispatch import Signal
from django.urls import reverse

from core.bulk import update_rows
from core.models import Filing
from enrollments.models import CalledScr, CallNotice, Response, ScrCall
from market.models import Due
from market.services import _early_dues, dues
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
    """The last moment to file for these calls: the call's own, unless an extension or a rejection moved it."""

    def __init__(self, calls: Iterable[ScrCall]) -> None:
        self._calls = set(calls)
        stored = Due.objects.filter(kind=KIND, subject__in={call.code for call in self._calls}).order_by("due_at")
        rows = list(stored.values_list("participant", "subject", "others_due_at", "due_at", "status"))
        self._moved = {(rip, code): others or at for rip, code, others, at, _ in rows}
        self._dropped = {(rip, code) for rip, code, *_, status in rows if status == Due.Status.CANCELLED}

    def of(self, participant_id: int, call: ScrCall, account_key: str = "") -> datetime:
        """A rejection gives time only to its own SCR. With no account, the date for all of the RIP's."""
        assert call.data_due_at is not None
        at = self._moved.get((participant_id, call.code), call.data_due_at)
        return max(at, self._refiling.get((participant_id, call.pk), {}).get(account_key, at)) if account_key else at

    def _last(self, participant_id: int, call: ScrCall) -> datetime:
        """When nothing more can be filed for any of the RIP's SCRs."""
        return max([self.of(participant_id, call), *self._refiling.get((participant_id, call.pk), {}).values()])

    def _is_dropped(self, participant_id: int, call: ScrCall) -> bool:
        """Staff no longer require the data, so what is missing counts against nobody."""
        return (participant_id, call.code) in self._dropped

    def _moments(self) -> set[datetime]:
        again = (at for own in self._refiling.values() for at in own.values())
        return {*filter(None, (call.data_due_at for call in self._calls)), *self._moved.values(), *again}

    @cached_property
    def _refiling(self) -> dict[tuple[int, int], dict[str, datetime]]:
        """The SCRs that have time of their own: after a rejection, or because they are required again."""
        scr = ("participant", "call", "account_key")
        rejected = Response.objects.filter(call__in=self._calls, refile_by__isnull=False).order_by()
        required = CalledScr.objects.filter(call__in=self._calls, due_at__isnull=False).order_by()
        rows = rejected.values_list(*scr, "refile_by").union(required.values_list(*scr, "due_at"))
        found: dict[tuple[int, int], dict[str, datetime]] = {}
        for rip, call, key, at in rows.order_by("refile_by"):
            assert at is not None
            found.setdefault((rip, call), {})[key] = at
        return found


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
            month=call.month,
            link=reverse(f"{KIND}-upload", args=[notice.participant.code]),
        )
        for notice in notices
        if notice.required_count and notice.participant.is_active and call.data_due_at
    )
    _early_dues.drop()


def cancel_dues(call: ScrCall) -> None:
    waiting = Due.objects.filter(kind=KIND, subject=call.code, status=Due.Status.OPEN)
    waiting.update(status=Due.Status.CANCELLED, reason=f"The call was cancelled: {call.reason}")


def meet_dues(filing: Filing, rows: Sequence[Response]) -> None:
    """A due is met only once every SCR that had to respond has its data."""
    short = {code for _, code in _short(rows)}
    dues.meet(filing, KIND, {row.call.code for row in rows} - short)


def reopen_dues(rows: Sequence[Response], now: datetime) -> None:
    """After a rejection there is always time to file those rows again, since time in review is no lateness."""
    rejected, again = [row for row in rows if row.status == Response.Status.REJECTED], dues._refile_by(now)
    update_rows(Response, [row.pk for row in rejected], refile_by=again)
    refiling = {(row.participant_id, row.call.code) for row in rejected}
    for rip, code in _short(rows) & {(row.participant_id, row.call.code) for row in rows}:
        due = Due.objects.filter(kind=KIND, participant=rip, subject=code).exclude(status=Due.Status.CANCELLED)
        due.update(status=Due.Status.OPEN, met_by=None, reminded_at=None)
        if (rip, code) in refiling:
            due.filter(due_at__lt=again).update(
                others_due_at=Coalesce("others_due_at", "due_at"),
                due_at=again,
                reason="Data was rejected. Those rows, and no others, may be filed again.",
            )


def _short(rows: Sequence[Response]) -> set[tuple[int, str]]:
    owed = unreported({row.participant_id for row in rows}).filter(required=True, call__in={r.call_id for r in rows})
    return set(owed.order_by().values_list("participant", "call__code").distinct())
