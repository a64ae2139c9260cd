from collections.abc import Iterator
from functools import partial

from core.registers.spec import Act, register
from obligations.models import LoadShift
from obligations.registers.loads import DISPUTE_FIELDS, DisputableKind
from obligations.services import _shift_reports, disputes


@register
class LoadShifts(DisputableKind[LoadShift]):
    rules = _shift_reports.RULES
    intro = (
        "Each month a Transmission Owner reports the customers that LSEs gained and lost, or that there were none: "
        "a line with only the month says so (MST 5.11.3). The losing LSE verifies each shift, and the gaining LSE "
        "pays it until the obligation moves."
    )
    empty = "No load shift is reported."
    columns = (*rules.fields, "standing", "payment_usd")
    filters = ("month", "location", "standing")
    search = ("reference",)
    findings = ("found_mw", "found_date")
    shown = ("moves_from", "payment_usd", "rebate_usd", *DISPUTE_FIELDS, "found_date")

    def all_acts(self) -> tuple[Act[LoadShift], ...]:
        verify = Act[LoadShift](
            "verify",
            "Verify",
            partial(disputes.verify, self.rules),
            intro="You confirm that you lost this load on this date.",
            offered=lambda row: row.awaits_verification,
            party="losing_lse",
            bulk=True,
        )
        losing = self.dispute_act("losing_lse")
        gaining = self.dispute_act("gaining_lse", "dispute-gain", "Dispute the gain")
        return (*super().all_acts(), verify, losing, gaining)

    def notes(self, row: LoadShift) -> Iterator[str]:
        yield from super().notes(row)
        if row.awaits_verification:
            yield f"This does not count until {row.losing_lse} verifies it, or either LSE disputes it."
        elif row.counts and not row.is_between_lses:
            yield "No payment is due. The district's total stays the same, so all its LSEs' shares are adjusted."
