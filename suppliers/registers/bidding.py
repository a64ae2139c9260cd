"""What must be bid each day, and what was."""

from collections.abc import Iterable, Iterator
from math import floor

from django.db.models import QuerySet
from django.utils import timezone

from core.registers import Kind, Register, Section, register
from readers.findings import some
from suppliers.models import Commitment, DailyBid
from suppliers.services import _bid_terms, _daily_bids, _history, _sight, bidding
from suppliers.services._daily_bids import BIDDERS
from suppliers.services.ratings import must_bid_daily
from tariff.bidding import days_of, hours_of, unpack
from tariff.clock import clock_text, market_day
from tariff.exact import plain


@register
class DailyBids(Kind[DailyBid]):
    rules = _daily_bids.RULES
    intro = (
        "In every hour, what a resource schedules, bids and declares unavailable must reach the ICAP Equivalent it "
        "certified, rounded down to a whole MW (MST 5.12.7). One row can cover a run of days, and a later filing "
        "replaces an earlier one for the days they share. A file may instead have a row for each hour, numbered from 1 "
        "in a column named hour. A day not filed by its month's due date offers nothing but its scheduled outages."
    )
    empty = "Nothing filed yet. Commitments shows what each resource must bid."
    roles = BIDDERS
    in_menu = False
    columns = ("resource", "day", "last_day", "short_mw", "reserve_short_mw")
    shown = ("answerable", "short_mw", "reserve_short_mw")
    search = ("resource__code", "resource__name")
    filters = ("day",)
    tabular = True

    def notes(self, row: DailyBid) -> Iterator[str]:
        if row.status == DailyBid.Status.WITHDRAWN:
            return
        record = bidding.Record([row.resource_id], [row.day.replace(day=1)])
        if replaced := [day for day in row.days if record.filed(row.resource_id, day) != row]:
            yield f"A later filing stands for {some(replaced)}."
        if row.short_mw and len(replaced) < len(row.days):
            yield f"Its worst hour is {plain(row.short_mw)} MW short. If a figure is wrong, file a correction."

    def sections(self, row: DailyBid) -> Iterator[Section]:
        offer = row.offer(row.day)
        hours = zip(hours_of(row.day), offer.scheduled, offer.bid, offer.unavailable, strict=True)
        columns: tuple[str, ...] = ("Hour beginning", "Scheduled (MW)", "Bid (MW)", "Unavailable (MW)", "Total (MW)")
        yield Section(f"Hours of {row.day}", columns, [(hour, *mw, sum(mw)) for hour, *mw in hours])
        limits = _bid_terms.Terms([row.resource]).limits_of(row, row.day)
        if any(each.normal_mw is not None or each.emergency_mw is not None for each in limits):
            columns = ("Hour beginning", "Normal (MW)", "Emergency (MW)", "The normal limit is from")
            lines = [(hour, *each) for hour, each in zip(hours_of(row.day), limits, strict=True)]
            yield Section("Upper operating limits", columns, lines)
        if any(texts := [getattr(row, name) for name in DailyBid.RESERVES]):
            columns = ("Hour beginning", "Day-ahead (MW)", "Real-time (MW)", "Running (MW)")
            reserves = zip(hours_of(row.day), *(unpack(text, row.day) for text in texts), strict=True)
            yield Section("10-minute reserve bids", columns, list(reserves))


def _must_bid(row: Commitment) -> bool:
    return must_bid_daily(*_history.as_of([row.resource], row.month))


@register
class Commitments(Register[Commitment]):
    model = Commitment
    slug = "commitments"
    title = "Commitments and bids"
    intro = (
        "The UCAP that each resource supplies in a month, and the ICAP Equivalent it must schedule, bid or declare "
        "unavailable in every hour (MST 5.12.7). Open one to see the days missed or not filed."
    )
    empty = "No resource that you own or bid for has capacity committed."
    roles = BIDDERS
    columns = ("resource", "month", "location", "ucap_mw", "icap_equivalent_mw")
    shown = ("participant", *columns, "resource__bidding_entity")
    search = ("resource__code", "resource__name")
    filters = ("month",)
    list_template = "suppliers/commitments.html"

    def rows_of(self, participant_ids: Iterable[object]) -> QuerySet[Commitment]:
        return self.loaded(_sight.commitments(participant_ids))

    def notes(self, row: Commitment) -> Iterator[str]:
        if not _must_bid(row):
            yield "This resource is exempt from daily bidding."
            return
        record = bidding.Record.of([row])
        # The present entity reads this page, and must not learn of designations to others.
        present = record._last_designated(row.resource, row.month)
        who = present if record.answerable(row.resource, row.month) == present else "Whoever was designated on each day"
        yield (
            f"{who} answers for scheduling, bidding or declaring unavailable "
            f"{floor(row.icap_equivalent_mw)} MW in every hour."
        )
        if (reserve := _bid_terms.Terms([row.resource]).reserve(row.resource_id, row.month)) and reserve.mw:
            yield f"It also bids up to {plain(reserve.mw)} MW of 10-minute reserve, in both markets (MST 5.12.1.11)."
        if (unfiled := record.unfiled(row.resource_id, row.month)) and not record._is_excused(row):
            yield f"Not filed: {some(unfiled, 3)}. From {clock_text(record.due_at(row))} they count as nothing offered."

    def sections(self, row: Commitment) -> Iterator[Section]:
        if not _must_bid(row):
            return
        record, now = bidding.Record.of([row]), timezone.now()
        if lines := [(miss.day, max(miss.short_mw), _filed(miss.filed)) for miss in record.misses(row, now)]:
            yield Section("Days missed", ("Day", "Worst hour short (MW)", "Filing"), lines)
        # A bidding entity reads this page too, and the days ahead are the supplier's own business.
        begun = (day for day in days_of(row.month) if day <= market_day(now))
        if out := [(day, mw) for day in begun if (mw := record._out_mw(row, day))]:
            yield Section("Declared by the outage schedule", ("Day", "Unavailable (MW)"), out)
        if short := [(day, mw, _filed(filed)) for day, mw, filed in _bid_terms.reserve_misses(row, now)]:
            yield Section("Days short of 10-minute reserve bids", ("Day", "Worst hour short (MW)", "Filing"), short)


def _filed(filing: object) -> str:
    return "Filed" if filing else "Not filed"
