from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase

from certifications.models import Closing
from certifications.services import statements
from certifications.views import MonthForm
from core import exports
from core.admin.base import RecordAdmin


@admin.register(Closing)
class ClosingAdmin(RecordAdmin):
    list_display = ("__str__", "closed_at")
    tools = {"standing": ("Who has not certified, and who is short", "certifications.view_closing")}

    def standing(self, request: HttpRequest) -> HttpResponseBase:
        form, month = MonthForm.chosen(request)
        rows = statements.standing(month)
        if file_format := request.GET.get("export"):
            cells = (list(row.values()) for row in rows)
            return exports.download(
                exports.Export(f"standing-{month:%Y-%m}", statements.STANDING_COLUMNS, cells), file_format
            )
        return self.page(
            request,
            "certifications/standing.html",
            f"Certification for {month:%B %Y}",
            form=form,
            month=month,
            rows=rows,
        )
