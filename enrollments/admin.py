from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.views.main import ChangeList
from django.db.models import Max, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from core.admin.base import RecordAdmin, figure_column, month_filter
from core.admin.reference import ReferenceAdmin
from core.exports import Export
from core.registers.kinds import ReasonForm
from core.services._rules import admin_url
from enrollments.models import DurationFactor, Enrollment, OperatingLimit, Rescission
from enrollments.services import _accredited, _rescinding, _timeline, review
from enrollments.tables import ENROLLMENT_EXPORT, _exported
from enrollments.views.scrs import line_context
from readers.records import Field

_DECISIONS = {"approve": review.approve, "reject": review.reject}


class _BulkForm(forms.Form):
    reason = forms.CharField(
        required=False,
        max_length=2000,
        widget=forms.Textarea({"rows": 3}),
        help_text="The RIP reads this. A rejection needs one.",
    )
    # "Select all" is a filter, so without this it would also decide SCRs filed while the form was open.
    newest = forms.IntegerField(widget=forms.HiddenInput, min_value=0)


class _DecisionForm(_BulkForm):
    newest = None  # type: ignore[assignment]
    decision = forms.ChoiceField(choices=[("approve", "Approve"), ("reject", "Reject")], widget=forms.RadioSelect)
    field_order = ["decision"]


class _RescindForm(ReasonForm):
    later_months = forms.BooleanField(label="Also in this RIP's later months", required=False, initial=True)


@admin.register(Enrollment)
class EnrollmentAdmin(RecordAdmin):
    list_display = (
        "scr",
        "rip",
        "delivery_month",
        "zone",
        "aggregation",
        figure_column("line__acl_kw", "ACL (kW)", 1),
        figure_column("line__declared_kw", "Declared (kW)", 1),
        figure_column("line__ucap_kw", "UCAP (kW)", 1),
        "hours",
        "status",
        "filing",
    )
    list_select_related = ("line", "participant", "filing")
    list_filter = ("status", month_filter("month"), ("participant", admin.RelatedOnlyFieldListFilter), "line__zone")
    search_fields = ("line__scr_id", "line__name", "line__account", "line__aggregation", "=filing__number")
    actions = ("approve", "reject")
    export_columns = ENROLLMENT_EXPORT

    def get_changelist_instance(self, request: HttpRequest) -> ChangeList:
        listing = super().get_changelist_instance(request)
        _accredited.as_of_today(listing.result_list)
        return listing

    def _export(self, queryset: QuerySet) -> Export:
        return _exported("scr-enrollments", queryset)

    @admin.display(description="SCR", ordering="line__name")
    def scr(self, enrollment: Enrollment) -> str:
        return str(enrollment.line)

    @admin.display(description="RIP", ordering="participant__code")
    def rip(self, enrollment: Enrollment) -> str:
        return enrollment.participant.code

    @admin.display(description="Month", ordering="month")
    def delivery_month(self, enrollment: Enrollment) -> str:
        return f"{enrollment.month:%Y-%m}"

    @admin.display(ordering="line__zone")
    def zone(self, enrollment: Enrollment) -> str:
        return enrollment.line.zone

    @admin.display(ordering="line__aggregation")
    def aggregation(self, enrollment: Enrollment) -> str:
        return enrollment.line.aggregation

    @admin.display(description="Hours", ordering="line__hours_reported")
    def hours(self, enrollment: Enrollment) -> int | None:
        return enrollment.line.hours_reported

    @admin.action(description="Approve", permissions=["act"])
    def approve(self, request: HttpRequest, queryset: QuerySet[Enrollment]) -> HttpResponseBase:
        return self._decide_all(request, queryset, "approve")

    @admin.action(description="Reject", permissions=["act"])
    def reject(self, request: HttpRequest, queryset: QuerySet[Enrollment]) -> HttpResponseBase:
        return self._decide_all(request, queryset, "reject")

    def _decide_all(self, request: Any, queryset: QuerySet, decision: str) -> HttpResponseBase:
        def perform(reason: str, newest: int) -> str:
            count = _DECISIONS[decision](request.user, queryset.filter(pk__lte=newest), reason)
            return f"Decided {count:,}. The RIPs have been told."

        form = partial(_BulkForm, initial={"newest": queryset.aggregate(newest=Max("pk"))["newest"] or 0})
        waiting = queryset.filter(status=Enrollment.Status.PENDING).count()
        title = f"{decision.capitalize()} {waiting:,} awaiting review"
        return self.ask(request, title, form, perform, button=decision.capitalize(), may_try=decision == "approve")

    def change_view(self, request: Any, object_id: str, form_url: str = "", extra_context: object = None) -> Any:
        enrollment = self.row_for(request, object_id)

        def perform(decision: str, reason: str) -> str:
            _DECISIONS[decision](request.user, Enrollment.objects.filter(pk=enrollment.pk), reason)
            return f"Decided {enrollment}. {enrollment.participant} has been told."

        def rescind(reason: str, later_months: bool) -> HttpResponseBase:
            made = _rescinding.rescind(request.user, enrollment, reason, later_months=later_months)
            return redirect(admin_url(Rescission, "change", made.pk))

        may_act = self.has_act_permission(request)
        may_rescind = may_act and enrollment.status == Enrollment.Status.APPROVED
        rescinds = may_act and "rescind" in request.GET
        return self.ask(
            request,
            str(enrollment),
            _RescindForm if rescinds else _DecisionForm,
            rescind if rescinds else perform,
            intro="If it was approved in error, rescind it. The RIP's sales stand, so it may fall short." * rescinds,
            button="Rescind" if rescinds else "Record the decision",
            previews=[_rescinding.touched(enrollment)] if rescinds else [],
            may_try=True,
            template="enrollments/admin/enrollment.html",
            enrollment=enrollment,
            may_decide=rescinds or (may_act and enrollment.status == Enrollment.Status.PENDING),
            may_rescind=may_rescind and not rescinds,
            timeline=_timeline.of(enrollment, for_staff=True),
            **line_context(enrollment.line),
        )


@admin.register(OperatingLimit)
class OperatingLimitAdmin(ReferenceAdmin):
    list_display = ("transmission_owner", "account", "from_month", "start_hours", "permit_limited", "reason")
    list_select_related = ("transmission_owner",)
    search_fields = ("account",)
    file_fields = (
        Field("transmission_owner", "text"),
        Field("account", "account"),
        Field("from_month", "month"),
        Field("start_hours", "integer", required=False),
        Field("permit_limited", "boolean"),
        Field("reason", "text"),
    )
    file_key = ("transmission_owner", "account", "from_month")


@admin.register(DurationFactor)
class DurationFactorAdmin(ReferenceAdmin):
    list_display = ("transmission_owner", "account", "from_month", "factor", "reason")
    list_select_related = ("transmission_owner",)
    search_fields = ("account",)
    file_fields = (
        Field("transmission_owner", "text"),
        Field("account", "account"),
        Field("from_month", "month"),
        Field("factor", "decimal"),
        Field("reason", "text"),
    )
    file_key = ("transmission_owner", "account", "from_month")
