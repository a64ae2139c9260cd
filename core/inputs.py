"""From what a form, a file or a program gave to a model's values. All three are cleaned by the same fields."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import partial
from typing import Any, Generic, TypeVar

from django import forms
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.db import models
from django.utils.datastructures import MultiValueDict

from core import display
from core.fields import MonthField, limits_of, within
from core.models import Participant, Upload
from core.services._rules import M, Rules
from tariff._date_limits import Limits

# For a kind outside this project, whose dates may declare none.
_UNDECLARED = Limits(1880, 125)


S = TypeVar("S")


class ActForm(forms.Form, Generic[S]):
    """``subject`` is the row acted on, or for a tool the participant. It is None for staff tools and API docs."""

    def __init__(self, *args: Any, subject: S | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.subject = subject
        if subject is not None:
            self.fit(subject)

    def fit(self, subject: S) -> None:
        """Narrow the choices, or fill in initial values."""


class RowChoiceField(forms.ChoiceField):
    """Names a row by its code, in any case. The rows are read once, however many values are cleaned."""

    def __init__(self, rows: Iterable[models.Model] = (), **options: Any) -> None:
        super().__init__(**options)
        self.offer(rows)

    def offer(self, rows: Iterable[models.Model]) -> None:
        keyed = {str(self.prepare_value(row)): row for row in rows}
        self.rows = {key.casefold(): row for key, row in keyed.items()}
        self.choices = lambda: [("", "—"), *((key, str(row)) for key, row in keyed.items())]

    def prepare_value(self, value: object) -> object:
        return str(getattr(value, display.natural_key(type(value)))) if isinstance(value, models.Model) else value

    def clean(self, value: object) -> models.Model | None:
        if value in self.empty_values:
            return super().clean(value) or None
        key = str(self.prepare_value(value)).strip()
        if key.casefold() not in self.rows:
            raise ValidationError(f"'{key[:60]}' is not one that you can choose here.", "unknown-choice")
        return self.rows[key.casefold()]


class StatedFlag(forms.BooleanField):
    """A yes or no for which the model has no default."""


def form_field(field: Any, **options: Any) -> forms.Field:
    """A model field as a form asks for it. A relation comes with no choices: ``offer`` them."""
    options = {"required": not (field.blank or field.has_default()), **options}
    named = {"label": display.label(field.model, field.name), "help_text": field.help_text, **options}
    if field.related_model is Upload:
        return forms.FileField(**named)
    if field.is_relation:
        return RowChoiceField(**named)
    if isinstance(field, models.DateTimeField):
        options["widget"] = forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M")
        options["label"] = f"{named['label']} (Eastern)"
    elif isinstance(field, models.DateField) and not isinstance(field, MonthField):
        options["widget"] = forms.DateInput({"type": "date"}, "%Y-%m-%d")
    elif isinstance(field, models.TextField):
        options |= {"widget": forms.Textarea({"rows": 3}), "max_length": 10_000}
    elif isinstance(field, models.BooleanField):
        options |= {
            "required": False,
            "form_class": forms.BooleanField if field.has_default() or field.blank else StatedFlag,
        }
    made = field.formfield(**options)
    if hasattr(made, "validators") and not field.choices:
        made.validators += field._validators
    return within(limits_of(field) or _UNDECLARED, made) if isinstance(field, models.DateField) else made


def model_form(model: type[models.Model], names: Iterable[str], **more: object) -> type[ActForm]:
    """A form for some of a model's fields, for acts and tools."""
    fields = {name: form_field(display.field_at(model, name)) for name in names}
    return type(f"{model.__name__}Form", (ActForm,), {**fields, **more})


def kind_form(kind: Rules[M], unlisted: Iterable[str] = ()) -> type[ActForm]:
    def fit(form: ActForm, participant: Participant) -> None:
        for name, field in form.fields.items():
            if isinstance(field, RowChoiceField):
                field.offer(kind.choices(name, participant))
            if name in unlisted:
                field.widget = forms.TextInput()

    return model_form(kind.model, kind.fields, fit=fit)


def given_only(model: type[models.Model], values: Mapping[str, object]) -> dict[str, object]:
    """Without the blanks that the model has a default for."""
    field = partial(display.field_at, model)
    return {name: value for name, value in values.items() if value not in (None, "") or not field(name).has_default()}


def options_of(field: forms.Field) -> list[tuple[object, object]]:
    """A choice field's values and labels."""
    return list(getattr(field, "choices", ()))


def clean_cell(field: forms.Field, value: object) -> object:
    """A file's typed cell. A choice may be given by its value or its label, in any case."""
    if isinstance(field, forms.ChoiceField) and not isinstance(field, RowChoiceField) and value is not None:
        spellings = {
            str(text).casefold(): key for key, label in options_of(field) for text in (label, key) if key != ""
        }
        if str(value).casefold() not in spellings:
            allowed = ", ".join(dict.fromkeys(map(str, spellings.values())))
            raise ValidationError(f"'{str(value)[:60]}' is not one of: {allowed}.", "unknown-choice")
        value = spellings[str(value).casefold()]
    return field.clean(value)


def bound_to_api(
    form_class: type[ActForm],
    data: object,
    files: MultiValueDict[str, UploadedFile],
    subject: models.Model | None,
    allowed: Iterable[str] = (),
) -> ActForm:
    """A form bound to a request's JSON or multipart body. An unknown field is refused, so that none is lost."""
    if not isinstance(data, Mapping):
        raise ValidationError("Send a JSON object.")
    known = {*form_class.base_fields, *allowed}
    if unknown := [name for name in data if name not in known]:
        raise ValidationError(dict.fromkeys(unknown, f"Unknown field. The fields are: {', '.join(sorted(known))}."))
    given: dict[str, object]
    if isinstance(data, MultiValueDict):
        given = MultiValueDict({name: data.getlist(name) for name in data})
    else:
        fields = form_class.base_fields
        given = {name: _as_typed(name, value, fields[name]) for name, value in data.items() if name in fields}
    for name, field in form_class.base_fields.items():
        if isinstance(field, forms.BooleanField):
            given[name] = _flag(name, given.get(name), field)
    form = form_class(given, files, subject=subject)
    if not form.is_valid():
        raise ValidationError(form.errors.as_data())
    return form


def _flag(name: str, value: object, field: forms.Field) -> bool:
    """A checkbox reads any word as yes and silence as no. A program must say which it means."""
    if value in (None, "") and not isinstance(field, StatedFlag):
        return False
    if (word := str(value).lower()) not in ("true", "1", "on", "false", "0"):
        raise ValidationError({name: "Give true or false."})
    return word not in ("false", "0")


def _as_typed(name: str, value: object, field: forms.Field | None) -> object:
    if isinstance(field, forms.BooleanField) and not (value is None or isinstance(value, bool)):
        raise ValidationError({name: "Give true or false."})
    if isinstance(value, bool) and not isinstance(field, forms.BooleanField):
        raise ValidationError({name: "Give text or a number, not true or false."})
    if isinstance(field, forms.MultipleChoiceField) and isinstance(value, list):
        return [str(item) for item in value]
    if not (value is None or isinstance(value, str | int | Decimal)):
        raise ValidationError({name: "Give one value, not a list or an object."})
    return value if value is None or isinstance(field, forms.BooleanField) else str(value)
