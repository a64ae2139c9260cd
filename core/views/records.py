"""What a participant has on record: receipts, files, jobs, notifications and the audit trail."""

import django_tables2 as tables
from django.contrib import messages
from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_safe
from django.views.generic import TemplateView
from django_htmx.http import HttpResponseClientRefresh

from core.filters import AuditFilter, FilingFilter
from core.models import AuditEvent, Filing, Job, Notification, Upload
from core.services import _progress, access, notifications
from core.tables import Number, Table
from core.views.base import ListPage, ParticipantPage


class FilingTable(Table):
    number = tables.Column("Receipt", linkify=True)
    title = tables.Column("Filing")
    version = Number()
    arrived_at = tables.DateTimeColumn(verbose_name="Arrived")
    received_at = tables.DateTimeColumn(verbose_name="Received")
    submitted_by = tables.Column("By")


class Receipts(ParticipantPage, ListPage):
    title = "Receipts"
    intro = "Everything that was filed. A filing is never edited: a correction is a new version."
    empty = "Nothing has been filed yet. Each filing will leave its receipt here."
    table_class = FilingTable
    filter_class = FilingFilter
    export_name = "receipts"
    export_columns = {
        "receipt": "number",
        "received_at": "received_at",
        "kind": "kind",
        "title": "title",
        "version": "version",
        "submitted_by": "submitted_by__email",
        "file_sha256": "upload__sha256",
        "arrived_at": "arrived_at",
        "source": "source",
    }

    def get_queryset(self) -> QuerySet:
        return self.rows(Filing).select_related("participant", "submitted_by")


class Receipt(ParticipantPage, TemplateView):
    template_name = "core/receipt.html"

    def get_context_data(self, **kwargs: object) -> dict[str, object]:
        filing = get_object_or_404(self.rows(Filing), number=kwargs["number"])
        self.title = f"Receipt {filing.number}"
        versions = self.rows(Filing).filter(kind=filing.kind, subject=filing.subject).exclude(pk=filing.pk)
        return super().get_context_data(filing=filing, versions=versions.select_related("participant"))


class AuditTable(Table):
    at = tables.DateTimeColumn(verbose_name="When")
    actor = tables.Column("Who", default="The portal")
    summary = tables.Column("What")


class AuditTrail(ParticipantPage, ListPage):
    title = "Audit trail"
    table_class = AuditTable
    filter_class = AuditFilter
    export_name = "audit-trail"
    export_columns = {"at": "at", "actor": "actor__email", "action": "action", "summary": "summary"}

    def get_queryset(self) -> QuerySet:
        return self.rows(AuditEvent).select_related("actor")


class NotificationTable(Table):
    created_at = tables.DateTimeColumn(verbose_name="When")
    subject = tables.Column(linkify=lambda record: record.link or None)
    body = tables.Column("Message", orderable=False, attrs={"td": {"class": "prose"}})


class Notifications(ParticipantPage, ListPage):
    title = "Notifications"
    empty = "None yet. Decisions and reminders appear here, and are mailed to every member."
    table_class = NotificationTable
    export_name = "notifications"
    export_columns = {"created_at": "created_at", "subject": "subject", "body": "body"}

    def get_queryset(self) -> QuerySet:
        if membership := access.membership_of(self.user, self.participant):
            notifications.mark_read(membership)
        return self.rows(Notification)


@require_safe
def download_upload(request: HttpRequest, pk: str) -> FileResponse:
    upload = get_object_or_404(Upload.objects.visible_to(request.user), pk=pk)
    stored = upload.file.open("rb")
    return FileResponse(stored, as_attachment=True, filename=upload.name, content_type="application/octet-stream")


@require_safe
def job_progress(request: HttpRequest, pk: str) -> HttpResponse:
    job = _progress.latest(get_object_or_404(Job.objects.visible_to(request.user), pk=pk))
    if request.headers.get("HX-Request"):
        return HttpResponseClientRefresh() if job.finished else render(request, "core/progress.html", {"job": job})
    if job.status == Job.Status.DONE and job.link:
        if job.message:
            messages.success(request, job.message)
        return redirect(job.link)
    return render(request, "core/job.html", {"job": job, "view": {"title": job.title}})
