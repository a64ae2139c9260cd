from collections.abc import Callable

from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest
from django.shortcuts import redirect

from core.api import errors

Handler = Callable[[HttpRequest], HttpResponse]


def lacks_second_factor(user: object) -> bool:
    return settings.ICAP_STAFF_NEED_TOTP and getattr(user, "is_staff", False) and not is_mfa_enabled(user, ["totp"])


def require_staff_totp(get_response: Handler) -> Handler:
    """Until they have an authenticator, staff reach only the account pages."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if not request.path.startswith("/accounts/") and lacks_second_factor(request.user):
            messages.warning(request, "Staff must set up an authenticator app before using the portal.")
            return redirect("mfa_activate_totp")
        return get_response(request)

    return middleware


def refuse_nul(get_response: Handler) -> Handler:
    """PostgreSQL cannot compare text that holds a NUL, so such an address would end in a server error."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            why = "The address holds a NUL character."
            return errors.in_json(request, 400, why) or HttpResponseBadRequest(why, content_type="text/plain")
        return get_response(request)

    return middleware
