"""What a check on an enrollment's rows is, and how a list of them is run. The list is in ``_row_checks``."""

from collections.abc import Callable, Iterable, Sequence
from itertools import compress
from typing import NamedTuple

import polars as pl

from enrollments.services._claim_rules import ClaimRules
from enrollments.services._figuring import Terms
from enrollments.services._problems import Problem
from enrollments.services.figures import Figures
from readers.enrollment_rows import EnrollmentRow, rows_of


class Context(NamedTuple):
    """What a check may know besides the rows."""

    terms: Terms
    claims: ClaimRules


class Scr(NamedTuple):
    """A row that a check has marked: as it was read, and as it will be stored."""

    row: EnrollmentRow
    figures: Figures
    hours_read: int | None
    net_acl_w: int | None


Condition = Callable[[Context], pl.Expr]
Wording = Callable[[Scr, Context], Iterable[Problem]]


class Check(NamedTuple):
    marks: Condition
    words: Wording
    # Whether it is about a Provisional or an Incremental ACL, and so may read the account's other months.
    of_claims: bool


class Checked(NamedTuple):
    """One row's share of a whole file's result, which spares a checker from working that row out alone."""

    row: EnrollmentRow
    figures: Figures
    problems: list[Problem]


def problems(
    checks: Sequence[Check], context: Context, rows: pl.DataFrame, figures: pl.DataFrame
) -> dict[int, list[Problem]]:
    """By the row's position, in the order of the checks. ``rows`` are ``figured``, and ``figures`` are ``stored``."""
    conditions = {str(at): check.marks(context).fill_null(False) for at, check in enumerate(checks)}
    marks = rows.with_columns(**conditions).select(*conditions)
    found: dict[int, list[Problem]] = {}
    for places in marks.select(pl.arg_where(pl.any_horizontal(pl.all()))).iter_slices():
        at = places.to_series()
        marked = rows[at]
        scrs = map(
            Scr, rows_of(marked), map(Figures._make, figures[at].iter_rows()), marked["hours_read"], marked["net_acl_w"]
        )
        for place, scr, failed in zip(at, scrs, marks[at].iter_rows(), strict=True):
            if own := [each for check in compress(checks, failed) for each in check.words(scr, context)]:
                found[place] = own
    return found
