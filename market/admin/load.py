from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest
from django.shortcuts import redirect

from core.admin.base import RecordAdmin
from core.admin.reference import ReferenceAdmin
from market.forms import GapsForm, PeakListForm, PeriodForm, SeasonForm
from market.models import CalendarEvent, Call, PeakHourList, ZoneLoad
from market.services import load, peak_hours
from market.views.peak_hours import zone_context
from readers import calls
from tariff.calendar import Event
from tariff.periods import CapabilityPeriod


@admin.register(ZoneLoad)
class ZoneLoadAdmin(RecordAdmin):
    list_display = ("hour", "zone", "load_mw", "upload")
    list_select_related = ("upload",)
    list_filter = ("zone",)
    export_columns = {"hour_beginning": "hour", "zone": "zone", "load_mw": "load_mw"}


@admin.register(Call)
class CallAdmin(ReferenceAdmin):
    list_display = ("zone", "kind", "start", "end")
    list_filter = ("kind", "zone")
    file_fields = calls.FIELDS
    file_key = ("zone", "kind", "start")

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.has_perm("market.delete_call")


@admin.register(PeakHourList)
class PeakHourListAdmin(RecordAdmin):
    list_display = ("__str__", "status", "gap_count", "posted_at", "posted_by")
    list_select_related = ("posted_by",)
    list_filter = ("status",)
    tools = {
        "load_season": ("Load hourly files and calls", "market.add_peakhourlist"),
        "compute": ("Compute from stored load", "market.add_peakhourlist"),
        "upload_list": ("Upload NYISO's list", "market.add_peakhourlist"),
    }

    @admin.display(description="Gaps in the load")
    def gap_count(self, peak_list: PeakHourList) -> int:
        return len(peak_list.gaps)

    def load_season(self, request: Any) -> Any:
        def perform(**files: Any) -> Any:
            return redirect(load.upload_season(request.user, **files))

        intro = "Load from a whole Capability Period gives a draft list for the like period a year later."
        return self.ask(request, "Load hourly files and calls", SeasonForm, perform, intro=intro, button="Load")

    def compute(self, request: Any) -> Any:
        def perform(period: CapabilityPeriod) -> Any:
            return redirect(self.admin_url("change", peak_hours.compute(request.user, period).pk))

        intro = "Name the period of the load. Do this again after changing the calls."
        return self.ask(request, "Compute peak hours", PeriodForm, perform, intro=intro, button="Compute")

    def upload_list(self, request: Any) -> Any:
        def perform(file: Any) -> Any:
            draft, notes = peak_hours.draft_from_file(request.user, file)
            for note in notes:
                messages.info(request, note)
            return redirect(self.admin_url("change", draft.pk))

        return self.ask(request, "Upload NYISO's posted list", PeakListForm, perform, button="Upload")

    def change_view(self, request: Any, object_id: str, form_url: str = "", extra_context: Any = None) -> Any:
        """The chart of each zone, and the button that posts a draft."""
        peak_list = self.row_for(request, object_id)

        def post(**given: str) -> str:
            return f"Posted: {peak_hours.post(request.user, peak_list, **given)}."

        due = CalendarEvent.objects.filter(event=Event.PEAK_HOURS, month=peak_list.period.next_equivalent.first_day)
        return self.ask(
            request,
            str(peak_list),
            GapsForm if peak_list.gaps else forms.Form,
            post,
            button="Post this list",
            template="market/admin/peak_list.html",
            may_post=peak_list.status == PeakHourList.Status.DRAFT and self.has_act_permission(request),
            due=due.first(),
            **zone_context(request, peak_list),
        )
