"""What every sheet does: read its cells, find what is new, changed and dropped, and remember what it loaded."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache, partial
from typing import ClassVar, NamedTuple, TypeVar

from django.core.exceptions import ValidationError
from django.db import models, transaction

from adoption.models import AdoptedRow, Adoption
from adoption.sheets.columns import Column
from core import inputs
from core.bulk import insert_rows
from core.cells import cell_text
from core.models import Upload, User
from readers import sheets
from readers.findings import ERROR, WARNING, Finding, _Faulty, quoted
from readers.records import Record, Scan, scan_records
from readers.sources import Source
from readers.values import squeeze
from tariff.errors import Refused

OUTCOMES = ("new", "changed", "unchanged", "kept", "removed")
# What a record says once a later run has taken it out.
REMOVED = "ISO staff took it out of the opening records."
_AT_ONCE = 10_000

S = TypeVar("S", bound="Sheet")


class Earlier(NamedTuple):
    """An ``AdoptedRow``."""

    pk: int
    key: str
    digest: str
    object_id: str


class Row:
    """``values`` leaves out blank cells. Whoever writes its record sets ``object_id``."""

    key = digest = object_id = ""
    earlier: Earlier | None = None
    faulty = False

    def __init__(self, record: Record) -> None:
        self.record, self.values = record, record.values


@dataclass
class Run:
    adoption: Adoption
    user: User
    go_live: date
    now: datetime
    # Those that were given, by name.
    sheets: dict[str, "Sheet"] = field(default_factory=dict)
    findings: dict[Finding, None] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    # The codes in their own sheets. A row that names one which did not load adds no finding of its own.
    listed: dict[type[models.Model], set[str]] = field(default_factory=lambda: defaultdict(set))
    # Those of them whose rows have errors.
    unsound: set[str] = field(default_factory=set)
    # The documents that it stored, which go again if nothing is loaded.
    files: list[Upload] = field(default_factory=list)

    @property
    def source(self) -> str:
        return self.adoption.source

    @property
    def has_errors(self) -> bool:
        return any(finding.severity == ERROR for finding in self.findings)

    @property
    def left_out(self) -> dict[str, str]:
        return {name: str(sheet.left_out or "") for name, sheet in self.sheets.items()}

    def add(self, findings: Iterable[Finding]) -> None:
        self.findings |= dict.fromkeys(findings)

    def say(self, where: str, rule: str, message: str, mend: str = "", severity: str = ERROR) -> None:
        """A finding that concerns no one row."""
        self.add([Finding(severity, where, 0, "", None, rule, message, mend)])

    @contextmanager
    def refusals(self, where: str) -> Iterator[None]:
        try:
            yield
        except _Faulty as error:
            self.add(error.faults.kept)
            if more := error.faults.count - len(error.faults.kept):
                self.say(where, "more", f"There are {more:,} more errors.", "Mend these to see the rest.")
        except Refused as refusal:
            self.say(where, "refused", str(refusal))

    def given(self, sheet: type[S]) -> S | None:
        found = self.sheets.get(sheet.name)
        return found if isinstance(found, sheet) else None

    def load(self, *kinds: type["Sheet"]) -> None:
        for sheet in filter(None, map(self.given, kinds)):
            with sheet.guarded():
                sheet.load()


class Sheet:
    """A subclass declares a sheet, and an instance is that sheet in one run."""

    # In the template, and in what earlier runs remember. Permanent.
    name: ClassVar[str]
    title: ClassVar[str]
    about: ClassVar[str]
    columns: ClassVar[Sequence[Column]]
    # The columns that make two rows the same record.
    key: ClassVar[tuple[str, ...]] = ()
    model: ClassVar[type[models.Model]]

    def __init__(self, run: Run, tables: Sequence[sheets.Sheet]) -> None:
        self.run, self.where = run, tables[0].name
        self.tables = [table for table in tables if not self._is_blank(table)]
        self.scan = Scan([], [], [], 0, {})
        self.rows: list[Row] = []
        self.counts = Counter[str]()
        # Until every row can be told apart, none can be said to be missing.
        self.is_whole = True
        # The last month that is left to the old system, and that an earlier go-live month would need.
        self.left_out: date | None = None

    @classmethod
    def guide(cls) -> list[tuple[str, bool, str]]:
        """Each column's name, whether it is needed, and what to enter."""
        return [(each.name, each.required, each.guide) for each in cls.columns]

    @classmethod
    def blanks(cls) -> Iterator[tuple[str, list[str]]]:
        """The template's sheets, with their headers."""
        yield cls.name, [name for name, *_ in cls.guide()]

    @property
    def has_changed(self) -> bool:
        return any(self.counts[each] for each in ("new", "changed", "removed"))

    def read(self) -> None:
        """Before any lock is taken, so it asks nothing of the records."""
        for table in self.tables:
            was_whole, self.is_whole = self.is_whole, False
            with self.run.refusals(table.name):
                scan = self.scan_table(table)
                self.run.add(scan.findings)
                self.run.notes += scan.notes
                self.scan.places.update(scan.places)
                self.rows += map(Row, scan.rows)
                self.is_whole = was_whole and not scan.unreadable
            if self.key == ("code",):
                self._list_codes(table)
        for each in self.columns:
            self._clean(each, str if each.among else partial(inputs.clean_cell, each.field))

    def scan_table(self, table: sheets.Sheet) -> Scan:
        return scan_records(opened([table]), [each.cell for each in self.columns])

    def load(self) -> None:
        fresh, gone = self.compare(self.resolved(self.rows), self.index())
        if fresh or gone:
            self.apply(fresh, gone)
            self.remember(fresh, gone)

    def prepare(self, row: Row) -> bool:
        """Fill in what follows from its cells, before it is compared. False leaves the row out."""
        return True

    def apply(self, fresh: Sequence[Row], gone: Sequence[Earlier]) -> None:
        """Check and write the rows that are new or changed, and take out the records of those that are gone."""
        raise NotImplementedError

    @contextmanager
    def guarded(self) -> Iterator[None]:
        with self.run.refusals(self.where), transaction.atomic():
            yield

    def report(self, row: Row, name: str, rule: str, message: str, mend: str = "", severity: str = ERROR) -> None:
        row.faulty |= severity == ERROR
        if row.faulty and self.key == ("code",):
            self.run.unsound.add(str(row.values.get("code")).casefold())
        name = (
            name
            if any(each.name == name for each in self.columns) or (row.record.sheet, name) in self.scan.places
            else ""
        )
        self.run.findings[self.scan.finding(row.record, name, rule, message, mend, severity)] = None

    @contextmanager
    def checking(self, row: Row, name: str = "") -> Iterator[None]:
        """A service's refusal becomes a finding on the row."""
        try:
            yield
        except Refused as refusal:
            self.report(row, name, "refused", str(refusal))
        except ValidationError as error:
            for where, texts in (
                error.message_dict if hasattr(error, "error_dict") else {name: error.messages}
            ).items():
                self.report(row, where, "value", " ".join(texts))

    def resolved(self, rows: Sequence[Row]) -> list[Row]:
        """The sound ones, with records in place of codes."""
        for each in self.columns:
            if each.among and rows:
                records = each.among.rows()
                self._look_up(rows, each, {record.code.casefold(): record for record in records}, records.model)
        kept = [row for row in rows if not row.faulty and self.prepare(row) and not row.faulty]
        self.is_whole &= not any(row.faulty for row in rows)
        return kept

    def index(self) -> list[Earlier]:
        return list(map(Earlier._make, AdoptedRow.objects.filter(sheet=self.name).values_list(*Earlier._fields)))

    def compare(self, rows: Sequence[Row], index: Iterable[Earlier]) -> tuple[list[Row], list[Earlier]]:
        """The rows to write, and the earlier ones whose records are to go."""
        earlier, fresh = {each.key.casefold(): each for each in index}, []
        for row in self._once_each(rows):
            row.earlier = earlier.pop(row.key.casefold(), None)
            outcome = "new" if row.earlier is None else "changed" if row.earlier.digest != row.digest else "unchanged"
            self.counts[outcome] += 1
            if outcome != "unchanged" and not row.faulty:
                fresh.append(row)
        gone = list(earlier.values())
        return fresh, gone if self.removes([each.key for each in gone], len(gone)) else []

    def removes(self, names: Sequence[str], count: int) -> bool:
        """Report what was dropped from the sheet, and say whether its records are to go."""
        if not (self.is_whole and count):
            return False
        choice = self.run.adoption.dropped
        mend, severity = {
            Adoption.Dropped.KEEP.value: ("It is kept.", WARNING),
            Adoption.Dropped.REMOVE.value: ("It is removed.", WARNING),
        }.get(choice, ("Put it back, or choose to keep or to remove dropped rows.", ERROR))
        messages = [f"An earlier load had this, and the sheet does not: {name}." for name in names]
        if not self.tables:
            messages = [f"The sheet is empty, so it drops the {count:,} that earlier loads had, such as {names[0]}."]
            mend = f"To leave them alone, leave the sheet out. {mend}" if severity == ERROR else mend
        for message in messages:
            self.run.say(self.where, "dropped", message, mend, severity)
        self.counts["removed" if choice == Adoption.Dropped.REMOVE else "kept"] += count
        return choice == Adoption.Dropped.REMOVE

    def remember(self, fresh: Sequence[Row], gone: Sequence[Earlier]) -> None:
        written = [row for row in fresh if row.object_id]
        forget([each.pk for each in (*gone, *(row.earlier for row in written if row.earlier))])
        shared = self.run.adoption.pk, self.name, self.model._meta.label_lower
        fields = ("adoption", "sheet", "object_type", "key", "digest", "object_id")
        insert_rows(AdoptedRow, fields, [(*shared, row.key, row.digest, row.object_id) for row in written])

    def _is_blank(self, table: sheets.Sheet) -> bool:
        """As the template gives it."""
        if table.frame.height != 1:
            return table.frame.is_empty()
        return squeeze(self.guide()[0][0]) in (squeeze(cell or "") for cell in table.frame.row(0))

    def _list_codes(self, table: sheets.Sheet) -> None:
        if place := self.scan.places.get((table.name, "code")):
            codes = table.frame.to_series(place[1]).drop_nulls()
            self.run.listed[self.model].update(text.strip().casefold() for text in codes)

    def _clean(self, column: Column, clean: Callable[[object], object]) -> None:
        name, clean = column.name, cache(clean)
        for row in self.rows:
            if (cell := row.values.get(name)) is None:
                row.values.pop(name, None)
                continue
            try:
                row.values[name] = clean(cell)
            except ValidationError as error:
                rule = error.error_list[0].code or "value"
                self.report(row, name, rule, " ".join(error.messages), "Correct the cell.")

    def _look_up(
        self, rows: Sequence[Row], column: Column, known: dict[str, models.Model], model: type[models.Model]
    ) -> None:
        assert column.among
        name, unloaded = column.name, set()
        if self.run.listed[model] and self.run.has_errors:
            loaded = model._default_manager.values_list("code", flat=True)
            unloaded = self.run.listed[model] - ({each.casefold() for each in loaded} - self.run.unsound)
        for row in rows:
            if (text := row.values.get(name)) is None:
                continue
            if (record := known.get(text.casefold())) is not None:
                row.values[name] = record
            elif text.casefold() in unloaded:
                row.faulty = True
                self.run.notes.append(
                    f"{self.title}: rows that name a record with errors are checked once that is mended."
                )
            else:
                self.report(row, name, "unknown-code", f"{quoted(text)} is not the code of {column.among.noun}.")

    def _once_each(self, rows: Sequence[Row]) -> Iterable[Row]:
        first: dict[str, Row] = {}
        for row in rows:
            texts = {name: _text(value) for name, value in row.values.items() if value != ""}
            row.key = ", ".join(filter(None, map(texts.get, self.key)))
            row.digest = hashlib.blake2b(repr(sorted(texts.items())).encode(), digest_size=16).hexdigest()
            if (other := first.setdefault(row.key.casefold(), row)) is row:
                continue
            place = f"row {other.record.row}" + f" of {other.record.sheet}" * (other.record.sheet != row.record.sheet)
            if other.digest == row.digest:
                message = f"This row repeats {place} exactly, and is skipped."
                self.report(row, self.key[0], "repeated-row", message, "Delete it.", WARNING)
            else:
                message = f"This is the same record as {place} ({row.key}), with different values."
                self.report(row, self.key[0], "duplicate", message, "Keep one of them.")
        return first.values()


def opened(tables: Sequence[sheets.Sheet]) -> Source:
    return sheets._Opened(tables[0].name, b"", sheets=tables)


def forget(ids: Sequence[int]) -> None:
    for at in range(0, len(ids), _AT_ONCE):
        AdoptedRow.objects.filter(pk__in=ids[at : at + _AT_ONCE]).delete()


def _text(value: object) -> str:
    """Digests are stored, so a value's text must stay as it is here."""
    if type(value) is str:
        return value
    return str(value.serializable_value("code")) if isinstance(value, models.Model) else cell_text(value)
