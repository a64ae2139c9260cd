"""A kind of filing: a register whose rows participants submit and staff review."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

from django import forms
from django.db import models
from django.db.models import QuerySet

from core.cells import cell_text
from core.fields import MonthField
from core.models import Participant, Role, Scoped, Submission, Upload, User
from core.registers import display
from core.registers.spec import Act, ActForm, Register, Section
from readers.findings import ERROR
from readers.records import Field, Scan, scan_records
from readers.sources import Source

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

    row: Any
    field: str
    rule: str
    message: str
    mend: str = ""
    severity: str = ERROR


class ReasonForm(ActForm):
    reason = forms.CharField(
        max_length=2000, widget=forms.Textarea({"rows": 3}), help_text="The participant reads this."
    )


class RemarkForm(ActForm):
    reason = forms.CharField(label="Remark", max_length=2000, required=False, widget=forms.Textarea({"rows": 3}))


class Kind(Register):
    """Its model is a ``Submission``. The hooks run in the filing's transaction, under the series' lock."""

    # The prefix of its receipts. Kinds that share one also share the lock.
    series: str
    # What the filer gives, in the form, the upload and the API.
    fields: tuple[str, ...]
    # The fields that make two submissions versions of one thing. With none, each stands alone.
    key: tuple[str, ...] = ()
    # Further fields to show, which ``check`` or a hook fills in.
    shown: tuple[str, ...] = ()
    # Who files, where more roles may read.
    filer_roles: tuple[Role, ...] | None = None
    # Relations whose code is typed, where a list would show the filer more than it should see.
    unlisted: tuple[str, ...] = ()
    tabular = False
    # What to enter in those columns of its file that are no fields of the model.
    column_help: Mapping[str, str] = {}
    # Without review a filing is approved on receipt.
    reviewed = True
    # False where the row has a state of its own that says more.
    shows_status = True

    def check(self, rows: Sequence[Any], participant: Participant, now: datetime) -> Iterable[Problem]:
        """Every finding on unsaved rows, in a fixed number of queries. It may fill in computed fields.

        It also runs for previews, so it writes nothing. Raise Refused for what concerns no one row.
        """
        return ()

    def prepare_form(self, form: forms.Form, participant: Participant, user: User) -> Iterable[dict[str, Any]]:
        """Fill in the page's form. Workings that it returns are shown above it."""
        return ()

    def on_filed(self, user: User, rows: Sequence[Any], now: datetime) -> None:
        pass

    def on_approved(self, user: User, rows: Sequence[Any], now: datetime) -> None:
        """Their earlier versions are already superseded. Raising Refused undoes the approval."""

    def on_ended(self, user: User, rows: Sequence[Any], now: datetime) -> None:
        """These were rejected or withdrawn."""

    def may_withdraw(self, row: Any) -> bool:
        return bool(row.status == Submission.Status.PENDING)

    def choices(self, name: str, participant: Participant) -> QuerySet:
        """The rows that a relation may name: by default the filer's own, or any active participant."""
        field = self.model._meta.get_field(name)
        rows = field.related_model.objects.complex_filter(field.get_limit_choices_to())
        if field.related_model is Participant:
            return rows.filter(is_active=True)
        return rows.of(participant) if issubclass(field.related_model, Scoped) else rows

    def scan(self, source: Source, participant: Participant) -> Scan:
        """The uploaded table's rows, as values for ``fields``."""
        return scan_records(source, self.file_fields())

    def template_rows(self, participant: Participant) -> Iterable[Sequence[Any]]:
        """What the template already holds, in the order of ``file_fields``."""
        return ()

    def file_fields(self) -> list[Field]:
        columns = []
        for field in (self.model._meta.get_field(name) for name in self.fields if name not in self.documents):
            by_name = field.name if field.name in ("zone", "account") else "text"
            kind = next((kind for of, kind in _CELL_KINDS if isinstance(field, of)), by_name)
            columns.append(
                Field(field.name, kind, (str(field.verbose_name),), not (field.blank or field.has_default()))
            )
        return columns

    @property
    def documents(self) -> list[str]:
        return [name for name in self.fields if self.model._meta.get_field(name).related_model is Upload]

    @property
    def who_files(self) -> tuple[Role, ...]:
        return self.roles if self.filer_roles is None else self.filer_roles

    @property
    def noun(self) -> str:
        return str(self.model._meta.verbose_name)

    def subject_of(self, row: Any) -> str:
        """The key's values joined by '|', a relation as its id: ``17|2027-05-01``."""
        subject = "|".join(cell_text(row.serializable_value(name)).casefold() for name in self.key)
        return subject if len(subject) <= 100 else hashlib.sha256(subject.encode()).hexdigest()

    def meets(self, row: Any) -> Iterable[str]:
        """The subjects of the dues that this row meets."""
        return [row.subject]

    @property
    def _status(self) -> tuple[str, ...]:
        return ("status",) if self.shows_status else ()

    def all_shown(self) -> tuple[str, ...]:
        standing = (*self._status, "reason", "filing", "filing__received_at")
        return tuple(dict.fromkeys(("participant", *self.fields, *self.shown, *standing)))

    def all_columns(self) -> tuple[str, ...]:
        return (*self.columns, *self._status, "filing")

    def all_filters(self) -> tuple[str, ...]:
        return (*self.filters, *self._status)

    def all_acts(self) -> tuple[Act, ...]:
        from core.services import submissions  # It imports this module.

        def pending(row: Any) -> bool:
            return bool(row.status == Submission.Status.PENDING)

        staff: dict[str, Any] = {"permission": self.review_permission, "offered": pending, "bulk": True}
        review = (
            Act("approve", "Approve", partial(submissions.approve, self), RemarkForm, **staff),
            Act("reject", "Reject", partial(submissions.reject, self), ReasonForm, **staff),
        )
        withdraw = Act("withdraw", "Withdraw", partial(submissions.withdraw, self), offered=self.may_withdraw)
        return (*(review if self.reviewed else ()), withdraw, *self.acts)

    @property
    def review_permission(self) -> str:
        return f"{self.model._meta.app_label}.change_{self.model._meta.model_name}"

    def waiting(self) -> tuple[str, dict[str, Any], str] | None:
        return (f"{self.title} to review", {"status": "pending"}, "filing__received_at") if self.reviewed else None

    def versions(self, row: Any) -> Section:
        others = self.model.objects.filter(participant=row.participant_id, subject=row.subject).exclude(pk=row.pk)
        status = self.model._meta.get_field("status")
        rows = [
            (other.filing, other.filing.received_at, display.html(other.status, status))
            for other in others.select_related("filing__participant")
        ]
        return Section("Other versions", ("Receipt", "Received", "Status"), rows)
