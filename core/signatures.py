"""Keyed digests. Someone who can write to the database, but lacks the secret key, cannot forge one."""

import hashlib
import json
from collections.abc import Sequence
from datetime import UTC, datetime
from decimal import Decimal

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.utils.crypto import constant_time_compare, salted_hmac


def digest(values: Sequence[object]) -> str:
    return hashlib.sha256(_canonical(values).encode()).hexdigest()


def sign(values: Sequence[object], secret: str | None = None) -> str:
    return salted_hmac("core.signatures", _canonical(values), secret, algorithm="sha256").hexdigest()


def is_genuine(values: Sequence[object], signature: str) -> bool:
    secrets = (settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS)
    return any(constant_time_compare(sign(values, secret), signature) for secret in secrets)


def _canonical(values: Sequence[object]) -> str:
    """The same text before and after storage, which reorders keys and rewrites numbers and time zones."""
    exact = [each.astimezone(UTC).isoformat() if isinstance(each, datetime) else each for each in values]
    stored = json.loads(json.dumps(exact, cls=DjangoJSONEncoder), parse_float=_number, parse_int=_number)
    return json.dumps(stored, sort_keys=True)


def _number(text: str) -> dict[str, tuple[int, int]]:
    return {"number": Decimal(text).as_integer_ratio()}
