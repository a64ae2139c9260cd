from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from core.api.base import Inputs, OwnParticipant
from core.models import Role
from core.services import access
from sanctions.services import exposure


class DataOwedQuery(serializers.Serializer):
    participant = OwnParticipant()


class GapCostSerializer(serializers.Serializer):
    title = serializers.CharField()
    usd = serializers.DecimalField(17, 2, allow_null=True, help_text="Null while a price is missing: see the note.")
    is_estimate = serializers.BooleanField()
    note = serializers.CharField(allow_blank=True)
    working = serializers.DictField(allow_null=True)


class DataGapSerializer(serializers.Serializer):
    kind = serializers.CharField(help_text=", ".join(exposure.KINDS))
    title = serializers.CharField()
    details = serializers.CharField()
    due_at = serializers.DateTimeField(allow_null=True)
    link = serializers.CharField(help_text="The page on which it is filed.")
    costs = GapCostSerializer(many=True)


class DataOwedSerializer(serializers.Serializer):
    at_risk_usd = serializers.DecimalField(17, 2, source="total.usd", help_text="A sum in two gaps counts once.")
    unpriced_costs = serializers.IntegerField(source="total.unpriced", help_text="How many the total leaves out.")
    is_estimate = serializers.BooleanField(source="total.is_estimate")
    gaps = DataGapSerializer(many=True)


class DataOwed(Inputs, viewsets.ViewSet):
    @extend_schema(parameters=[DataOwedQuery], responses=DataOwedSerializer)
    @action(detail=False)
    def statement(self, request: Request) -> Response:
        """The data that a RIP still owes, and what each gap would cost."""
        rip = self.validated(DataOwedQuery, request.query_params)["participant"]
        access.require_role(rip, Role.RIP)
        gaps = exposure.owed(rip, timezone.now())
        return Response(DataOwedSerializer({"total": exposure.total(gaps), "gaps": gaps}).data)


router = SimpleRouter()
router.register("scr-data-owed", DataOwed, basename="scr-data-owed")
