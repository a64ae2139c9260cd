"""From a file to its preview: every row's figures, the checks across rows, and the comparison with last month."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import polars as pl

from enrollments.models import Line
from enrollments.services import _checking, _figuring, _own_checkers
from enrollments.services._row_checks import CHECKS
from enrollments.services.basis import Basis, accounts_of_others, live
from enrollments.services.checks import Problem, RowChecker, kw
from enrollments.services.claims import ClaimChecker
from enrollments.services.figures import SCHEMA, Figures, describe_changes, fingerprints, latest_by_account
from readers.enrollment import EnrollmentFile, read_enrollment
from readers.findings import ERROR, WARNING, Finding, quoted, some
from readers.sources import Source
from tariff.clock import add_months
from tariff.errors import Refused
from tariff.exact import kilowatts, plain
from tariff.parameters import scr
from tariff.scr_capacity import meets_minimum

Outcome = Line.Outcome
_LINE = {"row": pl.Int64(), "outcome": pl.String(), "changes": pl.String(), **SCHEMA}


@dataclass(frozen=True)
class Preview:
    lines: pl.DataFrame  # named as Line's fields
    findings: list[Finding]
    notes: list[str]
    counts: dict[str, int]


class Identified(Protocol):
    @property
    def account_key(self) -> str: ...
    @property
    def scr_id(self) -> str: ...


def withdrawn_by(filed: Iterable[Identified], lines: pl.DataFrame, only: str | None) -> set[str]:
    """The accounts already filed for the month that a submission withdraws.

    A whole file withdraws what it does not mention; a row with errors still counts as a mention.
    An entry withdraws ``only`` the account that it corrects. ``lines`` has account_key, scr_id and faulty.
    """
    accounts, faulty_ids = (
        set(lines["account_key"].to_list()),
        {(each or "").casefold() for each in lines["scr_id"].filter(lines["faulty"])},
    )
    absent = {
        old.account_key for old in filed if old.account_key not in accounts and old.scr_id.casefold() not in faulty_ids
    }
    return absent if only is None else absent & {only}


class _Row(NamedTuple):
    """What the checks across rows need of one. Only rows that may have a finding are ever built."""

    at: int
    sheet: str
    row: int
    zone: str
    scr_id: str
    # IDs that differ only in case are one ID.
    one_id: str
    account: str
    account_key: str
    aggregation: str
    declared_kw: int | None


def preview(source: Source, basis: Basis, *, only_replacing: str | None = None) -> Preview:
    """``only_replacing`` is None for a whole month's file, else the account that an entry corrects, if any."""
    file = read_enrollment(source, basis.hours)
    if file.frame.is_empty():
        raise Refused(f"{source.name} has a header but no SCRs. To drop an SCR, withdraw it on its page.")
    return _Previewer(file, basis, only_replacing).run()


class _Previewer:
    def __init__(self, file: EnrollmentFile, basis: Basis, only_replacing: str | None) -> None:
        self.file, self.basis, self.only_replacing = file, basis, only_replacing
        self.findings = list(file.findings)
        self.faulty: set[int] = set(file.frame["faulty"].arg_true())
        self.misplaced: set[int] = set()
        self.lines = pl.DataFrame()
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
        lines = pl.concat(
            [
                self._compared(),
                self._with_fingerprints(pl.DataFrame(list(self._dropped(withdrawn)), _LINE, orient="row")),
            ]
        )
        outcomes = Counter(dict(lines["outcome"].value_counts().iter_rows()))
        counts = {
            **{outcome.value: outcomes[outcome] for outcome in Outcome},
            "valid": sum(outcomes[outcome] for outcome in Line.VALID),
            "withdrawn": len(withdrawn),
            "warnings": sum(finding.severity == WARNING for finding in self.findings),
        }
        return Preview(lines, self.findings, self.file.notes, counts)

    def _report(self, row: _Row, problem: Problem) -> None:
        self.findings.append(self.file.finding(row, *problem))
        if problem.severity == ERROR:
            self.faulty.add(row.at)

    def _rows(self, where: pl.Expr) -> list[_Row]:
        return list(map(_Row._make, self.lines.select(_Row._fields).filter(where).iter_rows()))

    def _is_faulty(self) -> pl.Expr:
        return pl.col("at").is_in(list(self.faulty))

    def _with_fingerprints(self, lines: pl.DataFrame) -> pl.DataFrame:
        return lines.with_columns(fingerprint=fingerprints(lines, self.basis.peak_list.pk))

    def _check_each_row(self) -> None:
        checker = RowChecker(self.basis, accounts_of_others(self.basis.participant, self.basis.month))
        rows = _figuring.figured(self.file.frame, checker)
        claims, figures = ClaimChecker(self.basis, _figuring.claiming(rows)), _figuring.stored(rows)
        if _own_checkers.are_in_use(checker, claims):
            figures, problems = _own_checkers.run(checker, claims, rows, figures)
        else:
            problems = _checking.problems(CHECKS, _checking.Context(checker, claims), rows, figures)
        one_id = pl.Series("one_id", [(each or "").casefold() for each in figures["scr_id"].to_list()], pl.String)
        lines = figures.hstack(rows.select("sheet", "row")).with_columns(one_id)
        self.lines = self._with_fingerprints(lines.with_row_index("at"))
        self._skip_copies()
        for row in self._rows(pl.col("at").is_in(list(problems))):
            for problem in problems[row.at]:
                self._report(row, problem)

    def _skip_copies(self) -> None:
        alike = self.lines.select("fingerprint", *_Row._fields).filter(~self._is_faulty())
        first_seen: dict[str, _Row] = {}
        copies = []
        for fingerprint, *cells in alike.filter(pl.col("fingerprint").is_duplicated()).iter_rows():
            row = _Row._make(cells)
            if (first := first_seen.setdefault(fingerprint, row)) is not row:
                message = f"This row repeats {_place(first, row)} exactly, and is skipped."
                self._report(row, Problem("scr_id", "repeated-row", message, "Delete it.", WARNING))
                copies.append(row.at)
        self.lines = self.lines.filter(~pl.col("at").is_in(copies))

    def _check_repeats(self) -> None:
        for column, key, label in (("scr_id", "one_id", "SCR ID"), ("account", "account_key", "utility account")):
            groups: dict[str, list[_Row]] = defaultdict(list)
            for row in self._rows(pl.col(key).is_duplicated() & (pl.col(key) != "")):
                groups[getattr(row, key)].append(row)
            for group in groups.values():
                for row in group:
                    places = some([_place(other, row) for other in group[:6]], 6)
                    shown = quoted(getattr(row, column))
                    message = f"The {label} {shown} is in {len(group):,} rows with different values: {places}."
                    self._report(row, Problem(column, "duplicate", message, "Keep one row, or correct the others."))

    def _check_lost_zeros(self) -> None:
        earlier = {
            key: old.account for key, old in (self.last_month | self.filed).items() if old.account.startswith("0")
        }
        for row in self._rows(pl.col("account_key").is_in(list(earlier)) & ~pl.col("account").str.starts_with("0")):
            was = earlier[row.account_key]
            message = f"Account {row.account} was {was} before: a spreadsheet may have dropped its zeros."
            self._report(row, Problem("account", "lost-zeros", message, "Format the column as text.", WARNING))

    def _left_out(self, earlier: dict[str, Figures], only: str | None) -> set[str]:
        if not earlier:
            return set()
        return withdrawn_by(earlier.values(), self.lines.with_columns(faulty=self._is_faulty()), only)

    def _split_filed(self) -> tuple[set[str], list[Figures]]:
        """Of what is already filed for the month: the accounts withdrawn, and the SCRs that stay as they are."""
        withdrawn = self._left_out(self.filed, self.only_replacing)
        replaced = self._rows(pl.col("account_key").is_in(list(self.filed)) & ~self._is_faulty())
        gone = withdrawn | {row.account_key for row in replaced}
        return withdrawn, [figures for key, figures in self.filed.items() if key not in gone]

    def _check_ids_against(self, kept: list[Figures]) -> None:
        accounts = {figures.scr_id.casefold(): figures.account for figures in kept}
        for row in self._rows(pl.col("one_id").is_in(list(accounts)) & ~self._is_faulty()):
            message = f"The SCR ID {quoted(row.scr_id)} is already filed this month for account {accounts[row.one_id]}."
            self._report(row, Problem("scr_id", "duplicate", message, "Use another ID, or correct that SCR."))

    def _check_aggregations(self, kept: list[Figures]) -> None:
        members: dict[str, list[_Row]] = defaultdict(list)
        standing: dict[str, list[Figures]] = defaultdict(list)
        for figures in kept:
            standing[figures.aggregation].append(figures)
        totals = (
            self.lines.with_columns(valid_w=pl.when(~self._is_faulty()).then("declared_kw"))
            .group_by("aggregation")
            .agg(pl.col("zone").n_unique(), pl.col("valid_w").sum())
        )
        in_doubt = [
            name
            for name, zones, declared in totals.iter_rows()
            if name and (name in standing or zones > 1 or not meets_minimum(kilowatts(declared), self.basis.in_force))
        ]
        for row in self._rows(pl.col("aggregation").is_in(in_doubt)):
            members[row.aggregation].append(row)
        for name, rows in members.items():
            self._check_one_zone(name, rows, standing[name])
            self._check_minimum(name, rows, standing[name])

    def _check_one_zone(self, name: str, rows: list[_Row], standing: list[Figures]) -> None:
        zones = Counter(each.zone for each in standing or rows if each.zone)
        zone = max(zones, key=zones.__getitem__, default="")
        for row in rows:
            if row.zone not in ("", zone) and row.at not in self.misplaced:
                self.misplaced.add(row.at)
                message = f"Aggregation {quoted(name)} is in zone {zone}, but this SCR is in zone {row.zone}."
                self._report(row, Problem("aggregation", "aggregation-zone", message, "Give each zone its own."))

    def _check_minimum(self, name: str, rows: list[_Row], standing: list[Figures]) -> None:
        valid = [row for row in rows if row.at not in self.faulty]
        declared = sum(each.declared_kw or 0 for group in (standing, valid) for each in group)
        if valid and not meets_minimum(kilowatts(declared), self.basis.in_force):
            minimum = plain(self.basis.in_force[scr.AGGREGATION_MINIMUM])
            message = f"Aggregation {quoted(name)} has {kw(declared)} in valid rows, under the {minimum} kW minimum."
            mend = "Mend its other rows." if len(valid) < len(rows) else "File more of its SCRs in the same file."
            for row in valid:
                self._report(row, Problem("aggregation", "aggregation-minimum", message, mend))

    def _compared(self) -> pl.DataFrame:
        known = self.lines.filter(pl.col("account_key").is_in(list(self.last_month)) & ~self._is_faulty())
        changes = [
            None if (before := self.last_month[after[0]]) == after else describe_changes(before, Figures._make(after))
            for after in known.select(Figures._fields).iter_rows()
        ]
        compared = known.select("at", known=True, changes=pl.Series(changes, dtype=pl.String))
        outcome = (
            pl.when(self._is_faulty())
            .then(pl.lit(Outcome.ERROR.value))
            .when(pl.col("known").is_null())
            .then(pl.lit(Outcome.NEW.value))
            .when(pl.col("changes").is_null())
            .then(pl.lit(Outcome.UNCHANGED.value))
            .otherwise(pl.lit(Outcome.CHANGED.value))
        )
        lines = self.lines.join(compared, "at", "left", maintain_order="left")
        return lines.with_columns(pl.col("changes").fill_null(""), outcome=outcome).select(*_LINE, "fingerprint")

    def _dropped(self, withdrawn: set[str]) -> Iterator[tuple[object, ...]]:
        dropped = {
            key: (self.filed[key], "Already filed for this month: submitting withdraws it.") for key in withdrawn
        }
        if self.only_replacing is None:
            for key in self._left_out(self.last_month, None) - withdrawn:
                dropped[key] = (self.last_month[key], "Enrolled last month, and not in this file.")
        for _, (figures, why) in sorted(dropped.items()):
            yield (None, Outcome.DROPPED.value, why, *figures)


def _place(row: _Row, seen_from: _Row) -> str:
    return f"row {row.row}" + ("" if row.sheet == seen_from.sheet else f" of {row.sheet}")
