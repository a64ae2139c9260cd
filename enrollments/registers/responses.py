from collections.abc import Iterator

from django.utils import timezone

from core.inputs import model_form
from core.models import Participant, Role
from core.registers import Kind, register
from core.registers.kinds import ReasonForm
from core.registers.spec import Act, Section
from enrollments.models import Response
from enrollments.services import _audits, _response_data, response_files, responses
from tariff.exact import kilowatts


class AuditForm(ReasonForm, model_form(Response, response_files.READINGS)):  # type: ignore[misc]
    def fit(self, row: Response) -> None:
        self.initial = {name: getattr(row, name) for name in response_files.READINGS}


@register
class Responses(Kind[Response]):
    rules = _response_data.RULES
    intro = (
        "Each called SCR's metered load, or its generator's output, in the hours of an event or test. The template "
        "lists the SCRs and hours still open. What is not filed by the call's deadline counts as zero (MST 5.12.11.1)."
    )
    empty = "No response data yet. It can be filed once an event or test of your SCRs has ended."
    roles = (Role.RIP,)
    tabular = True
    columns = rules.fields
    shown = ("audited", "refile_by")
    search = ("scr_id", "call__code")
    acts = (
        Act(
            "audit",
            "Replace after an audit",
            _audits.replace,
            AuditForm,
            "It takes effect at once, whatever the deadline. The RIP is told, with the old and the new readings.",
            offered=lambda row: row.status == Response.Status.APPROVED,
            permission=rules.review_permission,
        ),
    )
    column_help = {"hour": "The beginning of the hour, such as 2027-07-14 13:00. Give one row for each SCR and hour."}

    def template_rows(self, participant: Participant) -> Iterator[tuple[str, ...]]:
        deadlines, now = responses.Deadlines(self.choices("call", participant)), timezone.now()
        owed = responses.unreported([participant.pk]).filter(call__end__lte=now)
        in_time = [each for each in owed if now < deadlines.of(participant.pk, each.call, each.account_key)]
        return response_files.template_rows(in_time)

    def sections(self, row: Response) -> Iterator[Section]:
        hours = zip(row.call.hours, row.loads, row.outputs, strict=True)
        cells = [(hour, *(None if w is None else kilowatts(w) for w in watts)) for hour, *watts in hours]
        yield Section("Hours", ("Hour beginning", "Metered load (kW)", "Generator output (kW)"), cells)
