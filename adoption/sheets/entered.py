"""Sheets of reference data, which staff otherwise enter or import in the admin."""

from collections.abc import Sequence
from typing import Generic, TypeVar

from django.db import models

from adoption.sheets.base import Earlier, Row, Sheet
from core.services import audit
from core.services._saving import Change, prepare

M = TypeVar("M", bound=models.Model)


class Entered(Sheet, Generic[M]):
    """A row takes the place of the record with its key, whoever entered that."""

    def complete(self, row: Row, record: M) -> None:
        """Set what no column gives, and check the rest. It may refuse."""

    def remove(self, records: Sequence[M]) -> None:
        events = []
        for each in records:
            summary = f"Deleted {each._meta.verbose_name}: {each}"
            events.append(audit._event(self.run.user, "deleted", each, summary, None, {"was": audit.snapshot(each)}))
        audit._record_all(events)
        self.stored().filter(pk__in=[each.pk for each in records]).delete()

    def stored(self) -> models.QuerySet[M]:
        names = [each.name for each in self.columns if each.among]
        return models.QuerySet[M](self.model).select_related(*names)

    def apply(self, fresh: Sequence[Row], gone: Sequence[Earlier]) -> None:
        by_key = {tuple(getattr(each, name) for name in self.key): each for each in self.stored()}
        # A record whose key staff have corrected on its page is still wanted, under the new one.
        dropped, wanted = {each.object_id for each in gone}, {tuple(map(row.values.get, self.key)) for row in fresh}
        if removed := [each for key, each in by_key.items() if str(each.pk) in dropped and key not in wanted]:
            self.remove(removed)
        fields = [each for each in self.model._meta.concrete_fields if any(c.name == each.name for c in self.columns)]
        changes: dict[Row, Change] = {}
        for row in fresh:
            record = by_key.get(tuple(map(row.values.get, self.key))) or self.stored().model()
            before = audit.snapshot(record) if record.pk else None
            for each in fields:
                setattr(record, each.name, row.values.get(each.name, each.get_default()))
            with self.checking(row):
                record.clean()
                self.complete(row, record)
            if not row.faulty:
                changes[row] = Change(record, before)
        self.save(list(changes.values()))
        for row, change in changes.items():
            row.object_id = str(change.row.pk)

    def save_with(self, records: Sequence[M], **values: object) -> None:
        """For records that others may rest on, and that are therefore never deleted."""
        changes = [Change(each, audit.snapshot(each)) for each in records]
        for each in records:
            for name, value in values.items():
                setattr(each, name, value)
        self.save(changes)

    def save(self, changes: Sequence[Change]) -> None:
        prepare(self.run.user, self.model, changes, source=self.run.source)()
