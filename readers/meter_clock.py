"""A meter file's clock: its interval, which end a stamp marks, and its time zone."""

import re
from datetime import timedelta

import polars as pl

from readers import dates, intervals
from readers.errors import NeedsChoice, ReadError
from readers.findings import Faults, quoted
from readers.intervals import DAY, HOUR, NEW_YORK
from readers.meter_data import Options
from readers.meter_days import numbered_seconds
from readers.meter_layout import NUMBERED, RANGE, Layout, any_stamp
from readers.notes import Notes
from readers.tables import Table

SERIES = ("key", "channel")
GIVE_INTERVALS = "Give hourly, 30, 15 or 5-minute readings."
_DURATIONS = {str(step // per): step for step in (300, 600, 900, 1800, HOUR) for per in (1, 60)}
_LOCAL = {"E": NEW_YORK, "C": "America/Chicago", "M": "America/Denver", "P": "America/Los_Angeles"}
_STANDARD = {"EST": 5, "CST": 6, "MST": 7, "PST": 8}
_WALL = pl.col("wall")


def with_walls(table: Table, layout: Layout, frame: pl.DataFrame, faults: Faults, notes: Notes) -> pl.DataFrame:
    """Add each row's ``wall`` time, and its ``length`` in seconds where the file gives an end or a duration."""
    if "year" in table.positions:
        frame = frame.with_columns(stamp=pl.concat_str("year", "month", "stamp", separator="-"))
    frame = intervals.read_walls([table], _split_ranges(table, frame), faults, notes)
    if "number" in table.positions:
        number = frame["number"].str.replace("(:00)+$", "").str.extract(NUMBERED).cast(pl.Int64)
        found = number.drop_nulls().unique().to_list()
        highest = max(found, default=0) if len(found) > 25 or max(found, default=0) > 300 else 24
        seconds = {each: numbered_seconds(each, highest) for each in found}
        seconds = {each: at for each, at in seconds.items() if at <= DAY + HOUR}
        frame = frame.with_columns(seconds=number.replace_strict(seconds, default=None, return_dtype=pl.Int64))
        bad = frame.filter(pl.col("seconds").is_null())
        intervals.report(
            [table], faults, bad, "number", lambda text: f"{quoted(text)} is not an hour", "Write 1 to 24."
        )
        frame = frame.with_columns(wall=pl.col("day") + pl.col("seconds"))
    ends = {text: _time_of_day(text) for text in frame["end"].drop_nulls().unique()}
    length = (_on_the_minute(pl.col("end").replace_strict(ends, default=None, return_dtype=pl.Int64)) - _WALL) % DAY
    # As the clocks change, an end is an hour nearer or further than it shows.
    shifted = (_WALL % DAY).is_between(HOUR, 3 * HOUR - 1) & ~length.is_between(2 * HOUR + 1, DAY - HOUR)
    length = pl.when(shifted).then((length - 1) % HOUR + 1).when(length == 0).then(DAY).otherwise(length)
    duration = pl.col("duration").replace_strict(_DURATIONS, default=None, return_dtype=pl.Int64)
    return frame.with_columns(
        length=pl.lit(layout.slots.step, pl.Int64) if layout.slots else pl.coalesce(length, duration)
    )


def _split_ranges(table: Table, frame: pl.DataFrame) -> pl.DataFrame:
    name, pattern = "clock" if "clock" in table.positions else "stamp", RANGE
    texts = frame[name].unique()
    # In 16:00-04:00 the second time is an offset. Offsets are few, and ends are many.
    tight = r"^(\d\d?:\d\d[^-]*)-(\d\d?:\d\d.*)$"
    if name == "clock" and not texts.str.extract(tight, 2).drop_nulls().str.contains("^0?[4-8]:00$").all():
        pattern = tight
    if not texts.str.contains(pattern).any():
        return frame
    text = pl.col(name)
    return frame.with_columns(pl.coalesce(text.str.extract(pattern, 1), text), end=text.str.extract(pattern, 2))


def _time_of_day(text: str) -> int | None:
    if stamp := any_stamp(text):
        return (stamp.clock or timedelta()) // timedelta(seconds=1)
    clock = dates.parse_clock(text)
    return clock[0] // timedelta(seconds=1) if clock else None


def _on_the_minute(end: pl.Expr) -> pl.Expr:
    """An interval that ends at 0:14 or 0:14:59 runs to 0:15."""
    return pl.when((end % 300).is_in([240, 299]).all()).then(end // 300 * 300 + 300).otherwise(end)


def with_intervals(table: Table, layout: Layout, frame: pl.DataFrame, options: Options, notes: Notes) -> pl.DataFrame:
    """Add each meter's ``step``, and ``back``: how far a stamp lies after the start of its interval."""
    name = table.sheet.name
    short = frame.select(((_WALL % 300).is_in([240, 299]) & pl.col("length").is_null()).all()).item()
    ending = _is_ending(table, layout, frame, options, short)
    if short and ending:
        frame = frame.with_columns(wall=_on_the_minute(_WALL))
    if ending:
        notes.add(name, "stamps are read as each interval's end.")
    elif ending is None:
        notes.add(name, "stamps are read as each interval's beginning. If they end it, use --stamps.")
    if not layout.slots:
        _refuse_long_intervals(name, frame)
    frame = with_steps(frame).with_columns(back=pl.coalesce("length", "step") * int(bool(ending)))
    if ending and not layout.slots:
        # A day's closing 0:00 may still carry that day's date. Then it lies next to the day's last but one stamp.
        last_but_one = _WALL + DAY - pl.col("step")
        beside = ((_WALL.shift(1) == last_but_one) | (_WALL.shift(-1) == last_but_one)).over(SERIES)
        frame = frame.with_columns(wall=pl.when((_WALL % DAY == 0) & beside).then(_WALL + DAY).otherwise(_WALL))
    if layout.slots or "number" in table.positions:
        frame = _by_position(table, frame, zones(layout, options)[0], notes)
    return frame


def _is_ending(table: Table, layout: Layout, frame: pl.DataFrame, options: Options, short: bool) -> bool | None:
    said = False if frame["end"].count() else layout.ending
    if None not in (said, options.ending) and said != options.ending:
        cause = f"{table.sheet.name}: the header says interval {'ending' if said else 'beginning'}, against --stamps."
        raise NeedsChoice(f"{cause} Correct one of them.", "stamps", layout.header.cells)
    if (ending := options.ending if said is None else said) is not None:
        return ending
    if short or (frame["seconds"] >= DAY).any() or frame["number"].str.contains("(?i)^he").any():
        return True
    closes = (_WALL % DAY == 0) & (_WALL.shift() - _WALL).is_between(DAY - HOUR, DAY - 1)
    opens = (_WALL % DAY == 0) & (_WALL.shift(-1) - _WALL).is_between(DAY - HOUR, DAY - 1)
    rising = (_WALL.shift(1) - _WALL.shift(2)).is_between(1, HOUR)
    falling = (_WALL.shift(-1) - _WALL.shift(-2)).is_between(1, HOUR) & (_WALL.shift(-1) > _WALL)
    # 23:00 then 0:00 under one date is a closing stamp, unless the days just run newest first.
    wraps = (closes & rising & ~(_WALL.shift(-1) - _WALL).is_between(1, HOUR)) | (
        opens & falling & ~(_WALL.shift() - _WALL).is_between(1, HOUR)
    )
    return True if not layout.slots and frame.select(wraps.any()).item() else None


def _refuse_long_intervals(name: str, frame: pl.DataFrame) -> None:
    gaps = frame["wall"].unique().sort().diff().drop_nulls()
    sparse = len(gaps) >= 3 and (gaps > HOUR).all() and (gaps.n_unique() == 1 or (gaps >= DAY - HOUR).all())
    midnights = frame["seconds"].is_null().all() or (len(gaps) and (frame["wall"] % DAY == 0).all())
    if (frame["length"] > HOUR).any() or (frame["length"].has_nulls() and (sparse or midnights)):
        raise ReadError(f"{name} holds daily or other readings more than an hour apart. {GIVE_INTERVALS}")


def with_steps(frame: pl.DataFrame) -> pl.DataFrame:
    """Add each series' interval in seconds: the shortest that is usual, or else the grid that its stamps lie on."""
    if not frame["length"].has_nulls():
        return frame.with_columns(step=pl.col("length").mode().min().over(SERIES))
    if (frame["wall"] % HOUR == 0).all():
        return frame.with_columns(step=pl.lit(HOUR, pl.Int64))
    steps = (60, 300, 600, 900, 1800, HOUR)
    gap = (_WALL.unique().sort().diff() + 30) // 60 * 60
    near = gap.is_between(1, HOUR).sum()
    usual = [pl.when((gap == step).sum() * 5 >= pl.max_horizontal(near, 1)).then(step) for step in steps]
    grid = [pl.when((_WALL % step == 0).all()).then(step) for step in reversed(steps[1:])]
    found = frame.group_by(SERIES).agg(usual=pl.coalesce(usual), grid=pl.coalesce(*grid, 300), near=near)
    # A few stamps, or gaps that are all alike, may be the remains of a finer series.
    usual_step, grid_step = pl.col("usual"), pl.col("grid")
    step = (
        pl.when(usual_step.is_null() | ((pl.col("near") < 4) & (grid_step > 300))).then(grid_step).otherwise(usual_step)
    )
    step = pl.when(pl.col("near") == 0).then(step.min()).otherwise(step).cast(pl.Int64)
    return frame.join(found.select(*SERIES, step=step), on=SERIES, maintain_order="left")


def with_lengths(frame: pl.DataFrame) -> pl.DataFrame:
    """Each reading lasts until the next, unless a whole interval fits between. An end stamp looks back instead."""
    start, step = pl.col("start"), pl.col("step")
    if frame.select((pl.col("length").is_not_null() | (start % step == 0)).all()).item():
        return frame.with_columns(pl.col("length").fill_null(step))
    stamps = frame.select(*SERIES, "start").unique().sort("start")
    stamps = stamps.with_columns(before=start.diff().over(SERIES), after=-start.diff(-1).over(SERIES))
    frame = frame.join(stamps, on=[*SERIES, "start"], maintain_order="left")
    ending = pl.col("back") > 0
    gap = pl.when(ending).then("before").otherwise("after")
    # The last reading before a hole stops at the grid, so that an extra stamp does not cover part of the hole.
    extra = pl.when(ending).then("after").otherwise("before") < step - 30
    alone = (
        pl.when(~extra.fill_null(False))
        .then(step)
        .when(ending)
        .then((start - 1) % step + 1)
        .otherwise(step - start % step)
    )
    length = pl.coalesce("length", pl.when((gap < 2 * step - 30) & (gap <= HOUR + 300)).then(gap).otherwise(alone))
    return frame.with_columns(
        length=length, start=pl.when(ending).then(start + pl.col("back") - length).otherwise(start)
    )


def _by_position(table: Table, frame: pl.DataFrame, zone: str, notes: Notes) -> pl.DataFrame:
    """Numbered hours may just be counted from midnight: to 23 on the short day, and to 25 on the long one."""
    begins = pl.col("seconds") - pl.col("back")
    shifts = {day: intervals.clock_shift(day // DAY, zone) for day in frame["day"].unique()}
    shift = pl.col("day").replace_strict(shifts, return_dtype=pl.Int64)
    filled, day = pl.col("value").is_not_null(), (*SERIES, "day")
    frame = frame.filter(~((begins >= DAY) | pl.col("spare")) | (filled & ((shift < 0) | (pl.col("value") != 0))))
    if any(shifts.values()):
        frame = frame.filter(filled | (shift == 0) | ~begins.is_between(HOUR, 3 * HOUR - 1) | ~filled.any().over(day))
        reach = (begins + pl.col("step")).filter(filled).max().over(day)
        night = (begins // HOUR).filter(filled & begins.is_between(HOUR, 3 * HOUR - 1)).n_unique().over(day)
        counted = ((shift != 0) & (reach == DAY - shift) & (night == 2)).fill_null(False)
        if frame.select(counted.any()).item():
            notes.add(table.sheet.name, "on days when the clocks change, the hours are counted from midnight.")
        moved = pl.when(counted & (begins >= 2 * HOUR)).then(shift).otherwise(0)
        frame = frame.with_columns(_WALL + moved, pl.col("seconds") + moved).filter(filled | (begins < DAY))
    faults, extra = Faults(), frame.filter(begins >= DAY)
    why, mend = "The day has no 25th hour", "Take the value out, or check --timezone and --stamps."
    faults.extend(
        (table.finding(row, column, "hour", why, mend) for row, column in extra.select("row", "column").rows()),
        extra.height,
    )
    faults.refuse()
    return frame


def zones(layout: Layout, options: Options) -> list[str]:
    """The clocks that bare stamps could be on. Where there are two, the first follows daylight saving time."""
    said = layout.zone_word
    if options.timezone or said in ("UTC", "GMT"):
        return [options.timezone or "UTC"]
    return [_LOCAL[said[:1] or "E"], *([said] if said in _STANDARD else [])]


def clock_changes(frame: pl.DataFrame, zone: str) -> set[bool]:
    """For each night of a clock change that the readings span, whether their stamps follow it."""
    begins = _WALL - pl.col("back")
    rows = frame.filter(begins % DAY < 5 * HOUR).select(
        *SERIES, "value", at=begins, day=begins // DAY, hour=begins % DAY // HOUR
    )
    found = set()
    for day in rows["day"].unique():
        if shift := intervals.clock_shift(day, zone):
            night = (
                rows.filter(pl.col("day") == day, pl.col("value").is_not_null())
                .group_by(SERIES)
                .agg(
                    spans=(pl.col("hour").min() == 0) & (pl.col("hour").max() >= 3),
                    skips=pl.col("hour").n_unique() == pl.col("hour").max(),
                    whole=pl.col("hour").n_unique() > pl.col("hour").max(),
                    repeats=pl.col("hour").filter(pl.col("at").is_duplicated()).n_unique() == 1,
                )
                .filter("spans")
            )
            follows = night["skips" if shift > 0 else "repeats"]
            if (night["whole"] & ~follows).any() and (shift > 0 or not follows.any()):
                found.add(False)
            elif follows.any():
                found.add(True)
    return found


def timezone(table: Table, layout: Layout, options: Options, follows: set[bool], notes: Notes) -> str:
    """The clock of the stamps that name none."""
    name, said, possible = table.sheet.name, layout.zone_word, zones(layout, options)
    if said in ("UTC", "GMT") and not re.fullmatch("(?i)utc|gmt", possible[0]):
        cause = f"{name}: the header says {said}, against --timezone. Correct one of them."
        raise NeedsChoice(cause, "timezone", layout.header.cells)
    if len(possible) == 1:
        if said or options.timezone:
            notes.add(name, f"stamps without an offset are read as {possible[0]}.")
        else:
            notes.add(name, "stamps without an offset are read as New York time. If they are not, use --timezone.")
        return possible[0]
    fixed = f"UTC−{_STANDARD[said]} all year"
    if len(follows) > 1:
        raise NeedsChoice(
            f"{name}: the header says {said}, and the stamps follow one clock change but not another. "
            f"Give --timezone: {possible[0]} for daylight saving time, or {said} for {fixed}.",
            "timezone",
            layout.header.cells,
        )
    if True in follows:
        notes.add(
            name, f"the header says {said}, but the stamps follow the clock changes, so are read as {possible[0]}."
        )
        return possible[0]
    why = "the stamps ignore the clock changes" if follows else "no clock change is in the data"
    notes.add(
        name, f"the header says {said} and {why}, so stamps are read as {fixed}. If they are not, use --timezone."
    )
    return said
