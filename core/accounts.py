"""How django-allauth is fitted to the portal."""

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.forms import default_token_generator
from allauth.account.signals import password_changed, password_reset, user_logged_in
from allauth.account.utils import user_pk_to_url_str
from allauth.core import context
from allauth.mfa.models import Authenticator
from allauth.mfa.signals import authenticator_added, authenticator_removed, authenticator_used
from django.conf import settings
from django.contrib.auth import update_session_auth_hash
from django.core.exceptions import PermissionDenied
from django.db.models.signals import post_delete, post_save, pre_save
from django.dispatch import Signal, receiver
from django.http import HttpRequest
from django.urls import reverse

from core.models import Job, User
from core.services import _credentials, audit, jobs, notifications

# In a session: the id of the user whose second factor it has shown.
PROVEN = "second_factor_of"
_EVENTS = {
    user_logged_in: "signed in",
    password_changed: "changed password",
    password_reset: "reset password",
    authenticator_added: "added a second factor",
    authenticator_removed: "removed a second factor",
}
_NO_SERVER = ("filebased", "console", "locmem")


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def send_password_reset_mail(self, user: User, email: str, _: object) -> None:
        """By a job, so that neither the answer nor its delay says whether the address is known."""
        job = jobs.enqueue(_mail_reset, f"Password reset for {user}", user_id=user.pk)
        if any(name in settings.EMAIL_BACKEND for name in _NO_SERVER):
            jobs.run(str(job.pk))


@jobs.handler("core.password-reset", queue=jobs.MAIL_QUEUE, attempts=notifications.MAIL_ATTEMPTS, in_trials=False)
def _mail_reset(job: Job, *, user_id: int) -> None:
    """The link is made here, since staff can read a job's arguments."""
    user = User.objects.get(pk=user_id)
    key = {"uidb36": user_pk_to_url_str(user), "key": default_token_generator.make_token(user)}
    body = "Someone asked to reset your password. If it was not you, do nothing. The link works once."
    link = reverse("account_reset_password_from_key", kwargs=key)
    notifications._send_in_any_run("Reset your password", body, link, [user.email])


@receiver(list(_EVENTS))
def _record(signal: Signal, user: User, **_: object) -> None:
    audit.record(user, _EVENTS[signal], user, f"{user} {_EVENTS[signal]}")


@receiver(authenticator_used)
def _prove(request: HttpRequest, user: User, **_: object) -> None:
    request.session[PROVEN] = user.pk


@receiver([post_save, post_delete], sender=Authenticator)
def _change_factor(signal: Signal, instance: Authenticator, created: bool = False, **_: object) -> None:
    """Only the session that made the change goes on. A participant's programs outlast its first authenticator."""
    if instance.type != Authenticator.Type.TOTP or (signal is post_save and not created):
        return
    user, request = instance.user, context.request
    is_own = request is not None and request.user == user
    (_credentials.end_all if not created or (is_own and user.is_staff) else _credentials.end_sessions)(user)
    if is_own:
        request.user.sign_outs = user.sign_outs
        update_session_auth_hash(request, user)
        request.session[PROVEN] = user.pk if created else None


@receiver(pre_save, sender=User)
def _note_change(instance: User, update_fields: frozenset[str] | None, **_: object) -> None:
    """A new password ends all that the old one gave. So does becoming staff, who need more than a password."""
    is_whole = instance.pk is not None and update_fields is None
    is_promoted = is_whole and instance.is_staff and User.objects.filter(pk=instance.pk, is_staff=False).exists()
    vars(instance)["_starts_afresh"] = is_promoted or getattr(instance, "_password", None) is not None


@receiver(post_save, sender=User)
def _start_afresh(instance: User, created: bool, **_: object) -> None:
    if vars(instance).pop("_starts_afresh", False) and not created:
        _credentials.end_all(instance)


def user_of(request: HttpRequest) -> User:
    """Who is signed in, on a page that needs someone to be."""
    if not isinstance(request.user, User):
        raise PermissionDenied("Sign in first.")
    return request.user
