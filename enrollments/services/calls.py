"""Giving notice of, calling, recording and cancelling events and tests (MST 5.12.11.1)."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db.models import Max
from django.urls import reverse
from django.utils import timezone

from core.bulk import Ready
from core.models import Filing, Participant, User
from core.services import _arrivals, access, audit, filings, notifications
from enrollments.models import CalledScr, CallNotice, Enrollment, ScrCall
from enrollments.services import _later_tests, responses, rosters
from market.models import Call
from market.services import parameters
from tariff import scr_notices
from tariff._waiting_deadlines import after_entry
from tariff.clock import DAY, clock_text, eastern, market_day
from tariff.errors import Refused
from tariff.zones import ZONES

PERMISSION, NOTICES = "enrollments.change_scrcall", "scr-call-notices"

State = ScrCall.State


class _Roster(NamedTuple):
    """A call and its list, both ready to be saved."""

    call: ScrCall
    listed: Ready
    counts: Counter[Participant]
    required: Counter[Participant]


def called(call: ScrCall) -> list[Enrollment]:
    """The approved enrollments of all that it called, whether or not they had to respond. None once it is cancelled."""
    listed = CalledScr.objects.filter(call=call, call__state=State.CALLED).values("account_key")
    approved = Enrollment.objects.filter(month=call.month, status=Enrollment.Status.APPROVED, account_key__in=listed)
    return list(approved.select_related("line", "participant"))


def data_due(call: ScrCall) -> datetime:
    return call.data_due_at or scr_notices.data_due(call.start, parameters.in_force(market_day(call.start)))


def advise(user: User, cause: str, zones: Sequence[str], start: datetime, end: datetime, part: str = "") -> ScrCall:
    """Give advance notice that SCRs may be needed."""
    access.require_staff(user, PERMISSION)

    def prepare() -> _Roster:
        call = _new(cause, zones, start, end, part)
        call.advised_at = timezone.now()
        if start <= call.advised_at:
            raise ValidationError({"start": "It must be in the future. Use 'Record a past call' for an earlier one."})
        return _roster(call, rosters.reached(call)[0])

    with filings._prepared_desk(responses.SERIES, prepare) as (_, roster):
        call = roster.call
        call.save()
        _tell(call, _list(roster), "Advance notice", "Stand by: a notice to operate may follow.")
        audit.record(user, "advised", call, f"Gave advance notice: {call}")
    return call


def activate(user: User, call: ScrCall, start: datetime | None = None, end: datetime | None = None) -> ScrCall:
    """Give the notice to operate, for the hours advised or for others of that day."""
    access.require_staff(user, PERMISSION)

    def advised() -> ScrCall:
        stored = ScrCall.objects.get(pk=call.pk)
        if stored.state != State.ADVISED:
            raise Refused(f"{stored} is already {stored.state}.")
        day = market_day(stored.start)
        stored.start, stored.end = _span(start or stored.start, end or stored.end)
        if market_day(stored.start) != day:
            raise ValidationError({"start": f"The advance notice was for {day}. Give a new one for another day."})
        return _as_of_now(stored)

    return _operate(user, advised, "Called")


def call_now(user: User, cause: str, zones: Sequence[str], start: datetime, end: datetime, part: str = "") -> ScrCall:
    """Call with no advance notice, which makes the response voluntary."""
    access.require_staff(user, PERMISSION)
    return _operate(user, lambda: _as_of_now(_new(cause, zones, start, end, part)), "Called")


def record(
    user: User,
    cause: str,
    zones: Sequence[str],
    start: datetime,
    end: datetime,
    called_at: datetime,
    advised_at: datetime | None = None,
    part: str = "",
) -> ScrCall:
    """Enter a call whose notices went out by other means."""
    access.require_staff(user, PERMISSION)

    def past() -> ScrCall:
        call = _new(cause, zones, start, end, part)
        _require_notices(advised_at, called_at, end)
        call.advised_at, call.called_at = advised_at, called_at
        return call

    return _operate(user, past, "Recorded")


def cancel(user: User, call: ScrCall, reason: str) -> ScrCall:
    access.require_staff(user, PERMISSION)
    if not reason.strip():
        raise Refused("A cancellation needs a reason: the RIPs read it.")
    with filings.desk(responses.SERIES) as desk:
        call = ScrCall.objects.get(pk=call.pk)
        if call.state == State.CANCELLED:
            raise Refused(f"{call} is already cancelled.")
        was_called = call.state == State.CALLED
        call.state, call.reason = State.CANCELLED, reason
        call.save(update_fields=["state", "reason"])
        _tell(call, call.notices.select_related("participant"), "Cancelled", f"Reason: {reason}")
        audit.record(user, "cancelled", call, f"Cancelled: {call}", reason=reason)
        if was_called:
            _restore_peak_hours(call)
            responses.cancel_dues(call)
            _later_tests.follow(user, call, desk.now)
            responses.announce([call])
    return call


@_arrivals.arriving()
def acknowledge(user: User, notice: CallNotice) -> Filing:
    access.require_filer(user, notice.participant)
    with filings.desk(responses.SERIES) as desk:
        notice = CallNotice.objects.get(pk=notice.pk)
        if not notice.awaits_acknowledgement:
            raise Refused("This notice is already acknowledged, or no longer stands.")
        in_advance = notice.call.state == State.ADVISED
        filing = desk.file(
            user,
            notice.participant,
            kind=NOTICES,
            subject=notice.call.code,
            title=f"Acknowledgement of {'advance notice' if in_advance else 'call'}: {notice}",
            contents={"SCRs": f"{notice.scr_count:,}"},
            link=_page(notice),
        )
        setattr(notice, "advance_receipt" if in_advance else "receipt", filing)
        notice.save()
        notifications.send_receipt(filing)
    return filing


def _span(start: datetime, end: datetime) -> tuple[datetime, datetime]:
    start, end = start.astimezone(UTC), end.astimezone(UTC)
    for name, instant in (("start", start), ("end", end)):
        if instant.minute or instant.second or instant.microsecond:
            raise ValidationError({name: "It must be on the hour, since response is metered by the hour."})
    if not start < end <= eastern(market_day(start) + DAY):
        raise ValidationError({"end": "It must be after the start, and by midnight of the same day."})
    return start, end


def _require_notices(advised_at: datetime | None, called_at: datetime, end: datetime) -> None:
    if called_at > timezone.now() or called_at >= end:
        raise ValidationError({"called_at": "It must be in the past, and before the call's end."})
    if advised_at and advised_at > called_at:
        raise ValidationError({"advised_at": "It cannot be later than the notice to operate."})


def _new(cause: str, zones: Sequence[str], start: datetime, end: datetime, part: str) -> ScrCall:
    start, end = _span(start, end)
    if not zones or not set(zones) <= set(ZONES):
        raise ValidationError({"zones": "Choose one or more of the zones A to K."})
    if part.strip() and len(set(zones)) > 1:
        raise ValidationError({"part": "A call for part of a zone has one zone. Make a call for each."})
    kind = ScrCall.Kind.TEST if ScrCall.Cause(cause) in ScrCall.TESTS else ScrCall.Kind.EVENT
    stem = f"{kind[0].upper()}{market_day(start):%Y%m%d}-"
    code = f"{stem}{ScrCall.objects.filter(code__startswith=stem).count() + 1}"
    letters = ", ".join(sorted(set(zones)))
    return ScrCall(code=code, kind=kind, cause=cause, zones=letters, part=part.strip(), start=start, end=end)


def _as_of_now(call: ScrCall) -> ScrCall:
    call.called_at = timezone.now()
    if call.end <= call.called_at:
        raise Refused("Those hours are over. If SCRs were called by other means, use 'Record a past call'.")
    return call


def _operate(user: User, checked: Callable[[], ScrCall], verb: str) -> ScrCall:
    with filings._prepared_desk(responses.SERIES, lambda: _to_operate(checked())) as (desk, roster):
        call = roster.call
        _exclude_from_peak_hours(call)
        call.save()
        notices = _list(roster)
        responses.open_dues(call, notices)
        terms = "Response is mandatory." if call.mandatory else "Response is voluntary and does not affect performance."
        _tell(call, notices, verb, f"{terms} Response data is due by {clock_text(data_due(call))}.")
        audit.record(user, verb.lower(), call, f"{verb}: {call}", mandatory=call.mandatory, scrs=roster.counts.total())
        _later_tests.follow(user, call, desk.now)
        responses.announce([call])
    return call


def _to_operate(call: ScrCall) -> _Roster:
    assert call.called_at is not None
    in_force = parameters.in_force(market_day(call.start))
    reached, is_partial = rosters.reached(call)
    in_j = is_partial and call.zones == "J" and call.cause in ScrCall.FOR_TRANSMISSION_OWNER
    answer = scr_notices.is_mandatory(call.start, call.advised_at, call.called_at, in_force, local_relief_in_j=in_j)
    call.state, call.mandatory, call.working = State.CALLED, answer.result, answer.working.as_json()
    call.data_due_at = max(scr_notices.data_due(call.start, in_force), after_entry(timezone.now(), in_force))
    return _roster(call, reached)


def _roster(call: ScrCall, reached: Iterable[Enrollment]) -> _Roster:
    listed = rosters.listings(call, reached)
    required = Counter(each.participant for each in listed if each.required)
    counts = Counter(each.participant for each in listed)
    return _Roster(call, Ready(CalledScr, listed, given_later=["call"]), counts, required)


def _list(roster: _Roster) -> list[CallNotice]:
    """Write the call's list afresh. A RIP that had the advance notice keeps its notice, if only to stand down."""
    call, listed, counts, required = roster
    call.scrs.all().delete()
    listed.insert(call=call.pk)
    notices = {notice.participant: notice for notice in call.notices.select_related("participant")}
    for rip in counts:
        notices.setdefault(rip, CallNotice(call=call, participant=rip))
    for rip, notice in notices.items():
        notice.scr_count, notice.required_count = counts[rip], required[rip] if call.called_at else None
        notice.save()
    return list(notices.values())


def _tell(call: ScrCall, notices: Iterable[CallNotice], heading: str, text: str) -> None:
    what = f"{call.get_cause_display()} in zone {call.zones}, {clock_text(call.start)} to {clock_text(call.end)}."

    def body(notice: CallNotice) -> str:
        if not notice.scr_count:
            return f"{what}\nNone of your SCRs is called."
        must = "" if notice.required_count is None else f", of which {notice.required_count:,} must respond"
        ask = " Please acknowledge this notice." * notice.awaits_acknowledgement
        return f"{what}\nYour SCRs: {notice.scr_count:,}{must}.\n{text}{ask}"

    notifications.notify_all((each.participant, f"{heading}: {call}", body(each), _page(each)) for each in notices)


def _page(notice: CallNotice) -> str:
    return reverse(f"{NOTICES}-detail", args=[notice.participant.code, notice.pk])


def _exclude_from_peak_hours(call: ScrCall) -> None:
    for zone in call.zone_list:
        row, added = Call.objects.get_or_create(zone=zone, kind=call.kind, start=call.start, defaults={"end": call.end})
        Call.objects.filter(pk=row.pk, end__lt=call.end).update(end=call.end)
        call.excluded_zones += zone * added


def _restore_peak_hours(call: ScrCall) -> None:
    """Calls on parts of a zone may share one row, and a row that staff entered themselves stays."""
    for zone in call.zone_list:
        sharing = ScrCall.objects.filter(kind=call.kind, start=call.start, zones__contains=zone)
        if sharing.filter(excluded_zones__contains=zone).exists():
            row = Call.objects.filter(zone=zone, kind=call.kind, start=call.start)
            if end := sharing.filter(state=State.CALLED).aggregate(last=Max("end"))["last"]:
                row.update(end=end)
            else:
                row.delete()
