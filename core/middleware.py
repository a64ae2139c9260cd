from collections.abc import Callable

from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import logout
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin

from core._timeouts import RETRY_AFTER, Busy
from core.accounts import PROVEN
from core.api import errors

Handler = Callable[[HttpRequest], HttpResponse]


def lacks_second_factor(user: object) -> bool:
    return settings.ICAP_STAFF_NEED_TOTP and getattr(user, "is_staff", False) and not is_mfa_enabled(user, ["totp"])


def require_staff_totp(get_response: Handler) -> Handler:
    """Until they have an authenticator, staff reach only the account pages. Then each session must have shown it."""

    def middleware(request: HttpRequest) -> HttpResponse:
        user = request.user
        if settings.ICAP_STAFF_NEED_TOTP and user.is_staff:
            if lacks_second_factor(user):
                if not request.path.startswith("/accounts/"):
                    messages.warning(request, "Staff must set up an authenticator app before using the portal.")
                    return redirect("mfa_activate_totp")
            elif request.session.get(PROVEN) != user.pk:
                logout(request)
                messages.warning(request, "Sign in again, with your authenticator.")
                return redirect_to_login(request.get_full_path())
        return get_response(request)

    return middleware


class SayWhenBusy(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, Busy):
            return None
        return HttpResponse(render_to_string("503.html", {"why": error}), status=503, headers=RETRY_AFTER)


def refuse_nul(get_response: Handler) -> Handler:
    """PostgreSQL cannot compare text that holds a NUL, so such an address would end in a server error."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            why = "The address holds a NUL character."
            return errors.in_json(request, 400, why) or HttpResponseBadRequest(why, content_type="text/plain")
        return get_response(request)

    return middleware
