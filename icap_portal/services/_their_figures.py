"""The file of another system's figures: its columns, its template, and reading it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from difflib import get_close_matches
from functools import cache
from typing import NamedTuple

from django.http import HttpResponseBase

from core.exports import Export, Workbook, download
from core.models import Participant
from readers.findings import Finding, quoted, some
from readers.records import Field, Record, scan_records
from readers.sources import Source
from readers.values import squeeze
from settlement.models.comparisons import CHARGES, MEASURES, OBLIGATION, figure_choices, kind_of
from tariff._date_limits import DELIVERY
from tariff.errors import Refused
from tariff.exact import round_half_up
from tariff.locations import AREA_TITLES

COLUMNS = ("participant", "month", "charge", "subject", "amount")
GUIDE = (
    ("participant", "for staff", "The participant's code. In your own file you may leave it out."),
    ("month", "yes", "The service month, like 2027-05."),
    ("charge", "yes", "A charge type as the ledger names it, or one of: ACL, SCR UCAP, UCAP, Obligation."),
    ("subject", "not for a charge", "The SCR ID, the resource's code, or the area: NYCA, G-J, NYC or LI."),
    (
        "amount",
        "yes",
        "Dollars, positive if owed to the ISO. ACL and SCR UCAP in kW. A resource's UCAP and obligations in MW.",
    ),
)
_TOO_LARGE, _LONGEST_SUBJECT = Decimal(10**11), 60
_AREAS = {squeeze(name): area for area, title in AREA_TITLES.items() for name in (area, title)}


class Key(NamedTuple):
    """``subject`` is in small letters, since IDs that differ only in case are one ID."""

    participant_id: int
    month: date
    figure: str
    subject: str


@dataclass
class Given:
    subject: str
    amount: Decimal
    records: list[Record]


@dataclass
class Theirs:
    figures: dict[Key, Given] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class _Fault(Exception):
    """Its arguments are the column, the rule, what is wrong and how to mend it."""


def template() -> Iterator[Export]:
    """The sheet to fill in, then those that explain it."""
    yield Export("figures", COLUMNS, [])
    yield Export("Guide", ("column", "needed", "what to enter"), GUIDE)
    measures = ((slug, title, MEASURES[kind_of(slug)]) for slug, title in figure_choices())
    names = [(title, slug, each.unit, each.subject) for slug, title, each in measures]
    yield Export("Names", ("write this", "or this", "in", "for each"), sorted(names))


def download_template(file_format: str) -> HttpResponseBase:
    blank, *guides = template()
    if file_format not in ("", "xlsx"):
        return download(blank, file_format)
    workbook = Workbook()
    workbook.add(blank, ("participant", "month", "subject"))
    for guide in guides:
        workbook.add(guide, width=45)
    return workbook.response(blank.name)


def read(source: Source, owner: Participant | None) -> Theirs:
    """With an ``owner``, the file may name nobody else, and a finding never says whether another code exists."""
    fields = (
        Field("participant", "text", ("participant code",), required=owner is None),
        Field("month", "month", ("service month", "delivery month"), within=DELIVERY),
        Field("charge", "text", ("charge type", "figure")),
        Field("subject", "account", required=False),
        Field("amount", "decimal", ("amount usd",)),
    )
    scan = scan_records(source, fields)
    if not scan.rows and not scan.unreadable:
        raise Refused("The file has a header but no rows.")
    reading, found = _Reading(owner), Theirs(findings=list(scan.findings), notes=list(scan.notes))
    for record in scan.rows:
        try:
            reading.add(record, found.figures)
        except _Fault as fault:
            found.findings.append(scan.finding(record, *fault.args))
    added = sum(len(each.records) > 1 for key, each in found.figures.items() if kind_of(key.figure) == CHARGES)
    if added:
        found.notes.append(f"Rows with the same participant, month and charge are added up. Such totals: {added:,}.")
    for key, given in found.figures.items():
        given.amount = round_half_up(given.amount, MEASURES[kind_of(key.figure)].places)
    return found


def rows_of(records: list[Record], *, with_sheet: bool) -> str:
    return some([f"{each.row} of {each.sheet}" if with_sheet else each.row for each in records], 10)


class _Reading:
    def __init__(self, owner: Participant | None) -> None:
        self._owner = owner
        known = [(owner.code, owner.pk)] if owner else Participant.objects.values_list("code", "pk")
        self._ids = {code.casefold(): pk for code, pk in known}
        self._titles = dict(figure_choices())
        self._names = {squeeze(name): slug for slug, title in self._titles.items() for name in (title, slug)}
        self._squeezed, self._hint = cache(squeeze), cache(self._closest)

    def add(self, record: Record, figures: dict[Key, Given]) -> None:
        values, amount = record.values, record.values["amount"]
        participant_id, figure = self._participant(values.get("participant")), self._figure(values["charge"])
        subject = self._subject(figure, values.get("subject") or "")
        key = Key(participant_id, values["month"], figure, subject.casefold())
        earlier, is_charge = figures.get(key), kind_of(figure) == CHARGES
        total = amount + earlier.amount if earlier and is_charge else amount
        if abs(total) >= _TOO_LARGE:
            raise _Fault("amount", "too-large", "This is too large to be a month's figure", "Check its unit.")
        if earlier is None:
            figures[key] = Given(subject, amount, [record])
        elif is_charge or amount == earlier.amount:
            earlier.amount = total
            earlier.records.append(record)
        else:
            why = f"Row {earlier.records[0].row} gives another {self._titles[figure]} for {subject} in this month"
            raise _Fault("amount", "duplicate", why, "Keep one of the two rows.")

    def _participant(self, code: str | None) -> int:
        if pk := self._ids.get((code or (self._owner.code if self._owner else "")).casefold()):
            return pk
        if self._owner:
            why, mend = "You can compare only your own figures", f"Write {self._owner.code}, or take the row out."
        else:
            why, mend = f"No participant has the code {quoted(code or '')}", "Correct it, or add the participant."
        raise _Fault("participant", "unknown-participant", why, mend)

    def _figure(self, name: str) -> str:
        if slug := self._names.get(self._squeezed(name)):
            return slug
        raise _Fault("charge", "unknown-charge", f"{quoted(name)} is no charge or figure here", self._hint(name))

    def _closest(self, name: str) -> str:
        close = get_close_matches(self._squeezed(name[:100]), self._names, 1)
        guess = f'Is it "{self._titles[self._names[close[0]]]}"? ' if close else ""
        return f"{guess}The XLSX template lists the names."

    def _subject(self, figure: str, given: str) -> str:
        needed = MEASURES[kind_of(figure)].subject
        if not needed:
            return ""
        if not given or len(given) > _LONGEST_SUBJECT:
            raise _Fault("subject", "required", f"This {self._titles[figure]} needs its {needed}", "Fill it in.")
        if figure != OBLIGATION:
            return given
        if area := _AREAS.get(self._squeezed(given)):
            return area
        raise _Fault("subject", "unknown-area", f"{quoted(given)} is no area", f"Write {', '.join(AREA_TITLES)}.")
