"""All the hours of an interval file. A large one is streamed several times, for a stretch of hours each time."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypedDict, Unpack

import polars as pl

from meters import hours
from meters.services import store
from readers import limits, meter_data
from readers.intervals import HOUR
from readers.meters import ColumnChoice, MeterData, Understood, read_meters
from readers.sources import Source

_READ_WHOLE_BYTES, _GZIP_RATIO = 20_000_000, 10
_READINGS_PER_PASS, _MOST_PASSES = 1_000_000, 200
_HOURS_PER_SHARE = 1_000_000


class _Options(TypedDict, total=False):
    unit: str | None
    stamps: str | None
    timezone: str | None
    columns: ColumnChoice | None


class Share(NamedTuple):
    """Some of a file's meters by their places, and their hours as ``store`` keeps them."""

    meters: dict[int, tuple[str, Understood]]
    rows: pl.DataFrame


def read(
    source: Source, progress: Callable[[float], None], **options: Unpack[_Options]
) -> tuple[Iterator[Share], list[str]]:
    """The file's meters, few enough at a time that a page can open their share quickly, and the reader's notes."""
    whole = source.size * (_GZIP_RATIO if head(source).startswith(b"\x1f\x8b") else 1) <= _READ_WHOLE_BYTES
    first = read_meters([source], hours=None if whole else [hours.instant(0)], **options)
    names = sorted(first.understood)
    if whole or not names:
        return _shares(names, first, [store.rows(first.watts[name] for name in names)]), first.notes
    frames, notes, stretches = [], dict.fromkeys(first.notes), _stretches(source, list(first.understood.values()))
    for done, stretch in enumerate(stretches):
        progress(done / len(stretches))
        part = read_meters([source], hours=list(map(hours.instant, stretch)), **options)
        frames.append(store.rows(part.watts[name] for name in names))
        notes |= dict.fromkeys(part.notes)
    shares = (Share(_over_all_hours(*share), share.rows) for share in _shares(names, first, frames))
    # What the reader says of gaps and flat runs holds for one stretch only.
    return shares, [note for note in notes if not note.startswith("Hours ")]


def head(source: Source) -> bytes:
    if source.path is None:
        return source.data[:4]
    with source.path.open("rb") as file:
        return file.read(4)


def _stretches(source: Source, meters: Sequence[Understood]) -> list[range]:
    first, last = hours.number(min(how.first for how in meters)), hours.number(max(how.last for how in meters))
    length = max(_READINGS_PER_PASS // sum(60 // max(min(how.interval_minutes, 60), 1) for how in meters), 1)
    mend = f"It runs from {hours.text([[first, last]])}. Check its dates, or split it into smaller files."
    limits.check(source.name, last - first + 1, length * _MOST_PASSES, "hours for this many meters", mend)
    return [range(start, min(start + length, last + 1)) for start in range(first, last + 1, length)]


def _shares(names: Sequence[str], read: MeterData, frames: Sequence[pl.DataFrame]) -> Iterator[Share]:
    size = max(_HOURS_PER_SHARE * len(names) // max(sum(frame.height for frame in frames), 1), 1)
    for start in range(0, len(names), size):
        own = pl.col("place").is_between(start, start + size - 1)
        rows = pl.concat(frame.filter(own) for frame in frames).sort("place", "hour")
        meters = {at: (name, read.understood[name]) for at, name in enumerate(names[start : start + size], start)}
        yield Share(meters, rows)


def _over_all_hours(meters: dict[int, tuple[str, Understood]], rows: pl.DataFrame) -> dict[int, tuple[str, Understood]]:
    """The span, gaps and flat runs again, since the reader saw only some of the hours at a time."""
    hourly = rows.select(key=pl.col("place").cast(pl.String), start=pl.col("hour").cast(pl.Int64) * HOUR, value="watts")
    ends = [(str(at), hours.number(end) * HOUR) for at, (_, how) in meters.items() for end in (how.first, how.last)]
    seen = pl.concat([hourly.drop("value"), pl.DataFrame(ends, ["key", "start"], orient="row")])
    spans = seen.group_by("key").agg(first=pl.col("start").min(), last=pl.col("start").max())
    gaps, flat = meter_data.gaps(hourly, spans, None), meter_data.flat_runs(hourly)
    found = dict(meters)
    for key, first, last in spans.iter_rows():
        name, how = meters[int(key)]
        how = how._replace(first=hours.instant(first // HOUR), last=hours.instant(last // HOUR))
        found[int(key)] = name, how._replace(gaps=gaps.get(key, []), flat_runs=flat.get(key, []))
    return found
