"""A register's table, filters, export and record page, as the portal, the API and the admin all use them."""

from collections.abc import Iterable, Sequence
from functools import cache

import django_filters
import django_tables2 as tables
from django import forms
from django.db import models
from django.http import HttpResponseBase

from core import display, exports
from core.bulk import in_stable_order
from core.fields import MonthField
from core.models import Filing, Participant
from core.registers.kinds import Kind
from core.registers.spec import M, Register, Section
from core.registry import added_sections
from core.tables import MonthFilter, SearchFilter, Table


class _YesOrNo(forms.NullBooleanSelect):
    def __init__(self, attrs: dict[str, str] | None = None) -> None:
        super().__init__(attrs)
        self.choices = [("unknown", "All"), ("true", "Yes"), ("false", "No")]


def _for_reader(value: object, reader: Participant | None) -> object:
    """A row may be shared with a party that cannot open its receipt. That party gets the number alone."""
    return str(value) if reader and isinstance(value, Filing) and value.participant_id != reader.pk else value


class _Cell(tables.Column):
    # Its ``render`` needs nothing but the record and the table, so the page calls it directly.
    renders_records = True

    def __init__(self, register: Register, lookup: str, *, opens_row: bool) -> None:
        model, self.mark = register.model, register.mark
        self.field, self.lookup, self.opens_row = display.field_at(model, lookup), lookup, opens_row
        attrs = {part: {"class": "number"} for part in ("th", "td") if display.is_number(self.field)}
        sort_key = display.stored_lookup(model, lookup)
        super().__init__(display.label(model, lookup), lookup, attrs=attrs, order_by=sort_key, empty_values=())

    def render(self, record: models.Model, table: Table) -> str:
        value = display.value_at(record, self.lookup)
        if self.opens_row:
            link = display.Link(display.text(value, self.field) or "Open", table.url_of(record))
            return display.marked(display.html(link), self.mark(record))
        return display.html(_for_reader(value, getattr(table, "reader", None)), self.field) or "—"


@cache
def table_class(register: Register) -> type[Table]:
    columns = {
        display.public_name(lookup): _Cell(register, lookup, opens_row=at == 0)
        for at, lookup in enumerate(register.all_columns())
    }
    return type(f"{register.model.__name__}Table", (Table,), columns)


@cache
def filter_class(register: Register) -> type[django_filters.FilterSet]:
    filters: dict[str, django_filters.Filter] = {"search": SearchFilter(*register.search)} if register.search else {}
    for lookup in register.all_filters():
        field, label = display.field_at(register.model, lookup), display.label(register.model, lookup)
        if isinstance(field, MonthField):
            made = MonthFilter(lookup, label=label)
        elif field.choices:
            made = django_filters.ChoiceFilter(lookup, choices=field.choices, label=label)
        elif isinstance(field, models.BooleanField):
            made = django_filters.BooleanFilter(lookup, label=label, widget=_YesOrNo)
        elif type(field) is models.DateField:
            made = django_filters.DateFilter(lookup, label=f"{label} (YYYY-MM-DD)")
        else:
            made = django_filters.CharFilter(display.stored_lookup(register.model, lookup), "iexact", label=label)
        filters[display.public_name(lookup)] = made
    return type(f"{register.model.__name__}Filter", (django_filters.FilterSet,), filters)


def export_columns(register: Register) -> dict[str, str]:
    return {
        display.public_name(lookup): display.stored_lookup(register.model, lookup) for lookup in register.all_shown()
    }


def stored_value(register: Register[M], row: M, lookup: str) -> object:
    """As files and programs get it: a related row by its code."""
    value = register.stand_ins[lookup](row) if lookup in register.stand_ins else display.value_at(row, lookup)
    return getattr(value, display.natural_key(type(value))) if isinstance(value, models.Model) else value


def export(register: Register[M], name: str, rows: models.QuerySet[M]) -> exports.Export:
    """Only stand-ins need whole rows to be read."""
    columns = export_columns(register)
    if not register.stand_ins:
        return exports.of_queryset(name, rows, columns)

    def cell(row: M, lookup: str) -> object:
        value, field = stored_value(register, row, lookup), display.field_at(register.model, lookup)
        return f"{value:%Y-%m}" if value and isinstance(field, MonthField) else value

    whole = in_stable_order(rows).iterator(chunk_size=200)
    return exports.Export(name, list(columns), ([cell(row, each) for each in register.all_shown()] for row in whole))


def template(kind: Kind, file_format: str, participant: Participant) -> HttpResponseBase:
    return template_with(kind, file_format, kind.template_rows(participant))


def template_with(kind: Kind, file_format: str, rows: Iterable[Sequence[object]]) -> HttpResponseBase:
    """An upload file, with any rows that the kind fills in. As a workbook, it also explains each column."""
    columns = kind.file_fields()
    export = exports.Export(kind.slug, [column.name for column in columns], rows)
    if file_format != "xlsx":
        return exports.download(export, file_format)
    workbook = exports.Workbook()
    workbook.add(export, [column.name for column in columns if column.kind in ("text", "account")])
    workbook.add(exports.Export("Guide", ("column", "needed", "what to enter"), guide(kind)), width=40)
    return workbook.response(kind.slug)


def guide(kind: Kind) -> list[tuple[str, str, str]]:
    fields = {field.name: field for field in kind.model._meta.concrete_fields}

    def about(name: str) -> str:
        if name in kind.column_help:
            return kind.column_help[name]
        if (field := fields.get(name)) is None:
            return ""
        choices = f"One of: {', '.join(str(key) for key, _ in field.flatchoices)}." if field.choices else ""
        if isinstance(field, models.BooleanField):
            choices = "Yes or no."
        parts = (f"{display.label(kind.model, name)}.", str(field.help_text), choices, "Its code." * field.is_relation)
        return " ".join(filter(None, parts))

    return [(column.name, "yes" if column.required else "no", about(column.name)) for column in kind.file_fields()]


def record_context(register: Register[M], row: M, *, is_own: bool = True, for_staff: bool = False) -> dict[str, object]:
    """What ``core/registers/record.html`` shows."""
    sections = [*register.sections(row), *added_sections(row), *(register.staff_sections(row) if for_staff else ())]
    if isinstance(register, Kind) and is_own:
        sections.append(register.versions(row))
    stated = [lookup for lookup in register.all_shown() if lookup not in register.not_facts]
    if "filing__source" in stated and not display.value_at(row, "filing__source"):
        stated.remove("filing__source")
    given = {lookup: read(row) for lookup, read in register.stand_ins.items()}
    facts = display.facts(row, stated, link_receipts=is_own or not isinstance(register, Kind), given=given)
    return {
        "row": row,
        "notes": [*register.notes(row), *(register.staff_notes(row) if for_staff else ())],
        "facts": [*facts, *register.further_facts(row)],
        "charts": list(register.charts(row)),
        "workings": [*register.workings(row), *(register.staff_workings(row) if for_staff else ())],
        "sections": as_html(sections),
    }


def as_html(sections: Iterable[Section]) -> list[Section]:
    """Those that have rows."""
    return [
        section._replace(rows=[[display.html(cell) for cell in cells] for cells in section.rows])
        for section in sections
        if section.rows
    ]
