"""A column is declared once. Its reader, its checks, the template and the guide follow from that."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from django import forms
from django.db import models
from django.db.models import Q, QuerySet

from core import display, inputs
from core.fields import MonthFormField
from core.models import Participant, Role
from readers.records import Field

_CELLS = (
    (MonthFormField, "month", "A month, like 2027-05."),
    (forms.DateTimeField, "instant", "Like 2027-05-14 16:00, in New York unless it has an offset."),
    (forms.DateField, "date", "A day, like 2027-05-14."),
    (forms.DecimalField, "decimal", ""),
    (forms.IntegerField, "integer", ""),
    (forms.BooleanField, "boolean", "Yes or no."),
)


class Among(NamedTuple):
    """The records that a column may name by their code, and what to call one of them."""

    rows: Callable[[], QuerySet]
    noun: str


def participants(*roles: Role) -> Among:
    holding = Q(*((f"is_{role}", True) for role in roles), _connector=Q.OR)
    which = f" with the role {' or '.join(role.label for role in roles)}" if roles else ""
    return Among(lambda: Participant.objects.filter(holding), f"a participant{which}")


@dataclass(frozen=True)
class Column:
    name: str
    # It cleans the cell, as it does on the form of the same filing.
    field: forms.Field
    required: bool
    among: Among | None = None

    @property
    def cell(self) -> Field:
        by_name = self.name if self.name in ("zone", "account") else "text"
        kind = next((kind for of, kind, _ in _CELLS if isinstance(self.field, of)), by_name)
        return Field(self.name, kind, (str(self.field.label),), self.required)

    @property
    def guide(self) -> str:
        form = next((form for of, _, form in _CELLS if isinstance(self.field, of)), "")
        if self.among:
            form = f"The code of {self.among.noun}."
        elif options := [str(key) for key, _ in inputs.options_of(self.field) if key != ""]:
            form = f"One of: {', '.join(options)}."
        return " ".join(filter(None, (f"{self.field.label}.", str(self.field.help_text), form)))


def column(
    model: type[models.Model],
    name: str,
    guide: str | None = None,
    *,
    required: bool | None = None,
    among: Among | None = None,
) -> Column:
    """A model's field. ``guide`` replaces its help, where that speaks to a filer."""
    stored = display.field_at(model, name)
    field = inputs.form_field(stored)
    field.help_text = field.help_text if guide is None else guide
    return Column(name, field, not (stored.blank or stored.has_default()) if required is None else required, among)


def columns(model: type[models.Model], *names: str) -> Sequence[Column]:
    return [column(model, name) for name in names]


def extra(name: str, field: forms.Field, among: Among | None = None) -> Column:
    """One that is no field of the sheet's record."""
    return Column(name, field, field.required, among)


def code(name: str, label: str, among: Among, guide: str = "", *, required: bool = True) -> Column:
    return extra(name, forms.CharField(label=label, help_text=guide, required=required), among)
