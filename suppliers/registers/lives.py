"""Retirements, mothballings, withdrawals and returns, and changes of owner."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import date
from functools import partial

from django import forms
from django.db.models import Model, Q

from core.inputs import form_field
from core.models import Participant, Submission
from core.registers import Act, ActForm, Kind, Section, register
from core.registers.kinds import ReasonForm
from core.services._brought_in import LONGEST_SOURCE
from core.services._rules import M
from suppliers.models import OwnerChange, Registration, StatusChange
from suppliers.registers.forms import tool_form
from suppliers.registers.resource_kind import AboutResource
from suppliers.services import _life_rules, _life_steps, _passing
from suppliers.services._life_effects import Life

STAY_SOLD = "MW that are already sold for those months stay sold, so their seller is short unless it buys cover."


class Foreseen(Kind[M]):
    """Staff see what a filing would do to positions before they approve it."""

    def all_acts(self) -> tuple[Act[M], ...]:
        foresee = partial(replace, preview=_life_steps.foresee_approval, shows=self.staff_sections)
        return tuple(foresee(act) if act.slug == "approve" else act for act in super().all_acts())

    def staff_sections(self, row: M) -> Iterator[Section]:
        if row.status == Submission.Status.PENDING:
            yield _life_steps.foresee_approval(self.model._default_manager.filter(pk=row.pk))


def staff_form(model: type[Model], names: Iterable[str], **offers: Callable[[], Iterable[Model]]) -> type[ActForm]:
    """It names the resource by code, and says where staff had the record from."""
    form = tool_form(model, names, **offers)
    source = forms.CharField(
        max_length=LONGEST_SOURCE, help_text="The letter or order behind it. The receipt shows this."
    )
    code = forms.CharField(label="Resource's code", max_length=20)
    return type(form.__name__, (form,), {"resource": code, "source": source, "field_order": ["resource"]})


def _active(who: Q) -> Callable[[], Iterable[Model]]:
    return lambda: Participant.objects.filter(who, is_active=True)


_MENDED = ("zone", "transmission_owner", "kind", "duration_hours")
DescriptionForm = type(
    "DescriptionForm",
    (staff_form(Registration, _MENDED, transmission_owner=_active(Q(is_transmission_owner=True))),),
    {
        name: form_field(Registration._meta.get_field(name), required=False, help_text="Empty to keep it.")
        for name in _MENDED
    },
)


def _annul(permission: str) -> Act:
    return Act(
        "annul",
        "Annul",
        _life_steps.annul,
        ReasonForm,
        "For a record that should never have been approved. Every month goes back to how it was without it.",
        offered=lambda row: row.status == Submission.Status.APPROVED,
        permission=permission,
        shows=_life_steps.foresee_annulment,
    )


@register
class StatusChanges(Foreseen[StatusChange], AboutResource[StatusChange]):
    rules = _life_rules.STATUS_CHANGES
    intro = (
        "From the month that a resource retires, is mothballed or is withdrawn, it supplies no capacity and owes no "
        f"data. {STAY_SOLD}"
    )
    empty = "None of your resources has left service."
    in_menu = True
    columns = ("resource", "change", "first_month")
    filters = ("change",)
    acts = (_annul(rules.review_permission),)
    tools = (
        Act(
            "record",
            "Record a retirement, mothballing or return",
            _life_steps.record_status,
            staff_form(StatusChange, ("change", "first_month", "explanation", "corrects")),
            f"It is approved at once, in its owner's name. {STAY_SOLD}",
            permission=rules.review_permission,
            shows=_life_steps.foresee_status,
        ),
    )


def _answer(slug: str, accepted: bool, intro: str) -> Act[OwnerChange]:
    perform = partial(_life_steps.answer, accepted=accepted)
    return Act(slug, slug.capitalize(), perform, intro=intro, offered=_life_rules.awaits_answer, party="buyer")


@register
class OwnerChanges(Foreseen[OwnerChange], AboutResource[OwnerChange]):
    rules = _life_rules.OWNER_CHANGES
    intro = (
        "The seller files, the buyer accepts and ISO staff review. The resource keeps its code, ratings and history. "
        f"From its first month the buyer has all of its capacity and owes its data. {STAY_SOLD}"
    )
    empty = "You have neither sold nor bought a resource."
    in_menu = True
    shown = ("answer",)
    columns = ("resource", "participant", "buyer", "first_month", "answer")
    acts = (
        _answer(
            "accept",
            True,
            "Once ISO staff approve, you owe this resource's filings from its first month. "
            "Outages that its seller planned for your months lapse, so file your own schedule.",
        ),
        _answer("decline", False, "The resource stays the seller's."),
        _annul(rules.review_permission),
    )
    tools = (
        Act(
            "record",
            "Record a change of owner",
            _life_steps.record_sale,
            staff_form(
                OwnerChange,
                ("buyer", "first_month", "corrects"),
                buyer=_active(Q(is_supplier=True) | Q(is_marketer=True) | Q(is_lse=True)),
            ),
            f"It is approved at once, with no answer from either side. {STAY_SOLD}",
            permission=rules.review_permission,
            shows=_life_steps.foresee_sale,
        ),
    )

    def waiting(self) -> tuple[str, dict[str, object], str]:
        return f"{self.title} to review", {"status": "pending", "answer": "accepted"}, "filing__received_at"

    def notes(self, row: OwnerChange) -> Iterator[str]:
        if _life_rules.awaits_answer(row):
            yield f"It awaits the answer of {row.buyer}. ISO staff review it after that."

    def sections(self, row: OwnerChange) -> Iterator[Section]:
        """What the buyer should know before it answers. Later the seller would read the buyer's plans here."""
        if not _life_rules.awaits_answer(row):
            return
        # A correction asks again after the sale, when later owners have plans of their own.
        earlier = {
            each.owner.pk for each in Life.of(row.resource).with_rows([row]).tenures if each.end <= row.first_month
        }
        lines = list(_passing.burdens(row.resource, row.first_month, earlier))
        yield Section("What passes with it", ("Record", "Standing"), lines)


def timeline(life: Life, until: date) -> Section:
    """Up to the month in which its reader's last tenure ends, of which it learns only who bought."""
    months = [month for month in (date.min, *life.turns) if month <= until] if life.turns else []
    lines = [
        (
            "The beginning" if month == date.min else f"{month:%B %Y}",
            str(life.owner_in(month)),
            life.state_in(month) if month < until else "",
        )
        for month in months
    ]
    return Section("Owners and service", ("From", "Owner", "State"), lines)
