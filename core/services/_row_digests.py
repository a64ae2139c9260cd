"""The digest of a receipt's rows, which the audit trail keeps."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from itertools import groupby
from operator import itemgetter

from core.models import Filing, Submission


def taken(model: type[Submission], filing: Filing) -> dict[str, object]:
    return taken_of_all(model, [filing])[filing.pk]


def taken_of_all(model: type[Submission], filings: Sequence[Filing]) -> dict[int, dict[str, object]]:
    """By receipt. Each names its fields, so that one added in a later release changes nothing."""
    names = [field.name for field in model._meta.concrete_fields if field.name not in model.still_mutable]
    # Read back, since the database may keep a value in another form than it was given.
    rows = model._base_manager.filter(filing__in=filings).order_by("filing_id", "pk").values_list(*names)
    digests = {pk: of(own) for pk, own in groupby(rows, itemgetter(names.index("filing")))}
    return {filing.pk: {"fields": names, "sha256": digests.get(filing.pk) or of(())} for filing in filings}


def of(rows: Iterable[Sequence[object]]) -> str:
    digest, encode = hashlib.sha256(), json.JSONEncoder(sort_keys=True, default=_text).encode
    for row in rows:
        digest.update(encode(row).encode())
    return digest.hexdigest()


def _text(value: object) -> str:
    """The same on either database, and after a field gains places."""
    if isinstance(value, Decimal):
        return f"{value.normalize():f}"
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat()
    return bytes(value).hex() if isinstance(value, bytes | memoryview) else str(value)
