from django.contrib import admin, messages
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone

from core.accounts import user_of
from core.admin.reference import ReferenceAdmin
from market.forms import PeriodForm
from market.models import CalendarEvent, Holiday, LossFactor, ParameterValue
from market.services import calendar
from readers.records import Field
from tariff.periods import CapabilityPeriod


class _MovesTheCalendar(ReferenceAdmin):
    def after_change(self, request: HttpRequest) -> None:
        calendar.keep_current(user_of(request), timezone.now())


@admin.register(CalendarEvent)
class CalendarEventAdmin(_MovesTheCalendar):
    list_display = ("__str__", "opens_at", "due_at", "mark", "set_by_staff")
    list_filter = ("event", "set_by_staff")
    date_hierarchy = "month"
    actions = ("restore",)
    tools = {"generate": ("Generate a period", "market.add_calendarevent")}
    file_fields = (
        Field("event", "text"),
        Field("month", "month"),
        Field("opens_at", "instant", required=False),
        Field("due_at", "instant"),
    )
    file_key = ("event", "month")

    def get_readonly_fields(self, request: HttpRequest, obj: Model | None = None) -> tuple[str, ...]:
        return ("event", "month", "section") if obj else ()

    def prepare(self, request: HttpRequest, obj: CalendarEvent) -> None:
        obj.set_by_staff = True

    def generate(self, request: HttpRequest) -> HttpResponseBase:
        def perform(period: CapabilityPeriod) -> str:
            return f"{period}: {calendar.generate(user_of(request), [period], timezone.now())} dates added or moved."

        intro = "The current period and the next two are generated for you. Dates that staff set are kept."
        return self.ask(request, "Generate a period's calendar", PeriodForm, perform, intro=intro, button="Generate")

    @admin.action(description="Put back to the date that the rules give", permissions=["change"])
    def restore(self, request: HttpRequest, queryset: QuerySet[CalendarEvent]) -> None:
        calendar.restore(user_of(request), queryset)
        self.after_change(request)
        messages.success(request, "These dates follow the rules again.")


@admin.register(Holiday)
class HolidayAdmin(_MovesTheCalendar):
    list_display = ("day", "name", "observed")
    date_hierarchy = "day"
    file_fields = (Field("day", "date", ("date",)), Field("name", "text"), Field("observed", "boolean", required=False))
    file_key = ("day",)

    def get_readonly_fields(self, request: HttpRequest, obj: Model | None = None) -> tuple[str, ...]:
        return ("day",) if obj else ()


@admin.register(ParameterValue)
class ParameterValueAdmin(_MovesTheCalendar):
    list_display = ("key", "effective_from", "value", "mark", "reason", "added_at")
    search_fields = ("key", "reason")
    file_fields = (
        Field("key", "text", ("parameter",)),
        Field("effective_from", "date"),
        Field("value", "decimal"),
        Field("mark", "text", required=False),
        Field("reason", "text"),
    )
    file_key = ("key", "effective_from", "reason")

    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False


@admin.register(LossFactor)
class LossFactorAdmin(ReferenceAdmin):
    list_display = ("transmission_owner", "voltage_level", "from_month", "factor")
    list_select_related = ("transmission_owner",)
    file_fields = (
        Field("transmission_owner", "text"),
        Field("voltage_level", "text"),
        Field("from_month", "month"),
        Field("factor", "decimal", ("loss factor",)),
    )
    file_key = ("transmission_owner", "voltage_level", "from_month")
