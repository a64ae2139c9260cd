from collections.abc import Iterator

from django.utils import timezone

from core.inputs import model_form
from core.models import Participant
from core.registers import Act, Kind, Register, register
from core.registers.kinds import ReasonForm
from core.registers.spec import Shortcut
from core.services import _go_live
from market.models import Due, Information
from market.services import _answers, dues
from tariff.clock import market_day
from tariff.late_information import days_late

_TERMS = ("participant", "title", "details", "section", "due_at", "schedule", "installed_mw")


class RequestForm(model_form(Due, _TERMS)):  # type: ignore[misc]
    def __init__(self, *args: object, **kwargs: object) -> None:
        super().__init__(*args, **kwargs)
        self.fields["participant"].offer(Participant.objects.filter(is_active=True))


class ExtensionForm(ReasonForm, model_form(Due, ("due_at",))):  # type: ignore[misc]
    pass


def _is_open(due: Due) -> bool:
    return due.status == Due.Status.OPEN


@register
class Dues(Register[Due]):
    model = Due
    slug = "dues"
    title = "What is due"
    intro = "Filings that the calendar or ISO staff require of you. Filing one stops its clock."
    empty = "Nothing is due from you in the coming weeks."
    columns = ("title", "due_at", "section", "status", "met_by")
    shown = (*_TERMS, "status", "met_by", "reason", "reminded_at")
    search = ("title", "section")
    filters = ("status",)
    tools = (Act("request", "Request information", dues.request, RequestForm, permission="market.add_due"),)
    acts = (
        Act("extend", "Extend", dues.extend, ExtensionForm, offered=_is_open, permission="market.change_due"),
        Act("cancel", "No longer required", dues.cancel, ReasonForm, offered=_is_open, permission="market.change_due"),
        Act(
            "reinstate",
            "Require it again",
            dues._reinstate,
            ExtensionForm,
            offered=lambda due: due.status == Due.Status.CANCELLED,
            permission="market.change_due",
        ),
    )

    def notes(self, due: Due) -> Iterator[str]:
        until = due.met_by.arrived_at if due.met_by else timezone.now()
        counts = due.status != Due.Status.CANCELLED and not due.is_before(_go_live.earliest())
        if due.met_by and due.met_by.source:
            yield f"ISO staff brought this in, so it is not late. Its source: {due.met_by.source}"
        elif counts and (late := days_late(market_day(due.due_at), market_day(until))):
            yield f"It {'was' if due.met_by else 'is'} {late} day{'s' * (late != 1)} late."

    def shortcuts(self, due: Due) -> Iterator[Shortcut]:
        if _is_open(due) and due.link:
            yield Shortcut("File it", due.link)


@register
class AnswersToStaff(Kind[Information]):
    rules = _answers.RULES
    intro = "Information that ISO staff have requested (MST 5.12.1.1). The requests are under What is due."
    columns = ("request",)
