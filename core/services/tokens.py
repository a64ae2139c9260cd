"""API tokens. Only a hash is stored, so a token is shown once."""

from datetime import timedelta

from django.db import transaction
from knox.models import AuthToken

from core.models import User
from core.services import audit


@transaction.atomic
def issue(user: User, days: int) -> str:
    stored, token = AuthToken.objects.create(user=user, expiry=timedelta(days=days))
    audit.record(user, "token issued", user, f"Issued an API token for {days} days", starts_with=stored.token_key)
    return str(token)


@transaction.atomic
def revoke(user: User, token_key: str) -> None:
    if AuthToken.objects.filter(user=user, token_key=token_key).delete()[0]:
        audit.record(user, "token revoked", user, "Revoked an API token", starts_with=token_key)
