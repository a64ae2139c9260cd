from django.db import models
from django.urls import reverse
from django.utils import timezone

from core.models import Intake, Job, Participant, Scoped, Upload
from enrollments.models import Draft

LONGEST_NAME = 200


class Measures(models.TextChoices):
    LOAD = "load", "Facility load"
    GENERATOR = "generator", "Generator output"


class _OfRip(Scoped):
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name="RIP")

    class Meta:
        abstract = True


class MeterFile(_OfRip):
    """One interval file. A zip is one upload, and each file in it is read and corrected by itself."""

    class State(models.TextChoices):
        READING = "reading"
        READ = "read"
        HELD = "held", "Needs your choice"
        FAILED = "failed", "Not read"
        SET_ASIDE = "set-aside"

    upload = models.ForeignKey(Upload, models.PROTECT, related_name="+", verbose_name="uploaded as")
    position = models.PositiveIntegerField(default=0)
    # Shared by the files that were sent together.
    batch = models.UUIDField()
    name = models.TextField("file")
    state = models.CharField(max_length=10, choices=State, default=State.READING)
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    # What the user chose, by the names in ``files.CHOICES``.
    choices = models.JSONField(default=dict)
    headers = models.JSONField(default=list)
    problem = models.TextField(blank=True)
    notes = models.JSONField(default=list)
    understood = models.TextField("understood as", blank=True)
    meter_count = models.PositiveIntegerField("meters", null=True)
    missing_hours = models.BigIntegerField("missing hours", null=True)

    class Meta:
        verbose_name = "interval file"
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["upload", "position"], name="one_meter_file_per_place")]

    def __str__(self) -> str:
        return self.name


class Meter(_OfRip):
    """A name under which a RIP's files give readings, and the SCR that it counts toward."""

    class State(models.TextChoices):
        UNMATCHED = "unmatched", "Not matched"
        PROPOSED = "proposed", "Suggested"
        CONFIRMED = "confirmed", "Matched"
        UNUSED = "unused", "Not used"

    name = models.CharField("meter", max_length=LONGEST_NAME)
    state = models.CharField(max_length=10, choices=State, default=State.UNMATCHED)
    scr_id = models.CharField("SCR ID", max_length=40, blank=True)
    measures = models.CharField(max_length=10, choices=Measures, default=Measures.LOAD)
    suggested_scr_id = models.CharField("suggested SCR", max_length=40, blank=True)

    class Meta:
        ordering = ["name", "id"]
        constraints = [models.UniqueConstraint(fields=["participant", "name"], name="one_meter_per_name")]

    def __str__(self) -> str:
        return self.name


class Series(_OfRip):
    """One meter as one reading of one file gave it. It outlives a new reading, so that old traces still hold."""

    frozen = True
    still_mutable = ("in_use",)

    meter = models.ForeignKey(Meter, models.PROTECT, related_name="series")
    file = models.ForeignKey(MeterFile, models.PROTECT, related_name="series")
    in_use = models.BooleanField(default=True)
    # The Parquet file that holds its hours, and its number in there.
    stored_as = models.CharField(max_length=100)
    place = models.PositiveIntegerField()
    checksum = models.CharField(max_length=64, blank=True)
    sheet = models.TextField("found in")
    layout = models.TextField()
    unit = models.CharField(max_length=20)
    interval_minutes = models.PositiveIntegerField("interval (minutes)")
    clock = models.TextField()
    stamps = models.CharField("stamps mark the interval's", max_length=20)
    first_hour = models.DateTimeField("first hour beginning")
    last_hour = models.DateTimeField("last hour beginning")
    hours_read = models.PositiveIntegerField("hours with a value")
    missing_hours = models.PositiveIntegerField()
    flat_hours = models.PositiveIntegerField("hours in flat runs")
    # Both are runs of hours, as ``meters.hours`` writes them.
    gaps = models.JSONField()
    flat_runs = models.JSONField()

    class Meta:
        verbose_name = "hourly series"
        verbose_name_plural = "hourly series"
        ordering = ["-file_id", "-in_use", "id"]

    def __str__(self) -> str:
        return f"{self.meter} in {self.file}"


class Fill(_OfRip):
    """One request to fill in tables from the meters. Each table is then checked and submitted like any upload."""

    title = models.TextField("filled in")
    created_at = models.DateTimeField("asked for", default=timezone.now)
    filled_at = models.DateTimeField(null=True)
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    scr_list = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+", verbose_name="list of SCRs")
    draft = models.ForeignKey(Draft, models.PROTECT, null=True, related_name="+", verbose_name="enrollment draft")
    intake = models.ForeignKey(Intake, models.PROTECT, null=True, related_name="+", verbose_name="table")
    baseline_intake = models.ForeignKey(
        Intake, models.PROTECT, null=True, related_name="+", verbose_name="table of baseline days"
    )
    scr_count = models.PositiveIntegerField("SCRs filled in", null=True)
    missing_hours = models.BigIntegerField(null=True)
    notes = models.JSONField(default=list)

    class Meta:
        verbose_name = "fill from meter data"
        verbose_name_plural = "fills from meter data"
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("meter-fills-detail", args=[self.participant.code, self.pk])


class Trace(_OfRip):
    """Where one SCR's values in one table came from. The values themselves are read again from the series."""

    frozen = True

    class Table(models.TextChoices):
        ENROLLMENT = "enrollment"
        VERIFICATION = "verification", "Verification data"
        RESPONSE = "response", "Response data"
        BASELINE = "baseline", "Baseline days"

    fill = models.ForeignKey(Fill, models.PROTECT, related_name="traces")
    table = models.CharField(max_length=12, choices=Table)
    scr_id = models.CharField("SCR ID", max_length=40)
    measures = models.CharField(max_length=10, choices=Measures)
    # [[a meter's name, [its series' ids, the one that prevails first]], ...]
    sources = models.JSONField()
    wanted = models.JSONField()
    hours_filled = models.PositiveIntegerField()
    missing_hours = models.PositiveIntegerField()
    is_complete = models.BooleanField("complete")
    missing = models.TextField("what is missing", blank=True)

    class Meta:
        verbose_name = "trace to meter data"
        verbose_name_plural = "traces to meter data"
        ordering = ["-fill_id", "id"]
        indexes = [models.Index(fields=["participant", "scr_id"])]

    def __str__(self) -> str:
        return f"{self.scr_id}, {self.get_table_display().lower()}"
