"""A program may replace or extend ``RowChecker.check`` or ``ClaimChecker.check``. Its own then sees every row."""

import polars as pl

from enrollments.services._checking import Checked, Context, problems
from enrollments.services._problems import Problem
from enrollments.services._row_checks import CHECKS
from enrollments.services.checks import RowChecker
from enrollments.services.claims import ClaimChecker
from enrollments.services.figures import SCHEMA, Figures
from readers.enrollment_rows import rows_of

_SHIPPED = (RowChecker.check, ClaimChecker.check)


def are_in_use(checker: RowChecker, claims: ClaimChecker) -> bool:
    return (type(checker).check, type(claims).check) != _SHIPPED


def run(
    checker: RowChecker, claims: ClaimChecker, rows: pl.DataFrame, stored: pl.DataFrame
) -> tuple[pl.DataFrame, dict[int, list[Problem]]]:
    context = Context(checker, claims)
    of_rows = problems([check for check in CHECKS if not check.of_claims], context, rows, stored)
    of_claims = problems([check for check in CHECKS if check.of_claims], context, rows, stored)
    lines, found = [], {}
    for at, (row, usual) in enumerate(zip(rows_of(rows), map(Figures._make, stored.iter_rows()), strict=True)):
        checker._at_hand = Checked(row, usual, of_rows.get(at, []))
        claims._at_hand = Checked(row, usual, of_claims.get(at, []))
        figures, own = checker.check(row)
        lines.append(figures)
        found[at] = [*own, *claims.check(row, figures)]
    return pl.DataFrame(lines, SCHEMA, orient="row"), found
