"""What REST framework is configured with: sign-in, exact JSON, paging and errors."""

import logging
from collections.abc import Sequence
from typing import IO, TYPE_CHECKING

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import InterfaceError, OperationalError
from django.db.models import QuerySet
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from knox.auth import TokenAuthentication
from knox.models import AuthToken
from rest_framework import exceptions, negotiation, pagination, parsers
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from core._timeouts import RETRY_AFTER, Busy
from core.api.errors import DATABASE_LOST
from core.bulk import in_stable_order
from core.middleware import lacks_second_factor
from core.models import User
from core.services.idempotency import KeyReused
from tariff.calculators import parse_json
from tariff.errors import Refused

if TYPE_CHECKING:
    from rest_framework.views import APIView

logger = logging.getLogger(__name__)

_LARGEST_JSON = 50_000_000


class Tokens(TokenAuthentication):
    def authenticate_credentials(self, token: bytes) -> tuple[User, AuthToken]:
        if not token.isalnum():
            raise exceptions.AuthenticationFailed("Invalid token.")
        user, stored = super().authenticate_credentials(token)
        if lacks_second_factor(user):
            raise exceptions.AuthenticationFailed("Staff must set up an authenticator app before using the API.")
        return user, stored


class _TokenScheme(OpenApiAuthenticationExtension):
    target_class = Tokens
    name = "token"
    priority = 1

    def get_security_definition(self, auto_schema: object) -> dict[str, str]:
        return {"type": "apiKey", "in": "header", "name": "Authorization", "description": "`Token <token>`"}


class ExactJsonParser(parsers.JSONParser):
    """Numbers arrive as Decimals, never floats."""

    def parse(self, stream: IO[bytes], media_type: str | None = None, parser_context: object = None) -> object:
        body = stream.read(_LARGEST_JSON + 1)
        if len(body) > _LARGEST_JSON:
            raise exceptions.ParseError(f"A JSON body may have {_LARGEST_JSON:,} bytes at most.")
        try:
            return parse_json(body)
        except Refused as refusal:
            raise exceptions.ParseError(str(refusal)) from None


class Negotiation(negotiation.DefaultContentNegotiation):
    """A client that asks a download for its own type, such as PDF, must not be refused for not accepting JSON."""

    def select_renderer(
        self, request: Request, renderers: Sequence[BaseRenderer], format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        try:
            return super().select_renderer(request, renderers, format_suffix)
        except exceptions.NotAcceptable:
            return renderers[0], renderers[0].media_type


class Paging(pagination.PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000

    def paginate_queryset(self, queryset: QuerySet, request: Request, view: "APIView | None" = None) -> list | None:
        rows = in_stable_order(queryset) if isinstance(queryset, QuerySet) else queryset
        return super().paginate_queryset(rows, request, view)


def handle_exception(error: Exception, context: dict[str, object]) -> Response | None:
    """400 is a malformed request, 409 a reused idempotency key, 422 a refusal by the rules."""
    from rest_framework.views import exception_handler  # It reads the settings that name this module.

    if isinstance(error, Refused):
        return Response({"detail": str(error)}, status=409 if isinstance(error, KeyReused) else 422)
    if isinstance(error, Busy):
        return Response({"detail": str(error)}, status=503, headers=RETRY_AFTER)
    if isinstance(error, OperationalError | InterfaceError):
        logger.error("The database failed during a call", exc_info=error)
        return Response({"detail": DATABASE_LOST}, status=503)
    if isinstance(error, PermissionDenied) and error.args:
        error = exceptions.PermissionDenied(str(error))
    if isinstance(error, ValidationError):
        error = exceptions.ValidationError(getattr(error, "message_dict", None) or {"detail": error.messages})
    return exception_handler(error, context)
