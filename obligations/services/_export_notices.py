"""Notices of capacity that will be exported from a Locality (MST 5.11.5)."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from django.dispatch import Signal

from core.models import Participant, Role, User
from core.services._rules import Problem, Rules
from market.models import SpotPrice
from obligations.models import ExportNotice
from suppliers.services import _lives
from tariff.clock import market_day
from tariff.errors import Refused

# Both are sent with ``rows``. The floor that keeps positions adds to the first's list of ``problems``.
checking, approved = Signal(), Signal()


class ExportNoticeRules(Rules[ExportNotice]):
    model = ExportNotice
    slug = "locational-exports"
    title = "Locational export notices"
    # A notice moves MW, so it takes their lock, which comes before that of obligations.
    series = "POS"
    filer_roles = (Role.SUPPLIER,)
    fields = ("resource", "month", "control_area", "notice_mw")
    key = ("resource", "month")

    def check(self, rows: Sequence[ExportNotice], participant: Participant, now: datetime) -> Iterator[Problem]:
        for row in rows:
            if row.resource.zone not in tuple("GHIJK"):
                yield Problem(row, "resource", "no-locality", f"{row.resource} is not in a Locality (zones G to K).")
            if row.month <= market_day(now):
                yield Problem(row, "month", "begun", f"{row.month:%B %Y} has begun. Notice must come before it.")
        yield from _conflicts(rows)

    def on_approved(self, user: User, rows: Sequence[ExportNotice], now: datetime) -> None:
        for problem in _conflicts(rows):
            raise Refused(f"The notice of {problem.row} cannot be approved. {problem.message}")
        approved.send(ExportNotice, rows=rows)


def _conflicts(rows: Sequence[ExportNotice]) -> Iterator[Problem]:
    """With what may have happened between a notice's filing and its approval, too."""
    yield from _lives.not_theirs(rows, lambda row: row.month)
    cleared = SpotPrice.objects.filter(month__in={row.month for row in rows}, origin=SpotPrice.Origin.CLEARED)
    closed = set(cleared.values_list("month", flat=True))
    for row in rows:
        if row.month in closed:
            message = f"The auction that closes {row.month:%B %Y} is posted, so that month's notices are final."
            yield Problem(row, "month", "closed", message)
    problems: list[Problem] = []
    checking.send(ExportNotice, rows=[row for row in rows if row.month not in closed], problems=problems)
    yield from problems


RULES = ExportNoticeRules()
