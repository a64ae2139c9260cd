"""A staff form acts once, however often it is sent.

Django masks the CSRF token afresh for each page, so the same token with the same values is the same form again. The key
is claimed apart from the work, and not in one transaction with it, since previews and imports must hold no lock.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import wraps

from django.contrib import messages
from django.db import Error
from django.http import HttpRequest, HttpResponseBase
from django.middleware.csrf import CSRF_TOKEN_LENGTH
from django.shortcuts import redirect

View = Callable[..., HttpResponseBase]
_WAITS_SECONDS = 10


def acting_once(view: View) -> View:
    @wraps(view)
    def guarded(request: HttpRequest, *args: object, **kwargs: object) -> HttpResponseBase:
        # The admin site is made before the models are loaded.
        from core.models import IdempotencyKey
        from core.services import idempotency

        if "once" not in request.POST and len(request.POST.get("csrfmiddlewaretoken", "")) != CSRF_TOKEN_LENGTH:
            return view(request, *args, **kwargs)
        digest = idempotency.fingerprint(request.get_full_path(), [*request.POST.lists(), *request.FILES.lists()])
        key, give_up = {"user": request.user, "key": f"staff:{digest}"}, time.monotonic() + _WAITS_SECONDS
        while not (found := IdempotencyKey.objects.get_or_create(**key, defaults={"fingerprint": digest}))[1]:
            if done := found[0].outcome:
                messages.info(request, "That form was sent twice, and was acted on once.")
                return redirect(done)
            if time.monotonic() > give_up:
                messages.warning(
                    request, "That form was sent twice, and the first is unfinished. Look before you repeat it."
                )
                return redirect("admin:index")
            time.sleep(0.05)
        claim, went_to = IdempotencyKey.objects.filter(pk=found[0].pk), None
        try:
            response = view(request, *args, **kwargs)
            told = getattr(messages.get_messages(request), "_queued_messages", ())
            went_to = None if any(each.level >= messages.ERROR for each in told) else response.get("Location")
            return response
        finally:
            # Only a form that acted leads elsewhere with no error. Any other may be sent again.
            with suppress(Error):
                claim.update(outcome=went_to) if went_to else claim.delete()

    return guarded
