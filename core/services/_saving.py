"""Saving many checked rows of reference data in a few statements, each with its audit event."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from django.db import IntegrityError, models, transaction
from django.db.models.signals import post_save, pre_save

from core.bulk import Ready, reserve_ids
from core.models import AuditEvent, User
from core.services import audit
from tariff.errors import Refused


class Change(NamedTuple):
    row: models.Model
    # Its snapshot, or None if it is new.
    before: dict[str, object] | None


def prepare(user: User, model: type[models.Model], changes: Sequence[Change], **details: object) -> Callable[[], None]:
    """Does all that needs no lock, and gives the step that writes."""

    @_whole()
    def one_by_one() -> None:
        for row, _ in changes:
            row.save()
        AuditEvent.objects.bulk_create(audit._of_saves(user, changes, **details))

    if pre_save.has_listeners(model) or post_save.has_listeners(model) or model.save is not models.Model.save:
        return one_by_one
    new = [row for row, before in changes if before is None]
    if unnumbered := [row for row in new if row.pk is None]:
        for row, number in zip(unnumbered, reserve_ids(model, len(unnumbered)), strict=True):
            row.pk = number
    added, events = Ready(model, new), Ready(AuditEvent, audit._of_saves(user, changes, **details))

    @_whole()
    def together() -> None:
        added.insert()
        _update(model, [row for row, before in changes if before is not None])
        events.insert()

    return together


@contextmanager
def _whole() -> Iterator[None]:
    try:
        with transaction.atomic():
            yield
    except IntegrityError:
        raise Refused("Nothing was imported: two rows are the same record, or one was added meanwhile.") from None


def _update(model: type[models.Model], rows: Sequence[models.Model]) -> None:
    """As an upsert by key. ``bulk_update`` builds a case for every cell, and takes many times as long."""
    fields = [field.name for field in model._meta.concrete_fields if not field.primary_key]
    model._base_manager.bulk_create(rows, update_conflicts=True, update_fields=fields, unique_fields=["pk"])
