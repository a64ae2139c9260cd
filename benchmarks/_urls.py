from django.urls import include, path
from rest_framework.decorators import api_view
from rest_framework.request import Request
from rest_framework.response import Response

from core.models import AuditEvent


@api_view(["POST"])
def bare_insert(request: Request) -> Response:
    """The portal's middleware and token sign-in, then one row."""
    return Response({"id": AuditEvent.objects.create(actor=request.user, action="benchmark", summary="One row").pk})


urlpatterns = [path("bare-insert/", bare_insert), path("", include("icap_portal.urls"))]
