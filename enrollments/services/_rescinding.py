"""An SCR that was approved in error counts as never enrolled in those months. Its RIP's sales stand."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal

from django.db.models import QuerySet
from django.dispatch import Signal

from core.bulk import update_rows
from core.display import Section
from core.models import User
from core.services import _second_person, access, audit, filings, notifications
from core.services._rules import page_url
from enrollments.models import (
    CalledScr,
    CallNotice,
    Enrollment,
    Rescission,
    Response,
    ScrCall,
    ScrPayment,
    UnreportedChange,
)
from enrollments.services import (
    _accredited,
    _later_tests,
    _verification_dues,
    aggregation_factors,
    changes,
    responses,
    verification,
)
from enrollments.services.basis import SERIES
from market.models import Due
from readers.findings import some
from tariff.clock import months_from
from tariff.errors import Refused
from tariff.exact import dollars, plain
from tariff.locations import location_of_zone
from tariff.periods import CapabilityPeriod

PERMISSION, SLUG = "enrollments.change_enrollment", "rescinded-scrs"
_LISTING = ("call_id", "scr_id", "name", "zone", "by_generator", "required", "excuse", "permit_limited")

Status = Enrollment.Status

# Sent with ``participant_id``, ``month`` and ``balances`` to fill: MW unsold by location, negative where short.
asking_for_balances = Signal()


@_second_person.guarded("Rescind {enrollment}", PERMISSION)
def rescind(user: User, enrollment: Enrollment, reason: str, *, later_months: bool = False) -> Rescission:
    """Any correction that awaits review goes too, so that the account is free."""
    _require_authority(user, Enrollment.objects.filter(pk=enrollment.pk), reason)
    rip, key = enrollment.participant, enrollment.account_key
    with filings.desk(SERIES) as desk, filings.desk(responses.SERIES):
        if not Enrollment.objects.filter(pk=enrollment.pk, status=Status.APPROVED).exists():
            raise Refused("Only an approved enrollment can be rescinded.")
        rows = list(_versions(enrollment, later_months=later_months))
        months = sorted({row.month for row in rows})
        listed = _listings(enrollment, months)
        own = {"participant": rip, "account_key": key}
        answers = Response.objects.filter(**own, call__in=[each.call for each in listed], status__in=Response.LIVE)
        found = list(
            UnreportedChange.objects.filter(**own, month__in=months, in_force=True).values_list("pk", flat=True)
        )
        undone = {
            "enrollments": [[row.pk, row.status, row.reason] for row in rows],
            "listings": [{name: getattr(each, name) for name in _LISTING} for each in listed],
            "responses": list(answers.order_by("pk").values_list("pk", "status")),
            "determinations": found,
        }
        made = Rescission.objects.create(
            **own,
            scr_id=enrollment.line.scr_id,
            name=enrollment.line.name,
            first_month=months[0],
            last_month=months[-1],
            reason=reason,
            rescinded_by=user,
            rescinded_at=desk.now,
            undone=undone,
        )
        update_rows(Enrollment, [row.pk for row in rows], status=Status.RESCINDED, reason=reason)
        CalledScr.objects.filter(pk__in=[each.pk for each in listed]).delete()
        _set_responses(user, made, [(pk, Response.Status.WITHDRAWN) for pk, _ in made.undone["responses"]])
        update_rows(UnreportedChange, found, in_force=False, why_ended=f"Its enrollment was rescinded: {reason}")
        made.undone["dues"] = _drop_verification_dues(made, months)
        made.save(update_fields=["undone"])
        _follow(user, made, "rescinded", reason, months, {each.call_id: [] for each in listed}, desk.now)
    return made


@_second_person.guarded("Reinstate {made}", PERMISSION)
def reinstate(user: User, made: Rescission, reason: str) -> Rescission:
    """The way back from rescinding the wrong SCR, while nobody has enrolled its account again."""
    _require_authority(user, Rescission.objects.filter(pk=made.pk), reason)
    with filings.desk(SERIES) as desk, filings.desk(responses.SERIES):
        made = Rescission.objects.get(pk=made.pk)
        if made.reinstated_at:
            raise Refused("This SCR is already reinstated.")
        ids = [pk for pk, *_ in made.undone["enrollments"]]
        months = sorted(set(Enrollment.objects.filter(pk__in=ids).values_list("month", flat=True)))
        again = Enrollment.objects.filter(account_key=made.account_key, month__in=months, status__in=Enrollment.LIVE)
        if taken := sorted(set(again.values_list("month", "participant__code"))):
            raise Refused(f"Its account is enrolled again: {some([f'by {rip} for {at:%B %Y}' for at, rip in taken])}.")
        named = Enrollment.objects.filter(participant=made.participant_id, month__in=months, status__in=Enrollment.LIVE)
        if named.filter(line__scr_id__iexact=made.scr_id).exists():
            raise Refused(f"{made.participant} has since given the ID {made.scr_id} to another SCR.")
        for pk, status, remark in made.undone["enrollments"]:
            update_rows(Enrollment, [pk], status=status, reason=remark)
        own = {"participant_id": made.participant_id, "account_key": made.account_key}
        listed = [
            CalledScr.objects.get_or_create(call_id=each["call_id"], account_key=made.account_key, defaults=each | own)[
                0
            ]
            for each in made.undone["listings"]
        ]
        _set_responses(user, made, made.undone["responses"])
        update_rows(UnreportedChange, made.undone["determinations"], in_force=True, why_ended="")
        made.reinstated_at, made.why_reinstated = desk.now, reason
        made.save()
        _follow(user, made, "reinstated", reason, months, {each.call_id: [each.pk] for each in listed}, desk.now)
        for period in sorted({CapabilityPeriod.containing(month) for month in months}):
            _verification_dues.after_reinstatement(made, period, desk.now)
    return made


def touched(enrollment: Enrollment) -> Section:
    """For staff, before they rescind: this month and the later ones."""
    rows = []
    for each in _accredited.as_of_today(_versions(enrollment, later_months=True)):
        unsold = _balances(each.participant_id, each.month).get(location_of_zone(each.line.zone), Decimal(0))
        calls = [scr.call.code for scr in _listings(each, [each.month])]
        paid = ScrPayment.objects.filter(enrollment=each).values_list("energy_usd", "guarantee_usd")
        figures = plain(each.line.ucap_kw or 0, 1, grouped=True), plain(unsold, 1, grouped=True)
        usd = dollars(sum((energy + guarantee for energy, guarantee in paid), Decimal(0)))
        rows.append((f"{each.month:%B %Y}", each.get_status_display(), *figures, some(calls) or "None", usd))
    columns = ("Month", "Status", "Its UCAP (kW)", "The RIP's unsold UCAP there (MW)", "Calls", "Energy payments")
    return Section("What rescinding takes away", columns, rows)


def shortfalls(made: Rescission) -> Iterator[str]:
    """Where the RIP has now sold more than it has."""
    for month in months_from(made.first_month, made.last_month):
        for location, mw in _balances(made.participant_id, month).items():
            if mw < 0:
                yield f"{made.participant} is {plain(-mw, 1)} MW short in {location} for {month:%B %Y}."


def _require_authority(user: User, rows: QuerySet, reason: str) -> None:
    access.require_staff(user, PERMISSION)
    access._require_outsider(user, rows)
    if not reason.strip():
        raise Refused("Give the reason: the RIP reads it.")


def _versions(first: Enrollment, *, later_months: bool) -> QuerySet[Enrollment]:
    own = Enrollment.objects.filter(participant=first.participant_id, account_key=first.account_key)
    own = own.filter(month__gte=first.month) if later_months else own.filter(month=first.month)
    return own.filter(status__in=Enrollment.LIVE).select_related("line").defer("line__hourly").order_by("month", "pk")


def _listings(enrollment: Enrollment, months: Sequence[date]) -> list[CalledScr]:
    own = CalledScr.objects.filter(participant=enrollment.participant_id, account_key=enrollment.account_key)
    return [each for each in own.select_related("call").order_by("call__start", "pk") if each.call.month in months]


def _balances(participant_id: int, month: date) -> dict[str, Decimal]:
    balances: dict[str, Decimal] = {}
    asking_for_balances.send(Enrollment, participant_id=participant_id, month=month, balances=balances)
    return balances


def _set_responses(user: User, made: Rescission, statuses: Sequence[tuple[int, str]]) -> None:
    by_status: dict[str, list[int]] = defaultdict(list)
    for pk, status in statuses:
        by_status[status].append(pk)
    for status, ids in by_status.items():
        update_rows(Response, ids, status=status)
        summary = f"{Response.Status(status).label} with the enrollment of {made}: {len(ids):,} of its responses"
        audit.record(user, status, Response, summary, participant=made.participant, rows=audit.id_ranges(ids))


def _drop_verification_dues(made: Rescission, months: Sequence[date]) -> dict[str, str]:
    """It gives their dates, by subject."""
    dropped: dict[str, str] = {}
    owed = Due.objects.filter(participant=made.participant_id, kind=verification.KIND, status=Due.Status.OPEN)
    for period in {CapabilityPeriod.containing(month) for month in months}:
        season = verification.Season(period, [made.participant_id])
        subjects = {verification.due_subject(made.account_key, month) for month in period.months}
        subjects -= {each.subject for claim in season.claims for each in season.lists_of(claim)}
        dropped |= {due.subject: due.due_at.isoformat() for due in owed.filter(subject__in=subjects)}
        owed.filter(subject__in=subjects).delete()
    return dropped


def _follow(
    user: User,
    made: Rescission,
    verb: str,
    reason: str,
    months: Sequence[date],
    relisted: Mapping[int, Sequence[int]],
    now: datetime,
) -> None:
    """What the books do not follow by themselves. ``relisted`` has, by call, the listings that came back."""
    rip, summary = made.participant, f"SCR {verb}: {made}"
    notices = CallNotice.objects.filter(participant=rip, call__in=relisted).select_related("call", "participant")
    for notice in notices.order_by("call__start", "pk"):
        if notice.call.state == ScrCall.State.CALLED:
            _later_tests.recount(user, notice, f"{summary}.", relisted[notice.call_id], now)
            _later_tests.follow(user, notice.call, now, f"{summary}.")
            responses.announce([notice.call])
        else:
            update_rows(CallNotice, [notice.pk], scr_count=notice.call.scrs.filter(participant=rip).count())
    for month in months:
        aggregation_factors.refresh(user, rip.pk, month)
    if made.undone["determinations"]:
        changes.changed.send(UnreportedChange, participant_ids={rip.pk}, now=now)
    ids = audit.id_ranges(pk for pk, *_ in made.undone["enrollments"])
    audit.record(user, verb, made, summary, participant=rip, reason=reason, enrollments=ids)
    body = [f"Reason: {reason}", "Its UCAP, payments, factors and shortfalls are worked out again.", *shortfalls(made)]
    notifications.notify(rip, summary, "\n".join(body), page_url(SLUG, rip, made))
