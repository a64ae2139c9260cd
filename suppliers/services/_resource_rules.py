"""What the filings about a resource share."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import TypeVar

from django.db.models import Q, QuerySet

from core.models import Participant, Role, Submission, User
from core.services._rules import Problem, Rules
from suppliers.services import _lives
from suppliers.services._corrections import C, let_stand, own_month, supersede
from suppliers.services._history import S
from suppliers.services.registration import SERIES
from tariff.errors import Refused

M = TypeVar("M", bound=Submission)

RESOURCE_OWNERS = (Role.SUPPLIER, Role.MARKETER, Role.LSE)


class ResourceRules(Rules[M]):
    series = SERIES
    key: tuple[str, ...] = ("resource",)
    # The resources that it can be filed for.
    concerns = Q()
    filer_roles = RESOURCE_OWNERS

    def choices(self, name: str, participant: Participant) -> QuerySet:
        rows = super().choices(name, participant)
        return rows.filter(self.concerns) if name == "resource" else rows

    def conflicts(self, rows: Sequence[M]) -> Iterable[Problem]:
        """What clashes with approved filings. Others may be approved first, so approval asks again."""
        return ()

    def month_owned(self, row: M) -> date | None:
        """The month from which it holds, where only that month's owner may say so."""
        return None

    def on_approved(self, user: User, rows: Sequence[M], now: datetime) -> None:
        _lives.require_still_theirs(rows, self.month_owned)
        for problem in self.conflicts(rows):
            raise Refused(f"{problem.row}: {problem.message} Nothing was approved.")


class CorrectableRules(ResourceRules[C]):
    def on_approved(self, user: User, rows: Sequence[C], now: datetime) -> None:
        supersede(user, self.model, rows)
        super().on_approved(user, rows, now)


class StatementRules(ResourceRules[S]):
    def month_owned(self, row: S) -> date | None:
        return own_month(row)

    def on_filed(self, user: User, rows: Sequence[S], now: datetime) -> None:
        let_stand(self.model, rows)
