from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from functools import cache

from django.dispatch import receiver

from market.services import parameters, prices
from readers.findings import some
from sanctions.finders.base import Breach, LookAgain, Report, Stalled, swept_finder
from sanctions.finders.committed import committed_months
from sanctions.models import Case
from settlement.resettling import Reads, common
from suppliers.calculations.recalls import BIDS, RecallPayments
from suppliers.models import Commitment, DailyBid
from suppliers.reads import CONSULTED, RESOURCES
from suppliers.services import bidding, recalls
from tariff._daily_duty import DUTY
from tariff.bidding import SECTION, MissedDay, hours_of, sanction
from tariff.clock import DAY, add_months, eastern, market_day
from tariff.errors import Refused
from tariff.exact import plain
from tariff.locations import price_area
from tariff.parameters import InForce
from tariff.working import Working

KIND = "bidding-sanction"
_REMEDY = (
    "If the energy was in fact scheduled, bid or declared unavailable, file those days under Daily schedules and bids."
)


_READS = (
    *RESOURCES,
    *BIDS,
    common.parameters("bidding."),
    common.SPOT_PRICES,
    common.LBMPS,
)


@swept_finder(
    KIND, "Sanction for failing to schedule or bid", reads=_READS, consults=CONSULTED, months=committed_months
)
def _bidding(month: date, now: datetime) -> Iterator[Report]:
    if (today := market_day(now)) < add_months(month, 1):
        yield LookAgain(eastern(max(today, month) + DAY))
    if today < month:
        return
    duties = bidding.duties(Commitment.objects.filter(month=month).order_by("resource_id"))
    record, in_force_on = bidding.Record.of(duties), cache(parameters.book().on)
    yield from (LookAgain(record.due_at(duty)) for duty in duties)
    missed = {duty: misses for duty in duties if (misses := list(record.misses(duty, now)))}
    buses = {
        (duty, miss.day): {
            at: bus
            for at, hour in enumerate(hours_of(miss.day))
            if miss.short_mw[at] and (bus := record.proxy_bus(duty.resource, hour))
        }
        for duty, misses in missed.items()
        for miss in misses
    }
    spot = prices.spot_prices(duty.month for duty in missed)
    lbmps = prices.lbmps(hours_of(day)[at] for (_, day), curtailed in buses.items() for at in curtailed)
    for duty, key, misses in _by_entity(missed, record, in_force_on(month)):
        about, days = f"Not scheduled or bid: {duty}", []
        try:
            price = spot.at(price_area(duty.location), duty.month)
            for day, short_mw, _ in misses:
                curtailed = {at: lbmps.at(bus, hours_of(day)[at]) for at, bus in buses[duty, day].items()}
                days.append(MissedDay(day, short_mw, curtailed, in_force_on(day)))
            answer = sanction(duty.icap_equivalent_mw, price, days)
        except Refused as refusal:
            yield Stalled(key, f"{about}. {refusal}")
            continue
        if DUTY.of(in_force_on(month)):
            _explain_outages(answer.working, duty, misses, record)
        liable = record.answerable(duty.resource, misses[0].day)
        facts, working = _facts(duty, misses), answer.working.as_json()
        yield Breach(liable, key, about, SECTION, facts, {duty.month: answer.result}, working, _REMEDY)


def _by_entity(
    missed: Mapping[Commitment, list[bidding.Miss]], record: bidding.Record, in_force: InForce
) -> Iterator[tuple[Commitment, str, list[bidding.Miss]]]:
    """Each case's key and days. Whoever takes over the bids within a month has a case of its own (MST 5.12.8)."""
    for duty, misses in missed.items():
        key = f"{duty.resource_id}:{duty.month:%Y-%m}{record._owners.key_for(duty.resource, duty.participant_id)}"
        first, cases = record.answerable(duty.resource, duty.month), defaultdict(list)
        for miss in misses:
            entity = record.answerable(duty.resource, miss.day) if DUTY.of(in_force) else first
            cases[key if entity == first else f"{key}:by-{entity.pk}"].append(miss)
        yield from ((duty, *case) for case in cases.items())


def _explain_outages(
    working: Working, duty: Commitment, misses: Sequence[bidding.Miss], record: bidding.Record
) -> None:
    DUTY.name_in(working)
    if out := [(str(miss.day), mw) for miss in misses if (mw := record._out_mw(duty, miss.day))]:
        working.table("Counted as declared, from the outage schedule", ("Day", "Unavailable (MW)"), out)


# What ``_waivers`` reads. An open case's daily growth changes nothing there.
RecallPayments.reads.append(
    Reads(
        Case,
        "found_under",
        only={"kind": [KIND]},
        ignoring=["title", "facts", "remedy", "working", "by_month", "maximum", "overstated_by", "respond_by"],
    )
)


@receiver(recalls.asking_for_waivers)
def _waivers(**_: object) -> set[tuple[int, date]]:
    """Only a sanction forfeits a recall's payment (2000 draft 5.12.9(b)). A further case for the month is one too."""
    cases = list(Case.objects.filter(kind=KIND).exclude(status=Case.Status.CLOSED).values_list("key", "imposed"))
    imposed: dict[tuple[int, date], set[object]] = defaultdict(set)
    for key, usd in cases:
        pk, month = key.split(":")[:2]
        imposed[int(pk), date.fromisoformat(f"{month}-01")].add(usd)
    return {each for each, amounts in imposed.items() if amounts == {0}}


def _facts(duty: Commitment, misses: Sequence[bidding.Miss]) -> list[tuple[str, str]]:
    def receipt(filed: DailyBid) -> object:
        return filed.filing if filed.supplier_id in (None, duty.participant_id) else "filed for another owner"

    facts = {
        "Resource": str(duty.resource),
        "ICAP Equivalent certified": f"{plain(duty.icap_equivalent_mw)} MW",
        "Spot price of": price_area(duty.location),
        "Days filed short": some([f"{miss.day} ({receipt(miss.filed)})" for miss in misses if miss.filed], 31),
        "Days not filed by the due date": some([miss.day for miss in misses if not miss.filed], 31),
    }
    return [(label, text) for label, text in facts.items() if text]
