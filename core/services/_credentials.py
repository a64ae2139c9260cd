"""Ending what a password or a second factor has let someone keep."""

from allauth.mfa.models import Authenticator
from django.db import transaction
from django.db.models import F
from django.dispatch import Signal
from knox.models import AuthToken

from core.models import User
from core.services import access, audit

# Sent with ``user``. A floor that gives out secret addresses revokes them.
ended = Signal()


def end_sessions(user: User) -> None:
    User.objects.filter(pk=user.pk).update(sign_outs=F("sign_outs") + 1)
    user.refresh_from_db(fields=["sign_outs"])


@transaction.atomic
def end_all(user: User) -> None:
    end_sessions(user)
    AuthToken.objects.filter(user=user).delete()
    ended.send(User, user=user)


@transaction.atomic
def reset_second_factor(by: User, users: list[User], reason: str) -> str:
    access.require_staff(by, "core.change_user")
    for user in users:
        Authenticator.objects.filter(user=user).delete()
        end_all(user)
        audit.record(by, "removed a second factor", user, f"Reset {user}'s second factor: {reason}")
    return "Their sessions, tokens and feed addresses are ended. They can sign in and set up a new authenticator."
