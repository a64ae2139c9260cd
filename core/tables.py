"""Columns and filters that every list shares."""

from datetime import date
from decimal import Decimal

import django_filters
import django_tables2 as tables
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.utils.html import format_html

from core.bulk import in_stable_order
from core.fields import MonthFormField, Within
from tariff._date_limits import SOUGHT
from tariff.exact import plain

PAGE_SIZE = 50


class Table(tables.Table):
    """The base of every list. Its template is in the settings, since a table does not inherit ``Meta``."""


class Number(tables.Column):
    def __init__(self, *args: object, places: int = 0, **kwargs: object) -> None:
        super().__init__(*args, attrs={"th": {"class": "number"}, "td": {"class": "number"}}, **kwargs)
        self.places = places

    def render(self, value: Decimal | int) -> str:
        return plain(value, self.places, grouped=True)


class Month(tables.Column):
    def render(self, value: date) -> str:
        return f"{value:%B %Y}"


class Badge(tables.Column):
    def render(self, record: object, value: str, bound_column: tables.columns.BoundColumn) -> str:
        stored = tables.A(bound_column.accessor).resolve(record)
        return format_html('<span class="badge {}">{}</span>', stored, value)


def arranged(request: HttpRequest, table: tables.Table) -> tables.Table:
    """Sort and page a table as the query string asks."""
    tables.RequestConfig(request, paginate=False).configure(table)
    if isinstance(table.data.data, QuerySet):
        table.data.data = in_stable_order(table.data.data)
    page = request.GET.get(table.prefixed_page_field, "")
    table.paginate(per_page=PAGE_SIZE)
    table.page = table.paginator.get_page(page)
    return table


class SearchFilter(django_filters.CharFilter):
    def __init__(self, *lookups: str, **kwargs: object) -> None:
        super().__init__(label="Search", **kwargs)
        self.lookups = lookups

    def filter(self, qs: QuerySet, value: str) -> QuerySet:
        matches = Q(*((f"{lookup}__icontains", value) for lookup in self.lookups), _connector=Q.OR)
        return qs.filter(matches) if value else qs


class _SoughtMonth(MonthFormField):
    default_validators = [Within(SOUGHT)]


class MonthFilter(django_filters.CharFilter):
    field_class = _SoughtMonth


class FindingTable(Table):
    severity = Badge()
    sheet = tables.Column(attrs={"td": {"class": "long"}})
    row = Number()
    column = tables.Column(attrs={"td": {"class": "long"}})
    cell = tables.Column(orderable=False)
    rule = tables.Column()
    message = tables.Column("What is wrong", orderable=False, attrs={"td": {"class": "prose"}})
    mend = tables.Column("How to mend it", orderable=False)


FINDING_EXPORT = {name: name for name in ("severity", "sheet", "row", "column", "rule", "message", "mend")}
