"""Outages of SCRs that equipment at or beyond the step-up transformer forced (MST 5.12.6.3)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import TYPE_CHECKING

from django.db.models import QuerySet

from core.bulk import update_rows
from core.models import Participant, Role, User
from core.services import access, audit, filings, notifications
from core.services._rules import Problem, Rules
from enrollments.models import CalledScr, EquipmentFailure, ScrCall
from enrollments.services import _histories, responses
from readers.findings import quoted
from tariff.clock import HOUR
from tariff.errors import Refused

if TYPE_CHECKING:
    from enrollments.services.performance import Measured

FAILED = "Forced out by an equipment failure (MST 5.12.6.3)"
OFF = "Outside the hours for which it is available, and derated (MST 5.12.11.1)"


class FailureRules(Rules[EquipmentFailure]):
    model = EquipmentFailure
    slug, title, series = "scr-equipment-failures", "SCR equipment failures", responses.SERIES
    filer_roles = (Role.RIP,)
    fields = ("scr_id", "start", "end", "equipment", "evidence")
    key = ("scr_id", "start")

    def check(self, rows: Sequence[EquipmentFailure], participant: Participant, now: datetime) -> Iterator[Problem]:
        if not rows:
            return
        listed = called(participant.pk, min(row.start for row in rows), max(row.end for row in rows))
        by_call: dict[tuple[datetime, datetime], list[tuple[str, str]]] = defaultdict(list)
        for start, end, scr_id, key in listed.values_list("call__start", "call__end", "scr_id", "account_key"):
            by_call[start, end].append((scr_id, key))
        named = {span: _histories.by_name(scrs) for span, scrs in by_call.items()}
        for row in rows:
            during = (accounts for (start, end), accounts in named.items() if start < row.end and row.start < end)
            keys = sorted({key for accounts in during for key in accounts(row.scr_id)})
            if row.end <= row.start:
                yield Problem(row, "end", "dates", "The outage must end after it began.")
            elif row.end > now:
                yield Problem(row, "end", "future", "This has not come yet.", "Give the present, and correct it later.")
            elif not keys:
                message = f"No event or test called your SCR {quoted(row.scr_id)} during this outage."
                yield Problem(row, "scr_id", "not-called", message, "Only called hours are measured, so leave it out.")
            elif len(keys) > 1:
                message = f"{quoted(row.scr_id)} named more than one SCR in that time."
                yield Problem(row, "scr_id", "two-accounts", message, f"Write {' or '.join(keys)} in its place.")
            else:
                row.account_key = keys[0]

    def may_withdraw(self, row: EquipmentFailure) -> bool:
        """Also once approved, since its start cannot be corrected."""
        return row.status in EquipmentFailure.LIVE


RULES = FailureRules()


def called(participant_id: int, start: datetime, end: datetime) -> QuerySet[CalledScr]:
    held = CalledScr.objects.filter(participant=participant_id, call__state=ScrCall.State.CALLED)
    return held.filter(call__start__lt=end, call__end__gt=start).order_by("call__start", "pk")


def touches(failure: EquipmentFailure, hour: datetime) -> bool:
    return failure.start < hour + HOUR and hour < failure.end


def revoke(user: User, failure: EquipmentFailure, reason: str) -> str:
    """For one that was approved in error. The RIP may file it again."""
    access.require_staff(user, RULES.review_permission)
    if not reason.strip():
        raise Refused("Give a reason: the RIP reads it.")
    with filings.desk(RULES.series):
        if not _standing().filter(pk=failure.pk).exists():
            raise Refused("Only an approval that stands can be revoked.")
        update_rows(EquipmentFailure, [failure.pk], revoked=True)
        summary = f"Revoked the approval of an equipment failure: {failure}"
        audit.record(user, "revoked", failure, summary, participant=failure.participant, reason=reason)
        body = f"Its hours count toward the performance factor again.\nReason: {reason}"
        notifications.notify(failure.participant, summary, body, RULES.url(failure.participant, failure))
    return f"{summary}."


def _standing() -> QuerySet[EquipmentFailure]:
    return EquipmentFailure.objects.filter(status=EquipmentFailure.Status.APPROVED, revoked=False)


def without_excused_hours(history: Sequence["Measured"]) -> tuple[list["Measured"], dict[str, list[list[str]]]]:
    """What is left to measure, and by account the call, hour and reason of each required hour that is not."""
    failures: dict[tuple[int, str], list[EquipmentFailure]] = defaultdict(list)
    for row in _standing() if history else ():
        failures[row.participant_id, row.account_key].append(row)
    kept: list[Measured] = []
    left_out: dict[str, list[list[str]]] = defaultdict(list)
    for each in history:
        scr, hours = each.scr, each.performance.hours
        excused = dict.fromkeys(map(int, scr.hours_off.split()), OFF)
        for failure in failures.get((scr.participant_id, scr.account_key), ()):
            excused |= {at: FAILED for at, hour in enumerate(scr.call.hours) if touches(failure, hour)}
        if not (excused and scr.required):
            kept.append(each)
            continue
        left_out[scr.account_key] += ([scr.call.code, hours[at].label, why] for at, why in sorted(excused.items()))
        if rest := [hour for at, hour in enumerate(hours) if at not in excused]:
            kept.append(each._replace(performance=each.performance._replace(hours=rest)))
    return kept, left_out
