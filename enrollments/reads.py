"""The records behind SCRs' figures, for the calculations that use them.

Only approved enrollments are watched, and by the month, so that filing and reviewing 50,000 stays cheap.
"""

from collections.abc import Callable, Collection
from datetime import date

from django.db.models import Model, Q

from core.models import Participant
from enrollments.models import (
    AclVerification,
    CalledScr,
    ChangeOfStatus,
    Enrollment,
    EquipmentFailure,
    MeterDate,
    PaymentTerms,
    PerformanceFactor,
    Response,
    ScrCall,
)
from enrollments.services import responses, verification
from market.models import CalendarEvent, Due, MonthlyPeakList, PeakHour, PeakHourList
from settlement.resettling import APPROVED, Reads, Span, between, common, onward
from tariff._accreditation import SCR
from tariff.calendar import Event
from tariff.clock import DAY, add_months, eastern

# From the months in which a record lies to those of a calculation that it touches.
Reach = Callable[[Span], Span | None]

_REVIEW = ("reviewed_by", "reviewed_at", "reason")


def all_but(model: type[Model], *watched: str) -> list[str]:
    return [field.name for field in model._meta.concrete_fields if not field.primary_key and field.name not in watched]


def _same(span: Span) -> Span:
    return span


def _through(reach: Reach, place: Callable[..., Span | None] = between) -> Callable[..., Span | None]:
    return lambda *values: (span := place(*values)) and reach(span)


def _held(call_id: int) -> Span | None:
    return between(ScrCall.objects.filter(pk=call_id).values_list("start", flat=True).first())


def _coded(code: str) -> Span | None:
    return between(ScrCall.objects.filter(code=code).values_list("start", flat=True).first())


def _lowered(was_approved: bool, first_day: date, replaces: int | None) -> Span | None:
    """With no end, since a version that ends a change moves the months after that end."""
    mistaken = ChangeOfStatus.objects.filter(pk=replaces).values_list("first_day", flat=True) if replaces else ()
    return onward(min([first_day, *mistaken])) if was_approved else None


def _days_around(**which: object) -> Span | None:
    call = ScrCall.objects.filter(**which).values_list("start", "end").first()
    return call and between(call[0] - DAY, call[1] + DAY)


def _around(call_id: int) -> Span | None:
    return _days_around(pk=call_id)


def _calls_next_door(month: date) -> Span | None:
    start, end = eastern(month), eastern(add_months(month, 1))
    near = ScrCall.objects.filter(Q(start__gte=start - DAY, start__lt=start) | Q(start__gte=end, start__lt=end + DAY))
    return between(None, *near.values_list("start", flat=True))


def _verified(subject: str) -> Span | None:
    return between(verification._period_of(subject).first_day)


def _pooled(key: str) -> Span | None:
    return between(date.fromisoformat(f"{key.split('/')[1]}-01"))


def _dues(kind: str, *placed_by: str, span: Callable[..., Span | None]) -> Reads:
    ignoring = all_but(Due, "participant", "kind", "subject", "due_at", "others_due_at", "status")
    return Reads(Due, *placed_by, span=span, only={"kind": [kind]}, ignoring=ignoring, many=True)


def enrolled(reach: Reach = _same) -> Reads:
    return Reads(Enrollment, "month", span=_through(reach), only=APPROVED, many=True)


def status_changes(reach: Reach = _same) -> Reads:
    ignoring = ("status", *_REVIEW)
    return Reads(
        ChangeOfStatus, "was_approved", "first_day", "replaces", span=_through(reach, _lowered), ignoring=ignoring
    )


def of_call(model: type[Model], *statuses: str, reach: Reach = _same, ignoring: Collection[str] = ()) -> Reads:
    """Rows that belong to one call, with any of these statuses if some are given."""
    only = {"status": statuses} if statuses else None
    return Reads(model, "call", span=_through(reach, _held), only=only, ignoring=ignoring, many=True)


def calls(reach: Reach = _same) -> tuple[Reads, ...]:
    return Reads(ScrCall, "start", span=_through(reach)), of_call(CalledScr, reach=reach)


def answers(*statuses: str, reach: Reach = _same) -> tuple[Reads, ...]:
    """Responses, and the deadlines that an extension or a rejection moved."""
    return of_call(Response, *statuses, reach=reach), _dues(responses.KIND, "subject", span=_through(reach, _coded))


def failures(reach: Reach = _same) -> Reads:
    return Reads(EquipmentFailure, "start", "end", span=_through(reach), only=APPROVED, ignoring=_REVIEW)


def verifications(reach: Reach = _same) -> tuple[Reads, ...]:
    """What ``verification.verified`` reads for a period, but for parameters and Changes of Status."""

    def due(event: str, month: date) -> Span | None:
        return between(month) if event == Event.ACL_VERIFICATION else None

    return (
        enrolled(reach),
        Reads(AclVerification, "month", span=_through(reach), many=True),
        Reads(MeterDate, "period_start", span=_through(reach)),
        Reads(PeakHourList, "period_start", span=_through(reach), ignoring=["outdated"]),
        Reads(MonthlyPeakList, "month", span=_through(reach), ignoring=["outdated"]),
        Reads(CalendarEvent, "event", "month", span=_through(reach, due)),
        _dues(verification.KIND, "subject", span=_through(reach, _verified)),
    )


# A short event late on a month's last day shares hours with calls of the next, so each rests on the other's records.
NEXT_DAYS_CALLS = (
    Reads(ScrCall, "id", span=_around),
    Reads(Response, "call", span=_around, only=APPROVED, many=True),
    Reads(PaymentTerms, "call", span=_around, only=APPROVED, many=True),
    Reads(Enrollment, "month", span=_calls_next_door, only=APPROVED, many=True),
    _dues(responses.KIND, "subject", span=lambda code: _days_around(code=code)),
)
PARAMETERS = common.parameters("scr.")
ACCREDITATION = common.accreditation(SCR)

# Behind the approved figures of ``results.aggregations``, and ``net_acl``.
AGGREGATIONS = (
    enrolled(),
    status_changes(),
    Reads(
        PerformanceFactor,
        "key",
        span=_pooled,
        only={"level": [PerformanceFactor.Level.ENROLLED.value]},
        ignoring=["name", "working"],
        many=True,
        derived=True,
    ),
    PARAMETERS,
    ACCREDITATION,
)

# A RIP's code is permanent, and so are a posted list's hours.
CONSULTED = (Participant, PeakHour)
