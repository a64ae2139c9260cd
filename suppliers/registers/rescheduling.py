"""The ISO's requests and orders to move an outage, and the supplier's answers (MST 5.12.3)."""

from collections.abc import Iterator

from django import forms

from core.registers import Act, ActForm, Register, register
from core.registers.kinds import ReasonForm
from suppliers.models import Rescheduling
from suppliers.registers.outages import Outages
from suppliers.services import outages, rescheduling
from tariff.clock import clock_text

Status = Rescheduling.Status


class _RefusalForm(ActForm):
    reason = forms.CharField(max_length=2000, widget=forms.Textarea({"rows": 3}))


def _is_open(row: Rescheduling) -> bool:
    return row.status == Status.OPEN


@register
class Reschedulings(Register[Rescheduling]):
    model = Rescheduling
    slug = rescheduling.SLUG
    title = "Outage reschedulings"
    intro = "When reserves are projected short, the ISO asks you to move an outage, and may then order it (MST 5.12.3)."
    empty = "The ISO has not asked you to move an outage."
    roles = Outages.roles
    in_menu = False
    columns = ("outage__resource", "outage__reference", "forced", "first_day", "return_day", "answer_by", "status")
    shown = (
        *("participant", "outage__resource", "outage__reference", "outage__first_day", "outage__return_day", "forced"),
        *("first_day", "return_day", "answer_by", "reason", "newcomer", "status", "outcome", "closed_at", "filing"),
    )
    search = ("outage__resource__code", "outage__reference")
    filters = ("forced", "status")
    acts = (
        Act("accept", "Accept", rescheduling.accept, intro="The outage takes the new dates.", offered=_is_open),
        Act(
            "refuse",
            "Refuse",
            rescheduling.refuse,
            _RefusalForm,
            intro="If the rescheduling is forced, the unit cannot supply UCAP in the months of the outage.",
            offered=_is_open,
        ),
        Act(
            "record-silence",
            "Record no answer as a refusal",
            rescheduling.record_silence,
            offered=_is_open,
            permission=rescheduling.PERMISSION,
        ),
        Act(
            "withdraw",
            "Withdraw",
            rescheduling.withdraw,
            ReasonForm,
            intro="This also lifts any bar that its refusal set.",
            offered=lambda row: row.status in (Status.OPEN, Status.REFUSED),
            permission=rescheduling.PERMISSION,
        ),
    )

    def notes(self, row: Rescheduling) -> Iterator[str]:
        if _is_open(row):
            yield f"The answer is due by {clock_text(row.answer_by)}."
        if row.forced and row.status in (Status.OPEN, Status.REFUSED):
            months = ", ".join(f"{month:%B %Y}" for _, month in sorted(outages.barred_by([row])))
            verb = "A refusal would bar" if _is_open(row) else "The refusal bars"
            yield f"{verb} {row.outage.resource.code} from supplying UCAP in {months or 'no month'}."

    def waiting(self) -> tuple[str, dict[str, object], str]:
        return "Outage reschedulings awaiting an answer", {"status": "open"}, "outage__filing__received_at"
