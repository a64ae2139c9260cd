"""The public calendar and parameters."""

from typing import Any

import django_tables2 as tables
from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html

from core import exports
from core.tables import Badge, Month, Table
from core.views.base import Button, ListPage, public
from market.filters import CalendarFilter
from market.models import CalendarEvent, ParameterValue, RuleStart
from market.services import parameters


class CalendarTable(Table):
    event = tables.Column()
    month = Month("Delivery month")
    opens_at = tables.DateTimeColumn(verbose_name="Opens")
    due_at = tables.DateTimeColumn(verbose_name="Due")
    section = tables.Column()
    mark = tables.Column("Source")

    def render_mark(self, record: CalendarEvent) -> str:
        source = "set by staff" if record.set_by_staff else record.mark
        return format_html('<span class="badge {}">{}</span>', source, source)


@public
class Calendar(ListPage):
    title = "Market calendar"
    intro = "A window includes its start and excludes its end. An event of a whole period is under its first month."
    empty = "The calendar has not been generated yet."
    table_class = CalendarTable
    filter_class = CalendarFilter
    export_name = "calendar"
    export_columns = {
        name: name for name in ("event", "month", "opens_at", "due_at", "section", "mark", "set_by_staff")
    }

    def get(self, request: HttpRequest, *args: object, **kwargs: object) -> Any:
        return super().get(request, *args, **kwargs) if request.GET else redirect(f"{request.path}?when=upcoming")

    def buttons(self) -> list[Button]:
        return [Button("iCalendar feed", reverse("calendar-ics"))]

    def get_queryset(self) -> QuerySet[CalendarEvent]:
        return CalendarEvent.objects.all()


class ParameterTable(Table):
    title = tables.Column("Parameter")
    value = tables.Column(orderable=False)
    effective_from = tables.Column("In force from", default="the start", orderable=False)
    section = tables.Column()
    mark = Badge("Source")
    key = tables.Column()

    def render_value(self, record: dict[str, object]) -> str:
        return f"{record['value']} {record['unit']}" + " (set by staff)" * bool(record["set_by_staff"])


@public
class Parameters(ListPage):
    title = "Parameters"
    intro = (
        "Every number that the rules use. Tariff: in the tariff's text. Public: seen in other NYISO material. "
        "Assumed: this portal's reading, not confirmed as NYISO's rule."
    )
    template_name = "market/parameters.html"
    table_class = ParameterTable

    def get_queryset(self) -> Any:
        return parameters.history()

    def export(self, rows: Any) -> exports.Export:
        return exports.Export("parameters", list(rows[0]), (list(row.values()) for row in rows))

    def get_context_data(self, **kwargs: object) -> dict[str, object]:
        return super().get_context_data(
            added=ParameterValue.objects.all(), rule_starts=RuleStart.objects.all(), **kwargs
        )
