"""Notices of capacity that will be exported from a Locality (MST 5.11.5)."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from core.models import Participant, Role, User
from core.services._rules import Problem, Rules
from obligations.models import SERIES, ExportNotice
from obligations.services import allocation
from obligations.services.districts import year_of
from tariff.clock import market_day


class ExportNoticeRules(Rules[ExportNotice]):
    model = ExportNotice
    slug = "locational-exports"
    title = "Locational export notices"
    series = SERIES
    filer_roles = (Role.SUPPLIER,)
    fields = ("resource", "month", "control_area", "notice_mw")
    key = ("resource", "month")

    def check(self, rows: Sequence[ExportNotice], participant: Participant, now: datetime) -> Iterator[Problem]:
        for row in rows:
            if row.resource.zone not in tuple("GHIJK"):
                yield Problem(row, "resource", "no-locality", f"{row.resource} is not in a Locality (zones G to K).")
            if row.month <= market_day(now):
                yield Problem(row, "month", "begun", f"{row.month:%B %Y} has begun. Notice must come before it.")

    def on_approved(self, user: User, rows: Sequence[ExportNotice], now: datetime) -> None:
        allocation.revise(user, (year_of(row.month) for row in rows))


RULES = ExportNoticeRules()
