"""The checks, for one row. A file is checked whole, by the same list: add a check to ``_row_checks``, not here."""

from enrollments.services import _checking, _figuring
from enrollments.services._claim_rules import ClaimRules
from enrollments.services._problems import Problem, kw
from enrollments.services._row_checks import CHECKS
from enrollments.services.figures import Figures
from readers.enrollment import EnrollmentRow

__all__ = ["Problem", "RowChecker", "kw"]


class RowChecker(_figuring.Terms):
    _at_hand: _checking.Checked | None = None

    def check(self, row: EnrollmentRow) -> tuple[Figures, list[Problem]]:
        """The row's figures, as far as they can be computed, and all that is wrong with it but for its claims."""
        if self._at_hand and self._at_hand.row == row:
            return self._at_hand.figures, list(self._at_hand.problems)
        context = _checking.Context(self, ClaimRules(self.basis, set()))
        rows = _figuring.figured(_figuring.frame_of(row), self)
        figures = _figuring.stored(rows)
        found = _checking.problems([check for check in CHECKS if not check.of_claims], context, rows, figures)
        return Figures._make(figures.row(0)), found.get(0, [])
