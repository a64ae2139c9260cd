"""The preview of a draft, and what can be done with it."""

from functools import cached_property

from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponseBase

from core.filters import FindingFilter
from core.marked import marked_download
from core.models import Finding, Level
from core.services import _arrivals
from core.tables import FindingTable
from core.views.base import Action, Button, ListPage
from enrollments import tables
from enrollments.models import Draft
from enrollments.services import drafts, submission
from enrollments.views.months import RipPage


class DraftPage(RipPage):
    @cached_property
    def draft(self) -> Draft:
        return self.find(Draft)

    def back(self) -> str:
        return self.draft.get_absolute_url()


class _Preview(DraftPage, ListPage):
    template_name = "enrollments/draft.html"

    @property
    def title(self) -> str:  # type: ignore[override]
        return f"Preview: enrollment for {self.draft.month:%B %Y}"

    def buttons(self) -> list[Button]:
        if self.draft.status not in drafts.OPEN:
            return [Button("The month's SCRs", self.url("enrollment-month", self.draft.month))]
        upload = Button("Upload another file", self.url("enrollment-upload", self.draft.month), files=True)
        return [
            # After one SCR's form, "another file" would read as a correction, yet replace the whole month.
            *([upload] if self.draft.is_whole_month else []),
            Button("Check again", self.url("draft-check-again", self.draft.pk), post=True, files=True),
            Button("Discard", self.url("draft-discard", self.draft.pk), post=True, files=True),
        ]

    def get_context_data(self, **kwargs: object) -> dict[str, object]:
        findings = Finding.objects.filter(upload=self.draft.upload)
        return super().get_context_data(
            draft=self.draft,
            finding_count=findings.count(),
            first_findings=findings.order_by("severity", "pk")[:5],
            **kwargs,
        )


class Lines(_Preview):
    table_class = tables.LineTable
    filter_class = tables.LineFilter
    export_name = "preview"
    export_columns = tables.LINE_EXPORT

    def get_queryset(self) -> QuerySet:
        return self.draft.lines.defer("hourly")


class Findings(_Preview):
    table_class = FindingTable
    filter_class = FindingFilter
    empty = "The check found nothing to report."
    export_name = "findings"
    export_columns = {name: name for name in ("severity", "sheet", "row", "column", "rule", "message", "mend")}

    def get_queryset(self) -> QuerySet:
        return Finding.objects.filter(upload=self.draft.upload)


class MarkedFile(DraftPage):
    def get(self, request: HttpRequest, **kwargs: object) -> HttpResponseBase:
        return marked_file(self.draft)


def marked_file(draft: Draft) -> HttpResponseBase:
    if draft.upload is None or draft.status not in (Draft.Status.READY, Draft.Status.SUBMITTED):
        raise Http404
    return marked_download(draft.upload)


class Submit(DraftPage, Action):
    level = Level.FILER

    def perform(self) -> str:
        valid_rows_only = "valid_rows_only" in self.request.POST
        return submission.submit(self.user, self.draft, valid_rows_only=valid_rows_only).get_absolute_url()


class CheckAgain(DraftPage, Action):
    level = Level.FILER

    def perform(self) -> str:
        return drafts.check_again(self.user, self.draft, _arrivals.or_now()).get_absolute_url()


class Discard(DraftPage, Action):
    level = Level.FILER

    def perform(self) -> str:
        drafts.discard(self.user, self.draft)
        return self.url("enrollment-month", self.draft.month)
