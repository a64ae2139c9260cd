from collections.abc import Iterator

from core.models import Role
from core.registers import Act, Register, register
from core.registers.kinds import ReasonForm
from enrollments.models import Rescission
from enrollments.services import _rescinding


@register
class RescindedScrs(Register[Rescission]):
    model = Rescission
    slug = _rescinding.SLUG
    title = "Rescinded SCRs"
    intro = "Enrollments that ISO staff approved in error. The SCR counts as never enrolled in those months."
    empty = "None of your SCRs has been rescinded."
    roles = (Role.RIP,)
    in_menu = False
    columns = ("scr_id", "name", "first_month", "last_month", "rescinded_at", "reinstated_at")
    shown = ("participant", *columns, "reason", "why_reinstated")
    search = ("scr_id", "name")
    acts = (
        Act(
            "reinstate",
            "Reinstate",
            _rescinding.reinstate,
            ReasonForm,
            "Its enrollments, calls and responses stand again as they were.",
            offered=lambda row: row.reinstated_at is None,
            permission=_rescinding.PERMISSION,
        ),
    )

    def notes(self, row: Rescission) -> Iterator[str]:
        if row.reinstated_at is None:
            yield from _rescinding.shortfalls(row)
