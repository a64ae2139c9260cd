"""What a kind of filing is: its fields, its checks, and what follows from filing, approving and ending it."""

import hashlib
from collections.abc import Collection, Iterable, Sequence
from datetime import date, datetime
from itertools import groupby
from operator import attrgetter
from typing import Any, Generic, NamedTuple, TypeVar

from django.db import models
from django.db.models import Q, QuerySet
from django.urls import reverse

from core import display
from core.cells import cell_text
from core.fields import MonthField
from core.models import Participant, Role, Scoped, Submission, Upload, User
from readers.findings import ERROR
from readers.records import Field, Scan, scan_records
from readers.sources import Source
from tariff.clock import add_months, eastern

M = TypeVar("M", bound=Submission)

_CELL_KINDS = (
    (MonthField, "month"),
    (models.DateTimeField, "instant"),
    (models.DateField, "date"),
    (models.DecimalField, "decimal"),
    (models.IntegerField, "integer"),
    (models.BooleanField, "boolean"),
)


class Problem(NamedTuple):
    """A finding on one row. ``field`` is "" for the row as a whole. A warning does not stop the filing."""

    row: models.Model
    field: str
    rule: str
    message: str
    mend: str = ""
    severity: str = ERROR


class Rules(Generic[M]):
    """A subject's service module has a subclass and its one instance, which ``submissions`` and ``intakes`` take.

    The hooks run in the filing's transaction, under the series' lock.
    """

    model: type[M]
    # In addresses, URL names, the API and receipts. Permanent once released.
    slug: str
    title: str
    # The prefix of its receipts. Kinds that share one also share the lock.
    series: str
    # What the filer gives, in the form, the upload and the API.
    fields: tuple[str, ...]
    # The fields that make two submissions versions of one thing. With none, each stands alone.
    key: tuple[str, ...] = ()
    # The market roles that may file; none means all.
    filer_roles: tuple[Role, ...] | None = None
    # Fields that ``check`` rewrites by more than case and spacing, so that a file's own cell may differ.
    respelled: tuple[str, ...] = ()
    # Without review a filing is approved on receipt.
    reviewed = True

    def check(self, rows: Sequence[M], participant: Participant, now: datetime) -> Iterable[Problem]:
        """Every finding on unsaved rows, in a fixed number of queries. It may fill in computed fields.

        It also runs for previews, so it writes nothing. Raise Refused for what concerns no one row.
        """
        return ()

    def on_filed(self, user: User, rows: Sequence[M], now: datetime) -> None:
        pass

    def on_brought_in(self, user: User, rows: Sequence[M], now: datetime) -> None:
        """Staff filed these for many participants. A kind that can follow them all at once saves the queries."""
        for _, own in groupby(rows, attrgetter("participant_id")):
            self.on_filed(user, list(own), now)

    def on_approved(self, user: User, rows: Sequence[M], now: datetime) -> None:
        """Their earlier versions are already superseded. Raising Refused undoes the approval."""

    def on_ended(self, user: User, rows: Sequence[M], now: datetime) -> None:
        """These were rejected or withdrawn."""

    def on_overtaken(self, rows: Sequence[M]) -> None:
        """These were superseded as they were filed, by versions that arrived later and were recorded first."""

    def approved_on_receipt(self) -> Iterable[int]:
        """For ``verify``: the ids of rows that a service approved as it filed them, though the kind is reviewed."""
        return ()

    def may_withdraw(self, row: M) -> bool:
        return row.status == Submission.Status.PENDING

    def choices(self, name: str, participant: Participant) -> QuerySet:
        """The rows that a relation may name: by default the filer's own, or any active participant."""
        field = display.field_at(self.model, name)
        assert isinstance(field, models.ForeignKey)
        target = field.related_model
        rows = target._default_manager.complex_filter(field.get_limit_choices_to())
        if target is Participant:
            return rows.filter(is_active=True)
        return rows.filter(target.owned_by([participant.pk])) if issubclass(target, Scoped) else rows

    def scan(self, source: Source, participant: Participant) -> Scan:
        """The uploaded table's rows, as values for ``fields``."""
        return scan_records(source, self.file_fields())

    def file_fields(self) -> list[Field]:
        columns = []
        for field in (display.field_at(self.model, name) for name in self.fields if name not in self.documents):
            by_name = field.name if field.name in ("zone", "account") else "text"
            kind = next((kind for of, kind in _CELL_KINDS if isinstance(field, of)), by_name)
            columns.append(
                Field(field.name, kind, (str(field.verbose_name),), not (field.blank or field.has_default()))
            )
        return columns

    def subject_of(self, row: M) -> str:
        """The key's values joined by '|', a relation as its id: ``17|2027-05-01``."""
        subject = "|".join(cell_text(row.serializable_value(name)).casefold() for name in self.key)
        return subject if len(subject) <= 100 else hashlib.sha256(subject.encode()).hexdigest()

    def meets(self, row: M) -> Iterable[str]:
        """The subjects of the dues that this row meets."""
        return [row.subject]

    def could_meet(self, subjects: Collection[str]) -> Q:
        """The rows worth asking about these dues. Most kinds meet the due of their own subject alone."""
        return Q(subject__in=subjects) if getattr(self.meets, "__func__", None) is Rules.meets else Q()

    def about(self, month: date) -> Q | None:
        """For ``verify``: the rows about a month. None for a kind whose rows can bear on any, such as ratings."""
        if "month" in self.fields:
            return Q(month=month)
        if {"first_month", "last_month"} <= set(self.fields):
            return Q(first_month__lte=month, last_month__gte=month)
        if "day" in self.fields:
            return Q(day__gte=month, day__lt=add_months(month, 1))
        if "call" in self.fields:
            return Q(call__start__gte=eastern(month), call__start__lt=eastern(add_months(month, 1)))
        return None

    def url(self, participant: Participant | None, row: models.Model | None = None) -> str:
        return page_url(self.slug, participant, row)

    def for_review(self, rows: QuerySet[M]) -> QuerySet[M]:
        """With the related rows that the hooks read, so that deciding many takes no query for each."""
        related = [field.name for field in self.model._meta.concrete_fields if field.is_relation]
        return rows.select_related(*display.relations(self.model, set(related) - {"reviewed_by"}))

    def previewed(self) -> tuple[str, ...]:
        """The columns of an upload's preview."""
        return self.fields

    @property
    def documents(self) -> list[str]:
        return [name for name in self.fields if self.model._meta.get_field(name).related_model is Upload]

    @property
    def who_files(self) -> tuple[Role, ...]:
        return self.filer_roles or ()

    @property
    def noun(self) -> str:
        return str(self.model._meta.verbose_name)

    @property
    def review_permission(self) -> str:
        return f"{self.model._meta.app_label}.change_{self.model._meta.model_name}"


# Every kind that the portal shows, for the records that keep only a slug: intakes, dues and receipts.
KINDS: dict[str, Rules[Any]] = {}


def page_url(slug: str, participant: Participant | None, row: models.Model | None = None) -> str:
    """A register's list, or one row's page. A public register has no participant."""
    args = [] if participant is None else [participant.code]
    return reverse(slug, args=args) if row is None else reverse(f"{slug}-detail", args=[*args, row.pk])


def admin_url(model: type[models.Model], page: str = "changelist", *args: object) -> str:
    return reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_{page}", args=args)
