"""From a file to its preview: every row's figures, the checks across rows, and the comparison with last month."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from enrollments.models import Line
from enrollments.services.basis import Basis, accounts_of_others, live
from enrollments.services.checks import Problem, RowChecker, kw
from enrollments.services.claims import ClaimChecker
from enrollments.services.figures import Figures, describe_changes, latest_by_account
from readers.enrollment import EnrollmentFile, EnrollmentRow, read_enrollment
from readers.findings import ERROR, WARNING, Finding, quoted, some
from readers.sources import Source
from tariff.clock import add_months
from tariff.errors import Refused
from tariff.exact import kilowatts, plain
from tariff.parameters import scr
from tariff.scr_capacity import meets_minimum

Outcome = Line.Outcome


class PreviewLine(NamedTuple):
    row: int | None
    outcome: str
    changes: str
    figures: Figures


@dataclass(frozen=True)
class Preview:
    lines: list[PreviewLine]
    findings: list[Finding]
    notes: list[str]
    counts: dict[str, int]


class Identified(Protocol):
    @property
    def account_key(self) -> str: ...
    @property
    def scr_id(self) -> str: ...


def withdrawn_by(
    filed: Iterable[Identified], valid: Collection[Identified], faulty: Collection[Identified], only: str | None
) -> set[str]:
    """The accounts already filed for the month that a submission withdraws.

    A whole file withdraws what it does not mention; a row with errors still counts as a mention.
    An entry withdraws ``only`` the account that it corrects.
    """
    accounts = {line.account_key for lines in (valid, faulty) for line in lines}
    faulty_ids = {line.scr_id for line in faulty}
    absent = {old.account_key for old in filed if old.account_key not in accounts and old.scr_id not in faulty_ids}
    return absent if only is None else absent & {only}


@dataclass(slots=True)
class _Row:
    source: EnrollmentRow
    figures: Figures
    faulty: bool
    misplaced: bool = False


def preview(source: Source, basis: Basis, *, only_replacing: str | None = None) -> Preview:
    """``only_replacing`` is None for a whole month's file, else the account that an entry corrects, if any."""
    file = read_enrollment(source, basis.hours)
    if not file.rows:
        raise Refused(f"{source.name} has a header but no SCRs. To drop an SCR, withdraw it on its page.")
    return _Previewer(file, basis, only_replacing).run()


class _Previewer:
    def __init__(self, file: EnrollmentFile, basis: Basis, only_replacing: str | None) -> None:
        self.file, self.basis, self.only_replacing = file, basis, only_replacing
        self.findings = list(file.findings)
        self.rows: list[_Row] = []
        self.filed = latest_by_account(live(basis.participant, basis.month))
        self.last_month = latest_by_account(live(basis.participant, add_months(basis.month, -1)))

    def run(self) -> Preview:
        self._check_each_row()
        self._check_repeats()
        self._check_lost_zeros()
        # A row that fails here leaves its earlier version standing, which can fail another, so repeat until settled.
        while True:
            before = len(self.findings)
            withdrawn, kept = self._split_filed()
            self._check_ids_against(kept)
            self._check_aggregations(kept)
            if len(self.findings) == before:
                break
        lines = [*map(self._compared, self.rows), *self._dropped(withdrawn)]
        outcomes = Counter(line.outcome for line in lines)
        counts = {
            **{outcome.value: outcomes[outcome] for outcome in Outcome},
            "valid": sum(outcomes[outcome] for outcome in Line.VALID),
            "withdrawn": len(withdrawn),
            "warnings": sum(finding.severity == WARNING for finding in self.findings),
        }
        return Preview(lines, self.findings, self.file.notes, counts)

    def _report(self, row: _Row, problem: Problem) -> None:
        self.findings.append(self.file.finding(row.source, *problem))
        row.faulty |= problem.severity == ERROR

    def _check_each_row(self) -> None:
        checker = RowChecker(self.basis, accounts_of_others(self.basis.participant, self.basis.month))
        first_seen: dict[Figures, EnrollmentRow] = {}
        checked = [checker.check(source) for source in self.file.rows]
        claims = ClaimChecker(self.basis, [figures for figures, _ in checked])
        for source, (figures, problems) in zip(self.file.rows, checked, strict=True):
            row = _Row(source, figures, source.faulty)
            first = source if source.faulty else first_seen.setdefault(figures, source)
            if first is not source:
                message = f"This row repeats {_place(first, source)} exactly, and is skipped."
                self._report(row, Problem("scr_id", "repeated-row", message, "Delete it.", WARNING))
                continue
            self.rows.append(row)
            for problem in (*problems, *claims.check(source, figures)):
                self._report(row, problem)

    def _check_repeats(self) -> None:
        for column, key, label in (("scr_id", "scr_id", "SCR ID"), ("account", "account_key", "utility account")):
            groups: dict[str, list[_Row]] = defaultdict(list)
            for row in self.rows:
                groups[getattr(row.figures, key)].append(row)
            for value, group in groups.items():
                for row in group if value and len(group) > 1 else ():
                    places = some([_place(other.source, row.source) for other in group[:6]], 6)
                    shown = quoted(getattr(row.figures, column))
                    message = f"The {label} {shown} is in {len(group):,} rows with different values: {places}."
                    self._report(row, Problem(column, "duplicate", message, "Keep one row, or correct the others."))

    def _check_lost_zeros(self) -> None:
        for row in self.rows:
            key, account = row.figures.account_key, row.figures.account
            earlier = self.filed.get(key) or self.last_month.get(key)
            if earlier and earlier.account.startswith("0") and not account.startswith("0"):
                message = f"Account {account} was {earlier.account} before: a spreadsheet may have dropped its zeros."
                self._report(row, Problem("account", "lost-zeros", message, "Format the column as text.", WARNING))

    def _valid_and_faulty(self) -> tuple[list[Figures], list[Figures]]:
        return [row.figures for row in self.rows if not row.faulty], [row.figures for row in self.rows if row.faulty]

    def _split_filed(self) -> tuple[set[str], list[Figures]]:
        """Of what is already filed for the month: the accounts withdrawn, and the SCRs that stay as they are."""
        valid, faulty = self._valid_and_faulty()
        withdrawn = withdrawn_by(self.filed.values(), valid, faulty, self.only_replacing)
        gone = withdrawn | {figures.account_key for figures in valid}
        return withdrawn, [figures for key, figures in self.filed.items() if key not in gone]

    def _check_ids_against(self, kept: list[Figures]) -> None:
        accounts = {figures.scr_id: figures.account for figures in kept}
        for row in self.rows:
            if not row.faulty and (account := accounts.get(row.figures.scr_id)):
                message = f"The SCR ID {quoted(row.figures.scr_id)} is already filed this month for account {account}."
                self._report(row, Problem("scr_id", "duplicate", message, "Use another ID, or correct that SCR."))

    def _check_aggregations(self, kept: list[Figures]) -> None:
        members: dict[str, list[_Row]] = defaultdict(list)
        standing: dict[str, list[Figures]] = defaultdict(list)
        for row in self.rows:
            members[row.figures.aggregation].append(row)
        for figures in kept:
            standing[figures.aggregation].append(figures)
        members.pop("", None)
        for name, rows in members.items():
            self._check_one_zone(name, rows, standing[name])
            self._check_minimum(name, rows, standing[name])

    def _check_one_zone(self, name: str, rows: list[_Row], standing: list[Figures]) -> None:
        zones = Counter(figures.zone for figures in standing or (row.figures for row in rows) if figures.zone)
        zone = max(zones, key=zones.__getitem__, default="")
        for row in rows:
            if row.figures.zone not in ("", zone) and not row.misplaced:
                row.misplaced = True
                message = f"Aggregation {quoted(name)} is in zone {zone}, but this SCR is in zone {row.figures.zone}."
                self._report(row, Problem("aggregation", "aggregation-zone", message, "Give each zone its own."))

    def _check_minimum(self, name: str, rows: list[_Row], standing: list[Figures]) -> None:
        valid = [row for row in rows if not row.faulty]
        declared = sum(figures.declared_kw or 0 for figures in (*standing, *(row.figures for row in valid)))
        if valid and not meets_minimum(kilowatts(declared), self.basis.in_force):
            minimum = plain(self.basis.in_force[scr.AGGREGATION_MINIMUM])
            message = f"Aggregation {quoted(name)} has {kw(declared)} in valid rows, under the {minimum} kW minimum."
            mend = "Mend its other rows." if len(valid) < len(rows) else "File more of its SCRs in the same file."
            for row in valid:
                self._report(row, Problem("aggregation", "aggregation-minimum", message, mend))

    def _compared(self, row: _Row) -> PreviewLine:
        before = self.last_month.get(row.figures.account_key)
        if row.faulty:
            outcome, changes = Outcome.ERROR, ""
        elif before is None:
            outcome, changes = Outcome.NEW, ""
        elif before == row.figures:
            outcome, changes = Outcome.UNCHANGED, ""
        else:
            outcome, changes = Outcome.CHANGED, describe_changes(before, row.figures)
        return PreviewLine(row.source.row, outcome.value, changes, row.figures)

    def _dropped(self, withdrawn: set[str]) -> Iterator[PreviewLine]:
        dropped = {
            key: (self.filed[key], "Already filed for this month: submitting withdraws it.") for key in withdrawn
        }
        if self.only_replacing is None:
            for key in withdrawn_by(self.last_month.values(), *self._valid_and_faulty(), None) - withdrawn:
                dropped[key] = (self.last_month[key], "Enrolled last month, and not in this file.")
        for _, (figures, why) in sorted(dropped.items()):
            yield PreviewLine(None, Outcome.DROPPED.value, why, figures)


def _place(row: EnrollmentRow, seen_from: EnrollmentRow) -> str:
    return f"row {row.row}" + ("" if row.sheet == seen_from.sheet else f" of {row.sheet}")
