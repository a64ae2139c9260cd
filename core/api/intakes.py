from django.http import HttpResponseBase
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from core.api.base import FILE, ByParticipant, ModelSerializer, RowChoice, ScopedViewSet, writes
from core.api.records import FindingSerializer, JobSerializer, ReceiptSerializer, UploadSerializer
from core.models import Intake
from core.services import intakes
from core.views.intakes import marked_file


class IntakeSerializer(ModelSerializer):
    status = serializers.CharField(source="state", help_text="checking, failed, ready or submitted")
    upload = UploadSerializer()
    job = JobSerializer()
    receipt = serializers.CharField(source="filing.number", allow_null=True)

    class Meta:
        model = Intake
        fields = ("id", "participant", "kind", "status", "upload", "job", "counts", "notes", "preview", "receipt")


class Intakes(ScopedViewSet):
    """Uploaded tables, from their check to their submission."""

    queryset = Intake.objects.select_related("participant", "upload__participant", "job", "filing")
    serializer_class = IntakeSerializer
    filterset_class = ByParticipant

    @extend_schema(responses=FindingSerializer(many=True), filters=False)
    @action(detail=True)
    def findings(self, request: Request, pk: str) -> Response:
        return self.page_of(self.get_object().upload.findings.all(), FindingSerializer)

    @extend_schema(responses=FILE)
    @action(detail=True)
    def marked(self, request: Request, pk: str) -> HttpResponseBase:
        """The file as XLSX, with its faulty cells marked."""
        return marked_file(self.get_object())

    @writes(RowChoice, {201: ReceiptSerializer})
    @action(["post"], detail=True)
    def submit(self, request: Request, pk: str) -> Response:
        return Response(
            ReceiptSerializer(intakes.submit(self.user, self.get_object(), **self.validated(RowChoice))).data, 201
        )


router = SimpleRouter()
router.register("intakes", Intakes)
