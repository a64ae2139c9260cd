"""Hourly watts in storage: one Parquet file for each reading of an interval file, never changed afterwards."""

import uuid
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import datetime
from io import BytesIO

import polars as pl
from django.core.files import File
from django.core.files.storage import default_storage

from meters import hours
from meters.models import Series

_STORED = pl.Schema({"place": pl.Int32, "hour": pl.Int32, "watts": pl.Int64})
_LOADED = pl.Schema({"series": pl.Int64, "hour": pl.Int32, "watts": pl.Int64})


def save(meters: Iterable[Mapping[datetime, int]]) -> str:
    """Each meter's place is its position here. Returns the name in storage."""
    frames = [pl.DataFrame(schema=_STORED)]
    for place, watts in enumerate(meters):
        numbered = [hours.number(hour) for hour in watts]
        frames.append(pl.DataFrame([[place] * len(numbered), numbered, list(watts.values())], _STORED, orient="col"))
    content, name = BytesIO(), uuid.uuid4().hex
    pl.concat(frames, rechunk=True).write_parquet(content)
    return default_storage.save(f"meters/{name[:2]}/{name}.parquet", File(content))


def discard(stored_as: str) -> None:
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
            rows = pl.scan_parquet(BytesIO(stored.read()))
        place = pl.col("place")
        rows = rows.filter(place.is_between(min(ids), max(ids)), place.is_in(list(ids)), in_hours)
        named = place.replace_strict(ids, return_dtype=pl.Int64).alias("series")
        frames.append(rows.select(named, "hour", "watts").collect().cast(_LOADED))
    return pl.concat(frames)


def by_series(series: Iterable[Series], wanted: Collection[int] | None = None) -> dict[int, dict[int, int]]:
    """Watts by series and hour, for the few series that a page shows."""
    found: dict[int, dict[int, int]] = defaultdict(dict)
    for pk, hour, watts in load(series, wanted).sort("hour").iter_rows():
        found[pk][hour] = watts
    return found
