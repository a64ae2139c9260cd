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
from suppliers.services import _bid_terms, _declared, bid_files, bidding, recalls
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
    fields = ("resource", "day", "last_day", *DailyBid.PROFILES, "excuse", *DailyBid.FURTHER)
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
        readable, terms = [], _bid_terms.Terms(row.resource for row in rows)
        for row in rows:
            row.answerable = record.answerable(row.resource, row.day)
            row.supplier = record._tenure(row.resource, row.day).owner
            if faults := list(_faults(row, terms)):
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
                duty = committed.get((row.resource_id, row.day.replace(day=1)))
                yield from _warnings(row, duty, record)
                yield from _bid_terms.limit_warnings(row, terms)
                yield from _further_warnings(row, duty, record, terms, now) if duty else ()

    def on_filed(self, user: User, rows: Sequence[DailyBid], now: datetime) -> None:
        whole = whole_months({(row.resource_id, row.day.replace(day=1)) for row in rows})
        touching = {
            (row.participant_id, bidding.due_subject(row.resource_id, row.day.replace(day=1))): row for row in rows
        }
        dues._meet_all(self.slug, {key: row.filing for key, row in touching.items() if key[1] in whole})

    on_brought_in = on_filed


RULES = DailyBidRules()


def whole_months(wanted: Collection[tuple[int, date]]) -> set[str]:
    """Of these resources' months, the dues' subjects of those in which every day is filed or wholly out."""
    if not wanted:
        return set()
    months = {month for _, month in wanted}
    runs = DailyBid.objects.filter(resource__in={pk for pk, _ in wanted}, status=DailyBid.Status.APPROVED).order_by()
    runs = runs.filter(day__gte=min(months), day__lt=add_months(max(months), 1))
    filed: dict[tuple[int, date], set[int]] = defaultdict(set)
    for pk, first, last in runs.values_list("resource", "day", "last_day"):
        filed[pk, first.replace(day=1)].update(range(first.day, (last or first).day + 1))
    gaps = {key: [day for day in days_of(key[1]) if day.day not in filed[key]] for key in wanted}
    outages = _declared.Declared({pk for (pk, _), days in gaps.items() if days}, months)
    whole = (key for key, days in gaps.items() if all(outages.on(key[0], day).is_full for day in days))
    return {bidding.due_subject(*key) for key in whole}


def _days_of_others(row: DailyBid, filer: Participant, record: bidding.Record) -> list[date]:
    """The supplier files any day. An entity files its own, and while it is designated the supplier's too."""
    resource = row.resource
    if filer.pk == row.supplier_id:
        return []
    own = {filer.pk, row.supplier_id} if filer == record._last_designated(resource, row.day) else {filer.pk}
    return [day for day in row.days if record.answerable(resource, day).pk not in own]


def _faults(row: DailyBid, terms: _bid_terms.Terms) -> Iterator[Problem]:
    last = row.last_day or row.day
    if last < row.day or last.replace(day=1) != row.day.replace(day=1):
        message = f"The last day must be {row.day} or later in the same month."
        yield Problem(row, "last_day", "run", message, "Give each month its own row.")
        return
    if not (row.scheduled_mw or row.bid_mw or row.unavailable_mw):
        message = "Nothing is scheduled, bid or declared unavailable."
        yield Problem(row, "bid_mw", "required", message, "If that is so, write 0.")
    days, is_readable = {len(hours_of(day)): day for day in reversed(row.days)}.values(), True
    for name in (name for name in DailyBid.HOURLY if getattr(row, name)):
        try:
            for day in days:
                unpack(getattr(row, name), day)
        except Refused as refusal:
            is_readable = False
            yield Problem(row, name, "hourly-figures", str(refusal))
    if is_readable:
        yield from _bid_terms.faults(row, days, terms)


def _unlike_days(row: DailyBid, duty: Commitment, record: bidding.Record) -> list[date]:
    """The first of the row's days for each size of outage. Its other days come to the same."""
    return sorted({record._out_mw(duty, day): day for day in reversed(row.days)}.values())


def _warnings(row: DailyBid, duty: Commitment | None, record: bidding.Record) -> Iterator[Problem]:
    if duty is None:
        message = f"{row.resource.code} has no capacity committed for {row.day:%B %Y} yet."
        yield Problem(row, "resource", "uncommitted", message, "The figures count once it has.", WARNING)
        return
    equivalent = duty.icap_equivalent_mw
    shorts = {day: record._offer(row, duty, day).short(equivalent) for day in _unlike_days(row, duty, record)}
    worst_day, row.short_mw = max(shorts, key=lambda day: max(shorts[day])), Decimal(0)
    if worst := max(shorts[worst_day]):
        hour = clock_text(hours_of(worst_day)[shorts[worst_day].index(worst)])
        message = f"{row.resource.code} is {plain(worst)} MW short of {floor(equivalent)} MW in the hour from {hour}."
        yield Problem(row, "bid_mw", "short", message, "A sanction case opens once the day is over.", WARNING)
        row.short_mw = worst
    unanswered: list[date] = []
    for day in row.days:
        if evaluated := record.evaluated(duty, day):
            offer = record._offer(row, duty, day, final=True)
            if (short := offer.short(equivalent, evaluated)) != offer.short(equivalent):
                unanswered.append(day)
                row.short_mw = max(row.short_mw, *short)
    if unanswered:
        message = f"The in-day bids fall short in the supplemental resource evaluation of {some(unanswered)}."
        yield Problem(row, "in_day_bid_mw", "in-day", message, "Give the bids or an excuse.", WARNING)


def _further_warnings(
    row: DailyBid, duty: Commitment, record: bidding.Record, terms: _bid_terms.Terms, now: datetime
) -> Iterator[Problem]:
    if terms.reserve(row.resource_id, row.day):
        final = now >= record.due_at(duty)
        row.reserve_short_mw = max(terms.reserve_short(record, row, duty, day, final) for day in row.days)
        if row.reserve_short_mw:
            message = f"The 10-minute reserve bids are up to {plain(row.reserve_short_mw)} MW short (MST 5.12.1.11)."
            yield Problem(row, "reserve_bid_mw", "reserve", message, "Bid it in both markets.", WARNING)
    is_out = row.excuse != DailyBid.Excuse.TEMPERATURE and any(unpack(row.unavailable_mw, row.day))
    if is_out and (days := [day for day in row.days if not record._outages.is_listed(row.resource_id, day)]):
        message = f"No outage on file gives a return date for what is unavailable on {some(days, 3)}."
        mend = "Unless that is a derating for temperature, file it under Outage schedules (MST 5.12.1.4)."
        yield Problem(row, "unavailable_mw", "no-return-date", message, mend, WARNING)
