"""Doing a thing once, however often its request arrives."""

import hashlib
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from typing import Any, TypeVar

from django.core.files.uploadedfile import UploadedFile
from django.db import IntegrityError, transaction

from core.models import IdempotencyKey, User
from core.services import _arrivals
from core.services.uploads import sha256_of
from tariff.errors import Refused

KEPT_FOR = timedelta(days=30)
LONGEST_KEY = 200

_Outcome = TypeVar("_Outcome")


class KeyReused(Refused):
    pass


def fingerprint(path: str, fields: Iterable[tuple[str, object]]) -> str:
    def describe(value: object) -> object:
        if isinstance(value, list):
            return [describe(item) for item in value]
        return sha256_of(value) if isinstance(value, UploadedFile) else value

    described = sorted((name, repr(describe(value))) for name, value in fields)
    return hashlib.sha256(repr((path, described)).encode()).hexdigest()


@_arrivals.arriving()
def once(user: User, key: str, request_fingerprint: str, action: Callable[[], _Outcome]) -> tuple[_Outcome, bool]:
    """The action's JSON outcome, and whether this is a replay. An action that fails leaves the key unused."""
    if not 0 < len(key) <= LONGEST_KEY or not key.isprintable():
        raise Refused(f"An idempotency key is 1 to {LONGEST_KEY} printable characters.")
    with transaction.atomic():
        try:
            # A twin request waits here on the unique index until the first has committed.
            with transaction.atomic():
                used = IdempotencyKey.objects.create(user=user, key=key, fingerprint=request_fingerprint)
        except IntegrityError:
            used = IdempotencyKey.objects.get(user=user, key=key)
            if used.fingerprint != request_fingerprint:
                raise KeyReused("This idempotency key was used for a different request. Use a new one.") from None
            earlier: Any = used.outcome
            return earlier, True
        used.outcome = outcome = action()
        used.save(update_fields=["outcome"])
        return outcome, False


def forget_old(now: datetime) -> None:
    IdempotencyKey.objects.filter(created_at__lt=now - KEPT_FOR).delete()
