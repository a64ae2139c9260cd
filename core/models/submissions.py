from typing import ClassVar, Literal, overload

from django.db import models
from django.urls import reverse
from django.utils import timezone

from core.models.accounts import Participant, User
from core.models.filings import Filing, Upload
from core.models.jobs import Job
from core.models.scoping import Scoped


@overload
def document(
    name: str, *, required: Literal[True] = True, help_text: str = ""
) -> "models.ForeignKey[Upload, Upload]": ...
@overload
def document(
    name: str, *, required: Literal[False], help_text: str = ""
) -> "models.ForeignKey[Upload | None, Upload | None]": ...
def document(name: str, *, required: bool = True, help_text: str = "") -> models.ForeignKey:
    """An attached file. Only its owner and staff can download it."""
    return models.ForeignKey(
        Upload,
        models.PROTECT,
        related_name="+",
        verbose_name=name,
        null=not required,
        blank=not required,
        help_text=help_text,
    )


class Submission(Scoped):
    """One version of something that a participant files. Only its standing can change.

    A later row with the same subject is its correction. An approved row stays in force until that is approved.
    """

    frozen = True
    still_mutable: ClassVar[tuple[str, ...]] = ("status", "reviewed_by", "reviewed_at", "reason")

    class Status(models.TextChoices):
        PENDING = "pending", "Awaiting review"
        APPROVED = "approved"
        REJECTED = "rejected"
        SUPERSEDED = "superseded"
        WITHDRAWN = "withdrawn"

    LIVE = (Status.PENDING, Status.APPROVED)

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    filing = models.ForeignKey(Filing, models.PROTECT, related_name="+", verbose_name="receipt")
    subject = models.CharField(max_length=100)
    status = models.CharField(max_length=10, choices=Status, default=Status.PENDING)
    reviewed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    reviewed_at = models.DateTimeField("reviewed", null=True)
    reason = models.TextField("staff's reason", blank=True)

    class Meta:
        abstract = True
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["participant", "subject", "status"],
                condition=models.Q(status__in=["pending", "approved"]),
                name="%(app_label)s_%(class)s_once",
            )
        ]


class Intake(Scoped):
    """The check and preview of an uploaded table of submissions. It files nothing until it is submitted."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=60)
    upload = models.OneToOneField(Upload, models.PROTECT, related_name="+")
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    checked_at = models.DateTimeField(null=True)
    counts = models.JSONField(default=dict)
    notes = models.JSONField(default=list)
    # The first rows as they were understood: {"columns": [...], "rows": [[...], ...]}.
    preview = models.JSONField(default=dict)
    # Of the valid rows' places in the file, so that what is filed is what was previewed.
    digest = models.CharField(max_length=64, blank=True)
    filing = models.OneToOneField(Filing, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.upload.name

    def get_absolute_url(self) -> str:
        return reverse("intake", args=[self.participant.code, self.pk])

    @property
    def state(self) -> str:
        if self.checked_at:
            return "submitted" if self.filing_id else "ready"
        return "failed" if self.job is not None and self.job.status == Job.Status.FAILED else "checking"
