"""A closed month whose shares have moved. It keeps its prices and totals, so the LSEs' changes add up to nothing.

All is in tenths of a MW, by participant. On a tie the earlier participant in a mapping gets the odd tenth.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from tariff.auctions import closing
from tariff.auctions.book import INTERNAL, share_out

SECTION = "MST 5.11.1, 5.11.3"
# By participant, then by area.
Shares = Mapping[int, Mapping[str, int]]


class Duty(NamedTuple):
    """What a month's auction leaves an LSE to pay for."""

    by_area: dict[str, int]
    # The same in parts that do not overlap. One is negative where a long Locality more than covers the area around it.
    by_location: Counter[str]
    # Its part of a requirement that the auction could not fill.
    short: dict[str, int]


def then_and_now(
    billed: Shares, final: Shares, cleared: Mapping[str, int], located: Mapping[str, int]
) -> dict[int, tuple[Duty, Duty]]:
    """``cleared`` has the total obligation of each area for which the auction set one. Elsewhere it is the shares'.

    ``located`` is where a spot auction's MW lie, which may be in a Locality in which nobody has load.
    """
    lses = list(dict.fromkeys([*billed, *final]))
    areas = sorted({area for own in billed.values() for area, tenths in own.items() if tenths})
    before = {area: {pk: own.get(area, 0) for pk, own in billed.items()} for area in areas}
    after = {area: {pk: own.get(area, 0) for pk, own in final.items()} for area in areas}
    # An area that has lost all its load is left with those who were billed for it.
    after = {area: own if any(own.values()) else before[area] for area, own in after.items()}
    required = {area: sum(own.values()) for area, own in before.items()}
    then, now = (_duties(lses, weights, required, cleared, located) for weights in (before, after))
    for location in INTERNAL:
        was, weights = ({pk: duties[pk].short[location] for pk in lses} for duties in (then, now))
        for pk, tenths in (share_out(sum(was.values()), weights) if any(weights.values()) else was).items():
            now[pk].short[location] = tenths
    return {pk: (then[pk], now[pk]) for pk in lses}


def held_now(duties: Mapping[int, tuple[Duty, Duty]], unfilled: Iterable[closing.Short]) -> dict[int, Counter[str]]:
    """What each LSE is left with, by location. Where an obligation falls, its unfilled part goes first."""
    lacked = {(each.participant, each.location): each.tenths for each in unfilled}
    held = {pk: then.by_location.copy() for pk, (then, _) in duties.items()}
    for location in INTERNAL:
        rises = {pk: now.by_location[location] - then.by_location[location] for pk, (then, now) in duties.items()}
        given = {pk: max(-rise - lacked.get((pk, location), 0), 0) for pk, rise in rises.items()}
        gains = {pk: rise for pk, rise in rises.items() if rise > 0}
        taken = share_out(sum(given.values()), gains) if gains else {}
        for pk in duties:
            held[pk][location] += taken.get(pk, 0) - given[pk]
    return held


def _duties(
    lses: list[int],
    weights: Mapping[str, Mapping[int, int]],
    required: Mapping[str, int],
    cleared: Mapping[str, int],
    located: Mapping[str, int],
) -> dict[int, Duty]:
    shares = {area: share_out(required[area], own) for area, own in weights.items()}
    obliged = {area: share_out(cleared.get(area, required[area]), own) for area, own in weights.items()}
    parts = closing._must_hold(obliged, located)
    return {
        pk: Duty(
            {area: own.get(pk, 0) for area, own in obliged.items()},
            parts[pk],
            closing.layers({area: max(own.get(pk, 0) - obliged[area].get(pk, 0), 0) for area, own in shares.items()}),
        )
        for pk in lses
    }
