"""Staff's weekly forecasts, and the outages that they are weighed against."""

from collections.abc import Mapping, Sequence
from datetime import date

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from core import display
from core.admin.reference import ReferenceAdmin
from core.charts import Bar, bar_chart
from core.display import Section
from core.services._rules import admin_url
from readers.records import Field
from suppliers.models import Outage, ReserveWeek
from suppliers.services import outages
from tariff.clock import market_day
from tariff.outages import Week

_COLUMNS = (
    *("Week from", "Capacity (MW)", "Out (MW)", "Peak load (MW)", "Reserve left (MW)", "Required (MW)"),
    *("Short (MW)", "Units out"),
)


@admin.register(ReserveWeek)
class ReserveWeekAdmin(ReferenceAdmin):
    list_display = ("monday", "load_mw", "reserve_mw", "other_mw")
    date_hierarchy = "monday"
    tools = {"assessment": ("Outages against reserves", "suppliers.view_reserveweek")}
    file_fields = (Field("monday", "date"), *(Field(name, "decimal") for name in list_display[1:]))
    file_key = ("monday",)

    def assessment(self, request: HttpRequest) -> HttpResponse:
        upcoming = market_day(timezone.now()).year + 1
        years = {str(day.year): day.year for day in ReserveWeek.objects.dates("monday", "year")}
        year = years.get(request.GET.get("year", ""), upcoming)
        answer = outages.assess(date(year, 1, 1), date(year, 12, 31))
        weeks, listing = answer.result, admin_url(Outage)
        short = sum(bool(week.short_mw) for week in weeks)
        rows = [
            [
                display.html(cell)
                for cell in (
                    *(week.forecast.monday, week.capacity_mw, week.out_mw, week.forecast.load_mw, week.reserve_mw),
                    *(week.forecast.reserve_mw, week.short_mw or None),
                    [display.Link(f"{unit} ({mw} MW)", f"{listing}?q={unit}") for unit, mw in week.out.items()],
                )
            ]
            for week in weeks
        ]
        note = f"Weeks with a forecast: {len(weeks)}. Short of reserves: {short}. Open a unit's outage to move it."
        return self.page(
            request,
            "core/registers/admin_record.html",
            f"Outages against reserves, {year}",
            buttons=[(each, f"?year={each}") for each in years],
            notes=[note if weeks else f"No week of {year} has a forecast. Add or import them first."],
            charts=[_chart(weeks)] if weeks else [],
            workings=[answer.working.as_json()],
            sections=[Section("By week", _COLUMNS, rows)] if weeks else [],
        )


def _chart(weeks: Sequence[Week]) -> Mapping[str, object]:
    bars = []
    for week in weeks:
        monday, needed = week.forecast.monday, week.forecast.load_mw + week.forecast.reserve_mw
        about = f"Week of {monday}: {needed:,} MW needed, {week.out_mw:,} MW out, {week.short_mw:,} MW short"
        parts = [(needed, "muted"), (week.out_mw, "accent" if week.short_mw else "strong")]
        bars.append(Bar(f"{monday.month}/{monday.day}", about, parts))
    legend = [("muted", "Load and required reserve"), ("strong", "Outages"), ("accent", "Outages in a short week")]
    capacities = {week.capacity_mw for week in weeks}
    line = (capacities.pop(), "Capacity") if len(capacities) == 1 else None
    return bar_chart("Load, reserve and outages", bars, unit="MW", axis="Week from", legend=legend, line=line)
