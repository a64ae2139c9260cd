"""An SCR's hourly watts: the sum of its meters, in the hours for which every one of them has a value."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from core.models import Participant
from meters import hours
from meters.models import Meter, Series
from meters.services import store


class Need(NamedTuple):
    """``hours`` are distinct hour numbers."""

    scr_id: str
    measures: str
    hours: Sequence[int]


class Summed(NamedTuple):
    need: Need
    # Each matched meter's series, the latest file's first. Empty when the SCR has no meter.
    sources: dict[str, list[int]]
    watts: dict[int, int]
    lacking_meters: list[str]
    # Whether two files give one meter different values for one of these hours.
    is_disputed: bool


def add_up(participant: Participant, needs: Sequence[Need]) -> list[Summed]:
    wanted = {hour for need in needs for hour in need.hours}
    if not wanted:
        return [Summed(need, {}, {}, [], False) for need in needs]
    matched, series = _matched(participant, min(wanted), max(wanted))
    sources = [matched.get((need.scr_id.casefold(), need.measures), {}) for need in needs]
    plan = pl.DataFrame(
        [
            (at, place, pk, rank, len(meters))
            for at, meters in enumerate(sources)
            for place, ids in enumerate(meters.values())
            for rank, pk in enumerate(ids)
        ],
        dict.fromkeys(("need", "meter", "series", "rank", "meters"), pl.Int64),
        orient="row",
    )
    asked = pl.DataFrame({"hour": [list(need.hours) for need in needs]}, {"hour": pl.List(pl.Int32)})
    asked = asked.with_columns(need=pl.int_range(pl.len(), dtype=pl.Int64)).explode("hour")
    given = store.load((series[pk] for pk in plan["series"].unique()), wanted).join(plan, on="series")
    watts = pl.col("watts")
    metered = (
        given.join(asked, on=["need", "hour"])
        .sort("rank")
        .group_by("need", "meter", "hour")
        .agg(watts.first(), pl.col("meters").first(), disputed=watts.min() != watts.max())
    )
    counts = {(at, place): count for at, place, count in metered.group_by("need", "meter").len().iter_rows()}
    disputed = set(metered.filter("disputed")["need"])
    totals = metered.group_by("need", "hour").agg(watts.sum(), whole=pl.len() == pl.col("meters").first())
    lists = totals.filter("whole").group_by("need").agg("hour", "watts")
    found = {at: dict(zip(own, values, strict=True)) for at, own, values in lists.iter_rows()}
    return [
        Summed(
            need,
            meters,
            found.get(at, {}),
            [name for place, name in enumerate(meters) if counts.get((at, place), 0) < len(need.hours)],
            at in disputed,
        )
        for at, (need, meters) in enumerate(zip(needs, sources, strict=True))
    ]


def _matched(
    participant: Participant, first: int, last: int
) -> tuple[dict[tuple[str, str], dict[str, list[int]]], dict[int, Series]]:
    """The meters by SCR and what they measure, and the series that touch these hours."""
    touching = Series.objects.filter(
        participant=participant, in_use=True, first_hour__lte=hours.instant(last), last_hour__gte=hours.instant(first)
    )
    series = {each.pk: each for each in touching.order_by("-file_id").only("meter", "stored_as", "place")}
    of_meter = defaultdict(list)
    for each in series.values():
        of_meter[each.meter_id].append(each.pk)
    matched: dict[tuple[str, str], dict[str, list[int]]] = defaultdict(dict)
    for meter in Meter.objects.filter(participant=participant, state=Meter.State.CONFIRMED):
        matched[meter.scr_id.casefold(), meter.measures][meter.name] = of_meter[meter.pk]
    return matched, series
