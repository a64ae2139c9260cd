from django.db import models
from django.utils import timezone

from core.models import Filing, Job, Upload, User


class DataUpload(models.Model):
    """A file of what the ISO already holds, for all participants at once. Only staff see it."""

    class Holds(models.TextChoices):
        BIDS = "daily-bids", "Daily schedules and bids"
        OPERATING = "operating-reports", "Operating data"
        OUTPUT = "output-reports", "Hourly output"
        CARL = "carl-reports", "CARL reports"

    class Status(models.TextChoices):
        CHECKING = "checking"
        FAILED = "failed"
        READY = "ready", "Ready to save"
        SAVING = "saving"
        SAVED = "saved"
        DISCARDED = "discarded"
        TAKEN_BACK = "taken-back", "Taken back"

    kind = models.CharField("holds", max_length=30, choices=Holds)
    source = models.CharField(
        max_length=200, help_text="Where the ISO has it from, such as a system and a date. Each participant reads this."
    )
    upload = models.OneToOneField(Upload, models.PROTECT, related_name="+", verbose_name="file")
    status = models.CharField(max_length=10, choices=Status, default=Status.CHECKING)
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField("uploaded", default=timezone.now)
    # What saving would do, or did. A record is a day of bids, or a month of operating data.
    new = models.PositiveIntegerField("new records", default=0)
    same = models.PositiveIntegerField("same as on file", default=0)
    corrected = models.PositiveIntegerField("differ from staff's earlier ones", default=0)
    contested = models.PositiveIntegerField("differ from a participant's own", default=0)
    faulty = models.PositiveIntegerField("rows with errors", default=0)
    notes = models.JSONField(default=list)
    # The rows of the preview's tables, by name.
    preview = models.JSONField(default=dict)
    # Of each record's effect, so that what is saved is what was previewed.
    digest = models.CharField(max_length=64, blank=True)
    replaced_own = models.BooleanField("replaced participants' own", default=False)
    saved_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    saved_at = models.DateTimeField("saved", null=True)
    receipts = models.ManyToManyField(Filing, related_name="+")
    # For taking it back: the ids of the rows that it superseded, by status, and the receipts that had met its dues.
    displaced = models.JSONField(default=dict)
    reason = models.TextField("why it was taken back", blank=True)

    class Meta:
        verbose_name = "upload for all participants"
        verbose_name_plural = "uploads for all participants"
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.upload.name}"
