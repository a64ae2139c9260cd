"""External energy that was scheduled and not delivered (Manual 4.9.3 and 4.9.4)."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from math import floor
from typing import NamedTuple

from tariff.bidding import KW_PER_MW
from tariff.clock import HOUR, add_months, clock_text, eastern, hours_touched, market_day
from tariff.exact import dollars, plain, round_half_up
from tariff.parameters import InForce, Mark
from tariff.parameters.bidding import NON_DELIVERY_MULTIPLE
from tariff.working import Answer, Working

SECTION = "Manual 4.9.4"


class Flow(NamedTuple):
    hour: datetime
    scheduled_mw: Decimal
    delivered_mw: Decimal
    tie_full: bool = False


class Certified(NamedTuple):
    ucap_mw: Decimal
    icap_equivalent_mw: Decimal


class Deficiency(NamedTuple):
    """What one failed hour makes deficient: [start, end)."""

    failed_at: datetime
    undelivered_mw: Decimal
    start: datetime
    end: datetime
    ongoing: bool


def undelivered(flow: Flow, icap_equivalent_mw: Decimal) -> Decimal:
    owed = Decimal(0) if flow.tie_full else min(flow.scheduled_mw, Decimal(floor(icap_equivalent_mw)))
    return max(owed - flow.delivered_mw, Decimal(0))


def deficiencies(flows: Sequence[Flow], certified: Mapping[date, Certified], now: datetime) -> list[Deficiency]:
    """Each run of consecutive certified months is one term. Only whole hours before ``now`` count."""
    found, this_hour = [], now.replace(minute=0, second=0, microsecond=0)
    for first in sorted(month for month in certified if add_months(month, -1) not in certified):
        after = first
        while after in certified:
            after = add_months(after, 1)
        start, term_end = eastern(first), eastern(after)
        end = min(term_end, this_hour)
        failures: list[tuple[datetime, Decimal, datetime]] = []
        for flow in sorted(flow for flow in flows if start <= flow.hour < end):
            equivalent = certified[_month_of(flow.hour)].icap_equivalent_mw
            if missing := undelivered(flow, equivalent):
                failures.append((flow.hour, missing, start))
            elif flow.delivered_mw:
                start = flow.hour + HOUR
                if flow.delivered_mw >= floor(equivalent):
                    found += [Deficiency(*failure, flow.hour, False) for failure in failures]
                    failures = []
        found += [Deficiency(*failure, end, end < term_end) for failure in failures]
    return found


def charge(
    found: Sequence[Deficiency],
    certified: Mapping[date, Certified],
    spot_price: Callable[[date], Decimal],
    in_force_on: Callable[[date], InForce],
) -> Answer[dict[date, Decimal]]:
    """By month. An hour that several failures reach is charged once, for the largest."""
    working = Working("Deficiency charge for energy not delivered", SECTION, in_force_on(_month_of(found[0].start)))
    working.use(NON_DELIVERY_MULTIPLE)
    spans: dict[tuple[datetime, datetime], Decimal] = {}
    for each in found:
        spans[each.start, each.end] = max(each.undelivered_mw, spans.get((each.start, each.end), Decimal(0)))
    by_hour = {
        hour: mw for span, mw in sorted(spans.items(), key=lambda item: item[1]) for hour in hours_touched(*span)
    }
    counts = Counter((_month_of(hour), mw) for hour, mw in by_hour.items())
    by_month = {}
    for month in sorted({month for month, _ in counts}):
        ucap, equivalent = certified[month]
        parts = [(min(mw, equivalent), count) for (of, mw), count in sorted(counts.items()) if of == month]
        deficient = sum(Fraction(mw) * count for mw, count in parts) * Fraction(ucap) / Fraction(equivalent)
        how = " + ".join(f"{plain(mw)} MW × {count} h" for mw, count in parts)
        how = f"({how}) × {plain(ucap)} MW of UCAP ÷ {plain(equivalent)} MW of ICAP Equivalent"
        working.step(f"UCAP deficient in {month:%B %Y}", how, deficient, "MW-hours", Mark.ASSUMED)
        multiple, price = in_force_on(month)[NON_DELIVERY_MULTIPLE], spot_price(month)
        hours = (eastern(add_months(month, 1)) - eastern(month)) // HOUR
        by_month[month] = round_half_up(deficient * Fraction(multiple) * Fraction(price) * KW_PER_MW / hours, 2)
        how = f"that × {plain(multiple)} × {dollars(price)}/kW-month × {KW_PER_MW:,} kW/MW ÷ {hours} hours"
        working.step(f"Charge for {month:%B %Y}", how, by_month[month], "$", Mark.ASSUMED)
    working.table(
        "Failures to deliver",
        ("Hour beginning", "Undelivered (MW)", "Deficient from", "Until"),
        [(clock_text(d.failed_at), d.undelivered_mw, clock_text(d.start), clock_text(d.end)) for d in found],
    )
    return Answer(by_month, working)


def _month_of(hour: datetime) -> date:
    return market_day(hour).replace(day=1)
