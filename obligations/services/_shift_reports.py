"""A Transmission Owner's monthly report of load shifts, as a kind of filing."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from core.models import Participant, Role, User
from core.services._rules import Problem, Rules
from obligations.models import SERIES, LoadShift
from obligations.services import disputes, shifts


class LoadShiftRules(Rules[LoadShift]):
    model = LoadShift
    slug = "load-shifts"
    title = "Load shifts"
    series = SERIES
    filer_roles = (Role.TRANSMISSION_OWNER,)
    fields = ("month", "reference", "shift_date", "location", "losing_lse", "gaining_lse", "load_mw")
    key = ("month", "reference")

    def check(self, rows: Sequence[LoadShift], participant: Participant, now: datetime) -> Iterator[Problem]:
        return shifts.check(rows, participant, now)

    def on_filed(self, user: User, rows: Sequence[LoadShift], now: datetime) -> None:
        subject = f"{rows[0].participant} has reported a shift of your load"
        disputes.tell_lses(self, rows, subject, "Verify any load that you lost to another LSE. Dispute what is wrong.")

    def on_approved(self, user: User, rows: Sequence[LoadShift], now: datetime) -> None:
        shifts.accept(rows, now)

    def meets(self, row: LoadShift) -> list[str]:
        return [row.month.isoformat()]


RULES = LoadShiftRules()
