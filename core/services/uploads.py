"""Keeping what was uploaded, and what was found in it."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

from django.core.files import File
from django.db import Error, transaction

from core.bulk import insert_rows
from core.models import Finding, Participant, Upload, User
from core.services import audit
from readers import findings, limits
from readers.sources import Source
from tariff.errors import Refused

_TO_DISCARD: ContextVar[list[Upload] | None] = ContextVar("uploads", default=None)
# Files that are in storage already and await their record, by the id of the object that was given.
_WRITTEN: ContextVar[dict[int, Upload]] = ContextVar("written")
_P = ParamSpec("_P")
_T = TypeVar("_T")


def sha256_of(file: File) -> str:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    return digest.hexdigest()


def store(user: User, participant: Participant | None, purpose: str, file: File, limit: int | None = None) -> Upload:
    name = "".join(character for character in file.name or "" if character.isprintable())[-255:] or "upload"
    if file.size > (limit := limit or limits.MAX_BYTES):
        raise Refused(f"{name} has {file.size:,} bytes, and the limit is {limit:,}. Zip it or split it.")
    upload = _WRITTEN.get({}).pop(id(file), None) or _write(file)
    upload.participant, upload.purpose, upload.name, upload.uploaded_by = participant, purpose, name, user
    if (to_discard := _TO_DISCARD.get()) is not None:
        to_discard.append(upload)
    with transaction.atomic():
        upload.save(force_insert=True)
        audit.record(user, "uploaded", upload, f"Uploaded {name}", participant=participant, sha256=upload.sha256)
    return upload


def _write(file: File) -> Upload:
    upload = Upload(size=file.size, sha256=sha256_of(file))
    upload.file.save("original", file, save=False)
    return upload


@contextmanager
def _written_first(given: object) -> Iterator[None]:
    """Put the files among these values in storage before any lock is taken. Those that no record keeps are removed."""
    waiting, own = dict(_WRITTEN.get({})), []
    token = _WRITTEN.set(waiting)
    try:
        for file in _files_in(given):
            if id(file) not in waiting and file.size <= limits.MAX_INTERVAL_BYTES:
                waiting[id(file)] = _write(file)
                own.append(waiting[id(file)])
        yield
    finally:
        _WRITTEN.reset(token)
        for key in _WRITTEN.get({}).keys() - waiting.keys():
            del _WRITTEN.get()[key]
        # If the database cannot say, a stray file is the lesser harm.
        with suppress(Error):
            kept = set(Upload.objects.filter(pk__in=[each.pk for each in own]).values_list("pk", flat=True))
            for upload in (each for each in own if each.pk not in kept):
                upload.file.delete(save=False)


def _files_first(service: Callable[_P, _T]) -> Callable[_P, _T]:
    @wraps(service)
    def call(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        with _written_first([args, kwargs]):
            return service(*args, **kwargs)

    return call


def _files_in(given: object) -> Iterator[File]:
    if isinstance(given, File):
        yield given
    elif isinstance(given, list | tuple | dict):
        for each in given.values() if isinstance(given, dict) else given:
            yield from _files_in(each)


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
