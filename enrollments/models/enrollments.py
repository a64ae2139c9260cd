from decimal import Decimal

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone

from core.fields import ExactField, MonthField, OptionalAmount, within
from core.models import Filing, Job, Participant, Scoped, Upload, User, transmission_owner_field
from market.models import PeakHourList, VoltageLevel, zone_field
from readers.enrollment import account_key
from tariff._date_limits import IN_FORCE
from tariff.parameters import InForce


def utility_account_key(transmission_owner_code: str, account: str) -> str:
    """What makes an SCR the same SCR across RIPs. Leading zeros are left out, since spreadsheets lose them."""
    return f"{transmission_owner_code}:{account_key(account).lstrip('0')}"


def _kw(name: str, places: int = 3) -> OptionalAmount:
    return ExactField(f"{name} (kW)", decimal_places=places, null=True)


def known(kw: Decimal | None) -> Decimal:
    """A line's ACL, declared value, ICAP or UCAP. A valid line, and so every submitted one, has all four."""
    if kw is None:
        raise ValueError("This SCR line has errors, so it lacks a figure.")
    return kw


class ResponseType(models.TextChoices):
    LOAD = "load", "Load curtailment"
    GENERATOR = "generator", "Local Generator"
    BOTH = "both", "Load and generator"


class ProvisionalReason(models.TextChoices):
    """The three conditions of MST 5.12.11.1.2."""

    NEW = "new", "Never enrolled in this season"
    FEW_HOURS = "few-hours", "Too few metered peak hours a year ago"
    NO_DATA = "no-data", "Another RIP's SCR, whose meter data cannot be obtained"


class Draft(Scoped):
    """One file's check and preview. It enrolls nothing until it is submitted."""

    frozen_when = "old.filing_id IS NOT NULL"

    class Source(models.TextChoices):
        UPLOAD = "upload", "Uploaded file"
        CARRIED = "carried", "Carried forward"
        ENTRY = "entry", "Entered directly"
        STAFF = "staff", "Brought in by staff"

    class Status(models.TextChoices):
        CHECKING = "checking"
        READY = "ready"
        SUBMITTED = "submitted"
        DISCARDED = "discarded"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    month = MonthField()
    source = models.CharField(max_length=10, choices=Source)
    status = models.CharField(max_length=10, choices=Status, default=Status.CHECKING)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    upload = models.OneToOneField(Upload, models.PROTECT, null=True, related_name="+")
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    # An entry that corrects an SCR's account number replaces the SCR filed under this key.
    replaces_account_key = models.CharField(max_length=120, blank=True)
    peak_list = models.ForeignKey(PeakHourList, models.PROTECT, null=True, related_name="+")
    parameters = models.JSONField(default=list)
    # A digest of all that the check relied on. If it differs at submission, the preview is out of date.
    basis = models.CharField(max_length=64, blank=True)
    counts = models.JSONField(default=dict)
    notes = models.JSONField(default=list)
    filing = models.OneToOneField(Filing, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.get_source_display()} for {self.month:%B %Y}"

    def get_absolute_url(self) -> str:
        return reverse("draft", args=[self.participant.code, self.pk])

    @property
    def is_whole_month(self) -> bool:
        """A file is the month's whole list, so an SCR that it leaves out is withdrawn. An entry only adds."""
        return self.source not in (self.Source.ENTRY, self.Source.STAFF)

    @property
    def state(self) -> str:
        """The status, or 'failed' if the file could not be read at all."""
        failed = self.status == self.Status.CHECKING and self.job is not None and self.job.status == Job.Status.FAILED
        return "failed" if failed else self.status

    @property
    def in_force(self) -> InForce:
        return InForce.from_json(self.parameters)


class Line(Scoped):
    """One SCR of a draft: what was given and what was computed from it. Submitted lines never change."""

    owners = ("draft__participant",)
    frozen_when = "(SELECT filing_id FROM enrollments_draft WHERE id = old.draft_id) IS NOT NULL"

    class Outcome(models.TextChoices):
        NEW = "new"
        CHANGED = "changed"
        UNCHANGED = "unchanged"
        ERROR = "error", "Has errors"
        DROPPED = "dropped"

    VALID = (Outcome.NEW, Outcome.CHANGED, Outcome.UNCHANGED)

    draft = models.ForeignKey(Draft, models.PROTECT, related_name="lines")
    row = models.IntegerField(null=True)
    outcome = models.CharField("against last month", max_length=10, choices=Outcome)
    changes = models.TextField(blank=True)
    fingerprint = models.CharField(max_length=32)
    account_key = models.CharField(max_length=120)

    scr_id = models.CharField("SCR ID", max_length=40)
    name = models.CharField(max_length=200)
    address = models.CharField(max_length=300, blank=True)
    account = models.CharField("utility account", max_length=40)
    zone = zone_field()
    # The participant's code, which is permanent.
    transmission_owner = models.CharField("Transmission Owner", max_length=40)
    voltage_level = models.CharField(max_length=20, choices=VoltageLevel, blank=True)
    response_type = models.CharField(max_length=10, choices=ResponseType)
    generator_type = models.CharField(max_length=100, blank=True)
    generator_nameplate_kw = _kw("generator nameplate")
    generator_peak_output_kw = _kw("generator output at the system peak")
    aggregation = models.CharField(max_length=40)
    declared_kw = _kw("declared value")
    edrp_kw = _kw("committed to EDRP")
    minimum_payment_nomination = ExactField("Minimum Payment Nomination ($/MWh)", decimal_places=2, null=True)
    # The code of the LSE whose obligation takes the Local Generator's output.
    lse = models.CharField("LSE", max_length=40, blank=True)
    provisional_acl_kw = ExactField("Provisional ACL (kW)", decimal_places=1, null=True, blank=True)
    provisional_reason = models.CharField("why provisional", max_length=10, choices=ProvisionalReason, blank=True)
    meter_installed = models.DateField("interval meter installed", null=True, blank=True)
    incremental_acl_kw = ExactField("Incremental ACL (kW)", decimal_places=1, null=True, blank=True)
    hourly = models.TextField()

    # With a Provisional ACL, that.
    acl_kw = _kw("ACL", 1)
    hours_reported = models.PositiveSmallIntegerField(null=True)
    loss_factor = ExactField(decimal_places=4)
    performance_factor = ExactField(decimal_places=4)
    duration_factor = ExactField(decimal_places=4)
    # As at the check. If staff change it afterward, ``_accredited`` gives the figures that count.
    accreditation_factor = ExactField(decimal_places=4, null=True)
    # What stays of the duration factor beside an accreditation factor.
    hours_factor = ExactField("derate for limited hours", decimal_places=4, null=True)
    # The level of the PerformanceFactor that it took, or "" for the default.
    performance_source = models.CharField("source of the performance factor", max_length=12, blank=True)
    icap_kw = _kw("ICAP")
    ucap_kw = _kw("UCAP")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.name} ({self.scr_id})"


class Enrollment(Scoped):
    """Where one submitted line stands. An approved version stays in force until its correction is approved."""

    frozen = True
    still_mutable = ("status", "reviewed_by", "reviewed_at", "reason")

    class Status(models.TextChoices):
        PENDING = "pending", "Awaiting review"
        APPROVED = "approved"
        REJECTED = "rejected"
        SUPERSEDED = "superseded"
        WITHDRAWN = "withdrawn"
        RESCINDED = "rescinded"

    LIVE = (Status.PENDING, Status.APPROVED)
    CURRENT = (*LIVE, Status.REJECTED)

    line = models.OneToOneField(Line, models.PROTECT)
    filing = models.ForeignKey(Filing, models.PROTECT, related_name="+", verbose_name="receipt")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name="RIP", db_index=False)
    month = MonthField()
    account_key = models.CharField(max_length=120)
    status = models.CharField(max_length=10, choices=Status, default=Status.PENDING)
    reviewed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    reviewed_at = models.DateTimeField(null=True)
    reason = models.TextField(blank=True)

    class Meta:
        verbose_name = "SCR enrollment"
        ordering = ["id"]
        indexes = [models.Index(fields=["participant", "month", "status"])]
        constraints = [
            models.UniqueConstraint(
                fields=["month", "account_key", "status"],
                condition=models.Q(status__in=["pending", "approved"]),
                name="one_enrollment_per_account",
            )
        ]

    def __str__(self) -> str:
        return f"{self.line}, {self.month:%B %Y}"

    def get_absolute_url(self) -> str:
        return reverse("scr", args=[self.participant.code, self.pk])


class DurationFactor(models.Model):
    """The derate of one SCR that is not available for all hours (MST 5.12.11.1)."""

    transmission_owner = transmission_owner_field()
    account = models.CharField("utility account", max_length=40)
    from_month = within(
        IN_FORCE, MonthField("from delivery month", help_text="It applies to enrollments checked from now on.")
    )
    factor = ExactField(decimal_places=4, validators=[MinValueValidator(Decimal(0)), MaxValueValidator(Decimal(1))])
    reason = models.TextField()

    class Meta:
        ordering = ["from_month", "id"]
        constraints = [
            models.UniqueConstraint(fields=["transmission_owner", "account", "from_month"], name="one_duration_factor")
        ]

    def __str__(self) -> str:
        return f"{self.transmission_owner.code} account {self.account} from {self.from_month:%Y-%m}"
