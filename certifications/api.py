from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from certifications.services import statements
from core.api.base import Inputs, Month, OwnParticipant
from core.services import access


def _mw() -> serializers.DecimalField:
    return serializers.DecimalField(15, 1)


class MonthQuery(serializers.Serializer):
    month = Month()


class PositionQuery(MonthQuery):
    participant = OwnParticipant()


HoldingSerializer = type(
    "HoldingSerializer",
    (serializers.Serializer,),
    {"location": serializers.CharField(), **{f"{name}_mw": _mw() for name in statements.FIGURES}},
)


class AreaSerializer(serializers.Serializer):
    area = serializers.CharField()
    obligation_mw, counting_mw, balance_mw = _mw(), _mw(), _mw()


class PositionSerializer(serializers.Serializer):
    locations = HoldingSerializer(many=True)
    areas = AreaSerializer(many=True)
    position_digest = serializers.CharField(source="digest")
    working = serializers.DictField()


class StandingSerializer(serializers.Serializer):
    participant = serializers.CharField()
    name = serializers.CharField()
    supplier_certification = serializers.CharField(
        allow_blank=True, help_text="filed, late, missing, or empty if not owed"
    )
    lse_certification = serializers.CharField(allow_blank=True)
    supplier_short_mw, lse_short_mw = _mw(), _mw()


class Positions(Inputs, viewsets.ViewSet):
    @extend_schema(parameters=[PositionQuery], responses=PositionSerializer)
    @action(detail=False)
    def statement(self, request: Request) -> Response:
        """One participant's position in one month."""
        return Response(PositionSerializer(statements.of(**self.validated(PositionQuery, request.query_params))).data)

    @extend_schema(parameters=[MonthQuery], responses=StandingSerializer(many=True))
    @action(detail=False)
    def standing(self, request: Request) -> Response:
        """For staff: who has not certified, and who is short."""
        access.require_staff(request.user, "certifications.view_closing")
        return Response(
            StandingSerializer(statements.standing(**self.validated(MonthQuery, request.query_params)), many=True).data
        )


router = SimpleRouter()
router.register("positions", Positions, basename="position")
