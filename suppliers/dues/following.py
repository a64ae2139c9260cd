"""Dues that are already listed follow a late or corrected record of their resource's life, rating or kind."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime

from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.urls import reverse

from core.models import Participant
from core.services import _go_live, audit, notifications
from market.models import CalendarEvent, Due
from market.services import dues
from readers.findings import some
from suppliers.dues import operating, outages, resources
from suppliers.models import BidderChange, LapsedDue, OwnerChange, Resource, StatusChange
from suppliers.services import _lives, bidding
from suppliers.services._operating import RULES_OF
from tariff.calendar import Event
from tariff.clock import add_months, clock_text
from tariff.ucap_windows import REPORTING_LAG

Status = Due.Status

# By a due's kind, the event that sets it.
EVENTS: dict[str, str] = {
    **{rules.slug: Event.OPERATING_DATA for rules in RULES_OF.values()},
    "dmnc-tests": Event.DMNC_RESULTS,
    "outages": Event.OUTAGE_SCHEDULES,
    bidding.KIND: Event.DAILY_BIDS,
}
_SOURCES: dict[str, Callable[..., Iterable[Due]]] = {
    Event.OPERATING_DATA: operating.operating_data,
    Event.DMNC_RESULTS: resources.dmnc_results,
    Event.OUTAGE_SCHEDULES: outages.yearly_schedules,
}
_SUBJECT = re.compile(r"\d+\|(\d{4})(?:-(\d\d)-01)?")
_OPEN_OR_LATE = Q(status=Status.OPEN) | Q(status=Status.MET, met_by__arrived_at__gt=F("due_at"), met_by__source="")
_NOT_OWED = (
    "By the resource's records it is not owed by you. The resource had not yet qualified, was out of service, "
    "was another owner's, or is of another kind."
)
_OWED = "A record of the resource made it yours to file only now, so it has a new date."


@dataclass
class Plan:
    lapse: list[Due] = field(default_factory=list)
    restore: list[LapsedDue] = field(default_factory=list)
    new: list[Due] = field(default_factory=list)
    # A due that is still ahead is the hourly refresh's to keep right, until then.
    again_at: datetime | None = None


def month_of(subject: str) -> date | None:
    """The month or period that a due is about. A yearly schedule comes under January of the year in which it is due."""
    if (found := _SUBJECT.fullmatch(subject)) is None:
        return None
    return date(int(found[1]), int(found[2]), 1) if found[2] else date(int(found[1]) - 1, 1, 1)


def months() -> set[date]:
    subjects = _with_lapses().filter(_OPEN_OR_LATE | Q(has_lapsed=True)).values_list("subject", flat=True)
    found = set(filter(None, map(month_of, subjects)))
    if first := _undone().order_by("reviewed_at").values_list("reviewed_at", flat=True).first():
        since = CalendarEvent.objects.filter(event__in=_SOURCES, due_at__gt=first)
        found.update(_month_set_by(*each) for each in since.values_list("event", "month"))
    return found


def work_out(month: date, now: datetime) -> Plan:
    endings = Q(subject__endswith=f"|{month}") | Q(subject__endswith=f"|{month.year + 1}", kind="outages")
    listed = _with_lapses().filter(endings).annotate(is_unmet=_OPEN_OR_LATE).select_related("participant")
    stored = [due for due in listed.order_by("pk") if month_of(due.subject) == month]
    lapses = {row.due_id: row for row in LapsedDue.objects.filter(due__in=[d.pk for d in stored if d.has_lapsed])}
    ahead = [due.due_at for due in stored if due.status == Status.OPEN and due.due_at > now]
    plan, lived = Plan(again_at=min(ahead, default=None)), _with_a_life()
    doubted = {_resource_id(due) for due in stored if due.has_lapsed or (due.is_unmet and due.due_at <= now)}
    if not (among := list(Resource.objects.filter(pk__in=doubted | lived).select_related("participant"))):
        return plan
    deadlines = [each for each in _deadlines_near(month) if _month_set_by(each.event, each.month) == month]
    expected = {dues._identity(due): due for each in deadlines for due in _SOURCES[each.event]([each], among)}
    judged, bidders = {Event.DAILY_BIDS, *(each.event for each in deadlines)}, _bidders(month, among)
    for due in (due for due in stored if _resource_id(due) in bidders and EVENTS[due.kind] in judged):
        wanted = expected.get(dues._identity(due))
        is_owed = wanted is not None and bool(wanted.schedule or not due.schedule)
        if due.kind == bidding.KIND:
            is_owed = _resource_id(due) not in lived or due.participant_id in bidders[_resource_id(due)]
        # One that staff required again after it lapsed is theirs to drop.
        if due.pk not in lapses and due.is_unmet and not is_owed:
            plan.lapse.append(due)
        elif due.pk in lapses and due.status == Status.CANCELLED and is_owed and _may_be_due(due):
            lapses[due.pk].due = due
            plan.restore.append(lapses[due.pk])
    plan.new = list(_never_listed(expected.values(), stored, lapses, now))
    return plan


def carry_out(plan: Plan, now: datetime) -> None:
    """The caller holds the dues' lock."""
    news: dict[Participant, list[str]] = defaultdict(list)
    for due in plan.lapse:
        LapsedDue.objects.create(due=due, was_overdue=due.due_at <= now, earlier_reason=due.reason)
        Due.objects.filter(pk=due.pk).update(status=Status.CANCELLED, reason=_NOT_OWED)
        news[due.participant].append(f"{due} is no longer required")
    for lapse in plan.restore:
        due = lapse.due
        due.status, due.reason = Status.MET if due.met_by_id else Status.OPEN, lapse.earlier_reason
        # One that was already late when it lapsed is as late as if it never had.
        _require(due, now, gets_time=not lapse.was_overdue, news=news)
        lapse.delete()
    for due in plan.new:
        due.created_at = now
        _require(due, now, gets_time=True, news=news)
    if moved := [*plan.lapse, *(lapse.due for lapse in plan.restore), *plan.new]:
        summary = f"Dues that followed their resources' records: {len(moved):,}"
        audit.record(None, "followed", Due, summary, rows=audit.id_ranges(due.pk for due in moved))
        subject = "What is due for your resources has changed"
        notifications.notify_all(
            (owner, subject, f"{some(own, 30)}.", reverse("dues", args=[owner.code])) for owner, own in news.items()
        )
        dues.clock_changed.send(Due)


def _require(due: Due, now: datetime, *, gets_time: bool, news: dict[Participant, list[str]]) -> None:
    if gets_time and due.due_at < (earliest := dues._refile_by(now)):
        due.due_at, due.reason, due.reminded_at = earliest, _OWED, None
    if due.status == Status.OPEN:
        dues._mark_already_filed([due])
    due.save()
    if due.status == Status.OPEN:
        news[due.participant].append(f"{due} is due by {clock_text(due.due_at)}")


def _with_lapses() -> QuerySet:
    rows = Due.objects.filter(kind__in=EVENTS, requested_by=None).order_by()
    return rows.annotate(has_lapsed=Exists(LapsedDue.objects.filter(due=OuterRef("pk"))))


def _resource_id(due: Due) -> int:
    return int(due.subject.partition("|")[0])


def _month_set_by(event: str, month: date) -> date:
    if event == Event.OUTAGE_SCHEDULES:
        return month.replace(month=1)
    return add_months(month, -REPORTING_LAG) if event == Event.OPERATING_DATA else month


def _deadlines_near(month: date) -> QuerySet[CalendarEvent]:
    return CalendarEvent.objects.filter(event__in=_SOURCES, month__range=(month, add_months(month, 11)))


def _undone() -> QuerySet[StatusChange]:
    return _lives.ever_approved(StatusChange.objects.exclude(status=StatusChange.Status.APPROVED))


def _with_a_life() -> set[int]:
    sold = _lives.ever_approved(OwnerChange.objects.all()).values_list("resource", flat=True)
    return {*sold, *_lives.ever_approved(StatusChange.objects.all()).values_list("resource", flat=True)}


def _bidders(month: date, among: Sequence[Resource]) -> dict[int, set[int | None]]:
    """For each of them, who can owe that month's daily bids: its owner, and whomever that one has designated."""
    owners, service = _lives.Owners.of(among), _lives.Service()
    named: dict[tuple[int, int | None], set[int | None]] = defaultdict(set)
    for resource_id, owner_id, entity_id in BidderChange.objects.values_list("resource", "named_by", "entity"):
        named[resource_id, owner_id].add(entity_id)
    held = {each.pk: owners.on(each, month).pk for each in among}
    return {pk: set() if service.out(pk, month) else {owner, *named[pk, owner]} for pk, owner in held.items()}


def _may_be_due(due: Due) -> bool:
    return not due.is_before(_go_live.earliest()) and (due.participant.is_active or due.met_by_id is not None)


def _never_listed(
    expected: Collection[Due], stored: Sequence[Due], lapsed: Collection[int], now: datetime
) -> Iterator[Due]:
    """What was listed for another owner or kind, or for nobody because of a record that is since undone."""
    known = set(map(dues._identity, stored))
    listed = {(EVENTS[due.kind], due.subject) for due in stored if due.status != Status.CANCELLED or due.pk in lapsed}
    out_since = dict(_undone().order_by("-reviewed_at").values_list("resource", "reviewed_at"))
    for due in (due for due in expected if dues._identity(due) not in known and due.due_at < now + dues.HORIZON):
        was_kept_off = (out_since.get(_resource_id(due)) or due.due_at) < due.due_at
        if ((EVENTS[due.kind], due.subject) in listed or was_kept_off) and _may_be_due(due):
            yield due
