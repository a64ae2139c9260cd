import uuid
from collections.abc import Iterator
from decimal import Decimal

from django import template
from django.middleware.csrf import get_token
from django.template.base import render_value_in_context
from django.utils.html import format_html
from django.utils.safestring import mark_safe
from django_tables2 import Table
from django_tables2.rows import BoundRow

from tariff import exact
from tariff.clock import precise_text

register = template.Library()


@register.simple_tag(takes_context=True)
def once(context: template.RequestContext) -> str:
    """The hidden fields of a form that changes something: the CSRF token, and a key against double clicks."""
    field = '<input type="hidden" name="{}" value="{}">'
    return format_html(field * 2, "csrfmiddlewaretoken", get_token(context.request), "once", uuid.uuid4())


@register.filter
def figure(value: Decimal | int | None, places: int = 0) -> str:
    return "—" if value is None else exact.plain(value, places, grouped=True)


@register.filter
def rows_of_cells(table: Table) -> list[str]:
    """Each row's cells as HTML. A template loop would work out the attributes for every cell, at twice the cost."""
    columns, context = [(column, column.attrs["td"].as_html()) for column in table.columns], template.Context()

    def cells(row: BoundRow) -> Iterator[str]:
        for column, attributes in columns:
            is_direct = getattr(column.column, "renders_records", False)
            value = column.column.render(row.record, table) if is_direct else row.get_cell(column.name)
            yield f"<td {attributes}>{render_value_in_context(value, context)}</td>"

    return [mark_safe("".join(cells(row))) for row in table.paginated_rows]


register.filter("dollars", exact.dollars)
register.filter("microseconds", precise_text)
