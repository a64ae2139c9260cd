"""A large text file of readings, cut down to the rows that matter for a few wanted hours.

The sieve decides nothing. It keeps the rows near a wanted hour, any row that could be at fault, and the rows that show
each meter and stamp. The general reader then reads those under their own row numbers, so both give one answer.
"""

import re
from collections.abc import Iterator
from datetime import UTC, timedelta

import polars as pl

from readers import dates, intervals, limits, meter_clock, numbers
from readers.chunks import Chunks
from readers.delimited import read_delimited
from readers.errors import NotATable
from readers.intervals import DAY, HOUR
from readers.meter_data import Options
from readers.meter_layout import NUMBERED, RANGE, Layout, find_layout
from readers.meter_words import WATTS, unit_in
from readers.sheets import Sheet, delimited_sheet
from readers.sources import Source
from readers.values import MISSING_NUMBER, SPACE

_TIMES = ("year", "month", "stamp", "clock", "number", "timezone")
_NAMES = ("meter", "direction", "unit")
_JOINT = "\x1f"
_FIRST_DAY = 400  # stamps: title rows and a day of 5-minute readings
_STAMP_BITS = 2**21


def sift(source: Source, options: Options, wanted: list[int]) -> Sheet | None:
    """None if the file is small, or is not a table that can be streamed."""
    chunks = Chunks.of(source)
    if chunks is None:
        return None
    sample = delimited_sheet(source.name, chunks.sample)
    try:
        layout = find_layout(sample, options)
    except NotATable:
        return None
    sieve = _Sieve(source.name, sample, layout, options, wanted)
    kept = sieve.rows(chunks)
    text = kept.drop("row").write_csv(include_header=False, separator=chunks.sample.delimiter)
    sheet = delimited_sheet(source.name, read_delimited(Source(source.name, text.encode()), chunks.sample.delimiter))
    sheet.numbers, sheet.widths, sheet.encoding = kept["row"], None, chunks.encoding
    return sheet


class _Codes:
    """A number for each different text, in order of appearance."""

    def __init__(self) -> None:
        self.texts = pl.Series(dtype=pl.String)
        self._type = pl.Enum(self.texts)

    def of(self, cells: pl.Series) -> tuple[pl.Series, pl.Series]:
        """The cells' numbers, and the places of the texts not seen before."""
        codes = cells.cast(self._type, strict=False).to_physical().cast(pl.UInt32)
        if not codes.has_nulls():
            return codes, codes.clear()
        unknown = codes.is_null().arg_true()
        new = unknown.filter(cells.gather(unknown).is_first_distinct())
        self.texts = pl.concat([self.texts, cells.gather(new)], rechunk=True)
        self._type = pl.Enum(self.texts)
        return cells.cast(self._type).to_physical().cast(pl.UInt32), new


class _Sieve:
    def __init__(self, name: str, sample: Sheet, layout: Layout, options: Options, wanted: list[int]) -> None:
        self._name, self._layout, self._wanted = name, layout, wanted
        self._zones = meter_clock.zones(layout, options)
        self._times = [role for role in _TIMES if role in layout.positions]
        self._values = [str(layout.positions[reading.column]) for reading in layout.readings]
        self._style = numbers.number_style(
            sample.frame.slice(layout.header.row).select(self._values), sample.habit, workbook=False
        )
        units = {options.unit, unit_in(layout.title), *(reading.unit for reading in layout.readings)}
        if "unit" in layout.positions:
            units |= set(map(unit_in, sample.frame.to_series(layout.positions["unit"]).drop_nulls().unique()))
        # No smaller value is over the limit, even as a minute's energy.
        self._safe = limits.MAX_METER_KW * 1000 / 61 / max((WATTS[unit] for unit in units if unit), default=1000)
        self._stamps, self._names = _Codes(), _Codes()
        self._near = pl.Series(dtype=pl.Boolean)
        self._same = pl.Series(dtype=pl.UInt64)
        self._firsts: dict[object, int] = {}
        self._hours: dict[str, set[int]] = {}

    def rows(self, chunks: Chunks) -> pl.DataFrame:
        kept, keys, lasts, count = [], [], pl.DataFrame(), 0
        for frame, key, names, marked in self._passes(chunks):
            kept.append(frame[marked])
            keys.append(key)
            lasts = pl.concat([lasts, names]).unique("name", keep="last")
            count += len(marked) * len(self._values)
            self._check(count)
        kept.append(lasts.drop("name"))
        if len(repeated := _repeated(keys)):
            self._check(count + 2 * len(repeated) * len(self._values))
            for frame in chunks:
                key = self._keys(
                    self._stamps.of(self._joined(frame, _TIMES))[0], self._names.of(self._joined(frame, _NAMES))[0]
                )
                kept.append(frame.filter(key.is_in(repeated.implode())))
                self._check(count := count + kept[-1].height * len(self._values))
        return pl.concat(kept).unique("row").sort("row")

    def _check(self, count: int) -> None:
        limits.check(self._name, count, limits.MAX_ROWS, "readings that are wanted, repeated or in doubt")
        limits.check(self._name, len(self._stamps.texts), limits.MAX_STAMPS, "different times")
        limits.check(self._name, len(self._names.texts), 4 * limits.MAX_SCRS, "channels of meters")

    def _passes(self, chunks: Chunks) -> Iterator[tuple[pl.DataFrame, pl.Series, pl.DataFrame, pl.Series]]:
        """For each chunk: its rows, the keys of those left out, each meter's last row, and the places to keep."""
        for frame in chunks:
            stamps, new_stamps = self._stamps.of(self._joined(frame, _TIMES))
            if self._layout.readings[0].meter:
                # Here every row has a new stamp. The first day shows how times are written, and one a day the dates.
                days = frame[str(self._layout.positions["stamp"])].gather(new_stamps).str.replace(r"\d\d?:.*", "")
                new_stamps = new_stamps.filter(days.is_first_distinct() | (stamps.gather(new_stamps) < _FIRST_DAY))
            runs = self._joined(frame, _NAMES).rle().struct.unnest()
            names, new_names = self._names.of(runs["value"])
            self._check(0)
            self._learn(self._stamps.texts.slice(len(self._near)))
            ends = runs["len"].cum_sum()
            starts = ends - runs["len"]
            each = pl.zeros(frame.height, pl.UInt32, eager=True).scatter(starts.slice(1), 1).cum_sum()
            near = self._near.gather(stamps)
            top = pl.int_range(chunks.sample.frame.height if frame["row"][0] == 1 else 0, dtype=pl.UInt32, eager=True)
            places = [
                near.arg_true(),
                new_stamps,
                starts.gather(new_names),
                self._doubtful(frame),
                top.head(frame.height),
            ]
            last = names.is_last_distinct()
            lasts = frame[ends.filter(last) - 1].with_columns(name=names.filter(last))
            yield frame, self._keys(stamps, names.gather(each)).filter(~near), lasts, pl.concat(places).unique()

    def _keys(self, stamps: pl.Series, names: pl.Series) -> pl.Series:
        return names.cast(pl.UInt64) * _STAMP_BITS + self._same.gather(stamps)

    def _joined(self, frame: pl.DataFrame, roles: tuple[str, ...]) -> pl.Series:
        columns = [frame[str(self._layout.positions[role])] for role in roles if role in self._layout.positions]
        columns = [cells.fill_null("") if cells.has_nulls() else cells for cells in columns]
        if len(columns) > 1:
            return pl.select(pl.concat_str(columns, separator=_JOINT)).to_series()
        return columns[0] if columns else pl.repeat("", frame.height, eager=True)

    def _doubtful(self, frame: pl.DataFrame) -> pl.Series:
        """The rows with a value that is not a number, or may be too large. A few odd forms stay as evidence."""
        cells = pl.concat([frame[column] for column in self._values])
        sizes = cells.cast(pl.Float32, strict=False).abs()
        if sizes.null_count() == cells.null_count() and (sizes < self._safe).all():
            return pl.Series(dtype=pl.UInt32)
        odd = (~(sizes < self._safe).fill_null(False) & cells.is_not_null()).arg_true()
        if len(odd):
            texts = cells.gather(odd).str.strip_chars(SPACE)
            sizes = numbers.plain_numbers(texts, self._style).cast(pl.Float32, strict=False).abs()
            fine = (sizes < self._safe).fill_null(False) | texts.str.contains(f"{MISSING_NUMBER}|^$")
            odd = pl.concat([odd.head(10), odd.filter(~fine)])
        return odd % frame.height

    def _learn(self, texts: pl.Series) -> None:
        near, same = [], []
        for text in texts:
            cells = dict(zip(self._times, (cell.strip(SPACE) for cell in text.split(_JOINT)), strict=False))
            walls = _walls(cells)
            by_day = bool(self._layout.slots) or "number" in cells
            near.append(not walls or any(self._is_near(wall, zone, by_day) for wall, zone in walls))
            identity = (walls[0], cells.get("number", "").lstrip("0")) if walls else text
            same.append(self._firsts.setdefault(identity, len(self._firsts)))
        if near:
            self._near = pl.concat([self._near, pl.Series(near)], rechunk=True)
            self._same = pl.concat([self._same, pl.Series(same, dtype=pl.UInt64)], rechunk=True)

    def _is_near(self, wall: int, stated: str, by_day: bool) -> bool:
        """Whether a reading with this stamp could fall in a wanted hour, or bear on a clock change."""
        first, last = (wall // DAY * 24 - 1, wall // DAY * 24 + 24) if by_day else (wall // HOUR - 1, -(-wall // HOUR))
        return any(
            not self._wall_hours(zone).isdisjoint(range(first, last + 1))
            or (wall % DAY <= 5 * HOUR and intervals.clock_shift(wall // DAY, zone))
            for zone in ([stated] if stated else self._zones)
        )

    def _wall_hours(self, name: str) -> set[int]:
        if name not in self._hours:
            zone, hours = dates.parse_timezone(name), set()
            for start in self._wanted:
                offset = intervals.instant(start).astimezone(zone).utcoffset() or timedelta()
                hour = (start + offset // timedelta(seconds=1)) // HOUR
                hours |= {hour, -(-(start + offset // timedelta(seconds=1)) // HOUR)}
                if not 0 < hour % 24 < 22:  # A closing 0:00 is told by its neighbours, under either date.
                    midnight = (hour + 2) // 24 * 24
                    hours.update(range(midnight - 24, midnight + 24))
            self._hours[name] = hours
        return self._hours[name]


def _walls(cells: dict[str, str]) -> list[tuple[int, str]]:
    """The wall times that a row's cells could mean, with the zone that they name. None if they are in doubt."""
    text = "-".join(cells[part] for part in ("year", "month", "stamp") if part in cells)
    text = found[1] if (found := re.match(RANGE, text[:200])) else text
    clock = None
    if "clock" in cells:
        ranged = re.match(RANGE, cells["clock"][:200])
        if not (clock := intervals.parse_hour(ranged[1] if ranged else cells["clock"])):
            return []
    if not (number := re.match(NUMBERED, cells.get("number", "1"))) or int(number[1]) > 2500:
        return []
    walls = []
    for order in (None,) if text[:4].isdigit() else (None, dates.Order.DAY_FIRST):
        if stamp := dates.parse_stamp(text, order):
            stamp = stamp._replace(clock=clock[0], zone=clock[1] or stamp.zone) if clock else stamp
            walls.append((int(stamp.wall.replace(tzinfo=UTC).timestamp()), stamp.zone or cells.get("timezone", "")))
    return walls if all(not zone or dates.parse_timezone(zone) for _, zone in walls) else []


def _repeated(keys: list[pl.Series]) -> pl.Series:
    """The keys that occur twice. The list is emptied, as it is most of the memory in use."""
    ordered = pl.concat(keys, rechunk=False)
    keys.clear()
    if (ordered.slice(1) > ordered.slice(0, max(len(ordered) - 1, 0))).all():
        return ordered.clear()
    ordered = ordered.sort()
    return ordered.slice(1).filter(ordered.slice(1) == ordered.slice(0, len(ordered) - 1)).unique()
