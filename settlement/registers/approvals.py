"""The second-person sum, and what waits for a second person."""

from collections.abc import Iterator, Mapping
from functools import partial

from django import forms
from django.db.models import QuerySet

from core import display, inputs
from core.fields import MonthFormField
from core.models import Approval, SecondPersonSum
from core.registers import REGISTERS, Act, ActForm, Register, Section, register
from core.services import _approvals, _calls, _second_person
from readers.findings import some
from tariff.exact import dollars

Status = Approval.Status


class _ReasonForm(ActForm):
    reason = forms.CharField(max_length=2000, widget=forms.Textarea({"rows": 3}), help_text="For whoever asked.")


def _is_waiting(row: Approval) -> bool:
    return row.status == Status.PENDING


def _form_of(service: str) -> type[ActForm]:
    for act in (act for each in REGISTERS.values() for act in (*each.all_acts(), *each.tools)):
        if _second_person.name_of(act.perform.func if isinstance(act.perform, partial) else act.perform) == service:
            return act.form
    return ActForm


def _entered(row: Approval) -> Iterator[tuple[object, object]]:
    """Under the labels of the form that takes them."""
    for name, field in _form_of(row.service).base_fields.items():
        if packed := row.arguments.get(name):
            sort, value, text = packed
            if sort == "file":
                text = _calls.upload_of(packed)
            elif sort == "date" and isinstance(field, MonthFormField):
                text = f"{_calls.unpack(packed):%B %Y}"
            elif sort == "decimal" and name.endswith("_usd"):
                text = dollars(field.to_python(value) or 0)
            elif sort == "plain" and isinstance(value, str):
                text = dict(inputs.options_of(field)).get(value, text)
            yield field.label or name.replace("_", " ").capitalize(), text or "None"


def _figures(row: Approval) -> Iterator[display.Section]:
    yield Section("What was entered", ("Field", "Value"), list(_entered(row)))
    yield from map(Section._make, row.figures)


@register
class Approvals(Register[Approval]):
    model = Approval
    slug = "approvals"
    title = "Approvals"
    intro = "What staff have moved, or asked to move, while a second-person sum was set. For staff only."
    staff_only = True
    columns = ("title", "amount_usd", "status", "asked_by", "asked_at", "decided_by")
    shown = (*columns, "why", "decided_at", "reason")
    search = ("title",)
    filters = ("status",)
    acts = (
        Act(
            "approve",
            "Approve",
            _approvals.approve,
            intro="It is done at once, unless its figures have changed. Then it lapses.",
            offered=_is_waiting,
            permission=_approvals.MAY_DECIDE,
            moves_money=False,
            shows=_figures,
        ),
        Act(
            "decline",
            "Decline",
            _approvals.decline,
            _ReasonForm,
            offered=_is_waiting,
            permission=_approvals.MAY_DECIDE,
            moves_money=False,
        ),
        Act(
            "withdraw",
            "Withdraw",
            _approvals.withdraw,
            intro="For whoever asked.",
            offered=_is_waiting,
            permission=_approvals.MAY_DECIDE,
            moves_money=False,
        ),
    )

    def loaded(self, rows: QuerySet[Approval]) -> QuerySet[Approval]:
        return super().loaded(rows).defer("arguments", "figures", "moved")

    def waiting(self) -> tuple[str, Mapping[str, object], str]:
        return "Awaiting a second person", {"status": Status.PENDING.value}, "asked_at"

    def notes(self, row: Approval) -> Iterator[str]:
        if _is_waiting(row):
            others = _approvals.others_who_may(row.asked_by, row.permission)
            nobody = "Nobody else may do this yet. A superuser can add someone to the same staff group."
            yield f"It can be approved by {some(others)}." if others else nobody

    def sections(self, row: Approval) -> Iterator[display.Section]:
        return _figures(row)


@register
class SecondPersonSums(Register[SecondPersonSum]):
    model = SecondPersonSum
    slug = "second-person-sums"
    title = "Second-person sum"
    intro = "The latest is in force. For staff only."
    staff_only = True
    columns = shown = ("set_at", "amount_usd", "set_by", "reason")
    tools = (
        Act(
            "set",
            "Set the sum",
            _approvals.set_sum,
            inputs.model_form(SecondPersonSum, ("amount_usd", "reason")),
            "A posting, adjustment or correction that moves more than this waits for a second staff member. "
            "So does raising or clearing the sum.",
            permission=_approvals.MAY_SET,
        ),
    )
