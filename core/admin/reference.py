"""Reference data that staff also import from files: the shared reader in front of django-import-export.

The library's defaults keep good rows when others fail, skip model validation and truncate numbers. Here the reader
types every cell, every row is validated, and one bad row saves nothing. The library only checks, with no lock held,
and the rows are then written together.
"""

from collections.abc import Mapping, Sequence

import tablib
from django import forms
from django.contrib import messages
from django.contrib.admin import AdminSite
from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import models, transaction
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from import_export import fields, resources, widgets
from import_export.instance_loaders import BaseInstanceLoader
from import_export.results import Result, RowResult

from core import display, trials
from core.accounts import user_of
from core.admin import _edits
from core.admin.base import AuditedAdmin, to_approval
from core.cells import cell_text
from core.models import Upload
from core.services import _saving, _second_person, audit, uploads
from core.services._saving import Change
from readers.records import Field, Records, read_records
from tariff.errors import Refused

_Row = Mapping[str, object]


class _ImportForm(forms.Form):
    file = forms.FileField(help_text="CSV, TSV, XLSX or XLS, plain or zipped.")


class _ConfirmForm(forms.Form):
    upload = forms.UUIDField()


class _Cell(widgets.Widget):
    """Takes a value that the reader has typed, and finds choices by value or label and participants by code."""

    def __init__(self, field: models.Field) -> None:
        super().__init__()
        self.field = field

    def clean(self, value: object, row: _Row | None = None, **kwargs: object) -> object:
        if value is None:
            return self.field.get_default()
        if isinstance(self.field, models.ForeignKey):
            allowed = self.field.related_model._default_manager.complex_filter(self.field.get_limit_choices_to())
            if (found := allowed.filter(code__iexact=value).first()) is None:
                raise ValueError(f"no {self.field.verbose_name} has the code '{value}'")
            return found
        spellings = {str(text).lower(): key for key, label in self.field.choices or () for text in (key, label)}
        return spellings.get(str(value).lower(), value)

    def render(self, value: object, obj: object = None, **kwargs: object) -> str:
        return cell_text(getattr(value, "code", value))


class _Resource(resources.ModelResource):
    before: dict[str, object] | None

    def __init__(self, owner: "ReferenceAdmin", request: HttpRequest, changes: list[Change]) -> None:
        super().__init__()
        self.owner, self.request, self.changes = owner, request, changes

    def import_row(self, row: _Row, instance_loader: BaseInstanceLoader, **kwargs: object) -> RowResult:
        self.before = None
        return super().import_row(row, instance_loader, **kwargs)

    def get_instance(self, instance_loader: BaseInstanceLoader, row: _Row) -> models.Model | None:
        try:
            return super().get_instance(instance_loader, row)
        except ValueError as error:
            raise ValidationError(str(error)) from None

    def after_init_instance(self, instance: models.Model, new: bool, row: _Row, **kwargs: object) -> None:
        self.before = None if new else audit.snapshot(instance)

    def import_field(
        self, field: fields.Field, instance: models.Model, row: _Row, is_m2m: bool = False, **kwargs: object
    ) -> None:
        """A blank cell clears a value that may be empty. Any other keeps its value, or in a new row its default."""
        if row.get(field.column_name) is not None or field.widget.field.null:
            super().import_field(field, instance, row, is_m2m, **kwargs)

    def before_save_instance(self, instance: models.Model, row: _Row, **kwargs: object) -> None:
        if self.before is not None and not self.owner.has_change_permission(self.request, instance):
            raise ValidationError("This row exists with other values, and it cannot be changed.")
        self.owner.prepare(self.request, instance)

    def do_instance_save(self, instance: models.Model, is_create: bool) -> None:
        """The library's own dry run saves and rolls back, which on SQLite keeps out every other writer."""
        self.changes.append(Change(instance, self.before))

    def after_import(self, dataset: tablib.Dataset, result: Result, **kwargs: object) -> None:
        """It would reset the table's sequence."""


class ReferenceAdmin(AuditedAdmin):
    """``file_fields`` are the file's columns, named as the model's fields. ``file_key`` finds an existing row."""

    file_fields: Sequence[Field]
    file_key: Sequence[str]

    def __init__(self, model: type[models.Model], admin_site: AdminSite) -> None:
        super().__init__(model, admin_site)
        by_name = {field.name: display.field_at(model, field.name) for field in self.file_fields}
        self.export_columns = {name: f"{name}__code" if field.is_relation else name for name, field in by_name.items()}
        self._resource_class = resources.modelresource_factory(
            self.model,
            _Resource,
            meta_options={
                "fields": list(by_name),
                "import_id_fields": list(self.file_key),
                "clean_model_instances": True,
                "skip_unchanged": True,
            },
            custom_fields={name: fields.Field(name, name, _Cell(field)) for name, field in by_name.items()},
        )

    def get_tools(self) -> dict[str, tuple[str, str]]:
        return {"import_file": ("Import a file", f"{self.opts.app_label}.add_{self.opts.model_name}"), **self.tools}

    def import_file(self, request: HttpRequest) -> HttpResponseBase:
        purpose = self.opts.label_lower
        confirmation = _ConfirmForm(request.POST)
        if confirmation.is_valid():
            mine = Upload.objects.filter(purpose=purpose, uploaded_by_id=request.user.pk)
            if upload := mine.filter(pk=confirmation.cleaned_data["upload"]).first():
                return self._confirm(request, upload)

        def preview(file: File) -> HttpResponseBase:
            return self._preview(request, uploads.store(user_of(request), None, purpose, file))

        columns = ", ".join(field.name + ("" if field.required else " (optional)") for field in self.file_fields)
        intro = f"Columns: {columns}. A row with the same {' and '.join(self.file_key)} is updated."
        title = f"Import {self.opts.verbose_name_plural}"
        return self.ask(request, title, _ImportForm, preview, intro=intro, button="Check the file")

    def _preview(self, request: HttpRequest, upload: Upload, trial: trials.Trial | None = None) -> HttpResponseBase:
        records, result = self._check(request, upload, [])
        rows = list(zip(records.rows, result.rows, strict=True))
        context = {"upload": upload, "notes": records.notes, "result": result, "rows": rows, "trial": trial}
        context["may_try"] = trials.can_move_money(self.model)
        return self.page(request, "core/admin/import_preview.html", f"Check {upload.name}", **context)

    def _confirm(self, request: HttpRequest, upload: Upload) -> HttpResponseBase:
        changes: list[Change] = []

        @transaction.atomic
        def save() -> None:
            write()
            self.after_change(request)

        try:
            totals = self._check(request, upload, changes)[1].totals
            write = _saving.prepare(user_of(request), self.model, changes, upload=upload.pk)
            if trials.BUTTON in request.POST:
                return self._preview(request, upload, trials.run(save))
            with _edits.allowing(user_of(request), self.model, changes):
                save()
        except _second_person.Waiting as waiting:
            return to_approval(request, waiting)
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect(self.admin_url("import_file"))
        messages.success(request, f"{totals['new']} added, {totals['update']} changed, {totals['skip']} unchanged.")
        return redirect(self.admin_url())

    def read(self, upload: Upload) -> Records:
        return read_records(uploads.source_of(upload), self.file_fields, self.file_key)

    def _check(self, request: HttpRequest, upload: Upload, changes: list[Change]) -> tuple[Records, Result]:
        """It saves nothing, and adds what it would save to ``changes``."""
        records = self.read(upload)
        if not records.rows:
            raise Refused(f"{upload.name} has a header but no rows.")
        headers = [field.name for field in self.file_fields if any(field.name in row.values for row in records.rows)]
        dataset = tablib.Dataset(*([row.values.get(name) for name in headers] for row in records.rows), headers=headers)
        result = self._resource_class(self, request, changes).import_data(
            dataset, dry_run=False, use_transactions=False
        )
        problems = [str(error.error) for error in result.base_errors]
        for row in (*result.invalid_rows, *result.error_rows):
            place = f"{records.rows[row.number - 1].sheet}, row {records.rows[row.number - 1].row}"
            by_column = getattr(row, "error_dict", None) or {"__all__": [str(error.error) for error in row.errors]}
            for column, texts in by_column.items():
                problems += [f"{place}{f', column {column}' * (column != '__all__')}: {text}" for text in texts]
        problems += [] if problems else _repeats(records, result, changes, self.file_key)
        if problems:
            raise Refused("\n".join(["Nothing was imported.", *problems]))
        return records, result


def _repeats(records: Records, result: Result, changes: Sequence[Change], key: Sequence[str]) -> list[str]:
    """The reader compares keys as they are spelled, and two spellings can name one record."""
    changed = (record for record, row in zip(records.rows, result.rows, strict=True) if not row.is_skip())
    first: dict[tuple[object, ...], int] = {}
    return [
        f"{record.sheet}, row {record.row}: it is the same record as row {earlier}."
        for record, (row, _) in zip(changed, changes, strict=True)
        if (earlier := first.setdefault(tuple(row.serializable_value(name) for name in key), record.row)) != record.row
    ]
