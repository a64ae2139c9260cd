"""Routes for participants, receipts, files, jobs, notifications and the audit trail."""

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from core.api.base import ByParticipant, ModelSerializer, Reason, ScopedViewSet, writes
from core.api.members import Invitations, Memberships
from core.filters import AuditFilter, FilingFilter
from core.models import AuditEvent, Filing, Finding, Job, Notification, Participant, Upload
from core.services import _codes, access
from core.views.records import download_upload


class ParticipantSerializer(ModelSerializer):
    roles = serializers.ListField(child=serializers.CharField(), read_only=True)

    class Meta:
        model = Participant
        fields = ("code", "name", "roles", "is_active")


class UploadSerializer(ModelSerializer):
    class Meta:
        model = Upload
        fields = ("id", "participant", "name", "size", "sha256", "uploaded_at")


class FindingSerializer(ModelSerializer):
    cell = serializers.CharField(read_only=True)

    class Meta:
        model = Finding
        fields = ("severity", "sheet", "row", "column", "cell", "rule", "message", "mend")


class ReceiptSerializer(ModelSerializer):
    submitted_by = serializers.EmailField(source="submitted_by.email")
    upload = UploadSerializer(allow_null=True)

    class Meta:
        model = Filing
        fields = (
            *("number", "received_at", "participant", "submitted_by", "kind", "subject", "version"),
            *("title", "contents", "upload", "arrived_at", "source"),
        )


class JobSerializer(ModelSerializer):
    class Meta:
        model = Job
        fields = ("id", "title", "status", "progress", "message", "created_at", "finished_at")


class NotificationSerializer(ModelSerializer):
    class Meta:
        model = Notification
        fields = ("id", "participant", "subject", "body", "link", "created_at")


class AuditEventSerializer(ModelSerializer):
    actor = serializers.EmailField(source="actor.email", allow_null=True)

    class Meta:
        model = AuditEvent
        fields = ("id", "at", "actor", "participant", "action", "object_type", "object_id", "summary", "details")


class ReceiptFilter(ByParticipant, FilingFilter):
    class Meta:
        model = Filing
        fields = ("kind", "subject")


class AuditEventFilter(ByParticipant, AuditFilter):
    pass


class CodeCorrection(Reason):
    code = serializers.CharField(max_length=20)


class Participants(ScopedViewSet):
    queryset = Participant.objects.all()
    serializer_class = ParticipantSerializer
    lookup_field = "code"

    @writes(CodeCorrection, {200: ParticipantSerializer})
    @action(["post"], detail=True, url_path="correct-code")
    def correct_code(self, request: Request, code: str) -> Response:
        """For reviewers, while no filing, sale, resource or charge names the participant."""
        access.require_staff(self.user, _codes.PERMISSION)
        return self.shown(_codes.correct(self.user, self.get_object(), **self.validated(CodeCorrection)))


class Receipts(ScopedViewSet):
    queryset = Filing.objects.select_related("participant", "submitted_by", "upload__participant")
    serializer_class = ReceiptSerializer
    filterset_class = ReceiptFilter
    lookup_field = "number"


class Uploads(ScopedViewSet):
    queryset = Upload.objects.select_related("participant")
    serializer_class = UploadSerializer
    filterset_class = ByParticipant

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(detail=True)
    def file(self, request: Request, pk: str) -> HttpResponseBase:
        """The file exactly as it arrived."""
        return download_upload(request, self.get_object().pk)


class Jobs(ScopedViewSet):
    queryset = Job.objects.all()
    serializer_class = JobSerializer
    filterset_fields = ("status",)


class Notifications(ScopedViewSet):
    queryset = Notification.objects.select_related("participant")
    serializer_class = NotificationSerializer
    filterset_class = ByParticipant


class AuditEvents(ScopedViewSet):
    queryset = AuditEvent.objects.select_related("participant", "actor")
    serializer_class = AuditEventSerializer
    filterset_class = AuditEventFilter


router = SimpleRouter()
router.register("participants", Participants)
router.register("memberships", Memberships)
router.register("invitations", Invitations)
router.register("receipts", Receipts)
router.register("uploads", Uploads)
router.register("jobs", Jobs)
router.register("notifications", Notifications)
router.register("audit-events", AuditEvents)
