"""The errors that any route may answer with: always JSON, and always in the OpenAPI document."""

from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views import defaults

DATABASE_LOST = (
    "The portal lost its database while answering. A filing is saved whole or not at all: "
    "repeat the call with the same Idempotency-Key, or look under receipts first."
)

_PROBLEM = {"$ref": "#/components/schemas/Problem"}
_BY_FIELD = {"type": "object", "additionalProperties": {}}
_ANY_CALL = {
    "400": "A malformed request. Messages are by field, or in `detail`.",
    "401": "No token, or a bad one.",
    "403": "Your level, market role or staff group does not allow it.",
    "404": "No such row or page, or it is another participant's.",
    "422": "The rules refuse it.",
    "429": "Too many calls. Wait for the seconds in `Retry-After`.",
    "503": "The database is out of reach, or too busy. Repeat the call.",
}
_WITH_A_BODY = {"413": "The body is too long.", "415": "The body is of a type that this route does not take."}


def document(result: dict[str, Any], **_: object) -> dict[str, Any]:
    """drf-spectacular's last step."""
    result["components"]["responses"] = {
        f"Error{status}": {
            "description": meaning,
            "content": {"application/json": {"schema": _BY_FIELD if status == "400" else _PROBLEM}},
        }
        for status, meaning in (_ANY_CALL | _WITH_A_BODY).items()
    }
    for operations in result["paths"].values():
        for method, operation in operations.items():
            for status in _ANY_CALL if method == "get" else _ANY_CALL | _WITH_A_BODY:
                operation["responses"][status] = {"$ref": f"#/components/responses/Error{status}"}
    return result


def in_json(request: HttpRequest, status: int, detail: str) -> HttpResponse | None:
    """For a call to the API that is refused before it reaches a route."""
    return JsonResponse({"detail": detail}, status=status) if request.path.startswith("/api/") else None


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    detail = "The request is malformed, or has too many fields or bytes."
    return in_json(request, 400, detail) or defaults.bad_request(request, exception)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return in_json(request, 404, "There is no such address.") or defaults.page_not_found(request, exception)
