from collections.abc import Iterator

from core.models import Role
from core.registers import Kind, register
from core.registers.kinds import ReasonForm
from core.registers.spec import Act, Section
from enrollments.models import EquipmentFailure, ScrAvailability
from enrollments.services import _availability, _failures


@register
class LimitedHours(Kind[ScrAvailability]):
    rules = _availability.RULES
    intro = (
        "By enrolling an SCR you state that it is available for four consecutive hours, on any day and at any time. "
        "File here for one that is not, before you enroll it. Once this is approved, the enrollments that you then "
        "file are derated, and the SCR is measured only in its hours (MST 5.12.11.1). To change it, file another."
    )
    empty = "You have stated no limit, so each of your SCRs must answer any call for four hours."
    roles = (Role.RIP,)
    tabular = True
    columns = ("account", "from_month", "run_hours", "from_hour", "until_hour", "days_off", "duration_factor")
    shown = ("permit_limited", "duration_factor")
    search = ("account",)

    def staff_notes(self, row: ScrAvailability) -> Iterator[str]:
        yield "The derate's formula is assumed. A duration factor that you enter from this month or later replaces it."
        yield "Either stays beside the accreditation factor, since the SCR is excused from those hours."


@register
class EquipmentFailures(Kind[EquipmentFailure]):
    rules = _failures.RULES
    intro = (
        "Report an outage that a failure of the step-up transformer, or of equipment beyond it, forced on an SCR "
        "during an event or test. Once approved, the hours that it touches are left out of the performance factors "
        "(MST 5.12.6.3). Response data is still owed, and payments and shortfalls do not change."
    )
    empty = "No equipment failure is reported."
    roles = (Role.RIP,)
    tabular = True
    columns = ("scr_id", "start", "end", "revoked")
    shown = ("revoked",)
    search = ("scr_id",)
    acts = (
        Act(
            "revoke",
            "Revoke the approval",
            _failures.revoke,
            ReasonForm,
            "Its hours count toward the performance factors again.",
            offered=lambda row: row.status == EquipmentFailure.Status.APPROVED and not row.revoked,
            permission=rules.review_permission,
        ),
    )

    def sections(self, row: EquipmentFailure) -> Iterator[Section]:
        listed = _failures.called(row.participant_id, row.start, row.end).filter(account_key=row.account_key)
        hours = [
            (each.call.code, hour, each.required)
            for each in listed.select_related("call")
            for hour in each.call.hours
            if _failures.touches(row, hour)
        ]
        yield Section("Called hours that it touches", ("Call", "Hour beginning", "Had to respond"), hours)
