"""How a model's fields are named and shown, wherever a register shows them."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db import models
from django.utils.html import format_html, format_html_join
from django.utils.text import capfirst

from core.fields import MonthField
from core.models import Filing, Upload, User
from tariff.clock import clock_text
from tariff.exact import plain


class Link(NamedTuple):
    text: str
    url: str


class Lines(list[object]):
    """A cell whose items each take a line."""


def separator(items: list[object]) -> str:
    return "\n" if isinstance(items, Lines) else ", "


class Section(NamedTuple):
    """A further table on a record's page. A cell may be a ``Link``."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]


def field_at(model: type[models.Model], lookup: str) -> models.Field:
    name, _, rest = lookup.partition("__")
    field = model._meta.get_field(name)
    assert isinstance(field, models.Field), f"{lookup} is not a forward lookup of {model.__name__}"
    return field_at(target_of(field), rest) if rest else field


def target_of(relation: models.Field) -> type[models.Model]:
    assert isinstance(relation.related_model, type), f"{relation} is not a relation"
    return relation.related_model


def value_at(row: object, lookup: str) -> object:
    for name in lookup.split("__"):
        row = None if row is None else getattr(row, name)
    return row


def relations(model: type[models.Model], lookups: Iterable[str]) -> set[str]:
    """What to select with the rows, so that showing them takes no further query."""
    related = set()
    for lookup in lookups:
        field = field_at(model, lookup)
        path = lookup if field.is_relation else lookup.rpartition("__")[0]
        related.add(f"{path}__participant" if field.related_model is Filing else path)
    return related - {""}


def natural_key(model: type[models.Model]) -> str:
    """The field by which files and programs name a row of this model."""
    names = {field.name for field in model._meta.concrete_fields}
    return "email" if model is User else next((name for name in ("code", "number") if name in names), "id")


def public_name(lookup: str) -> str:
    return "receipt" if lookup == "filing" else lookup.removeprefix("filing__").replace("__", "_")


def stored_lookup(model: type[models.Model], lookup: str) -> str:
    field = field_at(model, lookup)
    return f"{lookup}__{natural_key(target_of(field))}" if field.is_relation else lookup


def label(model: type[models.Model], lookup: str) -> str:
    return str(capfirst(field_at(model, lookup).verbose_name))


def is_number(field: models.Field) -> bool:
    return isinstance(field, models.DecimalField | models.IntegerField) and not field.choices


def text(value: object, field: models.Field | None = None) -> str:
    if value is None or value == "":
        return ""
    if field is not None and field.choices:
        return str(dict(field.flatchoices).get(value, value))
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, Decimal):
        places = (
            field.decimal_places if isinstance(field, models.DecimalField) else max(-int(value.as_tuple().exponent), 0)
        )
        return plain(value, places if places in (1, 2, 4) else min(places, 1), grouped=True)
    if isinstance(value, datetime):
        return clock_text(value)
    if isinstance(value, date):
        return f"{value:%B %Y}" if isinstance(field, MonthField) else value.isoformat()
    return ", ".join(map(text, value)) if isinstance(value, list) else str(value)


def as_text(sections: Iterable[Section]) -> list[list[object]]:
    """Those that have rows, as JSON keeps them."""
    return [
        [title, list(columns), [[cell.text if isinstance(cell, Link) else text(cell) for cell in row] for row in rows]]
        for title, columns, rows in sections
        if rows
    ]


def html(value: object, field: models.Field | None = None) -> str:
    if isinstance(value, list):
        return format_html_join(separator(value), "{}", ((html(item),) for item in value))
    if isinstance(value, Filing | Upload):
        value = Link(str(value), value.get_absolute_url())
    if isinstance(value, Link):
        return format_html('<a href="{}">{}</a>', value.url, value.text)
    if value and field is not None and field.name in ("status", "state"):
        return format_html('<span class="badge {}">{}</span>', value, text(value, field))
    return text(value, field)


def marked(cell: str, mark: str) -> str:
    return format_html('{} <span class="badge">{}</span>', cell, mark) if mark else cell


def facts(
    row: models.Model, lookups: Iterable[str], *, link_receipts: bool = True, given: Mapping[str, object] | None = None
) -> list[tuple[str, str]]:
    def shown(lookup: str) -> str:
        value = given[lookup] if given and lookup in given else value_at(row, lookup)
        return html(str(value) if isinstance(value, Filing) and not link_receipts else value, field_at(model, lookup))

    model = type(row)
    return [(label(model, lookup), shown(lookup)) for lookup in lookups]
