"""The rows of a file that have nothing wrong, for programs that ask. The portal treats every row alike."""

import polars as pl

from enrollments.services import _checking, _figuring
from enrollments.services._figuring import with_accounts
from enrollments.services._row_checks import CHECKS
from enrollments.services.checks import RowChecker
from enrollments.services.claims import ClaimChecker

__all__ = ["figures", "with_accounts"]


def figures(rows: pl.DataFrame, checker: RowChecker, watched: set[str]) -> pl.DataFrame:
    """The position ``at`` and the Figures of each row that has no finding of its own and is not ``watched``."""
    rows = _figuring.figured(rows, checker).filter(~pl.col("faulty"), ~pl.col("key").is_in(list(watched)))
    context = _checking.Context(checker, ClaimChecker(checker.basis, _figuring.claiming(rows)))
    stored = _figuring.stored(rows)
    found = _checking.problems(CHECKS, context, rows, stored)
    return rows.select("at").hstack(stored).filter(~pl.row_index().is_in(list(found)))
