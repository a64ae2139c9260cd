"""Green Button (ESPI) XML. Each block of readings takes its unit and direction from the reading type it links to."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

import polars as pl

from readers import limits, numbers
from readers.errors import ReadError
from readers.findings import quoted
from readers.intervals import HOUR
from readers.meter_clock import GIVE_INTERVALS
from readers.notes import Notes

_MOST_DEPTH = 50
_MOST_ENTRIES = 200_000
_UNITS = {"72": "Wh", "38": "W"}
_OTHERS = {"169": "gas (therms)", "119": "gas or water (cubic feet)", "42": "gas or water (cubic metres)"}
_OTHERS |= {"128": "water (gallons)", "73": "reactive energy", "63": "reactive power", "71": "apparent energy"}
_CHANNELS = {"0": 1, "1": 1, "4": 1, "19": -1}
_NET = "4"
_RUNNING_TOTALS = ("1", "2", "3", "9")
_KINDS = ("UsagePoint", "MeterReading", "ReadingType", "IntervalBlock")
_SCHEMA = {"row": pl.Int64, "start": pl.Int64, "length": pl.Int64, "value": pl.Int128, "key": pl.String}
_SCHEMA |= {"channel": pl.Int8, "unit": pl.String, "net": pl.Boolean}


@dataclass(eq=False)
class _Entry:
    kind: str = ""
    links: dict[str, list[str]] = field(default_factory=dict)
    fields: dict[str, str] = field(default_factory=dict)
    readings: list[tuple[int, str, str, str]] = field(default_factory=list)

    @property
    def address(self) -> str:
        return self.links.get("self", [""])[0]


def is_green_button(data: bytes) -> bool:
    start = data[:20_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return start.startswith(b"<") and (b"naesb.org/espi" in start or b"IntervalBlock" in start)


class _Feed:
    """Keeps only what is used. A document type is refused, so no entity is ever expanded or fetched."""

    def __init__(self, name: str, data: bytes) -> None:
        self.name, self.entries = name, [_Entry()]
        self._path: list[str] = []
        self._reading: dict[str, str] = {}
        self._text, self._line, self._count = "", 0, 0
        self._parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler = self._open, self._close
        parser.CharacterDataHandler = self._add_text
        try:
            parser.Parse(data.lstrip(), True)
        except ReadError:
            raise
        except (expat.ExpatError, LookupError, ValueError) as error:
            raise ReadError(f"{name} is not well-formed XML ({error}). Download it again.") from error

    def _refuse_doctype(self, *_: object) -> None:
        raise ReadError(f"{self.name} declares a document type or XML entities, which no Green Button file needs.")

    def _add_text(self, text: str) -> None:
        self._text = (self._text + text).lstrip()[:500]

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        self._path.append(tag := tag.rpartition(":")[2])
        self._text, entry = "", self.entries[-1]
        limits.check(self.name, len(self._path), _MOST_DEPTH, "levels of XML", "Download it again.")
        if tag == "IntervalReading":
            self._reading, self._line = {}, self._parser.CurrentLineNumber
        elif tag == "entry":
            self.entries.append(_Entry())
            limits.check(self.name, len(self.entries), _MOST_ENTRIES, "entries")
        elif tag == "link":
            entry.links.setdefault(attributes.get("rel", ""), []).append(attributes.get("href", "").rstrip("/"))
        elif tag in _KINDS and not entry.kind:
            entry.kind = tag

    def _close(self, _: str) -> None:
        tag, entry = self._path.pop(), self.entries[-1]
        if tag == "IntervalReading":
            start, length, value = (self._reading.get(part, "") for part in ("start", "duration", "value"))
            entry.readings.append((self._line, start, length, value))
            self._count += 1
            limits.check(self.name, self._count, limits.MAX_ROWS, "readings")
        elif tag in ("start", "duration", "value"):
            self._reading[tag] = self._text.strip()
        elif self._path[-1:] in (["ReadingType"], ["LocalTimeParameters"]) and len(entry.fields) < 100:
            entry.fields[tag] = self._text.strip()


class _Index:
    """The entries of one kind, by the addresses that they have or point to."""

    def __init__(self, entries: list[_Entry], kind: str) -> None:
        self.all = [entry for entry in entries if entry.kind == kind]
        self._own = {entry.address: entry for entry in self.all if entry.address}
        self._related = {link: entry for entry in self.all for link in entry.links.get("related", ())}

    def _only(self) -> _Entry | None:
        return self.all[0] if len(self.all) == 1 else None

    def parent_of(self, child: _Entry) -> _Entry | None:
        links = [child.address, *child.links.get("up", ())]
        above = [link.rsplit("/", levels)[0] for link in links for levels in (1, 2)]
        found = [self._related.get(link) for link in links] + [self._own.get(link) for link in above]
        return next(filter(None, found), self._only())

    def linked_from(self, *entries: _Entry | None) -> _Entry | None:
        links = [link for entry in entries if entry for link in entry.links.get("related", ())]
        return next(filter(None, map(self._own.get, links)), self._only())


def read_green_button(name: str, stem: str, data: bytes, unit: str | None, notes: Notes) -> pl.DataFrame:
    """A row for each reading, with its energy as exact counts of watt-seconds. Rows are the file's lines."""
    entries = _Feed(name, data).entries
    points, series, types = (_Index(entries, kind) for kind in _KINDS[:3])
    rows, skipped = [], set()
    for block in (entry for entry in entries if entry.readings):
        parent = series.parent_of(block)
        kind = types.linked_from(block, parent)
        if kind is None:
            raise ReadError(
                f"{name}, line {block.readings[0][0]}: the readings link to no reading type. Download it again."
            )
        if other := _other_readings(kind.fields, block):
            skipped.add(other)
            continue
        point = points.parent_of(parent or block)
        key = stem if len(points.all) < 2 or not point else point.address.rpartition("/")[2] or stem
        rows += _rows(name, block, kind.fields, f"{stem} [{key}]" if key != stem else stem)
    if not rows:
        raise ReadError(
            f"{name} holds {' and '.join(sorted(skipped)) or 'no'} readings, not electric load by the hour. "
            + GIVE_INTERVALS
        )
    for other in sorted(skipped):
        notes.add(name, f"skipped {other} readings.")
    if any(entry.fields.get("tzOffset") == "0" for entry in entries):
        notes.add(
            name, "times are read as UTC, as the format lays down. The file gives no local offset, so check the hours."
        )
    frame = pl.DataFrame(rows, schema=_SCHEMA, orient="row")
    if unit and unit not in frame["unit"]:
        notes.add(name, f"the file states its own unit, so {unit} is not used.")
    # A meter may report the same load twice over: as energy and as power, or as channels and as their net.
    for less in (pl.col("unit") == "W", pl.col("net")):
        frame = frame.filter(~less | less.all().over("key"))
    step = pl.col("length").mode().min().over("key", "channel")
    return frame.with_columns(step=step, column=pl.lit("value"), tz=pl.lit("UTC"), back=0)


def _other_readings(kind: dict[str, str], block: _Entry) -> str | None:
    if (unit := kind.get("uom", "")) not in _UNITS:
        return _OTHERS.get(unit, f"unit {quoted(unit)}")
    if kind.get("commodity") in ("7", "8"):
        return "gas"
    if kind.get("accumulationBehaviour") in _RUNNING_TOTALS and unit == "72":
        return "running total"
    if kind.get("flowDirection", "1") not in _CHANNELS:
        return f"direction {quoted(kind['flowDirection'])}"
    lengths = [length or kind.get("intervalLength", "") for _, _, length, _ in block.readings]
    return "daily or other long" if all(length.isdecimal() and int(length) > 2 * HOUR for length in lengths) else None


def _rows(name: str, block: _Entry, kind: dict[str, str], key: str) -> list[tuple[object, ...]]:
    power, direction = kind.get("powerOfTenMultiplier") or "0", kind.get("flowDirection", "1")
    if not re.fullmatch("-?[0-9]", power):
        raise ReadError(f"{name}: {quoted(power)} is not a multiplier from -9 to 9. Download it again.")
    unit, rows = _UNITS[kind["uom"]], list[tuple[object, ...]]()
    for line, start, length, value in block.readings:
        length = length or kind.get("intervalLength", "")
        found = re.fullmatch(
            r"([0-9]{1,10}) ([0-9]{1,4}) (?:([-+]?[0-9]{1,15})(?:\.([0-9]{1,9}))?)?", f"{start} {length} {value}"
        )
        if not found or not 0 < int(length) <= 2 * HOUR:
            raise ReadError(
                f"{name}, line {line}: the reading needs a start, a short duration and a number. Download it again."
            )
        energy = None
        if found[3]:
            count = int(found[3] + (found[4] or "")) * 10 ** (numbers.PLACES + int(power) - len(found[4] or ""))
            # Whatever is cut here is far over the limit on a load, and is refused later.
            energy = max(-(10**37), min(10**37, count * (HOUR if unit == "Wh" else int(length))))
        rows.append((line, int(start), int(length), energy, key, _CHANNELS[direction], unit, direction == _NET))
    return rows
