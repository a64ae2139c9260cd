"""Keeping what was uploaded, and what was found in it."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.core.files import File
from django.db import transaction

from core.bulk import insert_rows
from core.models import Finding, Participant, Upload, User
from core.services import audit
from readers import findings, limits
from readers.sources import Source
from tariff.errors import Refused

_TO_DISCARD: ContextVar[list[Upload] | None] = ContextVar("uploads", default=None)


def sha256_of(file: File) -> str:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    return digest.hexdigest()


@transaction.atomic
def store(user: User, participant: Participant | None, purpose: str, file: File, limit: int | None = None) -> Upload:
    name = "".join(character for character in file.name or "" if character.isprintable())[-255:] or "upload"
    if file.size > (limit := limit or limits.MAX_BYTES):
        raise Refused(f"{name} has {file.size:,} bytes, and the limit is {limit:,}. Zip it or split it.")
    upload = Upload(
        participant=participant, purpose=purpose, name=name, size=file.size, sha256=sha256_of(file), uploaded_by=user
    )
    upload.file.save("original", file, save=False)
    if (to_discard := _TO_DISCARD.get()) is not None:
        to_discard.append(upload)
    upload.save(force_insert=True)
    audit.record(user, "uploaded", upload, f"Uploaded {name}", participant=participant, sha256=upload.sha256)
    return upload


@contextmanager
def _discarding() -> Iterator[None]:
    """For work that is rolled back, since storage has no transactions."""
    stored: list[Upload] = []
    token = _TO_DISCARD.set(stored)
    try:
        yield
    finally:
        _TO_DISCARD.reset(token)
        for upload in stored:
            upload.file.delete(save=False)


def source_of(upload: Upload) -> Source:
    with upload.file.open("rb") as stored:
        return Source(upload.name, stored.read())


def save_findings(upload: Upload, found: Iterable[findings.Finding]) -> None:
    owner = Finding._meta.get_field("upload").get_db_prep_save(upload.pk, transaction.get_connection())
    in_order = sorted(found, key=lambda finding: (finding.sheet, finding.row, finding.position or 0))
    insert_rows(Finding, ("upload", *findings.Finding._fields), ((owner, *finding) for finding in in_order))
