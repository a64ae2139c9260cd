from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, TypedDict

from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404
from django.views.generic import TemplateView

from core import charts, exports
from core.views.base import Button, Page, public
from market.models import PeakHour, PeakHourList
from market.services import peak_hours
from tariff.clock import clock_text
from tariff.errors import Refused
from tariff.exact import plain
from tariff.periods import CapabilityPeriod
from tariff.zones import ZONES


def posted_list_or_404(slug: str) -> PeakHourList:
    try:
        return get_object_or_404(peak_hours.posted(), period_start=CapabilityPeriod.parse(slug).first_day)
    except Refused:
        raise Http404 from None


class _ZoneContext(TypedDict):
    peak_list: PeakHourList
    zones: Sequence[str]
    zone: str
    hours: list[PeakHour]
    chart: Mapping[str, object] | None


def zone_context(request: HttpRequest, peak_list: PeakHourList) -> _ZoneContext:
    """One zone's hours and their chart, for the public page and the admin."""
    zone = request.GET.get("zone", "").upper()
    zone = zone if zone in ZONES else ZONES[0]
    hours = list(peak_list.hours.filter(zone=zone))
    bars = [
        charts.Bar(str(row.rank), f"{clock_text(row.hour)}: {plain(mw, 1, grouped=True)} MW", [(mw, "strong")])
        for row in hours
        if (mw := row.nyca_load_mw) is not None
    ]
    title = f"NYCA load in zone {zone}'s peak hours"
    chart = charts.bar_chart(title, bars, unit="MW", axis="Rank") if bars else None
    return {"peak_list": peak_list, "zones": ZONES, "zone": zone, "hours": hours, "chart": chart}


@public
class PostedLists(Page, TemplateView):
    title = "SCR Load Zone Peak Hours"
    intro = "An SCR's ACL comes from its load in these hours of the like period a year before (MST 5.12.11.1.1)."
    template_name = "market/peak_lists.html"

    def get_context_data(self, **kwargs: object) -> dict[str, object]:
        return super().get_context_data(peak_lists=peak_hours.posted().defer("working"))


@public
class PostedList(Page, TemplateView):
    template_name = "market/peak_list.html"

    def get(self, request: HttpRequest, *args: str, **kwargs: str) -> Any:
        peak_list = posted_list_or_404(kwargs["period"])
        if file_format := request.GET.get("export"):
            hours = peak_list.hours.values_list("zone", "rank", "hour", "nyca_load_mw")
            rows = ((zone, rank, hour, mw and Decimal(plain(mw, 1))) for zone, rank, hour, mw in hours)
            columns = ("zone", "rank", "hour_beginning", "nyca_load_mw")
            return exports.download(exports.Export(f"peak-hours-{peak_list.period.slug}", columns, rows), file_format)
        self.title = str(peak_list)
        return self.render_to_response(self.get_context_data(**zone_context(request, peak_list)))

    def buttons(self) -> list[Button]:
        return [Button(f"All zones as {name.upper()}", f"?export={name}") for name in exports.FORMATS]
