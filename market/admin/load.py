from collections.abc import Sequence
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.files import File
from django.db.models import Model
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from core.accounts import user_of
from core.admin.base import RecordAdmin
from core.admin.reference import ReferenceAdmin
from market.forms import GapsForm, PeakListForm, PeriodForm, SeasonForm
from market.models import CalendarEvent, Call, PeakHourList, ZoneLoad
from market.services import load, peak_hours
from market.views.peak_hours import zone_context
from readers import calls
from tariff.calendar import Event
from tariff.periods import CapabilityPeriod


class _TakesLoad(RecordAdmin):
    tools = {"load_season": ("Load hourly files and calls", "market.add_peakhourlist")}

    def load_season(self, request: HttpRequest) -> HttpResponseBase:
        def perform(load_files: Sequence[File], calls_file: File | None) -> HttpResponseBase:
            return redirect(load.upload_season(user_of(request), load_files, calls_file))

        intro = "Load from a whole Capability Period gives a draft list for the like period a year later."
        return self.ask(request, "Load hourly files and calls", SeasonForm, perform, intro=intro, button="Load")


@admin.register(ZoneLoad)
class ZoneLoadAdmin(_TakesLoad):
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

    def has_delete_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return request.user.has_perm("market.delete_call")


@admin.register(PeakHourList)
class PeakHourListAdmin(_TakesLoad):
    list_display = ("__str__", "status", "gap_count", "posted_at", "posted_by", "outdated")
    list_select_related = ("posted_by",)
    list_filter = ("status",)
    tools = {
        **_TakesLoad.tools,
        "compute": ("Compute from stored load", "market.add_peakhourlist"),
        "upload_list": ("Upload NYISO's list", "market.add_peakhourlist"),
    }

    @admin.display(description="Gaps in the load")
    def gap_count(self, peak_list: PeakHourList) -> int:
        return len(peak_list.gaps)

    def compute(self, request: HttpRequest) -> HttpResponseBase:
        def perform(period: CapabilityPeriod) -> HttpResponseBase:
            return redirect(self.admin_url("change", peak_hours.compute(user_of(request), period).pk))

        intro = "Name the period of the load. Do this again after changing the calls."
        return self.ask(request, "Compute peak hours", PeriodForm, perform, intro=intro, button="Compute")

    def upload_list(self, request: HttpRequest) -> HttpResponseBase:
        def perform(file: File) -> HttpResponseBase:
            draft, notes = peak_hours.draft_from_file(user_of(request), file)
            for note in notes:
                messages.info(request, note)
            return redirect(self.admin_url("change", draft.pk))

        return self.ask(request, "Upload NYISO's posted list", PeakListForm, perform, button="Upload")

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: object = None
    ) -> Any:
        """The chart of each zone, and the button that posts a draft."""
        peak_list = self.row_for(request, object_id)

        def post(**given: str) -> str:
            return f"Posted: {peak_hours.post(user_of(request), peak_list, **given)}."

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
