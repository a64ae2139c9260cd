from collections.abc import Callable, Iterator
from functools import partial

from django import forms
from django.db.models import QuerySet

from core.display import Link
from core.forms import SeveralFilesField
from core.inputs import model_form
from core.models import Participant
from core.registers import Act, ActForm, Download, Register, Section, register
from core.registers.kinds import ReasonForm
from sanctions.models import Case, CaseEvent, Notice, Proposal, TrialCase
from sanctions.services import _answering, _in_bulk, finding, notices, process
from tariff.clock import clock_text
from tariff.exact import dollars


class StatementForm(ActForm):
    text = forms.CharField(label="Your reasons", max_length=20_000, widget=forms.Textarea({"rows": 8}))
    attachments = SeveralFilesField(required=False)


class ProposalForm(model_form(Proposal, ("amount", "reason"))):  # type: ignore[misc]
    def fit(self, case: Case) -> None:
        self.fields["amount"].help_text = f"At most {dollars(case.ceiling)}. 0 waives or overturns it."


class ShareForm(ReasonForm):
    field_order = ("percent",)
    percent = forms.DecimalField(
        label="Share of each maximum (%)", min_value=0, max_value=100, decimal_places=2, initial=100
    )


class ExtensionForm(ReasonForm, model_form(Case, ("respond_by",))):  # type: ignore[misc]
    pass


def _several(step: CaseEvent.Step, slug: str, label: str) -> Act[Participant]:
    class SeveralForm(StatementForm):
        field_order = ("text", "attachments")
        cases = forms.MultipleChoiceField(widget=forms.CheckboxSelectMultiple, help_text="By their numbers.")

        def fit(self, participant: Participant) -> None:
            own = Case.objects.filter(participant=participant, status=_answering.MOVES[step][0]).defer("working")
            choices = [(case.number, f"{case} ({dollars(case.ceiling)})") for case in own.order_by("pk")]
            if isinstance(field := self.fields["cases"], forms.MultipleChoiceField):
                field.choices, field.initial = choices, [number for number, _ in choices]

    intro = "The same reasons go into each case that you tick, with one receipt."
    return Act(slug, label, partial(_answering.answer_several, step), SeveralForm, intro)


def _with_total(cases: QuerySet[Case]) -> Section:
    """What staff are about to decide."""
    chosen = Case.objects.filter(pk__in=cases.values("pk")).select_related("participant").defer("working")
    pending = Proposal.objects.filter(case__in=chosen, status=Proposal.Status.PENDING).select_related("proposed_by")
    proposals, listed = {each.case_id: each for each in pending.defer("working")}, list(chosen.order_by("pk"))
    answered = set(CaseEvent.objects.filter(case__in=chosen, filing__isnull=False).values_list("case", flat=True))
    rows = [
        (
            *(case.number, case.participant.code, case.title, case.get_status_display(), case.pk in answered),
            dollars(case.ceiling),
            f"{dollars(own.amount)} by {own.proposed_by}: {own.reason}" if (own := proposals.get(case.pk)) else None,
        )
        for case in listed
    ]
    title = f"{len(listed):,} case{'s' * (len(listed) != 1)}: at most {dollars(sum(case.ceiling for case in listed))}"
    title += f", with {dollars(sum(each.amount for each in proposals.values()))} proposed" * bool(proposals)
    return Section(title, ("Case", "Participant", "Subject", "Status", "Answered", "At most", "Proposed"), rows)


def _in_many(
    slug: str, label: str, perform: Callable[..., str], form: type[ActForm], intro: str, offered: Callable[[Case], bool]
) -> Act[Case]:
    return Act(slug, label, perform, form, intro, offered, process.DECIDE, bulk=True, preview=_with_total)


def _is_undecided(case: Case) -> bool:
    return case.status in _in_bulk.UNDECIDED and not _has_proposal(case)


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
        "ground",
        "set_aside",
    )
    not_facts = ("ground", "set_aside")
    search = ("number", "title")
    filters = ("status",)
    admin_lookups = ("proposals__status", "notices")
    downloads = (Download("pdf", "Notice as PDF", lambda case: notices.pdf(case).response(case.number)),)
    tools = (
        _several(CaseEvent.Step.RESPONSE, "respond-to-several", "Respond to several"),
        _several(CaseEvent.Step.DISPUTE, "dispute-several", "Dispute several"),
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
        _in_many(
            "propose-share",
            "Propose a share of the maximum",
            _in_bulk.propose_share,
            ShareForm,
            "A second staff member must confirm it. A case whose time to respond is still running is left out.",
            _is_undecided,
        ),
        _in_many(
            "waive",
            "Propose to waive",
            _in_bulk.waive,
            ReasonForm,
            "A second staff member must confirm it.",
            _is_undecided,
        ),
        _in_many(
            "confirm",
            "Confirm the proposal",
            _in_bulk.confirm,
            ActForm,
            "It then goes to the ledger. You cannot confirm a proposal of your own.",
            _has_proposal,
        ),
        _in_many("decline", "Set the proposal aside", _in_bulk.decline, ActForm, "", _has_proposal),
        _in_many(
            "extend",
            "Extend the time to respond",
            _in_bulk.extend,
            ExtensionForm,
            "The participant is told, and any proposal lapses.",
            lambda case: case.status == Case.Status.NOTICED,
        ),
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


@register
class Notices(Register[Notice]):
    model = Notice
    slug = "sanction-notices"
    title = "Sanction notices"
    intro = "One for each day and kind of breach. Open one to see its cases, and to respond to them together."
    empty = "You have been given no notice."
    columns = ("title", "day", "case_count", "maximum")
    shown = ("participant", *columns)
    search = ("title",)
    acts = (
        Act(
            "respond",
            "Respond to all",
            _answering.respond_to_notice,
            StatementForm,
            "The same reasons go into each case that is still open, with one receipt.",
            offered=lambda notice: notice.cases.filter(status=Case.Status.NOTICED).exists(),
        ),
    )

    def sections(self, notice: Notice) -> Iterator[Section]:
        rows = [
            (
                Link(case.number, notices.page_of(case)),
                case.title,
                dollars(case.maximum),
                case.respond_by,
                case.get_status_display(),
            )
            for case in notice.cases.select_related("participant").defer("working").order_by("pk")
        ]
        yield Section("Cases", ("Case", "Subject", "Maximum now", "Respond by", "Status"), rows)

    def staff_sections(self, notice: Notice) -> Iterator[Section]:
        link = Link("Open these cases in the list", f"{Cases.instance.admin_url()}?notices={notice.pk}")
        yield Section("To decide them together", ("Sanction cases",), [(link,)])


@register
class TrialCases(Register[TrialCase]):
    model = TrialCase
    slug = "trial-cases"
    title = "Trial cases"
    intro = "Breaches found in the parallel run. Each becomes a case, with its notice, on going live. For staff only."
    staff_only = True
    columns = ("title", "maximum", "growing", "found_at")
    shown = ("participant", "title", "section", "maximum", "growing", "found_at")
    search = ("title",)

    def notes(self, row: TrialCase) -> Iterator[str]:
        yield "The participant cannot see this, and no time to respond is running. If it is false, mend the records."

    def further_facts(self, row: TrialCase) -> list[list[str]]:
        return row.facts

    def sections(self, row: TrialCase) -> Iterator[Section]:
        rows = [(f"{month:%B %Y}", dollars(usd)) for month, usd in row.months.items()]
        yield Section("By service month", ("Month", "Maximum"), rows)
