"""One route that tries any staff call which can move money."""

from django.core.exceptions import PermissionDenied
from django.http import Http404
from django.urls import Resolver404, ResolverMatch, path, resolve
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from core import trials
from core.api.base import MAY_TRY, Month

_PREFIX = "would-move/"
_CALL = OpenApiParameter("call", str, OpenApiParameter.PATH, description="Such as `lse-loads/12/approve`.")


class MoveSerializer(serializers.Serializer):
    participant = serializers.CharField()
    month = Month()
    charge_type = serializers.CharField()
    amount_usd = serializers.DecimalField(18, 2, help_text="Positive is more owed by the participant.")


class TrialSerializer(serializers.Serializer):
    detail = serializers.CharField(source="summary")
    moves = MoveSerializer(many=True)
    total_usd = serializers.DecimalField(18, 2)
    warnings = serializers.ListField(child=serializers.CharField())


class _TurnedDown(Exception):
    def __init__(self, response: Response) -> None:
        self.response = response


class WouldMove(APIView):
    @extend_schema(request=OpenApiTypes.OBJECT, responses=TrialSerializer, parameters=[_CALL])
    def post(self, request: Request, call: str) -> Response:
        """What a call would move, by participant, month and charge (staff). Send that call's body. Nothing is saved."""
        if not request.user.is_staff:
            raise PermissionDenied("This is for ISO staff.")
        tried = _route(request.path_info.replace(_PREFIX, "", 1))
        # A key that has been used would replay its answer, and move nothing.
        request.META.pop("HTTP_IDEMPOTENCY_KEY", None)
        vars(request._request).pop("headers", None)

        def make_the_call() -> None:
            response = tried.func(request._request, *tried.args, **tried.kwargs)
            if response.status_code >= 400:
                raise _TurnedDown(response)

        try:
            return Response(TrialSerializer(trials.run(make_the_call)).data)
        except _TurnedDown as refusal:
            return refusal.response


def _route(address: str) -> ResolverMatch:
    try:
        found = resolve(address)
    except Resolver404:
        raise Http404(f"There is no call at {address}.") from None
    view = vars(found.func)
    handler = getattr(view.get("cls"), (view.get("actions") or {}).get("post", ""), None)
    if not getattr(handler, MAY_TRY, False):
        raise Http404(f"{address} is no staff call that can move money.")
    return found


urls = [path(f"{_PREFIX}<path:call>/", WouldMove.as_view(), name="would-move")]
