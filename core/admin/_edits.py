"""Staff's edits of reference data, as calls that can wait for a second person."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext

from django.apps import apps
from django.contrib import admin
from django.db import transaction
from django.db.models import Model
from django.http import HttpRequest

from core import display, trials
from core.models import User
from core.services import _second_person, access, audit
from core.services._saving import Change, prepare
from tariff.errors import Refused

# A row's id, or None if it is new, and the fields to set. With no fields at all it is deleted.
Edit = tuple[object, Mapping[str, object] | None]


def allowing(
    user: User, model: type[Model], changes: Sequence[Change], deleted: Sequence[Model] = ()
) -> AbstractContextManager[None]:
    if not trials.can_move_money(model):
        return nullcontext()
    edits: list[Edit] = [(row.pk, None) for row in deleted]
    for row, before in changes:
        values = {name: new for name, new in audit.snapshot(row).items() if not before or new != before[name]}
        values.pop(model._meta.pk.name, None)
        edits.append((row.pk if before else None, values))
    call = {"label": model._meta.label_lower, "what": str(model._meta.verbose_name_plural), "edits": edits}
    return _second_person.allowing(_GUARD, user, call)


def _permission(label: str, edits: Sequence[Edit], **_: object) -> str:
    app, _dot, name = label.partition(".")
    verbs = {"delete" if values is None else "add" if pk is None else "change" for pk, values in edits}
    return f"{app}.{max(verbs, default='add')}_{name}"


@transaction.atomic
def _save(user: User, label: str, what: str, edits: Sequence[Edit]) -> None:
    access.require_staff(user, _permission(label, edits))
    model, changes, request = apps.get_model(label), [], HttpRequest()
    request.user = user
    for pk, values in edits:
        row = _stored(model, pk)
        if values is None:
            admin.site.get_model_admin(model).delete_model(request, row)
            continue
        changes.append(Change(row, None if pk is None else audit.snapshot(row)))
        for name, value in values.items():
            setattr(row, display.field_at(model, name).attname, value)
    prepare(user, model, changes)()
    admin.site.get_model_admin(model).after_change(request)  # type: ignore[attr-defined]


def _stored(model: type[Model], pk: object) -> Model:
    if (row := model() if pk is None else model._base_manager.filter(pk=pk).first()) is None:
        raise Refused(f"The {model._meta.verbose_name} has been deleted.")
    return row


def _old_and_new(label: str, edits: Sequence[Edit], **_: object) -> Iterator[display.Section]:
    model, rows = apps.get_model(label), []
    for pk, values in edits:
        row = _stored(model, pk)
        if values is None:
            rows.append([str(row), "", "", "Deleted"])
        for field in (field for field in model._meta.concrete_fields if field.editable):
            if values and field.name in values:
                was = "" if pk is None else display.text(field.value_from_object(row), field)
                new = values[field.name]
                now = f"{new:,f}" if display.is_number(field) and new is not None else display.text(new, field)
                rows.append(["New" if pk is None else str(row), display.label(model, field.name), was, now])
    yield display.Section("What changes", ("Record", "Field", "Was", "Now"), rows)


_GUARD = _second_person.Guard(_save, "Edit {what}", _permission, _old_and_new)
