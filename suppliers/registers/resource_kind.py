"""What the filings about a resource share."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from django.db.models import Q, QuerySet

from core.models import Participant, Role, User
from core.registers import Kind, Problem
from suppliers.services.registration import SERIES
from tariff.errors import Refused


class AboutResource(Kind):
    series = SERIES
    roles = (Role.SUPPLIER, Role.MARKETER, Role.LSE)
    in_menu = False
    empty = "Nothing filed yet. A resource's page, under Resources, says what it needs."
    key: tuple[str, ...] = ("resource",)
    search: tuple[str, ...] = ("resource__code", "resource__name")
    # The resources that it can be filed for.
    concerns = Q()

    def choices(self, name: str, participant: Participant) -> QuerySet:
        rows = super().choices(name, participant)
        return rows.filter(self.concerns) if name == "resource" else rows

    def conflicts(self, rows: Sequence[Any]) -> Iterable[Problem]:
        """What clashes with approved filings. Others may be approved first, so approval asks again."""
        return ()

    def on_approved(self, user: User, rows: Sequence[Any], now: datetime) -> None:
        for problem in self.conflicts(rows):
            raise Refused(f"{problem.row}: {problem.message} Nothing was approved.")
