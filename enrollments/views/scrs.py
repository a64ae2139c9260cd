"""One SCR: its figures, and the form that enters or corrects it."""

from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.views.generic import TemplateView

from core import charts, exports
from core.models import Level
from core.registers import listing
from core.registry import added_sections
from core.services import _arrivals
from core.views.base import Button, FormPage
from enrollments.forms import ScrForm
from enrollments.models import Enrollment, Line
from enrollments.models.enrollments import known
from enrollments.services import _accredited, _timeline, drafts, results, submission, template, verification
from enrollments.services._labels import label_of, shown
from enrollments.views.months import RipPage
from market.services import _deadlines, peak_hours
from readers.enrollment import COLUMNS, SERIES
from readers.findings import ERROR
from tariff.calendar import Event
from tariff.clock import clock_text
from tariff.errors import Refused
from tariff.exact import kilowatts, plain
from tariff.periods import CapabilityPeriod
from tariff.zones import ZONES


def line_context(line: Line) -> dict[str, Any]:
    """What ``enrollments/figures.html`` shows, on the RIP's pages and in the admin."""
    explained = results.explain(line)
    legend = [("strong", "Counted"), ("muted", "Not counted"), ("accent", "Added by adjustments")]
    acl = known(line.acl_kw)
    chart = charts.bar_chart(
        "Load in the peak hours",
        [_bar(rank, hour) for rank, hour in enumerate(explained.hours, 1)],
        unit="kW",
        axis=f"Zone {line.zone}'s peak hours, by rank of NYCA load",
        legend=legend,
        line=(acl, f"ACL {plain(acl, 1, grouped=True)} kW"),
    )
    facts = [(label_of(name), shown(line, name)) for name in COLUMNS]
    return {
        "line": line,
        "explained": explained,
        "chart": None if explained.net.is_provisional else chart,
        "facts": facts,
        "sections": listing.as_html(added_sections(line)),
    }


def _bar(rank: int, hour: results.HourResult) -> charts.Bar:
    if hour.adjusted_watts is None:
        return charts.Bar(str(rank), f"{clock_text(hour.hour)}: not reported", [])
    metered = max(hour.metered_watts or 0, 0)
    parts = [(kilowatts(metered), "strong" if hour.counted else "muted")]
    if hour.adjusted_watts > metered:
        parts.append((kilowatts(hour.adjusted_watts - metered), "accent"))
    return charts.Bar(str(rank), f"{clock_text(hour.hour)}: {plain(kilowatts(hour.adjusted_watts))} kW", parts)


class PreviewLine(RipPage, TemplateView):
    template_name = "enrollments/line.html"

    def get_context_data(self, **kwargs: object) -> dict[str, object]:
        valid = self.rows(Line).filter(draft=self.kwargs["pk"], outcome__in=Line.VALID)
        line = get_object_or_404(valid, pk=self.kwargs["line"])
        self.title = f"Preview: {line}"
        return super().get_context_data(**line_context(line))

    def buttons(self) -> list[Button]:
        return [Button("Back to the preview", self.url("draft", self.kwargs["pk"]))]


class _ScrPage(RipPage):
    @cached_property
    def enrollment(self) -> Enrollment:
        return self.find(Enrollment)


class Scr(_ScrPage, TemplateView):
    template_name = "enrollments/scr.html"

    def get(self, request: HttpRequest, *args: object, **kwargs: object) -> Any:
        enrollment = self.enrollment
        context = line_context(enrollment.line)
        if (file_format := request.GET.get("export")) and not enrollment.line.provisional_acl_kw:
            return exports.download(_hours_export(context["explained"]), file_format)
        self.title = str(enrollment)
        history = self.enrollments().filter(account_key=enrollment.account_key).select_related("filing__participant")
        context |= {"enrollment": enrollment, "history": _accredited.as_of_today(history.order_by("-month", "-pk"))}
        context["timeline"] = _timeline.of(enrollment)
        context["verified"] = verification.of_enrollment(enrollment, timezone.now())
        return self.render_to_response(self.get_context_data(**context))

    def buttons(self) -> list[Button]:
        enrollment = self.enrollment
        formats = () if enrollment.line.provisional_acl_kw else exports.FORMATS
        buttons = [Button(f"Hours as {name.upper()}", f"?export={name}") for name in formats]
        windows = _deadlines.open_now(self.participant.pk, Event.ENROLLMENT, timezone.now())
        if any(window.month == enrollment.month for window in windows):
            buttons.append(Button("Correct", self.url("scr-correct", enrollment.pk), primary=True, files=True))
            if enrollment.status in Enrollment.LIVE:
                buttons.append(Button("Withdraw", self.url("scr-withdraw", enrollment.pk), files=True))
        return buttons


def _hours_export(explained: results.Explained) -> exports.Export:
    columns = ("hour_beginning", *SERIES, "adjusted_kw", "counted")
    table = zip(explained.hours, explained.acl["tables"][0]["rows"], strict=True)
    rows = ([hour.hour, *(Decimal(kw) if kw else None for kw in row[1:-1]), hour.counted] for hour, row in table)
    return exports.Export("scr-hours", columns, rows)


class Withdraw(_ScrPage, FormPage):
    level = Level.FILER
    form_class = forms.Form
    intro = "It leaves the month at once, and its aggregation's figures fall with it. You get a receipt."
    submit_label = "Withdraw"

    def get_initial(self) -> dict[str, object]:
        self.title = f"Withdraw {self.enrollment}"
        return {}

    def perform(self, form: forms.Form) -> str:
        return submission.withdraw(self.user, self.enrollment).get_absolute_url()


class Enter(_ScrPage, FormPage):
    """A new SCR under a month's address, or a correction under an SCR's."""

    level = Level.FILER
    form_class = ScrForm
    template_name = "enrollments/entry.html"
    submit_label = "Check and preview"

    @cached_property
    def correcting(self) -> Enrollment | None:
        return self.enrollment if "pk" in self.kwargs else None

    @property
    def month(self) -> date:
        return self.correcting.month if self.correcting else self.kwargs["month"]

    def dispatch(self, request: HttpRequest, *args: object, **kwargs: object) -> HttpResponseBase:
        try:
            return super().dispatch(request, *args, **kwargs)
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect(self.url("enrollment-month", self.month))

    def get_form_kwargs(self) -> dict[str, object]:
        line = self.correcting.line if self.correcting else None
        self.title = f"Correct {self.correcting}" if line else f"Enter one SCR for {self.month:%B %Y}"
        zone = self.request.GET.get("zone") or (line.zone if line else "")
        self.zone = zone if zone in ZONES else ""
        hours = peak_hours.for_acls_in(CapabilityPeriod.containing(self.month)).by_zone().get(self.zone, [])
        start = template.entry_of(line, line.draft.peak_list.by_zone()) if line and line.draft.peak_list else None
        return {**super().get_form_kwargs(), "zone": self.zone, "hours": hours, "start": start}

    def get_context_data(self, **kwargs: object) -> dict[str, object]:
        return super().get_context_data(zones=ZONES, **kwargs)

    @property
    def replacing(self) -> str:
        return self.correcting.account_key if self.correcting else ""

    def form_valid(self, form: Any) -> HttpResponse:
        if not self.zone:
            raise Refused("Choose the SCR's zone first.")
        findings = drafts.try_entry(self.participant, self.month, form.entry(), self.replacing).findings
        for finding in findings:
            if finding.severity == ERROR:
                form.add_finding(finding)
        return self.form_invalid(form) if form.errors else super().form_valid(form)

    def perform(self, form: ScrForm) -> str:
        entries, now = [form.entry()], _arrivals.or_now()
        return drafts.from_entries(
            self.user, self.participant, self.month, entries, now, self.replacing
        ).get_absolute_url()
