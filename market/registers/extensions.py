from collections.abc import Iterator

from django.utils import timezone

from core.inputs import model_form
from core.models import Participant
from core.registers import Act, Register, register
from core.registers.kinds import ReasonForm
from market.models import CalendarEvent, Extension
from market.services import _deadlines, _extensions
from market.services._extensions import PERMISSION
from tariff.clock import clock_text

_TERMS = ("participant", "event", "month", "due_at", "reason")


class _GrantForm(model_form(Extension, _TERMS)):  # type: ignore[misc]
    def __init__(self, *args: object, **kwargs: object) -> None:
        super().__init__(*args, **kwargs)
        self.fields["participant"].offer(Participant.objects.filter(is_active=True))


@register
class Extensions(Register[Extension]):
    model = Extension
    slug = _extensions.SLUG
    title = "Extensions"
    intro = "Windows and deadlines that ISO staff have extended for you alone."
    empty = "You have no extension. If you cannot meet a deadline, ask ISO staff."
    columns = ("event", "month", "ends_at", "reason")
    shown = (*_TERMS, "ends_at", "granted_at", "why_withdrawn")
    filters = ("event", "month")
    tools = (
        Act(
            "grant",
            "Extend a window",
            _extensions.grant,
            _GrantForm,
            "For one participant. Its dues move too, and the month's close and any auction wait for it.",
            permission=PERMISSION,
        ),
    )
    acts = (
        Act(
            "withdraw",
            "Withdraw",
            _extensions.withdraw,
            ReasonForm,
            "It ends now. What was filed under it stays in time.",
            offered=lambda row: timezone.now() < row.ends_at,
            permission=PERMISSION,
        ),
    )

    def notes(self, row: Extension) -> Iterator[str]:
        if window := CalendarEvent.objects.filter(event=row.event, month=row.month).first():
            own = _deadlines.own(row.participant_id, window).due_at
            yield f"{row.participant} has until {clock_text(own)}. The calendar gives {clock_text(window.due_at)}."
