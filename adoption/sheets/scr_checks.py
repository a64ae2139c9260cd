"""An enrollment file's own figures and checks, run on every RIP's rows at once."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal

import polars as pl

from core.models import Participant
from enrollments.models import PerformanceFactor
from enrollments.services import _checking, _figuring, preview
from enrollments.services._claim_rules import ClaimRules
from enrollments.services._row_checks import CHECKS
from enrollments.services.basis import Basis
from enrollments.services.factor_lookup import FactorLookup
from enrollments.services.figures import fingerprints
from readers.enrollment import EnrollmentFile
from readers.enrollment_rows import rows_of
from readers.findings import ERROR, WARNING, Finding

Level = PerformanceFactor.Level

# What ``lines_of`` keeps beside a row's stored figures.
PLACE = ("at", "sheet", "row", "rip", "rip_code", "first_month", "last_month")
_CAPACITY = (*_figuring._FACTORS, "icap_w", "ucap_w")

# A period's factors by level and key.
Factors = Mapping[str, dict[str, Decimal]]


def figured(rows: pl.DataFrame, basis: Basis, factors: Factors) -> pl.DataFrame:
    """As ``_figuring.figured``. An SCR with no factor of its own takes that of its own row's RIP."""
    program = factors[Level.PROGRAM].get("")
    lookup = FactorLookup(factors[Level.SCR], None if program is None else (program, Level.PROGRAM.value))
    done = _figuring.figured(rows, _figuring.Terms(replace(basis, performance=lookup), set()))
    inherits = (pl.col("performance_source") != Level.SCR.value) & pl.col("rip").is_in(
        list(map(int, factors[Level.RIP]))
    )
    parts = [done.filter(~inherits)]
    for (rip,), own in done.filter(inherits).group_by("rip"):
        lookup = FactorLookup({}, (factors[Level.RIP][str(rip)], Level.RIP.value))
        terms = _figuring.Terms(replace(basis, performance=lookup), set())
        parts.append(_figuring._with_capacity(own.drop(_CAPACITY), terms).select(done.columns))
    return pl.concat(parts).sort("at")


def lines_of(rows: pl.DataFrame, basis: Basis) -> pl.DataFrame:
    """Rows that are ``figured``, as they are stored, with their places."""
    stored = _figuring.stored(rows)
    return stored.with_columns(fingerprint=fingerprints(stored, basis.peak_list.pk)).hstack(rows.select(PLACE))


def of_rows(
    file: EnrollmentFile, rows: pl.DataFrame, basis: Basis, claimant: Participant | None = None
) -> dict[int, list[Finding]]:
    """By ``at``. With ``claimant``, the checks of its Provisional and Incremental ACLs, and without, all the others."""
    basis = replace(basis, participant=claimant or basis.participant, own_claims=[])
    context = _checking.Context(_figuring.Terms(basis, set()), ClaimRules(basis, _figuring.claiming(rows)))
    checks = [each for each in CHECKS if each.of_claims == bool(claimant)]
    problems = _checking.problems(checks, context, rows, _figuring.stored(rows))
    marked = rows[list(problems)]
    return {
        at: [_of_what_is_known(file.finding(row, *problem)) for problem in own]
        for at, row, own in zip(marked["at"], rows_of(marked), problems.values(), strict=True)
    }


def _of_what_is_known(finding: Finding) -> Finding:
    """A claim may rest on enrollments from before those that are brought in."""
    return finding._replace(severity=WARNING) if finding.rule == "provisional-eligibility" else finding


class AcrossRows(preview._Previewer):
    """One month's checks on repeats and aggregations. IDs and aggregations are each RIP's own."""

    def __init__(self, file: EnrollmentFile, basis: Basis, lines: pl.DataFrame, faulty: set[int]) -> None:
        self.file, self.basis, self.findings, self.faulty, self.misplaced = file, basis, [], faulty, set()
        of_rip = pl.col("rip_code") + "/"
        self.lines = lines.with_columns(
            one_id=pl.when(pl.col("scr_id") != "").then(of_rip + pl.col("scr_id").str.to_lowercase()).fill_null(""),
            aggregation=pl.when(pl.col("aggregation") != "").then(of_rip + pl.col("aggregation")).fill_null(""),
            fingerprint=of_rip + pl.col("fingerprint"),
        )

    def sound(self) -> pl.Series:
        """The ``at`` of the rows that pass. ``findings`` has the rest."""
        self._skip_copies()
        self._check_repeats()
        # A faulty row would take its whole aggregation under the minimum.
        if not self.faulty:
            self._check_aggregations([])
        return self.lines.filter(~self._is_faulty())["at"]


def failed(found: Mapping[int, list[Finding]]) -> set[int]:
    return {at for at, own in found.items() if any(each.severity == ERROR for each in own)}


def covering(month: date) -> pl.Expr:
    return (pl.col("first_month") <= month) & (pl.col("last_month") >= month)
