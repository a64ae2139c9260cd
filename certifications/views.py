from datetime import date
from typing import Any

from django import forms
from django.http import HttpRequest
from django.utils import timezone
from django.views.generic import TemplateView

from certifications.services import statements
from certifications.services._sales import TRADERS
from core import exports
from core.fields import MonthFormField
from core.views.base import Button, ParticipantPage
from market.models import CalendarEvent
from market.services import _deadlines
from tariff.calendar import Event


class MonthForm(forms.Form):
    month = MonthFormField()

    @classmethod
    def chosen(cls, request: HttpRequest) -> tuple["MonthForm", date]:
        """The month asked for, or else the next to certify."""
        default = statements.month_to_certify(timezone.now(), getattr(request, "participant", None))
        form = cls({"month": request.GET.get("month") or f"{default:%Y-%m}"})
        return form, form.cleaned_data["month"] if form.is_valid() else default


class PositionPage(ParticipantPage, TemplateView):
    roles = TRADERS
    template_name = "certifications/position.html"

    def get(self, request: HttpRequest, *args: object, **kwargs: object) -> Any:
        form, self.month = MonthForm.chosen(request)
        statement = statements.of(self.participant, self.month)
        if file_format := request.GET.get("export"):
            columns = ["location", *(f"{name}_mw" for name in statements.FIGURES)]
            rows = (list(row.values()) for row in statement.locations)
            return exports.download(exports.Export(f"position-{self.month:%Y-%m}", columns, rows), file_format)
        self.title, self.position = f"Position for {self.month:%B %Y}", statement.position
        deadline = CalendarEvent.objects.filter(event=Event.CERTIFICATION, month=self.month).first()
        context = self.get_context_data(
            form=form,
            statement=statement,
            supplier_short=statements.supplier_short(self.position),
            lse_short=statements.lse_short(self.position),
            deadline=deadline and _deadlines.own(self.participant.pk, deadline),
        )
        return self.render_to_response(context)

    def buttons(self) -> list[Button]:
        query = f"?month={self.month:%Y-%m}"
        wanted = (
            ("Certify as supplier", "supplier-certifications-new", statements.supplies(self.position)),
            ("Certify as LSE", "lse-certifications-new", self.participant.is_lse and self.position.obligations),
        )
        buttons = [
            Button(label, self.url(name) + query, primary=True, files=True) for label, name, owed in wanted if owed
        ]
        if self.participant.has_role("supplier", "rip"):
            buttons.append(Button("Allocate sales", self.url("sales-allocations") + query))
        return [*buttons, Button("Transfers", self.url("transfers") + query)]
