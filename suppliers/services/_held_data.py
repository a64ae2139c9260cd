"""A file of what the ISO holds, read and checked as each resource's owner would file it, beside what is on file."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from enum import StrEnum
from functools import cache
from itertools import groupby
from typing import NamedTuple

from django.db.models import QuerySet

from core.models import Participant, Submission
from core.services import intakes
from core.services._rules import Rules
from market.models import Due
from readers.findings import Finding, quoted
from readers.records import Record, Scan, scan_records
from readers.sources import Source
from suppliers.models import Commitment, DailyBid, OperatingReport, Resource
from suppliers.models.operating import METHODS, MonthlyData
from suppliers.services import (
    _daily_bids,
    _history,
    _lives,
    _operating,
    _units,
    bid_files,
    bidding,
    output_files,
    ratings,
)
from tariff.bidding import unpack
from tariff.clock import add_months, iso
from tariff.errors import Refused
from tariff.ucap_windows import hours_in_service, month_hours

BIDS = _daily_bids.RULES
RULES: dict[str, Rules] = {each.slug: each for each in (BIDS, *_operating.RULES_OF.values())}

_EMPTY_IS_NOT_ZERO = ("in_day_bid_mw", "reserve_real_time_mw", *DailyBid.LIMITS)

Row = DailyBid | MonthlyData
# A resource's id, and a day of bids or the first day of a month of data.
Key = tuple[int, date]


class Effect(StrEnum):
    NEW = "new"
    SAME = "same"
    CORRECTED = "corrected"
    CONTESTED = "contested"


class Entry(NamedTuple):
    """One resource's day or month in the file. ``old`` is what stands for it, or awaits review."""

    row: Row
    line: int
    when: date
    old: Row | None
    effect: Effect


@dataclass
class Checked:
    rules: Rules
    notes: list[str]
    findings: list[Finding]
    faulty: int
    entries: list[Entry] = field(default_factory=list)
    # The standing of what the entries were compared with.
    compared_with: list[tuple[int, str]] = field(default_factory=list)

    @property
    def keys(self) -> set[Key]:
        return {(each.row.resource_id, each.when) for each in self.entries}

    def digest(self) -> str:
        seen = [(each.line, each.row.participant_id, each.when, each.old and each.old.pk) for each in self.entries]
        return hashlib.sha256(repr(seen).encode()).hexdigest()


def check(rules: Rules, source: Source, now: datetime) -> Checked:
    resources = {each.code.casefold(): each for each in Resource.objects.select_related("participant")}
    scan = _scan(rules, source, resources.values())
    if not scan.rows and not scan.unreadable:
        raise Refused("The file has a header but no rows.")
    checked = Checked(rules, scan.notes, list(scan.findings), scan.unreadable)
    by_owner: dict[Participant, list[Record]] = defaultdict(list)
    as_of = cache(_history.History(resources.values()).as_of)
    for record in scan.rows:
        resource = resources.get((code := record.values["resource"].strip()).casefold())
        if resource is None:
            fault = "unknown-resource", f"No resource has the code {quoted(code)}.", "Correct it, or delete the row."
        elif rules is not BIDS and (files := _operating.RULES_OF[METHODS[resource.kind]]) is not rules:
            fault = "wrong-kind", f"The data of {resource.code} is of another kind.", f"Upload it as {files.title}."
        else:
            month = add_months(record.values["day" if rules is BIDS else "month"], 0)
            by_owner[as_of(resource, month).participant].append(record)
            continue
        checked.findings.append(scan.finding(record, "resource", *fault))
        checked.faulty += 1
    valid: list[tuple[Record, Row]] = []
    for owner in sorted(by_owner, key=lambda each: each.code):
        own = intakes._check(rules, owner, replace(scan, rows=by_owner[owner], findings=[], unreadable=0), now)
        checked.findings += own.findings
        checked.faulty += own.faulty
        valid += own.valid
    keys = {(row.resource_id, when) for _, row in valid for when in _covers(row)}
    stored = list(on_file(rules, keys).select_related("filing"))
    checked.compared_with = [(row.pk, row.status) for row in stored]
    # The later filing stands, and a pending correction speaks for its filer.
    standing = {(row.resource_id, when, unit_of(row)): row for row in stored for when in _covers(row)}
    for record, row in valid:
        for when in _covers(row):
            old = standing.get((row.resource_id, when, unit_of(row)))
            checked.entries.append(Entry(row, record.row, when, old, _effect(rules, row, old, when)))
    return checked


def on_file(rules: Rules, keys: Collection[Key]) -> QuerySet:
    """The approved and pending rows of these resources, from the first of these months to the last. Oldest first."""
    resources, days = {pk for pk, _ in keys}, {day for _, day in keys}
    if not days:
        return rules.model.objects.none()
    dated = "day" if rules is BIDS else "month"
    span = {f"{dated}__gte": add_months(min(days), 0), f"{dated}__lt": add_months(max(days), 1)}
    return rules.model.objects.filter(resource__in=resources, status__in=Submission.LIVE, **span).order_by("pk")


def to_save(checked: Checked, now: datetime, *, replace_own: bool) -> list[Row]:
    """A run of days is cut where a participant's own day stands. One that the ISO's confirms needs no review."""

    def is_saved(entry: Entry) -> bool:
        if entry.effect == Effect.SAME:
            return entry.old is not None and entry.old.status == Submission.Status.PENDING
        return replace_own or entry.effect != Effect.CONTESTED

    rows: list[Row] = []
    cut: dict[Participant, list[DailyBid]] = defaultdict(list)
    for (_, saved), group in groupby(checked.entries, lambda entry: (id(entry.row), is_saved(entry))):
        run = list(group)
        row = run[0].row
        if saved and isinstance(row, DailyBid) and len(run) < len(row.days):
            row = copy(row)
            row.day, row.last_day = run[0].when, run[-1].when if len(run) > 1 else None
            row.subject = BIDS.subject_of(row)
            cut[row.participant].append(row)
        rows += [row] * saved
    for owner, own in cut.items():
        # For the figures that the check fills in.
        list(BIDS.check(own, owner, now))
    return rows


def provided(rules: Rules, keys: set[Key]) -> set[str]:
    """The subjects of the dues, in these resources' months, for which everything is on file."""
    stored = on_file(rules, keys)
    if rules is not BIDS:
        return {f"{pk}|{month}" for pk, month in _whole_months(stored) & keys}
    return _daily_bids.whole_months({(pk, day.replace(day=1)) for pk, day in keys})


def _whole_months(stored: QuerySet) -> set[Key]:
    """The resources' months that these rows of operating data provide, for the whole or for every unit."""
    if stored.model is not OperatingReport:
        return set(stored.values_list("resource", "month"))
    by_unit = {(row.resource_id, row.month): row for row in stored.exclude(unit="").select_related("resource")}
    complete = {key for key, row in by_unit.items() if _units.are_all_filed(row)}
    return complete.union(stored.filter(unit="").values_list("resource", "month"))


def unit_of(row: Row) -> str:
    return row.unit if isinstance(row, OperatingReport) else ""


def mark_filed(rules: Rules, owed: Sequence[Due]) -> None:
    """Those of these dues for which everything is on file are met by the latest such filing. It saves nothing."""
    by_key = {(int(pk), date.fromisoformat(month)): due for due in owed for pk, month in [due.subject.split("|")]}
    whole = provided(rules, set(by_key))
    for row in on_file(rules, by_key) if whole else ():
        due = by_key.get((row.resource_id, _covers(row)[0].replace(day=1)))
        if due and due.subject in whole:
            due.status, due.met_by_id = Due.Status.MET, row.filing_id


def differing(rules: Rules, row: Row, old: Row, when: date) -> Iterator[str]:
    for name in rules.fields:
        if name in rules.key or name in rules.documents or (new := getattr(row, name)) == (was := getattr(old, name)):
            continue
        if isinstance(row, DailyBid) and name in DailyBid.HOURLY:
            is_stated_alike = name not in _EMPTY_IS_NOT_ZERO or bool(new) == bool(was)
            if is_stated_alike and unpack(new, when) == unpack(was, when):
                continue
        if name != "hourly_mw" or getattr(row, "outputs", None) != getattr(old, "outputs", None):
            yield name


def lacking(rules: Rules, month: date) -> Iterator[Sequence[object]]:
    """For a template: the first cells of each row that the month still lacks."""
    if rules is BIDS:
        duties = bidding.duties(Commitment.objects.filter(month=month).order_by("resource__code"))
        record = bidding.Record.of(duties)
        yield from ((duty.resource.code, day) for duty in duties for day in record.unfiled(duty.resource_id, month))
        return
    filed = _whole_months(rules.model.objects.filter(month=month, status__in=Submission.LIVE))
    service = _lives.Service()
    for resource in ratings.registered().order_by("code"):
        if (resource.pk, month) in filed or service.out(resource.pk, month):
            continue
        if _operating.RULES_OF[METHODS[resource.kind]] is rules and hours_in_service(month, resource.in_service):
            cells = map(iso, month_hours(month)) if rules is _operating.OUTPUT else [f"{month:%Y-%m}"]
            yield from ((resource.code, cell) for cell in cells)


def _scan(rules: Rules, source: Source, resources: Iterable[Resource]) -> Scan:
    if rules is _operating.OUTPUT:
        return output_files.scan(source, {each.code.casefold(): each.in_service for each in resources})
    return (bid_files.scan if rules is BIDS else scan_records)(source, rules.file_fields())


def _covers(row: Row) -> list[date]:
    return row.days if isinstance(row, DailyBid) else [row.month]


def _effect(rules: Rules, row: Row, old: Row | None, when: date) -> Effect:
    if old is None:
        return Effect.NEW
    # The ISO's file may lack the limits and reserves that a participant has filed, and then contests none of them.
    unsaid = [] if old.filing.source else [name for name in DailyBid.FURTHER if not getattr(row, name, "")]
    if all(name in unsaid for name in differing(rules, row, old, when)):
        return Effect.SAME
    return Effect.CORRECTED if old.filing.source else Effect.CONTESTED
