from collections.abc import Iterator

from django import forms

from core.forms import SeveralFilesField
from core.inputs import model_form
from core.registers import Act, ActForm, Download, Register, Section, register
from sanctions.models import Case, Proposal
from sanctions.services import finding, notices, process
from tariff.clock import clock_text
from tariff.exact import dollars


class StatementForm(ActForm):
    text = forms.CharField(label="Your reasons", max_length=20_000, widget=forms.Textarea({"rows": 8}))
    attachments = SeveralFilesField(required=False)


class ProposalForm(model_form(Proposal, ("amount", "reason"))):  # type: ignore[misc]
    def fit(self, case: Case) -> None:
        ceiling = case.maximum if case.imposed is None else case.imposed
        self.fields["amount"].help_text = f"At most {dollars(ceiling)}. 0 waives or overturns it."


def _has_proposal(case: Case) -> bool:
    return process.pending_proposal(case) is not None


@register
class Cases(Register[Case]):
    model = Case
    slug = "sanctions"
    title = "Sanction cases"
    intro = "Notices, with the most that each could cost. Nothing is imposed until you have had time to respond."
    empty = "You have no sanction cases."
    columns = ("number", "title", "maximum", "growing", "respond_by", "status", "imposed")
    shown = (
        "number",
        "participant",
        "kind",
        "title",
        "section",
        "status",
        "noticed_at",
        "respond_by",
        "maximum",
        "growing",
        "imposed",
    )
    search = ("number", "title")
    filters = ("status",)
    admin_lookups = ("proposals__status",)
    downloads = (Download("pdf", "Notice as PDF", lambda case: notices.pdf(case).response(case.number)),)
    tools = (
        Act(
            "find",
            "Look for breaches now",
            finding.start,
            intro="This reads every month again. Each hour the portal reads those that may have moved.",
            permission=process.DECIDE,
        ),
    )
    acts = (
        Act(
            "respond",
            "Respond",
            process.respond,
            StatementForm,
            offered=lambda case: case.status == Case.Status.NOTICED,
        ),
        Act(
            "dispute",
            "Dispute",
            process.dispute,
            StatementForm,
            "This records a challenge under the ISO's dispute procedures. The charge stands until the outcome.",
            offered=lambda case: case.status == Case.Status.IMPOSED,
        ),
        Act(
            "propose",
            "Propose an amount",
            process.propose,
            ProposalForm,
            offered=process.may_propose,
            permission=process.DECIDE,
        ),
        Act(
            "confirm",
            "Confirm the proposal",
            process.confirm,
            intro="It then goes to the ledger.",
            offered=_has_proposal,
            permission=process.DECIDE,
        ),
        Act("decline", "Set the proposal aside", process.decline, offered=_has_proposal, permission=process.DECIDE),
    )

    def notes(self, case: Case) -> list[str]:
        return ["\n".join(notices.standing(case))]

    def staff_notes(self, case: Case) -> Iterator[str]:
        if proposal := process.pending_proposal(case):
            yield f"{proposal.proposed_by} proposes {dollars(proposal.amount)}: {proposal.reason}"

    def further_facts(self, case: Case) -> list[list[str]]:
        return case.facts

    def sections(self, case: Case) -> Iterator[Section]:
        events = case.events.select_related("filing__participant").prefetch_related("attachments")
        rows = [
            (
                clock_text(event.at),
                event.get_step_display(),
                event.text,
                event.filing,
                list(event.attachments.all()),
            )
            for event in events
        ]
        yield Section("History", ("When", "Step", "What was said", "Receipt", "Attachments"), rows)
