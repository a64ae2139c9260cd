import uuid

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.urls import reverse
from django.utils import timezone

from core import signatures
from core.fields import ArrivalField
from core.models.accounts import Participant, User
from core.models.scoping import Scoped
from readers.findings import column_letter


def upload_path(upload: "Upload", _name: str) -> str:
    """The user's own file name never reaches the file system."""
    return f"uploads/{upload.id.hex[:2]}/{upload.id}"


class Upload(Scoped):
    """A file exactly as it arrived. Staff's own files have no participant."""

    frozen = True

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+")
    purpose = models.CharField(max_length=60)
    name = models.CharField(max_length=255)
    file = models.FileField(upload_to=upload_path)
    size = models.BigIntegerField("size (bytes)")
    sha256 = models.CharField("SHA-256", max_length=64)
    uploaded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    uploaded_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-uploaded_at"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("upload", args=[self.pk])


class Finding(Scoped):
    """One thing wrong, or worth a look, in an uploaded file."""

    owners = ("upload__participant",)

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="findings")
    severity = models.CharField(max_length=10, choices=[("error", "Error"), ("warning", "Warning")])
    sheet = models.TextField()
    row = models.IntegerField()
    column = models.TextField()
    position = models.IntegerField(null=True)
    rule = models.CharField(max_length=60)
    message = models.TextField()
    mend = models.TextField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.message

    @property
    def cell(self) -> str:
        return "" if self.position is None else f"{column_letter(self.position)}{self.row}"


class Series(models.Model):
    """A run of receipt numbers. Its row is also the lock under which filings of that series are checked."""

    prefix = models.CharField(max_length=10, primary_key=True)
    last_number = models.BigIntegerField(default=0)
    last_at = models.DateTimeField(null=True)
    # How often its lock has been held, for the series in ``locks.COUNTED``.
    turns = models.BigIntegerField(db_default=0)

    class Meta:
        verbose_name_plural = "series"

    def __str__(self) -> str:
        return self.prefix


class Filing(Scoped):
    """The receipt for something submitted. A correction is a further version of the same kind and subject."""

    frozen = True

    series = models.CharField(max_length=10)
    sequence = models.BigIntegerField()
    number = models.CharField("receipt", max_length=24, unique=True)
    received_at = models.DateTimeField()
    # When the portal had all of it, which decides windows and lateness. It was recorded at ``received_at``.
    arrived_at = ArrivalField("arrived", fallback="received_at")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="filings")
    submitted_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=60)
    subject = models.CharField(max_length=100)
    version = models.PositiveIntegerField()
    title = models.TextField()
    # What the receipt states, as [label, text] pairs in order.
    contents = models.JSONField(default=list, encoder=DjangoJSONEncoder)
    upload = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+")
    link = models.CharField(max_length=200, blank=True)
    # Where staff had it from. Blank for the participant's own filing.
    source = models.CharField("brought in by staff", max_length=200, blank=True, default="")

    class Meta:
        ordering = ["-received_at"]
        constraints = [
            models.UniqueConstraint(fields=["series", "sequence"], name="one_receipt_per_number"),
            models.UniqueConstraint(
                fields=["participant", "kind", "subject", "version"], name="one_filing_per_version"
            ),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("receipt", args=[self.participant.code, self.number])

    @property
    def digest(self) -> str:
        """Of all that the receipt states. The audit trail keeps it."""
        who = [self.participant_id, self.submitted_by_id]
        what = [self.kind, self.subject, self.version, self.title, self.contents, self.upload and self.upload.sha256]
        # The first release knew only one time, and its digests stand.
        waited = [self.arrived_at] * (self.arrived_at != self.received_at)
        brought = [{"source": self.source}] * bool(self.source)
        return signatures.digest([self.number, self.received_at, *who, *what, *waited, *brought])


class IdempotencyKey(models.Model):
    """The outcome of a request, so that a double click or a retry gets it again instead of acting twice."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    key = models.CharField(max_length=200)
    fingerprint = models.CharField(max_length=64)
    outcome = models.JSONField(null=True, encoder=DjangoJSONEncoder)
    created_at = models.DateTimeField(default=timezone.now, db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="one_use_per_key")]

    def __str__(self) -> str:
        return self.key
