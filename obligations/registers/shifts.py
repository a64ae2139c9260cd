from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import partial
from typing import Any

from core.models import Participant, Role, User
from core.registers.kinds import Problem
from core.registers.spec import Act, register
from obligations.models import LoadShift
from obligations.registers.loads import DISPUTE_FIELDS, DisputableKind
from obligations.services import disputes, shifts


@register
class LoadShifts(DisputableKind):
    model = LoadShift
    slug = "load-shifts"
    title = "Load shifts"
    intro = (
        "Each month a Transmission Owner reports the customers that LSEs gained and lost, or that there were none: "
        "a line with only the month says so (MST 5.11.3). The losing LSE verifies each shift, and the gaining LSE "
        "pays it until the obligation moves."
    )
    empty = "No load shift is reported."
    filer_roles = (Role.TRANSMISSION_OWNER,)
    fields = ("month", "reference", "shift_date", "location", "losing_lse", "gaining_lse", "load_mw")
    key = ("month", "reference")
    columns = (*fields, "standing", "payment_usd")
    filters = ("month", "location", "standing")
    search = ("reference",)
    findings = ("found_mw", "found_date")
    shown = ("moves_from", "payment_usd", "rebate_usd", *DISPUTE_FIELDS, "found_date")

    def all_acts(self) -> tuple[Act, ...]:
        verify = Act(
            "verify",
            "Verify",
            partial(disputes.verify, self),
            intro="You confirm that you lost this load on this date.",
            offered=lambda row: row.awaits_verification,
            party="losing_lse",
            bulk=True,
        )
        losing = self.dispute_act("losing_lse")
        gaining = self.dispute_act("gaining_lse", "dispute-gain", "Dispute the gain")
        return (*super().all_acts(), verify, losing, gaining)

    def check(self, rows: Sequence[Any], participant: Participant, now: datetime) -> Iterator[Problem]:
        return shifts.check(rows, participant, now)

    def on_filed(self, user: User, rows: Sequence[Any], now: datetime) -> None:
        subject = f"{rows[0].participant} has reported a shift of your load"
        disputes.tell_lses(self, rows, subject, "Verify any load that you lost to another LSE. Dispute what is wrong.")

    def on_approved(self, user: User, rows: Sequence[Any], now: datetime) -> None:
        shifts.accept(rows, now)

    def meets(self, row: Any) -> list[str]:
        return [row.month.isoformat()]

    def notes(self, row: Any) -> Iterator[str]:
        yield from super().notes(row)
        if row.awaits_verification:
            yield f"This does not count until {row.losing_lse} verifies it, or either LSE disputes it."
        elif row.counts and not row.is_between_lses:
            yield "No payment is due. The district's total stays the same, so all its LSEs' shares are adjusted."
