"""Filing daily schedules and bids (MST 5.12.7)."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from math import floor

from django.db.models import QuerySet

from core.models import Participant, Role, User
from core.services._rules import Problem, Rules
from market.services import dues
from readers.findings import WARNING, some
from readers.records import Scan
from readers.sources import Source
from suppliers.models import BidderChange, Commitment, DailyBid, Resource
from suppliers.services import bid_files, bidding, recalls
from suppliers.services.ratings import must_bid_daily
from tariff.bidding import days_of, hours_of, unpack
from tariff.clock import add_months, clock_text
from tariff.errors import Refused
from tariff.exact import plain

# A designated bidding entity may hold any of these.
BIDDERS = (Role.SUPPLIER, Role.MARKETER, Role.LSE, Role.TRANSMISSION_OWNER, Role.RIP)


class DailyBidRules(Rules[DailyBid]):
    model = DailyBid
    slug = bidding.KIND
    title = "Daily schedules and bids"
    series = recalls.SERIES
    fields = ("resource", "day", "last_day", *DailyBid.PROFILES, "excuse")
    key = ("resource", "day", "last_day")
    reviewed = False
    filer_roles = BIDDERS

    def choices(self, name: str, participant: Participant) -> QuerySet:
        formerly = BidderChange.objects.filter(was_answerable=participant).values("resource")
        return bidding.resources_bid_by(participant) | Resource.objects.filter(pk__in=formerly)

    def scan(self, source: Source, participant: Participant) -> Scan:
        return bid_files.scan(source, self.file_fields())

    def check(self, rows: Sequence[DailyBid], participant: Participant, now: datetime) -> Iterator[Problem]:
        resource_ids, months = {row.resource_id for row in rows}, {row.day.replace(day=1) for row in rows}
        record, committed = bidding.Record(resource_ids, months), bidding.commitments_by_month(resource_ids, months)
        readable = []
        for row in rows:
            row.answerable = record.answerable(row.resource, row.day)
            row.supplier = record._tenure(row.resource, row.day).owner
            if faults := list(_faults(row)):
                yield from faults
            elif others := _days_of_others(row, participant, record):
                yield Problem(
                    row, "resource", "not-yours", f"You do not bid for {row.resource.code} on {some(others, 3)}."
                )
            else:
                readable.append(row)
        covered = Counter((row.resource_id, day) for row in readable for day in row.days)
        for row in readable:
            if shared := [day for day in row.days if covered[row.resource_id, day] > 1]:
                message = f"Another row also covers {row.resource.code} on {some(shared, 3)}."
                yield Problem(row, "day", "overlap", message, "Give each day once.")
            elif must_bid_daily(row.resource):
                yield from _warnings(row, committed.get((row.resource_id, row.day.replace(day=1))), record)

    def on_filed(self, user: User, rows: Sequence[DailyBid], now: datetime) -> None:
        whole = whole_months({(row.resource_id, row.day.replace(day=1)) for row in rows})
        touching = {
            (row.participant_id, bidding.due_subject(row.resource_id, row.day.replace(day=1))): row for row in rows
        }
        dues._meet_all(self.slug, {key: row.filing for key, row in touching.items() if key[1] in whole})

    on_brought_in = on_filed


RULES = DailyBidRules()


def whole_months(wanted: Collection[tuple[int, date]]) -> set[str]:
    """Of these resources' months, the dues' subjects of those in which every day is filed."""
    if not wanted:
        return set()
    months = {month for _, month in wanted}
    runs = DailyBid.objects.filter(resource__in={pk for pk, _ in wanted}, status=DailyBid.Status.APPROVED).order_by()
    runs = runs.filter(day__gte=min(months), day__lt=add_months(max(months), 1))
    filed: dict[tuple[int, date], set[int]] = defaultdict(set)
    for pk, first, last in runs.values_list("resource", "day", "last_day"):
        filed[pk, first.replace(day=1)].update(range(first.day, (last or first).day + 1))
    return {bidding.due_subject(pk, month) for pk, month in wanted if len(filed[pk, month]) == len(days_of(month))}


def _days_of_others(row: DailyBid, filer: Participant, record: bidding.Record) -> list[date]:
    """The supplier files any day. An entity files its own, and while it is designated the supplier's too."""
    resource = row.resource
    if filer.pk == row.supplier_id:
        return []
    own = {filer.pk, row.supplier_id} if filer == record._last_designated(resource, row.day) else {filer.pk}
    return [day for day in row.days if record.answerable(resource, day).pk not in own]


def _faults(row: DailyBid) -> Iterator[Problem]:
    last = row.last_day or row.day
    if last < row.day or last.replace(day=1) != row.day.replace(day=1):
        message = f"The last day must be {row.day} or later in the same month."
        yield Problem(row, "last_day", "run", message, "Give each month its own row.")
        return
    if not (row.scheduled_mw or row.bid_mw or row.unavailable_mw):
        message = "Nothing is scheduled, bid or declared unavailable."
        yield Problem(row, "bid_mw", "required", message, "If that is so, write 0.")
    for name in DailyBid.PROFILES:
        try:
            for day in {len(hours_of(day)): day for day in row.days}.values():
                unpack(getattr(row, name), day)
        except Refused as refusal:
            yield Problem(row, name, "hourly-figures", str(refusal))


def _warnings(row: DailyBid, duty: Commitment | None, record: bidding.Record) -> Iterator[Problem]:
    if duty is None:
        message = f"{row.resource.code} has no capacity committed for {row.day:%B %Y} yet."
        yield Problem(row, "resource", "uncommitted", message, "The figures count once it has.", WARNING)
        return
    equivalent = duty.icap_equivalent_mw
    day_ahead, row.short_mw = row.offer(row.day).short(equivalent), Decimal(0)
    if worst := max(day_ahead):
        hour = clock_text(hours_of(row.day)[day_ahead.index(worst)])
        message = f"{row.resource.code} is {plain(worst)} MW short of {floor(equivalent)} MW in the hour from {hour}."
        yield Problem(row, "bid_mw", "short", message, "A sanction case opens once the day is over.", WARNING)
        row.short_mw = worst
    unanswered: list[date] = []
    for day in row.days:
        if evaluated := record.evaluated(duty, day):
            offer = row.offer(day, final=True)
            if (short := offer.short(equivalent, evaluated)) != offer.short(equivalent):
                unanswered.append(day)
                row.short_mw = max(row.short_mw, *short)
    if unanswered:
        message = f"The in-day bids fall short in the supplemental resource evaluation of {some(unanswered)}."
        yield Problem(row, "in_day_bid_mw", "in-day", message, "Give the bids or an excuse.", WARNING)
