"""From readings to each hour's mean. A reading has a ``start``, a ``length``, and its energy as its ``value``."""

from collections.abc import Sequence

import polars as pl

from readers import intervals, numbers
from readers.findings import Faults, some
from readers.intervals import HOUR
from readers.notes import Notes
from readers.tables import Table

_START, _LENGTH, _VALUE = pl.col("start"), pl.col("length"), pl.col("value")
_PLACE = pl.col("table", "row", "column").first()


def whole_hours(tables: Sequence[Table], frame: pl.DataFrame, what: str, notes: Notes) -> pl.DataFrame:
    """The energy of each hour that its readings cover from end to end, for each ``key`` and ``channel``."""
    frame = intervals.once(
        tables, frame.drop_nulls("value"), ("key", "channel", "start", "step", "length"), what, notes
    )
    if not frame.select(((pl.col("step") == _LENGTH) & (_START % _LENGTH == 0) & (HOUR % _LENGTH == 0)).all()).item():
        _refuse_overlaps(tables, frame)
        frame = _cut_at_hours(frame)
    if not (frame["length"] == HOUR).all():
        frame = frame.group_by("key", "channel", "step", _START // HOUR * HOUR, maintain_order=True).agg(
            _PLACE, _VALUE.sum(), _LENGTH.sum()
        )
    frame = frame.filter(_LENGTH == HOUR)
    if frame["step"].n_unique() > 1:
        frame = intervals.once(tables, frame, ("key", "channel", "start"), what, notes)
    return frame


def mean(places: int) -> pl.Expr:
    """An hour's mean power, rounded once to this many decimal places."""
    return numbers.rounded(_VALUE, numbers.wide(HOUR * 10 ** (numbers.PLACES - places)))


def net(hours: pl.DataFrame, readings: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Delivered less received. Through any file that has a meter's received channel, an hour needs both."""
    if (readings["channel"] > 0).all():
        return hours
    spans = readings.group_by("key", "table").agg(
        first=_START.min() // HOUR * HOUR, last=_START.max(), both=pl.col("channel").min() < 0
    )
    delivered = readings.filter(pl.col("channel") > 0)["key"].unique()
    spans = spans.filter("both")
    if alone := sorted(set(spans["key"]) - set(delivered)):
        notes.add("", f"Only a received channel was found, so the load is negative: {some(alone)}.")
    notes.add("", "Where a meter has delivered and received channels, its load is the first less the second.")
    # Some files write received energy as negative, and some as positive.
    signed = pl.when(pl.col("channel") < 0).then(numbers.wide(0) - _VALUE.abs()).otherwise(_VALUE)
    hours = hours.group_by("key", "start").agg(value=signed.sum(), count=pl.len(), side=pl.col("channel").min())
    single = hours.filter(pl.col("count") == 1, ~pl.col("key").is_in(pl.Series(alone, dtype=pl.String).implode()))
    lacking = single.join(spans, on="key").filter((pl.col("side") < 0) | _START.is_between("first", "last"))
    return hours.join(lacking, on=["key", "start"], how="anti")


def _refuse_overlaps(tables: Sequence[Table], frame: pl.DataFrame) -> None:
    earlier = pl.struct("table", "row", end=_START + _LENGTH).shift().over("key", "channel", "step")
    clashes = frame.sort("start").with_columns(earlier=earlier).filter(pl.col("earlier").struct["end"] > _START)
    faults = Faults()
    findings = (
        tables[table].finding(
            row,
            column,
            "overlap",
            f"The interval overlaps that in row {other['row']} of {tables[other['table']].sheet.name}",
            "Keep one of the two rows.",
        )
        for table, row, column, other in clashes.select("table", "row", "column", "earlier").iter_rows()
    )
    faults.extend(findings, clashes.height)
    faults.refuse()


def _cut_at_hours(frame: pl.DataFrame) -> pl.DataFrame:
    """A reading that runs into the next hour is shared between the two by time."""
    room = HOUR - _START % HOUR
    share = _VALUE * room.cast(pl.Int128) // _LENGTH.cast(pl.Int128)
    parts = [frame.filter(room >= _LENGTH)]
    while (frame := frame.filter(room < _LENGTH)).height:
        parts.append(frame.with_columns(value=share, length=room))
        frame = frame.with_columns(start=_START + room, value=_VALUE - share, length=_LENGTH - room)
        parts.append(frame.filter(room >= _LENGTH))
    return pl.concat(parts)
