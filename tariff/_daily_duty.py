"""What counts toward a day's duty besides its own filing, and the reserve that goes with it (MST 5.12.7, 5.12.1.11)."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from tariff._editions import Editions
from tariff.bidding import Offer

_ZERO = Decimal(0)

DUTY = Editions("daily-duty", "The daily duty to schedule, bid or declare", False)
DUTY.add(True, "A scheduled outage counts as declared, and each bidding entity answers for its own days")


def with_outage(offer: Offer, out_mw: Decimal) -> Offer:
    """The day's filing may declare the same outage, so the larger of the two counts."""
    return replace(offer, unavailable=[max(mw, out_mw) for mw in offer.unavailable])


def reserve_owed(
    ten_minute_mw: Decimal, exempt_mw: Decimal, icap_equivalent_mw: Decimal, offer: Offer
) -> list[Decimal]:
    """By hour. Schedules and outages are taken from the rest of the resource first."""
    whole = max(ten_minute_mw, icap_equivalent_mw)
    free = (whole - scheduled - out for scheduled, out in zip(offer.scheduled, offer.unavailable, strict=True))
    return [max(min(ten_minute_mw - exempt_mw, mw), _ZERO) for mw in free]


def reserve_short(
    owed: Sequence[Decimal],
    day_ahead: Sequence[Decimal],
    real_time: Sequence[Decimal] | None,
    running: Sequence[Decimal],
) -> list[Decimal]:
    """By hour, in the market with the lower bid. What is running cannot give non-synchronized reserve in real time."""
    later = day_ahead if real_time is None else [bid + mw for bid, mw in zip(real_time, running, strict=True)]
    return [max(mw - min(bids), _ZERO) for mw, *bids in zip(owed, day_ahead, later, strict=True)]
