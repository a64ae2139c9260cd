"""Which SCRs a call reaches, and which of them must respond."""

from collections.abc import Iterable, Sequence

from django.core.exceptions import ValidationError

from enrollments.models import CalledScr, Enrollment, OperatingLimit, ResponseType, ScrCall, utility_account_key
from enrollments.services import _availability, scr_tests
from readers.findings import quoted, some
from tariff.clock import HOUR
from tariff.errors import Refused
from tariff.scr_notices import lead


def reached(call: ScrCall) -> tuple[list[Enrollment], bool]:
    """The SCRs, and whether they are fewer than all in its zones. A second test reaches only those that owe a test."""
    approved = Enrollment.objects.filter(
        month=call.month, status=Enrollment.Status.APPROVED, line__zone__in=call.zone_list
    )
    everyone = list(approved.select_related("line", "participant").defer("line__hourly"))
    if not everyone:
        raise Refused(f"No SCR has an approved enrollment in zone {call.zones} for {call.month:%B %Y}.")
    chosen = _named(call, everyone) if call.part else everyone
    if call.cause == ScrCall.Cause.SECOND_TEST:
        owing = scr_tests.owing(call)
        if not (chosen := [each for each in chosen if each.account_key in owing]):
            raise Refused(f"None of these SCRs owes a test in {call.period}.")
    _require_free(call, chosen)
    return chosen, len(chosen) < len(everyone)


def listings(call: ScrCall, enrollments: Iterable[Enrollment]) -> list[CalledScr]:
    """Unsaved. Until the notice to operate, it is open whether an SCR must respond."""
    stored = OperatingLimit.objects.filter(from_month__lte=call.month).select_related("transmission_owner")
    limits = {utility_account_key(limit.transmission_owner.code, limit.account): limit for limit in stored}
    owing = scr_tests.owing(call) if call.cause == ScrCall.Cause.FIRST_TEST else None
    enrollments, listed = list(enrollments), []
    statements = _availability.as_enrolled(call.month, enrollments)
    for each in enrollments:
        line, limit, stated = each.line, limits.get(each.account_key), statements.get(each.account_key)
        off = [at for at, hour in enumerate(call.hours) if not stated.hours.covers(hour)] if stated else []
        needs = limit.start_hours if limit and line.response_type != ResponseType.LOAD else None
        if call.mandatory is False:
            excuse = "The call is voluntary."
        elif owing is not None and each.account_key not in owing:
            excuse = "It was already called to a mandatory event or test in this Capability Period."
        elif needs and call.called_at and lead(call.called_at, call.start) < needs * HOUR:
            excuse = f"Its Local Generator is exempt from starting on less than {needs} hours' notice."
        elif len(off) == len(call.hours):
            excuse = "It is not available in these hours, and is derated for that."
        else:
            excuse = ""
        listed.append(
            CalledScr(
                participant=each.participant,
                call=call,
                account_key=each.account_key,
                scr_id=line.scr_id,
                name=line.name,
                zone=line.zone,
                by_generator=line.response_type == ResponseType.GENERATOR,
                required=not excuse if call.called_at else None,
                excuse=excuse,
                permit_limited=bool((limit and limit.permit_limited) or (stated and stated.permit_limited)),
                hours_off=" ".join(map(str, off)),
            )
        )
    return listed


def _named(call: ScrCall, everyone: Sequence[Enrollment]) -> list[Enrollment]:
    def names(each: Enrollment) -> set[str]:
        return {f"{each.participant.code}/{name}".casefold() for name in (each.line.aggregation, each.line.scr_id)}

    lines = filter(None, map(str.strip, call.part.splitlines()))
    wanted = {"/".join(map(str.strip, line.split("/", 1))).casefold(): line for line in lines}
    known = {name for each in everyone for name in names(each)}
    if unknown := [quoted(line) for name, line in wanted.items() if name not in known]:
        where = f"in zone {call.zones} for {call.month:%B %Y}"
        raise ValidationError({"part": f"No approved aggregation or SCR {where} is named {some(unknown, 5)}."})
    return [each for each in everyone if any(name in wanted for name in names(each))]


def _require_free(call: ScrCall, chosen: Iterable[Enrollment]) -> None:
    """One reduction must not be measured, or paid, twice."""
    overlapping = CalledScr.objects.filter(
        call__state=ScrCall.State.CALLED, call__start__lt=call.end, call__end__gt=call.start
    )
    busy = dict(overlapping.values_list("account_key", "call__code"))
    if codes := sorted({busy[each.account_key] for each in chosen if each.account_key in busy}):
        raise Refused(f"Some of these SCRs are already called in these hours, by {some(codes, 3)}.")
