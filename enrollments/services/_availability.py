"""SCRs that are not available for four hours on every day, and what follows for them (MST 5.12.11.1)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet

from core.models import Participant, Role
from core.services._rules import Problem, Rules
from enrollments.models import DurationFactor, Enrollment, OperatingLimit, ScrAvailability, utility_account_key
from market.services import parameters
from readers.findings import WARNING, some
from tariff import _scr_availability as rule
from tariff.clock import market_day
from tariff.errors import Refused
from tariff.parameters import InForce, scr_events


class AvailabilityRules(Rules[ScrAvailability]):
    model = ScrAvailability
    slug, title, series = "scr-limited-hours", "SCRs' limited hours", "ENR"
    filer_roles = (Role.RIP,)
    fields = (
        *("transmission_owner", "account", "from_month", "run_hours", "from_hour", "until_hour", "days_off"),
        *("permit", "evidence"),
    )

    def check(self, rows: Sequence[ScrAvailability], participant: Participant, now: datetime) -> Iterator[Problem]:
        book, this_month = parameters.book(), market_day(now).replace(day=1)
        ahead = Enrollment.objects.filter(participant=participant, month__gt=this_month, status__in=Enrollment.LIVE)
        enrolled: dict[str, list[date]] = defaultdict(list)
        for key, month in ahead.order_by("month").values_list("account_key", "month").distinct():
            enrolled[key].append(month)
        for row in rows:
            row.account_key = utility_account_key(row.transmission_owner.code, row.account)
            if row.from_month <= this_month:
                yield Problem(
                    row, "from_month", "month-begun", f"{row.from_month:%B %Y} has begun.", "Name a later one."
                )
            elif problem := _figure(row, book.on(row.from_month)):
                yield problem
            elif months := [f"{month:%B %Y}" for month in enrolled[row.account_key] if month >= row.from_month]:
                message = f"It is already enrolled for {some(months, 3)}, where this does not count."
                yield Problem(row, "from_month", "enrolled", message, "Enroll it again once this is approved.", WARNING)


RULES = AvailabilityRules()


def _figure(row: ScrAvailability, in_force: InForce) -> Problem | None:
    try:
        hours = row.hours
    except Refused as refusal:
        return Problem(row, "days_off", "value", str(refusal))
    if row.until_hour <= row.from_hour:
        return Problem(row, "until_hour", "hours", "Its hours must end after they begin, within one day.")
    row.permit_limited = hours.needs_permit(in_force)
    longest = min(row.run_hours, row.until_hour - row.from_hour)
    if row.permit_limited and not row.permit.strip():
        message = (
            f"An SCR must be available for {in_force[scr_events._AVAILABLE_HOURS]} consecutive hours, and this one is "
            f"for {longest}. Only an environmental permit excuses that (MST 5.12.11.1)."
        )
        return Problem(
            row, "permit", "four-hours", message, "Name the permit, or leave the SCR out of your enrollment."
        )
    if row.permit_limited and longest < (least := in_force[scr_events.PERMIT_HOURS]):
        return Problem(row, "run_hours", "permit-hours", f"Even under a permit it is called for {least} hours.")
    answer = rule.derate(hours, in_force)
    if not answer.result:
        return Problem(row, "from_hour", "never", "It is available in no hour that can be a peak hour.")
    row.duration_factor, row.working = answer.result, answer.working.as_json()
    return None


def _approved(month: date) -> QuerySet[ScrAvailability]:
    """The one that holds comes last."""
    rows = ScrAvailability.objects.filter(from_month__lte=month, status=ScrAvailability.Status.APPROVED)
    return rows.defer("working").order_by("from_month", "pk")


def _staffs(month: date) -> dict[str, tuple[date, Decimal]]:
    columns = ("transmission_owner__code", "account", "from_month", "factor")
    entered = DurationFactor.objects.filter(from_month__lte=month).values_list(*columns)
    return {utility_account_key(code, account): (start, factor) for code, account, start, factor in entered}


def _under_permit(month: date) -> set[str]:
    """By the limits that staff entered themselves."""
    limits = OperatingLimit.objects.filter(from_month__lte=month)
    rows = limits.values_list("transmission_owner__code", "account", "permit_limited")
    latest = {utility_account_key(code, account): has_permit for code, account, has_permit in rows}
    return {key for key, has_permit in latest.items() if has_permit}


class Derates(NamedTuple):
    """By account. ``hours`` has those of SCRs that are excused from hours, which accreditation leaves standing."""

    duration: dict[str, Decimal]
    hours: dict[str, Decimal]


def derates(participant: Participant, month: date, *, is_accredited: bool) -> Derates:
    """Staff's own factor replaces a statement's, unless that is from a later month and lower."""
    staffs = _staffs(month)
    duration = {key: factor for key, (_, factor) in staffs.items()}
    permits = _under_permit(month) if staffs and is_accredited else set()
    hours = {key: factor for key, factor in duration.items() if key in permits}
    for key, row in {row.account_key: row for row in _approved(month).filter(participant=participant)}.items():
        start, factor = staffs.get(key, (date.min, Decimal(1)))
        is_replaced = start >= row.from_month
        if not is_replaced and row.duration_factor < factor:
            duration[key] = row.duration_factor
        if row.duration_factor < 1:
            hours[key] = duration[key] if is_replaced or key in permits else row.duration_factor
    return Derates(duration, {key: factor for key, factor in hours.items() if is_accredited and factor < 1})


def as_enrolled(month: date, enrollments: Sequence[Enrollment]) -> Mapping[str, ScrAvailability]:
    """By account, the statement that stood when it was enrolled. A later one has not derated it, so excuses nothing."""
    stated: dict[tuple[int, str], list[ScrAvailability]] = defaultdict(list)
    for row in _approved(month):
        stated[row.participant_id, row.account_key].append(row)
    own = {each.pk: each for each in enrollments if (each.participant_id, each.account_key) in stated}
    if not own:
        return {}
    filed = Enrollment.objects.filter(month=month, account_key__in=_approved(month).values("account_key"))
    return {
        each.account_key: row
        for pk, at in filed.values_list("pk", "filing__received_at")
        if (each := own.get(pk))
        for row in stated[each.participant_id, each.account_key]
        if row.reviewed_at and row.reviewed_at <= at
    }


def permits_without_derate() -> int:
    """Of the limits that staff entered themselves, those that still lack the derate which the tariff requires."""
    if not (limited := _under_permit(date.max)):
        return 0
    derated = DurationFactor.objects.values_list("transmission_owner__code", "account")
    stated = _approved(date.max).filter(permit_limited=True).values_list("account_key", flat=True)
    return len(limited - {utility_account_key(*each) for each in derated} - set(stated))
