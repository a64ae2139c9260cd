"""Hourly watts in storage: Parquet files, written when an interval file is read and never changed."""

import uuid
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import datetime
from functools import cache
from io import BytesIO

import polars as pl
from django.core.files import File
from django.core.files.storage import default_storage

from meters import hours
from meters.models import Series

_STORED = pl.Schema({"place": pl.Int32, "hour": pl.Int32, "watts": pl.Int64})
_LOADED = pl.Schema({"series": pl.Int64, "hour": pl.Int32, "watts": pl.Int64})


def rows(meters: Iterable[Mapping[datetime, int]]) -> pl.DataFrame:
    """Each meter's place is its position here."""
    frames, number = [pl.DataFrame(schema=_STORED)], cache(hours.number)
    for place, watts in enumerate(meters):
        columns = [[place] * len(watts), list(map(number, watts)), list(watts.values())]
        frames.append(pl.DataFrame(columns, _STORED, orient="col"))
    return pl.concat(frames, rechunk=True)


def save(hourly: pl.DataFrame) -> str:
    """Returns the name in storage."""
    content, name = BytesIO(), uuid.uuid4().hex
    hourly.write_parquet(content)
    return default_storage.save(f"meters/{name[:2]}/{name}.parquet", File(content))


def discard(unsaved: Iterable[Series]) -> None:
    for stored_as in {each.stored_as for each in unsaved}:
        default_storage.delete(stored_as)


def load(series: Iterable[Series], wanted: Collection[int] | None = None) -> pl.DataFrame:
    """The columns series, hour and watts. An hour without a value has no row."""
    places: dict[str, dict[int, int]] = defaultdict(dict)
    for each in series:
        places[each.stored_as][each.place] = each.pk
    in_hours = (
        pl.lit(True) if wanted is None else pl.col("hour").is_in(pl.Series(list(wanted), dtype=pl.Int32).implode())
    )
    frames = [pl.DataFrame(schema=_LOADED)]
    for stored_as, ids in places.items():
        with default_storage.open(stored_as) as stored:
            kept = pl.scan_parquet(BytesIO(stored.read()))
        place = pl.col("place")
        kept = kept.filter(place.is_between(min(ids), max(ids)), place.is_in(list(ids)), in_hours)
        named = place.replace_strict(ids, return_dtype=pl.Int64).alias("series")
        frames.append(kept.select(named, "hour", "watts").collect().cast(_LOADED))
    return pl.concat(frames)


def by_series(series: Iterable[Series], wanted: Collection[int] | None = None) -> dict[int, dict[int, int]]:
    """Watts by series and hour, for the few series that a page shows."""
    found: dict[int, dict[int, int]] = defaultdict(dict)
    for pk, hour, watts in load(series, wanted).sort("hour").iter_rows():
        found[pk][hour] = watts
    return found
