"""How django-allauth is fitted to the portal."""

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.signals import password_changed, password_reset, user_logged_in
from allauth.mfa.signals import authenticator_added, authenticator_removed
from django.core.exceptions import PermissionDenied
from django.dispatch import Signal, receiver
from django.http import HttpRequest

from core.models import User
from core.services import audit

_EVENTS = {
    user_logged_in: "signed in",
    password_changed: "changed password",
    password_reset: "reset password",
    authenticator_added: "added a second factor",
    authenticator_removed: "removed a second factor",
}


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False


@receiver(list(_EVENTS))
def _record(signal: Signal, user: User, **_: object) -> None:
    audit.record(user, _EVENTS[signal], user, f"{user} {_EVENTS[signal]}")


def user_of(request: HttpRequest) -> User:
    """Who is signed in, on a page that needs someone to be."""
    if not isinstance(request.user, User):
        raise PermissionDenied("Sign in first.")
    return request.user
