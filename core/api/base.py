"""The base of every route in /api/v1/."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from functools import wraps
from typing import Any

import django_filters
from django.db import models
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.model_meta import RelationInfo

from core.exports import XLSX_TYPE
from core.fields import MonthField, Within
from core.models import Participant, Scoped, ScopedQuerySet, User
from core.services import idempotency, uploads
from tariff._date_limits import DELIVERY
from tariff.errors import Refused
from tariff.periods import parse_month


class Problem(serializers.Serializer):
    detail = serializers.CharField()


FILE = {
    **{(200, of): OpenApiTypes.BINARY for of in ("application/octet-stream", "application/pdf", "text/csv", XLSX_TYPE)},
    (200, "application/json"): OpenApiTypes.OBJECT,
}


class RowChoice(serializers.Serializer):
    valid_rows_only = serializers.BooleanField(default=False, help_text="Leave out the rows that have errors.")


class Reason(serializers.Serializer):
    reason = serializers.CharField(max_length=2000)


@extend_schema_field({"type": "string", "pattern": r"^\d{4}-\d{2}$", "example": "2027-05"})
class Month(serializers.Field):
    default_validators = [Within(DELIVERY)]

    def to_representation(self, value: date) -> str:
        return f"{value:%Y-%m}"

    def to_internal_value(self, data: object) -> date:
        try:
            return parse_month(str(data))
        except Refused as refusal:
            raise serializers.ValidationError(str(refusal)) from None


class ParticipantCode(serializers.SlugRelatedField):
    """Any participant, by its code."""

    def __init__(self, **kwargs: object) -> None:
        if not kwargs.get("read_only"):
            kwargs.setdefault("queryset", Participant.objects.all())
        super().__init__(slug_field="code", **kwargs)

    def to_internal_value(self, data: object) -> Participant:
        return super().to_internal_value(serializers.CharField(max_length=20).run_validation(data))


class OwnParticipant(ParticipantCode):
    """The participant for which the caller acts."""

    def get_queryset(self) -> models.QuerySet[Participant]:
        return Participant.objects.visible_to(self.context["request"].user)


class ModelSerializer(serializers.ModelSerializer):
    """Shows months as 2017-05 and participants by code."""

    serializer_field_mapping = {**serializers.ModelSerializer.serializer_field_mapping, MonthField: Month}

    def build_relational_field(
        self, field_name: str, relation_info: RelationInfo
    ) -> tuple[type[serializers.Field], dict[str, object]]:
        if relation_info.related_model is Participant:
            return ParticipantCode, {"read_only": True, "allow_null": relation_info.model_field.null}
        return super().build_relational_field(field_name, relation_info)


class ByParticipant(django_filters.FilterSet):
    participant = django_filters.CharFilter("participant__code", label="Participant's code")


class Inputs:
    request: Request

    @property
    def user(self) -> User:
        return self.request.user

    def validated(self, serializer_class: type[serializers.Serializer], data: object = None) -> dict[str, Any]:
        given = self.request.data if data is None else data
        serializer = serializer_class(data=given, context={"request": self.request})
        serializer.is_valid(raise_exception=True)
        return dict(serializer.validated_data)


class ScopedViewSet(Inputs, viewsets.ReadOnlyModelViewSet):
    """Lists and shows only the rows that the caller may see."""

    def get_queryset(self) -> models.QuerySet:
        rows: ScopedQuerySet[Scoped] = super().get_queryset()
        return rows.visible_to(self.request.user)

    def shown(self, instance: models.Model, status: int = 200) -> Response:
        """The row as it now stands."""
        return Response(self.get_serializer(self.get_queryset().get(pk=instance.pk)).data, status=status)

    def page_of(self, rows: Iterable[object], serializer_class: type[serializers.Serializer]) -> Response:
        return self.get_paginated_response(serializer_class(self.paginate_queryset(rows), many=True).data)


class PublicViewSet(Inputs, viewsets.ReadOnlyModelViewSet):
    permission_classes = ()


Route = Callable[..., Response]
MAY_TRY = "may_try"
_KEY = OpenApiParameter(
    "Idempotency-Key", str, OpenApiParameter.HEADER, description="Repeat it on a retry to get the first answer again."
)


def writes(request: object, responses: Mapping[int, object], *, may_try: bool = False) -> Callable[[Route], Route]:
    """Document a route that changes something, and make it honour ``Idempotency-Key``. Put it above ``action``.

    With ``may_try``, staff can ask what it would move.
    """

    def decorate(method: Route) -> Route:
        @wraps(method)
        def handle(view: Inputs, request: Request, *args: object, **kwargs: object) -> Response:
            key = request.headers.get("Idempotency-Key")
            if key is None:
                return method(view, request, *args, **kwargs)

            def act() -> dict[str, object]:
                response = method(view, request, *args, **kwargs)
                return {"status": response.status_code, "data": response.data}

            data = request.data
            fields = (
                data.lists() if hasattr(data, "lists") else data.items() if isinstance(data, dict) else [("", data)]
            )
            digest = idempotency.fingerprint(request.path, fields)
            with uploads._written_first(list(request.FILES.lists())):
                outcome, replayed = idempotency.once(view.user, key, digest, act)
            return Response(outcome["data"], outcome["status"], headers={"Idempotent-Replay": str(replayed).lower()})

        vars(handle)[MAY_TRY] = may_try
        documented = {**responses, 409: Problem}
        return extend_schema(request=request, responses=documented, parameters=[_KEY])(handle)

    return decorate
