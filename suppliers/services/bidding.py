"""What was filed for each day, held against what had to be bid (MST 5.12.7)."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from django.db.models import Q, QuerySet

from core.models import Participant
from market.models import CalendarEvent, Due
from market.services import _early_dues, calendar, parameters
from suppliers.models import BidderChange, Commitment, DailyBid, OperatingNotice, Resource
from suppliers.services import _declared, _history, _lives
from suppliers.services.ratings import must_bid_daily
from tariff._daily_duty import with_outage
from tariff.bidding import Offer, day_ahead_short, days_of, hours_of
from tariff.calendar import Event, entries_for
from tariff.clock import DAY, add_months, eastern, market_day

KIND = "daily-bids"


class Miss(NamedTuple):
    day: date
    short_mw: list[Decimal]
    # None where nothing was filed.
    filed: DailyBid | None


def answerable_for(resource: Resource) -> Participant:
    return resource.bidding_entity or resource.participant


def resources_bid_by(participant: Participant) -> QuerySet[Resource]:
    for_a_seller = BidderChange.objects.filter(entity=participant, resource__owned_from__isnull=False)
    bid = Q(bidding_entity=participant) | Q(pk__in=for_a_seller.values("resource"))
    own = Resource.objects.filter(Resource.owned_by([participant.pk]) | bid)
    return own.select_related("participant", "bidding_entity")


def duties(commitments: QuerySet[Commitment]) -> list[Commitment]:
    """Those that must be bid."""
    rows = commitments.filter(icap_equivalent_mw__gte=1).select_related(
        "resource__participant", "resource__bidding_entity"
    )
    history = _history.History(row.resource for row in rows)
    for row in rows:
        row.resource = history.as_of(row.resource, row.month)
    return [row for row in rows if must_bid_daily(row.resource)]


def due_subject(resource_id: int, month: date) -> str:
    return f"{resource_id}|{month}"


class Record:
    """The filings, notices and due dates of some resources and months, read once."""

    def __init__(self, resource_ids: Collection[int], months: Collection[date]) -> None:
        self._filed: dict[tuple[int, date], DailyBid] = {}
        self._evaluated: dict[datetime, set[str]] = defaultdict(set)
        self._curtailed: dict[datetime, str] = {}
        self._due: dict[date, datetime] = {}
        self._extended: dict[str, datetime] = {}
        self._excused: set[str] = set()
        self._handovers: dict[int, list[BidderChange]] = defaultdict(list)
        self._about = resource_ids, months
        self._owners = _lives.Owners(resource_ids if months else ())
        if not months:
            return
        changes = BidderChange.objects.filter(resource__in=resource_ids)
        for change in changes.select_related("was_answerable", "entity").order_by("pk"):
            self._handovers[change.resource_id].append(change)
        span = min(months), add_months(max(months), 1)
        filed = DailyBid.objects.filter(resource__in=resource_ids, day__range=span, status=DailyBid.Status.APPROVED)
        # Where runs of days overlap, the later filing stands.
        for row in filed.select_related("filing").order_by("pk"):
            self._filed.update(((row.resource_id, day), row) for day in row.days)
        notices = OperatingNotice.objects.filter(ends_at__gt=eastern(span[0]), starts_at__lt=eastern(span[1]))
        for notice in notices.filter(cancelled=False).order_by("pk"):
            for hour in notice.hours:
                if notice.type == OperatingNotice.Type.EVALUATION:
                    self._evaluated[hour].add(notice.location)
                else:
                    self._curtailed.setdefault(hour, notice.location)
        events = CalendarEvent.objects.filter(event=Event.DAILY_BIDS, month__in=months)
        self._due = dict(events.values_list("month", "due_at"))
        changed = Due.objects.filter(kind=KIND).exclude(reason="")
        for subject, due_at, status, reason in changed.values_list("subject", "due_at", "status", "reason"):
            self._extended[subject] = due_at
            if _early_dues.is_excused(status, reason):
                self._excused.add(subject)

    @classmethod
    def of(cls, commitments: Collection[Commitment]) -> "Record":
        return cls({row.resource_id for row in commitments}, {row.month for row in commitments})

    @cached_property
    def _outages(self) -> _declared.Declared:
        return _declared.Declared(*self._about)

    def _out_mw(self, duty: Commitment, day: date) -> Decimal:
        return self._outages.on(duty.resource_id, day).of(duty.icap_equivalent_mw)

    def _offer(self, row: DailyBid, duty: Commitment, day: date, *, final: bool = False) -> Offer:
        return with_outage(row.offer(day, final=final), self._out_mw(duty, day))

    def filed(self, resource_id: int, day: date) -> DailyBid | None:
        return self._filed.get((resource_id, day))

    def answerable(self, resource: Resource, day: date) -> Participant:
        """Who was designated on that day (MST 5.12.8)."""
        changes = self._handovers[resource.pk]
        if self._owners.is_sold(resource) or {each.named_by_id for each in changes} - {None, resource.participant_id}:
            return _lives.bidder_on(changes, self._tenure(resource, day), day)
        before = (change.was_answerable for change in changes if day < change.first_day)
        return next(before, None) or answerable_for(resource)

    def _tenure(self, resource: Resource, day: date) -> _lives.Tenure:
        return _lives.tenure_on(self._owners.tenures(resource), day)

    def _last_designated(self, resource: Resource, day: date) -> Participant:
        """By that day's owner."""
        return self.answerable(resource, self._tenure(resource, day).end - DAY)

    def unfiled(self, resource_id: int, month: date) -> list[date]:
        """A day of full outage needs no filing."""
        days = (day for day in days_of(month) if (resource_id, day) not in self._filed)
        return [day for day in days if not self._outages.on(resource_id, day).is_full]

    def due_at(self, duty: Commitment) -> datetime:
        if duty.month not in self._due:
            entries = entries_for(duty.month, calendar.business_days(), parameters.in_force(duty.month))
            self._due[duty.month] = next(entry.due_at for entry in entries if entry.event == Event.DAILY_BIDS)
        usual = self._due[duty.month]
        return max(usual, self._extended.get(due_subject(duty.resource_id, duty.month), usual))

    def _is_excused(self, duty: Commitment) -> bool:
        return due_subject(duty.resource_id, duty.month) in self._excused

    def evaluated(self, duty: Commitment, day: date) -> list[int]:
        """The places in the day of the hours for which an in-day bid was requested."""
        asked = {"", duty.location}
        return [at for at, hour in enumerate(hours_of(day)) if not asked.isdisjoint(self._evaluated.get(hour, ()))]

    def proxy_bus(self, resource: Resource, hour: datetime) -> str | None:
        """The External Control Area whose price applies, if the hour was curtailed."""
        return (resource.control_area or self._curtailed[hour]) if hour in self._curtailed else None

    def short(self, duty: Commitment, day: date, now: datetime) -> list[Decimal] | None:
        """MW missing in each hour, or None for a day that is neither filed nor due yet."""
        final = now >= self.due_at(duty)
        if row := self.filed(duty.resource_id, day):
            return self._offer(row, duty, day, final=final).short(duty.icap_equivalent_mw, self.evaluated(duty, day))
        short = day_ahead_short(duty.icap_equivalent_mw, [self._out_mw(duty, day)] * len(hours_of(day)))
        return short if final or not any(short) else None

    def misses(self, duty: Commitment, now: datetime) -> Iterator[Miss]:
        """Of the days that are over."""
        known: dict[tuple[object, ...], list[Decimal] | None] = {}
        today = market_day(now)
        for day in (day for day in days_of(duty.month) if day < today):
            row = self.filed(duty.resource_id, day)
            if row is None and self._is_excused(duty):
                continue
            alike = (row, len(hours_of(day)), self._out_mw(duty, day), *self.evaluated(duty, day))
            if alike not in known:
                known[alike] = self.short(duty, day, now)
            if (short := known[alike]) and any(short):
                yield Miss(day, short, row)


def commitments_by_month(resource_ids: Iterable[int], months: Iterable[date]) -> dict[tuple[int, date], Commitment]:
    rows = Commitment.objects.filter(resource__in=set(resource_ids), month__in=set(months)).select_related("resource")
    return {(row.resource_id, row.month): row for row in rows}
