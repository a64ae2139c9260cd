from collections.abc import Iterator
from datetime import date
from operator import attrgetter

from django import forms
from django.db.models import Q, QuerySet
from django.utils import timezone

from core.inputs import model_form
from core.models import Participant, Role
from core.registers import Act, Register, register
from core.registers.kinds import ReasonForm
from imports.models import ImportRequest, Interface, RequestDraft
from imports.models.requests import Contents
from imports.services import _resources, _revoking, allocation, requests, windows
from market.services import _deadlines
from suppliers.models import Resource
from tariff.clock import clock_text, precise_text

_CUSTOMERS = (Role.SUPPLIER, Role.LSE, Role.MARKETER)
_REVIEW = "imports.change_importrequest"
_CONTENTS = (
    *("participant", "resource__participant", "resource", "resource__location", "resource__control_area", "interface"),
    *("buyer", "agreement", "mw", "first_month", "last_month", "accepts_part", "email"),
)

# A later sale of the resource changes no request.
_SUPPLIER = {"resource__participant": attrgetter("supplier")}
_SENT_WITH = ("participant", "agreement")


class RequestForm(model_form(RequestDraft, RequestDraft.FIELDS)):  # type: ignore[misc]
    # Typed, not chosen from a list: a buyer may request for a resource that it cannot otherwise see.
    resource = forms.CharField(label="Resource code", max_length=20, help_text="As its supplier registered it.")

    def fit(self, subject: Participant | Contents) -> None:
        self.fields["interface"].offer(Interface.objects.all())
        self.fields["buyer"].offer(Participant.objects.filter(Q(is_lse=True) | Q(is_marketer=True), is_active=True))
        if isinstance(subject, Participant):
            own = list(Resource.objects.of(subject).exclude(control_area="").values_list("code", flat=True))
            self.fields["resource"].help_text += f" Yours: {', '.join(own)}." * bool(own)
            self.initial = {"resource": own[0]} if len(own) == 1 else {}
            return
        self.initial = {name: getattr(subject, name) for name in RequestDraft.FIELDS if name != "agreement"}
        self.initial["resource"] = subject.resource.code
        self.fields["agreement"].required = False
        self.fields["agreement"].help_text = f"Leave it empty to keep {subject.agreement}."

    def clean_resource(self) -> Resource:
        return _resources.named(self.cleaned_data["resource"])


def _unsent(draft: RequestDraft) -> bool:
    return draft.sent_as_id is None


_DRAFTING = "A draft takes no place in line. Make it ready now, and send it with one click when its window opens."


@register
class Drafts(Register[RequestDraft]):
    model = RequestDraft
    slug = "import-drafts"
    title = "Request drafts"
    intro = _DRAFTING
    empty = "No drafts. Start with 'Draft a request'."
    roles = _CUSTOMERS
    in_admin = False
    columns = ("resource", "interface", "mw", "first_month", "last_month", "saved_at")
    shown = (*_CONTENTS, "replaces__filing", "sent_as__filing")
    stand_ins = _SUPPLIER
    list_template = "imports/drafts.html"
    detail_template = "imports/draft.html"
    tools = (Act("draft", "Draft a request", requests.draft, RequestForm, _DRAFTING),)
    acts = (
        Act("send", "Send now", requests.send, offered=_unsent, loads=_SENT_WITH),
        Act("edit", "Edit", requests.edit, RequestForm, offered=_unsent),
        Act("discard", "Discard", requests.discard, intro="The draft is deleted.", offered=_unsent),
    )

    def listed(self, rows: QuerySet[RequestDraft]) -> QuerySet[RequestDraft]:
        return rows.filter(sent_as=None)

    def notes(self, draft: RequestDraft) -> Iterator[str]:
        if draft.sent_as_id is not None:
            yield "This draft has been sent."
            return
        now, serving = timezone.now(), _deadlines.of([draft.participant_id], windows.serving(draft.first_month))
        yield windows.describe([window for window in serving if window.due_at > now] or serving, now)
        if draft.replaces is not None:
            yield f"Sending it replaces {draft.replaces.filing}, and takes a new place at the end of the line."
        opens = min((max(window.opens_at or now, now) for window in serving if window.due_at > now), default=now)
        found = requests.obstacles(draft, opens)
        yield from (f"It would be refused: {obstacle}" for obstacle in found)
        if draft.participant_id != draft.supplier.pk:
            yield "Ask the supplier whether its resource qualifies for these months and MW. Sending checks that."
        elif not found:
            yield "Nothing else stands in its way."


@register
class Requests(Register[ImportRequest]):
    model = ImportRequest
    slug = "import-requests"
    title = "Import requests"
    intro = "Rights go first come, first served, in the order of arrival (Manual 4.9.2)."
    empty = "No request has been sent. Make one ready under Request drafts."
    roles = _CUSTOMERS
    columns = (
        "filing",
        "interface",
        "mw",
        "first_month",
        "last_month",
        "response_due",
        "status",
        "awarded_mw",
        "confirmation",
    )
    shown = (
        *("status", "reason", "awarded_mw", "confirmation", "filing", "filing__received_at"),
        *("response_due", "answered_at", *_CONTENTS, "replaces__filing", "arrived_at"),
    )
    stand_ins = _SUPPLIER
    search = ("filing__number", "confirmation", "resource__code")
    filters = ("status", "first_month")
    acts = (
        Act(
            "complete",
            "Mark complete",
            allocation.mark_complete,
            offered=lambda row: row.status == "pending",
            permission=_REVIEW,
            bulk=True,
        ),
        Act(
            "return",
            "Return as incomplete",
            allocation.return_incomplete,
            ReasonForm,
            offered=lambda row: row.status in ImportRequest.UNDECIDED,
            permission=_REVIEW,
            bulk=True,
        ),
        Act(
            "revoke",
            "Revoke",
            _revoking.revoke,
            ReasonForm,
            "For an award that was made under a wrong limit. Months that have closed are left alone.",
            offered=lambda row: row.status == ImportRequest.Status.ACCEPTED or bool(row.kept_mw),
            permission=_REVIEW,
            shows=_revoking.touched_by_revoking,
        ),
        Act(
            "resubmit",
            "Draft a resubmission",
            requests.draft_resubmission,
            RequestForm,
            "When you send the draft it replaces this request, and takes a new place at the end of the line.",
            offered=lambda row: row.status in requests.RESUBMITTABLE,
        ),
        Act(
            "withdraw",
            "Withdraw",
            requests.withdraw,
            intro="It loses its place in line, and any MW awarded go back to the tally.",
            offered=lambda row: requests.may_withdraw(row, timezone.now()),
        ),
    )

    def waiting(self) -> tuple[str, dict[str, object], str]:
        return "Import requests to answer", {"status__in": ImportRequest.UNDECIDED}, "response_due"

    def notes(self, request: ImportRequest) -> Iterator[str]:
        for month, mw in sorted((request.kept_mw or {}).items()):
            yield f"{date.fromisoformat(month):%B %Y} had closed when the award was cut, and keeps {mw} MW."
        if request.status in ImportRequest.UNDECIDED:
            yield f"Its place in line is its arrival, at {precise_text(request.arrived_at)}."
        if request.status == ImportRequest.Status.COMPLETE:
            yield "It is complete. It is decided as soon as no earlier request under review could change its award."
        elif grace := windows.grace_ends(request):
            yield f"You may resubmit it until {clock_text(grace)}, or in a later window."
        elif request.status == ImportRequest.Status.RETURNED:
            serving = _deadlines.of([request.participant_id], windows.serving(request.first_month))
            when = windows.describe(serving, timezone.now())
            yield f"You may resubmit it while a window is open. {when}"

    def staff_notes(self, request: ImportRequest) -> Iterator[str]:
        if request.status in ImportRequest.UNDECIDED:
            tied = Q(arrived_at=request.arrived_at, filing__sequence__lt=request.filing.sequence)
            ahead = allocation.in_line().filter(Q(arrived_at__lt=request.arrived_at) | tied).count()
            yield f"Undecided requests ahead of it: {ahead:,}."
            if requests.buyer_is_barred(request):
                yield "The buyer is a marketer and the supplier's affiliate, which Manual 4.9.2 does not allow."
