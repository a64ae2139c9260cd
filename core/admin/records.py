from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.html import format_html

from core.accounts import user_of
from core.admin.base import RecordAdmin
from core.models import AuditEvent, Filing, Job, Notification, Upload
from core.services import jobs
from core.views import records


@admin.register(AuditEvent)
class AuditEventAdmin(RecordAdmin):
    list_display = ("at", "actor", "participant", "action", "summary")
    list_select_related = ("actor", "participant")
    list_filter = ("at",)
    search_fields = ("summary", "actor__email", "participant__code", "object_type", "=object_id")
    export_columns = {
        **records.AuditTrail.export_columns,
        "participant": "participant__code",
        "object_type": "object_type",
        "object_id": "object_id",
    }


@admin.register(Filing)
class FilingAdmin(RecordAdmin):
    list_display = ("number", "arrived_at", "received_at", "participant", "title", "version", "submitted_by")
    list_select_related = ("participant", "submitted_by")
    list_filter = ("series", "received_at")
    search_fields = ("number", "title", "participant__code", "participant__name", "source")
    export_columns = {"participant": "participant__code", **records.Receipts.export_columns}


@admin.register(Upload)
class UploadAdmin(RecordAdmin):
    list_display = ("name", "purpose", "participant", "uploaded_by", "uploaded_at", "size")
    list_select_related = ("participant", "uploaded_by")
    search_fields = ("name", "sha256", "participant__code")
    fields = ("download", "purpose", "participant", "uploaded_by", "uploaded_at", "size", "sha256")
    view_on_site = False

    @admin.display(description="File")
    def download(self, upload: Upload) -> str:
        return format_html('<a href="{}">{}</a>', upload.get_absolute_url(), upload.name)


@admin.register(Job)
class JobAdmin(RecordAdmin):
    list_display = ("title", "status", "progress", "attempts", "created_at", "finished_at", "message")
    list_filter = ("status", "queue")
    search_fields = ("title",)
    actions = ("run_again",)

    @admin.action(description="Run failed jobs again", permissions=["act"])
    def run_again(self, request: HttpRequest, queryset: QuerySet) -> None:
        failed = list(queryset.filter(status=Job.Status.FAILED))
        for job in failed:
            jobs.retry(user_of(request), job)
        messages.success(request, f"{len(failed)} queued again.")


@admin.register(Notification)
class NotificationAdmin(RecordAdmin):
    list_display = ("created_at", "participant", "subject", "mailed_at")
    list_select_related = ("participant",)
    search_fields = ("subject", "participant__code")
