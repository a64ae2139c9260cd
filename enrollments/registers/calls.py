from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from django import forms
from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.urls import reverse
from django.utils import timezone

from core import exports, inputs
from core.display import Link
from core.models import Role
from core.registers import register
from core.registers.kinds import ReasonForm
from core.registers.spec import Act, ActForm, Download, Register, Section, Shortcut
from enrollments.models import CalledScr, CallNotice, ScrCall
from enrollments.services import calls, response_files, responses
from market.models import CalendarEvent, zone_field
from tariff.calendar import Event
from tariff.clock import clock_text

State = ScrCall.State

_SHOWN_SCRS = 100
_WINDOWS: dict[str, Event] = {ScrCall.Cause.FIRST_TEST: Event.FIRST_TEST, ScrCall.Cause.SECOND_TEST: Event.SECOND_TEST}


def _call_form(*more: str) -> type[ActForm]:
    zones = forms.MultipleChoiceField(choices=zone_field().choices or (), widget=forms.CheckboxSelectMultiple)
    return inputs.model_form(ScrCall, ("cause", "zones", "start", "end", *more, "part"), zones=zones)


def _hours_advised(form: ActForm, call: ScrCall) -> None:
    form.initial = {"start": call.start, "end": call.end}


@register
class Calls(Register[ScrCall]):
    model = ScrCall
    slug = "scr-calls"
    title = "SCR events and tests"
    staff_only = True
    columns = ("code", "cause", "zones", "start", "end", "state", "mandatory")
    shown = (*columns, "kind", "part", "advised_at", "called_at", "data_due_at", "reason")
    search = ("code",)
    filters = ("kind", "state")
    tools = (
        Act(
            "advise",
            "Give advance notice",
            calls.advise,
            _call_form(),
            "The RIPs are told at once. Then open the call and give the notice to operate.",
            permission=calls.PERMISSION,
        ),
        Act(
            "call-now",
            "Call without advance notice",
            calls.call_now,
            _call_form(),
            "The RIPs are told at once. With no advance notice their response is voluntary.",
            permission=calls.PERMISSION,
        ),
        Act(
            "record",
            "Record a past call",
            calls.record,
            _call_form("advised_at", "called_at"),
            "Give the times at which the notices really went out: they decide whether the call was mandatory.",
            permission=calls.PERMISSION,
        ),
    )
    acts = (
        Act(
            "activate",
            "Give notice to operate",
            calls.activate,
            inputs.model_form(ScrCall, ("start", "end"), fit=_hours_advised),
            "The RIPs are told at once. The call is mandatory only if both notices are in time for this start.",
            lambda call: call.state == State.ADVISED,
            calls.PERMISSION,
        ),
        Act(
            "cancel",
            "Cancel the call",
            calls.cancel,
            ReasonForm,
            "It will no longer count for performance, payments or the peak hours.",
            lambda call: call.state != State.CANCELLED,
            calls.PERMISSION,
        ),
    )

    def waiting(self) -> tuple[str, dict[str, str], str]:
        return "Advance notices to call or cancel", {"state": State.ADVISED}, "advised_at"

    def notes(self, row: ScrCall) -> Iterator[str]:
        window = CalendarEvent.objects.filter(event=_WINDOWS.get(row.cause, ""), month=row.period.first_day).first()
        if window and not window.is_open(row.start):
            yield f"This test is outside its window on the calendar, {window.span}."

    def sections(self, row: ScrCall) -> Iterator[Section]:
        unfiled = list(responses.unreported().filter(call=row, required=True).values_list("participant", flat=True))
        rips = [
            (
                Link(str(notice.participant), Notices.instance.admin_url("change", notice.pk)),
                notice.scr_count,
                notice.required_count,
                notice.advance_receipt,
                notice.receipt,
                unfiled.count(notice.participant_id),
            )
            for notice in Notices.instance.loaded(row.notices.all())
        ]
        acknowledged = ("Advance notice acknowledged", "Call acknowledged")
        yield Section("RIPs", ("RIP", "SCRs", "Must respond", *acknowledged, "SCRs whose data is owed"), rips)


def _listed(notice: CallNotice) -> QuerySet[CalledScr]:
    return notice.call.scrs.filter(participant=notice.participant_id)


def _template(notice: CallNotice) -> HttpResponseBase:
    columns, rows = [field.name for field in response_files.FIELDS], response_files.template_rows(list(_listed(notice)))
    return exports.download(exports.Export(f"response-{notice.call.code}", columns, rows), "csv")


def _scr_list(notice: CallNotice) -> HttpResponseBase:
    columns = {name: name for name in ("scr_id", "name", "zone", "required", "excuse")}
    return exports.download(exports.of_queryset(f"called-{notice.call.code}", _listed(notice), columns), "csv")


def _is_called(notice: CallNotice) -> bool:
    return notice.call.state == State.CALLED and notice.scr_count > 0


@register
class Notices(Register[CallNotice]):
    model = CallNotice
    slug = calls.NOTICES
    title = "SCR events and tests"
    intro = "The calls on your SCRs. Open one to acknowledge it, see which SCRs must respond, and file their data."
    empty = "None of your SCRs has been called."
    roles = (Role.RIP,)
    columns = ("call__code", "call__cause", "call__start", "call__state", "call__mandatory", "scr_count", "receipt")
    shown = (
        "participant",
        *(f"call__{name}" for name in Calls.shown if name != "part"),
        "scr_count",
        "required_count",
        "advance_receipt",
        "receipt",
    )
    search = ("call__code",)
    acts = (Act("acknowledge", "Acknowledge", calls.acknowledge, offered=lambda row: row.awaits_acknowledgement),)
    downloads = (
        Download("scrs", "List of SCRs", _scr_list),
        Download("response-template", "Response template", _template, _is_called),
    )

    def workings(self, row: CallNotice) -> Iterable[Mapping[str, object]]:
        return filter(None, [row.call.working])

    def notes(self, row: CallNotice) -> Iterator[str]:
        if row.call.state == State.CANCELLED:
            yield f"This call was cancelled: {row.call.reason}"
        elif row.awaits_acknowledgement:
            yield "This notice is not yet acknowledged."
        deadlines = responses.Deadlines([row.call])
        unfiled = responses.unreported([row.participant_id]).filter(call=row.call).values_list("account_key", flat=True)
        if unfiled and deadlines._is_dropped(row.participant_id, row.call):
            yield "Staff no longer require this call's data. An SCR without it is not measured, and is not paid."
            return
        for due, count in sorted(Counter(deadlines.of(row.participant_id, row.call, key) for key in unfiled).items()):
            outcome = "They count as zero unless it is filed by" if timezone.now() < due else "They count as zero since"
            yield f"SCRs with no response data: {count:,}. {outcome} {clock_text(due)}."

    def shortcuts(self, row: CallNotice) -> Iterator[Shortcut]:
        if _is_called(row) and row.call.end <= timezone.now() < responses.Deadlines([row.call])._last(
            row.participant_id, row.call
        ):
            yield Shortcut("Upload response data", reverse(f"{responses.KIND}-upload", args=[row.participant.code]))

    def sections(self, row: CallNotice) -> Iterator[Section]:
        filed = row.call.responses.filter(participant=row.participant_id).exclude(status="superseded").order_by("pk")
        data = {each.account_key: each.get_status_display() for each in filed}
        scrs = list(_listed(row)[:_SHOWN_SCRS])
        cells = [(e.scr_id, e.name, e.zone, e.required, e.excuse, data.get(e.account_key, "Not filed")) for e in scrs]
        title = "SCRs" if row.scr_count <= _SHOWN_SCRS else f"The first {_SHOWN_SCRS} SCRs (the download has all)"
        yield Section(title, ("SCR ID", "Name", "Zone", "Must respond", "Why not", "Response data"), cells)
