"""The checks on a Provisional or an Incremental ACL, for one row. They are entries of ``_row_checks``."""

from collections.abc import Iterator

import polars as pl

from enrollments.services import _checking, _figuring
from enrollments.services._claim_rules import ClaimRules
from enrollments.services._problems import Problem
from enrollments.services._row_checks import CHECKS
from enrollments.services.figures import SCHEMA, Figures
from readers.enrollment import EnrollmentRow


class ClaimChecker(ClaimRules):
    _at_hand: _checking.Checked | None = None

    def watched(self) -> set[str]:
        """The accounts that can have a finding here even in a row that claims nothing."""
        return self.locked | self.history.months.keys()

    def check(self, row: EnrollmentRow, figures: Figures) -> Iterator[Problem]:
        if self._at_hand and self._at_hand[:2] == (row, figures):
            return iter(self._at_hand.problems)
        context = _checking.Context(_figuring.Terms(self.basis, set()), self)
        rows = _figuring.figured(_figuring.frame_of(row), context.terms).with_columns(key=pl.lit(figures.account_key))
        checks = [check for check in CHECKS if check.of_claims]
        found = _checking.problems(checks, context, rows, pl.DataFrame([figures], SCHEMA, orient="row"))
        return iter(found.get(0, []))
