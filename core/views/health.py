from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from core.services import health


@login_not_required
@never_cache
@require_safe
def alive(request: HttpRequest) -> JsonResponse:
    """For a load balancer. Filings are taken while Redis or the workers are down, so it asks about neither."""
    return JsonResponse({"ok": True})


@login_not_required
@never_cache
@require_safe
def healthy(request: HttpRequest) -> JsonResponse:
    checks = health.check()
    is_ok = all(each["ok"] for each in checks.values())
    return JsonResponse({"ok": is_ok, **checks}, status=200 if is_ok else 503)
