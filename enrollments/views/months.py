"""A RIP's months: what is enrolled, and the ways to start a filing."""

from datetime import date
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.views.generic import TemplateView

from core import exports
from core.models import Level, Role
from core.registers import REGISTERS
from core.services import _arrivals
from core.views.base import Action, Button, FormPage, ListPage, ParticipantPage
from enrollments import tables
from enrollments.forms import UploadForm
from enrollments.models import Draft, Enrollment
from enrollments.services import _accredited, drafts, results, template
from market.models import CalendarEvent
from market.services import _deadlines, calendar
from tariff.calendar import Event
from tariff.errors import Refused


class RipPage(ParticipantPage):
    roles = (Role.RIP,)

    def enrollments(self) -> QuerySet[Enrollment]:
        return self.rows(Enrollment).select_related("line", "participant").defer("line__hourly")


class MonthPage(RipPage):
    @property
    def month(self) -> date:
        return self.kwargs["month"]

    def month_url(self, name: str = "enrollment-month", *args: str) -> str:
        return self.url(name, self.month, *args)


class Months(RipPage, TemplateView):
    title = "SCR enrollment"
    intro = "Special Case Resources are enrolled month by month, each in its own window."
    template_name = "enrollments/months.html"

    def get_context_data(self, **kwargs: object) -> dict[str, object]:
        now = timezone.now()
        return super().get_context_data(
            open_windows=_deadlines.open_now(self.participant.pk, Event.ENROLLMENT, now),
            next_window=calendar.upcoming(now, Event.ENROLLMENT).filter(opens_at__gt=now).first(),
            months=results.months(self.rows(Enrollment)),
        )

    def buttons(self) -> list[Button]:
        slugs = (
            "changes-of-status",
            "changes-of-load",
            "acl-verifications",
            "unreported-changes-of-status",
            "corrected-meter-dates",
            "rescinded-scrs",
        )
        return [Button(REGISTERS[slug].title, self.url(slug)) for slug in slugs]


class _ScrList(MonthPage, ListPage):
    table_class = tables.EnrollmentTable
    export_columns = tables.ENROLLMENT_EXPORT

    def export(self, rows: QuerySet) -> exports.Export:
        return tables._exported(self.export_name, rows)


class Month(_ScrList):
    template_name = "enrollments/month.html"
    filter_class = tables.EnrollmentFilter
    empty = "No SCR is enrolled for this month."

    def get_queryset(self) -> QuerySet:
        self.title, self.export_name = f"SCRs for {self.month:%B %Y}", f"scrs-{self.month:%Y-%m}"
        rows = self.enrollments().filter(month=self.month)
        return rows if self.request.GET.get("status") else rows.filter(status__in=Enrollment.CURRENT)

    def buttons(self) -> list[Button]:
        return [Button("Aggregations", self.month_url("aggregations"))]

    def get_context_data(self, **kwargs: object) -> dict[str, object]:
        window = CalendarEvent.objects.filter(event=Event.ENROLLMENT, month=self.month).first()
        window = window and _deadlines.own(self.participant.pk, window)
        live = self.rows(Enrollment).filter(month=self.month, status__in=Enrollment.LIVE)
        return super().get_context_data(
            window=window,
            is_open=window is not None and window.is_open(timezone.now()),
            drafts=self.rows(Draft)
            .filter(month=self.month, status__in=drafts.OPEN)
            .select_related("participant", "upload", "job")[:10],
            is_reaccredited=_accredited.is_outdated(live, self.month),
            totals=next(iter(results.months(self.rows(Enrollment).filter(month=self.month))), None),
            **kwargs,
        )


class Template(MonthPage):
    def get(self, request: HttpRequest, file_format: str, **kwargs: object) -> HttpResponseBase:
        try:
            return template.download(self.participant, self.month, file_format)
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect(self.month_url())


class Upload(MonthPage, FormPage):
    level = Level.FILER
    form_class = UploadForm
    intro = "The file is your whole list for the month. You see a preview first: nothing is enrolled until you submit."
    submit_label = "Upload and check"

    @property
    def title(self) -> str:  # type: ignore[override]
        return f"Upload the enrollment for {self.month:%B %Y}"

    def buttons(self) -> list[Button]:
        formats = reversed(exports.FORMATS)
        return [Button(f"{name.upper()} template", self.month_url("enrollment-template", name)) for name in formats]

    def perform(self, form: UploadForm) -> str:
        file = form.cleaned_data["file"]
        return drafts.from_upload(self.user, self.participant, self.month, file, _arrivals.or_now()).get_absolute_url()


class CarryForward(MonthPage, Action):
    level = Level.FILER

    def perform(self) -> str:
        return drafts.carry_forward(self.user, self.participant, self.month, _arrivals.or_now()).get_absolute_url()

    def back(self) -> str:
        return self.month_url()


class Aggregations(MonthPage, ListPage):
    intro = (
        "An aggregation's figures are the sums over its approved SCRs (MST 5.12.11.1.4). For its UCAP, those with a "
        "history share one performance factor."
    )
    empty = "No aggregation yet. One appears when an SCR that names it is submitted."
    table_class = tables.AggregationTable

    def get_queryset(self) -> Any:
        self.title = f"Aggregations for {self.month:%B %Y}"
        return results.aggregations(self.rows(Enrollment).filter(month=self.month))

    def export(self, rows: Any) -> exports.Export:
        cells = ([row[name] for name in tables.AGGREGATION_EXPORT] for row in rows)
        return exports.Export(f"aggregations-{self.month:%Y-%m}", tables.AGGREGATION_EXPORT, cells)

    def buttons(self) -> list[Button]:
        return [Button("The month's SCRs", self.month_url())]


class Aggregation(_ScrList):
    template_name = "enrollments/aggregation.html"
    export_name = "aggregation"

    def get_queryset(self) -> QuerySet:
        name, zone = self.request.GET.get("name", ""), self.request.GET.get("in_zone", "")
        self.title = f"Aggregation {name}, zone {zone}, {self.month:%B %Y}"
        members = self.enrollments().filter(
            month=self.month, status__in=Enrollment.LIVE, line__aggregation=name, line__zone=zone
        )
        if not members.exists():
            raise Http404
        self.working = results.aggregation_working(members, self.month).as_json()
        return members
