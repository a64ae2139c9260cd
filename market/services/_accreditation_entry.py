"""Staff load accreditation factors. UCAP, and all that rests on it, follows the rows."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db.models import QuerySet
from django.dispatch import Signal
from django.urls import reverse

from core import display
from core.models import Participant, User
from core.registry import portal_apps
from core.services import _second_person, access, audit, filings, notifications, uploads
from market.models import AccreditationFactor
from market.services._accreditation import Table
from readers.findings import quoted, some
from readers.records import Field, Record, read_records
from tariff import _date_limits
from tariff._accreditation import CLASSES, REGIONS, SCR
from tariff.clock import months_from
from tariff.errors import Refused
from tariff.resource_rules import capability_year_start

PERMISSION, _LOCK = "market.add_accreditationfactor", "ACCREDIT"
_YEAR = re.compile(r"(\d{4})(?:\s*[-–/]\s*(\d{4}|\d{2}))?(?:\s+\(?(.+?)\)?)?")
_COLUMNS = (
    Field("capability_year", "text", ("year",)),
    Field("resource_class", "text", ("class",)),
    Field("region", "text"),
    Field("caf_pct", "decimal", ("factor_pct",), required=False),
    Field("factor", "decimal", required=False),
    Field("case", "text", ("set",), required=False),
    Field("effective_from", "month", required=False, within=_date_limits.PLANNED),
)
# The factor in force, by class, region and month.
_InForce = dict[tuple[str, str, date], Decimal]

# Sent when a factor in force has changed, with the ``months`` in which that can move a resource's UCAP.
# A receiver may answer with what staff should know.
changed = Signal()


@_second_person.guarded("Enter an accreditation factor", PERMISSION)
def enter(
    user: User,
    capability_year: int,
    resource_class: str,
    region: str,
    factor: Decimal,
    source: str,
    case: str = "",
    effective_from: date | None = None,
) -> str:
    with _changing(user) as told:
        row = _row_for(capability_year, case, effective_from, resource_class, region)
        _save(user, row, factor=factor, source=source)
    return " ".join([f"Entered: {row}.", *_undated([row]), *told])


@_second_person.guarded("Import accreditation factors", PERMISSION)
def import_file(user: User, file: File) -> str:
    """One bad row saves nothing."""
    with _changing(user) as told:
        upload = uploads.store(user, None, "market.accreditation", file)
        read = read_records(uploads.source_of(upload), _COLUMNS)
        if not read.rows:
            raise Refused(f"{upload.name} has a header but no rows.")
        percentages = [each for record in read.rows if (each := record.values.get("caf_pct")) is not None]
        if percentages and max(percentages) <= 1:
            raise Refused("No caf_pct is above 1%, so they look like fractions. Name that column factor instead.")
        earlier = set(AccreditationFactor.objects.values_list("capability_year", "case"))
        saved: dict[AccreditationFactor, Record] = {}
        problems = []
        for record in read.rows:
            try:
                row = _read(user, record.values, upload.name[:255])
                if (first := saved.setdefault(row, record)) is not record:
                    raise Refused(f"Row {first.row} is also for {row}.")
            except Refused as refusal:
                problems.append(f"{record.sheet}, row {record.row}: {refusal}")
        if problems:
            raise Refused("\n".join(["Nothing was imported.", *problems[:50]]))
        begun = _begin_unrivalled(user, [row for row in saved if (row.capability_year, row.case) not in earlier])
    return " ".join([f"Factors read: {len(saved):,}.", *begun, *_undated(list(saved)), *told, *read.notes])


@_second_person.guarded("Set the first month of the accreditation factors for {row.set_name}", PERMISSION)
def date_set(user: User, row: AccreditationFactor, effective_from: date | None) -> str:
    """For every factor of the row's set."""
    with _changing(user) as told:
        row = _current(row)
        if not (effective_from or row.case):
            raise Refused("Only a named set can wait without a month. Remove its factors instead.")
        own = _set(row.capability_year, row.case)
        rows = list(own if row.case else own.filter(effective_from=row.effective_from))
        for each in rows:
            _save(user, each, effective_from=effective_from)
    standing = f"in force from {effective_from:%B %Y}" if effective_from else "not in force"
    return " ".join([f"The set for {row.set_name} is {standing}. Factors in it: {len(rows):,}.", *told])


@_second_person.guarded("Remove the accreditation factor of {row}", PERMISSION)
def remove(user: User, row: AccreditationFactor, reason: str) -> str:
    with _changing(user) as told:
        row = _current(row)
        audit.record(user, "deleted", row, f"Removed the factor of {row}", was=audit.snapshot(row), reason=reason)
        AccreditationFactor.objects.filter(pk=row.pk).delete()
    return " ".join([f"Removed: {row}.", *told])


@contextmanager
def _changing(user: User) -> Iterator[list[str]]:
    """Afterward the list holds what staff should know of the months that the change reached."""
    access.require_staff(user, PERMISSION)
    told: list[str] = []
    with filings.desk(_LOCK):
        before = _in_force()
        yield told
        after, table = _in_force(), Table(())
        moved = sorted(key for key in before.keys() | after.keys() if before.get(key) != after.get(key))
        counted = [key for key in moved if table.counts(key[2])]
        if kept := {month for *_, month in moved} - {month for *_, month in counted}:
            why = "a period that had begun or had sales before the upgrade keeps the earlier rule"
            told.append(f"This moves no UCAP through {max(kept):%B %Y}: {why}.")
        sold = max(filter(None, (app.last_month_sold() for app in portal_apps())), default=date.min)
        if late := [month for *_, month in counted if month <= sold]:
            told.append(
                f"This reaches back to {min(late):%B %Y}, and capacity is sold through {sold:%B %Y}. "
                "A seller whose UCAP falls below its sales is short."
            )
        if moved:
            months = {month for name, _, month in counted if name != SCR}
            told += (advice for _, advice in changed.send(AccreditationFactor, months=months) if advice)
        _tell_rips([(region, month) for name, region, month in counted if name == SCR])


def _in_force() -> _InForce:
    found: _InForce = {}
    for row in AccreditationFactor.objects.order_by("effective_from"):
        for month in months_from(row.effective_from, date(row.capability_year + 1, 4, 1)) if row.effective_from else ():
            found[row.resource_class, row.region, month] = row.factor
    return found


def _tell_rips(moved: list[tuple[str, date]]) -> None:
    """A supplier is told when its UCAP is worked out again. An SCR's is worked out as it is read."""
    if not moved:
        return
    regions = "; ".join(dict.fromkeys(REGIONS[region] for region, _ in moved))
    body = (
        f"From {min(month for _, month in moved):%B %Y}, in: {regions}. "
        "The UCAP of SCRs that are already enrolled follows, and you need not file them again."
    )
    subject, link = "The accreditation factor of SCRs has changed", reverse("accreditation-factors")
    rips = Participant.objects.filter(is_rip=True, is_active=True)
    notifications.notify_all((rip, subject, body, link) for rip in rips)


def _read(user: User, values: Mapping[str, object], source: str) -> AccreditationFactor:
    year, case = _year_and_case(str(values["capability_year"]))
    percent, factor, month = values.get("caf_pct"), values.get("factor"), values.get("effective_from")
    if (percent is None) == (factor is None):
        raise Refused("Give either caf_pct, a percentage, or factor, a fraction.")
    names = (_choice(values["resource_class"], CLASSES, "class"), _choice(values["region"], REGIONS, "region"))
    row = _row_for(year, str(values.get("case") or case), month if isinstance(month, date) else None, *names)
    _save(user, row, factor=percent.scaleb(-2) if isinstance(percent, Decimal) else factor, source=source)
    return row


def _year_and_case(text: str) -> tuple[int, str]:
    match = _YEAR.fullmatch(text.strip())
    if not match or not 1999 <= int(match[1]) <= 2150 or not str(int(match[1]) + 1).endswith(match[2] or ""):
        raise Refused(f"{quoted(text)} is not a Capability Year such as 2027, 2027-28 or 2027-28 new line in.")
    return int(match[1]), match[3] or ""


def _choice(given: object, titles: Mapping[str, str], noun: str) -> str:
    def letters(text: object) -> str:
        return re.sub(r"[\W_]", "", str(text).casefold())

    spellings = {letters(text): key for key, title in titles.items() for text in (key, title)}
    if letters(given) not in spellings:
        raise Refused(f"{quoted(str(given))} is not a {noun}. Use one of: {', '.join(titles)}.")
    return spellings[letters(given)]


def _set(year: int, case: str) -> QuerySet[AccreditationFactor]:
    return AccreditationFactor.objects.filter(capability_year=year, case__iexact=case)


def _row_for(year: int, case: str, month: date | None, resource_class: str, region: str) -> AccreditationFactor:
    """The one that this corrects, or a new one. A named set has one factor for a class and region."""
    own, cell = _set(year, case), {"resource_class": resource_class, "region": region}
    if not case:
        month = month or date(year, 5, 1)
        own = own.filter(effective_from=month)
    row = own.filter(**cell).first()
    if row is None:
        beside = own.first() or AccreditationFactor(case=case)
        row = AccreditationFactor(capability_year=year, case=beside.case, effective_from=beside.effective_from, **cell)
    row.effective_from = month or row.effective_from
    return row


def _current(row: AccreditationFactor) -> AccreditationFactor:
    if (found := AccreditationFactor.objects.filter(pk=row.pk).first()) is None:
        raise Refused("This factor has been removed.")
    return found


def _save(user: User, row: AccreditationFactor, **values: object) -> None:
    before = audit.snapshot(_current(row)) if row.pk else None
    for name, value in values.items():
        setattr(row, name, value.normalize() if isinstance(value, Decimal) else value)
    try:
        row.clean_fields()
    except ValidationError as error:
        said = (f"{display.label(AccreditationFactor, name)}: {own[0]}" for name, own in error.message_dict.items())
        raise Refused(" ".join(said)) from None
    if month := row.effective_from:
        if capability_year_start(month).year != row.capability_year:
            raise Refused(f"{month:%B %Y} is not in Capability Year {row.set_name}.")
        rivals = AccreditationFactor.objects.filter(resource_class=row.resource_class, region=row.region)
        if rival := rivals.filter(effective_from=month).exclude(pk=row.pk).first():
            raise Refused(f"Another factor begins in {month:%B %Y}: {rival}. Give one of the two sets another month.")
    row.save()
    audit.record_save(user, _current(row), before)


def _begin_unrivalled(user: User, new: list[AccreditationFactor]) -> list[str]:
    """A new set begins with its year, unless another has a factor for one of its classes and regions.

    Left waiting, its factors would be 1, which is further from the truth than any set.
    """
    sets: dict[str, list[AccreditationFactor]] = defaultdict(list)
    for row in new:
        sets[row.set_name].append(row)
    cells = Counter(AccreditationFactor.objects.values_list("capability_year", "resource_class", "region"))
    alone = {row for row in new if cells[row.capability_year, row.resource_class, row.region] == 1}
    begun = [name for name, own in sets.items() if all(row in alone and not row.effective_from for row in own)]
    for row in (row for name in begun for row in sets[name]):
        _save(user, row, effective_from=date(row.capability_year, 5, 1))
    said = f"In force from May, since no other set has their classes and regions: {some(begun, 5)}."
    return [f"{said} If one begins later, open one of its factors and set the first month of its set."] * bool(begun)


def _undated(rows: list[AccreditationFactor]) -> list[str]:
    names = list(dict.fromkeys(row.set_name for row in rows if row.effective_from is None))
    return [f"Not in force until you set their first month: {some(names, 5)}."] * bool(names)
