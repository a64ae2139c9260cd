"""Saving many checked rows of reference data in a few statements, each with its audit event."""

from collections.abc import Sequence
from typing import NamedTuple

from django.db import IntegrityError, models, transaction
from django.db.models.signals import post_save, pre_save

from core.models import User
from core.services import audit
from tariff.errors import Refused


class Change(NamedTuple):
    row: models.Model
    # Its snapshot, or None if it is new.
    before: dict[str, object] | None


def save_all(user: User, model: type[models.Model], changes: Sequence[Change], **details: object) -> None:
    has_hooks = pre_save.has_listeners(model) or post_save.has_listeners(model) or model.save is not models.Model.save
    try:
        with transaction.atomic():
            if has_hooks:
                for row, _ in changes:
                    row.save()
            else:
                model._base_manager.bulk_create([row for row, before in changes if before is None])
                _update(model, [row for row, before in changes if before is not None])
            audit._record_saves(user, changes, **details)
    except IntegrityError:
        raise Refused("Nothing was imported: two rows are the same record, or one was added meanwhile.") from None


def _update(model: type[models.Model], rows: Sequence[models.Model]) -> None:
    """As an upsert by key. ``bulk_update`` builds a case for every cell, and takes many times as long."""
    fields = [field.name for field in model._meta.concrete_fields if not field.primary_key]
    model._base_manager.bulk_create(rows, update_conflicts=True, update_fields=fields, unique_fields=["pk"])
