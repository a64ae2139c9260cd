"""Who had to take a test does not depend on the order in which staff entered the calls (MST 5.12.11.1).

An SCR that was told that it need not respond is never required to afterward.
"""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime

from django.db.models import QuerySet
from django.db.models.functions import Coalesce
from django.urls import reverse

from core.bulk import update_rows
from core.models import Participant, User
from core.services import audit, notifications
from enrollments.models import CalledScr, CallNotice, Response, ScrCall
from enrollments.services import responses, scr_tests
from market.models import Due
from market.services import parameters
from tariff._waiting_deadlines import after_entry
from tariff.clock import clock_text, market_day

RELIEVED = "An earlier call, entered afterward, stands for this test."


def follow(user: User, earlier: ScrCall, now: datetime, cause: str = "") -> None:
    """After a call is entered or cancelled, or its list changes for some other ``cause``."""
    tests = ScrCall.objects.filter(kind=ScrCall.Kind.TEST, state=ScrCall.State.CALLED, mandatory=True)
    for test in tests.filter(start__gt=earlier.start, start__lt=earlier.period.end).order_by("start"):
        season = scr_tests.Season(test.period, changed_only=True)
        told = [each for each in season.listed if each.call == test and (each.required or each.excuse == RELIEVED)]
        moved = [each for each in told if each.required != season._owes(each.account_key, test)]
        update_rows(CalledScr, [each.pk for each in moved if each.required], required=False, excuse=RELIEVED)
        update_rows(CalledScr, [each.pk for each in moved if not each.required], required=True, excuse="")
        by_rip: dict[int, list[int]] = defaultdict(list)
        for each in moved:
            by_rip[each.participant_id].append(each.pk)
        for notice in test.notices.filter(participant__in=by_rip).select_related("participant"):
            own = by_rip[notice.participant_id]
            effect = f"That changes whether {len(own):,} of your SCRs had to take this test."
            recount(user, notice, f"{cause or f'{earlier} is {earlier.state}.'} {effect}", own, now)


def recount(user: User, notice: CallNotice, body: str, moved: Collection[int], now: datetime) -> None:
    """An SCR that is required again, and has no data, gets new time. The RIP's others do not."""
    test, rip = notice.call, notice.participant
    notice.scr_count = test.scrs.filter(participant=rip).count()
    notice.required_count = test.scrs.filter(participant=rip, required=True).count()
    notice.save(update_fields=["scr_count", "required_count"])
    due = Due.objects.filter(kind=responses.KIND, participant=rip, subject=test.code).exclude(status="cancelled")
    unreported = set(responses.unreported([rip.pk]).filter(call=test, required=True).values_list("pk", flat=True))
    if not unreported:
        _close(due.filter(status=Due.Status.OPEN), test, rip)
    elif (again := unreported.intersection(moved)) and not responses.Deadlines([test])._is_dropped(rip.pk, test):
        if not due.exists():
            responses.open_dues(test, [notice])
        at = after_entry(now, parameters.in_force(market_day(now)))
        update_rows(CalledScr, sorted(again), due_at=at)
        due.update(status=Due.Status.OPEN, met_by=None, reason=body)
        due.filter(due_at__lt=at).update(others_due_at=Coalesce("others_due_at", "due_at"), due_at=at)
        due_at = max(at, responses.Deadlines([test]).of(rip.pk, test))
        body += f" Their data is due by {clock_text(due_at)}."
    summary = f"SCRs that must respond to {test}: {notice.required_count:,}"
    audit.record(user, "changed", notice, summary, participant=rip)
    notifications.notify(rip, summary, body, reverse("scr-call-notices-detail", args=[rip.code, notice.pk]))


def _close(due: QuerySet[Due], test: ScrCall, rip: Participant) -> None:
    """One that was extended is kept, since data may have come, or may still come, in that time."""
    due.alias(at=Coalesce("others_due_at", "due_at")).filter(at__lte=test.data_due_at).delete()
    if last := test.responses.filter(participant=rip, status__in=Response.LIVE).order_by("pk").last():
        due.update(status=Due.Status.MET, met_by=last.filing_id)
